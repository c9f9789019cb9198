"""Suggesting a batch and making it, in turns, until enough are made or nothing more is expected."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..advice.next_runs import suggested_batch
from ..core.progress import Stopped, Watcher
from ..decisions.fits import Fits
from ..decisions.next_runs import BatchRequest, NothingNew
from ..errors import MAX_MODEL_RUNS, InputError
from ..experiment import actions
from ..experiment.actions import STAND_IN
from ..experiment.record import Batch, Experiment, Origin
from ..experiment.responses import Response
from ..search.batches import NewBatch
from .runner import Runner
from .study import Study


def with_goals(experiment: Experiment, goals: Any, noisy: Any, log: Any) -> Experiment:
    """They are stated for good, so that `confirm` and `answer` ask the same question."""
    if isinstance(goals, Mapping | list | tuple | Response):
        wanted = [goals] if isinstance(goals, Response) else list(goals)
        unknown = [one for one in wanted if actions.column_of(experiment, one) is None]
        if len(wanted) == len(unknown) == 1 and list(experiment.responses) == [STAND_IN]:
            name = unknown[0].name if isinstance(unknown[0], Response) else unknown[0]
            experiment = actions.rename_column(experiment, STAND_IN, name)
        elif not experiment.rows.measured:
            experiment = actions.with_responses(experiment, unknown)
    return actions.overridden(actions.with_named(experiment, goals, log), goals, noisy, log)


def _is_for(batch: Batch, experiment: Experiment) -> bool:
    """Whether it was suggested for the goals that the experiment now has."""
    if batch.origin != Origin.SUGGESTED or batch.advice is None:
        return False
    return {one.name: one.wanted for one in batch.advice.responses} == experiment.goals


def _turns_taken(experiment: Experiment, batches: int) -> int:
    """By a call like this one, if it was cut short and its file has been loaded."""
    last = experiment.batches[-1]
    if last.turn is None or last.exhausted or not _is_for(last, experiment):
        return 0
    turn, count = last.turn
    is_finished = turn == count and not experiment.rows.planned.any()
    return turn if count == batches and not is_finished else 0


def _check_size(experiment: Experiment, request: BatchRequest, batches: int) -> None:
    """Now, and not after days of runs."""
    request.check(experiment)
    modelled = len(experiment.rows) + (batches - 1) * request.count
    if modelled > MAX_MODEL_RUNS:
        raise InputError(
            f"The last batch would be suggested from {modelled} runs, but a model's limit is "
            f"{MAX_MODEL_RUNS}. Ask for fewer runs or batches."
        )


def _worthwhile_batch(fits: Fits, request: BatchRequest, runner: Runner) -> NewBatch | None:
    try:
        new_batch = suggested_batch(fits, request, Watcher(stopped=runner.flights.is_cancelled))
    except NothingNew:
        return None
    return None if new_batch.batch.advice and new_batch.batch.advice.converged else new_batch


def _exhausted(experiment: Experiment) -> Experiment:
    *earlier, last = experiment.batches
    return replace(experiment, batches=(*earlier, replace(last, exhausted=True)))


def optimise(study: Study, runner: Runner, request: BatchRequest, batches: int, seed: int) -> None:
    taken = _turns_taken(study.experiment, batches)
    _check_size(study.experiment, request, batches - taken)
    study.save()
    runner.make(study, study.experiment.rows.planned, "Planned runs")
    while taken < batches and not runner.is_halted:
        later = study.later_batch
        if later and _is_for(later, study.experiment):
            taken += 1
            study.take_later_batch()
        else:
            try:
                new_batch = _worthwhile_batch(Fits(study.experiment, seed), request, runner)
            except Stopped:
                return
            if new_batch is None:
                study.save(_exhausted(study.experiment))
                return
            if later:  # the file went on in another way, and those runs count too
                study.take_later_batch()
            else:
                taken += 1
                batch = replace(new_batch.batch, turn=(taken, batches))
                study.save(actions.add_batch(study.experiment, new_batch.settings, batch))
        runner.make(study, study.experiment.rows.planned, f"Batch {taken} of {batches}")
