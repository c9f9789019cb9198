"""Observations that are only known to lie beyond a bound, by expectation propagation (Minka, 2001).

Each bound's likelihood is replaced by a Gaussian *site*: a made-up measurement with a noise of its
own. A run's *cavity* is its prediction without its own site. The sites are adjusted until cavity
times site has the mean and variance of the *tilted* distribution, the cavity cut off at the bound.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import erfcx, log_ndtr

from ....core.array_types import Floats
from ..linalg import inverted

MOST_ROUNDS = 40
SETTLED = 0.005  # in standard deviations of a cavity
DAMPING = 0.6  # of each step; neighbouring bounds would otherwise overshoot together
WEAKEST = 1e-6  # the least share of a run's variance that its bound removes, which keeps it finite


class Sites(NamedTuple):
    means: Floats
    variances: Floats  # in units of the signal variance
    signal_variance: float
    effective_count: float  # how many measurements they are worth
    log_evidence: float  # the log chance that all the bounds hold


def fit_sites(
    prior_means: Floats,
    prior: Floats,
    bounds: Floats,
    sides: Floats,
    squares: float,
    freedom: float,
    start: Sites | None = None,
) -> Sites:
    """For m measurements whose covariance is `prior`, (m, m), times an unknown signal variance.

    `squares` and `freedom` are what the other runs say of that variance.
    """
    site_precisions = 1 / start.variances if start else WEAKEST / prior.diagonal()
    site_means = start.means if start else prior_means
    damping = DAMPING if len(bounds) > 1 else 1.0
    earlier_margins = np.full(len(bounds), np.inf)
    for _ in range(MOST_ROUNDS):
        inverse, log_determinant = inverted(prior + np.diag(1 / site_precisions))
        weights = inverse @ (site_means - prior_means)
        diagonal = inverse.diagonal()
        cavity_means = site_means - weights / diagonal
        cavity_variances = np.maximum(1 / diagonal - 1 / site_precisions, 1e-12 * prior.diagonal())
        count = float((1 - diagonal / site_precisions).sum())
        signal_variance = float(squares + weights @ prior @ weights) / (freedom + count)
        cavity_sds = np.sqrt(signal_variance * cavity_variances)
        margins = sides * (cavity_means - bounds) / cavity_sds
        clipped = margins.clip(-30, 6)
        if np.abs(clipped - earlier_margins).max() < SETTLED:
            break
        earlier_margins = clipped
        # The tilted distribution is a truncated normal one.
        inverse_mills = np.sqrt(2 / np.pi) / erfcx(-clipped / np.sqrt(2))
        shrinkage = (inverse_mills * (inverse_mills + clipped)).clip(WEAKEST, 1 - 1e-3)
        new_precisions = shrinkage / (1 - shrinkage) / cavity_variances
        new_means = cavity_means + sides * cavity_sds / (inverse_mills + clipped)
        new_means = np.where(margins < -30, bounds, new_means)
        natural = (
            damping * new_precisions * new_means + (1 - damping) * site_precisions * site_means
        )
        site_precisions = damping * new_precisions + (1 - damping) * site_precisions
        site_means = natural / site_precisions
    jointly = -log_determinant - weights @ (site_means - prior_means) / signal_variance
    singly = np.log(diagonal).sum() - (weights**2 / diagonal).sum() / signal_variance
    log_evidence = float(log_ndtr(margins).sum() + (jointly - singly) / 2)
    return Sites(site_means, 1 / site_precisions, signal_variance, count, log_evidence)
