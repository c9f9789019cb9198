"""The methods of a Design that make its runs by calling a simulator."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from os import PathLike
from typing import Any, Self

from ..errors import InputError, flag, whole_number
from ..experiment.record import Experiment
from ..experiment.responses import Response
from ..search.restarts import Cancel, Controls, check_executor
from ..simulating.attempt import Simulate
from ..simulating.bar import check_progress
from ..simulating.executors import InPlace
from ..simulating.programs.program import Program
from ..simulating.runner import Runner
from ..simulating.study import opened
from .recorded import Recorded

GIVE_UP_AFTER = 5  # first runs that all fail
USUAL_BATCHES = 5
USUAL_SIZE = 4


def _runner(
    experiment: Experiment,
    simulate: Any,
    executor: Executor | None,
    in_flight: Any,
    give_up_after: Any,
    progress: Any,
    cancel: Cancel | None,
) -> Runner:
    if not callable(simulate):
        raise InputError("simulate must be a function of one run, or a cdud.Program.")
    if isinstance(simulate, Program):
        simulate.check(experiment.factors)
    check_executor(executor)
    check_progress(progress)
    return Runner(
        simulate,
        executor or InPlace(),
        None if in_flight is None else whole_number("in_flight", in_flight, 1),
        whole_number("give_up_after", give_up_after or 0, 0),
        progress,
        Controls(cancel=cancel).stop_signal(),
    )


class Simulated(Recorded):
    def run(
        self,
        simulate: Simulate,
        *,
        executor: Executor | None = None,
        path: str | PathLike[str] | None = None,
        retry_failed: bool = False,
        in_flight: int | None = None,
        give_up_after: int = GIVE_UP_AFTER,
        progress: bool | Callable[[float], object] | None = None,
        cancel: Cancel | None = None,
    ) -> Self:
        """With the results of `simulate` for each run that lacks them.

        It is given a run as a dict by factor name, and returns a number or a dict of results. With
        `path` each is kept as it arrives, and the same call goes on where it stopped.
        """
        experiment = self.experiment
        retry = flag("retry_failed", retry_failed)
        runner = _runner(experiment, simulate, executor, in_flight, give_up_after, progress, cancel)
        with opened(experiment, path, retry) as study:
            study.save()
            rows = study.experiment.rows
            wanted = rows.planned
            if retry:
                wanted |= rows.failed(list(rows.outcomes))
            runner.make(study, wanted, "Runs")
        runner.warn(study)
        return self.of(study.experiment)

    def optimise(
        self,
        simulate: Simulate,
        *,
        batches: int = USUAL_BATCHES,
        size: int = USUAL_SIZE,
        goals: Any = None,
        noisy: bool | None = None,
        log: Iterable[str | Response] | None = None,
        seed: int = 0,
        executor: Executor | None = None,
        path: str | PathLike[str] | None = None,
        in_flight: int | None = None,
        give_up_after: int = GIVE_UP_AFTER,
        progress: bool | Callable[[float], object] | None = None,
        cancel: Cancel | None = None,
    ) -> Self:
        """`run`, and then up to `batches` turns of `suggest(size)` and `run`.

        It stops early, with `converged` true, once a batch would not be worth its runs.
        """
        from ..advice.next_runs import BatchRequest  # SciPy would slow every start-up
        from ..simulating import optimising

        experiment = self.experiment
        count = whole_number("batches", batches, 1)
        request = BatchRequest(whole_number("size", size, 1), whole_number("seed", seed, 0))
        goals, log = (list(x) if isinstance(x, Iterator) else x for x in (goals, log))
        runner = _runner(experiment, simulate, executor, in_flight, give_up_after, progress, cancel)
        with opened(experiment, path) as study:
            study.experiment = optimising.with_goals(study.experiment, goals, noisy, log)
            runner.needed = list(study.experiment.goals)
            optimising.optimise(study, runner, request, count)
        runner.warn(study)
        return self.of(study.experiment)
