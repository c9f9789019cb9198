"""The Bayesian model average over kernels and hyperparameters, which a few runs leave open."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from ...core.array_types import Floats
from ...core.progress import UNWATCHED, Watcher
from .exact_gp import ExactGP
from .grid_variance import GridVariance
from .hyperparameters import HyperPosterior, LaplaceFit
from .kernel_weights import LeaveOneOut, groups_of, kernel_weights, mixed, mixed_leave_one_out
from .kernels import (
    AnovaKernel,
    GaussianKernel,
    Kernel,
    LinearKernel,
    MaternTrendKernel,
    QuadraticKernel,
)
from .noise_growth import NoiseGrowth
from .sampling import SWEEPS, draws_of
from .training_data import TrainingData

ANOVA_FACTORS = 30  # at most
ANOVA_WORK = 4e6  # the largest n²s
HOPELESS = 0.001  # a kernel with less weight at its mode is not sampled
LEAST_WEIGHT = 0.01  # and one with less in the end is dropped
DRAWS = 32  # that are kept, among all kernels
FEWEST_DRAWS = 4  # of each
# Kernels gain weight by fitting these very runs, so their bands come out too narrow by about this.
WIDENING = 1.15
LEAST_NOISE = 0.5  # of its mean: the band of a measurement allows for this, however noise grows
BAND = 1.96  # standard deviations, for 95%
BLOCK_VALUES = 500_000  # covariances held at a time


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
    laplaces = []
    for kernel in watcher.each(kernels):
        with suppress(np.linalg.LinAlgError):
            laplaces.append(HyperPosterior(data, kernel).laplace(watcher.check))
    return laplaces


def evidence_of(laplaces: Sequence[LaplaceFit]) -> float:
    """The log density of the standardised results, up to a constant."""
    return float(logsumexp([laplace.evidence for laplace in laplaces]) - np.log(len(laplaces)))


def _some(draws: Sequence[ExactGP], weight: float) -> list[ExactGP]:
    count = min(max(round(DRAWS * weight), FEWEST_DRAWS), len(draws))
    return [draws[k] for k in np.linspace(len(draws) - 1, 0, count).round().astype(int)]


@dataclass(frozen=True, eq=False)
class ModelAverage:
    draws: Sequence[ExactGP]
    weights: Floats  # they sum to 1
    evidence: float
    leave_one_out: tuple[Floats, Floats]  # each measurement's mean and variance, given the others
    noise_growth: NoiseGrowth
    grid_variances: tuple[GridVariance, ...] = ()

    @classmethod
    def of(
        cls,
        laplaces: Sequence[LaplaceFit],
        seed: int,
        watcher: Watcher = UNWATCHED,
        sweeps: int = SWEEPS,
    ) -> "ModelAverage":
        data = laplaces[0].hyper_posterior.data
        rng = np.random.default_rng(seed)
        overall = evidence_of(laplaces)
        together = groups_of(data)
        evidence = np.array([laplace.evidence for laplace in laplaces])
        at_modes = np.array([laplace.mode.gp.leave_one_out(together)[0] for laplace in laplaces])
        errors = (data.misses(at_modes) ** 2).sum(axis=1)
        hopeful = np.flatnonzero(kernel_weights(evidence, errors) > HOPELESS).tolist()
        groups = [draws_of(laplaces[k], rng, part, sweeps) for k, part in watcher.parts(hopeful)]
        each = [LeaveOneOut.of(data, draws, together) for draws in groups]
        errors = np.array([one.squared_miss.sum() for one in each])
        shares = kernel_weights(evidence[hopeful], errors)
        draws = []
        weights = []
        for group, share in zip(groups, shares, strict=True):
            if share > LEAST_WEIGHT:
                draws += (kept := _some(group, share))
                weights += [share / len(kept)] * len(kept)
        leave_one_out = mixed_leave_one_out(evidence[hopeful], each)
        growth = NoiseGrowth()
        if data.noisy and not data.binary:
            means, variances = (moment[data.exact] for moment in leave_one_out)
            growth = NoiseGrowth.of(means, (data.y[data.exact] - means) / np.sqrt(variances))
        return cls(draws, np.array(weights) / sum(weights), overall, leave_one_out, growth)

    def thinned(self, count: int) -> "ModelAverage":
        """About that many draws, for work that is done many times over."""
        picks = np.searchsorted(self.weights.cumsum(), (np.arange(count) + 0.5) / count)
        kept, counts = np.unique(picks, return_counts=True)
        return replace(self, draws=[self.draws[k] for k in kept], weights=counts / count)

    def _blocks(self, z: Floats) -> list[Floats]:
        return np.array_split(z, 1 + z.shape[0] * len(self.draws[0].data.y) // BLOCK_VALUES)

    def mean(self, z: Floats) -> Floats:
        return np.concatenate(
            [self.weights @ [d.mean(x) for d in self.draws] for x in self._blocks(z)]
        )

    def predict(self, z: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the true response."""
        parts = []
        for block in self._blocks(z):
            means, variances = np.array([d.predict(block) for d in self.draws]).transpose(1, 0, 2)
            parts.append(mixed(self.weights[:, None], means, variances))
        mean, variance = np.hstack(parts)
        between = sum(extra.at(z) for extra in self.grid_variances)
        return mean, self.widening(mean) ** 2 * variance + between

    def widening(self, levels: Floats) -> Floats:
        """What the draws' standard deviations are multiplied by, where the response is this."""
        return np.asarray(WIDENING * np.sqrt(np.maximum(self.noise_growth.at(levels), 1)))

    @property
    def plainness(self) -> float:
        """The weight of the kernels that are straight lines or quadratics."""
        return float(
            self.weights
            @ [issubclass(d.covariance.kernel_type, QuadraticKernel) for d in self.draws]
        )

    def band(self, z: Floats, measured: int = 0, least_noise: float = 0.0) -> Floats:
        """Of shape (3, m): the low end of the 95% band, the prediction, and the high end.

        It is for the true response, or for the mean of so many measurements in one new batch.
        """
        mean, variance = self.predict(z)
        if measured:
            noise = np.maximum(
                self.noise_at(mean), max(least_noise, LEAST_NOISE * self.noise_variance)
            )
            variance = variance + noise / measured + self.shift_variance
        return mean + BAND * np.sqrt(variance) * np.array([[-1], [0], [1]])

    def noise_at(self, levels: Floats) -> Floats:
        """The variance of measurements whose true values are these."""
        return self.noise_variance * self.noise_growth.at(levels)

    @property
    def noise_variance(self) -> float:
        """Its mean over the runs."""
        return float(self.weights @ [d.covariance.noise.variance * d.variance for d in self.draws])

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
            for term in draw.covariance.noise.shifts(data):
                total += weight * term.times(draw.weights)
        return total

    def block_shifts(self, data: TrainingData) -> Floats:
        return self.shifts(replace(data, batches=None))

    def batch_contrasts(self, batches: Floats, contrasts: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of weighted sums of the batches' shifts, one for each column."""
        each = [d.shifts(d.covariance.noise.batch_shift, batches, contrasts) for d in self.draws]
        means, variances = np.array(each).transpose(1, 0, 2)
        return mixed(self.weights[:, None], means, variances)
