"""Runs a search's restarts on an executor, relays their progress, and picks the best."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.progress import core_count
from ..core.recorder import Recorder, TracePoint
from ..core.regions.problem import Problem
from ..core.search import Outcome, Plan, search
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


Task = Callable[[np.random.SeedSequence, Recorder], Outcome]  # one restart; it can be pickled
Cancel = threading.Event | Callable[[], bool]


class Controls(NamedTuple):
    """A caller's hold on a search. Only `time_limit` and `cancel` can change the design."""

    progress: Callable[[Progress], object] | None = None
    cancel: Cancel | None = None
    executor: Executor | None = None
    time_limit: float | None = None

    def stop_signal(self) -> Callable[[], bool]:
        """A test for cancellation or the time limit, which starts to run now."""
        cancelled = getattr(self.cancel, "is_set", self.cancel) or (lambda: False)
        if not callable(cancelled):
            raise InputError("cancel must be a threading.Event, or a function that returns True.")
        deadline = time.monotonic() + (self.time_limit or np.inf)
        return lambda: bool(cancelled()) or time.monotonic() > deadline


def _search_remotely(task: Task, seed: np.random.SeedSequence, deadline: float) -> Outcome:
    return task(seed, Recorder(stopped=lambda: time.time() > deadline))


def _thread_count(problem: Problem, restarts: int) -> int:
    fit = int(MEMORY_FOR_PAIRS / (4 * problem.u.shape[1] * problem.domain.movable))
    return min(restarts, core_count(), fit)


class _Run:
    """Restarts in this process share a stop flag and report as they go; others, at the end."""

    def __init__(self, task: Task, seed: int, restarts: int) -> None:
        self.task = task
        self.seeds = np.random.SeedSequence(seed).spawn(restarts)
        self.halt = threading.Event()
        self.news: queue.SimpleQueue[tuple[int, float, TracePoint] | None] = queue.SimpleQueue()

    def search_here(self, index: int, report: bool) -> Outcome | None:
        if index and self.halt.is_set():
            return None

        def tell(fraction: float, point: TracePoint) -> None:
            if report:
                self.news.put((index, fraction, point))

        return self.task(self.seeds[index], Recorder(tell, self.halt.is_set))

    def submit(
        self, executor: Executor, index: int, controls: Controls
    ) -> "Future[Outcome | None]":
        future: Future[Outcome | None]
        if isinstance(executor, ThreadPoolExecutor):
            future = executor.submit(self.search_here, index, controls.progress is not None)
        else:
            deadline = time.time() + (controls.time_limit or np.inf)
            arguments = self.task, self.seeds[index], deadline
            future = executor.submit(_search_remotely, *arguments)
        future.add_done_callback(lambda _: self.news.put(None))
        return future

    def follow(
        self, futures: "list[Future[Outcome | None]]", controls: Controls, stop: Callable[[], bool]
    ) -> None:
        """Call `progress`, in the caller's thread, until all have finished or `stop` says so."""
        fractions, finished = np.zeros(len(futures)), 0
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


def _closing_news(
    futures: "list[Future[Outcome | None]]", fractions: np.ndarray
) -> tuple[int, float, TracePoint] | None:
    for index, future in enumerate(futures):
        if future.done() and fractions[index] < 1 and (outcome := future.result()):
            return index, 1.0, outcome.trace[-1]
    return None


def run_restarts(
    problem: Problem, plan: Plan, seed: int, restarts: int, controls: Controls
) -> tuple[Outcome, bool]:
    """The best outcome, and whether the search was stopped early."""
    task = partial(search, problem, plan)
    return run_tasks(task, seed, restarts, _thread_count(problem, restarts), controls)


def run_tasks(
    task: Task, seed: int, restarts: int, threads: int, controls: Controls
) -> tuple[Outcome, bool]:
    if controls.executor is not None and not isinstance(controls.executor, Executor):
        raise InputError(
            "executor must be a concurrent.futures.Executor; for Dask, client.get_executor()."
        )
    if controls.progress is not None and not callable(controls.progress):
        raise InputError("progress must be a function of one argument.")
    run, stop = _Run(task, seed, restarts), controls.stop_signal()
    with ExitStack() as stack:
        executor = controls.executor or stack.enter_context(
            ThreadPoolExecutor(threads, thread_name_prefix="cdud")
        )
        stack.callback(run.halt.set)  # also on Ctrl-C, or an error in the callback
        futures = [run.submit(executor, index, controls) for index in range(restarts)]
        run.follow(futures, controls, stop)
        stopped = run.halt.is_set()
        reachable = isinstance(executor, ThreadPoolExecutor)
        if stopped and not reachable and controls.time_limit:
            wait(futures, timeout=GRACE_SECONDS)
        started = [f for f in futures if not f.cancel() and (reachable or f.done())]
        outcomes = [outcome for future in started if (outcome := future.result())]
    best = min(outcomes, key=lambda outcome: outcome.best.value, default=None)
    best = best or run.search_here(0, report=False)  # halted, so it returns its start at once
    assert best is not None
    return best, stopped
