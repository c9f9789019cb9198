"""The L2 discrepancies, as seven coefficients each, so that every optimiser serves them all.

    D² = c^s [1 − (2/n) Σ_i Π_k g(u_ik) + (1/n²) Σ_ij Π_k K(u_ik, u_jk)]

g and K are stored divided by c, which keeps products of 200 factors inside float32's range.
Kernels report changes of the *energy*, n² D² / c^s.
"""

from typing import Any, NamedTuple

import numpy as np

from .array_types import Floats
from .jit import inlined, jitted, summing

TILE = 256  # rows at a time, so that their values stay in the cache
# Where runs must keep to their blocks, a search counts each pair within a block so many times. That
# adds the blocks' own discrepancies to that of the whole, as in Ba, Myers and Brenneman (2015).
SAME_BLOCK = 1.3


class Criterion(NamedTuple):
    """g(u) = g0 + g_abs |u| + g_square u²
    K(u, v) = k0 + k_abs (|u| + |v|) + k_gap |u − v| + k_square (u − v)²
    """

    c: float
    g0: float
    g_abs: float
    g_square: float
    k0: float
    k_abs: float
    k_gap: float
    k_square: float


def _scaled(c: float, g: tuple[float, ...], k: tuple[float, ...]) -> Criterion:
    return Criterion(c, *(coefficient / c for coefficient in g + k))


CRITERIA = {
    "cd": _scaled(13 / 12, g=(1, 1 / 2, -1 / 2), k=(1, 1 / 2, -1 / 2, 0)),
    "wd": _scaled(4 / 3, g=(4 / 3, 0, 0), k=(3 / 2, 0, -1, 1)),
    "md": _scaled(19 / 12, g=(5 / 3, -1 / 4, -1 / 4), k=(15 / 8, -1 / 4, -3 / 4, 1 / 2)),
}


def centred(x: Floats) -> Floats:
    return np.ascontiguousarray(x.T, dtype=np.float64) - 0.5


def uncentred(u: Floats) -> Floats:
    return np.ascontiguousarray(u.T) + 0.5


def energy_unit(u: Floats, criterion: Criterion) -> float:
    """The squared discrepancy that one unit of energy stands for."""
    s, n = u.shape
    return float(criterion.c**s / n**2)


@inlined
def point_factor(u: float, c: Criterion) -> float:
    return c.g0 + c.g_abs * abs(u) + c.g_square * u * u


@inlined
def pair_factor(u: float, v: Any, c: Criterion) -> Any:
    """K(u, v); v may be a number or lanes."""
    gap = abs(v - u)
    return (c.k0 + c.k_abs * abs(u)) + c.k_abs * abs(v) + gap * (c.k_gap + c.k_square * gap)


@jitted
def multiply_pairs(products: Floats, u: Floats, i: int, others: Floats, c: Criterion) -> None:
    """products[t] = Π_k K(u[k, i], others[k, t])."""
    for t in range(len(products)):
        products[t] = 1.0
    for k in range(u.shape[0]):
        own = u[k, i]
        for t in range(len(products)):
            products[t] *= pair_factor(own, others[k, t], c)


@jitted
def own_products(u: Floats, i: int, c: Criterion) -> tuple[float, float]:
    """Π_k g(u_ik) and Π_k K(u_ik, u_ik)."""
    point = diagonal = 1.0
    for k in range(u.shape[0]):
        point *= point_factor(u[k, i], c)
        diagonal *= pair_factor(u[k, i], u[k, i], c)
    return point, diagonal


@summing
def _tile_energy(u: Floats, start: int, tile: Floats, products: Floats, c: Criterion) -> float:
    """The terms of the rows in `tile`, which begin at `start`, alone and with all later rows."""
    n, width = u.shape[1], tile.shape[1]
    energy = 0.0
    for i in range(start, n):
        earlier = products[: min(i - start, width)]
        multiply_pairs(earlier, u, i, tile, c)
        # Summing departures from 1 keeps the digits that the three large terms would cancel.
        pairs = 0.0
        for t in range(len(earlier)):
            pairs += earlier[t] - 1.0
        energy += 2.0 * pairs
        if i < start + width:
            point, diagonal = own_products(u, i, c)
            energy += (diagonal - 1.0) - 2.0 * n * (point - 1.0)
    return energy


def squared_discrepancy(u: Floats, criterion: Criterion) -> float:
    energy, products = 0.0, np.empty(TILE)
    for start in range(0, u.shape[1], TILE):
        tile = np.ascontiguousarray(u[:, start : start + TILE])
        energy += _tile_energy(u, start, tile, products, criterion)
    return energy * energy_unit(u, criterion)


def shuffled_mean(u: Floats, c: Criterion) -> float:
    """The mean squared discrepancy over all independent shuffles of the columns.

    For lattice columns, that is the mean over all midpoint Latin hypercubes.
    """
    s, n = u.shape
    size, square = np.abs(u).mean(axis=1), (u * u).mean(axis=1)
    point = c.g0 + c.g_abs * size + c.g_square * square
    diagonal = c.k0 + 2 * c.k_abs * size
    gaps = 2 * (np.sort(u, axis=1) * (2 * np.arange(n) - n + 1)).sum(axis=1)
    squared_gaps = 2 * n * n * u.var(axis=1)
    pair = diagonal + (c.k_gap * gaps + c.k_square * squared_gaps) / max(n * (n - 1), 1)
    return float(c.c**s * (1 - 2 * point.prod() + diagonal.prod() / n + pair.prod() * (n - 1) / n))
