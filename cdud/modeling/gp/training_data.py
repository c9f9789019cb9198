"""What a Gaussian process is fitted to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ...core.array_types import Flags, Floats, Ints
from .points import Points


@dataclass(frozen=True, eq=False)
class TrainingData:
    points: Points
    y: Floats  # (n,) standardised
    noisy: bool
    blocks: Floats | None = None  # (n, b) which block each run is in, less 1/b
    sides: Floats | None = None  # (n,) −1 or 1 where the result lies below or above y; else 0
    batches: Floats | None = None  # (n, b) 1 for the batch that each run is in
    binary: bool = False  # each result is a pass or not: y is 0, and `sides` says which
    inert: frozenset[int] = frozenset()  # factors that a process is to take no notice of
    inflation: Floats | None = None  # (n,) how many times the usual noise variance each run has
    may_be_wild: Flags | None = None  # (n,) the runs for which that is left open
    set_aside: int = 0  # runs so wild that they are not among these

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
            may_be_wild=None if self.may_be_wild is None else self.may_be_wild[rows],
        )

    def misses(self, predicted: Floats) -> Floats:
        """How far each result lies above its prediction. One within its bound is not missed."""
        if self.sides is None:
            return self.y - predicted
        if self.binary:
            return np.asarray((self.sides > 0) - special.ndtr(predicted))
        return np.where(self.sides * (self.y - predicted) < 0, 0, self.y - predicted)
