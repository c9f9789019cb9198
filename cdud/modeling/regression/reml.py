"""Least squares where each block has a random shift: REML, and Satterthwaite's degrees of freedom.

The runs' covariance is σ²(I + ηZZᵀ), where Z marks each run's block. So η, the *ratio*, is the
shifts' variance over the noise's. For a given ratio, whitening makes it an ordinary regression.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize

from ...core.array_types import Floats, Ints
from .spans import basis_of, outside

LOG_RATIOS = np.arange(-6.0, 30.0)  # scanned for the highest likelihood, which is then refined
ROUNDING = 1e-9  # as a share: what is left of something that is truly 0


@dataclass(frozen=True, eq=False)
class Blocks:
    of_runs: Ints  # from 0, with none left out

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.of_runs)

    @cached_property
    def members(self) -> Floats:
        """Z."""
        return np.asarray(np.eye(len(self.sizes))[self.of_runs])

    def means(self, columns: Floats) -> Floats:
        """For each run, those of its block."""
        sums = np.zeros((len(self.sizes), *columns.shape[1:]))
        np.add.at(sums, self.of_runs, columns)
        return np.asarray((sums.T / self.sizes).T[self.of_runs])

    def whitened(self, columns: Floats, ratio: float) -> Floats:
        shares = 1 - (1 + ratio * self.sizes[self.of_runs]) ** -0.5
        return np.asarray(columns - (shares * self.means(columns).T).T)

    def log_likelihood(self, x: Floats, y: Floats, ratio: float) -> float:
        """The restricted one, with σ² at its best and up to a constant. x has no aliases."""
        triangle = np.linalg.qr(self.whitened(np.column_stack([x, y]), ratio), mode="r")
        logs = np.log(np.abs(np.diagonal(triangle)) + 1e-300)
        spread = np.log1p(ratio * self.sizes).sum() / 2 + logs[:-1].sum()
        return float(-spread - (len(y) - x.shape[1]) * logs[-1])

    def freedom(self, x: Floats) -> tuple[int, int]:
        """What these columns leave between the blocks, and within them."""
        basis = basis_of(x)
        varying = np.linalg.matrix_rank(basis - self.means(basis), tol=ROUNDING**0.5)
        within = len(x) - len(self.sizes) - int(varying)
        return len(x) - basis.shape[1] - within, within

    def is_balanced(self, x: Floats) -> bool:
        """Whether the ratio has no effect on the estimates, as in a textbook's split plot."""
        basis = basis_of(x)
        return bool(np.ptp(self.sizes) == 0 and np.allclose(outside(basis, self.means(basis)), 0))

    def ratio(self, x: Floats, y: Floats) -> float:
        """The REML estimate. On a balanced sheet it may be below 0, as the classical one may."""
        between, within = self.freedom(x)
        rest = outside(basis_of(x), y)
        if not between or not within or rest @ rest <= ROUNDING**2 * len(y) * y.var():
            return 0.0
        if self.is_balanced(x):
            means = self.means(rest)
            least = ROUNDING**2 * (rest @ rest)
            squares = max(means @ means, least), max((rest - means) @ (rest - means), least)
            return float((squares[0] / between / (squares[1] / within) - 1) / self.sizes[0])

        def loss(log_ratio: float) -> float:
            return -self.log_likelihood(x, y, float(np.exp(log_ratio)))

        start = LOG_RATIOS[np.argmin([loss(log_ratio) for log_ratio in LOG_RATIOS])]
        bounds = (start - 1 if start > LOG_RATIOS[0] else 3 * start), start + 1
        found = optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-7})
        return float(np.exp(found.x)) if -found.fun > self.log_likelihood(x, y, 0) else 0.0


@dataclass(frozen=True, eq=False)
class Satterthwaite:
    """For tests of a fit that has this orthonormal `basis` and these residuals, both whitened.

    Without residuals it is of a plan, whose ratio is taken to be the true one.
    """

    blocks: Blocks
    ratio: float
    basis: Floats
    residuals: Floats | None
    strata: tuple[int, int]  # the degrees of freedom between the blocks, and within them

    @cached_property
    def _members(self) -> Floats:
        return self.blocks.whitened(self.blocks.members, self.ratio)

    @cached_property
    def _covariance(self) -> Floats:
        """Of the estimates of log σ² and of the ratio: the inverse of the information."""
        freedom = sum(self.strata)
        left = outside(self.basis, self._members)
        gram = left.T @ left
        mixed, own = gram.trace(), (gram**2).sum()  # as they are expected to be
        if self.residuals is not None:
            variance = self.residuals @ self.residuals / freedom
            sums = self._members.T @ self.residuals
            mixed = sums @ sums / variance
            own = 2 * sums @ gram @ sums / variance - own
        return np.array([[own, -mixed], [-mixed, freedom]]) * 2 / (freedom * own - mixed**2)

    def of_one(self, direction: Floats) -> float:
        """For the estimate that is this combination of the basis. NaN if nothing can test it."""
        between, within = self.strata
        along = self._members.T @ (self.basis @ direction)
        slope = along @ along / (direction @ direction)  # of its log variance, by the ratio
        if not between:
            return float(within) if slope < ROUNDING and within else np.nan
        if not self.ratio:
            return float(between + within)
        gradient = np.array([1, slope])
        return float(2 / (gradient @ self._covariance @ gradient))

    def of_several(self, directions: Floats) -> float:
        """For an F test of the rows together, after Fai and Cornelius (1996)."""
        axes = np.linalg.svd(directions, full_matrices=False)[2]
        each = np.array([self.of_one(axis) for axis in axes])
        if np.isnan(each).any() or np.ptp(each) < 1e-6:
            return float(each.mean())
        if each.min() <= 2:
            return float(min(each.min(), 2))
        expected = (each / (each - 2)).sum()
        return float(2 * expected / (expected - len(each)))
