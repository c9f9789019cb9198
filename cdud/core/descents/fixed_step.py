"""CDFSS (the paper's Algorithm 3): take the steepest of all 2ns steps of fixed size, and repeat.

A move alters one term of every other step's change, so the table of changes is kept up to date in
O(ns) a move instead of being recomputed in O(n²s).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..array_types import Floats
from ..criteria import Criterion, pair_factor
from ..jit import inlined, jitted
from ..regions.grid import setting_towards
from ..regions.problem import Domain, Problem
from ..regions.repeats import move_repeats_run
from ..work import CHUNK_WORK, epoch_work, patience, row_blocks
from .coordinate import (
    NOISE,
    Row,
    bounds,
    move_change,
    move_coordinate,
    new_row,
    open_coordinate,
    open_row,
)
from .gradient_methods import survey


class StepTable(NamedTuple):
    sizes: Floats  # (s,) each column's step
    aims: Floats  # (2, s, n) each value after a step down, and up
    changes: Floats  # (2, s, n) the change of energy; infinite for a step that is not allowed


def new_table(u: Floats, sizes: Floats) -> StepTable:
    return StepTable(sizes, np.array([u, u]), np.full((2, *u.shape), np.inf))


def move_work(u: Floats) -> float:
    return 300 + u.shape[0] * (150 + 6 * u.shape[1])


def default_moves(u: Floats) -> int:
    return int(patience(u) / move_work(u))


@inlined
def price_rows(
    table: StepTable, u: Floats, row: Row, start: int, stop: int, domain: Domain, c: Criterion
) -> None:
    for i in range(start, stop):
        open_row(row, u, i, c)
        for k in range(u.shape[0]):
            if not domain.free[k]:
                continue
            old, profile = u[k, i], open_coordinate(row, u, i, k, c)
            low, high = bounds(old, u.shape[1], domain)
            for side in range(2):
                new = old + (2 * side - 1) * table.sizes[k]
                if domain.grids[k, 0] > 0.0:
                    new = setting_towards(domain.grids, k, old, new)
                allowed = low <= new <= high and new != old
                table.aims[side, k, i] = new if allowed else old
                change = move_change(old, new, profile, row, u, k, c) if allowed else np.inf
                table.changes[side, k, i] = change


@jitted
def _count_partner(
    table: StepTable, u: Floats, row: Row, a: int, sign: float, c: Criterion
) -> None:
    """Add to every change, or take from it, the term that comes from row a."""
    pairs, aims, changes = row.pairs, table.aims, table.changes
    for side in range(2):
        for k in range(u.shape[0]):
            partner = u[k, a]
            for t in range(u.shape[1]):
                ratio = pair_factor(partner, aims[side, k, t], c) / pair_factor(partner, u[k, t], c)
                changes[side, k, t] += 2.0 * sign * pairs[t] * (ratio - 1.0)


@jitted
def take_steps(
    table: StepTable, u: Floats, row: Row, count: int, domain: Domain, c: Criterion
) -> int:
    """Returns the number taken: fewer than `count` if no step leads down."""
    taken, changes = 0, table.changes
    while taken < count:
        steepest, side, k, i = 0.0, 0, 0, 0
        for direction in range(2):
            for j in range(u.shape[0]):
                for t in range(domain.movable):
                    if changes[direction, j, t] < steepest:
                        steepest, side, k, i = changes[direction, j, t], direction, j, t
        if steepest == 0.0:
            break
        new = table.aims[side, k, i]
        open_row(row, u, i, c)
        profile = open_coordinate(row, u, i, k, c)
        # The table gathers rounding error, which must not pass for a way down.
        flat = move_change(u[k, i], new, profile, row, u, k, c) >= -NOISE * profile[2]
        if flat or (domain.distinct and move_repeats_run(u, i, k, new)):
            changes[side, k, i] = 0.0
            continue
        _count_partner(table, u, row, i, -1.0, c)
        move_coordinate(row, u, i, k, new, c)
        _count_partner(table, u, row, i, 1.0, c)
        price_rows(table, u, row, i, i + 1, domain, c)
        taken += 1
    return taken


def _default_size(problem: Problem, u: Floats, slopes: Floats, bends: Floats, moves: int) -> float:
    """Fine against the distance to the nearest minima, yet coarse enough to get there in time."""
    free = problem.domain.free, slice(problem.domain.movable)
    distances = np.minimum(np.abs(slopes[free]) / np.maximum(2 * bends[free], 1e-300), 0.25)
    n = u.shape[1]  # tied values feel no slope, so their distance from a lattice counts too
    off_lattice = np.abs(np.sort(u[problem.domain.free]) + 0.5 - (np.arange(n) + 0.5) / n).mean()
    typical = float(max(distances.mean(), off_lattice, 1e-3 / n))
    return max(min(typical / 20, 1e-3), typical * min(3 * distances.size / moves, 1.0))


def fixed_step_epochs(
    problem: Problem, u: Floats, sizes: Floats | None, moves: int
) -> Iterator[int]:
    """Moves u in place and yields the steps taken since it last yielded: a step is an epoch."""
    domain, criterion, row = problem.domain, problem.criterion, new_row(u.shape[1])
    if sizes is None:
        slopes, bends = np.zeros_like(u), np.zeros_like(u)
        yield from survey(problem, u, slopes, bends)
        sizes = np.full(len(u), _default_size(problem, u, slopes, bends, moves))
    table = new_table(u, sizes)
    for start, stop in row_blocks(u, domain.movable):
        price_rows(table, u, row, start, stop, domain, criterion)
        yield 0
    chunk, done, untold = max(1, int(CHUNK_WORK / move_work(u))), 0, 0
    # Each report costs the caller a fresh evaluation, so they come ever less often.
    fewest = max(1, int(epoch_work(u) / move_work(u) / 2))
    while done < moves:
        wanted = min(chunk, max(fewest, done // 10), moves - done)
        taken = take_steps(table, u, row, wanted, domain, criterion)
        done, untold = done + taken, untold + taken
        last = taken < wanted or done == moves
        if last or untold >= max(fewest, done // 20):
            yield untold
            untold = 0
        else:
            yield 0
        if last:
            return
