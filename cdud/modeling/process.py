"""One Gaussian process: given its kernel, length scales and noise, its fit and its predictions.

The constant trend and the variance are integrated out, which gives the restricted likelihood and
Student's t for predictions. docs/kriging.md has the formulas.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..core.jit import Floats, Ints
from .kernels import Kernel
from .likelihood import solve_lower

JITTER = 1e-10  # the least noise, as a share of the process's variance


class Data(NamedTuple):
    z: Floats  # (n, f) coordinates; a category has one for each level
    owners: Ints  # (f,) the factor, and so the length scale, of each coordinate
    y: Floats  # (n,) standardised
    noisy: bool
    blocks: Floats | None = None  # (n, b) which block each run is in, less 1/b

    @property
    def s(self) -> int:
        return int(self.owners[-1]) + 1

    def only(self, rows: np.ndarray) -> "Data":
        blocks = None if self.blocks is None else self.blocks[rows]
        return self._replace(z=self.z[rows], y=self.y[rows], blocks=blocks)


class Process:
    """`logs` are the kernel's parameters; then the log ratios of any blocks' shifts and any noise.

    The last `exact` runs have no noise. Raises LinAlgError if the correlations do not factorise.
    """

    def __init__(self, data: Data, kernel: type[Kernel], logs: Floats, exact: int = 0) -> None:
        self.data, self.kernel, self.logs, n = data, kernel, logs, len(data.y)
        self.noise = float(np.exp(logs[-1])) if data.noisy else 0.0
        own = len(logs) - data.noisy - (data.blocks is not None)
        self.shift = 0.0 if data.blocks is None else float(np.exp(logs[own]))
        self._kernel = kernel(data.z, data.owners, logs[:own])
        matrix = self._kernel.among()
        matrix.flat[:: n + 1] = 1 + JITTER + self.noise * (np.arange(n) < n - exact)
        for part in self._by_blocks(lambda blocks: blocks @ blocks.T):
            matrix += part
        self._lower, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1)
        if failed:
            raise np.linalg.LinAlgError
        self._ones, whitened = solve_lower(self._lower, np.array([np.ones(n), data.y]).T).T
        self._precision = float(self._ones @ self._ones)  # of the trend
        self.trend = float(self._ones @ whitened) / self._precision
        self._residual = whitened - self.trend * self._ones
        self._squares = float(self._residual @ self._residual) + 1e-300
        self.variance = self._squares / max(n - 3, 1)  # its posterior mean
        spread = np.log(self._lower.diagonal()).sum() + np.log(self._precision) / 2
        self.log_likelihood = float(-(n - 1) / 2 * np.log(self._squares) - spread)

    def _by_blocks(self, term: Callable[[Floats], Any]) -> list[Any]:
        return [] if self.data.blocks is None else [self.shift * term(self.data.blocks)]

    @property
    def shifts(self) -> Floats:
        """Of each block from their mean."""
        return np.ravel(self._by_blocks(lambda blocks: self.weights @ blocks))

    @cached_property
    def weights(self) -> Floats:
        return solve_lower(self._lower, self._residual, transposed=True)

    def _projector(self) -> Floats:
        """R⁻¹, less its part along the trend."""
        lower = lapack.dpotri(self._lower, lower=1)[0]
        trend = solve_lower(self._lower, self._ones, transposed=True)
        return np.asarray(lower + np.tril(lower, -1).T - np.outer(trend, trend / self._precision))

    def gradient(self) -> Floats:
        """Of the log likelihood, by `logs`."""
        scaled = self.weights * (len(self.weights) - 1) / self._squares
        influence = (np.outer(self.weights, scaled) - self._projector()) / 2
        by_noise = [influence.trace() * self.noise] * self.data.noisy
        by_shift = self._by_blocks(lambda blocks: (blocks * (influence @ blocks)).sum())
        return np.append(self._kernel.traces(influence), by_shift + by_noise)

    def information(self) -> Floats:
        """The average information about `logs` (Gilmour, Thompson and Cullis, 1995)."""
        weights = self.weights
        moves = np.column_stack(
            [
                self._kernel.moves(weights),
                *self._by_blocks(lambda blocks: blocks @ (weights @ blocks)),
                *[self.noise * weights] * self.data.noisy,
            ]
        )
        along = weights @ moves
        inner = moves.T @ self._projector() @ moves - np.outer(along, along) / self._squares
        return np.asarray((len(weights) - 1) / 2 * inner / self._squares)

    def mean(self, z: Floats) -> Floats:
        return np.asarray(self.trend + self._kernel.towards(z) @ self.weights)

    def predict(self, z: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the true response."""
        near = self._kernel.towards(z)
        whitened = solve_lower(self._lower, near.T)
        share = 1 - np.einsum("ij,ij->j", whitened, whitened)
        share += (1 - self._ones @ whitened) ** 2 / self._precision
        return self.trend + near @ self.weights, self.variance * np.maximum(share, JITTER)

    def left_out(self) -> tuple[Floats, Floats]:
        """The mean and variance of each measurement, given the others (Dubrule, 1983)."""
        precision = np.maximum(self._projector().diagonal(), 1e-300)
        errors = self.weights / precision
        squares = np.maximum(self._squares - errors * self.weights, 1e-12 * self._squares)
        return self.data.y - errors, squares / max(len(errors) - 4, 1) / precision
