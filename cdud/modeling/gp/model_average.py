"""Averaging over kernels, length scales and noise, since a few runs say little about them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from ...core.array_types import Floats
from ...core.progress import UNWATCHED, Watcher
from .exact_gp import Process
from .grid_variance import Gaps
from .hyperparameters import SWEEPS, Family, Peak
from .kernel_weights import LeftOut, groups_of, kernel_weights, left_out_of_all, mixed
from .kernels import Anova, Gaussian, Kernel, Line, Quadratic, Rough
from .training_data import Data

ANOVA_FACTORS, ANOVA_WORK = 30, 4e6  # at most: s, and n²s
HOPELESS = 0.001  # a kernel with less weight at its mode is not sampled
LEAST_WEIGHT = 0.01  # and one with less in the end is dropped
DRAWS = 32  # that are kept, among all kernels
FEWEST_DRAWS = 4  # of each
# Kernels gain weight by fitting these very runs, so their bands come out too narrow by about this.
WIDENING = 1.15
BLOCK_VALUES = 500_000  # covariances held at a time


def smooth_kernel(data: Data) -> type[Kernel]:
    affordable = 1 < data.s <= ANOVA_FACTORS and len(data.y) ** 2 * data.s <= ANOVA_WORK
    return Anova if affordable else Gaussian


def peaks_of(data: Data, watcher: Watcher = UNWATCHED) -> list[Peak]:
    """Of every kernel that can be fitted to the data."""
    kernels: list[type[Kernel]] = [Line, Quadratic, smooth_kernel(data), Rough]
    peaks = []
    for kernel in watcher.each(kernels):
        with suppress(np.linalg.LinAlgError):
            peaks.append(Family(data, kernel).peak(watcher.check))
    return peaks


def evidence_of(peaks: Sequence[Peak]) -> float:
    """The log density of the standardised results, up to a constant."""
    return float(logsumexp([peak.evidence for peak in peaks]) - np.log(len(peaks)))


def _some(draws: Sequence[Process], weight: float) -> list[Process]:
    count = min(max(round(DRAWS * weight), FEWEST_DRAWS), len(draws))
    return [draws[k] for k in np.linspace(len(draws) - 1, 0, count).round().astype(int)]


@dataclass(frozen=True, eq=False)
class Posterior:
    draws: Sequence[Process]
    weights: Floats  # they sum to 1
    evidence: float
    left_out: tuple[Floats, Floats]  # the mean and variance of each measurement, given the others
    gaps: tuple[Gaps, ...] = ()

    @classmethod
    def of(
        cls, peaks: Sequence[Peak], seed: int, watcher: Watcher = UNWATCHED, sweeps: int = SWEEPS
    ) -> "Posterior":
        data, rng, overall = peaks[0].family.data, np.random.default_rng(seed), evidence_of(peaks)
        together, evidence = groups_of(data), np.array([peak.evidence for peak in peaks])
        at_modes = np.array([peak.mode.process.left_out(together)[0] for peak in peaks])
        errors = (data.misses(at_modes) ** 2).sum(axis=1)
        hopeful = np.flatnonzero(kernel_weights(evidence, errors) > HOPELESS).tolist()
        groups = [
            peaks[k].draws(rng, watcher.part(i / len(hopeful), (i + 1) / len(hopeful)), sweeps)
            for i, k in enumerate(hopeful)
        ]
        each = [LeftOut.of(data, draws, together) for draws in groups]
        errors = np.array([one.squared_miss.sum() for one in each])
        shares = kernel_weights(evidence[hopeful], errors)
        draws, weights = [], []
        for group, share in zip(groups, shares, strict=True):
            if share > LEAST_WEIGHT:
                draws += (kept := _some(group, share))
                weights += [share / len(kept)] * len(kept)
        left_out = left_out_of_all(evidence[hopeful], each)
        return cls(draws, np.array(weights) / sum(weights), overall, left_out)

    def thinned(self, count: int) -> "Posterior":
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
        return mean, WIDENING**2 * variance + sum(gap.at(z) for gap in self.gaps)

    @property
    def plainness(self) -> float:
        """The weight of the kernels that are straight lines or quadratics."""
        return float(
            self.weights @ [issubclass(d.covariance.family, Quadratic) for d in self.draws]
        )

    @property
    def noise_variance(self) -> float:
        return float(self.weights @ [d.covariance.noise * d.variance for d in self.draws])

    @property
    def shift_variance(self) -> float:
        return float(self.weights @ [d.covariance.shift * d.variance for d in self.draws])

    def shifts(self, data: Data) -> Floats:
        """What its block adds to each run."""
        if data.blocks is None:
            return np.zeros(len(data.y))
        return np.asarray(data.blocks @ (self.weights @ [draw.shifts for draw in self.draws]))
