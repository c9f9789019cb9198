"""Factors with a probability distribution, whose runs are even in probability."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.array_types import Floats
from ..core.regions.grid import Grid
from .axes import Axis, Linear, Logarithmic, Stepped

PARAMETERS = {
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),  # of the natural logarithm
    "triangular": ("left", "mode", "right"),
}
REACH = 6.0  # standard deviations: where an end that has no bound is cut, losing 1e-9
USUAL = 0.01  # the share of each tail that a model's or a chart's scale leaves out


def fault_in(kind: str, parameters: tuple[float, ...]) -> str | None:
    if kind == "triangular":
        left, mode, right = parameters
        return (
            None
            if left <= mode <= right and left < right
            else "it needs left ≤ mode ≤ right, and left < right"
        )
    if parameters[1] <= 0:
        return "the standard deviation must be above 0"
    if kind == "lognormal" and abs(parameters[0]) + REACH * parameters[1] > 200:
        return "its mean and sd are those of the logarithm, and these are too large for that"
    return None


def natural_ends(
    kind: str, parameters: tuple[float, ...], step: float | None
) -> tuple[float, float]:
    """Where it ends without bounds. With a step, at multiples of that."""
    if kind == "triangular":
        return parameters[0], parameters[2]
    mean, sd = parameters
    low = mean - REACH * sd
    high = mean + REACH * sd
    if kind == "lognormal":
        low = math.exp(low)
        high = math.exp(high)
    if step:
        low = step * max(math.floor(low / step), kind == "lognormal" or -math.inf)
        high = step * math.ceil(high / step)
    return float(f"{low:.15g}"), float(f"{high:.15g}")


@dataclass(frozen=True)
class Distributed(Axis):
    """Cut off at `low` and `high`. It is searched as continuous; a step only rounds its runs."""

    kind: str
    parameters: tuple[float, ...]
    low: float
    high: float
    step: float | None

    @cached_property
    def _law(self) -> Any:
        from scipy import stats  # slow to import

        if self.kind == "triangular":
            left, mode, right = self.parameters
            return stats.triang((mode - left) / (right - left), left, right - left)
        mean, sd = self.parameters
        return (
            stats.norm(mean, sd)
            if self.kind == "normal"
            else stats.lognorm(sd, scale=math.exp(mean))
        )

    @cached_property
    def _scale(self) -> Linear | Logarithmic:
        return (Logarithmic if self.kind == "lognormal" else Linear)(self.low, self.high)

    @cached_property
    def _steps(self) -> Stepped | None:
        return Stepped(Linear(self.low, self.high), self.step) if self.step else None

    @cached_property
    def _ends(self) -> Floats:
        """The law's probabilities there. An end setting keeps the half step beyond it."""
        half = (self.step or 0) / 2
        top = self.high if self._steps is None else float(self._steps.from_unit(np.ones(1))[0])
        return np.asarray(self._law.cdf([self.low - half, top + half]))

    @property
    def mass(self) -> float:
        return float(np.ptp(self._ends))

    @property
    def count(self) -> int:
        return self._steps.count if self._steps else 0

    @property
    def grid(self) -> Grid:
        return Grid()

    def from_unit(self, x: Floats) -> np.ndarray:
        values = np.clip(self._law.ppf(self._ends[0] + x * self.mass), self.low, self.high)
        axis = self._steps or self._scale
        return axis.from_unit(axis.to_unit(values))

    def to_unit(self, values: np.ndarray) -> Floats:
        """A stepped value is at the middle of the probability that rounds to it."""
        half = (self.step or 0) / 2
        middle = (self._law.cdf(values - half) + self._law.cdf(values + half)) / 2
        return np.asarray(np.clip((middle - self._ends[0]) / self.mass, 0, 1))

    def share(self, values: np.ndarray) -> Floats:
        straight = self._scale.share(values)
        return np.where((straight < 0) | (straight > 1), straight, self.to_unit(values))

    @cached_property
    def usual(self) -> Linear | Logarithmic:
        """The range that holds nearly all of its runs."""
        low, high = np.clip(
            self._law.ppf(self._ends[0] + np.array([USUAL, 1 - USUAL]) * self.mass),
            self.low,
            self.high,
        )
        return type(self._scale)(low, high) if low < high else self._scale

    def coordinate(self, values: np.ndarray) -> Floats:
        return self.usual.share(values)
