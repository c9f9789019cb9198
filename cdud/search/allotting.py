"""Which piece of a region each new run is to lie in.

The runs so far and the new ones together should use each category, each optional factor, each pair
of them and each piece as often as the pieces' shares say. Annealing lowers the squared misses.
"""

from typing import NamedTuple

import numpy as np

from ..core.array_types import Floats, Ints
from ..space.piece_walks import spread_from
from ..space.region import Region
from ..space.survey import Survey

LEVEL = 10.0  # what a miss of one counts, beside 1 for a pair or a piece
PART = 2.0
SIZE = 1.0
MOST_PAIRED = 30  # of the optional factors and the levels
EXCHANGES = 2500
HOT = 3.0
COLD = 0.1
CANDIDATES = 4096  # for a search
FEWEST_EACH = 8  # for each run
TRIALS_EACH = 16  # for each candidate in a block, since the rules may refuse most
FULL = 1e3  # the cost of a mixture that could only be an earlier one again


class Allotment(NamedTuple):
    """Candidate i lies in the piece of new run i mod n, so the first n are a design."""

    candidates: Floats  # values of the ruled factors
    pieces: Ints  # a number for the piece of each


def allot_to_blocks(survey: Survey, leaders: Floats, blocks: Ints, seed: int) -> Allotment:
    """Each block is a piece: the runs that share its leader's factors that are hard to change.

    `leaders` are a feasible run for each block, as values of the ruled factors.
    """
    part = survey.part
    rng = np.random.default_rng([seed, 12])
    each = max(CANDIDATES // len(blocks), FEWEST_EACH)
    candidates = np.empty((each, len(blocks), leaders.shape[1]))
    for block, leader in enumerate(leaders):
        wanted = each * int((blocks == block).sum())
        trials = rng.choice(survey.values, min(TRIALS_EACH * wanted, len(survey.values)))
        values, feasible = part.holding(trials, {k: leader[k] for k in part.hard})
        found = rng.permutation(part.distinct(np.vstack([leader, values[feasible]])))
        candidates[:, blocks == block] = np.resize(found, (each, wanted // each, len(leader)))
    return Allotment(candidates.reshape(-1, leaders.shape[1]), np.tile(blocks, each))


def _features(region: Region, pieces: Ints) -> Floats:
    levels, present = np.split(pieces, [-len(region.optional)], axis=1)
    marks = [
        level[:, None] == np.arange(region.factors[k].count)
        for k, level in zip(region.switches, levels.T, strict=False)
    ]
    paired = np.hstack([present, *marks])[:, :MOST_PAIRED].astype(np.float32)
    first, second = np.triu_indices(paired.shape[1], 1)
    sizes = present.sum(axis=1)[:, None] == np.arange(present.shape[1] + 1)
    columns = [*(LEVEL * mark for mark in marks), PART * present, SIZE * sizes]
    return np.hstack([*columns, paired[:, first] * paired[:, second]], dtype=np.float32)


def _room(survey: Survey, own: Ints) -> Floats:
    """How many different runs each piece holds, where counts leave pieces of very few."""
    sampled = np.bincount(own)
    if not survey.part.counted or len(survey.columns) < len(survey.region.factors):
        return np.full(len(sampled), np.inf)
    distinct = np.bincount(own[np.unique(survey.values, axis=0, return_index=True)[1]])
    return np.where(4 * distinct <= sampled, distinct, np.inf)


def allot(survey: Survey, earlier: Floats, n: int, seed: int) -> Allotment:
    """`earlier` are the runs so far, as values of the ruled factors."""
    region = survey.part
    rng = np.random.default_rng([seed, 11])
    pieces, own = np.unique(region.pieces(survey.values), axis=0, return_inverse=True)
    own = own.ravel()
    before = region.pieces(earlier)
    wanted = np.bincount(own) / len(own) * (n + len(earlier))
    features = _features(region, pieces)
    room = _room(survey, own)
    used = np.zeros(len(pieces))
    for piece in before:
        used += (pieces == piece).all(axis=1)
    picks = own[rng.integers(len(own), size=n)]
    used += np.bincount(picks, minlength=len(pieces))
    misses = _features(region, before).sum(axis=0) + features[picks].sum(axis=0)
    misses -= (wanted @ features).astype(np.float32)
    squares = (features**2).sum(axis=1)
    steps = max(EXCHANGES, 4 * n)
    for step, heat in enumerate([*np.geomspace(HOT, COLD, steps), *np.zeros(2 * n)]):
        misses -= features[picks[step % n]]
        used[picks[step % n]] -= 1
        costs = 2 * (features @ misses + used - wanted) + squares
        costs += FULL * np.maximum(used + 1 - room, 0)
        picks[step % n] = pick = np.argmin(costs - heat * rng.gumbel(size=len(costs)))
        misses += features[pick]
        used[pick] += 1
    each = max(CANDIDATES // n, FEWEST_EACH)
    starts = np.transpose([rng.choice(np.flatnonzero(own == pick), each) for pick in picks]).ravel()
    candidates = spread_from(region, survey.values[starts], len(starts), rng)
    return Allotment(candidates, own[starts])
