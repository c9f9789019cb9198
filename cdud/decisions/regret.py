"""One setting against all others, in joint posterior samples: the ground of every claim about it.

The regret of a setting, in one sample, is how much better the best setting of that sample is. To
stop once a high quantile of it is small is the (ε, δ) rule of Wilson (2024), arXiv 2402.16811.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.array_types import Flags, Floats
from ..experiment.goals import Aim
from ..modeling.gp.linalg import one_blas_thread
from ..modeling.optimisation.joint_samples import JointSamples
from ..modeling.optimisation.objective import CANDIDATES, Objective
from ..modeling.optimisation.pareto import LIKELY
from .scatter import log_noise

SAMPLES = 1024  # around the setting
RIVAL_SAMPLES = 2048
RIVALS = 128  # promising settings, among which each sample's best is sought
NEARBY = 512  # settings around the one in question that are looked at for those
PROBES = 96  # at most: settings along single factors, which windows rest on
OPTIMISM = 2.0  # standard deviations by which a rival is hoped to beat its prediction
# The quantile at nine in ten jumps where a tenth of the draws differ from the rest. The mean of
# those around it does not, and is no lower in a tail that steepens.
CONFIDENCE = np.linspace(0.82, 0.98, 9)
IN_REACH = 0.1  # a limit counts in full if some rival lies on it with this chance
NEAR_PROBES = (-0.12, -0.05, 0.05, 0.12)  # of the range, from the setting
WINDOW_SURENESS = 0.75  # that the noise is as large as a window takes it to be
AS_QUIET = 1.25  # times the setting's scatter: the most that is about as good
HELD_LIMITS = 1e-3  # of what is negligible: to leave limits is a loss, however slight

Results = Mapping[str, Floats]  # by response, (m, samples, values of uncontrolled factors)


def _promising(objective: Objective, setting: Floats) -> Floats:
    space = objective.space
    rng = np.random.default_rng(0)
    bases = np.tile(space.region.positions(setting[None]), (NEARBY, 1))
    reaches = np.geomspace(0.01, 1, NEARBY)[:, None]
    jumps = reaches * space.region.dealt(
        rng.normal(size=bases.shape) * (rng.random(bases.shape) < 0.7)
    )
    nearby, feasible = space.near(bases, bases + jumps * space.widths, rng)
    values = np.vstack([space.spread(CANDIDATES), objective.tried, nearby[feasible]])
    values = space.region.distinct(values[objective.safety(values) >= LIKELY])
    if len(values) <= RIVALS:
        return values
    hopes = {}
    for name, posterior in objective.thinned_posteriors.items():
        mean, variance = posterior.thinned(4).predict(objective.first.at(values))
        ends = mean[:, None] + OPTIMISM * np.sqrt(variance)[:, None] * np.linspace(-1, 1, 9)
        results = objective.in_units(name, ends)
        best = objective.goals[name].shortfall(results).argmin(axis=1)
        hopes[name] = np.take_along_axis(results, best[:, None], axis=1)
    by_hope = np.argsort(-objective.desirability(hopes), kind="stable")
    by_prediction = np.argsort(-objective.desirability(objective.predicted(values)), kind="stable")
    # Every other one, as the most hopeful crowd together.
    return values[np.union1d(by_hope[: 3 * RIVALS // 2 : 2], by_prediction[: RIVALS // 2 : 2])]


def _probes(objective: Objective, setting: Floats) -> Floats:
    """The setting, and then others that differ from it in one factor."""
    region = objective.space.region
    count = PROBES // len(setting)
    here = region.positions(setting[None])[0]
    probes = [setting[None]]
    for k in region.name_order.tolist() if count > 1 else ():
        places = np.append(np.linspace(0, 1, min(count, 5)), here[k] + np.array(NEAR_PROBES))
        stops = np.unique(region.settings_at(k, places[:count].clip(0, 1)))
        values, inside = region.varied(np.tile(setting, (len(stops), 1)), {k: stops})
        probes.append(values[inside & (k not in objective.space.held)])
    return np.vstack(probes)


def _losses(objective: Objective, results: Results, own: Results) -> dict[str, Floats]:
    return {
        name: goal.shortfall(results[name]).mean(axis=-1) - goal.shortfall(own[name]).mean(axis=-1)
        for name, goal in objective.goals.items()
    }


@dataclass(frozen=True, eq=False)
class Regret:
    objective: Objective
    setting: Floats  # (s,) in real units

    @cached_property
    def _probes(self) -> Floats:
        return _probes(self.objective, self.setting)

    @cached_property
    @one_blas_thread()
    def _samples(self) -> JointSamples:
        """For comparing it with settings nearby."""
        usual = {name: model.posterior.usual for name, model in self.objective.models.items()}
        return JointSamples.of(self.objective, self._probes, SAMPLES, 0, usual)

    @cached_property
    def _own(self) -> Results:
        """The setting's results in those, each of shape (1, samples, …)."""
        results = self._samples.at(self._probes, anchored=True).results
        return {name: one[:1] for name, one in results.items()}

    @cached_property
    @one_blas_thread()
    def _among_rivals(self) -> Results:
        """From all the draws, since a tail is at stake. The setting itself comes first."""
        objective = self.objective
        rivals = np.vstack([self._probes, _promising(objective, self.setting)])
        every = {name: model.posterior for name, model in objective.models.items()}
        samples = JointSamples.of(objective, rivals, RIVAL_SAMPLES, 0, every)
        results = samples.at(rivals, anchored=True).results
        if not any(posterior.calibration.limits for posterior in every.values()):
            return results
        # The best there is often lies right on a stated limit, so a rival may do so.
        hoped = replace(samples, reaches_limits=True).at(rivals, anchored=True).results
        return {name: np.concatenate([results[name][:1], hoped[name][1:]]) for name in results}

    def losses(self, values: Floats) -> dict[str, Floats]:
        """By response, how much worse than the setting these runs are: (m, samples)."""
        return _losses(self.objective, self._samples.at(values).results, self._own)

    def _is_as_quiet(self, values: Floats) -> Flags:
        own = log_noise(self.objective, self.setting[None])
        return np.asarray(log_noise(self.objective, values) <= own + np.log(AS_QUIET))

    def is_about_as_good(self, values: Floats) -> Flags:
        """Of shape (m, samples): whether losses are negligible, with limits and scatter kept."""
        objective = self.objective
        results = self._samples.at(values).results
        is_safe = objective.safety(values) >= 0.9 * objective.safety(self.setting[None])[0]
        is_good = np.tile((is_safe & self._is_as_quiet(values))[:, None], SAMPLES)
        for name, goal in objective.goals.items():
            negligible = objective.negligible(name, WINDOW_SURENESS)
            own = self._own[name]
            tests = [] if goal.kind == Aim.LIMITS else [(goal, negligible)]
            tests += [(goal.demand, HELD_LIMITS * negligible)] if goal.demand else []
            for wanted, allowed in tests:
                losses = wanted.shortfall(results[name]) - wanted.shortfall(own)
                is_good &= losses.mean(axis=-1) <= allowed
        return is_good

    def chance_of_a_fair_exchange(self, values: Floats) -> Floats:
        """That each run is as desirable as the setting, less a negligible loss in each aim."""
        objective = self.objective
        worsened = {}
        for name, goal in objective.goals.items():
            step = 0 if goal.kind == Aim.LIMITS else objective.negligible(name, WINDOW_SURENESS)
            worsened[name] = goal.worsened(self._own[name], step)
        desirability = objective.desirability(self._samples.at(values).results)
        chances = (desirability >= objective.desirability(worsened)).mean(axis=1)
        return np.asarray(chances * self._is_as_quiet(values))

    def _gain_up_to_a_limit(self, name: str, is_free_of_cost: Flags) -> float:
        """From the far end of the setting's band to a stated limit, as far as that is in reach.

        The setting was chosen for its good prediction, which tends to flatter it. The best of many
        rivals is flattered more, and so makes up for that, unless a limit holds it back.
        """
        goal = self.objective.goals[name]
        low, high = self.objective.models[name].response.possible
        limit = {Aim.MIN: low, Aim.MAX: high}.get(goal.kind, np.inf)
        if np.isinf(limit):
            return 0.0
        results = self._among_rivals[name].mean(axis=-1)
        gaps = goal.shortfall(results) - goal.shortfall(np.array(limit))
        chance = ((gaps <= 0) & is_free_of_cost).any(axis=0).mean()
        return float(min(chance / IN_REACH, 1) * np.quantile(gaps[0], 0.975))

    @cached_property
    @one_blas_thread()
    def shortfalls(self) -> dict[str, float]:
        """By response, how much better another setting may be, with no other goal the worse.

        For limits, that is how far the setting may lie outside them.
        """
        results = self._among_rivals
        losses = _losses(self.objective, results, {name: y[:1] for name, y in results.items()})
        shortfalls = {}
        for name, own in losses.items():
            costs = [loss > 0 for other, loss in losses.items() if other != name]
            is_free_of_cost = ~np.any(costs, axis=0)
            regrets = np.where(is_free_of_cost, -own, 0).max(axis=0)
            if (goal := self.objective.goals[name]).kind == Aim.LIMITS:
                outside = goal.shortfall(results[name][0]).mean(axis=-1)
                shortfalls[name] = float(np.quantile(outside, CONFIDENCE.mean())) + 0.0
            else:
                usual = float(np.quantile(regrets, CONFIDENCE).mean())
                shortfalls[name] = max(usual, self._gain_up_to_a_limit(name, is_free_of_cost)) + 0.0
        return shortfalls

    @property
    def is_negligible(self) -> bool:
        """In every response. A limit has no margin: the setting must be likely to keep it."""
        objective = self.objective
        return all(
            size
            <= objective.negligible(name)
            * (HELD_LIMITS if objective.goals[name].kind == Aim.LIMITS else 1)
            for name, size in self.shortfalls.items()
        )

    @property
    def chance_that_demands_can_be_met(self) -> float:
        meets = np.ones(next(iter(self._among_rivals.values())).shape[:2], dtype=bool)
        for name, goal in self.objective.goals.items():
            if demand := goal.demand:
                meets &= demand.shortfall(self._among_rivals[name].mean(axis=-1)) == 0
        return float(meets.any(axis=0).mean())
