"""Exact coordinate descent: each coordinate goes to the lowest point along its line.

Between the other rows' values and the centre the energy is a parabola, so one walk along the
sorted column finds the global minimum. It needs no step size and never goes uphill.
"""

from collections.abc import Iterator

import numpy as np

from ..array_types import Floats, Ints
from ..criteria import Criterion
from ..jit import inlined, jitted, summing
from ..regions.grid import index_of, value_of
from ..regions.problem import Domain, Problem
from ..regions.repeats import move_repeats_run
from ..work import row_blocks
from .coordinate import (
    NOISE,
    Profile,
    Row,
    bounds,
    move_coordinate,
    new_row,
    open_coordinate,
    open_row,
)

INDEX_SLACK = 1e-3  # of a grid step: a setting on a piece's edge counts as inside it


@summing
def _sides(weights: Floats, rank: Ints, k: int, first: int) -> float:
    """The weight of the rows ranked below `first`, less that of the others."""
    total = 0.0
    for t in range(len(weights)):
        total += weights[t] * (1.0 if rank[k, t] < first else -1.0)
    return total


@inlined
def _height(v: float, kink: float, tilt: float, bend: float) -> float:
    return kink * abs(v) + (tilt + bend * v) * v


@inlined
def _lowest_point(
    profile: Profile, row: Row, u: Floats, order: Ints, rank: Ints, i: int, k: int,
    reach: int, domain: Domain, c: Criterion,
) -> tuple[float, float]:  # fmt: skip
    """The best value within `reach` ranks of the present one, and the energy that it saves."""
    n, old, grids = u.shape[1], u[k, i], domain.grids
    kink, tilt, bend = profile
    low, high = bounds(old, n, domain)
    first, last = max(rank[k, i] - reach, 0), min(rank[k, i] + reach + 1, n)
    tilt += 2.0 * c.k_gap * _sides(row.weights, rank, k, first)
    vertex = -0.5 / bend
    best, lowest, present, lift = old, np.inf, 0.0, 0.0
    left = low if first == 0 else max(low, u[k, order[k, first - 1]])
    for slot in range(first, last + 1):
        if slot == rank[k, i]:
            present = _height(old, kink, tilt, bend) + lift
            continue
        right = high if slot == n else min(high, u[k, order[k, slot]])
        for side in (-1.0, 1.0):
            start = left if side < 0.0 else max(left, 0.0)
            end = min(right, 0.0) if side < 0.0 else right
            if start > end:
                continue
            v = min(max((tilt + side * kink) * vertex, start), end)
            if _height(v, kink, tilt, bend) + lift >= lowest:
                continue
            if grids[k, 0] == 0.0:
                best, lowest = v, _height(v, kink, tilt, bend) + lift
                continue
            below = np.floor(index_of(grids, k, v))
            least = max(np.ceil(index_of(grids, k, start) - INDEX_SLACK), 0.0)
            most = min(np.floor(index_of(grids, k, end) + INDEX_SLACK), grids[k, 0] - 1.0)
            for index in (max(below, least), min(below + 1.0, most)):
                v = value_of(grids, k, index)
                height = _height(v, kink, tilt, bend) + lift
                allowed = least <= index <= most and low <= v <= high and height < lowest
                if allowed and not (domain.distinct and move_repeats_run(u, i, k, v)):
                    best, lowest = v, height
        if slot < last:
            t = order[k, slot]
            tilt += 4.0 * c.k_gap * row.weights[t]
            lift -= 4.0 * c.k_gap * row.weights[t] * u[k, t]
            left = max(low, u[k, t])
    return best, present - lowest


@inlined
def _restore_order(u: Floats, order: Ints, rank: Ints, i: int, k: int) -> None:
    slot = rank[k, i]
    step = 1 if slot + 1 < u.shape[1] and u[k, order[k, slot + 1]] < u[k, i] else -1
    while 0 <= slot + step < u.shape[1] and step * (u[k, i] - u[k, order[k, slot + step]]) > 0.0:
        order[k, slot] = order[k, slot + step]
        rank[k, order[k, slot]] = slot
        slot += step
    order[k, slot], rank[k, i] = i, slot


@jitted
def exact_rows(
    u: Floats, order: Ints, rank: Ints, row: Row, start: int, stop: int,
    reach: int, domain: Domain, c: Criterion,
) -> float:  # fmt: skip
    """Improve rows start to stop − 1. Returns the energy saved."""
    saved = 0.0
    for i in range(start, stop):
        open_row(row, u, i, c)
        for k in range(u.shape[0]):
            if not domain.free[k]:
                continue
            profile = open_coordinate(row, u, i, k, c)
            if profile[2] <= 0.0:  # a lone point under WD: every place is as good
                continue
            new, gain = _lowest_point(profile, row, u, order, rank, i, k, reach, domain, c)
            if gain > NOISE * profile[2]:
                move_coordinate(row, u, i, k, new, c)
                _restore_order(u, order, rank, i, k)
                saved += gain
    return saved


def exact_epochs(problem: Problem, u: Floats, reach: int) -> Iterator[float | None]:
    """Improve u in place. Yields the energy saved by each epoch, and None at pauses within one."""
    order = np.argsort(u, axis=1, kind="stable")
    rank, row = np.argsort(order, axis=1), new_row(u.shape[1])
    domain, criterion = problem.domain, problem.criterion
    blocks = list(row_blocks(u, domain.movable, row_cost=1 + 6 * min(reach / u.shape[1], 1)))
    while True:
        saved = 0.0
        for start, stop in blocks:
            saved += exact_rows(u, order, rank, row, start, stop, reach, domain, criterion)
            yield saved if stop == domain.movable else None
