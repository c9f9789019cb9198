"""The pieces of a region with optional factors, and the share of the runs that each deserves.

A piece says which optional factors are present, and which level each ruled category has: it is a
row of `Region.pieces`. Pieces differ in dimension, so their volumes cannot weigh them.

Categories are used equally often, as far as the rules allow. Within a category, the pieces with the
fewest parts have weight 1, and each further part adds 1, because it adds a term to a model. A part
that is in no `count` is left out only where even a trace of it would break a rule.
"""

import numpy as np

from ..core.array_types import Flags, Floats, Ints
from .region import Region
from .rules.absence import tested_for_zero
from .rules.intervals import may_hold, must_hold

MOST_OPEN = 2**14  # while they are listed
MOST_PIECES = 2**12  # in the end; of more, a sample is taken
TRACE = 1e-30  # of its range: the least of a factor that is present
BALANCING_ROUNDS = 50
UNDECIDED = -1


def boxes(region: Region, pieces: Ints) -> tuple[Floats, Floats]:
    """The lows and highs, each (m, s), that hold these pieces."""
    lows, highs = (
        np.asfortranarray(np.tile(ends, (len(pieces), 1))) for ends in (region.lows, region.highs)
    )
    for k, states in zip(region.switches, pieces.T, strict=True):
        exact = states == 0 if k in region.optional else states != UNDECIDED
        lows[exact, k] = highs[exact, k] = states[exact]
        if k in region.optional and region.lows[k] == 0:
            lows[states == 1, k] = TRACE * region.highs[k]
    return lows, highs


def _possible(region: Region, lows: Floats, highs: Floats) -> Flags:
    return np.asarray(np.all([may_hold(tree, lows, highs) for tree in region.trees], axis=0))


def _needless(region: Region, pieces: Ints, decided: bool) -> Flags:
    """Where a trace of some absent factor would break no rule, the piece is only another's edge."""
    is_needless = np.zeros(len(pieces), dtype=bool)
    for k in set(region.optional) - region.counted - set(() if decided else region.tied):
        rows = np.flatnonzero(pieces[:, region.switches.index(k)] == 0)
        lows, highs = boxes(region, pieces[rows])
        lows[:, k] = highs[:, k] = TRACE * (region.highs[k] or region.lows[k])
        harmless = _possible(region, lows, highs)
        for _, condition in region.conditions:
            if any(k in tested_for_zero(node, region.factors) for node in condition.walk()):
                harmless &= must_hold(condition, lows, highs)
        is_needless[rows[harmless]] = True
    return is_needless


def _some(pieces: Ints, most: int, rng: np.random.Generator) -> Ints:
    return pieces[np.sort(rng.permutation(len(pieces))[:most])]


def listed(region: Region, rng: np.random.Generator) -> Ints:
    """The pieces that the rules may allow, one switch at a time. Some may yet prove empty."""
    pieces = np.full((1, len(region.switches)), UNDECIDED)
    for place, k in enumerate(region.switches):
        states = 2 if k in region.optional else region.factors[k].count
        pieces = np.repeat(_some(pieces, 2 * MOST_OPEN // states, rng), states, axis=0)
        pieces[:, place] = np.arange(len(pieces)) % states
        pieces = pieces[_possible(region, *boxes(region, pieces))]
        pieces = pieces[~_needless(region, pieces, k == region.switches[-1])]
    return _some(pieces, MOST_PIECES, rng)


def weights(region: Region, pieces: Ints) -> Floats:
    """A piece counts one more for each further factor present; and categories are balanced."""
    levels, present = np.split(pieces, [-len(region.optional)], axis=1)
    sizes = present.sum(axis=1)
    relative = 1.0 + sizes - sizes.min()
    if levels.size:
        combination = np.unique(levels, axis=0, return_inverse=True)[1].ravel()
        relative /= np.bincount(combination, relative)[combination]
    for _ in range(BALANCING_ROUNDS):
        for level in levels.T:
            relative /= np.bincount(level, relative)[level]
    return np.asarray(relative / relative.sum())
