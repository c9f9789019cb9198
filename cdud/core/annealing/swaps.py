"""The hot loop of threshold accepting: swaps between neighbouring ranks, one column at a time.

Each pair of rows keeps its product of K over every column but the *open* one, so swaps in that
column leave the products alone. A pass walks up the open column and keeps, for every row, the slope
of its energy at the height reached. A swap is then priced from two slopes and the few rows between
the pair, whatever n is. A value also tries its mirror image across the centre: in many factors
only such swaps, which keep both rows as far from the centre as they were, are cheap enough to pass.

With Qᵢₜ for that product, row i's energy at height v involves the other rows through
Σₜ Qᵢₜ (k₂|v − uₜ| − 2k₃vuₜ), which is piecewise linear in v. A value is swapped with one within
about √q places of it. The products are float32, and are rebuilt now and then; a result's value is
recomputed in float64.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..array_types import Flags, Floats, Singles
from ..criteria import Criterion, pair_factor, point_factor
from ..jit import inlined, jitted
from ..regions.repeats import fill_keys, swap_adds_repeats
from .draws import Stream, draw_below
from .lanes import WIDTH, load, store, total, zeros

Indices = NDArray[np.uint32]  # unsigned: indexing with them needs no test for negative values
WEIGHT, SLOPE = 0, 1
POINT, DIAGONAL, PULL_ABS, PULL_SQUARE = 0, 1, 2, 3
MOST_PARTNERS = 24  # for one value in one pass; more would only delay the other columns


class Layout(NamedTuple):
    """What swaps leave unchanged. A *slot* is a rank in a column; arrays are (s, n)."""

    levels: Floats  # the value in each slot, rising
    tie_start: Indices  # the first slot with the same value
    higher: Indices  # the first slot with a greater value
    reach: Indices  # the slot after the last that this one may swap with
    mirrors: Indices  # how many of the values opposite its own, across the centre, it tries too
    movable: int  # rows from this one on are fixed
    distinct: bool  # refuse swaps that repeat a run


class State(NamedTuple):
    order: Indices  # (s, n) the row in each slot
    values: Singles  # (s, n) the design
    pairs: Singles  # (n, movable) products over the closed columns; 0 on the diagonal
    sums: Singles  # (2, movable) WEIGHT: a row's sum of pairs; SLOPE: see above
    own: Floats  # (movable, 4) products of g and of K(u, u); energy's terms in |u| and u²
    keys: Floats  # (n,) equal for rows that agree in every closed column
    best: Indices  # `order` at the lowest energy seen
    stale: Flags  # (s,) columns in which `order` may have left `best`
    energy: Floats  # the current and the lowest
    stream: Stream


@jitted
def exchange_columns(
    layout: Layout, state: State, closing: int, opening: int, c: Criterion
) -> None:
    """Multiply one column into the products and divide another out; −1 stands for none."""
    values, pairs, sums, own = state.values, state.pairs, state.sums, state.own
    n, width = pairs.shape
    for i in range(width):
        sums[WEIGHT, i] = sums[SLOPE, i] = 0.0
    for t in range(n):
        old, new = values[closing, t], values[opening, t]
        tilt = -c.k_gap - 2.0 * c.k_square * new
        for i in range(0, width, WIDTH):
            product = load(pairs, t, i)
            if closing >= 0:
                product = product * pair_factor(old, load(values, closing, i), c)
            if opening >= 0:
                product = product / pair_factor(new, load(values, opening, i), c)
                store(sums, WEIGHT, i, load(sums, WEIGHT, i) + product)
                store(sums, SLOPE, i, load(sums, SLOPE, i) + product * tilt)
            store(pairs, t, i, product)
    for i in range(layout.movable):
        point, diagonal = own[i, POINT], own[i, DIAGONAL]
        if closing >= 0:
            value = values[closing, i]
            point *= point_factor(value, c)
            diagonal *= c.k0 + 2.0 * c.k_abs * abs(value)
        if opening >= 0:
            value = values[opening, i]
            point /= point_factor(value, c)
            diagonal /= c.k0 + 2.0 * c.k_abs * abs(value)
        own[i, POINT], own[i, DIAGONAL] = point, diagonal
        own[i, PULL_ABS] = c.k_abs * (sums[WEIGHT, i] + diagonal) - n * point * c.g_abs
        own[i, PULL_SQUARE] = c.k_square * sums[WEIGHT, i] - n * point * c.g_square
    if layout.distinct and opening >= 0:
        fill_keys(state.keys, values, opening)


@inlined
def _add_to_slopes(sums: Singles, matrix: Singles, row: int, scale: float) -> None:
    for i in range(0, sums.shape[1], WIDTH):
        store(sums, SLOPE, i, load(sums, SLOPE, i) + load(matrix, row, i) * scale)


@inlined
def _far_pull(state: State, k: int, a: int, b: int, low: float, high: float, c: Criterion) -> float:
    """The other rows' part in a swap, summed in full. Needs every row to be movable."""
    pairs, tilt = state.pairs, -2.0 * c.k_square * (high - low)
    pull = zeros()
    for t in range(0, pairs.shape[1], WIDTH):
        others = load(state.values, k, t)
        moved = c.k_gap * (abs(others - high) - abs(others - low)) + others * tilt
        pull = pull + (load(pairs, a, t) - load(pairs, b, t)) * moved
    return total(pull)


