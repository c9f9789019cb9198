"""The energy along one coordinate, which every descent works from.

With all else fixed, it is  kink·|v| + tilt·v + bend·v² + 2 k_gap Σ_t w_t |v − u_t|,  where w_t is
the row's product of K with row t over the other columns. A row's products cost O(ns) and serve its
s coordinates, so a descent needs no table of all pairs.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Floats
from ..criteria import (
    Criterion,
    energy_unit,
    multiply_pairs,
    own_products,
    pair_factor,
    point_factor,
)
from ..jit import inlined, jitted, summing
from ..regions.problem import Domain

Profile = tuple[float, float, float]  # kink, tilt, bend
NOISE = 1e-15  # a gain below this share of the bend is rounding error
STRATUM_MARGIN = 1e-6  # of a stratum's width: values stay inside after rounding for export


class Row(NamedTuple):
    """Products for the row in hand."""

    pairs: Floats  # (n,) with each other row
    weights: Floats  # (n,) the same without the open column
    own: Floats  # (2,) of g, and of K(u, u)


def new_row(n: int) -> Row:
    return Row(np.empty(n), np.empty(n), np.empty(2))


@jitted
def open_row(row: Row, u: Floats, i: int, c: Criterion) -> None:
    multiply_pairs(row.pairs, u, i, u, c)
    row.pairs[i] = 0.0
    row.own[0], row.own[1] = own_products(u, i, c)


@summing
def open_coordinate(row: Row, u: Floats, i: int, k: int, c: Criterion) -> Profile:
    pairs, weights, own = row.pairs, row.weights, u[k, i]
    weight = moment = 0.0
    for t in range(u.shape[1]):
        w = pairs[t] / pair_factor(own, u[k, t], c)
        weights[t] = w
        weight += w
        moment += w * u[k, t]
    point = u.shape[1] * row.own[0] / point_factor(own, c)
    diagonal = row.own[1] / pair_factor(own, own, c)
    return (
        2.0 * (c.k_abs * (weight + diagonal) - point * c.g_abs),
        -4.0 * c.k_square * moment,
        2.0 * (c.k_square * weight - point * c.g_square),
    )


@jitted
def move_coordinate(row: Row, u: Floats, i: int, k: int, new: float, c: Criterion) -> None:
    pairs, weights, old = row.pairs, row.weights, u[k, i]
    for t in range(u.shape[1]):
        pairs[t] = weights[t] * pair_factor(new, u[k, t], c)
    row.own[0] *= point_factor(new, c) / point_factor(old, c)
    row.own[1] *= pair_factor(new, new, c) / pair_factor(old, old, c)
    u[k, i] = new


@inlined
def _sign(value: float) -> float:
    return (1.0 if value > 0.0 else 0.0) - (1.0 if value < 0.0 else 0.0)


@summing
def slope_at(v: float, profile: Profile, row: Row, u: Floats, k: int, c: Criterion) -> float:
    weights = row.weights
    sides = 0.0
    for t in range(u.shape[1]):
        sides += weights[t] * _sign(v - u[k, t])
    kink, tilt, bend = profile
    return kink * _sign(v) + tilt + 2.0 * bend * v + 2.0 * c.k_gap * sides


@summing
def move_change(
    old: float, new: float, profile: Profile, row: Row, u: Floats, k: int, c: Criterion
) -> float:
    weights = row.weights
    gaps = 0.0
    for t in range(u.shape[1]):
        gaps += weights[t] * (abs(new - u[k, t]) - abs(old - u[k, t]))
    kink, tilt, bend = profile
    smooth = (tilt + bend * (new + old)) * (new - old)
    return kink * (abs(new) - abs(old)) + smooth + 2.0 * c.k_gap * gaps


@inlined
def bounds(value: float, n: int, domain: Domain) -> tuple[float, float]:
    if not domain.keep_strata:
        return -0.5, 0.5
    stratum = min(np.floor((value + 0.5) * n), n - 1.0)
    low, high = (stratum + STRATUM_MARGIN) / n - 0.5, (stratum + 1.0 - STRATUM_MARGIN) / n - 0.5
    return min(low, value), max(high, value)


@jitted
def fill_slopes(
    slopes: Floats, bends: Floats, row: Row, u: Floats, start: int, stop: int, c: Criterion
) -> None:
    """The energy's gradient, and half its second derivatives, for rows start to stop − 1."""
    for i in range(start, stop):
        open_row(row, u, i, c)
        for k in range(u.shape[0]):
            profile = open_coordinate(row, u, i, k, c)
            slopes[k, i], bends[k, i] = slope_at(u[k, i], profile, row, u, k, c), profile[2]


def gradient(u: Floats, criterion: Criterion) -> Floats:
    """The gradient of the squared discrepancy, shaped like u. At a kink, sgn 0 = 0."""
    slopes, n = np.empty_like(u), u.shape[1]
    fill_slopes(slopes, np.empty_like(u), new_row(n), u, 0, n, criterion)
    return slopes * energy_unit(u, criterion)
