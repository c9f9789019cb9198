"""The kinds of design that lessons and studies compare, all in the unit cube."""

import math
from collections.abc import Callable

import numpy as np

from ..core.array_types import Floats
from ..library.designing import generate
from ..search.restarts import Cancel
from ..search.unit_cube import threshold_accepting

RANDOM = "Random"
GRID = "Grid"
LHS = "LHS"
MIDPOINT_LHS = "Midpoint LHS"
SOBOL = "Sobol"
LATTICE = "TA lattice"
CONTINUOUS = "Continuous UD"


def _ranks(n: int, s: int, rng: np.random.Generator) -> Floats:
    return np.argsort(rng.random((n, s)), axis=0).astype(np.float64)


def _grid(n: int, s: int, rng: np.random.Generator) -> Floats:
    """The smallest full grid that holds n runs, less any surplus at random."""
    sides = np.ones(s, dtype=int)
    while math.prod(sides.tolist()) < n:
        sides[sides.argmin()] += 1
    cells = rng.permutation(sides.prod())[:n]
    return np.asarray((np.column_stack(np.unravel_index(cells, sides)) + 0.5) / sides)


def _sobol(n: int, s: int, rng: np.random.Generator) -> Floats:
    from scipy.stats import qmc  # slow to import

    return np.asarray(qmc.Sobol(s, rng=rng).random_base2(math.ceil(math.log2(n)))[:n])


_DRAWN: dict[str, Callable[[int, int, np.random.Generator], Floats]] = {
    RANDOM: lambda n, s, rng: rng.random((n, s)),
    GRID: _grid,
    LHS: lambda n, s, rng: (_ranks(n, s, rng) + rng.random((n, s))) / n,
    MIDPOINT_LHS: lambda n, s, rng: (_ranks(n, s, rng) + 0.5) / n,
    SOBOL: _sobol,
}


def sample(
    kind: str, n: int, s: int, rng: np.random.Generator, cancel: Cancel | None = None
) -> Floats:
    """Optimised kinds get one quick restart, since studies need them by the dozen."""
    if kind in _DRAWN:
        return _DRAWN[kind](n, s, rng)
    seed = int(rng.integers(2**32))
    if kind == LATTICE:
        return threshold_accepting(
            n, s, effort="quick", seed=seed, restarts=1, cancel=cancel
        ).points
    return generate(n, s, effort="quick", seed=seed, restarts=1, cancel=cancel).points


def reoriented(x: Floats, rng: np.random.Generator) -> Floats:
    """Columns shuffled and reflected at random, which changes no discrepancy."""
    x = x[:, rng.permutation(x.shape[1])]
    return np.where(rng.random(x.shape[1]) < 0.5, 1 - x, x)
