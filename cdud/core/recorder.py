"""A run's trace and snapshots, and its line to whoever is waiting for it."""

import time
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .array_types import Floats, Singles
from .criteria import uncentred

START, LATTICE, DESCENT, REANNEAL = "Start", "TA", "Descent", "Re-annealing"
STAGES = (START, LATTICE, DESCENT, REANNEAL)
TRACE_POINTS = 500  # in a stage
SNAPSHOTS = 40  # in a stage; fewer for designs so large that these would pass SNAPSHOT_VALUES
SNAPSHOT_VALUES = 2_000_000

Item = TypeVar("Item")


class ScoredDesign(NamedTuple):
    u: Floats
    value: float


class TracePoint(NamedTuple):
    stage: str
    step: int  # proposals or epochs since the stage began
    seconds: float
    value: float


class Snapshot(NamedTuple):
    stage: str
    step: int
    seconds: float
    value: float
    points: Singles  # (n, s) in the unit cube


class _Sample(Generic[Item]):
    """At most `limit` items of a stream: the early ones, where most happens, and the latest."""

    def __init__(self, limit: int, growth: float) -> None:
        self.items: list[Item] = []
        self._limit, self._growth = limit, growth
        self._seen = self._due = 0
        self._provisional = False

    def add(self, item: Item) -> None:
        if self._provisional:
            self.items.pop()
        self.items.append(item)
        self._seen += 1
        self._provisional = self._seen < self._due or len(self.items) == self._limit
        if not self._provisional:
            self._due = round(self._seen * self._growth)


class Recorder:
    def __init__(
        self,
        report: Callable[[float, TracePoint], None] = lambda fraction, point: None,
        stopped: Callable[[], bool] = lambda: False,
    ) -> None:
        self.stopped = stopped
        self.lowest = np.inf
        self.latest: Singles | None = None  # the points of the last snapshot
        self._report = report
        self._began = time.perf_counter()
        self._trace: dict[str, _Sample[TracePoint]] = {}
        self._snapshots: dict[str, _Sample[Snapshot]] = {}
        self._stage, self._step, self._span = START, 0, (0.0, 0.0)

    def begin(self, stage: str, until: float) -> None:
        """Start or go on with a stage, as far as the fraction `until` of the whole run."""
        if stage != self._stage:
            self._stage, self._step = stage, 0
        self._span = self._span[1], until

    def record(self, steps: int, done: float, value: float, u: Floats | None) -> None:
        """Note `steps` more steps, `done` of the way since `begin`; u is None if unchanged."""
        self._step += steps
        self.lowest = min(self.lowest, value)
        point = TracePoint(self._stage, self._step, time.perf_counter() - self._began, value)
        self._trace.setdefault(self._stage, _Sample(TRACE_POINTS, 1.02)).add(point)
        if u is not None:
            limit = min(max(SNAPSHOT_VALUES // u.size, 2), SNAPSHOTS)
            snapshot = Snapshot(*point, uncentred(u).astype(np.float32))
            self.latest = snapshot.points
            self._snapshots.setdefault(self._stage, _Sample(limit, 1.2)).add(snapshot)
        start, end = self._span
        self._report(start + (end - start) * done, point)

    def record_lowest(self, steps: int, done: float, value: float, u: Callable[[], Floats]) -> None:
        """Like `record`, for stages that show the best design so far."""
        improved = value < self.lowest
        self.record(steps, done, min(value, self.lowest), u() if improved else None)

    @property
    def trace(self) -> list[TracePoint]:
        return [point for sample in self._trace.values() for point in sample.items]

    @property
    def snapshots(self) -> list[Snapshot]:
        return [snapshot for sample in self._snapshots.values() for snapshot in sample.items]
