"""Dealing a design's runs into blocks that each look like the whole."""

import numpy as np

from .array_types import Floats, Ints, Singles
from .criteria import CRITERIA, multiply_pairs

MOST_PASSES, TRIAL_VISITS, MOST_TRIALS = 12, 6000, 60


def _likeness(u: Floats) -> Singles:
    """CD's kernel, weakened in many factors so that each factor's own spread counts most."""
    c, (s, n) = CRITERIA["cd"], u.shape
    weight = min(1.0, 2 / s)
    weak = c._replace(k0=1.0, k_abs=weight / 2, k_gap=-weight / 2)
    matrix, row = np.empty((n, n), np.float32), np.empty(n)
    for i in range(n):
        multiply_pairs(row, u, i, u, weak)
        matrix[i] = row
    means = matrix.mean(axis=1)
    matrix -= means
    matrix -= (means - means.mean())[:, None]
    return matrix


def _improve(likeness: Singles, blocks: Ints, pinned: int) -> float:
    """Swap runs between blocks while that brings the blocks nearer to the whole."""
    n, own = len(blocks), likeness.diagonal()
    sums = np.array(
        [likeness[blocks == b].sum(axis=0, dtype=float) for b in range(blocks.max() + 1)]
    )
    runs = np.arange(n)
    for _ in range(min(MOST_PASSES, 1 + 3 * TRIAL_VISITS // n)):
        before = blocks.copy()
        for i in range(pinned, n):
            a = blocks[i]
            changes = sums[a] - sums[blocks, runs] + sums[blocks, i] - sums[a, i]
            changes += own + own[i] - 2 * likeness[i]
            changes[(blocks == a) | (runs < pinned)] = 0
            if changes[j := changes.argmin()] < -1e-6:
                moved = likeness[j] - likeness[i]
                sums[a] += moved
                sums[blocks[j]] -= moved
                blocks[i], blocks[j] = blocks[j], a
        if (blocks == before).all():
            break
    return float(sums[blocks, runs].sum())


def deal(u: Floats, count: int, pinned: int, rng: np.random.Generator) -> Ints:
    """Each run's block, from 0, equal to within a run. The first `pinned` are dealt in turn."""
    in_turn = np.arange(n := u.shape[1]) % count
    if count in (1, n):
        return in_turn
    likeness = _likeness(u)
    trials = [
        np.append(in_turn[:pinned], rng.permutation(in_turn[pinned:]))
        for _ in range(min(max(TRIAL_VISITS // (3 * n), 1), MOST_TRIALS))
    ]
    return min(trials, key=lambda blocks: _improve(likeness, blocks, pinned))


def in_order(blocks: Ints, pinned: int, rng: np.random.Generator) -> Ints:
    """Block by block at random, but with the first `pinned` runs evenly spaced from end to end."""
    order = []
    for block in range(blocks.max() + 1):
        members = np.flatnonzero(blocks == block)
        spaced, rest = members[members < pinned], rng.permutation(members[members >= pinned])
        gaps = (
            np.linspace(0, len(rest), len(spaced))
            if len(spaced) > 1
            else [len(rest) / 2] * len(spaced)
        )
        order.append(np.insert(rest, np.rint(gaps).astype(np.int64), spaced))
    return np.concatenate(order)
