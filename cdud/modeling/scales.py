"""The scale on which a response is modelled, and the way back to its own unit."""

from typing import NamedTuple

import numpy as np

from ..core.jit import Floats


class Warp(NamedTuple):
    """The logarithm of the distance from `origin`, which lies below the results or (−1) above."""

    origin: float = 0.0
    side: float = 1.0

    def forward(self, y: Floats) -> Floats:
        return self.side * np.log(self.side * (y - self.origin))

    def backward(self, warped: Floats) -> Floats:
        return self.origin + self.side * np.exp(np.minimum(self.side * warped, 300))


class Scale(NamedTuple):
    """Any warp, and then a shift and a stretch that give the results mean 0 and variance 1."""

    warp: Warp | None
    centre: float
    spread: float

    @classmethod
    def of(cls, observed: Floats, warp: Warp | None) -> "Scale":
        y = observed if warp is None else warp.forward(observed)
        return cls(warp, y.mean(), y.std())

    def standardised(self, y: Floats) -> Floats:
        warped = y if self.warp is None else self.warp.forward(y)
        return (warped - self.centre) / self.spread

    def in_units(self, standardised: Floats) -> Floats:
        y = self.centre + self.spread * standardised
        return np.asarray(y if self.warp is None else self.warp.backward(y))
