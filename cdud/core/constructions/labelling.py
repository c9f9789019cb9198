"""From an orthogonal array to a design: which of its columns to use, and how to order their levels.

Neither choice can unbalance a pair, but both change the discrepancy.
"""

import itertools
import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Ints
from ..criteria import pair_factor, point_factor
from ..regions.problem import Problem
from .arrays import Array, arrays_for, full_factorial, near_arrays_for

MOST_RUNS = 1500  # beyond it, the table of pairs is too large, and the labels matter too little
RIVAL_COLUMNS = 12  # unused ones that are tried in each column's place
STEP_WORK = 1.2e5  # of NumPy's overhead for one column

_pairs, _points = pair_factor.py_func, point_factor.py_func  # type: ignore[attr-defined]


class Fit(NamedTuple):
    array: Array
    columns: tuple[int, ...]  # of the problem, for which the array has room


def level_count(problem: Problem, k: int) -> int:
    return int(problem.domain.grids[k, 0])


def _seats(array: Array, counts: list[int]) -> list[int]:
    """For each count, while there is room, a column whose levels merge evenly into so many."""
    free, seats = dict(enumerate(array.counts.tolist())), []
    for q in counts:
        if not (fitting := [j for j, own in free.items() if own % q == 0]):
            break
        seats.append(seat := min(fitting, key=free.__getitem__))
        del free[seat]
    return seats


def best_fit(problem: Problem, columns: list[int]) -> Fit | None:
    """The array that has room for the most of these balanced columns, if that is two or more."""
    n = problem.u.shape[1]
    columns = sorted(columns, key=lambda k: -level_count(problem, k))
    counts = [level_count(problem, k) for k in columns]
    if len(columns) < 2 or problem.domain.movable < n or min(counts) < 2:
        return None
    arrays = [array for q in sorted(set(counts)) for array in arrays_for(n, q)]
    arrays = [full_factorial(counts), *arrays] if n % math.prod(counts) == 0 else arrays
    fits = [Fit(array, tuple(columns[: len(_seats(array, counts))])) for array in arrays]
    return max(
        (fit for fit in fits if len(fit.columns) > 1),
        key=lambda fit: len(fit.columns),
        default=None,
    )


def near_fits(problem: Problem) -> list[Fit]:
    """For columns that are all alike."""
    (s, n), q = problem.u.shape, level_count(problem, 0)
    return [Fit(array, tuple(range(min(s, len(array.columns))))) for array in near_arrays_for(n, q)]


@cache
def _reorderings(q: int) -> Ints:
    """Every order of a few levels; of more, the exchanges of two. The first changes nothing."""
    if q <= 5:
        return np.array(list(itertools.permutations(range(q))))
    orders = np.tile(np.arange(q), (1 + q * (q - 1) // 2, 1))
    first, second = np.triu_indices(q, 1)
    rows = np.arange(1, len(orders))
    orders[rows, first], orders[rows, second] = second, first
    return orders


class _Labelled:
    """One random choice, and a descent from it."""

    def __init__(self, problem: Problem, fit: Fit, rng: np.random.Generator) -> None:
        self.c, self.rng, n = problem.criterion, rng, problem.u.shape[1]
        self.counts = [level_count(problem, k) for k in fit.columns]
        self.values = [(np.arange(q) + 0.5) / q - 0.5 for q in self.counts]
        copies = [self._relabelled(fit.array) for _ in range(n // fit.array.columns.shape[1])]
        self.array = Array(np.hstack(copies)[rng.permutation(len(copies[0]))])
        self.seats, self.offered = _seats(self.array, self.counts), self.array.counts
        self.levels = [
            self.array.columns[j] % q for j, q in zip(self.seats, self.counts, strict=True)
        ]

    def _relabelled(self, array: Array) -> Ints:
        columns, counts = array.columns.copy(), array.counts
        if array.loose:
            columns[:, -array.loose :] = self.rng.permuted(columns[:, -array.loose :], axis=1)
        for q in np.unique(counts):
            alike = self.rng.permutation(columns[counts == q])
            orders = self.rng.random((len(alike), q)).argsort(axis=1)
            columns[counts == q] = np.take_along_axis(orders, alike, axis=1)
        return columns

    @property
    def u(self) -> Floats:
        return np.array([v[levels] for v, levels in zip(self.values, self.levels, strict=True)])

    def _tables(self, k: int) -> tuple[Floats, Floats]:
        u = self.values[k][self.levels[k]]
        return _pairs(u[:, None], u, self.c), _points(u, self.c)

    def _improve(self, k: int, pairs: Floats, points: Floats) -> float:
        """Give column k its best seat and order, by the products of all the others."""
        q, v = self.counts[k], self.values[k]
        unused = [j for j in np.flatnonzero(self.offered % q == 0) if j not in self.seats]
        seats = [self.seats[k], *self.rng.permutation(unused)[:RIVAL_COLUMNS].astype(int)]
        options = np.vstack([self.levels[k], self.array.columns[seats[1:]] % q])
        members = (options[:, None, :] == np.arange(q)[:, None]).astype(float)
        placed = v[_reorderings(q)]
        kernels = _pairs(placed[:, :, None], placed[:, None, :], self.c).reshape(len(placed), -1)
        energies = (members @ pairs @ members.transpose(0, 2, 1)).reshape(
            len(seats), -1
        ) @ kernels.T
        energies -= 2 * len(points) * (members @ points) @ _points(placed, self.c).T
        seat, order = np.unravel_index(energies.argmin(), energies.shape)
        self.seats[k], self.levels[k] = seats[seat], _reorderings(q)[order][options[seat]]
        return float(energies.min())

    def descend(self, steps: int, stopped: Callable[[], bool]) -> tuple[float, int]:
        """Its energy, up to a constant, and the steps that it took."""
        n, s = len(self.levels[0]), len(self.levels)
        pairs, points, energy, idle, step = np.ones((n, n)), np.ones(n), np.inf, 0, 0
        for k in range(s):
            own = self._tables(k)
            pairs, points = pairs * own[0], points * own[1]
        while step < steps and idle < s and not stopped():
            own = self._tables(k := step % s)
            pairs, points = pairs / own[0], points / own[1]
            improvement = self._improve(k, pairs, points)
            idle, energy, step = (idle + 1) * (improvement > energy - 1e-9), improvement, step + 1
            own = self._tables(k)
            pairs, points = pairs * own[0], points * own[1]
        return energy, step


def labelled(
    fit: Fit, problem: Problem, rng: np.random.Generator, work: float, stopped: Callable[[], bool]
) -> Floats:
    """A design with the array in its columns, and the other columns at random."""
    n, s, q = problem.u.shape[1], len(fit.columns), level_count(problem, fit.columns[0])
    step_work = STEP_WORK + 20 * n * n + 8 * len(_reorderings(q)) * q * q
    steps = int(work / step_work) if n <= MOST_RUNS else 0
    best, lowest = _Labelled(problem, fit, rng), np.inf
    while steps >= s and not stopped():
        trial = _Labelled(problem, fit, rng)
        energy, taken = trial.descend(steps, stopped)
        best, lowest = (trial, energy) if energy < lowest else (best, lowest)
        steps -= taken + 2
    u = rng.permuted(problem.u, axis=1)
    u[list(fit.columns)] = best.u[:, rng.permutation(n)]
    return u
