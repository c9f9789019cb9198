"""Moves inside a region: ruled values are exchanged for feasible ones, and the others swapped.

Energies are n² D² / c^s, as in `criteria`; `target` explains the ruled columns and potentials.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Ints, Singles
from ..criteria import SAME_BLOCK, Criterion, multiply_pairs, pair_factor, point_factor
from ..jit import jitted, summing
from ..regions.target import Target, fill_products, singles
from .draws import Stream, draw_below

REPEAT = 1e6  # the energy of a repeated run, so that none is made while another run is unused
SAME_ROW = 1e8  # that of each other run that has the same row of a list
NO_BLOCKS = np.empty(0, np.int64)


class Pool(NamedTuple):
    """Feasible values of the ruled columns, each once."""

    u: Floats  # (t, C)
    points: Singles  # the same
    potentials: Floats
    diagonals: Floats
    pieces: Ints  # of the region, if a run has to keep to its own; or else empty
    rows: Ints  # of a list, if they come from one; or else empty
    uses: Floats  # how many runs have each of those rows

    @classmethod
    def of(cls, u: Floats, target: Target, pieces: Ints | None = None) -> "Pool":
        c = target.criterion
        diagonals = (c.k0 + 2 * c.k_abs * np.abs(u)).prod(axis=0)
        own = np.empty(0, np.int64) if pieces is None else pieces
        return cls(u, singles(u), target.potentials(u), diagonals, own, own[:0], np.empty(0))


class RunArrays(NamedTuple):
    u: Floats  # (s, n): the movable runs, and then the fixed ones
    potentials: Floats  # (n,)
    ruled: int
    movable: int
    products: Floats  # (n,) scratch
    frozen: int = 0  # the last columns, which are never swapped
    blocks: Ints = NO_BLOCKS  # of each movable run, if each block is to be spread too


@jitted
def _same(u: Floats, i: int, j: int, first: int) -> bool:
    k = first
    while k < u.shape[0] and u[k, i] == u[k, j]:
        k += 1
    return k == u.shape[0]


@summing
def run_energy(runs: RunArrays, i: int, c: Criterion) -> float:
    """All the terms that involve run i."""
    u, products = runs.u, runs.products
    multiply_pairs(products, u, i, u, c)
    pull, energy = runs.potentials[i], -products[i]
    for k in range(runs.ruled, u.shape[0]):
        pull *= point_factor(u[k, i], c)
    for j in range(len(products)):
        energy += 2.0 * products[j]
    for j in range(len(runs.blocks)):
        if runs.blocks[j] == runs.blocks[i] and j != i:
            energy += 2.0 * (SAME_BLOCK - 1.0) * products[j]
    for j in range(len(products)):
        if products[j] == products[i] and j != i and _same(u, i, j, 0):
            energy += REPEAT
    return float(energy - 2.0 * len(products) * pull)


@jitted
def swap_unruled(
    runs: RunArrays, count: int, threshold: float, stream: Stream, c: Criterion
) -> None:
    u = runs.u
    for _ in range(count):
        k = runs.ruled + draw_below(stream, u.shape[0] - runs.frozen - runs.ruled)
        i, j = draw_below(stream, runs.movable), draw_below(stream, runs.movable)
        for _ in range(draw_below(stream, 6)):  # close values make the small changes that pass
            other = draw_below(stream, runs.movable)
            if 0 < abs(u[k, other] - u[k, i]) < abs(u[k, j] - u[k, i]):
                j = other
        if u[k, i] != u[k, j]:
            before = run_energy(runs, i, c) + run_energy(runs, j, c)
            u[k, i], u[k, j] = u[k, j], u[k, i]
            if run_energy(runs, i, c) + run_energy(runs, j, c) - before >= threshold:
                u[k, i], u[k, j] = u[k, j], u[k, i]


@summing
def _add_row(sums: Floats, row: Singles, weight: float) -> None:
    for m in range(len(sums)):
        sums[m] += weight * row[m]


@summing
def _price(costs: Floats, sums: Floats, pool: Pool, own: float, pull: float) -> None:
    for m in range(len(costs)):
        costs[m] = 2.0 * sums[m] + own * pool.diagonals[m] - pull * pool.potentials[m]


@summing
def _pick(costs: Floats, threshold: float, stream: Stream) -> int:
    """Any candidate within the threshold of the best."""
    lowest = costs[0]
    for m in range(len(costs)):
        lowest = costs[m] if costs[m] < lowest else lowest
    within = 0
    for m in range(len(costs)):
        within += costs[m] <= lowest + threshold
    wanted, m = draw_below(stream, within), -1
    while wanted >= 0:
        m += 1
        wanted -= costs[m] <= lowest + threshold
    return m


@jitted
def exchange_ruled(
    runs: RunArrays, pool: Pool, picks: Ints, rows: Singles, sums: Floats, costs: Floats,
    first: int,
    count: int, threshold: float, stream: Stream, c: Criterion,
) -> None:  # fmt: skip
    """Take each run out in turn, price the whole pool in its place, and put one back.

    picks[j] is run j's place in the pool, or −1; rows[j] is K between it and the pool; and while
    every column is ruled and there are no blocks, `sums` is the sum of those rows.
    """
    u, (s, n), t = runs.u, runs.u.shape, runs.ruled
    for turn in range(first, first + count):
        i, own, pull = turn % runs.movable, 1.0, 2.0 * n
        if t == s and not len(runs.blocks):
            _add_row(sums, rows[i], -1.0)
        else:
            for m in range(len(sums)):
                sums[m] = 0.0
            for j in range(n):
                weight = 1.0
                for k in range(t, s):
                    weight *= pair_factor(u[k, i], u[k, j], c)
                own = weight if j == i else own
                if j < len(runs.blocks) and runs.blocks[j] == runs.blocks[i]:
                    weight *= SAME_BLOCK
                _add_row(sums, rows[j], weight * (j != i))
            for k in range(t, s):
                pull *= point_factor(u[k, i], c)
        _price(costs, sums, pool, own, pull)
        for j in range(n):
            if j != i and picks[j] >= 0 and _same(u, i, j, t):
                costs[picks[j]] += REPEAT
        if len(pool.rows):
            pool.uses[pool.rows[picks[i]]] -= 1.0
        for m in range(len(pool.rows)):
            costs[m] += SAME_ROW * pool.uses[pool.rows[m]]
        for m in range(len(pool.pieces)):
            if pool.pieces[m] != pool.pieces[picks[i]]:
                costs[m] = np.inf
        picks[i] = _pick(costs, threshold, stream)
        if len(pool.rows):
            pool.uses[pool.rows[picks[i]]] += 1.0
        runs.potentials[i] = pool.potentials[picks[i]]
        for k in range(t):
            u[k, i] = pool.u[k, picks[i]]
        fill_products(rows[i], u, i, pool.points, 0, c)
        _add_row(sums, rows[i], 1.0)


@jitted
def take_best_moves(
    runs: RunArrays, moves: Floats, potentials: Floats, taken: Ints, c: Criterion
) -> None:
    """Run i tries each moves[:, i, k] whose potential is finite. taken[i] is that k, or −1."""
    u = runs.u
    for i in range(runs.movable):
        lowest, taken[i] = run_energy(runs, i, c), -1
        for move in range(moves.shape[2]):
            if np.isfinite(potentials[i, move]):
                _trade(runs, i, moves, potentials, move)
                energy = run_energy(runs, i, c)
                if energy < lowest - 1e-12 * u.shape[1]:
                    lowest, taken[i] = energy, move
                else:
                    _trade(runs, i, moves, potentials, move)


@jitted
def _trade(runs: RunArrays, i: int, moves: Floats, potentials: Floats, move: int) -> None:
    runs.potentials[i], potentials[i, move] = potentials[i, move], runs.potentials[i]
    for k in range(runs.ruled):
        runs.u[k, i], moves[k, i, move] = moves[k, i, move], runs.u[k, i]
