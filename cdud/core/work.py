"""Effort, counted in work rather than time so that a seed always gives the same design.

A unit of work is about a nanosecond of one recent core, by a formula in n and s.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from .array_types import Floats

CHUNK_WORK = 2e7  # between looks at the stop signal
SMALL_SWEEP = 5e4  # designs whose sweeps cost more are given more work, though fewer sweeps
AMPLE_SWEEPS = 15_000  # with fewer than this each, two long restarts beat several short ones


class Effort(NamedTuple):
    work: float  # for a small design, all restarts together
    restarts: int
    fewest_sweeps: int


EFFORTS = {
    "quick": Effort(5e7, 2, 24),
    "standard": Effort(1.15e9, 4, 80),
    "thorough": Effort(1.7e10, 8, 400),
}


class Budget(NamedTuple):
    restarts: int
    sweeps: int  # in each restart; a sweep visits every column once


def budget(effort: str, sweep_work: float, cells: int) -> Budget:
    work, restarts, fewest_sweeps = EFFORTS[effort]
    sweeps = work * max(1.0, sweep_work / SMALL_SWEEP) ** 0.36 / sweep_work
    if sweeps / restarts < AMPLE_SWEEPS:
        restarts = 2
    enough = work * 2e-8 * cells**2  # a tiny design has few arrangements to try
    return Budget(restarts, max(fewest_sweeps, round(min(sweeps / restarts, enough))))


def epoch_work(u: Floats) -> float:
    """The work of one pass of a descent over every coordinate."""
    s, n = u.shape
    return s * n * (150 + 1.5 * n)


def patience(u: Floats) -> float:
    """The work that a descent may take when no limit on its epochs is given."""
    return min(1.5e9 * max(1.0, epoch_work(u) / 2e7) ** 0.7, 6e10)


def row_blocks(u: Floats, rows: int, row_cost: float = 1.0) -> Iterator[tuple[int, int]]:
    """Ranges of rows, each about a chunk of work."""
    size = math.ceil(CHUNK_WORK * u.shape[1] / (epoch_work(u) * row_cost))
    for start in range(0, rows, size):
        yield start, min(start + size, rows)
