"""Covariances between runs. Each kernel is built from its parameters, which are logarithms."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from ...core.array_types import Floats, Ints
from .points import Points

Law = tuple[float, float]  # the centre and spread of a normal prior
FAR = 600.0  # squared length scales; beyond it, denormal numbers would slow the factorisation
# Priors. Length scales are centred this far from half the log of the number of factors.
SMOOTH_LENGTH = (-0.6, 1.4)
ROUGH_LENGTH = (-1.3, 0.8)  # short, since a trend carries the smooth part
SHORTEST_SMOOTH = 1.5  # length scales on a grid, in gaps between its values
SHORTEST_ROUGH = 0.7
ODDS = (-1.0, 1.5)  # of ρ: most responses are nearly sums of their factors' effects
TREND = [(-1.0, 2.0), (-2.5, 1.5)]  # lines, and second-order terms, over the rough part
SECOND_ORDER = [(-1.0, 2.0), (-1.5, 2.0)]  # squares, and products, over the lines
REMAINDER = (-5.0, 2.5)  # over the lines
REMAINDER_LENGTH = 0.5  # times the root of the number of factors
NOISE = (-6.0, 3.0)  # over a process's variance, which far exceeds the results' if it is smooth
NOISE_OVER_LINES = (-4.0, 2.5)


class Covariances(Protocol):
    def gram(self) -> Floats:
        """Between the runs, (n, n). The caller may overwrite it."""

    def cross(self, z: Floats) -> Floats:
        """From other points to the runs, (m, n)."""

    def variances(self, z: Floats) -> Floats:
        """At other points, (m,)."""

    def derivative_traces(self, weights: Floats) -> Floats:
        """For each parameter, the sum of `weights`, (n, n), times the derivative of `gram`."""

    def derivative_products(self, vector: Floats) -> Floats:
        """For each parameter a column: the derivative of `gram`, times `vector`."""


class Kernel(Covariances, Protocol):
    """A family of those, with its parameters' prior."""

    noise_prior: Law

    def __init__(self, points: Points, log_parameters: Floats) -> None: ...

    @staticmethod
    def prior(s: int) -> list[Law]:
        """Of each parameter; any length scales come first."""


def _lengths(s: int, law: Law) -> list[Law]:
    return [(np.log(s) / 2 + law[0], law[1])] * s


def _rates(points: Points, log_parameters: Floats, shortest: float) -> tuple[Floats, Floats]:
    """One over each squared length scale; and how much of a change in `log_parameters` reaches it.

    A grid cannot show a wiggle between its values, and must not be taken to suggest one.
    """
    stated = np.exp(2 * log_parameters)
    rates = 1 / (stated + (shortest * points.spacings) ** 2)
    return rates, stated * rates


@lru_cache(maxsize=4)
def _places_of_pairs(count: int) -> Ints:
    """In a list of so many pairs; on the diagonal, just past its end."""
    places = squareform(np.arange(count), checks=False)
    np.fill_diagonal(places, count)
    return np.asarray(places)


def _square(pairs: Floats, diagonal: float) -> Floats:
    return np.asarray(np.concatenate([pairs, [diagonal]])[_places_of_pairs(len(pairs))])


def _plus_terms(total: Floats, shares: Floats, terms: Floats) -> Floats:
    """In place, for as many groups of terms as have a share."""
    for share, term in zip(shares, terms, strict=False):
        total += share * term
    return total


class GaussianKernel:
    shortest = SHORTEST_SMOOTH
    noise_prior = NOISE

    def __init__(self, points: Points, log_parameters: Floats) -> None:
        rates, self.sensitivity = _rates(points, log_parameters, self.shortest)
        self.owners = points.owners
        self.rates = np.sqrt(rates)[points.owners]
        self.z = (points.z - 0.5) * self.rates

    @staticmethod
    def prior(s: int) -> list[Law]:
        return _lengths(s, SMOOTH_LENGTH)

    @staticmethod
    def value(r2: Floats) -> Floats:
        return np.exp(-0.5 * np.minimum(r2, FAR))

    @staticmethod
    def slope(r2: Floats) -> Floats:
        """−2 times the derivative by the squared distance."""
        return GaussianKernel.value(r2)

    def gram(self) -> Floats:
        return self.value(cdist(self.z, self.z, "sqeuclidean"))

    def cross(self, z: Floats) -> Floats:
        return self.value(cdist((z - 0.5) * self.rates, self.z, "sqeuclidean"))

    def variances(self, z: Floats) -> Floats:
        return np.ones(len(z))

    def _slopes(self) -> Floats:
        return _square(self.slope(pdist(self.z, "sqeuclidean")), 0)

    def derivative_traces(self, weights: Floats) -> Floats:
        z = self.z
        weighted = weights * self._slopes()
        by_coordinate = weighted.sum(axis=1) @ z**2 - (z * (weighted @ z)).sum(axis=0)
        return np.asarray(self.sensitivity * np.bincount(self.owners, 2 * by_coordinate))

    def derivative_products(self, vector: Floats) -> Floats:
        z = self.z
        v = vector[:, None]
        slopes = self._slopes()
        by_coordinate = z**2 * (slopes @ v) - 2 * z * (slopes @ (z * v)) + slopes @ (z**2 * v)
        by_factor = by_coordinate @ (self.owners[:, None] == np.unique(self.owners))
        return np.asarray(self.sensitivity * by_factor)


