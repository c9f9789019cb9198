"""The observation model: how a measurement differs from the true response.

    y = f(x) + its block's shift + its batch's shift + ε

The variance of each is a hyperparameter, so the evidence decides how much it counts. The log of ε's
variance may be linear in some factors, and in the level of the result (Harvey, 1976).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....core.array_types import Floats
from ..kernels import Law
from ..training_data import TrainingData

JITTER = 1e-10  # the least noise, as a share of the signal's variance
BLOCK_SHIFT = (0.0, 2.5)  # the log of its variance over the noise's
BATCH_SHIFT = (-2.0, 3.0)  # the same
EXACT_BLOCK_SHIFT = (-4.0, 3.0)  # without noise, over the signal's
PROBIT_NOISE = (-4.0, 2.5)  # for passes: broad, since their edge may be sharp or very blurred
SHARP_PROBIT_NOISE = (-6.0, 1.0)  # the same for a simulator
SCATTER_SLOPE = (0.0, 2.5)  # the log of the ratio of ε's variances at the two ends of a range


class Term(NamedTuple):
    """A covariance between the runs: a diagonal, plus size · members · membersᵀ for each group."""

    diagonal: Floats | float = 0.0
    groups: tuple[tuple[float, Floats], ...] = ()

    def trace_with(self, weights: Floats) -> float:
        total = float((self.diagonal * weights.diagonal()).sum())
        return total + sum(size * float((m * (weights @ m)).sum()) for size, m in self.groups)

    def times(self, vector: Floats) -> Floats:
        product = self.diagonal * vector
        for size, members in self.groups:
            product += size * members @ (vector @ members)
        return product


def _has_noise(data: TrainingData) -> bool:
    return data.noisy or data.binary


def noise_priors(data: TrainingData, usual: Law) -> dict[str, Law]:
    """Of the parameters that these data have, in their order. `usual` is the kernel's own."""
    laws = {}
    if data.blocks is not None:
        laws["block"] = BLOCK_SHIFT if _has_noise(data) else EXACT_BLOCK_SHIFT
    if data.batches is not None:
        laws["batch"] = BATCH_SHIFT
    if data.binary:
        laws["noise"] = PROBIT_NOISE if data.noisy else SHARP_PROBIT_NOISE
    elif data.noisy:
        laws["noise"] = usual
    return laws | {f"slope {k}": SCATTER_SLOPE for k in range(data.scatter_size)}


class Noise(NamedTuple):
    """Variances are in units of the signal's."""

    variance: float  # of ε, in the middle of the ranges
    block_shift: float
    batch_shift: float
    slopes: tuple[float, ...] = ()  # of its logarithm, along the data's scatter terms

    @classmethod
    def of(cls, parameters: dict[str, float]) -> "Noise":
        """By the names of `noise_priors`."""
        slopes = tuple(value for name, value in parameters.items() if name.startswith("slope"))
        sizes = {name: math.exp(parameter) for name, parameter in parameters.items()}
        variance = sizes.get("noise", 0.0)
        block, batch = (sizes.get(name, 0.0) * (variance or 1) for name in ("block", "batch"))
        return cls(variance, block, batch, slopes)

    def variances(self, data: TrainingData) -> Floats | float:
        """Of ε in each run, if it is sound."""
        if not self.slopes:
            return self.variance
        return np.asarray(self.variance * np.exp(data.scatter_terms @ self.slopes))

    def shifts(self, data: TrainingData) -> tuple[tuple[float, Floats], ...]:
        """The size and the members of the blocks and of the batches, where there are any."""
        groups = (self.block_shift, data.blocks), (self.batch_shift, data.batches)
        return tuple((size, members) for size, members in groups if members is not None)

    def add_to(self, matrix: Floats, data: TrainingData) -> None:
        matrix.flat[:: len(matrix) + 1] += JITTER + self.variances(data)
        for size, members in self.shifts(data):
            matrix += size * members @ members.T

    def derivatives(self, data: TrainingData) -> Iterator[Term]:
        """Of the covariance, by each parameter in turn."""
        variances = self.variances(data)
        if data.inflation is not None:
            variances = variances * data.inflation
        yield from (Term(0.0, (group,)) for group in self.shifts(data))
        if _has_noise(data):
            yield Term(variances, self.shifts(data))
        if self.slopes:
            yield from (Term(variances * term) for term in data.scatter_terms.T)
