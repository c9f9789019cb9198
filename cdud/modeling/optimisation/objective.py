"""The objective, which is the goals' utility times the chance of success; and its optimum."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import stats

from ...core.array_types import Flags, Floats
from ...errors import InputError
from ...experiment.goals import Aim, Goal, overall
from ...formatting import quoted
from ..gp.linalg import one_blas_thread
from ..gp.model_average import ModelAverage
from ..surrogate.response_model import ResponseModel
from ..surrogate.success import SuccessModel
from .out_of_spec import OutOfSpec
from .search_space import ROUNDS, SearchSpace
from .service import Service

CANDIDATES = 1024
DIGITS = 3  # of a continuous range: a predicted setting is never known more closely
MOST_DIGITS = 7  # but a target, or the edge of a rule, may need so many
LEAST_NEGLIGIBLE = 0.02  # of the results' span, if there is less noise than that
NEGLIGIBLE_CHANCE = 0.1  # a difference in the chance of passing
OUTCOMES = 64  # tried for the chance of keeping to limits
SAFE = 0.9  # of the highest chance of success: a setting with so much keeps its whole worth
TOO_RISKY = 0.6  # and one with so little has none
BEYOND = 1e-4  # how much it counts to be predicted beyond a limit, which makes it surer to be on it


@dataclass(frozen=True, eq=False)
class Objective:
    """Results are dicts by response, of arrays whose first axis is the runs."""

    models: Mapping[str, ResponseModel]  # of the responses that have goals
    goals: Mapping[str, Goal]
    success: SuccessModel | None = None
    held: Mapping[int, float] = field(default_factory=dict)
    tolerances: Mapping[int, float] = field(default_factory=dict)  # by the factors' places

    needs_margin: ClassVar[bool] = False  # whether single results must keep to the limits

    @property
    def first(self) -> ResponseModel:
        return next(iter(self.models.values()))

    def negligible(self, name: str, sureness: float = 0.5) -> float:
        """The largest loss that does not matter; by default, one that a measurement would hide.

        The noise is in doubt too. `sureness` is the chance that it is at least what is taken here.
        """
        model = self.models[name]
        span = float(np.ptp(model.observed))
        usual = max(model.noise_at_least(sureness), LEAST_NEGLIGIBLE * span)
        return self.goals[name].negligible or (NEGLIGIBLE_CHANCE if model.is_pass_fail else usual)

    @cached_property
    def uncontrolled(self) -> list[int]:
        """The factors that vary by themselves in service."""
        factors = enumerate(self.first.factors)
        return [k for k, f in factors if (f.distribution or f.uncontrolled) and k not in self.held]

    @cached_property
    def service(self) -> Service:
        return Service(self.first, self.tolerances, self.uncontrolled)

    def uncontrolled_at(self, quantiles: Floats) -> dict[int, float]:
        """Those that have distributions. Nobody can choose the others."""
        factors = self.first.factors
        pairs = zip(self.uncontrolled, quantiles, strict=True)
        return self.medians | {
            k: float(factors[k].from_unit([share])[0])
            for k, share in pairs
            if not factors[k].uncontrolled
        }

    @cached_property
    def medians(self) -> dict[int, float]:
        return {k: self.service.usual_value(k) for k in self.uncontrolled}

    @cached_property
    def limits(self) -> dict[str, Goal]:
        """Those that single results can break. A limit on a chance of passing is none of them."""
        demands = {name: goal.demand for name, goal in self.goals.items()}
        return {n: one for n, one in demands.items() if one and not self.models[n].is_pass_fail}

    def out_of_spec(self, setting: Floats) -> OutOfSpec:
        return OutOfSpec(self.service, self.models, self.limits, setting)

    @cached_property
    def space(self) -> SearchSpace:
        """The settings that the user can choose among."""
        space = SearchSpace(self.first.survey, self.held).holding(self.medians)
        if not len(space.spread(CANDIDATES)):
            names = quoted([self.first.factors[k].name for k in space.held])
            raise InputError(
                f"The rules allow no run with {names} at the value held, or at its median. Change "
                "the value, or the rules."
            )
        return space

    @property
    def _draws(self) -> int:
        """Of each model, for work that is done many times over."""
        runs = len(self.first.observed)
        return 8 if runs <= 150 else 4 if runs <= 300 else 2

    @cached_property
    def thinned_posteriors(self) -> dict[str, ModelAverage]:
        return {name: model.posterior.thinned(self._draws) for name, model in self.models.items()}

    def in_service(self, name: str, values: Floats) -> Floats:
        """How the standardised mean moves as factors vary in service: (m, some values, or 1)."""
        service = self.service
        if not service.places:
            return np.zeros((len(values), 1))
        varied = np.concatenate([values[:, None], service.around(values, service.few_normals)], 1)
        z = self.first.at(varied.reshape(-1, values.shape[1]))
        means = self._few_draws[name].mean(z).reshape(len(values), -1)
        return np.asarray(means[:, 1:] - means[:, :1])

    @cached_property
    def _few_draws(self) -> dict[str, ModelAverage]:
        return {name: model.posterior.thinned(3) for name, model in self.models.items()}

    def _posterior(self, name: str, exactly: bool) -> ModelAverage:
        return self.models[name].posterior if exactly else self.thinned_posteriors[name]

    def moves(self, values: Floats) -> dict[str, Floats]:
        return {name: self.in_service(name, values) for name in self.models}

    def in_units(self, name: str, standardised: Floats) -> Floats:
        transform = self.models[name].transform
        if transform.possible == (-np.inf, np.inf):
            return transform.unlimited(standardised)
        within = transform.in_units(standardised)
        return within + BEYOND * (transform.unlimited(standardised) - within)

    def predicted(
        self, values: Floats, exactly: bool = False, moves: Mapping[str, Floats] | None = None
    ) -> dict[str, Floats]:
        """Each response, shaped as `in_service`; `exactly` as its model has it, or more quickly."""
        z = self.first.at(values)
        return {
            name: self.in_units(name, self._posterior(name, exactly).mean(z)[:, None] + own)
            for name, own in (moves or self.moves(values)).items()
        }

    def desirability(self, results: Mapping[str, Floats], margins: Floats | None = None) -> Floats:
        """On average over the last axis, which is that of `in_service`."""
        observed = {name: model.observed for name, model in self.models.items()}
        return np.asarray(overall(self.goals, results, observed).mean(axis=-1))

    def margins(
        self, values: Floats, moves: Mapping[str, Floats] | None = None, optimism: float = 0.0
    ) -> Floats | None:
        """None, since it asks only that average results keep to the limits."""
        return None

    def breach(self, results: Mapping[str, Floats]) -> Floats:
        """How far the results lie outside the goals that are limits, in standard deviations."""
        total = np.zeros(next(iter(results.values())).shape[:-1])
        for name, goal in self.goals.items():
            if goal.kind == Aim.LIMITS:
                miss = goal.shortfall(results[name].mean(axis=-1))
                total += miss / self.models[name].observed.std()
        return total

    def _desirability_in_doubt(
        self, values: Floats, exactly: bool, moves: Mapping[str, Floats]
    ) -> Floats:
        z = self.first.at(values)
        rng = np.random.default_rng(0)
        results = {}
        quantiles = stats.norm.ppf((np.arange(OUTCOMES) + 0.5) / OUTCOMES)
        for name, model in self.models.items():
            mean, variance = self._posterior(name, exactly).predict(z)
            sampled = mean[:, None] + np.sqrt(variance)[:, None] * (
                model.data.orientation * rng.permutation(quantiles)
            )
            results[name] = self.in_units(name, sampled[:, :, None] + moves[name][:, None])
        return np.asarray(self.desirability(results).mean(axis=1))

    def chance(self, values: Floats) -> Floats:
        """Of success."""
        return self.success.chance(values) if self.success else np.ones(len(values))

    @cached_property
    def _thinned_success(self) -> SuccessModel | None:
        return self.success and self.success.thinned(self._draws)

    def quick_chance(self, values: Floats) -> Floats:
        """The same from fewer draws, for searches."""
        success = self._thinned_success
        return success.chance(values) if success else np.ones(len(values))

    @cached_property
    def _safest(self) -> float:
        return float(self.quick_chance(self.space.spread(CANDIDATES)).max())

    def safety(self, values: Floats) -> Floats:
        """From 1 where runs are safe, in a straight line to next to 0 where they are too risky."""
        chance = self.quick_chance(values) / self._safest
        # The slope that is left leads a search out of the risky places.
        return np.asarray(np.clip((chance - TOO_RISKY) / (SAFE - TOO_RISKY), 1e-9 * chance, 1))

    def expected_utility(self, values: Floats, exactly: bool = False) -> Floats:
        """Of the predictions, by the chance of success and that of keeping to any limits."""
        if any(goal.kind == Aim.LIMITS for goal in self.goals.values()):
            in_doubt = self._desirability_in_doubt(values, exactly, self.moves(values))
            return in_doubt * self.safety(values)
        return self.desirability(self.predicted(values, exactly)) * self.safety(values)

    @cached_property
    def tried(self) -> Floats:
        """The runs that have results, each moved to the nearest of the domain's settings."""
        values = self.first.observations.values[:, : len(self.first.factors)]
        region = self.space.region
        return region.distinct(self.space.nearest(values[region.is_offered(values)]))

    def _rounded(self, values: Floats, digits: int) -> tuple[Floats, Flags]:
        region = self.space.region
        short = values.copy()
        for k, factor in enumerate(region.factors):
            if factor.count or k in self.held or k in region.listed:
                continue
            sizes = values[:, k] if factor.scale == "log" else factor.high - factor.low
            if factor.distribution:
                sizes = np.ptp(factor.from_unit([0.25, 0.75]))
            places = np.broadcast_to(digits - 1 - np.floor(np.log10(sizes)), len(values))
            rounded = [round(v, int(place)) for v, place in zip(values[:, k], places, strict=True)]
            short[:, k] = np.clip(rounded, factor.low, factor.high)
        return region.settled(region.completed(short))

    def shortened(self, values: Floats) -> Floats:
        """In no more digits than a predicted setting deserves, where that is as good."""
        shortest = values.copy()
        enough = 0.999 * self.expected_utility(values)
        waiting = np.arange(len(values))
        for digits in range(DIGITS, MOST_DIGITS + 1):
            short, feasible = self._rounded(values[waiting], digits)
            as_good = feasible & (self.expected_utility(short) >= enough[waiting])
            shortest[waiting[as_good]] = short[as_good]
            if not len(waiting := waiting[~as_good]):
                break
        return shortest

    @cached_property
    @one_blas_thread()
    def optimum(self) -> Floats:
        """Of the expected utility: one run, of shape (s,)."""
        rng = np.random.default_rng(0)
        starts = np.vstack([self.space.spread(CANDIDATES), self.tried])
        rough = self.space.climb(self.expected_utility, starts, rng, 2 * ROUNDS)[0]
        starts = self.space.every_run if self.space.every_run is not None else rough[None]
        best = self.space.climb(
            lambda x: self.expected_utility(x, exactly=True), starts, rng, 2 * ROUNDS
        )[0]
        return self.shortened(best[None])[0]
