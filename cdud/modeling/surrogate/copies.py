"""Rows that were pasted twice, told from repeats that agree because results are coarse."""

import numpy as np
from scipy import stats

from ...core.array_types import Ints
from ...core.progress import Watcher
from ...experiment.record import FEWEST_RESULTS
from .observations import Observations, groups_in
from .transform_selection import best_transformed

BY_CHANCE = 0.01  # rows are copies if noise would give so many equal repeats less often than this
COMMON = 3  # a value that so many different settings give, such as a yield of 0, ties by nature


def _is_first(groups: Ints) -> np.ndarray:
    return np.isin(np.arange(len(groups)), np.unique(groups, return_index=True)[1])


def copies_in(observations: Observations, watcher: Watcher) -> Ints:
    """The places of the runs that are an earlier one again, beyond what chance explains."""
    results = observations.results
    is_first = _is_first(observations.ties)
    _, value_of = np.unique(results, return_inverse=True)
    is_telling = (observations.sides == 0) & (np.bincount(value_of, is_first)[value_of] < COMMON)
    tied = np.flatnonzero(~is_first & is_telling & ~observations.is_checked)
    if not observations.response.noisy or observations.is_coarse or not len(tied):
        return tied[:0]
    if len(results) - len(tied) < FEWEST_RESULTS:
        return tied[:0]

    once = best_transformed(observations.without(tied), watcher)
    gp = once.likeliest
    settings = groups_in(observations.values)
    repeats = np.flatnonzero(~_is_first(settings) & is_telling)
    noise = np.sqrt(gp.covariance.noise.variance * gp.variance)
    chances = []
    for run in repeats:
        each = observations.rounding / (
            2 * np.sqrt(np.pi) * noise * once.transform.unit(results[run])
        )
        earlier_values = (is_first & (settings == settings[run]))[:run].sum()
        chances.append(min(earlier_values * each, 1))
    by_chance = stats.binom.sf(len(tied) - 1, len(repeats), np.mean(chances))
    return tied if by_chance < BY_CHANCE else tied[:0]