class MaternKernel(GaussianKernel):
    """Matérn 5/2, for responses that are less smooth."""

    shortest = SHORTEST_ROUGH

    @staticmethod
    def value(r2: Floats) -> Floats:
        r = np.minimum(r2, 30 * FAR)  # then in place: predictions spend their time here
        r *= 5
        value = r / 3
        value += np.sqrt(r, out=r)
        value += 1
        value *= np.exp(np.negative(r, out=r), out=r)
        return value

    @staticmethod
    def slope(r2: Floats) -> Floats:
        r = np.sqrt(5 * np.minimum(r2, 30 * FAR))
        return np.asarray(5 / 3 * (1 + r) * np.exp(-r))


class AnovaKernel:
    """Π (1 − ρ + ρ·gaussian) over the factors. The lower ρ, the weaker are interactions of many.

    Its last parameter is the log odds of ρ. As ρ nears 1, it becomes the Gaussian kernel.
    """

    noise_prior = NOISE

    def __init__(self, points: Points, log_parameters: Floats) -> None:
        self.points = points
        self.rho = 1 / (1 + np.exp(-log_parameters[-1]))
        self.rates, self.sensitivity = _rates(points, log_parameters[:-1], SHORTEST_SMOOTH)

    @staticmethod
    def prior(s: int) -> list[Law]:
        return [*_lengths(s, SMOOTH_LENGTH), ODDS]

    def _parts(self, squared_gaps: Floats, rates: Floats) -> Floats:
        parts = squared_gaps * (-0.5 * rates)  # then in place: a fit spends its time here
        np.exp(np.maximum(parts, -FAR / 2, out=parts), out=parts)
        parts *= self.rho
        parts += 1 - self.rho
        return parts

    def gram(self) -> Floats:
        return _square(self._parts(self.points.squared_gaps, self.rates[:, None]).prod(axis=0), 1)

    def cross(self, z: Floats) -> Floats:
        product = np.ones((len(z), len(self.points.z)))
        for own, rate in zip(self.points.columns, self.rates, strict=True):
            product *= self._parts(self.points.squared_gaps_towards(z, own), rate)
        return product

    def variances(self, z: Floats) -> Floats:
        return np.ones(len(z))

    def _derivatives(self) -> Floats:
        """Of shape (parameters, pairs of runs)."""
        r2 = self.points.squared_gaps * self.rates[:, None]
        gaussian = GaussianKernel.value(r2)
        parts = 1 - self.rho + self.rho * gaussian
        others = self.rho * parts.prod(axis=0) / parts
        by_odds = (1 - self.rho) * (others * (gaussian - 1)).sum(axis=0)
        by_lengths = others * gaussian * r2 * self.sensitivity[:, None]
        return np.vstack([by_lengths, by_odds])

    def derivative_traces(self, weights: Floats) -> Floats:
        return np.asarray(2 * self._derivatives() @ squareform(weights, checks=False))

    def derivative_products(self, vector: Floats) -> Floats:
        return np.column_stack([_square(pairs, 0) @ vector for pairs in self._derivatives()])


