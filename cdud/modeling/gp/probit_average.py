"""The model average of a classifier. All its values are probits: Φ of each is a chance."""

import numpy as np
from scipy import special, stats

from ...core.array_types import Floats
from .model_average import ModelAverage

SUREST = 1e-6  # no chance comes nearer than this to 0 or 1
HALVINGS = 24  # of the interval in which a quantile is sought
NODES = special.ndtri((np.arange(16) + 0.5) / 16)


def _probit(chances: Floats) -> Floats:
    return np.asarray(special.ndtri(np.clip(chances, SUREST, 1 - SUREST)))


class ProbitAverage(ModelAverage):
    def _components(self, z: Floats) -> tuple[Floats, Floats]:
        """The hidden function's mean and standard deviation by each draw, (draws, m)."""
        means, variances = self.moments(z)
        return means, np.sqrt(variances)

    def _chance(self, means: Floats, sds: Floats) -> Floats:
        return _probit(self.usual.weights @ special.ndtr(means / np.sqrt(1 + sds**2)))

    def _quantile(self, means: Floats, sds: Floats, share: float) -> Floats:
        low, high = _probit(np.tile([[0.0], [1.0]], means.shape[1]))
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            is_below = self.usual.weights @ special.ndtr((middle - means) / sds) < share
            low = np.where(is_below, middle, low)
            high = np.where(is_below, high, middle)
        return np.asarray((low + high) / 2)

    def mean(self, z: Floats) -> Floats:
        """Of the chance itself, which doubt draws towards one half."""
        return self._chance(*self._components(z))

    def band(self, z: Floats, measured: int = 0, least_noise: float = 0.0) -> Floats:
        means, sds = self._components(z)
        if measured:  # the share of so many runs that pass
            chances = special.ndtr(means[..., None] + sds[..., None] * NODES)
            counts = range(measured)
            cdf = np.array(
                [
                    self.usual.weights @ stats.binom.cdf(k, measured, chances).mean(-1)
                    for k in counts
                ]
            )
            low, high = (special.ndtri((cdf < p).sum(axis=0) / measured) for p in (0.025, 0.975))
        else:
            low, high = (self._quantile(means, sds, p) for p in (0.025, 0.975))
        centre = self._chance(means, sds)
        return np.array([np.minimum(low, centre), centre, np.maximum(high, centre)])
