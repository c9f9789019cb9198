"""One restart in a region: threshold accepting among feasible candidates, and then a descent."""

from dataclasses import dataclass

import numpy as np

from ..core.annealing.draws import new_stream
from ..core.annealing.exchanges import (
    NO_BLOCKS,
    Pool,
    RunArrays,
    exchange_ruled,
    swap_unruled,
    take_best_moves,
)
from ..core.array_types import Floats, Ints
from ..core.criteria import energy_unit
from ..core.recorder import DESCENT, LATTICE, Recorder, ScoredDesign
from ..core.regions.target import fill_products
from ..core.search import SearchOutcome
from ..core.work import CHUNK_WORK, EFFORTS
from .allotting import Allotment
from .measures import Frame

POOL_SIZE = 4096
HOT = 0.6  # thresholds, as shares of one run's part of the energy
COLD = 0.01
COOLING_SWEEPS = 600  # beyond it, cooling again does more good
SWAPS_FOR_EACH_VALUE = 6  # in a sweep
TA_SHARE = 0.3  # of the effort's work, for each restart
DESCENT_SHARE = 0.3
LENGTHS = np.array([0.3, 1.0, 3.0])  # of a move, as shares of the run's reach
DIRECTIONS = 4  # the steepest, and the steepest within a few factors
FIRST_REACH = 0.3  # of the spacing of the runs
IDLE_EPOCHS = 6  # so many without a gain end a descent


@dataclass(frozen=True)
class RegionalSearch:
    """A picklable task. Its outcome's `u` holds the movable runs' values, and not positions."""

    frame: Frame
    u: Floats  # the movable runs, whose ruled columns do not matter, and then the fixed ones
    movable: int
    effort: str
    start: Floats | None = None  # the ruled values to descend from, without annealing
    allotment: Allotment | None = None  # if some factors are optional, or ruled and hard to change
    blocks: Ints | None = None  # of the movable runs, if some factors are hard to change

    def __call__(self, seed: np.random.SeedSequence, recorder: Recorder) -> SearchOutcome:
        walk = _Walk(self, np.random.default_rng(seed), recorder)
        if self.start is None:
            walk.anneal()
        annealed = self.frame.judge.value(walk.runs.u)
        walk.descend()
        best = ScoredDesign(walk.values(), self.frame.judge.value(walk.runs.u))
        return SearchOutcome(best, annealed, recorder.trace, recorder.snapshots)


