"""Runs that test a prediction, and whether they bore it out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..core.array_types import Floats
from ..experiment.blocks import blocks_for
from ..experiment.goals import Aim, Goal
from ..experiment.outcomes import BOUNDS, MEASURED, Meaning, Outcome
from ..experiment.record import Advice, Batch, Experiment, Origin, Reason
from ..experiment.responses import NO_GOAL
from ..modeling.gp.model_average import BAND
from ..modeling.optimisation.service import Service, even_normals
from ..modeling.surrogate.response_model import ResponseModel
from ..search.batches import NewBatch
from ..space.cube import numeric_values, table_of

USUAL_RUNS = 3
MOST_RUNS = 20
UNLIKELY = 0.1  # passes and fails that were less likely than this do not confirm a chance


def usual_count(models: Mapping[str, ResponseModel]) -> int:
    return USUAL_RUNS if any(model.response.noisy for model in models.values()) else 1


def _reach_of_chance(model: ResponseModel, values: Floats) -> float:
    """How far factors beyond control may move the result, since they will not be as planned."""
    places = [k for k, factor in enumerate(model.factors) if factor.uncontrolled]
    if not places or model.is_pass_fail:
        return 0.0
    occurring = Service(model, {}, places).around(values[None], even_normals(64, len(places)))[0]
    planned, *others = model.predict(np.vstack([values, occurring]))["predicted"]
    return float(BAND * np.sqrt(np.mean((np.array(others) - planned) ** 2)))


def confirmation_batch(
    experiment: Experiment,
    models: Mapping[str, ResponseModel],
    values: Floats,
    count: int,
    seed: int = 0,
) -> NewBatch:
    """`count` runs at one setting, with the goals and what the models say before they are made."""
    goals = experiment.goals
    responses = tuple(
        replace(response, goal=goals[name].stated if name in goals else NO_GOAL)
        for name, response in experiment.responses.items()
        if name in goals or name in models
    )
    predictions = {}
    bands = {}
    for name, model in models.items():
        predicted, _, low, high = model.predict(values[None]).iloc[0].tolist()
        predictions[name] = ((predicted, low, high),) * count
        means = (model.predict(values[None], measured=k + 1).iloc[0] for k in range(count))
        chance = _reach_of_chance(model, values)
        bands[name] = tuple(
            (
                predicted - float(np.hypot(predicted - mean["low"], chance)),
                predicted + float(np.hypot(mean["high"] - predicted, chance)),
            )
            if chance
            else (float(mean["low"]), float(mean["high"]))
            for mean in means
        )
    advice = Advice(
        responses=responses,
        seed=seed,
        predictions=predictions,
        notes=(),
        reasons=(Reason.CONFIRMING,) * count,
        bands=bands,
    )
    settings = table_of(np.tile(values, (count, 1)), experiment.factors)
    return NewBatch(
        settings, Batch(Origin.CONFIRMING, advice=advice), blocks_for(experiment, count)
    )


class NumberCheck(NamedTuple):
    """Results against what was predicted of their mean."""

    agrees: bool
    numbers: list[float]  # none, if all were bounds
    band: tuple[float, float, float]  # the prediction, and its low and high ends

    @classmethod
    def of(
        cls, outcomes: list[Outcome], predicted: float, bands: tuple[tuple[float, float], ...]
    ) -> "NumberCheck":
        numbers = [one.value for one in outcomes if one.meaning == Meaning.NUMBER]
        low, high = bands[min(len(numbers), len(bands)) - 1] if numbers else bands[0]
        # A bound agrees if one measurement's band reaches past it.
        agrees = all(
            bands[0][0] <= one.value if one.meaning == Meaning.BELOW else bands[0][1] >= one.value
            for one in outcomes
            if one.meaning in BOUNDS
        )
        slack = 1e-9 * abs(predicted)
        is_inside = not numbers or low - slack <= float(np.mean(numbers)) <= high + slack
        return cls(agrees and is_inside, numbers, (predicted, low, high))


class PassCheck(NamedTuple):
    agrees: bool
    failing: list[str]  # the runs that did not pass
    chance: float  # of passing, as predicted

    @classmethod
    def of(cls, outcomes: Mapping[str, Outcome], chance: float) -> "PassCheck":
        failing = [run for run, outcome in outcomes.items() if outcome.value != 1]
        count = len(outcomes) - len(failing)
        law = stats.binom(len(outcomes), np.clip(chance, 0, 1))
        return cls(bool(min(law.cdf(count), law.sf(count - 1)) >= UNLIKELY), failing, chance)


class MissedLimit(NamedTuple):
    """Of a response that had no model, and so no prediction."""

    mean: float
    demand: Goal
    agrees: bool = False


Check = NumberCheck | PassCheck | MissedLimit


def _terms(goals: Mapping[str, Goal]) -> dict[str, object]:
    """What decides the best setting. Of the weights, that is only their shares."""
    total = sum(goal.weight for goal in goals.values() if goal.kind != Aim.LIMITS)
    terms: dict[str, object] = {}
    for name, goal in goals.items():
        share = 0 if goal.kind == Aim.LIMITS else round(goal.weight / total, 9)
        terms[name] = goal._replace(weight=share, negligible=None, acceptable_share=0)
    return terms


@dataclass(frozen=True, eq=False)
class ConfirmationRuns:
    """An experiment's latest, with the goals and the predictions that were stored with them."""

    experiment: Experiment
    advice: Advice
    places: list[int]

    @classmethod
    def of(cls, experiment: Experiment) -> "ConfirmationRuns | None":
        rows = experiment.rows
        batches = enumerate(experiment.batches, start=1)
        numbers = [k for k, batch in batches if batch.origin == Origin.CONFIRMING]
        if not numbers or not (advice := experiment.batches[numbers[-1] - 1].advice):
            return None
        pairs = zip(rows.in_batch(numbers[-1]), advice.reasons, strict=False)
        places = [i for i, reason in pairs if reason == Reason.CONFIRMING and not rows.left_out[i]]
        return cls(experiment, advice, places) if places else None

    @property
    def runs(self) -> tuple[str, ...]:
        return tuple(self.experiment.rows.numbers[i] for i in self.places)

    @property
    def are_the_latest_runs(self) -> bool:
        rows = self.experiment.rows
        return rows.batches[self.places[0]] == rows.batches[-1]

    @property
    def setting(self) -> Floats:
        """Of shape (1, s), in real units."""
        run = self.experiment.rows.settings.iloc[self.places[:1]]
        return numeric_values(run, self.experiment.factors)

    @cached_property
    def _goals(self) -> dict[str, Goal]:
        """Up to format version 4, a goal that was only assumed was not stored."""
        goals = {}
        for response in self.advice.responses:
            assumed = self.experiment.goals.get(response.name) if response.goal is None else None
            if goal := response.wanted or assumed:
                goals[response.name] = goal
        return goals

    def changed_goals(self, goals: Mapping[str, Goal]) -> list[str]:
        """The responses for which these goals are not those that the runs were to test."""
        then = _terms(self._goals)
        now = _terms(goals)
        if come_or_gone := [name for name in then | now if (name in then) != (name in now)]:
            return come_or_gone  # which has moved the others' shares too
        return [name for name in now if now[name] != then[name]]

    @cached_property
    def _outcomes(self) -> dict[str, dict[str, Outcome]]:
        """By response and run."""
        outcomes = self.experiment.rows.outcomes
        return {
            name: {run: outcomes[name][i] for run, i in zip(self.runs, self.places, strict=True)}
            for name in dict.fromkeys([*self.advice.bands, *self._goals])
            if name in outcomes
        }

    @cached_property
    def awaited(self) -> dict[str, list[str]]:
        """By response, the runs that still owe a result. A goal needs at least one."""
        awaited = {}
        for name, outcomes in self._outcomes.items():
            runs = [run for run, one in outcomes.items() if one.meaning == Meaning.PENDING]
            is_unmeasured = all(one.meaning not in MEASURED for one in outcomes.values())
            if name in self._goals and is_unmeasured:
                runs = list(outcomes)
            if runs:
                awaited[name] = runs
        return awaited

    @property
    def has_failed_to_pass(self) -> bool:
        """Whether a run did not pass a test of pass or fail."""
        tests = filter(self.experiment.rows.is_pass_fail, self._outcomes)
        return any(one.value == 0 for name in tests for one in self._outcomes[name].values())

    def _check(self, name: str) -> Check | None:
        measured = {r: one for r, one in self._outcomes[name].items() if one.meaning in MEASURED}
        if not measured:
            return None
        if not (self.advice.bands.get(name) and self.advice.predictions.get(name)):
            demand = self._goals[name].demand if name in self._goals else None
            mean = float(np.mean([one.value for one in measured.values()]))
            is_missed = demand and demand.shortfall(np.array(mean)) > 0
            return MissedLimit(mean, demand) if demand and is_missed else None
        predicted = self.advice.predictions[name][0][0]
        if self.experiment.rows.is_pass_fail(name):
            return PassCheck.of(measured, predicted)
        return NumberCheck.of(list(measured.values()), predicted, self.advice.bands[name])

    @cached_property
    def checks(self) -> dict[str, Check]:
        return {name: check for name in self._outcomes if (check := self._check(name))}

    @property
    def failures(self) -> int:
        """How many of the runs gave no result."""
        if not self._outcomes:
            return 0
        return int(self.experiment.rows.failed(self._outcomes)[self.places].sum())

    @property
    def are_open(self) -> bool:
        """Whether results are still to come that would decide."""
        return bool(self.awaited) and not self.failures

    @property
    def have_held(self) -> bool:
        if self.failures or self.awaited or not self.checks:
            return False
        return all(check.agrees for check in self.checks.values())

    def confirm(self, goals: Mapping[str, Goal]) -> bool:
        """Whether the predictions held, and were made for these goals."""
        return self.have_held and not self.changed_goals(goals)
