"""The discrepancy between runs and the uniform law on a region, of which a sample is given.

    D² = c^s [E K(y, y′) − (2/n) Σ_i E K(u_i, y) + (1/n²) Σ_ij K(u_i, u_j)]

The first t columns of u are ruled, and the sample has those alone. The others are independent of
them and uniform, so their part of each expectation is exact. A point's *potential* is E K(u, y)
over the ruled columns.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Singles
from ..criteria import Criterion, pair_factor, point_factor, squared_discrepancy
from ..jit import summing

TILE = 1024  # sample points at a time, so that their products stay in the cache


@summing
def _multiply(products: Singles, own: float, others: Singles, c: Criterion) -> None:
    """K in float32, which is twice as fast; its errors average out over the sample."""
    u, k_abs, k_gap = np.float32(own), np.float32(c.k_abs), np.float32(c.k_gap)
    base, k_square = np.float32(c.k0 + c.k_abs * abs(own)), np.float32(c.k_square)
    for m in range(len(products)):
        gap = abs(others[m] - u)
        products[m] *= base + k_abs * abs(others[m]) + gap * (k_gap + k_square * gap)


@summing
def fill_products(
    products: Singles, u: Floats, i: int, others: Singles, start: int, c: Criterion
) -> None:
    """products[m] = K(u_i, others[start + m]), over the columns that `others` has."""
    for m in range(len(products)):
        products[m] = 1.0
    for k in range(others.shape[0]):
        _multiply(products, u[k, i], others[k][start : start + len(products)], c)


@summing
def _add_potentials(
    sums: Floats, u: Floats, sample: Singles, scratch: Singles, c: Criterion
) -> None:
    for start in range(0, sample.shape[1], TILE):
        products = scratch[: min(TILE, sample.shape[1] - start)]
        for i in range(u.shape[1]):
            fill_products(products, u, i, sample, start, c)
            total = np.float32(0.0)
            for m in range(len(products)):
                total += products[m] - np.float32(1.0)
            sums[i] += total


@summing
def _add_slopes(slopes: Floats, u: Floats, others: Singles, scratch: Singles, c: Criterion) -> None:
    """slopes[k, i] += Σ_m ∂K(u_i, others[m]) / ∂u_ik."""
    for start in range(0, others.shape[1], TILE):
        products = scratch[: min(TILE, others.shape[1] - start)]
        for i in range(slopes.shape[1]):
            fill_products(products, u, i, others, start, c)
            for k in range(slopes.shape[0]):
                own, column, total = u[k, i], others[k][start : start + len(products)], 0.0
                rounded, outward = np.float32(own), c.k_abs * np.sign(own)
                for m in range(len(products)):
                    gap = rounded - column[m]
                    side = (gap > 0) * 1.0 - (gap < 0) * 1.0
                    slope = outward + c.k_gap * side + 2 * c.k_square * gap
                    total += products[m] * slope / pair_factor(own, column[m], c)
                slopes[k, i] += total


def singles(u: Floats | Singles) -> Singles:
    return np.ascontiguousarray(u, dtype=np.float32)


def _potentials(u: Floats, sample: Singles, criterion: Criterion) -> Floats:
    sums = np.zeros(u.shape[1])
    _add_potentials(sums, np.ascontiguousarray(u), sample, np.empty(TILE, np.float32), criterion)
    return 1 + sums / sample.shape[1]


def _unruled_means(u: Floats, criterion: Criterion) -> Floats:
    return np.asarray(point_factor.py_func(u, criterion).prod(axis=0))  # type: ignore[attr-defined]


class Target(NamedTuple):
    criterion: Criterion
    sample: Singles  # (t, M), centred
    mean: float  # E K(y, y′)
    diagonal: float  # E K(y, y)

    @classmethod
    def of(cls, sample: Floats, criterion: Criterion) -> "Target":
        points = singles(sample)
        exact, count, total = points.astype(np.float64), points.shape[1], 0.0
        for start in range(0, count, TILE):  # each pair of tiles once
            tile, later = exact[:, start : start + TILE], singles(points[:, start + TILE :])
            total += _potentials(tile, singles(tile), criterion).sum() * tile.shape[1]
            if later.size:
                total += 2 * _potentials(tile, later, criterion).sum() * later.shape[1]
        diagonal = (criterion.k0 + 2 * criterion.k_abs * np.abs(exact)).prod(axis=0).mean()
        return cls(criterion, points, total / count**2, float(diagonal))

    def potentials(self, u: Floats) -> Floats:
        return _potentials(u[: len(self.sample)], self.sample, self.criterion)

    def value(self, u: Floats, potentials: Floats | None = None) -> float:
        """D²: the box's, with the region's first two terms in place of the box's own."""
        c, t = self.criterion, len(self.sample)
        own = self.potentials(u) if potentials is None else potentials
        change = (own - _unruled_means(u[:t], c)) * _unruled_means(u[t:], c)
        return float(
            squared_discrepancy(u, c) + c.c ** len(u) * (self.mean - 1 - 2 * change.mean())
        )

    @property
    def scatter(self) -> float:
        """n times the mean D² of n independent draws from the sample."""
        return float(self.criterion.c ** len(self.sample) * (self.diagonal - self.mean))

    def gradient(self, u: Floats, movable: int) -> Floats:
        """Of the energy, by the ruled columns of the movable runs: (t, movable)."""
        c, t, scratch = self.criterion, len(self.sample), np.empty(TILE, np.float32)
        pairs, pull = np.zeros((2, t, movable))
        _add_slopes(pairs, u, singles(u), scratch, c)
        _add_slopes(pull, u, self.sample, scratch, c)
        weights = u.shape[1] * _unruled_means(u[t:, :movable], c) / self.sample.shape[1]
        return np.asarray(2 * (pairs - weights * pull))
