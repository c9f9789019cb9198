"""The Bayesian model average over kernels and hyperparameters, which a few runs leave open."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri, logsumexp

from ...core.array_types import Floats
from ...core.progress import UNWATCHED, Watcher
from .blend_kernel import BlendKernel
from .calibration import Calibration
from .calibration.grid_variance import grid_variances
from .calibration.limits import Limit
from .calibration.miss_growth import MissGrowth
from .exact_gp import ExactGP
from .inference.hyperparameters import HyperPosterior, LaplaceFit
from .inference.kernel_weights import LeaveOneOut, Weighed, groups_of, kernel_weights, mixed
from .inference.sampling import draws_of
from .kernels import (
    AnovaKernel,
    GaussianKernel,
    Kernel,
    LinearKernel,
    MaternTrendKernel,
    QuadraticKernel,
)
from .likelihoods.noise import Term
from .training_data import TrainingData

ANOVA_FACTORS = 30  # at most
ANOVA_WORK = 4e6  # the largest n²s
HOPELESS = 0.001  # a kernel with less weight at its mode is not sampled
LEAST_WEIGHT = 0.01  # and one with less in the end is dropped
DRAWS = 128  # that are kept, among all kernels
PREDICTING_DRAWS = 32  # enough for a mean and a variance
BAND = 1.96  # standard deviations, for 95%
BLOCK_VALUES = 15_000  # covariances held at a time: so few stay in the processor's cache
LEAST_BLOCK = 256  # points


def smooth_kernel(data: TrainingData) -> type[Kernel]:
    affordable = 1 < data.s <= ANOVA_FACTORS and len(data.y) ** 2 * data.s <= ANOVA_WORK
    return AnovaKernel if affordable else GaussianKernel


def laplace_fits(data: TrainingData, watcher: Watcher = UNWATCHED) -> list[LaplaceFit]:
    """Of every kernel that can be fitted to the data."""
    kernels: list[type[Kernel]] = [
        LinearKernel,
        QuadraticKernel,
        smooth_kernel(data),
        MaternTrendKernel,
    ]
    if len(data.points.parts) >= 3:
        kernels.append(BlendKernel)
    laplaces = []
    for kernel in watcher.each(kernels):
        with suppress(np.linalg.LinAlgError):
            laplaces.append(HyperPosterior(data, kernel).laplace(watcher.check))
    return laplaces


def evidence_of(laplaces: Sequence[LaplaceFit]) -> float:
    """The log density of the standardised results, up to a constant."""
    return float(logsumexp([laplace.evidence for laplace in laplaces]) - np.log(len(laplaces)))


def _by_doubt(draws: Sequence[ExactGP], z: Floats) -> list[ExactGP]:
    """Draws taken at even steps along this order are more alike from seed to seed."""
    doubts = [draw.predict(z)[1].mean() for draw in draws]
    return [draws[k] for k in np.argsort(doubts)]


def _evenly(draws: Sequence[ExactGP], count: int) -> list[ExactGP]:
    count = min(count, len(draws))
    return [draws[int((k + 0.5) * len(draws) / count)] for k in range(count)]


@dataclass(frozen=True, eq=False)
class ModelAverage:
    draws: Sequence[ExactGP]
    weights: Floats  # they sum to 1
    evidence: float
    leave_one_out: tuple[Floats, Floats]  # each measurement's mean and variance, given the others
    wildness: Floats  # each run's chance of being wild
    calibration: Calibration = field(default_factory=Calibration)

    @classmethod
    def of(
        cls,
        laplaces: Sequence[LaplaceFit],
        seed: int,
        watcher: Watcher = UNWATCHED,
    ) -> "ModelAverage":
        data = laplaces[0].hyper_posterior.data
        overall = evidence_of(laplaces)
        together = groups_of(data)
        evidence = np.array([laplace.evidence for laplace in laplaces])
        at_modes = np.array([laplace.mode.gp.leave_one_out(together)[0] for laplace in laplaces])
        errors = (data.misses(at_modes) ** 2).sum(axis=1)
        at_first = kernel_weights(evidence, errors)
        hopeful = np.flatnonzero(at_first > HOPELESS).tolist()
        efforts = np.sqrt(at_first) / np.sqrt(at_first[hopeful]).sum()
        groups = [
            draws_of(laplaces[k], efforts[k], np.random.default_rng([seed, k]), part)
            for k, part in watcher.parts(hopeful)
        ]
        weighed = Weighed.of(evidence[hopeful], [LeaveOneOut.of(data, g, together) for g in groups])
        runs = np.argsort(data.ranks)[:: max(len(data.y) // 16, 1)]
        between = (data.z[runs] + np.roll(data.z[runs], len(runs) // 2, axis=0)) / 2
        draws = []
        weights = []
        for group, share in zip(groups, weighed.weights, strict=True):
            if share > LEAST_WEIGHT:
                kept = _evenly(_by_doubt(group, between), max(round(DRAWS * share), 1))
                draws += kept
                weights += [share / len(kept)] * len(kept)
        leave_one_out = weighed.means, weighed.variances
        return cls(
            draws, np.array(weights) / sum(weights), overall, leave_one_out, weighed.wildness
        )

    def calibrated(self, limits: tuple[float, float]) -> "ModelAverage":
        """`limits` are the lowest and the highest standardised value that is possible."""
        data = self.draws[0].data
        growth = MissGrowth()
        if data.noisy:
            sound = data.exact & (self.wildness < 0.5)
            means, variances = (moment[sound] for moment in self.leave_one_out)
            growth = MissGrowth.of(means, (data.y[sound] - means) / np.sqrt(variances))
        stated = [
            (side, limit) for side, limit in zip((-1, 1), limits, strict=True) if np.isfinite(limit)
        ]
        calibration = Calibration(
            grid_variances(data, self.thinned(4).mean),
            tuple(Limit.of(data, *one) for one in stated),
            growth,
        )
        return replace(self, calibration=calibration)

    def thinned(self, count: int) -> "ModelAverage":
        """About that many draws, for work that is done many times over."""
        picks = np.searchsorted(self.weights.cumsum(), (np.arange(count) + 0.5) / count)
        kept, counts = np.unique(picks, return_counts=True)
        return replace(self, draws=[self.draws[k] for k in kept], weights=counts / count)

    def _blocks(self, z: Floats) -> list[Floats]:
        size = max(BLOCK_VALUES // len(self.draws[0].y), LEAST_BLOCK)
        return np.array_split(z, 1 + len(z) // size)

    @cached_property
    def usual(self) -> "ModelAverage":
        """With the draws that predictions go by."""
        return self.thinned(PREDICTING_DRAWS) if len(self.draws) > PREDICTING_DRAWS else self

    def mean(self, z: Floats) -> Floats:
        usual = self.usual
        parts = [usual.weights @ [d.mean(block) for d in usual.draws] for block in self._blocks(z)]
        return np.concatenate(parts)

    def moments(self, z: Floats) -> Floats:
        """Each usual draw's means and variances, of shape (2, draws, m)."""
        blocks = [[draw.predict(block) for draw in self.usual.draws] for block in self._blocks(z)]
        return np.concatenate(blocks, axis=2).transpose(1, 0, 2)

    def predict(self, z: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the true response, before any limit is applied."""
        mean, variance = mixed(self.usual.weights[:, None], *self.moments(z))
        widened = self.calibration.widening(mean) ** 2 * variance
        return mean, widened + self.calibration.between_grid_values(z)

    def band(self, z: Floats, measured: int = 0, least_noise: float = 0.0) -> Floats:
        """Of shape (3, m): the low end of the 95% band, the prediction, and the high end.

        It is for the true response, or for the mean of so many measurements in one new batch.
        """
        mean, variance = self.predict(z)
        sd = np.sqrt(variance)
        ends = mean[:, None] + BAND * sd[:, None] * [-1, 1]
        low, high = self.calibration.within_limits(z, mean, sd, ends).T
        reaches = np.maximum([mean - low, high - mean], BAND * sd)
        if measured:
            scatter = (
                np.maximum(self.noise_at(z, mean), least_noise) / measured + self.shift_variance
            )
            reaches = np.hypot(reaches, BAND * np.sqrt(scatter))
        return np.array([mean - reaches[0], mean, mean + reaches[1]])

    def noise_at(self, z: Floats, levels: Floats | None = None) -> Floats:
        """The variance of a sound measurement there. `levels` are its true values, if at hand."""
        data = self.draws[0].data
        if not data.scatter_size:
            return np.full(len(z), self.noise_variance)
        if levels is None and data.levels is not None:
            levels = self.mean(z)
        slopes = np.array([draw.covariance.noise.slopes for draw in self.draws])
        ratios = np.exp(data.scatter_terms_at(z, levels) @ slopes.T)
        return np.asarray(ratios @ (self.weights * self._noise_variances))

    @cached_property
    def _noise_variances(self) -> Floats:
        return np.array([draw.covariance.noise.variance * draw.variance for draw in self.draws])

    @property
    def noise_variance(self) -> float:
        """Of the runs that are not wild; if it is uneven, in the middle of the ranges."""
        return float(self.weights @ self._noise_variances)

    def noise_quantile(self, share: float) -> float:
        """The same variance, as low as this share of the draws have it."""
        variances = self._noise_variances
        return float(np.quantile(variances, share, weights=self.weights, method="inverted_cdf"))

    def noise_ratios(self, count: int) -> Floats:
        """So many equally likely values of the noise's variance, over `noise_variance`."""
        if not self.noise_variance:
            return np.ones(count)
        shares = (np.arange(count) + 0.5) / count
        means = np.quantile(
            self._noise_variances, shares, weights=self.weights, method="inverted_cdf"
        )
        freedom = max(self.draws[0].count - 1, 3)  # each draw has the variance integrated out
        spreads = (freedom - 2) / chdtri(freedom, np.random.default_rng(0).permutation(shares))
        return np.asarray(means * spreads / self.noise_variance)

    @cached_property
    def typical_shift_variance(self) -> float:
        """The median of what follows. A few blocks leave its mean to the prior's tail."""
        noises = [(draw.covariance.noise, draw.variance) for draw in self.draws]
        variances = [(noise.block_shift + noise.batch_shift) * v for noise, v in noises]
        return float(np.quantile(variances, 0.5, weights=self.weights, method="inverted_cdf"))

    @property
    def shift_variance(self) -> float:
        """Of a new block, in a new batch."""
        noises = [(draw.covariance.noise, draw.variance) for draw in self.draws]
        return float(self.weights @ [(n.block_shift + n.batch_shift) * v for n, v in noises])

    @property
    def typical_batch_shift(self) -> float:
        """The median variance of a batch's shift, over that of the noise."""
        noises = [draw.covariance.noise for draw in self.draws]
        ratios = [noise.batch_shift and noise.batch_shift / noise.variance for noise in noises]
        return float(np.quantile(ratios, 0.5, weights=self.weights, method="inverted_cdf"))

    def shifts(self, data: TrainingData) -> Floats:
        """What its block and its batch add to each run."""
        total = np.zeros(len(data.y))
        for draw, weight in zip(self.draws, self.weights, strict=True):
            total += weight * Term(0.0, draw.covariance.noise.shifts(data)).times(draw.weights)
        return total

    def block_shifts(self, data: TrainingData) -> Floats:
        return self.shifts(replace(data, batches=None))

    def batch_contrasts(self, batches: Floats, contrasts: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of weighted sums of the batches' shifts, one for each column."""
        each = [d.shifts(d.covariance.noise.batch_shift, batches, contrasts) for d in self.draws]
        means, variances = np.array(each).transpose(1, 0, 2)
        return mixed(self.weights[:, None], means, variances)
