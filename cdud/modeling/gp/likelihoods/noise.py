"""The observation model: how a measurement differs from the true response.

    y = f(x) + its block's shift + its batch's shift + ε

The variance of each is a hyperparameter, so the evidence decides how much it counts.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ....core.array_types import Floats
from ..kernels import Law
from ..training_data import TrainingData

JITTER = 1e-10  # the least noise, as a share of the signal's variance
BLOCK_SHIFT = (-4.0, 3.0)  # the log of its variance over the signal's
BATCH_SHIFT = (-2.0, 3.0)  # the log of its variance over the noise's
PROBIT_NOISE = (-4.0, 2.5)  # for passes: broad, since their edge may be sharp or very blurred
SHARP_PROBIT_NOISE = (-6.0, 1.0)  # the same for a simulator


class Term(NamedTuple):
    """A covariance between the runs: diagonal · I + size · members · membersᵀ."""

    diagonal: float = 0.0
    size: float = 0.0
    members: Floats | None = None

    def trace_with(self, weights: Floats) -> float:
        total = self.diagonal * float(weights.trace())
        if self.members is not None:
            total += self.size * float((self.members * (weights @ self.members)).sum())
        return total

    def times(self, vector: Floats) -> Floats:
        product = self.diagonal * vector
        if self.members is not None:
            product += self.size * self.members @ (vector @ self.members)
        return product


def noise_priors(data: TrainingData, usual: Law) -> dict[str, Law]:
    """Of the parameters that these data have, in their order. `usual` is the kernel's own."""
    laws = {}
    if data.blocks is not None:
        laws["block"] = BLOCK_SHIFT
    if data.batches is not None:
        laws["batch"] = BATCH_SHIFT
    if data.binary:
        laws["noise"] = PROBIT_NOISE if data.noisy else SHARP_PROBIT_NOISE
    elif data.noisy:
        laws["noise"] = usual
    return laws


class Noise(NamedTuple):
    """Variances are in units of the signal's."""

    variance: float  # of ε
    block_shift: float
    batch_shift: float

    @classmethod
    def of(cls, parameters: dict[str, float]) -> "Noise":
        """By the names of `noise_priors`."""
        sizes = {name: math.exp(parameter) for name, parameter in parameters.items()}
        variance = sizes.get("noise", 0.0)
        return cls(variance, sizes.get("block", 0.0), sizes.get("batch", 0.0) * variance)

    def shifts(self, data: TrainingData) -> list[Term]:
        """Of the blocks and of the batches, where there are any."""
        sizes = (self.block_shift, data.blocks), (self.batch_shift, data.batches)
        return [Term(0.0, size, members) for size, members in sizes if members is not None]

    def add_to(self, matrix: Floats, data: TrainingData) -> None:
        matrix.flat[:: len(matrix) + 1] += JITTER + self.variance
        for _, size, members in self.shifts(data):
            assert members is not None
            matrix += size * members @ members.T

    def derivatives(self, data: TrainingData) -> Iterator[Term]:
        """Of the covariance, by each parameter in turn."""
        yield from self.shifts(data)
        if data.noisy or data.binary:
            yield Term(self.variance, self.batch_shift, data.batches)
