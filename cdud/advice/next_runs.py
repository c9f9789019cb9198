"""From an experiment's models to its next batch, with what is expected of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..core.array_types import Floats
from ..core.progress import Watcher
from ..errors import InputError, whole_number
from ..experiment.actions import check_room
from ..experiment.goals import Aim
from ..experiment.record import REPEATING, Advice, Batch, Experiment, Origin, Reason
from ..experiment.search_config import SearchConfig
from ..formatting import counted, listing, named, quoted, two_digits
from ..modeling.optimisation.acquisition import BatchAcquisition, EarlierRuns, Pick, exploring
from ..modeling.optimisation.objective import Objective
from ..modeling.optimisation.pareto import ParetoFront, check_aims
from ..modeling.optimisation.search_space import SearchSpace
from ..modeling.surrogate.response_model import ResponseModel
from ..modeling.surrogate.success import SuccessModel
from ..search import batches
from ..search.restarts import Controls
from ..space.cube import numeric_values, table_of
from ..space.fit import inside
from ..space.survey import survey_of
from . import doubts
from .best import Best
from .claims import subject
from .fits import Fits
from .holds import held_levels, held_objective, held_places, hold_text
from .limits import conflict

MAX_SUGGESTED = 100
RESOLUTION = 1e-3  # of the results' standard deviation: the least gain that is worth a simulation
EXACT = 0.1  # of what is negligible: results with less noise than this are a simulator's
CONVERGED = (
    " What may be left to gain is negligible, so the search has converged: confirm the best "
    "setting, and stop."
)
TOO_FEW = "too few results, or results that do not differ"


class NothingNew(InputError):
    """Every possible run has been made or planned."""


@dataclass(frozen=True)
class BatchRequest:
    """What one batch is to be, beside the responses' goals."""

    count: int
    hold: Mapping[str, Any] = field(default_factory=dict)  # factors' values, for this batch alone
    trade_off: bool = False

    def check(self, experiment: Experiment) -> None:
        check_room(
            experiment, whole_number("The number of suggested runs", self.count, 1, MAX_SUGGESTED)
        )
        if not experiment.goals:
            raise InputError(
                'No response has a goal. Give one, as in cdud.Response("Yield", goal="max"), '
                'goals={"Yield": "max"} or --goal Yield=max.'
            )
        if self.trade_off:
            check_aims(experiment.goals)
        held_places(experiment, self.hold)


def _earlier(experiment: Experiment) -> EarlierRuns:
    settings = experiment.rows.settings
    planned = experiment.rows.planned
    within = inside(settings, experiment.region.factors) & ~np.array(experiment.rows.left_out)
    for factor in experiment.held:  # at another value of it, that is another run
        within &= inside(settings, [factor])
    every = numeric_values(settings, experiment.factors)
    return EarlierRuns(every[within & ~planned], every[within & planned & experiment.counted()])


def _repeats_in_vain(experiment: Experiment, runs: Floats) -> bool:
    """Whether one of these runs is not new, and would only give the same results again."""
    if any(experiment.responses[name].noisy for name in experiment.goals):
        return False
    earlier = set(map(tuple, np.vstack(_earlier(experiment)).tolist()))
    return len(set(map(tuple, runs.tolist())) - earlier) < len(runs)


def _without_a_model(
    fits: Fits,
    request: BatchRequest,
    success: SuccessModel | None,
    watcher: Watcher,
) -> tuple[list[Pick], Batch]:
    """Runs that fill the gaps, and keep away from where runs fail."""
    experiment = fits.experiment
    if not success and not request.hold:
        controls = Controls.watched_by(watcher)
        table, batch, _ = batches.next_batch(
            experiment, request.count, SearchConfig(seed=fits.seed), controls
        )
        watcher.check()
        runs = numeric_values(table, experiment.factors)
        if not _repeats_in_vain(experiment, runs):
            return [Pick(run, Reason.EXPLORING) for run in runs], batch

    def appeal(values: Floats) -> Floats:
        return success.chance(values) ** 4 if success else np.ones(len(values))

    space = SearchSpace(survey_of(experiment.region), held_places(experiment, request.hold))
    picks = list[Pick]()
    for turn in watcher.each(range(request.count)):
        others = np.vstack([*_earlier(experiment), *(pick.values for pick in picks)])
        if (run := exploring(space, others, appeal, fits.seed + turn)) is not None:
            picks.append(Pick(run, Reason.EXPLORING))
    return picks, Batch()


