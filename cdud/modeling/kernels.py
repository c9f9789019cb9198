"""Correlations between runs. Each kernel is built from its parameters, which are logarithms.

Coordinates `z` have the shape (n, f). `owners` gives each coordinate's factor, in rising order.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from ..core.jit import Floats, Ints

FAR = 600.0  # squared length scales; beyond it, denormal numbers would slow the factorisation


class Kernel(Protocol):
    shape_count: int  # of its parameters after the length scales

    def __init__(self, z: Floats, owners: Ints, logs: Floats) -> None: ...

    def among(self) -> Floats:
        """Between the runs, (n, n); the diagonal is left to the caller."""

    def towards(self, z: Floats) -> Floats:
        """From other points to the runs, (m, n)."""

    def traces(self, weights: Floats) -> Floats:
        """For each parameter, the sum of `weights`, (n, n), times the derivative of `among`."""

    def moves(self, vector: Floats) -> Floats:
        """For each parameter a column: the derivative of `among`, times `vector`."""


class Gaussian:
    shape_count = 0

    def __init__(self, z: Floats, owners: Ints, logs: Floats) -> None:
        self.owners, self.rates, self.middle = owners, np.exp(-logs[owners]), z.mean(axis=0)
        self.z = (z - self.middle) * self.rates

    @staticmethod
    def value(r2: Floats) -> Floats:
        return np.exp(-0.5 * np.minimum(r2, FAR))

    @staticmethod
    def slope(r2: Floats) -> Floats:
        """−2 times the derivative by the squared distance."""
        return Gaussian.value(r2)

    def among(self) -> Floats:
        return np.asarray(squareform(self.value(pdist(self.z, "sqeuclidean")), checks=False))

    def towards(self, z: Floats) -> Floats:
        return self.value(cdist((z - self.middle) * self.rates, self.z, "sqeuclidean"))

    def _slopes(self) -> Floats:
        return np.asarray(squareform(self.slope(pdist(self.z, "sqeuclidean")), checks=False))

    def traces(self, weights: Floats) -> Floats:
        z, weighted = self.z, weights * self._slopes()
        by_coordinate = weighted.sum(axis=1) @ z**2 - (z * (weighted @ z)).sum(axis=0)
        return np.bincount(self.owners, 2 * by_coordinate).astype(float)

    def moves(self, vector: Floats) -> Floats:
        z, v, slopes = self.z, vector[:, None], self._slopes()
        by_coordinate = z**2 * (slopes @ v) - 2 * z * (slopes @ (z * v)) + slopes @ (z**2 * v)
        return np.asarray(by_coordinate @ (self.owners[:, None] == np.unique(self.owners)))


class Matern(Gaussian):
    """Matérn 5/2, for responses that are less smooth."""

    @staticmethod
    def value(r2: Floats) -> Floats:
        r = np.sqrt(5 * np.minimum(r2, 30 * FAR))
        return np.asarray((1 + r * (1 + r / 3)) * np.exp(-r))

    @staticmethod
    def slope(r2: Floats) -> Floats:
        r = np.sqrt(5 * np.minimum(r2, 30 * FAR))
        return np.asarray(5 / 3 * (1 + r) * np.exp(-r))


class Anova:
    """Π (1 − ρ + ρ·gaussian) over the factors. The lower ρ, the weaker are interactions of many.

    Its last parameter is the log odds of ρ. As ρ nears 1, it becomes the Gaussian kernel.
    """

    shape_count = 1

    def __init__(self, z: Floats, owners: Ints, logs: Floats) -> None:
        self.rates, self.rho = np.exp(-logs[owners]), 1 / (1 + np.exp(-logs[-1]))
        self.z, self.splits = z * self.rates, np.flatnonzero(np.diff(owners)) + 1

    def _squared_gaps(self) -> Iterator[Floats]:
        return (pdist(own, "sqeuclidean") for own in np.hsplit(self.z, self.splits))

    def _product(self, squared_gaps: Iterator[Floats]) -> Floats:
        product = None
        for part in squared_gaps:  # in place: this is where a fit spends its time
            np.exp(np.multiply(np.minimum(part, FAR, out=part), -0.5, out=part), out=part)
            part *= self.rho
            part += 1 - self.rho
            product = part if product is None else np.multiply(product, part, out=product)
        assert product is not None
        return product

    def among(self) -> Floats:
        return np.asarray(squareform(self._product(self._squared_gaps()), checks=False))

    def towards(self, z: Floats) -> Floats:
        pairs = zip(
            np.hsplit(z * self.rates, self.splits), np.hsplit(self.z, self.splits), strict=True
        )
        return self._product(cdist(theirs, own, "sqeuclidean") for theirs, own in pairs)

    def _derivatives(self) -> Iterator[Floats]:
        """For each pair of runs once."""
        product = self._product(self._squared_gaps())
        by_rho = np.zeros_like(product)
        for r2 in self._squared_gaps():
            gaussian = Gaussian.value(r2)
            others = product * self.rho / (1 - self.rho + self.rho * gaussian)
            by_rho += others * (gaussian - 1)
            yield others * gaussian * r2
        yield by_rho * (1 - self.rho)

    def traces(self, weights: Floats) -> Floats:
        pairs = squareform(weights, checks=False)
        return np.array([2 * pairs @ derivative for derivative in self._derivatives()])

    def moves(self, vector: Floats) -> Floats:
        return np.column_stack([squareform(d, checks=False) @ vector for d in self._derivatives()])
