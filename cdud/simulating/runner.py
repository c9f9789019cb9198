"""Hands a study's runs to an executor, a bounded number at a time, and keeps what comes back."""

import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..core.array_types import Flags
from ..errors import InputError, InputWarning
from ..experiment.actions import Arrival
from ..experiment.outcomes import FAILED_CELL
from ..formatting import counted, named, quoted
from .attempt import Report, Simulate, attempt, described, failed
from .bar import Show, bar
from .executors import width_of
from .naming import Naming
from .programs.program import Program
from .study import Study

POLL_SECONDS = 0.2  # Windows delivers Ctrl-C only between waits
RECOUNT_SECONDS = 2.0  # a cluster's workers come and go
MOST_REASONS = 3

Flying = dict[Future[Report], str]  # the runs under way, by their numbers


@dataclass
class Runner:
    """For one call of `run` or `optimise`, which may make several batches."""

    simulate: Simulate
    executor: Executor
    in_flight: int | None
    give_up_after: int | None
    progress: Any
    is_cancelled: Callable[[], bool]
    needed: Sequence[str] = ()  # the results without which a run has failed

    lost: str | None = field(default=None, init=False)  # why the executor takes no more runs
    _started: list[str] = field(default_factory=list, init=False)
    _failures: dict[str, str] = field(default_factory=dict, init=False)  # cells, by run
    _details: str = field(default="", init=False)  # the first traceback
    _has_worked: bool = field(default=False, init=False)
    _width: int = field(default=1, init=False)
    _counted: float = field(default=-np.inf, init=False)  # when `_width` was found

    @property
    def is_halted(self) -> bool:
        return self.lost is not None or self.is_cancelled()

    def make(self, study: Study, wanted: Flags, title: str) -> None:
        """The study's runs that are `wanted`. The bar counts their batches' other runs as done."""
        rows = study.experiment.rows
        settings = rows.settings[wanted].to_dict("records")
        waiting = deque(zip(rows.numbers_of(wanted), settings, strict=True))
        if not waiting:
            return
        total = int(np.isin(rows.batches, np.array(rows.batches)[wanted]).sum())
        try:
            with bar(self.progress, title, total - len(waiting), total) as show:
                self._follow(study, waiting, total - len(waiting), show)
        finally:
            study.save()
        is_hopeless = not (self._has_worked or self.is_halted or study.experiment.rows.measured)
        if self._seems_broken or (self.give_up_after and is_hopeless):
            study.forget(list(self._failures))
            raise self._giving_up()

    @property
    def _seems_broken(self) -> bool:
        """By the order of starting: a run that fails comes back sooner than one that works."""
        if self._has_worked or not self.give_up_after or len(self._started) < self.give_up_after:
            return False
        return all(run in self._failures for run in self._started[: self.give_up_after])

    def _room(self) -> int:
        if self.in_flight is None and time.monotonic() - self._counted > RECOUNT_SECONDS:
            self._width = width_of(self.executor)
            self._counted = time.monotonic()
        return self.in_flight or self._width

    def _start(self, waiting: deque[tuple[str, Any]], flying: Flying) -> None:
        while waiting and len(flying) < self._room():
            if self._seems_broken or self.is_halted:
                return
            run, settings = waiting.popleft()
            call = partial(attempt, self.simulate, run, settings, uuid.uuid4().hex)
            try:
                flying[self.executor.submit(call)] = run
            except Exception as error:  # each kind of executor has its own errors
                self.lost = f"The executor takes no more runs ({described(error)[:200]})."
                if not self._started:
                    raise InputError(f"{self.lost} Make a new one.") from error
                return
            self._started.append(run)

    def _report(self, future: Future[Report], is_alone: bool) -> Report | None:
        """None if the run is not to blame for its end, and so is still to be made."""
        if future.cancelled():
            self.lost = "The executor cancelled its runs."
            return None
        if (error := future.exception()) is None:
            return future.result()
        if isinstance(error, KeyboardInterrupt):
            raise error
        if not isinstance(error, BrokenExecutor):
            return Report({}, failed(described(error)))
        self.lost = (
            "A worker died, and took the executor with it. If a run is the cause, in_flight=1 "
            "finds it and marks it failed."
        )
        return Report({}, failed("its worker died")) if is_alone else None

    def _arrival(self, run: str, report: Report, naming: Naming) -> Arrival:
        arrival = naming.arrival(run, report)
        if failure := naming.failure_in(arrival):
            self._failures[run] = failure
            self._details = self._details or report.details
        else:
            self._has_worked = True
        return arrival

    def _collect(self, study: Study, flying: Flying, naming: Naming) -> int:
        """Waits a moment, and keeps what has finished. Gives how many runs that is."""
        wait(flying, POLL_SECONDS, FIRST_COMPLETED)
        finished = [future for future in flying if future.done()]  # `wait` misses cancelled ones
        is_alone = len(flying) == 1 and self.lost is None
        arrivals = []
        for future in finished:
            if report := self._report(future, is_alone):
                arrivals.append(self._arrival(flying[future], report, naming))
        study.keep(arrivals)
        for future in finished:
            del flying[future]
        return len(arrivals)

    def _follow(self, study: Study, waiting: deque[tuple[str, Any]], done: int, show: Show) -> None:
        naming = Naming(study.kept, self.needed)
        flying = Flying()
        earlier_failures = len(self._failures)
        try:
            self._start(waiting, flying)
            while flying:
                if count := self._collect(study, flying, naming):
                    done += count
                    show(done, len(self._failures) - earlier_failures)
                self._start(waiting, flying)
        finally:
            self._abandon(study, flying, naming)

    def _abandon(self, study: Study, flying: Flying, naming: Naming) -> None:
        """After Ctrl-C, which may itself have made runs fail: only those that worked are kept."""
        finished = [future for future in flying if not future.cancel() and future.done()]
        if isinstance(self.simulate, Program) and isinstance(self.executor, ThreadPoolExecutor):
            while not all(future.done() for future in flying):  # one may be just starting
                self.simulate.end_runs()
                wait(flying, POLL_SECONDS)
        reported = [future for future in finished if future.exception() is None]
        arrivals = [naming.arrival(flying[future], future.result()) for future in reported]
        study.keep([arrival for arrival in arrivals if not naming.failure_in(arrival)])

    def _reasons(self) -> str:
        runs: dict[str, list[str]] = {}
        for run in filter(self._failures.__contains__, self._started):
            reason = self._failures[run].removeprefix(f"{FAILED_CELL}: ")
            runs.setdefault(reason, []).append(run)
        commonest = sorted(runs, key=lambda reason: -len(runs[reason]))[:MOST_REASONS]
        return "".join(f"\n  {named('Run', runs[reason])}: {reason}" for reason in commonest)

    def _giving_up(self) -> InputError:
        error = InputError(
            f"The first {counted(len(self._failures), 'run')} failed, and none worked."
            f"{self._reasons()}\nMend the simulator and start again: no run has been marked. If "
            "these settings truly fail, use give_up_after=0, or --give-up-after 0."
        )
        if self._details:
            error.add_note(f"\nThe first failure in full:\n{self._details}")
        return error

    def warn(self, study: Study) -> None:
        """Of what the caller could otherwise overlook."""
        rows = study.experiment.rows
        sentences = []
        if self._failures:
            count = counted(len(self._started), "run")
            sentences.append(f"{len(self._failures)} of {count} failed.{self._reasons()}")
        if self.lost:
            left = counted(int(rows.planned.sum()), "run")
            sentences.append(f"{self.lost} Start again with a new executor: {left} to go.")
        empty = [name for name in rows.outcomes if name not in rows.measured]
        if self._has_worked and empty:
            sentences.append(f"No run gave a number for {quoted(empty)}: check the results' names.")
        for sentence in sentences:
            warnings.warn(sentence, InputWarning, stacklevel=4)
