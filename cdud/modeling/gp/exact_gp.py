"""One Gaussian process: given its kernel, length scales and noise, its fit and its predictions.

The constant trend and the variance are integrated out, which gives the restricted likelihood and
Student's t for predictions. With R for the runs' correlations, the log likelihood is
−½[log|R| + log 1ᵀR⁻¹1 + (n − 1) log σ̂²].
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...core.array_types import Floats, Ints
from .kernels import Covariances, Kernel, Screened
from .likelihoods.noise import JITTER, Noise, noise_priors
from .linalg import solve_lower
from .training_data import TrainingData


class Covariance(NamedTuple):
    """Of measurements, in units of the process's variance."""

    kernel_type: type[Kernel]
    log_parameters: Floats  # the kernel's, and then the noise's
    kernel: Covariances
    noise: Noise

    @classmethod
    def of(
        cls, data: TrainingData, kernel_type: type[Kernel], log_parameters: Floats
    ) -> "Covariance":
        names = noise_priors(data, kernel_type.noise_prior)
        own = len(log_parameters) - len(names)
        noise = Noise.of(dict(zip(names, log_parameters[own:].tolist(), strict=True)))
        kernel: Covariances = kernel_type(data.screened, log_parameters[:own])
        if data.inert:
            kernel = Screened(kernel, data.points, data.inert)
        return cls(kernel_type, log_parameters, kernel, noise)

    def matrix(self, data: TrainingData) -> Floats:
        matrix = self.kernel.gram()
        self.noise.add_to(matrix, data)
        return matrix


class Whitened(NamedTuple):
    """Results and the constant trend, with their correlations taken out."""

    lower: Floats  # Cholesky's factor
    ones: Floats
    precision: float  # of the trend
    trend: float
    residual: Floats

    @classmethod
    def of(cls, matrix: Floats, y: Floats) -> "Whitened":
        """Overwrites `matrix`, and raises LinAlgError if it does not factorise."""
        lower, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1)
        if failed:
            raise np.linalg.LinAlgError
        ones, results = solve_lower(lower, np.array([np.ones(len(y)), y]).T).T
        precision = float(ones @ ones)
        trend = float(ones @ results) / precision
        return cls(lower, ones, precision, trend, results - trend * ones)

    @property
    def squares(self) -> float:
        return float(self.residual @ self.residual) + 1e-300

    @property
    def log_spread(self) -> float:
        """Half the log determinant, with the trend's share."""
        return float(np.log(self.lower.diagonal()).sum() + np.log(self.precision) / 2)


