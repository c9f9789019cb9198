"""Observations that are only known to lie beyond a bound, by expectation propagation (Minka, 2001).

Each bound's likelihood is replaced by a Gaussian *site*: a made-up measurement with a noise of its
own. A run's *cavity* is its prediction without its own site. The sites are adjusted until cavity
times site has the mean and variance of the *tilted* distribution, the cavity cut off at the bound.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import erfcx, log_ndtr

from ...core.array_types import Floats
from .exact_gp import Covariance, ExactGP, Whitened
from .linalg import solve_lower
from .training_data import TrainingData

MOST_ROUNDS = 40
SETTLED = 0.005  # in standard deviations of a cavity
DAMPING = 0.6  # of each step; neighbouring bounds would otherwise overshoot together
WEAKEST = 1e-6  # the least share of a run's variance that its bound removes, which keeps it finite
KNOWN = 1e9  # degrees of freedom that hold a signal variance at its value
LEVEL_VARIANCE = 10.0  # of a classifier's constant trend, over the signal's and the noise's


class Sites(NamedTuple):
    means: Floats
    variances: Floats  # in units of the signal variance
    signal_variance: float
    effective_count: float  # how many measurements they are worth
    log_evidence: float  # the log chance that all the bounds hold
    margins: Floats  # how far each cavity lies inside its bound, in its standard deviations


def fit_sites(
    prior_means: Floats,
    prior: Floats,
    bounds: Floats,
    sides: Floats,
    squares: float,
    freedom: float,
) -> Sites:
    """For m measurements whose covariance is `prior`, (m, m), times an unknown signal variance.

    `squares` and `freedom` are what the other runs say of that variance.
    """
    site_precisions = WEAKEST / prior.diagonal()
    site_means = prior_means.copy()
    earlier_margins = np.full(len(bounds), np.inf)
    for _ in range(MOST_ROUNDS):
        inverse = np.linalg.inv(prior + np.diag(1 / site_precisions))
        weights = inverse @ (site_means - prior_means)
        diagonal = inverse.diagonal()
        cavity_means = site_means - weights / diagonal
        cavity_variances = np.maximum(1 / diagonal - 1 / site_precisions, 1e-12 * prior.diagonal())
        count = float((1 - diagonal / site_precisions).sum())
        signal_variance = float(squares + weights @ prior @ weights) / (freedom + count)
        cavity_sds = np.sqrt(signal_variance * cavity_variances)
        margins = sides * (cavity_means - bounds) / cavity_sds
        clipped = np.clip(margins, -30, 6)
        if np.abs(clipped - earlier_margins).max() < SETTLED:
            break
        earlier_margins = clipped
        # The tilted distribution is a truncated normal one.
        inverse_mills = np.sqrt(2 / np.pi) / erfcx(-clipped / np.sqrt(2))
        shrinkage = np.clip(inverse_mills * (inverse_mills + clipped), WEAKEST, 1 - 1e-3)
        new_precisions = shrinkage / (1 - shrinkage) / cavity_variances
        new_means = cavity_means + sides * cavity_sds / (inverse_mills + clipped)
        new_means = np.where(margins < -30, bounds, new_means)
        natural = (
            DAMPING * new_precisions * new_means + (1 - DAMPING) * site_precisions * site_means
        )
        site_precisions = DAMPING * new_precisions + (1 - DAMPING) * site_precisions
        site_means = natural / site_precisions
    jointly = np.linalg.slogdet(inverse)[1] - weights @ (site_means - prior_means) / signal_variance
    singly = np.log(diagonal).sum() - (weights**2 / diagonal).sum() / signal_variance
    log_evidence = float(log_ndtr(margins).sum() + (jointly - singly) / 2)
    return Sites(site_means, 1 / site_precisions, signal_variance, count, log_evidence, margins)


def fit_censored(data: TrainingData, covariance: Covariance) -> tuple[ExactGP, float]:
    """A process that has sites for the bounds, and the log likelihood of the true data."""
    assert data.sides is not None
    exact = data.exact
    matrix = covariance.matrix(data)
    known = Whitened.of(matrix[np.ix_(exact, exact)], data.y[exact])
    cross_whitened = solve_lower(known.lower, matrix[np.ix_(exact, ~exact)])
    by_trend = 1 - known.ones @ cross_whitened
    conditional = matrix[np.ix_(~exact, ~exact)] - cross_whitened.T @ cross_whitened
    conditional += np.outer(by_trend, by_trend / known.precision)
    if (conditional.diagonal() <= 0).any():
        raise np.linalg.LinAlgError
    means = known.trend + known.residual @ cross_whitened
    freedom = int(exact.sum()) - 1
    sites = fit_sites(
        means, conditional, data.y[~exact], data.sides[~exact], known.squares, freedom
    )

    y = data.y.copy()
    extra = np.zeros(len(exact))
    y[~exact] = sites.means
    extra[~exact] = sites.variances
    gp = ExactGP.fit(replace(data, y=y, sides=None), covariance, extra)
    count = freedom + sites.effective_count
    # With no bound to speak against the numbers, this is the likelihood of those alone.
    ratio = known.squares / (freedom * sites.signal_variance)
    by_numbers = (
        -freedom / 2 * (np.log(freedom * sites.signal_variance) + ratio - 1) - known.log_spread
    )
    log_likelihood = float(by_numbers + sites.log_evidence)
    if not np.isfinite(log_likelihood):
        raise np.linalg.LinAlgError
    return replace(gp, squares=count * sites.signal_variance, count=count + 1), log_likelihood


def fit_probit(data: TrainingData, covariance: Covariance) -> tuple[ExactGP, float]:
    """A classifier: a run passes if a hidden function, plus noise, is above 0.

    The function is scaled so that this noise has variance 1. The chance of passing is then its Φ.
    """
    assert data.sides is not None
    noise = covariance.noise.variance
    prior = covariance.matrix(data) + LEVEL_VARIANCE * (1 + noise)
    sites = fit_sites(data.y, prior, data.y, data.sides, KNOWN, KNOWN)
    if not np.isfinite(sites.log_evidence):
        raise np.linalg.LinAlgError
    gp = ExactGP.fit(
        replace(data, y=sites.means / noise**0.5, sides=None), covariance, sites.variances
    )
    return replace(gp, squares=KNOWN / noise, count=KNOWN), sites.log_evidence
