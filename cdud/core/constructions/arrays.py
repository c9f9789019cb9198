"""Orthogonal arrays of strength 2, in which every pair of columns is balanced.

An array has a row for each column, as u does, and its levels count from 0. The constructions are
in Hedayat, Sloane and Stufken, *Orthogonal Arrays* (1999).

They come from spreads of finite fields (pᵐ runs), from Addelman and Kempthorne (2p² runs, and p
times as many), from Paley (two levels), from full factorials, and from stacked copies of these.

An array that can hold two or more categories is kept whole, so that every pair of categories is
balanced, even if CD² is then slightly higher.
"""

import itertools
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ..array_types import Ints

MOST_COLUMNS = 256


class Array(NamedTuple):
    columns: Ints
    loose: int = 0  # last runs, among which each column may be shuffled

    @property
    def counts(self) -> Ints:
        return np.asarray(self.columns.max(axis=1) + 1)


def _prime_power(q: int) -> tuple[int, int] | None:
    p = next(d for d in range(2, q + 1) if q % d == 0)
    return next(((p, k) for k in range(1, 14) if p**k == q), None)


def _vectors(p: int, k: int) -> Ints:
    """All of GF(p)^k, a vector to a column."""
    return np.indices([p] * k).reshape(k, -1)


@cache
def _field_basis(p: int, k: int) -> Ints:
    """GF(p^k) as matrices: the first k powers of a primitive polynomial's companion matrix."""
    companion, one = np.eye(k, k, 1, np.int64), np.eye(k, dtype=np.int64)[0]
    for last_row in itertools.product(range(1, p), *[range(p)] * (k - 1)):
        companion[-1], order = last_row, 1
        power = one @ companion % p
        while (power != one).any():
            power, order = power @ companion % p, order + 1
        if order == p**k - 1:
            break
    powers = itertools.accumulate(
        [companion] * (k - 1), lambda a, b: a @ b % p, initial=np.eye(k, dtype=np.int64)
    )
    return np.array(list(powers))


def _subspaces(p: int, t: int, m: int) -> Iterator[Ints]:
    """Bases of t-dimensional subspaces of GF(p)^m that meet only in 0 (Beutelspacher's spread)."""
    if m >= 2 * t:
        for element in _vectors(p, m - t).T:
            product = np.tensordot(element, _field_basis(p, m - t), 1) % p
            yield np.hstack([np.eye(t, dtype=np.int64), product[:t]])
        yield from (np.pad(basis, ((0, 0), (t, 0))) for basis in _subspaces(p, t, m - t))
    elif m >= t:
        yield np.eye(t, m, dtype=np.int64)


def _linear(p: int, t: int, m: int) -> Ints:
    """p^m runs of p^t levels. Where t divides m, this is the Rao–Hamming array."""
    runs, bases = _vectors(p, m), itertools.islice(_subspaces(p, t, m), MOST_COLUMNS)
    return np.array([p ** np.arange(t) @ (basis @ runs % p) for basis in bases])


def _addelman_kempthorne(p: int) -> Ints:
    """2p² runs of p levels, for an odd prime, and last a column of two levels."""
    half, i, j = _vectors(p, 3)[:, : 2 * p * p]
    k = next(k for k in range(2, p) if pow(k, (p - 1) // 2, p) != 1)  # not a square
    straight = [i + m * j + half * (k - 1) * pow(4 * k * m, -1, p) for m in range(1, p)]
    curved = [
        j + k**half * (i * i + m * i) + half * m * m * (k - 1) * pow(4, -1, p) for m in range(p)
    ]
    return np.vstack([np.array([i, j, *straight, *curved]) % p, half])


def _paley(p: int) -> Ints:
    """p + 1 runs of two levels, for a prime of the form 4k + 3."""
    square = np.isin(np.arange(p), np.arange(1, p) ** 2 % p)
    shifts = np.arange(p) - np.arange(min(p, MOST_COLUMNS))[:, None]
    return np.column_stack([square[shifts % p], np.ones(len(shifts), np.int64)])


def _multiplied(columns: Ints, p: int) -> Ints:
    """p times the runs, and each column of p levels becomes p of them."""
    x, own = np.repeat(np.arange(p), columns.shape[1]), columns.max(axis=1) == p - 1
    tiled = np.tile(columns, p)
    shifted = [(tiled[own] + m * x) % p for m in range(p)]
    return np.vstack([tiled[~own], x, *shifted])[:MOST_COLUMNS]


def _of_exactly(n: int, p: int, t: int) -> Ints | None:
    if n < p ** (2 * t) or n % p ** (2 * t):
        return None
    if (power := _prime_power(n)) is not None:
        return _linear(p, t, power[1])
    if t > 1:
        return None
    if p == 2 and _prime_power(n - 1) == (n - 1, 1):
        return _paley(n - 1)
    if n == 2 * p * p:
        return _addelman_kempthorne(p)
    smaller = _of_exactly(n // p, p, 1)
    return None if smaller is None else _multiplied(smaller, p)


def arrays_for(n: int, q: int) -> list[Array]:
    """Arrays of q levels whose runs divide n, the largest first. Copies of one can be stacked."""
    if (power := _prime_power(q)) is None:
        return []
    exact_sizes = (_of_exactly(size, *power) for size in range(n, q * q - 1, -1) if n % size == 0)
    return [
        Array(columns) for columns in itertools.islice((c for c in exact_sizes if c is not None), 2)
    ]


def near_arrays_for(n: int, q: int) -> list[Array]:
    """Nearly orthogonal: an array with q runs added, or less the runs at one column's level."""
    if (power := _prime_power(q)) is None or n % q:
        return []
    arrays = []
    if (smaller := _of_exactly(n - q, *power)) is not None:
        smaller = smaller[smaller.max(axis=1) == q - 1]
        arrays.append(np.hstack([smaller, np.tile(np.arange(q), (len(smaller), 1))]))
    if n * q % (q - 1) == 0 and (larger := _of_exactly(n * q // (q - 1), *power)) is not None:
        larger = larger[larger.max(axis=1) == q - 1]
        arrays.append(larger[1:, larger[0] > 0])
    return [
        Array(columns, extra)
        for columns, extra in zip(arrays, [q * (smaller is not None), 0], strict=False)
    ]


def full_factorial(counts: list[int]) -> Array:
    return Array(np.indices(counts).reshape(len(counts), -1))
