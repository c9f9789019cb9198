"""Misses that grow, or fall, with the response, beyond what the model expects.

A few runs seldom prove that noise grows with the result, and a response is often rougher near its
peak. Both show in the leave-one-out misses. Their trend only widens bands: as a parameter of the
fit it would also explain away true extremes.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ....core.array_types import Floats
from ..likelihoods.noise import SCATTER_SLOPE
from ..training_data import level_term

SLOPES = np.linspace(-12, 12, 61)


class MissGrowth(NamedTuple):
    slope: float = 0.0  # of the log of the misses' variance, along `level_term`
    mean: float = 1.0  # of that variance over the runs

    @classmethod
    def of(cls, levels: Floats, scores: Floats) -> "MissGrowth":
        """From the runs' predictions, and their misses in standard deviations."""
        exponents = np.outer(SLOPES, level_term(levels))
        squares = (scores**2 * np.exp(-exponents)).sum(axis=1) + 1e-300
        likelihood = -(exponents.sum(axis=1) + len(scores) * np.log(squares)) / 2
        prior = -((SLOPES / SCATTER_SLOPE[1]) ** 2) / 2
        slope = float(special.softmax(likelihood + prior) @ SLOPES)
        return cls(slope, float(np.exp(slope * level_term(levels)).mean()))

    def at(self, levels: Floats) -> Floats:
        """The misses' variance where the standardised response is this, over its mean."""
        return np.asarray(np.exp(self.slope * level_term(levels)) / self.mean)
