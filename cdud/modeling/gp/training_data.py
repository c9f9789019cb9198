"""What a Gaussian process is fitted to."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.array_types import Floats
from .points import Points


@dataclass(frozen=True, eq=False)
class TrainingData:
    points: Points
    y: Floats  # (n,) standardised
    noisy: bool
    blocks: Floats | None = None  # (n, b) which block each run is in, less 1/b
    sides: Floats | None = None  # (n,) −1 or 1 where the result lies below or above y; else 0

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
        return replace(
            self,
            points=Points(self.z[rows], self.points.owners),
            y=self.y[rows],
            blocks=None if self.blocks is None else self.blocks[rows],
            sides=self.sides[rows] if self.sides is not None and self.sides[rows].any() else None,
        )

    def misses(self, predicted: Floats) -> Floats:
        """How far each result lies above its prediction. One within its bound is not missed."""
        misses = self.y - predicted
        return misses if self.sides is None else np.where(self.sides * misses < 0, 0, misses)
