"""The setting to recommend, and how far it can be relied on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.array_types import Floats
from ..experiment.goals import Goal
from ..modeling.analysis.coverage import FAR, Coverage
from ..modeling.gp.linalg import one_blas_thread
from ..modeling.optimisation.objective import CANDIDATES, Objective
from ..modeling.optimisation.out_of_spec import OutOfSpec
from ..modeling.optimisation.reliability import objective_of
from ..modeling.optimisation.repeats import odd_results
from ..modeling.optimisation.search_space import Score
from ..modeling.surrogate.response_model import ResponseModel
from .confirming import ConfirmationRuns
from .fits import Fits
from .limits import Conflict, conflict
from .regret import Regret
from .scatter import quietest

SURE = 0.95  # the chance of a real gain that keeps a slight factor away from its middle
SLIGHT_GAIN = 0.1  # of what is negligible: the least that counts as such a gain
SLIGHT_COST = 0.25  # of it: the most that a move to the middle may be expected to lose
HOPELESS = 0.2  # limits are to be loosened if they are less likely than this to be met anywhere
DISTANT = 0.3  # of a range: another setting lies at least so far away in a factor that matters
AS_GOOD_A_PEAK = 0.5  # the least chance at which a separate peak is named
AS_GOOD_A_SLOPE = 0.9  # and a setting that is further along the same one


def _centred(objective: Objective) -> Floats:
    """The best; but a factor that makes no difference that can be shown is at its middle."""
    best = setting = quietest(objective)
    region = objective.space.region
    stay = {*objective.space.held, *region.tied, *region.optional, *region.listed}
    stay |= {k for model in objective.models.values() for k in model.scattering}
    negligible = {name: objective.negligible(name) for name in objective.goals}
    regret = None
    for k in region.name_order.tolist():
        factor = region.factors[k]
        if k in stay or factor.is_category or factor.count == 2:
            continue
        stops = region.settings_at(k, np.array([0.5, 0, 0.25, 0.75, 1]))
        values, inside = region.varied(np.tile(setting, (len(stops), 1)), {k: stops})
        predicted = objective.predicted(np.vstack([best, values[inside]]))
        spans = {name: np.ptp(y.mean(axis=-1)) for name, y in predicted.items()}
        if not inside[0] or any(spans[name] > negligible[name] for name in spans):
            continue
        regret = regret or Regret(objective, best)
        losses = regret.losses(values[:1])
        chances = [np.mean(losses[name] > SLIGHT_GAIN * negligible[name]) for name in losses]
        is_cheap = all(losses[name].mean() <= SLIGHT_COST * negligible[name] for name in losses)
        is_as_useful = objective.safety(values[:1]) >= 0.99 * objective.safety(setting[None])
        is_harmless = max(chances) < SURE and is_cheap and is_as_useful[0]
        if is_harmless and _keeps_limits(regret, values[:1]):
            setting = values[0]
    return setting if regret is None else objective.shortened(setting[None])[0]


def _keeps_limits(regret: Regret, values: Floats) -> bool:
    has_limits = any(goal.demand for goal in regret.objective.goals.values())
    return not has_limits or bool(regret.is_about_as_good(values).mean() >= SURE)


class Alternative(NamedTuple):
    values: Floats
    chance: float  # that it is about as good


@dataclass(frozen=True, eq=False)
class Best:
    """Everything is worked out when it is first asked for."""

    objective: Objective
    coverages: list[Coverage]  # of each model
    chosen: Floats | None = None  # the confirmed setting, which stands in for the predicted best

    @classmethod
    def of(
        cls, fits: Fits, models: Mapping[str, ResponseModel], goals: Mapping[str, Goal]
    ) -> "Best":
        """A confirmed setting stays the best, as long as it leaves nothing worth gaining."""
        predicted = cls._predicted(fits, models, goals)
        runs = ConfirmationRuns.of(fits.experiment)
        if not runs or not runs.confirm(fits.experiment.goals) or goals != fits.goals:
            return predicted
        request = "confirmed", predicted, runs.setting.tolist()
        return fits.memory.recall(request, lambda: predicted._at_if_settled(runs.setting))

    def _at_if_settled(self, made: Floats) -> "Best":
        space = self.objective.space
        allowed = space.nearest(made)
        free = [k for k in range(made.shape[1]) if k not in space.held]
        if not len(allowed) or not np.allclose(allowed[:, free], made[:, free], rtol=1e-6, atol=0):
            return self  # the ranges or the rules have changed since
        confirmed = replace(self, chosen=allowed[0])
        return confirmed if confirmed.is_settled else self

    @classmethod
    def _predicted(
        cls, fits: Fits, models: Mapping[str, ResponseModel], goals: Mapping[str, Goal]
    ) -> "Best":
        """A factor that never varied stays where it was, if that is allowed."""

        def make() -> Best:
            coverages = [Coverage(models[name]) for name in goals]
            free = fits.objective(models, goals)
            held = {k: value for one in coverages for k, value in one.never_varied.items()}
            region = free.space.region
            held = {k: v for k, v in held.items() if _is_a_setting(free, k, v)}
            if (
                held
                and len(free.space.holding(held).spread(CANDIDATES))
                and len(held) < len(region.factors)
            ):
                return cls(objective_of(free.models, goals, free.success, held), coverages)
            return cls(free, coverages)

        return fits.memory.recall(("best", [models[name] for name in goals], goals), make)

    @cached_property
    @one_blas_thread()
    def values(self) -> Floats:
        """One run in real units, (s,): the same for every page, command and program."""
        if self.chosen is not None:
            return self.chosen
        # A poor model cannot tell which factors make no difference.
        objective = self.objective
        setting = _centred(objective) if self.is_trusted else quietest(objective)
        if objective.needs_margin and not np.array_equal(setting, objective.optimum):
            is_acceptable = objective.out_of_spec(setting).is_acceptable
            return setting if is_acceptable else objective.optimum
        return setting

    @cached_property
    def out_of_spec(self) -> OutOfSpec | None:
        """If there are limits that single results can break."""
        return self.objective.out_of_spec(self.values) if self.objective.limits else None

    @property
    def lacks_margin(self) -> bool:
        """Whether too many results would be out of specification, once tolerances are stated."""
        shares = self.out_of_spec if self.objective.tolerances else None
        return shares is not None and not shares.is_acceptable

    @cached_property
    def regret(self) -> Regret:
        return Regret(self.objective, self.values)

    @cached_property
    def conflict(self) -> Conflict | None:
        return conflict(self.objective)

    @property
    def is_hopeless(self) -> bool:
        """Whether more runs are unlikely to find a setting that meets the limits."""
        return bool(self.conflict) and self.regret.chance_that_demands_can_be_met < HOPELESS

    @property
    def never_varied(self) -> dict[int, float]:
        every = {k: value for one in self.coverages for k, value in one.never_varied.items()}
        return {k: value for k, value in every.items() if k not in self._as_occurred}

    @property
    def _as_occurred(self) -> list[int]:
        """No run can be planned to try other values of these."""
        return self.objective.service.as_occurred

    @property
    def untried_levels(self) -> list[tuple[int, float]]:
        pairs = {pair for one in self.coverages for pair in one.untried_levels}
        return sorted(pair for pair in pairs if pair[0] not in self._as_occurred)

    @property
    def missed_ranges(self) -> list[int]:
        return sorted({k for one in self.coverages for k in one.missed_ranges})

    @property
    def coarse_factors(self) -> list[int]:
        return sorted({k for one in self.coverages for k in one.coarse_factors(self.values)})

    def _reach(self, values: Floats) -> Floats:
        return np.asarray(np.max([one.reach(values) for one in self.coverages], axis=0))

    @cached_property
    def is_far_out(self) -> bool:
        return bool(self.missed_ranges) or bool(self._reach(self.values[None])[0] > FAR)

    @property
    def has_blind_spots(self) -> bool:
        """Whether something that was never tried could change the answer."""
        return bool(self.never_varied or self.untried_levels or self.is_far_out)

    @property
    def is_trusted(self) -> bool:
        return all(model.grading.grade != "poor" for model in self.objective.models.values())

    @cached_property
    def is_settled(self) -> bool:
        """The one rule for stopping: little may be left to gain, and nothing hides more."""
        if self.conflict or self.has_blind_spots or not self.is_trusted or self.lacks_margin:
            return False
        return not len(odd_results(self.objective, promising=True)) and self.regret.is_negligible

    def _best_where(self, excess: Score) -> Floats | None:
        """The best of the settings whose `excess` is not above 0."""
        objective = self.objective

        def score(values: Floats) -> Floats:
            beyond = excess(values)
            return np.where(beyond > 0, -beyond, objective.expected_utility(values))

        starts = np.vstack([objective.space.spread(CANDIDATES), objective.tried])
        run, utility = objective.space.climb(score, starts, np.random.default_rng(0))
        return objective.shortened(run[None])[0] if utility >= 0 else None

    @cached_property
    @one_blas_thread()
    def near_the_runs(self) -> Floats | None:
        """The best setting that lies no further out than they do."""
        return self._best_where(lambda values: self._reach(values) - 1)

    @one_blas_thread()
    def alternative(self, mattering: list[int]) -> Alternative | None:
        """A setting that may well be about as good, and far off in one of these factors."""
        objective = self.objective
        space = objective.space
        here = space.region.positions(self.values[None])[:, mattering]
        is_category = np.array([space.region.factors[k].is_category for k in mattering])

        def nearness(values: Floats) -> Floats:
            gaps = np.abs(space.region.positions(values)[:, mattering] - here)
            return DISTANT - np.where(is_category, gaps > 0, gaps / space.widths[mattering]).max(
                axis=1
            )

        if not mattering or (run := self._best_where(nearness)) is None:
            return None
        chance = float(self.regret.chance_of_a_fair_exchange(run[None])[0])
        is_a_peak = nearness(run[None])[0] < -DISTANT / 10  # the search did not end at its fence
        is_likely = chance >= (AS_GOOD_A_PEAK if is_a_peak else AS_GOOD_A_SLOPE)
        is_within_reach = self._reach(run[None])[0] <= FAR
        return Alternative(run, chance) if is_likely and is_within_reach else None


def _is_a_setting(objective: Objective, k: int, value: float) -> bool:
    region = objective.space.region
    factor = region.factors[k]
    if factor.distribution or factor.uncontrolled:
        return False
    return value < factor.count if factor.is_category else factor.low <= value <= factor.high
