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
from .hyperparameters import SWEEPS, HyperPosterior, LaplaceFit
from .kernel_weights import LeaveOneOut, groups_of, kernel_weights, mixed, mixed_leave_one_out
from .kernels import (
    AnovaKernel,
    GaussianKernel,
    Kernel,
    LinearKernel,
    MaternTrendKernel,
    QuadraticKernel,
)
from .training_data import TrainingData

ANOVA_FACTORS = 30  # at most
ANOVA_WORK = 4e6  # the largest n²s
HOPELESS = 0.001  # a kernel with less weight at its mode is not sampled
LEAST_WEIGHT = 0.01  # and one with less in the end is dropped
DRAWS = 32  # that are kept, among all kernels
FEWEST_DRAWS = 4  # of each
# Kernels gain weight by fitting these very runs, so their bands come out too narrow by about this.
WIDENING = 1.15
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
    leave_one_out: tuple[
        Floats, Floats
    ]  # the mean and variance of each measurement, given the others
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
        groups = [laplaces[k].draws(rng, part, sweeps) for k, part in watcher.parts(hopeful)]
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
        return cls(draws, np.array(weights) / sum(weights), overall, leave_one_out)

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
        return mean, WIDENING**2 * variance + sum(gap.at(z) for gap in self.grid_variances)

    @property
    def plainness(self) -> float:
        """The weight of the kernels that are straight lines or quadratics."""
        return float(
            self.weights
            @ [issubclass(d.covariance.kernel_type, QuadraticKernel) for d in self.draws]
        )

    @property
    def noise_variance(self) -> float:
        return float(self.weights @ [d.covariance.noise * d.variance for d in self.draws])

    @property
    def shift_variance(self) -> float:
        return float(self.weights @ [d.covariance.shift * d.variance for d in self.draws])

    def shifts(self, data: TrainingData) -> Floats:
        """What its block adds to each run."""
        if data.blocks is None:
            return np.zeros(len(data.y))
        return np.asarray(data.blocks @ (self.weights @ [draw.shifts for draw in self.draws]))
