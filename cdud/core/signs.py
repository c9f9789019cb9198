"""Two-level designs whose slopes have small standard errors, by a tabu search of single signs.

A discrepancy finds orthogonal designs where there are any, and elsewhere it chooses poorly. This
lowers the sum of the slopes' variances, the trace of (XᵀX)⁻¹ without the constant (A-optimality).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .array_types import Flags, Floats

GOOD_ENOUGH = 1.06  # times an orthogonal design's standard error
RIDGE = 1e-3  # so that a design that cannot show every slope can still be improved
MOST_STEPS = 3000
STEP_WORK = 2e5  # what NumPy's calls cost, beside the arithmetic
RESTART_AFTER = 150  # steps without a gain
TABU_STEPS = (3, 9)
BALANCE = 0.5  # what a column costs for each sign too many, in n⁻² times the trace


class Signs(NamedTuple):
    x: Floats  # (n, p): a column of ones, and then the factors' columns from −1 to +1
    movable: Flags  # of the same shape: the cells of ±1 that may be flipped


def inflation(x: Floats) -> float:
    """The largest standard error of a slope, over that of an orthogonal design of n runs."""
    if np.linalg.matrix_rank(x) < x.shape[1]:
        return np.inf
    return float(np.sqrt(len(x) * np.linalg.inv(x.T @ x).diagonal()[1:].max()))


def flip_changes(x: Floats, inverse: Floats, weights: Floats) -> Floats:
    """How the weighted sum of the slopes' variances changes as each cell's sign is flipped.

    A flip takes a row away and adds another, so Woodbury's formula needs only a 2×2 inverse.
    """

    def forms(matrix: Floats) -> tuple[Floats, Floats, Floats]:
        """Of the old row with itself, with the new one, and of that with itself."""
        along = x @ matrix
        old = (along * x).sum(axis=1, keepdims=True)
        return old, old - 2 * x * along, old - 4 * x * along + 4 * x**2 * matrix.diagonal()

    old, mixed, new = forms(inverse)
    old_sum, mixed_sum, new_sum = forms(inverse[:, 1:] * weights @ inverse[1:])
    determinant = np.maximum((1 + new) * (1 - old) + mixed**2, 1e-12)
    return np.asarray(
        ((1 + new) * old_sum - (1 - old) * new_sum - 2 * mixed * mixed_sum) / determinant
    )


def _repeating(x: Floats, keys: Floats) -> Flags:
    """The flips that would make one run the copy of another. `keys` hash a run."""
    codes = x @ keys
    return np.isin(codes[:, None] - 2 * x * keys, codes)


def _searched(
    signs: Signs, balance: float, steps: int, rng: np.random.Generator, stopped: Callable[[], bool]
) -> Floats:
    """With a `balance`, of the designs whose columns are no more lopsided than at the start."""
    x = signs.x.copy()
    n, p = x.shape
    keys = rng.integers(2**40, size=p).astype(float)
    has_room = n <= 2.0 ** signs.movable.any(axis=0).sum()
    allowed = np.maximum(np.abs(x.sum(axis=0)), n % 2)
    free_from = np.zeros(x.shape)
    weights = np.ones(p - 1)
    best, lowest, found_at = x.copy(), np.inf, 0
    for step in range(steps):
        inverse = np.asarray(np.linalg.inv(x.T @ x + RIDGE * np.eye(p)), dtype=float)
        sums = x.sum(axis=0)
        worst = inverse.diagonal()[1:].max()
        if worst < lowest * (1 - 1e-9) and (not balance or (np.abs(sums) <= allowed).all()):
            best, lowest, found_at = x.copy(), worst, step
        if n * lowest <= 1 or stopped():
            break
        if step > found_at and (step - found_at) % RESTART_AFTER == 0:
            if n * lowest <= GOOD_ENOUGH**2:
                break
            for k, rows in enumerate(signs.movable.T):
                x[rows, k] = rng.permutation(x[rows, k])
            # The design with the lowest sum may not be that with the lowest largest.
            weights = rng.exponential(size=p - 1)
            continue
        costs = flip_changes(x, inverse, weights) + 1e-12 * rng.random(x.shape)
        excess = [np.maximum(np.abs(own) - allowed, 0) for own in (sums - 2 * x, sums)]
        costs += balance / n**2 * (excess[0] - excess[1])
        is_barred = ~signs.movable | (free_from > step)
        costs[is_barred | _repeating(x, keys) if has_room else is_barred] = np.inf
        cell = np.unravel_index(costs.argmin(), x.shape)
        if np.isfinite(costs[cell]):
            x[cell] *= -1
            free_from[cell] = step + rng.integers(*TABU_STEPS)
    return best


def with_small_errors(
    signs: Signs, work: float, rng: np.random.Generator, stopped: Callable[[], bool]
) -> Floats:
    """A design that is good enough stays. Levels are used equally often if that is good enough."""
    n, p = signs.x.shape
    best = signs.x
    if n < p or not signs.movable.any():
        return best
    steps = int(np.clip(work / (STEP_WORK + 4 * n * p**2), 2 * p, MOST_STEPS))
    for balance in (BALANCE, 0.0):
        if inflation(best) > GOOD_ENOUGH:
            found = _searched(signs._replace(x=best), balance, steps, rng, stopped)
            best = found if inflation(found) < inflation(best) * (1 - 1e-9) else best
    return best
