"""What a Gaussian process is fitted to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ...core.array_types import Floats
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

    def only(self, rows: np.ndarray) -> "TrainingData":
        def picked(values: Floats | None) -> Floats | None:
            return values[rows] if values is not None and values[rows].any() else None

        return replace(
            self,
            points=Points(self.z[rows], self.points.owners),
            y=self.y[rows],
            blocks=None if self.blocks is None else self.blocks[rows],
            sides=picked(self.sides),
            batches=picked(self.batches),
        )

    def misses(self, predicted: Floats) -> Floats:
        """How far each result lies above its prediction. One within its bound is not missed."""
        if self.sides is None:
            return self.y - predicted
        if self.binary:
            return np.asarray((self.sides > 0) - special.ndtr(predicted))
        return np.where(self.sides * (self.y - predicted) < 0, 0, self.y - predicted)
