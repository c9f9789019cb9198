"""How a long study tells of its progress, and learns that it should stop."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Stopped(Exception):
    """The user stopped a computation that has no partial result."""


class Watcher(NamedTuple):
    report: Callable[[float], object] = lambda fraction: None
    stopped: Callable[[], bool] = lambda: False

    def check(self) -> None:
        if self.stopped():
            raise Stopped

    def part(self, start: float, end: float) -> "Watcher":
        return Watcher(lambda fraction: self.report(start + (end - start) * fraction), self.stopped)

    def parts(self, items: Sequence[Item]) -> Iterator[tuple[Item, "Watcher"]]:
        """Each item, with an equal part of the progress."""
        for k, item in enumerate(items):
            yield item, self.part(k / len(items), (k + 1) / len(items))

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        for done, item in enumerate(items):
            self.check()
            self.report(done / len(items))
            yield item
        self.check()  # the last item's work may have been cut short

    def map(self, work: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """On all cores, in order."""
        pool = ThreadPoolExecutor(core_count())
        try:
            futures = [pool.submit(work, item) for item in items]
            return [future.result() for future in self.each(futures)]
        finally:
            pool.shutdown(cancel_futures=True)


UNWATCHED = Watcher()
