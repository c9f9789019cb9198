"""Why results miss their limits in production, what the margin costs, and what would help."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..experiment.record import Experiment
from ..experiment.responses import Response
from ..formatting import rounded_up
from ..modeling.gp.linalg import one_blas_thread
from ..modeling.optimisation.objective import CANDIDATES, Objective
from ..modeling.optimisation.out_of_spec import OutOfSpec
from ..modeling.optimisation.pareto import aims_of
from ..modeling.optimisation.service import even_normals
from ..space.factor import Factor
from .best import HOPELESS, Best

SOURCE_POINTS = 64
MOST_ACCEPTABLE = 0.99
TIGHTER = (0.85, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2)  # the shares of a tolerance that are tried
CLEAR_MARGIN = 0.02  # standard deviations, so that the tighter tolerance does prove to be enough


class Cause(Enum):
    DRIFT = auto()
    UNCONTROLLED = auto()
    SCATTER = auto()


class Source(NamedTuple):
    """Of the variation in the response that misses its limits most."""

    response: str
    cause: Cause | None  # None if nothing varies
    place: int | None  # of the factor that contributes most to it
    is_mostly_doubt: bool  # the model's own doubt is larger than all the variation


def _rounded_down(size: float) -> float:
    unit = 10.0 ** (np.floor(np.log10(size)) - 1)
    return float(f"{np.floor(size / unit + 1e-9) * unit:.2g}")


@dataclass(frozen=True, eq=False)
class Production:
    best: Best
    shares: OutOfSpec

    @classmethod
    def of(cls, best: Best | None) -> "Production | None":
        """None without limits."""
        return cls(best, best.out_of_spec) if best and best.out_of_spec else None

    @property
    def objective(self) -> Objective:
        return self.best.objective

    @cached_property
    def _worst(self) -> str:
        shares = self.shares.by_response
        limits = self.objective.limits
        return max(shares, key=lambda name: shares[name].value / limits[name].acceptable_share)

    @cached_property
    def _variances(self) -> dict[int, float]:
        """Of the response that misses most, as each factor varies alone."""
        model = self.objective.models[self._worst]
        service = self.objective.service
        variances = {}
        for k in service.places:
            is_drifting = k in service.drifting
            alone = replace(
                service,
                tolerances={k: service.tolerances[k]} if is_drifting else {},
                uncontrolled=[] if is_drifting else [k],
            )
            values = alone.around(self.best.values[None], even_normals(SOURCE_POINTS, 1))[0]
            variances[k] = float(model.posterior.mean(model.at(values)).var())
        return variances

    @cached_property
    @one_blas_thread()
    def source(self) -> Source:
        service = self.objective.service
        variances = self._variances
        weights = self.shares.sample.weights
        _, doubt, scatter = (float(weights @ one) for one in self.shares.moments[self._worst])
        places = {Cause.DRIFT: service.drifting, Cause.UNCONTROLLED: service.uncontrolled}
        sizes = {cause: sum(variances[k] for k in own) for cause, own in places.items()}
        sizes[Cause.SCATTER] = scatter
        cause = max(sizes, key=sizes.__getitem__)
        place = max(places.get(cause, ()), key=variances.__getitem__, default=None)
        is_mostly_doubt = doubt > sum(sizes.values())
        return Source(self._worst, cause if sizes[cause] else None, place, is_mostly_doubt)

    @cached_property
    @one_blas_thread()
    def costs(self) -> dict[str, float]:
        """By response, how much better it would be with limits that are only met on average."""
        objective = self.objective
        bare = Objective(objective.models, objective.goals, objective.success, objective.held)
        starts = np.vstack([self.best.values, bare.space.spread(CANDIDATES // 2)])
        boldest = bare.space.climb(bare.expected_utility, starts, np.random.default_rng(0))[0]
        predicted = objective.predicted(np.vstack([self.best.values, boldest]), exactly=True)
        costs = {}
        for name in aims_of(objective.goals):
            here, there = objective.goals[name].shortfall(predicted[name]).mean(axis=-1)
            costs[name] = float(here - there)
        return costs

    def loosened(self, experiment: Experiment) -> Response:
        """The response that misses most, with a share that can be had."""
        share = min(rounded_up(self.shares.total.value), MOST_ACCEPTABLE)
        return replace(experiment.responses[self._worst], acceptable_share=share)

    @property
    def is_hopeless(self) -> bool:
        """Whether more runs are unlikely to find a setting that is acceptable."""
        return self.best.lacks_margin and self.best.regret.chance_of_a_margin < HOPELESS

    def _scaled(self, places: list[int], share: float) -> dict[int, float]:
        return {k: _rounded_down(share * self.objective.tolerances[k]) for k in places}

    def _is_enough(self, tighter: dict[int, float]) -> bool:
        objective = replace(self.objective, tolerances={**self.objective.tolerances, **tighter})
        return objective.out_of_spec(self.best.values).margin >= CLEAR_MARGIN

    @cached_property
    @one_blas_thread()
    def tightened(self) -> list[Factor]:
        """With tolerances that would make the setting acceptable, if any would.

        They are the one factor that causes most, or of two, or else of all.
        """
        variances = self._variances
        ranked = sorted(self.objective.service.drifting, key=lambda k: -variances[k])
        for count in sorted({1, 2, len(ranked)} & set(range(1, len(ranked) + 1))):
            options = [self._scaled(ranked[:count], share) for share in TIGHTER]
            if self._is_enough(options[-1]):
                widest = bisect_left(options, True, hi=len(options) - 1, key=self._is_enough)
                factors = self.objective.first.factors
                return [replace(factors[k], tolerance=size) for k, size in options[widest].items()]
        return []
