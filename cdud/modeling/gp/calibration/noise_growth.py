"""Noise that grows, or falls, with the response: its variance goes as exp(rate · level).

The rate is read from the leave-one-out residuals, and only widens bands. As a hyperparameter of the
fit it would also explain away true extremes, which costs 7% in error on clean data.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ....core.array_types import Floats

RATE_PRIOR = (0.0, 0.6)  # its centre and spread, for one standard deviation of the results
RATES = np.linspace(-3, 3, 61)
FURTHEST_LEVEL = 2.0  # in those standard deviations; beyond it the noise changes no more


def _held(levels: Floats) -> Floats:
    return np.clip(levels, -FURTHEST_LEVEL, FURTHEST_LEVEL)


class NoiseGrowth(NamedTuple):
    rate: float = 0.0
    mean: float = 1.0  # of exp(rate · level) over the runs

    @classmethod
    def of(cls, levels: Floats, scores: Floats) -> "NoiseGrowth":
        """From the runs' predictions, and their residuals in standard deviations."""
        exponents = np.outer(RATES, _held(levels))
        squares = (scores**2 * np.exp(-exponents)).sum(axis=1) + 1e-300
        likelihood = -(exponents.sum(axis=1) + len(scores) * np.log(squares)) / 2
        prior = -(((RATES - RATE_PRIOR[0]) / RATE_PRIOR[1]) ** 2) / 2
        rate = float(special.softmax(likelihood + prior) @ RATES)
        return cls(rate, float(np.exp(rate * _held(levels)).mean()))

    def at(self, levels: Floats) -> Floats:
        """The noise's variance where the standardised response is this, over its mean."""
        return np.asarray(np.exp(self.rate * _held(levels)) / self.mean)