@inlined
def _some_of(stream: Stream, first: Any, end: Any, most: Any) -> tuple[Any, Any]:
    """A random stretch of the slots from first to end, and its length."""
    if end - first > most:
        return first + np.uint64(draw_below(stream, int(end - first - most) + 1)), most
    return first, end - first


@jitted
def _keep_as_best(order: Indices, best: Indices, stale: Flags, k: int) -> None:
    for j in range(order.shape[0]):
        if stale[j]:
            for slot in range(order.shape[1]):
                best[j, slot] = order[j, slot]
            stale[j] = j == k


@jitted
def pass_column(
    layout: Layout, state: State, k: int, threshold: float, c: Criterion
) -> tuple[int, int]:
    """Propose swaps all the way up the open column k. Counts those taken uphill, and all."""
    pairs, sums, own = state.pairs, state.sums, state.own
    levels, order, tie_start = layout.levels[k], state.order[k], layout.tie_start[k]
    energy, lowest = state.energy[0], state.energy[1]
    unsaved = False
    uphill = proposed = 0
    below = np.uint64(0)  # slots before this one are counted as below in the slopes
    one = np.uint64(1)
    state.stale[k] = True
    for p in range(np.uint64(len(levels))):
        higher = np.uint64(layout.higher[k, p])
        while below < higher:
            _add_to_slopes(sums, pairs, order[below], 2.0 * c.k_gap)
            below += one
        a, low = order[p], levels[p]
        reach, far, mirrors = np.uint64(layout.reach[k, p]), higher, np.uint64(layout.mirrors[k, p])
        first, near = _some_of(state.stream, higher, reach, np.uint64(MOST_PARTNERS))
        if mirrors:
            opposite = np.uint64(len(levels)) - one - p
            tie = np.uint64(tie_start[opposite]), np.uint64(layout.higher[k, opposite])
            far, mirrors = _some_of(state.stream, tie[0], tie[1], mirrors)
        for j in range(near + mirrors):
            q = first + j if j < near else far + (j - near)
            b, high = order[q], levels[q]
            if b >= layout.movable:
                continue
            gap = high - low
            if j < near:
                between = 0.0
                for r in range(higher, np.uint64(tie_start[q])):
                    between += (pairs[order[r], a] - pairs[order[r], b]) * (high - levels[r])
                pull = gap * (sums[SLOPE, a] - sums[SLOPE, b]) + 2.0 * c.k_gap * between
            else:
                pull = _far_pull(state, k, a, b, low, high, c)
            change = 2.0 * (
                pull
                + (own[a, PULL_ABS] - own[b, PULL_ABS]) * (abs(high) - abs(low))
                + (own[a, PULL_SQUARE] - own[b, PULL_SQUARE]) * (high + low) * gap
                + 2.0 * pairs[a, b] * gap * (c.k_gap + c.k_square * gap)  # K(a, b) stays as it is
            )
            proposed += 1
            if change > threshold:
                continue
            if layout.distinct and swap_adds_repeats(state.keys, state.values, k, a, b):
                continue
            if unsaved and change > 0.0:  # a low is copied only when the walk leaves it
                _keep_as_best(state.order, state.best, state.stale, k)
                unsaved = False
            scale = 2.0 * (c.k_gap + c.k_square * gap)
            for i in range(0, sums.shape[1], WIDTH):
                shift = (load(pairs, b, i) - load(pairs, a, i)) * scale
                store(sums, SLOPE, i, load(sums, SLOPE, i) + shift)
            order[p], order[q] = b, a
            state.values[k, a], state.values[k, b] = high, low
            a = b
            energy += change
            uphill += change > 1e-3 * threshold  # swaps of like rows change nothing but rounding
            if energy < lowest:
                lowest, unsaved = energy, True
    if unsaved:
        _keep_as_best(state.order, state.best, state.stale, k)
    _add_to_slopes(sums, sums, WEIGHT, -2.0 * c.k_gap)  # back to the foot, for another pass
    state.energy[0], state.energy[1] = energy, lowest
    return uphill, proposed
