"""Making a design's runs by a simulator, from a program's arguments."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from typing import Any

from ..errors import InputError, whole_number
from ..experiment.record import Experiment
from ..search.restarts import Cancel, check_executor, watcher_of
from ..simulating.bar import check_progress
from ..simulating.executors import InPlace
from ..simulating.flights import Flights
from ..simulating.programs.program import Program, inputs_of
from ..simulating.runner import Runner
from ..simulating.study import opened
from ..space.factor import Factor

GIVE_UP_AFTER = 5  # first runs that all fail
USUAL_BATCHES = 5
USUAL_SIZE = 4


def runner_for(
    simulate: Any,
    factors: Sequence[Factor],
    executor: Executor | None,
    in_flight: Any,
    give_up_after: Any,
    progress: Any,
    cancel: Cancel | None,
) -> Runner:
    if not callable(simulate):
        raise InputError("simulate must be a function of one run, or a cdud.Program.")
    if isinstance(simulate, Program):
        simulate.check(factors)
    check_executor(executor)
    check_progress(progress)
    flights = Flights(
        simulate,
        executor or InPlace(),
        None if in_flight is None else whole_number("in_flight", in_flight, 1),
        watcher_of(None, cancel).stopped,
    )
    give_up_after = whole_number("give_up_after", give_up_after or 0, 0)
    return Runner(flights, inputs_of(simulate), give_up_after, progress)


def made(experiment: Experiment, runner: Runner, path: Any, retry_failed: bool) -> Experiment:
    with opened(experiment, path, retry_failed) as study:
        study.save()
        rows = study.experiment.rows
        wanted = rows.planned
        if retry_failed:
            wanted |= rows.failed(list(rows.outcomes))
        runner.make(study, wanted, "Runs")
    runner.warn(study)
    return study.experiment


def optimised(
    experiment: Experiment,
    runner: Runner,
    path: Any,
    batches: Any,
    size: Any,
    aims: tuple[Any, Any, Any],
    seed: Any,
) -> Experiment:
    """`aims` are the arguments goals, noisy and log."""
    from ..decisions.next_runs import BatchRequest  # SciPy would slow every start-up
    from ..simulating import optimising

    batches = whole_number("batches", batches, 1)
    request = BatchRequest(whole_number("size", size, 1))
    seed = whole_number("seed", seed, 0)
    goals, noisy, log = (list(x) if isinstance(x, Iterator) else x for x in aims)
    if runner.inputs:
        runner.inputs.check_ranges(experiment.factors)
    with opened(experiment, path) as study:
        study.experiment = optimising.with_goals(study.experiment, goals, noisy, log)
        runner.needed = list(study.experiment.goals)
        optimising.optimise(study, runner, request, batches, seed)
    runner.warn(study)
    return study.experiment
