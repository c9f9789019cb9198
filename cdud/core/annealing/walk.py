"""A threshold-accepting walk whose threshold steers itself to a wanted rate of uphill swaps."""

import math
from collections.abc import Callable

import numpy as np

from ..array_types import Floats
from ..criteria import SAME_BLOCK, Criterion, energy_unit, shuffled_mean
from ..jit import jitted
from ..regions.problem import Problem
from .draws import draw_below, new_stream
from .lanes import PADDING, padded_zeros
from .swaps import MOST_PARTNERS, Layout, State, exchange_columns, pass_column

MIRRORS = 4  # partners across the centre that a value tries in a pass
WAVER = 0.35  # how far one pass's threshold may stray from the schedule's
THRESHOLD, VISITS, OPEN = 0, 1, 2


def window(levels: int | Floats) -> Floats:
    """How many ranks away a value looks for a partner, in a column of so many distinct values."""
    return np.clip(np.rint(np.sqrt(levels)), 1, MOST_PARTNERS)


def level_counts(problem: Problem) -> Floats:
    movable = np.sort(problem.u[:, : problem.domain.movable], axis=1)
    return 1.0 + np.count_nonzero(np.diff(movable, axis=1), axis=1)


def sweep_work(problem: Problem) -> float:
    """The work of visiting every column once. A unit is about a nanosecond of one core."""
    n, movable, levels = problem.u.shape[1], problem.domain.movable, level_counts(problem)
    partners = np.maximum(window(levels), np.minimum(movable / levels, MOST_PARTNERS))
    between = window(levels) * levels * n / movable**2
    lanes = math.ceil(movable / PADDING) * (1 + n / 4000)  # large tables fall out of the caches
    swaps = movable * (1 - 1 / levels) * partners * (3.0 + 0.3 * between)
    return float((150 + n * (22 + 11 * lanes) + swaps).sum())


@jitted
def _visit_columns(
    layout: Layout, state: State, dial: Floats, visits: int, targets: Floats, cooling: float,
    gain: float, c: Criterion,
) -> int:  # fmt: skip
    """targets[k] is the wanted count of uphill swaps in a pass of column k, or 0 for any count."""
    proposed = 0
    heat = 1.0
    for _ in range(visits):
        k = int(dial[VISITS]) % len(targets)
        exchange_columns(layout, state, int(dial[OPEN]), k, c)
        # A steady threshold can shut the walk in among a few designs that it visits for ever.
        waver = 1.0 + WAVER * (draw_below(state.stream, 2001) / 1000.0 - 1.0)
        uphill, count = pass_column(layout, state, k, dial[THRESHOLD] * waver, c)
        proposed += count
        if targets[k] > 0.0 and count > 0:
            # Large corrections at first, to recover from the opening guess.
            pace = max(gain, 2.0 / (4.0 + dial[VISITS]))
            correction = max(pace * (1.0 - uphill / (targets[k] * heat)), -0.5)
            dial[THRESHOLD] = min(dial[THRESHOLD] * (1.0 + correction), 1e100)
        heat *= cooling
        dial[VISITS] += 1.0
        dial[OPEN] = k
    return proposed


def _layout(levels: Floats, order: np.ndarray, problem: Problem) -> Layout:
    movable, n = problem.domain.movable, levels.shape[1]
    tie_start, higher, reach = (np.empty(levels.shape, np.uint32) for _ in range(3))
    for k, (column, width) in enumerate(zip(levels, window(level_counts(problem)), strict=True)):
        tie_start[k] = column.searchsorted(column, "left")
        higher[k] = column.searchsorted(column, "right")
        slots = np.flatnonzero(order[k] < movable)
        last_partner = np.minimum(slots.searchsorted(higher[k]) + int(width) - 1, movable - 1)
        reach[k] = higher[k, slots[last_partner]]
    reach[order >= movable] = higher[order >= movable]
    beyond_reach, frozen = tie_start[:, ::-1] >= reach, list(problem.frozen)
    reach[frozen], beyond_reach[frozen] = higher[frozen], False
    mirrors = (beyond_reach * (MIRRORS if movable == n else 0)).astype(np.uint32)
    return Layout(levels, tie_start, higher, reach, mirrors, movable, problem.domain.distinct)


class Walk:
    def __init__(self, problem: Problem, u: Floats, rng: np.random.Generator) -> None:
        (s, n), movable = u.shape, problem.domain.movable
        order = np.argsort(u, axis=1, kind="stable").astype(np.uint32)
        self._criterion, self._unit = problem.criterion, energy_unit(u, problem.criterion)
        self._blocks = problem.blocks
        self._layout = _layout(np.sort(u, axis=1), order, problem)
        self._state = State(
            order=order,
            values=padded_zeros(s, n),
            pairs=padded_zeros(n, movable),
            sums=padded_zeros(2, movable),
            own=np.empty((movable, 4)),
            keys=np.empty(n),
            best=order.copy(),
            stale=np.zeros(s, np.bool_),
            energy=np.zeros(2),
            stream=new_stream(rng),
        )
        self._state.values[:, :n] = u
        guess = shuffled_mean(u, problem.criterion) / self._unit / (s * n * n)
        self._dial = np.array([guess, 0.0, -1.0])
        self._columns = np.arange(s)[:, None]

    def restart_from_here(self, value: float, stopped: Callable[[], bool]) -> None:
        """Rebuild the products against drift, and take the present design as the lowest so far."""
        state, movable = self._state, self._layout.movable
        state.pairs[:, :movable] = 1.0
        if self._blocks is not None:
            state.pairs[:movable, :movable][self._blocks[:, None] == self._blocks] = SAME_BLOCK
        np.fill_diagonal(state.pairs[:movable], 0.0)
        state.own[:] = 1.0
        state.best[:] = state.order
        state.energy[:] = value / self._unit
        self._dial[OPEN] = -1
        for k in range(len(state.order)):
            if stopped():
                return
            exchange_columns(self._layout, state, k, -1, self._criterion)

    def advance(self, visits: int, targets: Floats, cooling: float, gain: float) -> int:
        """Visit columns in turn; the targets shrink by `cooling` each time. Counts proposals."""
        return _visit_columns(
            self._layout, self._state, self._dial, visits, targets, cooling, gain, self._criterion
        )

    def chill(self, factor: float) -> None:
        self._dial[THRESHOLD] *= factor

    @property
    def threshold(self) -> float:
        return float(self._dial[THRESHOLD] * self._unit)

    @property
    def current_value(self) -> float:
        return float(self._state.energy[0] * self._unit)

    @property
    def lowest_value(self) -> float:
        return float(self._state.energy[1] * self._unit)

    def current(self) -> Floats:
        return self._design(self._state.order)

    def lowest(self) -> Floats:
        return self._design(self._state.best)

    def _design(self, order: np.ndarray) -> Floats:
        u = np.empty(order.shape)
        u[self._columns, order] = self._layout.levels
        return u
