"""Points spread uniformly within the pieces of a region, by walks that each keep to one piece."""

import numpy as np

from ..core.array_types import Flags, Floats, Ints
from . import pieces as listing
from .region import Region

SEEKERS = 2**12
WALKERS = 2**13
MOST_SEEKING = 400  # sweeps in all
PATIENCE = 12  # sweeps since a piece was last reached
MIXING = 8  # sweeps before the first harvest
BETWEEN = 3  # sweeps between harvests
# Strides, as shares of a range. A quarter reach down to the short ones, which thin pieces need.
USUAL_STRIDE = 0.1
SHORT_STRIDE = 0.003
SEEKING_STRIDE = 1e-7


class _PieceWalkers:
    """A step is taken if it is no further from feasible, so inside a piece the law is uniform."""

    def __init__(
        self, region: Region, values: Floats, absent: Flags, rng: np.random.Generator
    ) -> None:
        self.region = region
        self.absent = absent
        self.rng = rng
        self.present = np.isin(np.arange(absent.shape[1]), region.optional) & ~absent
        self.groups = region.completion.groups(absent)
        free = ~absent & ~np.isin(
            np.arange(absent.shape[1]), region.switches[: -len(region.optional)]
        )
        for rows, dependents in self.groups:
            free[np.ix_(rows, np.array(list(dependents), dtype=int))] = False
        self.free = np.argsort(~free, axis=1, kind="stable")
        self.counts = free.sum(axis=1)
        self.values = region.completion.fill(np.asfortranarray(values), self.groups)
        self.z = region.positions(self.values)
        self.excess = self._excess(self.values)
        self.z += [f.axis.cell for f in region.factors] * (rng.random(values.shape) - 0.5)
        self.turn = 0

    def _excess(self, values: Floats) -> Floats:
        strayed = np.where(values == 0, self.present, self.absent).sum(axis=1)
        return np.asarray(self.region.excess(values) + strayed)

    def step(self, shortest: float) -> None:
        """Each moves one of its free factors."""
        self.turn += 1
        every = np.arange(len(self.z))
        moved = self.free[every, self.turn % np.maximum(self.counts, 1)]
        lows = np.where(self.rng.random(len(every)) < 0.25, np.log(shortest), np.log(USUAL_STRIDE))
        strides = np.exp(self.rng.uniform(lows, 0))
        z = self.z[every, moved] + strides * self.rng.uniform(-1, 1, len(every))
        tried = (self.counts > 0) & (z >= 0) & (z <= 1)
        values = self.values.copy(order="F")
        for k in np.unique(moved[tried]):
            rows = np.flatnonzero(tried & (moved == k))
            values[rows, k] = self.region.settings_at(k, z[rows])
        excess = self._excess(self.region.completion.fill(values, self.groups))
        taken = tried & (excess <= self.excess)
        self.z[every[taken], moved[taken]] = z[taken]
        self.excess[taken] = excess[taken]
        np.copyto(self.values, values, where=taken[:, None])

    def walk(self, sweeps: int, shortest: float = SHORT_STRIDE) -> None:
        for _ in range(sweeps * max(round(self.counts.mean()), 2)):
            self.step(shortest)

    def harvest(self) -> tuple[Floats, Flags]:
        values, feasible = self.region.settled(self.values.copy(order="F"))
        return values, feasible & (self.excess == 0)


def _first_points(region: Region, pieces: Ints, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """Feasible runs, with the piece of each. A piece in which none is found has none."""
    own = np.arange(max(SEEKERS, len(pieces))) % len(pieces)
    lows, highs = listing.boxes(region, pieces[own])
    drawn = [region.settings_at(k, rng.random(len(own))) for k in range(len(region.factors))]
    values = np.where(lows == highs, lows, np.transpose(drawn))
    walkers = _PieceWalkers(region, values, region.absent(values) & (lows == highs), rng)
    is_reached = np.zeros(len(own), dtype=bool)
    idle = 0
    nearest = np.inf
    for _ in range(MOST_SEEKING):
        walkers.walk(1, SEEKING_STRIDE)
        latest, feasible = walkers.harvest()
        values[feasible] = latest[feasible]
        is_reached = is_reached | feasible
        missing = ~np.isin(own, own[is_reached])
        distance = walkers.excess[missing].sum()
        idle = 0 if distance < 0.99 * nearest else idle + 1
        nearest = distance if not idle else nearest
        if not missing.any() or idle >= (PATIENCE if is_reached.any() else 4 * PATIENCE):
            break
    return values[is_reached], own[is_reached]


def spread_from(region: Region, starts: Floats, count: int, rng: np.random.Generator) -> Floats:
    """`count` runs, in turn in the piece of each of these feasible ones."""
    walkers = _PieceWalkers(region, starts.copy(), region.absent(starts), rng)
    latest = starts
    walkers.walk(MIXING)
    harvests = []
    for _ in range(-(-count // len(starts))):
        walkers.walk(BETWEEN)
        values, feasible = walkers.harvest()
        latest = np.where(feasible[:, None], values, latest)
        harvests.append(latest)
    return np.vstack(harvests)[:count]


def spread_in_pieces(region: Region, count: int, seed: int) -> Floats:
    """Feasible runs, of which each piece has its share; none, if none is found."""
    rng = np.random.default_rng([seed, 10])
    if not len(pieces := listing.listed(region, rng)):
        return np.empty((0, len(region.factors)))
    values, own = _first_points(region, pieces, rng)
    if not len(values):
        return values
    order = np.argsort(own, kind="stable")
    reached, places, sizes = np.unique(own[order], return_inverse=True, return_counts=True)
    shares = (listing.weights(region, pieces[reached]) / sizes)[places]
    marks = (np.arange(min(count, WALKERS)) + 0.5) / min(count, WALKERS)
    picks = order[np.searchsorted(np.cumsum(shares), marks)]
    return spread_from(region, values[rng.permutation(picks)], count, rng)
