"""Wild results, which scatter many times as much as the others.

This is the contaminated normal model of Box and Tiao (1968). Whether a run is wild, and by how
much, are unknowns beside the hyperparameters.
"""

from functools import lru_cache

import numpy as np

from ....core.array_types import Floats

# Some laboratories have hardly any mishaps, and some have many: the prior chance and rate of each.
LABORATORIES = ((0.5, 0.01), (0.5, 0.12))
SCATTER = (2.2, 0.6)  # the normal law of the log of a wild run's sd, over that of the others
USUAL_INFLATION = 1 + float(np.exp(2 * SCATTER[0]))  # of its variance


@lru_cache(maxsize=256)
def log_prior(wild: int, runs: int) -> float:
    """That a given set of so many runs is wild, and no other run."""
    shares, rates = np.transpose(LABORATORIES)
    each = np.log(shares) + wild * np.log(rates) + (runs - wild) * np.log1p(-rates)
    return float(np.logaddexp.reduce(each))


def inflations(count: int, rng: np.random.Generator) -> Floats:
    """Of the noise's variance in so many wild runs, drawn from their prior."""
    return 1 + np.exp(2 * rng.normal(*SCATTER, count))
