"""Points spread uniformly over a region, however thin.

Rejection from a Sobol sequence serves where it can. Otherwise a population of random walks is led
into the region by subset simulation (Au and Beck, 2001), which also measures its share of the box.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.array_types import Floats
from .piece_walks import spread_in_pieces
from .region import Region

BLOCK = 2**14
SOBOL_WORK = 2.4e7  # values tried by rejection, at most
WALKERS = 2048
SURVIVORS = 0.25  # the share of them that each level keeps
MOST_LEVELS = 130
STALLED_LEVELS = 6
MOST_HARVESTS = 24  # times those that would do if every run fell on its steps


class Sample(NamedTuple):
    z: Floats  # (m, s); a value with a step lies anywhere in its cell
    share: float  # of the cube of the independent factors; NaN if some are optional
    off_steps: bool = False  # it is empty only because no dependent factor fell on a setting
    is_walked: bool = True  # walks may miss a piece, which rejection finds as it deserves


def sobol(s: int, seed: int) -> Iterator[Floats]:
    from scipy.stats import qmc  # slow to import

    sequence = qmc.Sobol(s, rng=np.random.default_rng([seed, 7]))
    while True:
        yield np.asfortranarray(sequence.random(BLOCK))


def _by_rejection(region: Region, count: int, seed: int) -> Sample | None:
    s = len(region.factors)
    accepted = []
    tried = 0
    inside = 0
    for z in sobol(s, seed):
        values = region.values(z)
        within = region.excess(values) == 0
        accepted.append(z[within][region.settled(values[within])[1]])
        tried = tried + BLOCK
        inside = inside + int(within.sum())
        kept = sum(map(len, accepted))
        if kept >= count:
            return Sample(np.vstack(accepted)[:count], inside / tried, is_walked=False)
        if kept / count < tried * s / SOBOL_WORK / 1.2:
            break
    return None


class _Walkers:
    """Each step keeps the uniform law on the points whose excess is at most `level`."""

    def __init__(self, region: Region, count: int, rng: np.random.Generator) -> None:
        self.region = region
        self.rng = rng
        self.free = [k for k in range(len(region.factors)) if k not in region.dependent]
        self.z = np.asfortranarray(rng.random((count, len(region.factors))))
        self.values = region.values(self.z)
        self.excess = region.excess(self.values)
        self.level = np.inf
        self.stride = 0.5
        self.turn = 0

    def step(self) -> None:
        """One factor at a time, or all along the difference of two walkers, to fit any slant."""
        self.turn += 1
        together = self.turn % 4 == 0
        moved = self.free if together else [self.free[self.turn * 3 // 4 % len(self.free)]]
        count = len(self.z)
        first = self.rng.permutation(count)
        second = self.rng.permutation(count)
        stride = self.stride if together else 1.3
        # Now and then a whole difference, to cross between pieces of the region.
        strides = np.where(self.rng.random(count) < 0.1, 1.0, stride * self.rng.random(count) * 2)
        z = {}
        values = self.values.copy(order="F")
        in_cube = np.ones(count, dtype=bool)
        for k in moved:
            own = self.z[:, k]
            z[k] = own + strides * (own[first] - own[second])
            in_cube &= (z[k] >= 0) & (z[k] <= 1)
            values[:, k] = self.region.settings_at(k, np.clip(z[k], 0, 1))
        excess = self.region.excess(self.region.completed(values))
        taken = in_cube & (excess <= self.level)
        for k in moved:
            np.copyto(self.z[:, k], z[k], where=taken)
        for k in [*moved, *self.region.dependent]:
            np.copyto(self.values[:, k], values[:, k], where=taken)
        np.copyto(self.excess, excess, where=taken)
        if together:
            self.stride = min(self.stride * float(np.exp(taken.mean() - 0.3)), 1.0)

    def walk(self, sweeps: float) -> None:
        if not self.free:
            return
        for _ in range(round(sweeps * (4 + 4 / 3 * len(self.free)))):
            self.step()

    def narrow(self) -> float:
        """Lower the level, copy the walkers below it over the rest, and return their share."""
        level = np.quantile(self.excess, SURVIVORS, method="lower")
        if level >= self.level and (self.excess < level).any():  # many share one excess
            level = self.excess[self.excess < level].max()
        self.level = float(level)
        kept = np.flatnonzero(self.excess <= level)
        picks = np.resize(kept, len(self.z))
        self.z = np.asfortranarray(self.z[picks])
        self.values = np.asfortranarray(self.values[picks])
        self.excess = self.excess[picks]
        return len(kept) / len(self.z)


def _by_walking(region: Region, count: int, seed: int) -> Sample:
    rng = np.random.default_rng([seed, 8])
    walkers = _Walkers(region, min(count, WALKERS), rng)
    share = 1.0
    levels = []
    while walkers.level > 0:
        share *= walkers.narrow()
        levels.append(walkers.level)
        earlier = levels[-STALLED_LEVELS:][0]
        # Far from a thin band, a rule's excess is nearly 1: what counts there is the way from that.
        scale = min(earlier, math.ceil(earlier) - earlier)
        stalled = len(levels) >= STALLED_LEVELS and earlier - walkers.level <= 0.001 * scale
        if stalled or len(levels) > MOST_LEVELS or 0 < walkers.level < 1e-13:
            return Sample(walkers.z[:0], 0.0)
        walkers.walk(1.5)
    walkers.walk(6)
    harvests: list[Floats] = []
    for _ in range(MOST_HARVESTS * -(-count // len(walkers.z))):
        walkers.walk(2)
        harvests.append(walkers.z[region.settled(walkers.values.copy(order="F"))[1]])
        if sum(map(len, harvests)) >= count:
            break
    z = np.vstack(harvests)[:count]
    return Sample(z, share, off_steps=not len(z))


def sample(region: Region, count: int, seed: int = 0) -> Sample:
    """`count` feasible points; fewer if few fall on their steps, and none if none is found."""
    if region.solved.contradicted:
        return Sample(np.empty((0, len(region.factors))), 0.0)
    if region.optional:
        return Sample(region.positions(spread_in_pieces(region, count, seed)), math.nan)
    return _by_rejection(region, count, seed) or _by_walking(region, count, seed)
