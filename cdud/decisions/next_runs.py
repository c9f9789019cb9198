"""From an experiment's models to its next runs, and what they are expected to gain."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..core.array_types import Floats
from ..core.progress import Watcher
from ..errors import InputError, whole_number
from ..experiment.actions import check_room
from ..experiment.blocks import blocks_for
from ..experiment.record import REPEATING, Batch, Experiment, Reason
from ..experiment.search_config import SearchConfig
from ..modeling.optimisation.acquisition import (
    BatchAcquisition,
    EarlierRuns,
    Pick,
    exploring,
    set_up_of,
)
from ..modeling.optimisation.objective import Objective
from ..modeling.optimisation.pareto import ParetoFront, check_aims
from ..modeling.optimisation.search_space import SearchSpace
from ..modeling.surrogate.response_model import ResponseModel
from ..modeling.surrogate.success import SuccessModel
from ..search import batches
from ..search.restarts import Controls
from ..space.cube import numeric_values
from ..space.fit import inside
from ..space.survey import survey_of
from .best import Best
from .fits import Fits
from .holds import held_objective, held_places
from .limits import Conflict, conflict

MAX_SUGGESTED = 100
RESOLUTION = 1e-3  # of the results' standard deviation: the least gain that is worth a simulation
EXACT = 0.1  # of what is negligible: results with less noise than this are a simulator's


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
    blocks = blocks_for(experiment, request.count, request.hold)
    if not success and not request.hold:
        controls = Controls.watched_by(watcher)
        config = SearchConfig(seed=fits.seed, blocks=blocks[-1] + 1)
        table, batch, _ = batches.next_batch(experiment, request.count, config, controls)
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
        own = space.holding(set_up_of(space, picks, blocks))
        if (run := exploring(own, others, appeal, fits.seed + turn)) is not None:
            picks.append(Pick(run, Reason.EXPLORING))
    return picks, Batch()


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


class Outlook(NamedTuple):
    """What the models expect of a batch."""

    objective: Objective
    conflict: Conflict | None
    gains: dict[str, float]  # by response; none if the batch maps a front
    forgone: dict[str, float]  # by holding factors, where that is not negligible
    converged: bool


def _forgone(held: Objective, free: Floats) -> dict[str, float]:
    """`free` is the best setting with nothing held."""
    predicted = held.predicted(np.vstack([held.optimum, free]))
    forgone = {}
    for name, goal in held.goals.items():
        here, there = goal.shortfall(predicted[name]).mean(axis=-1)
        if abs(here - there) > held.negligible(name):
            forgone[name] = float(here - there)
    return forgone


def _by_models(
    fits: Fits, objective: Objective, request: BatchRequest, watcher: Watcher
) -> tuple[list[Pick], Outlook]:
    best = Best.of(fits, objective.models, objective.goals)
    front = None
    if request.trade_off:
        check_aims(objective.goals)
        front = ParetoFront.of(objective, watcher.part(0, 0))
    earlier = _earlier(fits.experiment)
    incumbent = best.values if best.objective is objective else objective.optimum
    acquisition = BatchAcquisition(
        objective,
        earlier,
        request.count,
        fits.seed,
        incumbent,
        front,
        _untried(best),
        blocks_for(fits.experiment, request.count, request.hold),
    )
    picks = acquisition.plan(watcher)
    gains = acquisition.gains() if picks and not front else {}
    # With factors held, or runs still to come, the answer is not at its end.
    is_open = request.hold or len(acquisition.planned) or not gains
    is_worthwhile = any(abs(gains[name]) >= _worthwhile_gain(objective, name) for name in gains)
    converged = not is_open and not is_worthwhile and best.is_settled
    forgone = _forgone(objective, best.values) if request.hold and gains else {}
    return picks, Outlook(objective, conflict(objective), gains, forgone, converged)


class NextRuns(NamedTuple):
    picks: list[Pick]
    batch: Batch  # with the search that made them, if they only fill gaps
    models: dict[str, ResponseModel]
    success: SuccessModel | None
    outlook: Outlook | None  # if there are models


def next_runs(fits: Fits, request: BatchRequest, watcher: Watcher) -> NextRuns:
    experiment = fits.experiment
    request.check(experiment)
    request = replace(request, count=int(request.count))
    models = fits.models(list(fits.goals), watcher.part(0, 0.2))
    success = fits.success(list(experiment.goals), watcher)
    outlook = None
    batch = Batch()
    if models:
        objective = held_objective(fits, models, request.hold)
        if len(models) < len(experiment.goals):  # a run may fail in a response without a model
            objective = replace(objective, success=success)
        picks, outlook = _by_models(fits, objective, request, watcher.part(0.2, 1))
    else:
        picks, batch = _without_a_model(fits, request, success, watcher.part(0.2, 1))
    if new := [pick.values for pick in picks if pick.reason not in REPEATING]:
        experiment.region.check(np.array(new))
    if not picks:
        raise NothingNew(
            "Every run that the factors, the rules and any held values allow has been made or "
            "planned, so there is no new one to suggest."
        )
    return NextRuns(picks, batch, models, success, outlook)