def _model_notes(experiment: Experiment, models: Mapping[str, ResponseModel]) -> list[str]:
    notes = []
    lacking = [name for name in experiment.goals if name not in models]
    if lacking and models:
        notes.append(f"The goal for {quoted(lacking)} is not used: it has {TOO_FEW}.")
    elif lacking:
        notes.append(f"{quoted(lacking)} has {TOO_FEW}, so these runs fill the gaps instead.")
    if poor := [name for name, model in models.items() if model.verdict.grade == "poor"]:
        notes.append(
            f"The model of {quoted(poor)} is too poor to trust, so its predictions are wide "
            "guesses. These runs are where it has most to learn and to gain."
        )
    for model in models.values():
        if wild := model.given.runs[model.discounted].tolist():
            notes.append(
                f"The other runs contradict {named('run', wild)} in “{model.name}”, so the model "
                "does not go by that."
            )
        notes += doubts.notes(model)
    return notes


def _change(objective: Objective, name: str, gain: float) -> str:
    model = objective.models[name]
    least = RESOLUTION * float(model.observed.std())
    size = (
        f"about {two_digits(abs(gain))}" if abs(gain) >= least else f"less than {two_digits(least)}"
    )
    amount = f"{size} {model.response.unit}".strip()
    is_better = gain > -least
    kind = objective.goals[name].kind
    if kind == Aim.MAX:
        return f"{'gain' if is_better else 'give up'} {amount} in {subject(model)}"
    if kind == Aim.MIN:
        return f"{'lower' if is_better else 'raise'} {subject(model)} by {amount}"
    aim = "its target" if kind == Aim.TARGET else "its limits"
    return f"move {subject(model)} {'towards' if is_better else 'away from'} {aim} by {amount}"


def _changes(objective: Objective, gains: Mapping[str, float]) -> str:
    aims = [name for name in gains if objective.goals[name].kind != Aim.LIMITS] or list(gains)
    return listing([_change(objective, name, gains[name]) for name in aims])


def _expectation(objective: Objective, gains: Mapping[str, float]) -> str:
    return f"This batch is expected to {_changes(objective, gains)}, against the best run so far."


def _held_expectation(
    objective: Objective, gains: Mapping[str, float], held: str, free: Floats
) -> str:
    """Earlier runs are judged as if they had been held too. `free` is the unheld best setting."""
    sentence = (
        f"This batch is expected to {_changes(objective, gains)} with {held}, against the best "
        "that the earlier runs would give there."
    )
    predicted = objective.predicted(np.vstack([objective.optimum, free]))
    forgone = {}
    for name, goal in objective.goals.items():
        here, there = goal.shortfall(predicted[name]).mean(axis=-1)
        if abs(here - there) > objective.negligible(name):
            forgone[name] = float(here - there)
    if not forgone:
        return sentence
    return f"{sentence} Without the hold, the best setting would {_changes(objective, forgone)}."


def _worthwhile_gain(objective: Objective, name: str) -> float:
    """A simulator's user who has not said what is negligible wants more digits than 2% gives."""
    model = objective.models[name]
    negligible = objective.negligible(name)
    if objective.goals[name].negligible is None and model.typical_noise < EXACT * negligible:
        return max(RESOLUTION * float(model.observed.std()), model.typical_noise / 4)
    return negligible


def _untried(best: Best) -> list[tuple[int, float]]:
    """Factors' places, and values to try: new labels, and both ends of what never varied."""
    region = best.objective.space.region
    ends = [
        (k, value)
        for k, present in best.never_varied.items()
        if not region.factors[k].is_category
        for value in region.settings_at(k, np.array([0.1, 0.9])).tolist()
        if value != present
    ]
    return [*ends, *best.untried_levels]


