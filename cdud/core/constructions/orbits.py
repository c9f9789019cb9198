"""Threshold accepting among the designs that a symmetry maps to themselves.

The discrepancy does not change when columns are exchanged or reflected, and the best small designs
often have such a symmetry. With one of order m, a design is n/m *leading* runs and their images, so
there are far fewer to search. Run i's t-th image is run i·m + t; a last run may be its own image.
"""

from typing import NamedTuple

import numpy as np

from ..annealing.draws import Stream, draw_below
from ..annealing.lanes import WIDTH, load, store, total, zeros
from ..array_types import Flags, Floats, Ints, Singles
from ..criteria import Criterion, pair_factor, point_factor
from ..jit import inlined, jitted

PACE = 0.02  # of the threshold's corrections


class Symmetry(NamedTuple):
    """Each column goes to the next in its cycle, and the last to the first, perhaps reflected."""

    images: Ints  # (m, s) the column that each lands in, after t moves
    signs: Floats  # (m, s) −1 where it has then been reflected
    first: Ints  # (s,) the first column of each one's cycle
    length: Ints  # (s,) of that cycle
    reflects: Flags  # (s,) whether it does


class Orbits(NamedTuple):
    values: Singles  # (s, n) padded
    best: Singles
    pairs: Singles  # (n/m, n) padded: each leading run's products with every run
    weights: Singles  # (1, n) padded with 0; otherwise 2, but 1 for runs that a move changes
    points: Floats  # (n/m,) the product of g for each leading run
    stream: Stream


@inlined
def _put(orbits: Orbits, symmetry: Symmetry, i: int, k: int, value: float) -> None:
    m = len(symmetry.images)
    for t in range(m):
        orbits.values[symmetry.images[t, k], i * m + t] = symmetry.signs[t, k] * value


@inlined
def _weigh(orbits: Orbits, m: int, i: int, weight: float) -> None:
    for t in range(m):
        orbits.weights[0, i * m + t] = weight


@inlined
def _change(orbits: Orbits, i: int, m: int, n: int, keep: bool, c: Criterion) -> float:
    """Leading run i's part of the change in energy, over m, since its products were last kept."""
    values, change, point = orbits.values, zeros(), 1.0
    for start in range(0, n, WIDTH):
        products = zeros() + 1.0
        for k in range(len(values)):
            products = products * pair_factor(values[k, i * m], load(values, k, start), c)
        change = change + (products - load(orbits.pairs, i, start)) * load(orbits.weights, 0, start)
        if keep:
            store(orbits.pairs, i, start, products)
    for k in range(len(values)):
        point *= point_factor(values[k, i * m], c)
    energy = total(change) - 2.0 * n * (point - orbits.points[i])
    if keep:
        orbits.points[i] = point
    return float(energy)


@jitted
def cool(
    orbits: Orbits,
    symmetry: Symmetry,
    n: int,
    proposals: int,
    hot: float,
    cold: float,
    c: Criterion,
) -> float:
    """The share of uphill moves is steered from `hot` to `cold`. Gives the lowest change."""
    values, stream, (m, s), leaders = (
        orbits.values,
        orbits.stream,
        symmetry.images.shape,
        len(orbits.points),
    )
    energy, lowest, threshold, share = 0.0, np.inf, 0.0, hot
    cooling = (cold / hot) ** (1.0 / proposals)
    for i in range(leaders):
        _change(orbits, i, m, n, True, c)
    for _ in range(proposals):
        i, j, k = draw_below(stream, leaders), draw_below(stream, leaders), draw_below(stream, s)
        other = symmetry.first[k] + draw_below(stream, symmetry.length[k])
        a, b = values[k, i * m], values[other, j * m]
        new_a, new_b = b, a
        if symmetry.reflects[k]:
            new_a = b if draw_below(stream, 2) else -b
            new_b = new_a if i == j and k == other else a if draw_below(stream, 2) else -a
        share *= cooling
        if new_a == a and new_b == b:
            continue
        _put(orbits, symmetry, i, k, new_a)
        _put(orbits, symmetry, j, other, new_b)
        _weigh(orbits, m, i, 1.0)
        _weigh(orbits, m, j, 1.0)
        change = _change(orbits, i, m, n, False, c)
        if i != j:
            change += _change(orbits, j, m, n, False, c)
        _weigh(orbits, m, i, 2.0)
        _weigh(orbits, m, j, 2.0)
        if threshold == 0.0:
            threshold = 0.3 * abs(change)
        threshold *= 1.0 + PACE * share
        if change > threshold * draw_below(stream, 1024) / 512.0:
            _put(orbits, symmetry, j, other, b)
            _put(orbits, symmetry, i, k, a)
            continue
        if change > 1e-5:
            threshold *= 1.0 - PACE
        for leader in range(leaders):
            _change(orbits, leader, m, n, True, c)
        energy += change
        if energy < lowest:
            lowest = energy
            for column in range(s):
                for start in range(0, n, WIDTH):
                    store(orbits.best, column, start, load(values, column, start))
    return m * lowest
