"""Background work for all sessions, on bounded pools. Nothing here calls Streamlit."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ...core.array_types import Singles
from ...core.progress import Stopped, Watcher, core_count
from ...errors import InputError
from ...search.restarts import Controls, Progress

WORKERS = max(2, core_count() // 4)  # each job spreads over several cores itself
ABANDONED_SECONDS = 10.0  # long enough to ride out a dropped connection
LIVE_POINTS = 1200

_pool = ThreadPoolExecutor(WORKERS, thread_name_prefix="cdud-job")
# For work that nobody's next step waits for. In the pool above it would hold up those that do.
_slow_lane = ThreadPoolExecutor(1, thread_name_prefix="cdud-job-slow")


class Job:
    """`work` is given the job, for its `watcher` or its `note` and `stopped`."""

    def __init__(
        self,
        request: object,
        work: Callable[["Job"], Any],
        compiled: threading.Event,
        attended: Callable[[], bool],
        closing: Callable[[], bool] = lambda: False,
        *,
        can_wait: bool = False,
    ) -> None:
        self.request = request
        self.compiled = compiled
        self.fraction = 0.0
        self.news: list[Progress] = []
        self.points: Singles | None = None  # of a search, as they now are
        self.result: Any = None
        self.error: Exception | None = None
        self.running = threading.Event()
        self.finished = threading.Event()
        self._halt = threading.Event()
        self._attended = attended
        self._last_seen = time.monotonic()
        self.closing = closing
        self._future = (_slow_lane if can_wait else _pool).submit(self._run, work)

    def _run(self, work: Callable[["Job"], Any]) -> None:
        try:
            while not self.compiled.wait(0.05):
                self.watcher.check()
            self.watcher.check()
            self.running.set()
            self.result = work(self)
        except Stopped:
            pass
        except InputError as error:
            self.error = error
        except Exception as error:
            logging.getLogger("cdud").exception("A job failed")
            self.error = RuntimeError(
                f"cdud failed here ({error!r}). The terminal has the details."
            )
        finally:
            self.finished.set()

    def stop(self) -> None:
        self._halt.set()
        if self._future.cancel():
            self.finished.set()

    @property
    def is_spoilt(self) -> bool:
        """Whether it has failed or was cut short, and so will not give a whole result."""
        return self._halt.is_set() or self.error is not None

    def when_over(self, callback: Callable[[], None]) -> None:
        """However it ends, unless the process does."""
        self._future.add_done_callback(lambda _: callback())

    def stopped(self) -> bool:
        if self._attended():
            self._last_seen = time.monotonic()
        abandoned = time.monotonic() - self._last_seen > ABANDONED_SECONDS
        if abandoned or self.closing():
            self._halt.set()
        return self._halt.is_set()

    @property
    def watcher(self) -> Watcher:
        return Watcher(lambda fraction: setattr(self, "fraction", fraction), self.stopped)

    def controls(self, time_limit: float | None) -> Controls:
        return Controls(self.note, self.stopped, None, time_limit, self.glimpse)

    def glimpse(self, points: Singles) -> None:
        self.points = points

    def note(self, news: Progress) -> None:
        if news.fraction < self.fraction:  # the search has begun again, with strata
            self.news = []
        self.fraction = news.fraction
        self.news.append(news)
        if len(self.news) > LIVE_POINTS:  # thin it, but keep the first point of every stage
            firsts = {(old.restart, old.stage): old for old in reversed(self.news)}
            kept = {*map(id, firsts.values()), *map(id, self.news[::-2])}
            self.news = [old for old in self.news if id(old) in kept][-LIVE_POINTS * 3 // 4 :]
