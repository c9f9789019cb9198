"""One setting against all others, in joint posterior samples: the ground of every claim about it.

The regret of a setting, in one sample, is how much better the best setting of that sample is. To
stop once a high quantile of it is small is the (ε, δ) rule of Wilson (2024), arXiv 2402.16811.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.array_types import Flags, Floats
from ...experiment.goals import Aim
from ..gp.linalg import one_blas_thread
from .joint_samples import JointSamples
from .objective import CANDIDATES, Objective
from .pareto import LIKELY

SAMPLES = 256
RIVALS = 128  # promising settings, among which each sample's best is sought
NEARBY = 512  # settings around the one in question that are looked at for those
PROBES = 96  # at most: settings along single factors, which windows rest on
OPTIMISM = 2.0  # standard deviations by which a rival is hoped to beat its prediction
CONFIDENCE = 0.9
HELD_LIMITS = 1e-3  # of what is negligible: to leave limits is a loss, however slight

Results = Mapping[str, Floats]  # by response, (m, samples, values of uncontrolled factors)


def _promising(objective: Objective, setting: Floats) -> Floats:
    space = objective.space
    rng = np.random.default_rng(0)
    bases = np.tile(space.region.positions(setting[None]), (NEARBY, 1))
    reaches = np.geomspace(0.01, 1, NEARBY)[:, None]
    jumps = reaches * rng.normal(size=bases.shape) * (rng.random(bases.shape) < 0.7)
    nearby, feasible = space.near(bases, bases + jumps * space.widths, rng)
    values = np.vstack([space.spread(CANDIDATES), objective.tried, nearby[feasible]])
    values = np.unique(values[objective.safety(values) >= LIKELY], axis=0)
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
    region = objective.space.region
    count = min(PROBES // len(setting), 5)
    probes = [setting[None]]
    for k in range(len(setting) if count > 1 else 0):
        stops = region.settings_at(k, np.linspace(0, 1, count))
        values, inside = region.varied(np.tile(setting, (count, 1)), {k: stops})
        probes.append(values[inside & (k not in objective.space.held)])
    return np.vstack(probes)


@dataclass(frozen=True, eq=False)
class Regret:
    objective: Objective
    setting: Floats  # (s,) in real units
    rivals: Floats  # (m, s); the setting itself comes first
    samples: JointSamples

    @classmethod
    @one_blas_thread()
    def of(cls, objective: Objective, setting: Floats, *, local: bool = False) -> "Regret":
        """If it is `local`, its only rivals differ from the setting in one factor."""
        rivals = _probes(objective, setting)
        if not local:
            rivals = np.vstack([rivals, _promising(objective, setting)])
        return cls(objective, setting, rivals, JointSamples.of(objective, rivals, SAMPLES, 0))

    @cached_property
    def _rivals_results(self) -> Results:
        return self.samples.at(self.rivals, anchored=True).results

    def _results(self, values: Floats | None) -> Results:
        return self._rivals_results if values is None else self.samples.at(values).results

    def losses(self, values: Floats | None = None) -> dict[str, Floats]:
        """By response, how much worse than the setting these runs are, or else the rivals.

        Each array has the shape (m, samples).
        """
        results = self._results(values)
        return {
            name: goal.shortfall(results[name]).mean(axis=-1)
            - goal.shortfall(self._rivals_results[name][0]).mean(axis=-1)
            for name, goal in self.objective.goals.items()
        }

    def is_about_as_good(self, values: Floats) -> Flags:
        """Of shape (m, samples): whether every loss is negligible, and every limit kept as well."""
        objective = self.objective
        results = self._results(values)
        is_safe = objective.safety(values) >= 0.9 * objective.safety(self.setting[None])[0]
        is_good = np.tile(is_safe[:, None], SAMPLES)
        for name, goal in objective.goals.items():
            negligible = objective.negligible(name)
            own = self._rivals_results[name][0]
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
            own = self._rivals_results[name][:1]
            step = 0 if goal.kind == Aim.LIMITS else objective.negligible(name)
            is_up = goal.shortfall(own + step) > goal.shortfall(own - step)
            worsened[name] = np.where(is_up, own + step, own - step)
        desirability = objective.desirability(self._results(values))
        return np.asarray((desirability >= objective.desirability(worsened)).mean(axis=1))

    @cached_property
    @one_blas_thread()
    def shortfalls(self) -> dict[str, float]:
        """By response, how much better another setting may be, with no other goal the worse.

        For limits, that is how far the setting may lie outside them.
        """
        losses = self.losses()
        shortfalls = {}
        for name, own in losses.items():
            costs = [loss > 0 for other, loss in losses.items() if other != name]
            regrets = np.where(np.any(costs, axis=0), 0, -own).max(axis=0)
            if (goal := self.objective.goals[name]).kind == Aim.LIMITS:
                regrets = goal.shortfall(self._rivals_results[name][0]).mean(axis=-1)
            shortfalls[name] = float(np.quantile(regrets, CONFIDENCE)) + 0.0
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
        meets = np.ones((len(self.rivals), SAMPLES), dtype=bool)
        for name, goal in self.objective.goals.items():
            if demand := goal.demand:
                meets &= demand.shortfall(self._rivals_results[name].mean(axis=-1)) == 0
        return float(meets.any(axis=0).mean())
