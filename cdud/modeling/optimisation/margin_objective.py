"""The objective in production, where few enough single results must break the limits."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...core.array_types import Floats
from ...experiment.goals import Aim
from ..gp.linalg import one_blas_thread
from .objective import CANDIDATES, Objective
from .out_of_spec import any_of, chance_in_doubt, chance_outside, margin_of
from .search_space import ROUNDS
from .sliding import slid

UNACCEPTABLE = 1e-6  # the most utility of a setting with too many results out of specification
TIE_BREAK = 1e-4  # how much a wider margin counts among settings that are acceptable
SLIDES = 3  # searches along the margin, from different places
CLEARANCE = 0.01  # standard deviations: the margin that a smooth search aims at
EDGE = 0.5  # standard deviations: how fast a sampled utility falls where there is no margin


@dataclass(frozen=True, eq=False)
class MarginObjective(Objective):
    correction: float = 0.0  # of `margins`, which makes them exact at the optimum
    start: Floats | None = None  # a setting that is known to be near the optimum

    needs_margin: ClassVar[bool] = True

    def desirability(self, results: Mapping[str, Floats], margins: Floats | None = None) -> Floats:
        """Limits judge only the average here, and leave single results to the `margins`."""
        averages = {
            name: results[name].mean(axis=-1, keepdims=True)
            for name in self.limits
            if self.goals[name].kind == Aim.LIMITS
        }
        desirability = super().desirability({**results, **averages})
        if margins is None:
            return desirability
        return np.asarray(desirability * (1 - np.minimum(margins, 0) / EDGE) ** -4)

    def margins_by(self, shares: Mapping[str, Floats]) -> Floats:
        return margin_of(self.limits, shares, any_of(shares.values())) + self.correction

    def margins(
        self, values: Floats, moves: Mapping[str, Floats] | None = None, optimism: float = 0.0
    ) -> Floats:
        """About the `margin` of `out_of_spec` at each setting, as if results were normal there.

        With `optimism`, the doubt turns out well by so many standard deviations.
        """
        z = self.first.at(values)
        shares = {}
        for name, limits in self.limits.items():
            model = self.models[name]
            own = moves[name] if moves else self.in_service(name, values)
            means, doubts = self.thinned_posteriors[name].predict(z)
            scatters = model.scatter_variances(z, means)
            means = means + own.mean(axis=1)
            drifts = own.var(axis=1)
            if optimism:
                wider = optimism * np.sqrt(doubts)
                shares[name] = chance_outside(model, limits, means, drifts + scatters, wider)
            else:
                shares[name] = chance_in_doubt(model, limits, means, drifts + doubts, scatters)
        return self.margins_by(shares)

    def _merits_and_margins(self, values: Floats, optimism: float = 0.0) -> tuple[Floats, Floats]:
        """What settings are worth if they have a margin, and what they have."""
        moves = self.moves(values)
        predicted = self.predicted(values, moves=moves)
        limited = {name for name, goal in self.goals.items() if goal.kind == Aim.LIMITS}
        if limited <= self.limits.keys():
            merits = self.desirability(predicted)
        else:  # a chance of passing has a limit
            merits = self._desirability_in_doubt(values, False, moves)
        margins = self.margins(values, moves, optimism)
        margins -= self.breach(predicted) * (margins < 0)  # a slope where nothing is inside
        return merits * self.safety(values), margins

    def expected_utility(self, values: Floats, exactly: bool = False) -> Floats:
        """Where the margin is lacking, nothing counts but to come nearer to it."""
        merits, margins = self._merits_and_margins(values)
        nearness = 1 / (1 + np.abs(margins))
        lacking = UNACCEPTABLE * nearness * self.safety(values)
        return np.where(margins >= 0, merits * (1 - TIE_BREAK * nearness), lacking)

    def along_the_margin(self, start: Floats, optimism: float = 0.0) -> Floats:
        """Runs on the way from `start` to the best that has just enough of it."""

        def judge(values: Floats) -> tuple[Floats, Floats]:
            merits, margins = self._merits_and_margins(values, optimism)
            return merits, margins - CLEARANCE

        return slid(self.space, judge, start)

    def _leaders(self) -> Floats:
        if self.start is not None:
            return self.start[None]
        starts = np.vstack([self.space.spread(CANDIDATES), self.tried])
        return starts[self.space.leaders(starts, self.expected_utility(starts))][:SLIDES]

    @cached_property
    @one_blas_thread()
    def optimum(self) -> Floats:
        space = self.space
        if space.every_run is not None:
            return np.asarray(space.every_run[self.expected_utility(space.every_run).argmax()])
        passed = np.vstack([self.along_the_margin(leader) for leader in self._leaders()])
        utilities = self.expected_utility(passed)
        best = passed[[utilities.argmax()]]
        is_smooth = not space.region.is_confined and not any(f.count for f in space.region.factors)
        if not is_smooth or utilities.max() <= UNACCEPTABLE:
            rng = np.random.default_rng(0)
            best = space.climb(self.expected_utility, best, rng, ROUNDS)[0][None]
        return np.asarray(self.shortened(best)[0])