def _by_models(
    fits: Fits, objective: Objective, request: BatchRequest, advice: Advice, watcher: Watcher
) -> tuple[list[Pick], Advice]:
    best = Best.of(fits, objective.models, objective.goals)
    front = None
    if request.trade_off:
        check_aims(objective.goals)
        front = ParetoFront.of(objective, watcher.part(0, 0))
    earlier = _earlier(fits.experiment)
    incumbent = best.values if best.objective is objective else objective.optimum
    acquisition = BatchAcquisition(
        objective, earlier, request.count, fits.seed, incumbent, front, _untried(best)
    )
    picks = acquisition.plan(watcher)
    if unmet := conflict(objective):
        mend = "Loosen a limit, or widen the ranges."
        if request.hold:
            mend = f"That is with {hold_text(fits.experiment, request.hold)}. {mend}"
        advice = replace(advice, notes=(f"{unmet.sentence} {mend}", *advice.notes))
    if not front and picks and (gains := acquisition.gains()):
        # With factors held, or runs still to come, the answer is not at its end.
        is_open = request.hold or len(acquisition.planned)
        is_worthwhile = any(abs(gains[name]) >= _worthwhile_gain(objective, name) for name in gains)
        converged = not is_open and not is_worthwhile and best.is_settled
        sentence = _expectation(objective, gains) + (CONVERGED if converged else "")
        if request.hold:
            held = hold_text(fits.experiment, request.hold)
            sentence = _held_expectation(objective, gains, held, best.values)
        advice = replace(advice, gains=gains, outlook=sentence, converged=converged)
    return picks, advice


def suggested_batch(fits: Fits, request: BatchRequest, watcher: Watcher) -> batches.NewBatch:
    """The next runs for the experiment's goals, with what is predicted of them."""
    experiment = fits.experiment
    request.check(experiment)
    request = replace(request, count=int(request.count))
    goals = experiment.goals
    models = fits.models(list(fits.goals), watcher.part(0, 0.2))
    success = fits.success(list(goals), watcher)
    advice = Advice(
        responses=tuple(
            replace(experiment.responses[n], goal=goal.stated) for n, goal in goals.items()
        ),
        seed=fits.seed,
        predictions={},
        notes=tuple(dict.fromkeys(_model_notes(experiment, models))),
        trade_off=request.trade_off,
        held=held_levels(experiment, request.hold),
    )
    if models:
        objective = held_objective(fits, models, request.hold)
        if len(models) < len(goals):  # a run may also fail in a response that has no model
            objective = replace(objective, success=success)
        picks, advice = _by_models(fits, objective, request, advice, watcher.part(0.2, 1))
        batch = Batch()
    else:
        picks, batch = _without_a_model(fits, request, success, watcher.part(0.2, 1))
    if new := [pick.values for pick in picks if pick.reason not in REPEATING]:
        experiment.region.check(np.array(new))
    if not picks:
        raise NothingNew(
            "Every run that the factors, the rules and any held values allow has been made or "
            "planned, so there is no new one to suggest."
        )
    if len(picks) < request.count:
        left = f"Only {counted(len(picks), 'new run')} can be had: all others are made or planned."
        advice = replace(advice, notes=(left, *advice.notes))
    values = np.array([pick.values for pick in picks])
    bands = {name: m.predict(values)[["predicted", "low", "high"]] for name, m in models.items()}
    advice = replace(
        advice,
        predictions={
            name: tuple(map(tuple, band.to_numpy().tolist())) for name, band in bands.items()
        },
        reasons=tuple(pick.reason for pick in picks),
        chances=tuple(success.chance(values).tolist()) if success else (),
    )
    batch = replace(batch, origin=Origin.SUGGESTED, advice=advice)
    return batches.NewBatch(table_of(values, experiment.factors), batch)
