"""A process given its results, whatever their kind. All fitting goes through here.

Every result reaches the process as a number with a variance of its own, on top of the noise. A
measurement has none, a bound or a pass has that of its site, and a wild result has a large one.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.array_types import Floats
from .exact_gp import Covariance, ExactGP, Whitened
from .likelihoods.expectation_propagation import Sites, fit_sites
from .linalg import solve_lower
from .training_data import TrainingData

KNOWN = 1e9  # degrees of freedom that hold a signal variance at its value
LEVEL_VARIANCE = 10.0  # of a classifier's constant trend, over the signal's and the noise's


class Conditioned(NamedTuple):
    gp: ExactGP
    log_likelihood: float  # with the trend and the variance integrated out
    sites: Sites | None = None  # of the bounds, or the passes


def _given_numbers(data: TrainingData, covariance: Covariance, own: Floats) -> Conditioned:
    gp = ExactGP.fit(data, covariance, own)
    return Conditioned(gp, gp.log_likelihood)


def _given_bounds(
    data: TrainingData, covariance: Covariance, own: Floats, start: Sites | None
) -> Conditioned:
    """The numbers first, and then the bounds given those."""
    assert data.sides is not None
    exact = data.exact
    matrix = covariance.matrix(data)
    matrix.flat[:: len(own) + 1] += own
    known = Whitened.of(matrix[exact][:, exact], data.y[exact])
    bounded = matrix[~exact]
    cross_whitened = solve_lower(known.lower, bounded[:, exact].T)
    by_trend = 1 - known.ones @ cross_whitened
    conditional = bounded[:, ~exact] - cross_whitened.T @ cross_whitened
    conditional += np.outer(by_trend, by_trend / known.precision)
    if (conditional.diagonal() <= 0).any():
        raise np.linalg.LinAlgError
    means = known.trend + known.residual @ cross_whitened
    freedom = int(exact.sum()) - 1
    bounds = data.y[~exact]
    sites = fit_sites(means, conditional, bounds, data.sides[~exact], known.squares, freedom, start)

    y = data.y.copy()
    y[~exact] = sites.means
    own = own.copy()
    own[~exact] = sites.variances
    matrix.flat[:: len(own) + 1] += own * ~exact
    count = freedom + sites.effective_count
    whitened = Whitened.of(matrix, y)
    gp = ExactGP(data, covariance, y, own, whitened, count * sites.signal_variance, count + 1)
    # With no bound to speak against the numbers, this is the likelihood of those alone.
    ratio = known.squares / (freedom * sites.signal_variance)
    by_numbers = -freedom / 2 * (math.log(freedom * sites.signal_variance) + ratio - 1)
    return Conditioned(gp, by_numbers - known.log_spread + sites.log_evidence, sites)


def _given_passes(data: TrainingData, covariance: Covariance, start: Sites | None) -> Conditioned:
    """A run passes if a hidden function, plus noise, is above 0.

    The function is scaled so that this noise has variance 1. The chance of passing is then its Φ.
    """
    assert data.sides is not None
    noise = covariance.noise.variance
    matrix = covariance.matrix(data)
    prior = matrix + LEVEL_VARIANCE * (1 + noise)
    sites = fit_sites(data.y, prior, data.y, data.sides, KNOWN, KNOWN, start)
    y = sites.means / noise**0.5
    matrix.flat[:: len(y) + 1] += sites.variances
    gp = ExactGP(data, covariance, y, sites.variances, Whitened.of(matrix, y), KNOWN / noise, KNOWN)
    return Conditioned(gp, sites.log_evidence, sites)


def conditioned(
    data: TrainingData, covariance: Covariance, start: Sites | None = None
) -> Conditioned:
    """`start` are the sites of a process nearby. Raises LinAlgError if it does not factorise."""
    own = np.zeros(len(data.y))
    if data.inflation is not None:
        own = covariance.noise.variances(data) * (data.inflation - 1)
    if data.binary:
        fitted = _given_passes(data, covariance, start)
    elif data.sides is not None:
        fitted = _given_bounds(data, covariance, own, start)
    else:
        fitted = _given_numbers(data, covariance, own)
    if not math.isfinite(fitted.log_likelihood):
        raise np.linalg.LinAlgError
    return fitted
