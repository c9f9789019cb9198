"""The paper's gradient methods: GD, CGD (Algorithm 1) and CZG (Algorithm 2).

Each is a generator that moves u in place and yields the epochs completed since it last yielded.

GD and CGD move x to x − δ·gradient: GD for all coordinates at once, and CGD for each in turn.
Without a δ, it is set in each epoch from the slopes and curvature, and halved after a rise.

CZG solves for each coordinate's zero gradient, with the signs in the formula held. With many
factors that throws points to the ends, so an epoch that ends worse begins again with shorter moves.

On a grid, they move to the setting nearest their aim, at least one step, if that is lower.
"""

from collections.abc import Iterator

import numpy as np

from ..array_types import Floats
from ..criteria import Criterion, energy_unit
from ..jit import inlined, jitted
from ..regions.grid import setting_towards
from ..regions.problem import Domain, Problem
from ..regions.repeats import move_repeats_run
from ..work import row_blocks
from .coordinate import (
    Profile,
    Row,
    bounds,
    fill_slopes,
    move_change,
    move_coordinate,
    new_row,
    open_coordinate,
    open_row,
    slope_at,
)

GD, CGD, CZG = 0, 1, 2
LONGEST_MOVE = 0.05  # of the range, in one step of the automatic δ


@inlined
def _on_grid(
    aim: float, profile: Profile, row: Row, u: Floats, i: int, k: int, domain: Domain, c: Criterion
) -> float:
    """The setting towards `aim` if it is allowed and lower, or else the present one."""
    old = u[k, i]
    new = setting_towards(domain.grids, k, old, aim)
    low, high = bounds(old, u.shape[1], domain)
    if not low <= new <= high or move_change(old, new, profile, row, u, k, c) >= 0.0:
        return old
    return old if domain.distinct and move_repeats_run(u, i, k, new) else new


@jitted
def _step_rows(
    method: int, u: Floats, pending: Floats, row: Row, start: int, stop: int, rate: float,
    longest: float, rounds: int, domain: Domain, c: Criterion,
) -> None:  # fmt: skip
    """GD leaves its continuous moves in `pending`, so that all come from the same gradient."""
    for i in range(start, stop):
        open_row(row, u, i, c)
        for k in range(u.shape[0]):
            if not domain.free[k]:
                continue
            profile = open_coordinate(row, u, i, k, c)
            if profile[2] <= 0.0:
                continue
            low, high = bounds(u[k, i], u.shape[1], domain)
            low, high, new = max(low, u[k, i] - longest), min(high, u[k, i] + longest), u[k, i]
            # Solving for zero gradient with the signs held, the paper's A/B + ½, is a Newton step.
            size = 0.5 / profile[2] if method == CZG else rate
            for _ in range(rounds if method == CZG else 1):
                new = min(max(new - size * slope_at(new, profile, row, u, k, c), low), high)
            if domain.grids[k, 0] > 0.0:
                new = _on_grid(new, profile, row, u, i, k, domain, c)
            pending[k, i] = new
            if method != GD or domain.grids[k, 0] > 0.0:
                move_coordinate(row, u, i, k, new, c)


def survey(problem: Problem, u: Floats, slopes: Floats, bends: Floats) -> Iterator[int]:
    """Fill in the slopes and bends of the movable rows, pausing now and then."""
    row = new_row(u.shape[1])
    for start, stop in row_blocks(u, problem.domain.movable):
        fill_slopes(slopes, bends, row, u, start, stop, problem.criterion)
        yield 0


def _break_ties(problem: Problem, u: Floats) -> None:
    """Equal values have equal gradients, and would move as one for ever."""
    rng, n = np.random.default_rng(0), u.shape[1]
    for k in np.flatnonzero(problem.domain.grids[:, 0] == 0):
        _, group, counts = np.unique(u[k], return_inverse=True, return_counts=True)
        for i in np.flatnonzero(counts[group[: problem.domain.movable]] > 1):
            low, high = bounds(u[k, i], n, problem.domain)
            u[k, i] += 1e-7 * (rng.uniform(low, high) - u[k, i])


def gradient_epochs(
    method: int, problem: Problem, u: Floats, values: list[float], step: float | None, rounds: int
) -> Iterator[int]:
    """`values` is the caller's list of the criterion after each epoch; `step` is δ.

    No one δ suits every size, or even one whole descent in many factors. Without a δ it is set
    for each epoch from the steepest slope and sharpest bend, and halved whenever the value rises.

    CZG holds the signs while it solves, and in many factors that throws points to the walls.
    If an epoch ends above the start, CZG begins again with its moves cut ever shorter.
    """
    _break_ties(problem, u)
    domain, criterion, row = problem.domain, problem.criterion, new_row(u.shape[1])
    slopes, bends, pending = np.zeros_like(u), np.zeros_like(u), u.copy()
    rate, caution = (step or 0.0) * energy_unit(u, criterion), 1.0
    origin, longest = u.copy(), np.inf
    while True:
        if method == CZG and values[-1] > values[0]:
            u[:] = pending[:] = origin
            longest = min(longest / 2, LONGEST_MOVE)
        if step is None and method != CZG:
            yield from survey(problem, u, slopes, bends)
            rose = len(values) > 1 and values[-1] > values[-2]
            caution = caution / 2 if rose else min(1.0, caution * 1.05)
            steepest = np.abs(slopes[domain.free]).max() / LONGEST_MOVE
            rate = caution / max(4 * bends[domain.free].max(), steepest, 1e-300)
        for start, stop in row_blocks(u, domain.movable):
            _step_rows(
                method, u, pending, row, start, stop, rate, longest, rounds, domain, criterion
            )
            yield 0
        u[:] = pending
        yield 1
