"""One class for each kind of factor: its settings, and where they sit in [0, 1]."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..core.array_types import Floats
from ..core.regions.grid import Grid, log_grid

RANGE_DIGITS = 12  # a continuous value keeps this many digits of its range
SAFE_DIGITS = 15  # a float, and a spreadsheet, keep this many in all

Level = float | int | str


def as_written(number: float) -> Fraction:
    """The decimal that the user wrote: 1/10 for 0.1, and not the float nearest to it."""
    return Fraction(repr(number))


class Axis(ABC):
    """Every method takes and gives arrays of shape (n,)."""

    @property
    def count(self) -> int:
        """The number of settings, or 0 if any value will do."""
        return 0

    @property
    def grid(self) -> Grid:
        return Grid(float(self.count))

    @property
    def cell(self) -> float:
        """The width of each setting's part of [0, 1], if they all have the same; or else 0."""
        grid = self.grid
        return 1 / grid.size if grid.size and not grid.growth else 0.0

    def coordinate(self, values: np.ndarray) -> Floats:
        """For a model: about 0 to 1 where the runs lie, and even in the factor's own unit."""
        return self.share(values)

    def balanced(self, n: int) -> bool:
        """Whether n runs use every setting equally often."""
        return False

    @abstractmethod
    def from_unit(self, x: Floats) -> np.ndarray:
        """The settings nearest to positions in [0, 1]."""

    @abstractmethod
    def to_unit(self, values: np.ndarray) -> Floats:
        """Positions in [0, 1]; a value beyond an end is put at that end."""

    @abstractmethod
    def share(self, values: np.ndarray) -> Floats:
        """How far values are from low (0) to high (1), beyond the ends too."""


@dataclass(frozen=True)
class _Continuous(Axis):
    low: float
    high: float

    def to_unit(self, values: np.ndarray) -> Floats:
        return np.clip(self.share(values), 0, 1)

    def _held(self, values: Floats) -> Floats:
        return np.asarray(np.clip(values, self.low, self.high) + 0.0)


class Linear(_Continuous):
    def from_unit(self, x: Floats) -> np.ndarray:
        width = self.high - self.low
        size = max(abs(self.low), abs(self.high))
        decimals = min(
            RANGE_DIGITS - math.floor(math.log10(width)),
            SAFE_DIGITS - 1 - math.floor(math.log10(size)),
        )
        values = self.low + x * width
        if abs(decimals) <= 22:  # such powers of ten are exact floats
            return self._held(values.round(decimals))
        return self._held(np.array([round(value, decimals) for value in values.tolist()]))

    def share(self, values: np.ndarray) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray((values - self.low) / (self.high - self.low))


class Logarithmic(_Continuous):
    def from_unit(self, x: Floats) -> np.ndarray:
        values = self.low * np.exp(x * math.log(self.high / self.low))
        digits = RANGE_DIGITS if self.high > 2 * self.low else SAFE_DIGITS
        return self._held(np.array([float(f"{value:.{digits}g}") for value in values]))

    def share(self, values: np.ndarray) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):  # zero and below are infinitely far off
            ratios = np.maximum(values, 0) / self.low
            return np.asarray(np.log(ratios) / math.log(self.high / self.low))


@dataclass(frozen=True)
class Stepped(Axis):
    """low + k·step, spread evenly on `scale`."""

    scale: _Continuous
    step: float

    @cached_property
    def count(self) -> int:
        return (as_written(self.scale.high) - as_written(self.scale.low)) // as_written(
            self.step
        ) + 1

    @cached_property
    def grid(self) -> Grid:
        if isinstance(self.scale, Logarithmic):
            return log_grid(self.count, self.step / self.scale.low)
        return Grid(float(self.count))

    def balanced(self, n: int) -> bool:
        """Never on a log scale, which using every setting equally would undo."""
        return self.count <= n and isinstance(self.scale, Linear)

    def _settings(self, indices: Floats) -> np.ndarray:
        """In exact arithmetic."""
        low = as_written(self.scale.low)
        step = as_written(self.step)
        parts = math.lcm(low.denominator, step.denominator)
        stride = int(step * parts)
        start = int(low * parts)
        scaled = indices.astype(np.int64)
        if max(parts, abs(start) + stride * self.count) >= 2**53:  # past what floats hold exactly
            scaled = scaled.astype(object)
        scaled = scaled * stride + start
        if parts == 1 and max(abs(self.scale.low), abs(self.scale.high)) < 2**53:
            return np.asarray(scaled, dtype=np.int64)
        return np.asarray(scaled / parts, dtype=np.float64)

    def from_unit(self, x: Floats) -> np.ndarray:
        return self._settings(self.grid.nearest_index(x))

    def to_unit(self, values: np.ndarray) -> Floats:
        held = np.clip(values, self.scale.low, self.scale.high)
        indices = (held - self.scale.low) / self.step
        whole = np.rint(indices)
        indices = np.where(self._settings(whole) == held, whole, indices)
        return np.clip(self.grid.position(indices), 0, 1)

    def share(self, values: np.ndarray) -> Floats:
        return self.scale.share(values)


@dataclass(frozen=True)
class _Levels(Axis):
    levels: tuple[Level, ...]

    @property
    def count(self) -> int:
        return len(self.levels)

    def balanced(self, n: int) -> bool:
        return True

    def _nearest(self, x: Floats) -> np.ndarray:
        return self.grid.nearest_index(x).astype(np.int64)


class Listed(_Levels):
    """Numbers, placed by rank whatever their spacing."""

    def from_unit(self, x: Floats) -> np.ndarray:
        return np.asarray(np.array(self.levels)[self._nearest(x)])

    def to_unit(self, values: np.ndarray) -> Floats:
        return self.grid.position(np.interp(values, np.array(self.levels), range(self.count)))

    def share(self, values: np.ndarray) -> Floats:
        return Linear(float(self.levels[0]), float(self.levels[-1])).share(values)


class Categories(_Levels):
    """Labels, placed in the order listed."""

    def indices(self, values: np.ndarray) -> np.ndarray:
        """−1 for a label that is no longer listed."""
        index = {level: k for k, level in enumerate(self.levels)}
        return np.array([index.get(value, -1) for value in values], dtype=np.int64)

    def from_unit(self, x: Floats) -> np.ndarray:
        return np.asarray(np.array(self.levels, dtype=object)[self._nearest(x)])

    def to_unit(self, values: np.ndarray) -> Floats:
        return np.maximum(self.grid.position(self.indices(values)), 0)

    def share(self, values: np.ndarray) -> Floats:
        indices = self.indices(values)
        return np.where(indices < 0, -np.inf, indices / (self.count - 1))


class Constant(_Levels):
    """One number or label. A measured number may stray from it by a share of its size."""

    def from_unit(self, x: Floats) -> np.ndarray:
        return np.full(
            len(x), self.levels[0], dtype=object if isinstance(self.levels[0], str) else None
        )

    def to_unit(self, values: np.ndarray) -> Floats:
        return np.full(len(values), 0.5)

    def share(self, values: np.ndarray) -> Floats:
        if isinstance(value := self.levels[0], str):
            return np.where(values == value, 0.0, -np.inf)
        return np.asarray(-np.abs(values - value) / (abs(value) or 1))