class MaternTrendKernel:
    """Matérn's kernel on a quadratic trend, whose two log variances are its last parameters."""

    noise_prior = NOISE

    def __init__(self, points: Points, log_parameters: Floats) -> None:
        self.points = points
        self.matern = MaternKernel(points, log_parameters[:-2])
        self.shares = np.exp(log_parameters[[-2, -1, -1]])

    @staticmethod
    def prior(s: int) -> list[Law]:
        return [*_lengths(s, ROUGH_LENGTH), *TREND]

    def gram(self) -> Floats:
        return _plus_terms(self.matern.gram(), self.shares, self.points.terms)

    def cross(self, z: Floats) -> Floats:
        return self.matern.cross(z) + self.points.trend_towards(z, self.shares)

    def variances(self, z: Floats) -> Floats:
        return _plus_terms(np.ones(len(z)), self.shares, self.points.terms_at(z))

    def derivative_traces(self, weights: Floats) -> Floats:
        lines, squares, pairs = self.shares * np.tensordot(self.points.terms, weights, 2)
        return np.append(self.matern.derivative_traces(weights), [lines, squares + pairs])

    def derivative_products(self, vector: Floats) -> Floats:
        lines, squares, pairs = self.shares[:, None] * (self.points.terms @ vector)
        return np.column_stack([self.matern.derivative_products(vector), lines, squares + pairs])


@lru_cache(maxsize=8)
def _remainder(points: Points) -> tuple[MaternKernel, Floats]:
    kernel = MaternKernel(points, np.full(points.s, np.log(REMAINDER_LENGTH * points.s**0.5)))
    return kernel, kernel.gram()


class QuadraticKernel:
    """Straight lines, squares, products of two factors, and a smooth remainder that none can fit.

    Its parameters are the log variances of the last three, over that of the lines.
    """

    noise_prior = NOISE_OVER_LINES

    def __init__(self, points: Points, log_parameters: Floats) -> None:
        self.points = points
        (self.rest, self.rest_among) = _remainder(points)
        self.shares = np.exp([0, *log_parameters[:-1]])
        self.rest_share = float(np.exp(log_parameters[-1]))

    @staticmethod
    def prior(s: int) -> list[Law]:
        return [*SECOND_ORDER, REMAINDER]

    def _summed(self, terms: Floats, rest: Floats) -> Floats:
        return _plus_terms(self.rest_share * rest, self.shares, terms)

    def gram(self) -> Floats:
        return self._summed(self.points.terms, self.rest_among)

    def cross(self, z: Floats) -> Floats:
        variances = np.append(self.shares, np.zeros(3 - len(self.shares)))
        return self.rest_share * self.rest.cross(z) + self.points.trend_towards(z, variances)

    def variances(self, z: Floats) -> Floats:
        return self._summed(self.points.terms_at(z), np.ones(len(z)))

    def _derivatives(self) -> Iterator[Floats]:
        for share, term in zip(self.shares[1:], self.points.terms[1:], strict=False):
            yield share * term
        yield self.rest_share * self.rest_among

    def derivative_traces(self, weights: Floats) -> Floats:
        return np.array([np.vdot(weights, derivative) for derivative in self._derivatives()])

    def derivative_products(self, vector: Floats) -> Floats:
        return np.column_stack([derivative @ vector for derivative in self._derivatives()])


class LinearKernel(QuadraticKernel):
    """Straight lines and the remainder alone."""

    @staticmethod
    def prior(s: int) -> list[Law]:
        return [REMAINDER]


class Screened:
    """A kernel that takes no notice of some factors: to it, they are always in their middle."""

    def __init__(self, kernel: Covariances, points: Points, inert: frozenset[int]) -> None:
        self.kernel = kernel
        self.points = points
        self.inert = inert

    def gram(self) -> Floats:
        return self.kernel.gram()

    def cross(self, z: Floats) -> Floats:
        return self.kernel.cross(self.points.centring(z, self.inert))

    def variances(self, z: Floats) -> Floats:
        return self.kernel.variances(self.points.centring(z, self.inert))

    def derivative_traces(self, weights: Floats) -> Floats:
        return self.kernel.derivative_traces(weights)

    def derivative_products(self, vector: Floats) -> Floats:
        return self.kernel.derivative_products(vector)


class NullKernel:
    """No effect of any factor, and so nothing but noise: what a model has to beat."""

    noise_prior = (0.0, 1.0)  # with nothing to set it against, its size does not matter

    def __init__(self, points: Points, log_parameters: Floats) -> None:
        self.n = len(points.z)

    @staticmethod
    def prior(s: int) -> list[Law]:
        return []

    def gram(self) -> Floats:
        return np.zeros((self.n, self.n))

    def cross(self, z: Floats) -> Floats:
        return np.zeros((len(z), self.n))

    def variances(self, z: Floats) -> Floats:
        return np.zeros(len(z))

    def derivative_traces(self, weights: Floats) -> Floats:
        return np.empty(0)

    def derivative_products(self, vector: Floats) -> Floats:
        return np.empty((self.n, 0))
