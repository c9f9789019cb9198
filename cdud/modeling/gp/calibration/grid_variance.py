"""The doubt between the values of a factor that was run at only a few.

On a grid, the absence of an interaction counts as many perfect predictions, which the likelihood
takes for smoothness. But a factor seen at three values has shown only three points of its curve,
and any three points lie on a parabola. What lies between them is taken to be as large as the part
of that curve which a simpler one leaves out: a constant for up to three values, and a parabola
for more.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....core.array_types import Floats
from ..kernels import MaternKernel
from ..points import Points
from ..training_data import TrainingData

LENGTH = 0.85  # of a curve that might pass through the points, in gaps between them
LEAST_LEFT = 0.04  # of the variance that a line leaves: a parabola leaves at least this
KNOTS = np.linspace(0, 1, 101)


class GridVariance(NamedTuple):
    coordinate: int
    kernel: MaternKernel
    inverse: Floats  # of the kernel among the values run
    size: float  # the variance of what the simpler curve leaves out

    def at(self, z: Floats) -> Floats:
        """The variance to add at z."""
        near = self.kernel.cross(z[:, [self.coordinate]])
        return np.asarray(self.size * np.maximum(1 - ((near @ self.inverse) * near).sum(axis=1), 0))

    def curves(self, count: int, rng: np.random.Generator) -> Floats:
        """Sampled departures with this variance, at the KNOTS: of shape (knots, count)."""
        own = self.kernel.value(((KNOTS[:, None] - KNOTS) * self.kernel.rates) ** 2)
        near = self.kernel.cross(KNOTS[:, None])
        values, vectors = np.linalg.eigh(own - near @ self.inverse @ near.T)
        scales = np.sqrt(self.size * np.maximum(values, 0))
        return np.asarray((vectors * scales) @ rng.normal(size=(len(KNOTS), count)))

    def along(self, curves: Floats, z: Floats) -> Floats:
        """Those curves at z, (m, count). Each is scaled so that it is 0 at the values run."""
        nearest = np.rint(np.clip(z[:, self.coordinate], 0, 1) * (len(KNOTS) - 1)).astype(int)
        sds = np.maximum(curves.std(axis=1), 1e-12)
        return np.asarray(curves[nearest] * np.sqrt(self.at(z) / sds[nearest] ** 2)[:, None])


def _left_out(values: Floats, curves: Floats, terms: int) -> float:
    """The variance of the curves, (values, m), about a polynomial of so many terms."""
    powers = np.vander(values, terms)
    misses = curves - powers @ np.linalg.lstsq(powers, curves, rcond=None)[0]
    return float((misses**2).mean())


def _size(values: Floats, curves: Floats) -> float:
    if len(values) <= 3:
        return _left_out(values, curves, 1)
    # A few values may lie on a parabola by chance, so what a line leaves counts a little.
    return max(_left_out(values, curves, 3), LEAST_LEFT * _left_out(values, curves, 2))


def grid_variances(
    data: TrainingData, mean: Callable[[Floats], Floats]
) -> tuple[GridVariance, ...]:
    gaps = []
    z = data.z[data.subset(64)]
    for k, values in data.points.grid_values.items():
        own = np.arange(z.shape[1]) == k
        curves = [mean(np.where(own, value, z)) for value in values]
        length = LENGTH * np.diff(values).mean()
        kernel = MaternKernel(Points(values[:, None], np.array([0])), np.log([length]))
        inverse = np.linalg.pinv(kernel.gram(), hermitian=True).astype(float)
        gaps.append(GridVariance(k, kernel, inverse, _size(values, np.array(curves))))
    return tuple(gaps)
