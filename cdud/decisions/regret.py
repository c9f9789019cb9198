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
from ..modeling.optimisation.joint_samples import JointSamples, SampledResults
from ..modeling.optimisation.margin_objective import MarginObjective
from ..modeling.optimisation.objective import CANDIDATES, Objective
from ..modeling.optimisation.pareto import LIKELY
from .scatter import log_noise

SAMPLES = 1024  # around the setting
RIVAL_SAMPLES = 2048
RIVALS = 128  # promising settings, among which each sample's best is sought
NEARBY = 512  # settings around the one in question that are looked at for those
PROBES = 96  # at most: settings along single factors, which windows rest on
OPTIMISM = 2.0  # standard deviations by which a rival is hoped to beat its prediction
HOPES = (0.3, 2.5)  # the same, for rivals that are sought along a margin
STOPS_BETWEEN = 12
# The quantile at nine in ten jumps where a tenth of the draws differ from the rest. The mean of
# those around it does not, and is no lower in a tail that steepens.
CONFIDENCE = np.linspace(0.82, 0.98, 9)
# A model takes some of a response's roughness for noise, and so asks more margin of the rivals than
# they need. With margins, it takes this to be right nine times in ten.
CONFIDENCE_WITH_MARGINS = np.linspace(0.975, 0.997, 9)
IN_REACH = 0.1  # a limit counts in full if some rival lies on it with this chance
NEAR_PROBES = (-0.12, -0.05, 0.05, 0.12)  # of the range, from the setting
WINDOW_SURENESS = 0.75  # that the noise is as large as a window takes it to be
AS_QUIET = 1.25  # times the setting's scatter: the most that is about as good
# Standard deviations of margin whose loss is negligible: at 0.3%, a quarter more results outside.
# With none, the least change would fail in half of the draws in which the setting lacks margin.
MARGIN_SLACK = 0.07
HELD_LIMITS = 1e-3  # of what is negligible: to leave limits is a loss, however slight

