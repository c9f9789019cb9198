"""The scale on which a response is modelled, and the way back to its own unit."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...core.array_types import Flags, Floats
from ...experiment.responses import Response

NEAR = 1.0  # standard deviations of the results: one this close to a limit may be levelling off
# The same: how far beyond a limit a levelling scale has its pole. One that is nearer would make the
# limit seem out of reach, and so the best run seem unbeatable.
MARGIN = 0.2


class Warp(NamedTuple):
    """The logarithm of the distance from a pole below the results, or above; or both, a logit."""

    low: float = -np.inf
    high: float = np.inf

    def forward(self, y: Floats) -> Floats:
        if self == PLAIN:
            return y
        above = np.log(y - self.low) if np.isfinite(self.low) else 0
        below = np.log(self.high - y) if np.isfinite(self.high) else 0
        return np.asarray(above - below)

    def slope(self, y: Floats) -> Floats:
        return np.ones_like(y) if self == PLAIN else 1 / (y - self.low) + 1 / (self.high - y)

    def backward(self, warped: Floats) -> Floats:
        if self == PLAIN:
            return warped
        held = np.clip(warped, -300, 300)
        if not np.isfinite(self.high):
            return np.asarray(self.low + np.exp(held))
        if not np.isfinite(self.low):
            return np.asarray(self.high - np.exp(-held))
        return np.asarray(self.low + (self.high - self.low) / (1 + np.exp(-held)))


PLAIN = Warp()
LOGARITHM = Warp(low=0.0)


class Probit:
    """From a chance of passing to the value of a classifier's hidden function."""

    def forward(self, chances: Floats) -> Floats:
        return np.asarray(special.ndtri(chances))

    def slope(self, chances: Floats) -> Floats:
        return np.asarray(np.sqrt(2 * np.pi) * np.exp(self.forward(chances) ** 2 / 2))

    def backward(self, values: Floats) -> Floats:
        return np.asarray(special.ndtr(values))


def warps_for(response: Response, results: Floats) -> list[Warp]:
    """The scales worth trying. Results may run into a limit, or level off as they near it."""
    if response.log:
        return [LOGARITHM]
    (low, high) = response.possible
    sd = results.std()
    if min(results.min() - low, high - results.max()) > NEAR * sd:
        return [PLAIN]
    return [PLAIN, Warp(low - MARGIN * sd, high + MARGIN * sd)]


class OutputTransform(NamedTuple):
    """A warp, and then a shift and a stretch that give the results mean 0 and variance 1."""

    warp: Warp | Probit
    centre: float
    spread: float
    possible: tuple[float, float]

    @classmethod
    def of(cls, response: Response, results: Floats, warp: Warp) -> "OutputTransform":
        y = warp.forward(results)
        return cls(warp, y.mean(), y.std(), response.possible)

    def standardised(self, y: Floats) -> Floats:
        return (self.warp.forward(y) - self.centre) / self.spread

    @property
    def limits(self) -> tuple[float, float]:
        """What is possible, standardised. A limit at or beyond a pole is never met."""
        with np.errstate(all="ignore"):
            low, high = self.standardised(np.array(self.possible))
        return (low if np.isfinite(low) else -np.inf), (high if np.isfinite(high) else np.inf)

    def between(self, low: float | None, high: float | None) -> tuple[float, float]:
        """Limits, standardised. One that no possible result could break is infinite."""
        least, most = self.possible
        ends = [-np.inf if low is None or low <= least else low]
        ends += [np.inf if high is None or high >= most else high]
        with np.errstate(all="ignore"):
            own = self.standardised(np.array(ends))
        # Beyond a pole of the scale, or beyond what is possible, all results are on one side.
        beyond = np.where(np.array(ends) > self.unlimited(np.zeros(1)), np.inf, -np.inf)
        is_beyond = np.isnan(own) | (np.array(ends) < least) | (np.array(ends) > most)
        first, last = np.where(is_beyond, beyond, own).tolist()
        return first, last

    def unlimited(self, standardised: Floats) -> Floats:
        """In the response's unit, and beyond what is possible if the model goes there."""
        return self.warp.backward(self.centre + self.spread * standardised)

    def in_units(self, standardised: Floats) -> Floats:
        return np.clip(self.unlimited(standardised), *self.possible)

    def unit(self, y: float) -> float:
        """How much of the response one standardised unit is, at y."""
        return float(self.spread / self.warp.slope(np.array(y)))

    def log_stretch(self, y: Floats, exact: Flags) -> float:
        """What turns a density of the standardised results into one of y, less the trend's part."""
        logs = np.log(self.warp.slope(y[exact]) / self.spread)
        return float(logs.sum() - logs.mean())


CHANCE = OutputTransform(Probit(), 0.0, 1.0, (0.0, 1.0))
