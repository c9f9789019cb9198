"""The kernel for mixtures whose parts act together in threes."""

from collections.abc import Iterator

import numpy as np

from ...core.array_types import Floats
from .kernels import Law, QuadraticKernel
from .points import Points

BLENDS = (-1.0, 2.0)  # products of three parts of a mixture, over the lines


class BlendKernel(QuadraticKernel):
    """Scheffé's special cubic for mixtures: it also has the products of every three parts.

    The first parameter is their log variance, over that of the lines.
    """

    def __init__(self, points: Points, log_parameters: Floats) -> None:
        super().__init__(points, log_parameters[1:])
        runs = (points.first or points).z
        size = max(float(self._triples(runs, runs).diagonal().mean()), 1e-12)
        self.blend_share = float(np.exp(log_parameters[0])) / size

    @staticmethod
    def prior(s: int) -> list[Law]:
        return [BLENDS, *QuadraticKernel.prior(s)]

    @staticmethod
    def _of_power_sums(first: Floats, second: Floats, third: Floats) -> Floats:
        """The sum of all products of three, by Newton's identity."""
        return np.asarray((first**3 - 3 * first * second + 2 * third) / 6)

    def _triples(self, a: Floats, b: Floats) -> Floats:
        parts = list(self.points.parts)
        return self._of_power_sums(*(a[:, parts] ** k @ (b[:, parts] ** k).T for k in (1, 2, 3)))

    def gram(self) -> Floats:
        return super().gram() + self.blend_share * self._triples(self.points.z, self.points.z)

    def cross(self, z: Floats) -> Floats:
        return super().cross(z) + self.blend_share * self._triples(z, self.points.z)

    def variances(self, z: Floats) -> Floats:
        sums = ((z[:, list(self.points.parts)] ** k).sum(axis=1) for k in (2, 4, 6))
        return super().variances(z) + self.blend_share * self._of_power_sums(*sums)

    def _derivatives(self) -> Iterator[Floats]:
        yield self.blend_share * self._triples(self.points.z, self.points.z)
        yield from super()._derivatives()
