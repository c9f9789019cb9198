"""What a Gaussian process is fitted to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ...core.array_types import Flags, Floats, Ints
from .points import Points

FURTHEST_LEVEL = 2.0  # standard deviations of the results: beyond it the noise changes no more
WITHIN_BLOCKS = 0.1  # of its variance: a factor that has less there was set once for each block


def level_term(levels: Floats) -> Floats:
    """Standardised results on a scale of width 1, as the factors are."""
    return np.asarray(np.clip(levels, -FURTHEST_LEVEL, FURTHEST_LEVEL) / (2 * FURTHEST_LEVEL))


def is_set_by_block(columns: Floats, blocks: Ints) -> bool:
    """Whether a factor, (n, its coordinates), varies between the blocks and hardly within them."""
    sizes = np.maximum(np.bincount(blocks), 1)
    means = np.column_stack([np.bincount(blocks, column) / sizes for column in columns.T])
    within = ((columns - means[blocks]) ** 2).mean()
    return bool(
        np.ptp(columns, axis=0).any() and within < WITHIN_BLOCKS * columns.var(axis=0).mean()
    )


@dataclass(frozen=True, eq=False)
class TrainingData:
    points: Points
    y: Floats  # (n,) standardised
    noisy: bool
    blocks: Floats | None = None  # (n, b) 1 for the block that each run is in
    sides: Floats | None = None  # (n,) −1 or 1 where the result lies below or above y; else 0
    batches: Floats | None = None  # (n, b) 1 for the batch that each run is in
    binary: bool = False  # each result is a pass or not: y is 0, and `sides` says which
    inert: frozenset[int] = frozenset()  # factors that a process is to take no notice of
    inflation: Floats | None = None  # (n,) how many times the usual noise variance each run has
    may_be_wild: Flags | None = None  # (n,) the runs for which that is left open
    set_aside: int = 0  # runs so wild that they are not among these
    scattering: tuple[int, ...] = ()  # the factors that the noise's variance depends on
    levels: Floats | None = None  # (n,) each run's predicted result, if it depends on that too

    @cached_property
    def screened(self) -> Points:
        """The points as such a process sees them."""
        return self.points.centred(self.inert) if self.inert else self.points

    @property
    def z(self) -> Floats:
        return self.points.z

    @property
    def s(self) -> int:
        return self.points.s

    @property
    def exact(self) -> np.ndarray:
        """The runs whose result is a number, and not a bound."""
        return np.ones(len(self.y), dtype=bool) if self.sides is None else self.sides == 0

    @cached_property
    def orientation(self) -> float:
        """1, or −1 for the same results negated. Random draws are multiplied by it."""
        return -1.0 if (self.y**3).sum() < 0 else 1.0

    @cached_property
    def ranks(self) -> Ints:
        """Each run's place in an order that does not depend on how the runs were listed."""
        sides = np.zeros(len(self.y)) if self.sides is None else self.sides
        order = np.lexsort([sides, self.orientation * self.y, *self.z.T])
        return np.asarray(np.argsort(order))

    @cached_property
    def is_split_plot(self) -> bool:
        if self.blocks is None:
            return False
        columns = [self.z[:, own] for own in self.points.columns]
        return any(is_set_by_block(own, self.blocks.argmax(axis=1)) for own in columns)

    def scatter_terms_at(self, z: Floats, levels: Floats | None) -> Floats:
        """Of shape (m, terms): what the log of the noise's variance is linear in."""
        middles = self.points.centring(z, self.scattering)
        offsets = np.clip(z, self.z.min(axis=0), self.z.max(axis=0)) - middles
        terms = [offsets[:, self.points.columns[k]] for k in self.scattering]
        if self.levels is not None and levels is not None:
            terms.append(level_term(levels)[:, None])
        return np.hstack([z[:, :0], *terms])

    @cached_property
    def scatter_terms(self) -> Floats:
        """Those of the runs."""
        return self.scatter_terms_at(self.z, self.levels)

    @property
    def scatter_size(self) -> int:
        """How many such terms there are."""
        columns = [self.points.columns[k] for k in self.scattering]
        return sum(own.stop - own.start for own in columns) + (self.levels is not None)

    def subset(self, count: int) -> Ints:
        """So many runs at random, and enough numbers among them."""
        order = np.argsort(self.ranks)[np.random.default_rng(0).permutation(len(self.y))]
        return np.union1d(order[:count], order[self.exact[order]][:5])

    def only(self, rows: np.ndarray) -> "TrainingData":
        def picked(values: Floats | None) -> Floats | None:
            return values[rows] if values is not None and values[rows].any() else None

        return replace(
            self,
            points=Points(self.z[rows], self.points.owners, parts=self.points.parts),
            y=self.y[rows],
            blocks=None if self.blocks is None else self.blocks[rows],
            sides=picked(self.sides),
            batches=picked(self.batches),
            inflation=None if self.inflation is None else self.inflation[rows],
            levels=None if self.levels is None else self.levels[rows],
            may_be_wild=None if self.may_be_wild is None else self.may_be_wild[rows],
        )

    def misses(self, predicted: Floats) -> Floats:
        """How far each result lies above its prediction. One within its bound is not missed."""
        if self.sides is None:
            return self.y - predicted
        if self.binary:
            return np.asarray((self.sides > 0) - special.ndtr(predicted))
        return np.where(self.sides * (self.y - predicted) < 0, 0, self.y - predicted)
