"""Runs a search's restarts on an executor, relays their progress, and picks the best."""

import queue
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.array_types import Singles
from ..core.clock import working_time
from ..core.progress import UNWATCHED, Watcher, core_count
from ..core.recorder import Recorder, TracePoint
from ..core.regions.problem import Problem
from ..core.search import Plan, SearchOutcome, search
from ..errors import InputError

POLL_SECONDS = 0.02
GRACE_SECONDS = 1.0  # for other processes to send what they had when the time ran out
MEMORY_FOR_PAIRS = 1e9  # bytes, for all the threads of one search


class Progress(NamedTuple):
    """What a `progress` callback is given."""

    fraction: float  # of the whole search
    restart: int
    stage: str
    step: int
    seconds: float  # since this restart began
    value: float


Task = Callable[[np.random.SeedSequence, Recorder], SearchOutcome]  # one restart; it can be pickled
Cancel = threading.Event | Callable[[], bool]


def watcher_of(progress: Callable[[float], object] | None, cancel: Cancel | None) -> Watcher:
    """From a caller's arguments."""
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function of one argument.")
    cancelled = getattr(cancel, "is_set", cancel) or (lambda: False)
    if not callable(cancelled):
        raise InputError("cancel must be a threading.Event, or a function that returns True.")
    return Watcher(progress or UNWATCHED.report, lambda: bool(cancelled()))


class Controls(NamedTuple):
    """A caller's hold on a search. Only `time_limit` and `cancel` can change the design."""

    progress: Callable[[Progress], object] | None = None
    cancel: Cancel | None = None
    executor: Executor | None = None
    time_limit: float | None = None
    glimpse: Callable[[Singles], object] | None = None  # shown one restart's runs, from its thread
    began: float | None = None  # on the working clock, if the limit is already running

    @classmethod
    def watched_by(cls, watcher: Watcher) -> "Controls":
        """For a search that is a part of other work."""
        return cls(lambda news: watcher.report(news.fraction), watcher.stopped)

    def shared(self) -> "Controls":
        """For several searches under one time limit, which starts to run now."""
        return self if self.began is not None else self._replace(began=working_time())

    def unwatched(self) -> "Controls":
        return self._replace(progress=None, glimpse=None)

    def seconds_left(self) -> float:
        used = 0.0 if self.began is None else working_time() - self.began
        return (self.time_limit or np.inf) - used

    def stop_signal(self) -> Callable[[], bool]:
        """A test for cancellation or the time limit."""
        cancelled = watcher_of(None, self.cancel).stopped
        running = self.shared()
        return lambda: cancelled() or running.seconds_left() < 0


def check_executor(executor: object) -> None:
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            "executor must be a concurrent.futures.Executor; for Dask, client.get_executor()."
        )


def _search_remotely(task: Task, seed: np.random.SeedSequence, deadline: float) -> SearchOutcome:
    end = working_time() + deadline - time.time()
    return task(seed, Recorder(stopped=lambda: working_time() > end))


def _thread_count(problem: Problem, restarts: int) -> int:
    fit = int(MEMORY_FOR_PAIRS / (4 * problem.u.shape[1] * problem.domain.movable))
    return min(restarts, core_count(), fit)