@dataclass(frozen=True, eq=False)
class ExactGP:
    data: TrainingData
    covariance: Covariance
    y: Floats  # the results; for a bound or a pass, the number that stands in for it
    extra: Floats  # each run's own variance, beyond the noise
    whitened: Whitened
    squares: float  # with `count`, what is known of the variance
    count: float

    @classmethod
    def fit(
        cls, data: TrainingData, covariance: Covariance, extra: Floats | None = None
    ) -> "ExactGP":
        """It takes every y for a number. Raises LinAlgError if the matrix does not factorise."""
        matrix = covariance.matrix(data)
        n = len(data.y)
        extra = np.zeros(n) if extra is None else extra
        matrix.flat[:: n + 1] += extra
        whitened = Whitened.of(matrix, data.y)
        return cls(data, covariance, data.y, extra, whitened, whitened.squares, n)

    @property
    def log_likelihood(self) -> float:
        return float(-(self.count - 1) / 2 * np.log(self.squares) - self.whitened.log_spread)

    @property
    def variance(self) -> float:
        """Its posterior mean."""
        return self.squares / max(self.count - 3, 1)

    @property
    def noise_variances(self) -> Floats:
        """Of each run, if it is sound."""
        return np.full(len(self.y), self.variance) * self.covariance.noise.variances(self.data)

    def noise_at(self, z: Floats, levels: Floats | None = None) -> Floats:
        """The same elsewhere. Without `levels`, those that it predicts."""
        noise = self.covariance.noise
        if levels is None and self.data.levels is not None:
            levels = self.mean(z)
        logs = self.data.scatter_terms_at(z, levels) @ np.array(noise.slopes)
        return np.asarray(self.variance * noise.variance * np.exp(logs))

    def shifts(self, size: float, members: Floats, contrasts: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of weighted sums of the groups' shifts, one for each column."""
        means, known, by_trend = self.explained(size * (members @ contrasts).T)
        by_trend -= self.whitened.precision**-0.5  # a shift has no share in the trend
        shares = size * (contrasts**2).sum(axis=0) - (known**2).sum(axis=0) + by_trend**2
        return means - self.whitened.trend, self.variance * np.maximum(shares, 0)

    @cached_property
    def weights(self) -> Floats:
        return solve_lower(self.whitened.lower, self.whitened.residual, transposed=True)

    def _projector(self) -> Floats:
        """R⁻¹, less its part along the trend."""
        lower, ones, precision = self.whitened[:3]
        inverse = lapack.dpotri(lower, lower=1)[0]
        trend = solve_lower(lower, ones, transposed=True)
        inverse = inverse + inverse.T
        inverse.flat[:: len(inverse) + 1] /= 2
        return np.asarray(inverse - np.outer(trend, trend / precision))

    def gradient(self) -> Floats:
        """Of the log likelihood, by the covariance's `log_parameters`."""
        covariance = self.covariance
        scaled = self.weights * (self.count - 1) / self.squares
        influence = (np.outer(self.weights, scaled) - self._projector()) / 2
        slopes = list(covariance.kernel.derivative_traces(influence))
        slopes += [term.trace_with(influence) for term in covariance.noise.derivatives(self.data)]
        return np.array(slopes)

    def information(self) -> Floats:
        """The average information about `log_parameters` (Gilmour, Thompson and Cullis, 1995)."""
        covariance = self.covariance
        weights = self.weights
        columns = [covariance.kernel.derivative_products(weights)]
        columns += [term.times(weights) for term in covariance.noise.derivatives(self.data)]
        products = np.column_stack(columns)
        along = weights @ products
        inner = products.T @ self._projector() @ products
        inner -= np.outer(along, along) / self.squares
        return np.asarray((self.count - 1) / 2 * inner / self.squares)

    def scatter_scores(self, terms: Floats) -> tuple[Floats, Floats]:
        """The slope of the log likelihood, and its information, in further terms of the noise.

        Both allow for a change in the noise as a whole (Cook and Weisberg, 1983).
        """
        projector = self._projector()
        variances = self.covariance.noise.variances(self.data)
        scaled = np.column_stack([np.ones(len(terms)), terms]) * np.reshape(variances, (-1, 1))
        surprises = self.weights**2 * (self.count - 1) / self.squares - projector.diagonal()
        slopes = surprises @ scaled / 2
        information = scaled.T @ projector**2 @ scaled / 2
        shares = information[1:, 0] / max(information[0, 0], 1e-300)
        return slopes[1:] - shares * slopes[0], information[1:, 1:] - np.outer(
            shares, information[0, 1:]
        )

    def mean(self, z: Floats) -> Floats:
        return np.asarray(self.whitened.trend + self.covariance.kernel.cross(z) @ self.weights)

    def explained(self, near: Floats) -> tuple[Floats, Floats, Floats]:
        """For places with these covariances with the runs, (m, n): their means; what the runs
        explain there, (n, m); and what the trend leaves open.
        """
        known = solve_lower(self.whitened.lower, near.T)
        by_trend = (1 - self.whitened.ones @ known) / self.whitened.precision**0.5
        return self.whitened.trend + near @ self.weights, known, by_trend

    def predict(self, z: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the true response."""
        mean, known, by_trend = self.explained(self.covariance.kernel.cross(z))
        share = self.covariance.kernel.variances(z) - np.einsum("ij,ij->j", known, known)
        return mean, self.variance * np.maximum(share + by_trend**2, JITTER)

    def leave_one_out(self, together: Sequence[Ints] = ()) -> tuple[Floats, Floats]:
        """The mean and variance of each measurement, given the others (Dubrule, 1983).

        The runs of each group in `together` are left out all at once.
        """
        projector = self._projector()
        shares = 1 / np.maximum(projector.diagonal(), 1e-300)
        errors = self.weights * shares
        explained = errors * self.weights
        for group in together:
            inverse = np.linalg.pinv(projector[np.ix_(group, group)], hermitian=True)
            errors[group] = inverse @ self.weights[group]
            shares[group] = inverse.diagonal()
            explained[group] = errors[group] @ self.weights[group]
        squares = np.maximum(self.squares - explained, 1e-12 * self.squares)
        shares = np.maximum(shares - self.extra, JITTER)
        variances = squares / max(self.count - 4, 1) * shares
        if self.data.binary:  # as the probit of the chance of passing
            return (self.y - errors) / np.sqrt(variances), np.ones(len(errors))
        return self.y - errors, variances
