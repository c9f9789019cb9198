"""The objective, which is the goals' utility times the chance of success; and its optimum."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from scipy import stats

from ...core.array_types import Flags, Floats
from ...errors import InputError
from ...experiment.goals import Aim, Goal, overall
from ...formatting import quoted
from ...space.sampling import sobol
from ..gp.linalg import one_blas_thread
from ..gp.model_average import ModelAverage
from ..surrogate.response_model import ResponseModel
from ..surrogate.success import SuccessModel
from .search_space import ROUNDS, SearchSpace

CANDIDATES = 1024
DIGITS = 3  # of a continuous range: a predicted setting is never known more closely
MOST_DIGITS = 7  # but a target, or the edge of a rule, may need so many
LEAST_NEGLIGIBLE = 0.02  # of the results' span, if there is less noise than that
NEGLIGIBLE_CHANCE = 0.1  # a difference in the chance of passing
OUTCOMES = 64  # tried for the chance of keeping to limits
IN_SERVICE = 16  # values of the factors that have distributions, over which a result is averaged
SAFE = 0.9  # of the highest chance of success: a setting with so much keeps its whole worth
TOO_RISKY = 0.6  # and one with so little has none
BEYOND = 1e-4  # how much it counts to be predicted beyond a limit, which makes it surer to be on it


@cache
def _quantiles(count: int, dimensions: int) -> Floats:
    """Even in each column: a Latin hypercube in Sobol's order."""
    ranks = next(sobol(dimensions, 0))[:count].argsort(axis=0).argsort(axis=0)
    return np.asarray((ranks + 0.5) / count)


@dataclass(frozen=True, eq=False)
class Objective:
    """Results are dicts by response, of arrays whose first axis is the runs."""

    models: Mapping[str, ResponseModel]  # of the responses that have goals
    goals: Mapping[str, Goal]
    success: SuccessModel | None = None
    held: Mapping[int, float] = field(default_factory=dict)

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
        """The factors with distributions, which vary by themselves in service."""
        return [
            k for k, f in enumerate(self.first.factors) if f.distribution and k not in self.held
        ]

    def uncontrolled_at(self, quantiles: Floats) -> dict[int, float]:
        factors = self.first.factors
        pairs = zip(self.uncontrolled, quantiles, strict=True)
        return {k: float(factors[k].from_unit([quantile])[0]) for k, quantile in pairs}

    @cached_property
    def medians(self) -> dict[int, float]:
        return self.uncontrolled_at(np.full(len(self.uncontrolled), 0.5))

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

    def in_service(self, posterior: ModelAverage, values: Floats) -> Floats:
        """How the standardised mean moves as uncontrolled factors vary, (m, IN_SERVICE or 1)."""
        if not self.uncontrolled:
            return np.zeros((len(values), 1))
        varied = np.repeat(values[:, None], IN_SERVICE + 1, axis=1)
        for k, column in zip(
            self.uncontrolled, _quantiles(IN_SERVICE, len(self.uncontrolled)).T, strict=True
        ):
            varied[:, 1:, k] = self.first.factors[k].from_unit(column)
        means = posterior.thinned(3).mean(self.first.at(varied.reshape(-1, values.shape[1])))
        means = means.reshape(len(values), -1)
        return np.asarray(means[:, 1:] - means[:, :1])

    def in_units(self, name: str, standardised: Floats) -> Floats:
        transform = self.models[name].transform
        if transform.possible == (-np.inf, np.inf):
            return transform.unlimited(standardised)
        within = transform.in_units(standardised)
        return within + BEYOND * (transform.unlimited(standardised) - within)

    def predicted(self, values: Floats, exactly: bool = False) -> dict[str, Floats]:
        """Each response, (m, IN_SERVICE or 1); `exactly` as its model gives it, or more quickly."""
        predictions = {}
        z = self.first.at(values)
        for name, model in self.models.items():
            posterior = model.posterior if exactly else self.thinned_posteriors[name]
            predictions[name] = self.in_units(
                name, posterior.mean(z)[:, None] + self.in_service(posterior, values)
            )
        return predictions

    def desirability(self, results: Mapping[str, Floats]) -> Floats:
        """On average over the last axis, which is the uncontrolled factors'."""
        observed = {name: model.observed for name, model in self.models.items()}
        return np.asarray(overall(self.goals, results, observed).mean(axis=-1))

    def _desirability_in_doubt(self, values: Floats, exactly: bool) -> Floats:
        z = self.first.at(values)
        rng = np.random.default_rng(0)
        results = {}
        quantiles = stats.norm.ppf((np.arange(OUTCOMES) + 0.5) / OUTCOMES)
        for name, model in self.models.items():
            posterior = model.posterior if exactly else self.thinned_posteriors[name]
            mean, variance = posterior.predict(z)
            sampled = mean[:, None] + np.sqrt(variance)[:, None] * (
                model.data.orientation * rng.permutation(quantiles)
            )
            moves = self.in_service(posterior, values)
            results[name] = self.in_units(name, sampled[:, :, None] + moves[:, None])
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
            return self._desirability_in_doubt(values, exactly) * self.safety(values)
        return self.desirability(self.predicted(values, exactly)) * self.safety(values)

    @cached_property
    def tried(self) -> Floats:
        """The runs that have results, each moved to the nearest of the domain's settings."""
        values = self.first.observations.values[:, : len(self.first.factors)]
        return self.space.region.distinct(self.space.nearest(values))

    def _rounded(self, values: Floats, digits: int) -> tuple[Floats, Flags]:
        region = self.space.region
        short = values.copy()
        for k, factor in enumerate(region.factors):
            if factor.count or k in self.held:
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
        starts = np.vstack([self.space.spread(CANDIDATES), self.tried])
        rng = np.random.default_rng(0)
        rough = self.space.climb(self.expected_utility, starts, rng, 2 * ROUNDS)[0]
        starts = self.space.every_run if self.space.every_run is not None else rough[None]
        best = self.space.climb(
            lambda x: self.expected_utility(x, exactly=True), starts, rng, 2 * ROUNDS
        )[0]
        return self.shortened(best[None])[0]