class _Walk:
    def __init__(self, task: RegionalSearch, rng: np.random.Generator, recorder: Recorder) -> None:
        self.frame = task.frame
        self.rng = rng
        self.recorder = recorder
        self.stream = new_stream(rng)
        self.part = task.frame.survey.part
        self.aim = task.frame.aim
        self.c = task.frame.criterion
        u = task.u.copy()
        t = len(self.part.factors)
        n = task.movable
        distinct = task.frame.survey.distinct
        size = max(POOL_SIZE, 8 * n, task.frame.survey.row_count)
        if self.part.listed:  # any stretch of its sample has all the rows
            self.candidates = rng.permutation(distinct[:size])
        else:
            self.candidates = distinct[rng.permutation(len(distinct))[:size]]
        self.pieces: Ints | None = None
        if task.allotment:
            self.candidates, self.pieces = task.allotment
        self.picks = np.full(u.shape[1], -1)
        self.picks[:n] = np.arange(n) % len(self.candidates)
        self.ruled = self.candidates[self.picks[:n]] if task.start is None else task.start.copy()
        u[:t, :n] = self.u_of(self.ruled)
        frozen = task.frame.frozen if task.blocks is not None else 0
        swapped = slice(t, len(u) - frozen)
        if task.start is None:
            u[swapped, :n] = rng.permuted(u[swapped, :n], axis=1)
        blocks = NO_BLOCKS if task.blocks is None else task.blocks
        self.held = [*(self.part.hard if len(blocks) else ()), *self.part.listed]
        scratch = np.empty(u.shape[1])
        self.runs = RunArrays(u, self.aim.potentials(u), t, n, scratch, frozen, blocks)
        swapping = n > 1 and task.start is None
        self.swaps = len(u[swapped]) * n * SWAPS_FOR_EACH_VALUE if swapping else 0
        self.work = EFFORTS[task.effort].work * max(1.0, u.size / 500) ** 0.7
        self.record(0, 0.0)

    def u_of(self, values: Floats) -> Floats:
        return self.frame.ruled_u(self.part.positions(values))

    def value(self) -> float:
        return self.aim.value(self.runs.u, self.runs.potentials)

    def record(self, steps: int, done: float) -> None:
        self.recorder.record_lowest(
            steps, done, self.value(), lambda: self.frame.x_of(self.runs.u).T - 0.5
        )

    def values(self) -> Floats:
        survey = self.frame.survey
        n = self.runs.movable
        values = survey.region.values(self.frame.x_of(self.runs.u[:, :n]))
        values[:, survey.columns] = self.ruled
        return values

    def swap(self, count: int, threshold: float) -> None:
        chunk = max(int(CHUNK_WORK / self.runs.u.size), 1)
        for done in range(0, count, chunk):
            if not self.recorder.stopped():
                swap_unruled(self.runs, min(chunk, count - done), threshold, self.stream, self.c)

    def _pool(self) -> Pool:
        pool = Pool.of(self.u_of(self.candidates), self.aim, self.pieces)
        if not self.part.listed:
            return pool
        n = self.runs.movable
        rows = self.part.rows_at(self.part.positions(self.candidates))
        earlier = self.frame.survey.region.rows_at(self.frame.x_of(self.runs.u[:, n:]))
        used = np.append(rows[self.picks[:n]], earlier[earlier >= 0])
        return pool._replace(
            rows=rows, uses=np.bincount(used, minlength=rows.max() + 1).astype(float)
        )

    def anneal(self) -> None:
        runs = self.runs
        (s, total) = self.runs.u.shape
        n = self.runs.movable
        t = self.runs.ruled
        if self.recorder.stopped():
            return
        pool = self._pool()
        size = len(self.candidates)
        places = {row.tobytes(): k for k, row in enumerate(pool.u.T)}
        self.picks[n:] = [places.get(row.tobytes(), -1) for row in runs.u[:t, n:].T]
        rows = np.empty((total, size), np.float32)
        for j in range(total):
            fill_products(rows[j], runs.u, j, pool.points, 0, self.c)
        sums = rows.sum(axis=0, dtype=np.float64)
        costs = np.empty(size)
        sums_anew = t < s or len(runs.blocks)
        move_work = size * (2 + 0.15 * t + (0.2 * total if sums_anew else 0)) + 300
        sweeps = max(
            int(TA_SHARE * self.work / (n * move_work + self.swaps * (s * total + 150))), 6
        )
        sweeps = min(sweeps, 20 * size * s)  # few candidates have few arrangements
        length = sweeps // -(-sweeps // COOLING_SWEEPS)
        shares = np.append(np.geomspace(HOT, COLD, length - 2), [0, 0])
        chunk = max(int(CHUNK_WORK / move_work), 1)
        unit = energy_unit(runs.u, self.c)
        best = (np.inf, runs.u.copy(), runs.potentials.copy(), self.picks.copy())
        latest = self.value()
        self.recorder.begin(LATTICE, 0.5)
        for sweep in range(sweeps // length * length):
            # The first sweep is cold, to find the scale of a good design's energy.
            threshold = (
                shares[sweep % length] * abs(min(best[0], latest)) / unit / total if sweep else 0.0
            )
            for first in range(0, n, chunk):
                if not self.recorder.stopped():
                    exchange_ruled(
                        runs,
                        pool,
                        self.picks,
                        rows,
                        sums,
                        costs,
                        first,
                        min(chunk, n - first),
                        threshold,
                        self.stream,
                        self.c,
                    )
            self.swap(self.swaps, threshold / 2)
            stopped = self.recorder.stopped()
            if stopped or sweep < 4 or not threshold or sweep % -(-length // 40) == 0:
                latest = self.value()
                self.record(n * size + self.swaps, (sweep + 1) / sweeps)
                if latest < best[0]:
                    best = latest, runs.u.copy(), runs.potentials.copy(), self.picks.copy()
            if stopped:
                break
        runs.u[:], runs.potentials[:], self.picks = best[1:]
        self.ruled = self.candidates[self.picks[:n]]

    def _directions(self) -> Floats:
        """Downhill and along the equalities, in real units: (n, DIRECTIONS, t), 1 long in u."""
        part = self.part
        (n, t) = self.ruled.shape
        logs = np.array([factor.scale == "log" for factor in part.factors])
        spans = np.log(np.where(logs, part.highs, 1) / np.where(logs, part.lows, 1))
        rates = (np.where(logs, self.ruled * spans, part.highs - part.lows) * self.frame.width)[
            :, None
        ]
        ranks = self.rng.random((n, DIRECTIONS, t)).argsort(axis=2)
        movers = len(part.dependent) + self.rng.integers(1, 4, (n, DIRECTIONS, 1))
        movers[:, 0] = t
        held = np.tile(np.isin(np.arange(t), self.held), (n, 1))
        if part.optional:
            held |= part.absent(self.ruled) | [factor.is_category for factor in part.factors]
        ranks = (ranks + t * held[:, None]).argsort(axis=2).argsort(axis=2)
        moving = (ranks < movers) & ~held[:, None]
        downhill = -self.aim.gradient(self.runs.u, n).T[:, None] * moving
        downhill /= np.abs(downhill).max(axis=2, keepdims=True) + 1e-300
        here = np.repeat(self.ruled, DIRECTIONS, axis=0)
        give = (rates**2 * moving).reshape(-1, t)
        moves = (part.balanced(here + (downhill * rates).reshape(-1, t), give) - here).reshape(
            downhill.shape
        )
        return np.asarray(moves / (np.linalg.norm(moves / rates, axis=2, keepdims=True) + 1e-9))

    def _epoch(self, reach: Floats) -> None:
        """Each run takes the best of a few feasible moves, and its `reach` follows what worked."""
        part = self.part
        (n, t) = self.ruled.shape
        steps = self._directions()[:, :, None] * (reach[:, None] * LENGTHS)[:, None, :, None]
        z = part.positions((self.ruled[:, None, None] + steps).reshape(-1, t))
        # Rounding at random lets a stepped value move although its step is longer than the move.
        cells = np.array([0.98 * factor.axis.cell for factor in part.factors])
        z += cells * (self.rng.random(z.shape) - 0.5)
        held = {k: np.repeat(self.ruled[:, k], len(z) // n) for k in self.held}
        values, feasible = part.holding(part.values(np.clip(z, 0, 1)), held)
        feasible &= (values.reshape(n, -1, t) != self.ruled[:, None]).any(axis=2).ravel()
        if part.optional:
            pieces = part.pieces(values).reshape(n, len(values) // n, -1)
            feasible &= (pieces == part.pieces(self.ruled)[:, None]).all(axis=2).ravel()
        u = self.u_of(values)
        potentials = np.full(len(values), np.inf)
        taken = np.empty(n, np.int64)
        potentials[feasible] = self.aim.potentials(u[:, feasible])
        take_best_moves(self.runs, u.reshape(t, n, -1), potentials.reshape(n, -1), taken, self.c)
        moved = np.flatnonzero(taken >= 0)
        self.ruled[moved] = values.reshape(n, -1, t)[moved, taken[moved]]
        reach *= np.where(taken >= 0, LENGTHS[taken % len(LENGTHS)] ** 0.5 * 1.1, 0.7)
        np.clip(reach, max(cells.max() / 2, 1e-5), 0.5, out=reach)

    def descend(self) -> None:
        n, t = self.ruled.shape
        if len(self.part.listed) == t:  # nothing lies between the rows of a list
            return
        epoch_work = (
            n * t * self.aim.sample.shape[1] * (0.08 * DIRECTIONS * len(LENGTHS) + 0.5) + 2e6
        )
        limit = max(int(DESCENT_SHARE * self.work / epoch_work), 4)
        spacing = self.runs.u.shape[1] ** (-1 / max(t - len(self.part.dependent), 1))
        reach = np.full(n, FIRST_REACH * spacing / 3)
        values = [self.value()]
        self.recorder.begin(DESCENT, 1.0)
        for epoch in range(limit):
            if self.recorder.stopped():
                break
            self._epoch(reach)
            self.swap(min(self.swaps, int(epoch_work / self.runs.u.size)), 0.0)
            values.append(self.value())
            self.record(1, (epoch + 1) / limit)
            if epoch >= IDLE_EPOCHS and values[-IDLE_EPOCHS - 1] - values[-1] < 1e-4 * values[-1]:
                break