Results = Mapping[str, Floats]  # by response, (m, samples, values in service)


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
    moves = objective.moves(values)
    hoped, likely = (objective.margins(values, moves, optimism) for optimism in (OPTIMISM, 0))
    by_hope = np.argsort(-objective.desirability(hopes, hoped), kind="stable")
    merits = objective.desirability(objective.predicted(values, moves=moves), likely)
    by_prediction = np.argsort(-merits, kind="stable")
    # Every other one, as the most hopeful crowd together.
    picks = np.union1d(by_hope[: 3 * RIVALS // 2 : 2], by_prediction[: RIVALS // 2 : 2])
    if space.region.listed:  # but no hopeful row of a list is passed over
        rows = space.region.rows_at(space.region.positions(values[by_hope]))
        firsts = np.sort(np.unique(rows, return_index=True)[1])
        picks = np.union1d(picks, by_hope[firsts[: 2 * RIVALS]])
    return values[picks]


def _with_less_doubt(objective: Objective, setting: Floats) -> Floats:
    """The margin allows for doubt, so the true best lies further out, where few rivals are."""
    if not isinstance(objective, MarginObjective):
        return setting[None][:0]
    space = objective.space
    stops = [setting]
    for optimism in HOPES:
        stops.append(objective.along_the_margin(stops[-1], optimism)[-1])
    positions = space.region.positions(np.array(stops))
    between = np.linspace(positions[:-1], positions[1:], STOPS_BETWEEN + 1)[1:]
    values, feasible = space.at(between.reshape(-1, len(setting)))
    return space.region.distinct(values[feasible])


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


def _keeps_the_margin(sampled: SampledResults, own: SampledResults, slack: float = 0.0) -> Flags:
    """Whether runs are acceptable in production, or within `slack` of the first of `own`."""
    if sampled.margins is None or own.margins is None:
        return np.ones(sampled.works.shape, dtype=bool)
    return np.asarray(sampled.margins >= np.minimum(own.margins[:1] - slack, 0))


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
    def _at_the_setting(self) -> SampledResults:
        return self._samples.at(self._probes, anchored=True)

    @cached_property
    def _own(self) -> Results:
        """The setting's results in those, each of shape (1, samples, …)."""
        return {name: one[:1] for name, one in self._at_the_setting.results.items()}

    @cached_property
    @one_blas_thread()
    def _rivals(self) -> SampledResults:
        """From all the draws, since a tail is at stake. The setting itself comes first."""
        objective = self.objective
        rivals = np.vstack(
            [
                self._probes,
                _promising(objective, self.setting),
                _with_less_doubt(objective, self.setting),
            ]
        )
        every = {name: model.posterior for name, model in objective.models.items()}
        samples = JointSamples.of(objective, rivals, RIVAL_SAMPLES, 0, every)
        sampled = samples.at(rivals, anchored=True)
        if not any(posterior.calibration.limits for posterior in every.values()):
            return sampled
        # The best there is often lies right on a stated limit, so a rival may do so.
        hoped = replace(samples, reaches_limits=True).at(rivals, anchored=True).results
        results = {n: np.concatenate([own[:1], hoped[n][1:]]) for n, own in sampled.results.items()}
        return sampled._replace(results=results)

    @property
    def _among_rivals(self) -> Results:
        return self._rivals.results

    def losses(self, values: Floats) -> dict[str, Floats]:
        """By response, how much worse than the setting these runs are: (m, samples)."""
        return _losses(self.objective, self._samples.at(values).results, self._own)

    def _is_as_quiet(self, values: Floats) -> Flags:
        own = log_noise(self.objective, self.setting[None])
        return np.asarray(log_noise(self.objective, values) <= own + np.log(AS_QUIET))

    def _is_left_to_the_margin(self, name: str) -> bool:
        return self.objective.needs_margin and name in self.objective.limits

    def is_about_as_good(self, values: Floats) -> Flags:
        """Of shape (m, samples): whether losses are negligible, with limits and scatter kept."""
        objective = self.objective
        sampled = self._samples.at(values)
        results = sampled.results
        is_safe = objective.safety(values) >= 0.9 * objective.safety(self.setting[None])[0]
        is_good = _keeps_the_margin(sampled, self._at_the_setting, MARGIN_SLACK)
        is_good &= (is_safe & self._is_as_quiet(values))[:, None]
        for name, goal in objective.goals.items():
            negligible = objective.negligible(name, WINDOW_SURENESS)
            own = self._own[name]
            tests = [] if goal.kind == Aim.LIMITS else [(goal, negligible)]
            if goal.demand and not self._is_left_to_the_margin(name):
                tests.append((goal.demand, HELD_LIMITS * negligible))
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
        sampled = self._samples.at(values)
        is_fair = objective.desirability(sampled.results) >= objective.desirability(worsened)
        chances = (is_fair & _keeps_the_margin(sampled, self._at_the_setting)).mean(axis=1)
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
        by_margin = [
            name
            for name, goal in self.objective.goals.items()
            if goal.kind == Aim.LIMITS and self._is_left_to_the_margin(name)
        ]
        for name, own in losses.items():
            costs = [loss > 0 for other, loss in losses.items() if other not in (name, *by_margin)]
            is_free_of_cost = ~np.any(costs, axis=0) & _keeps_the_margin(self._rivals, self._rivals)
            regrets = np.where(is_free_of_cost, -own, 0).max(axis=0)
            if (goal := self.objective.goals[name]).kind == Aim.LIMITS:
                there = results[name][0]
                there = there.mean(axis=-1, keepdims=True) if name in by_margin else there
                outside = goal.shortfall(there).mean(axis=-1)
                shortfalls[name] = float(np.quantile(outside, CONFIDENCE.mean())) + 0.0
            else:
                levels = CONFIDENCE_WITH_MARGINS if self.objective.needs_margin else CONFIDENCE
                usual = float(np.quantile(regrets, levels).mean())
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

    @property
    def chance_of_a_margin(self) -> float:
        """That some setting is acceptable in production, as more runs would show."""
        margins = self._rivals.margins
        return 1.0 if margins is None else float((margins >= 0).any(axis=0).mean())