class _Run:
    """Restarts in this process share a stop flag and report as they go; others, at the end."""

    def __init__(self, task: Task, seed: int, restarts: int) -> None:
        self.task = task
        self.seeds = np.random.SeedSequence(seed).spawn(restarts)
        self.halt = threading.Event()
        self.running: set[int] = set()
        self.news: queue.SimpleQueue[tuple[int, float, TracePoint] | None] = queue.SimpleQueue()

    def search_here(self, index: int, controls: Controls) -> SearchOutcome | None:
        if index and self.halt.is_set():
            return None

        def tell(fraction: float, point: TracePoint) -> None:
            if controls.progress is not None:
                self.news.put((index, fraction, point))
            if (
                controls.glimpse
                and recorder.latest is not None
                and index == min(self.running.copy())
            ):
                controls.glimpse(recorder.latest)

        recorder = Recorder(tell, self.halt.is_set)
        self.running.add(index)
        try:
            return self.task(self.seeds[index], recorder)
        finally:
            self.running.discard(index)

    def submit(
        self, executor: Executor, index: int, controls: Controls
    ) -> "Future[SearchOutcome | None]":
        future: Future[SearchOutcome | None]
        if isinstance(executor, ThreadPoolExecutor):
            future = executor.submit(self.search_here, index, controls)
        else:
            deadline = time.time() + controls.seconds_left()
            arguments = self.task, self.seeds[index], deadline
            future = executor.submit(_search_remotely, *arguments)
        future.add_done_callback(lambda _: self.news.put(None))
        return future

    def follow(
        self,
        futures: "list[Future[SearchOutcome | None]]",
        controls: Controls,
        stop: Callable[[], bool],
    ) -> None:
        """Call `progress`, in the caller's thread, until all have finished or `stop` says so."""
        fractions = np.zeros(len(futures))
        finished = 0
        while finished < len(futures):
            if stop():
                self.halt.set()
                return
            try:
                news = self.news.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if news is None:
                finished += 1
                news = _closing_news(futures, fractions)
            if news is not None and controls.progress is not None:
                index, fraction, point = news
                fractions[index] = max(fractions[index], fraction)
                controls.progress(Progress(float(fractions.mean()), index, *point))


def _succeeded(future: "Future[SearchOutcome | None]") -> bool:
    return future.done() and not future.cancelled() and future.exception() is None


def _closing_news(
    futures: "list[Future[SearchOutcome | None]]", fractions: np.ndarray
) -> tuple[int, float, TracePoint] | None:
    for index, future in enumerate(futures):
        if fractions[index] < 1 and _succeeded(future) and (outcome := future.result()):
            return index, 1.0, outcome.trace[-1]
    return None


def run_restarts(
    problem: Problem, plan: Plan, seed: int, restarts: int, controls: Controls
) -> tuple[SearchOutcome, bool]:
    """The best outcome, and whether the search was stopped early."""
    task = partial(search, problem, plan)
    return run_tasks(task, seed, restarts, _thread_count(problem, restarts), controls)


def run_tasks(
    task: Task, seed: int, restarts: int, threads: int, controls: Controls
) -> tuple[SearchOutcome, bool]:
    check_executor(controls.executor)
    if controls.progress is not None and not callable(controls.progress):
        raise InputError("progress must be a function of one argument.")
    controls = controls.shared()
    run = _Run(task, seed, restarts)
    stop = controls.stop_signal()
    futures = list[Future[SearchOutcome | None]]()
    with ExitStack() as stack:
        executor = controls.executor or ThreadPoolExecutor(threads, thread_name_prefix="cdud")
        if executor is not controls.executor:  # Ctrl-C must not wait for a thread that compiles
            stack.callback(executor.shutdown, wait=False)
        # These come also on Ctrl-C, or on an error in the callback.
        stack.callback(lambda: [future.cancel() for future in futures])
        stack.callback(run.halt.set)
        with suppress(BrokenExecutor):  # a worker may die before the last is submitted
            for index in range(restarts):
                futures.append(run.submit(executor, index, controls))
        if not futures:
            raise InputError("The executor has lost its workers: make a new one.")
        run.follow(futures, controls, stop)
        stopped = run.halt.is_set()
        reachable = isinstance(executor, ThreadPoolExecutor)
        if stopped and not reachable and controls.seconds_left() < 0:
            wait(futures, timeout=GRACE_SECONDS)
        started = [f for f in futures if not f.cancel() and (reachable or f.done())]
        errors = [error for future in started if (error := future.exception())]
        outcomes = [result for f in started if _succeeded(f) and (result := f.result())]
    if errors and not outcomes:
        raise errors[0]
    best = min(outcomes, key=lambda outcome: outcome.best.value, default=None)
    run.halt.set()
    best = best or run.search_here(0, Controls())  # halted, so it returns its start at once
    assert best is not None
    if not stopped and (lost := restarts - len(outcomes)):
        cause = f" ({type(errors[0]).__name__}: {str(errors[0])[:200]})" if errors else ""
        fault = f"{lost} of {restarts} restarts were lost{cause}. This is the best of the others."
        warnings.warn(fault, UserWarning, stacklevel=2)
        best = best._replace(faults=(fault,))
    return best, stopped
