"""Results that are only known to lie beyond a bound, by expectation propagation (Minka, 2001).

Each bound is stood in for by a made-up measurement with a noise of its own. Those are adjusted
until each has the effect on the others that its bound would have.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import erfcx, log_ndtr

from ...core.array_types import Floats
from .exact_gp import Covariance, Process, Whitened
from .linalg import solve_lower
from .training_data import Data

MOST_ROUNDS, SETTLED = 40, 0.005  # the second in standard deviations of a run's prediction
DAMPING = 0.6  # of each step; neighbouring bounds would otherwise overshoot together
WEAKEST = 1e-6  # the least share of a run's variance that its bound removes, which keeps it finite


class StandIns(NamedTuple):
    y: Floats
    extra: Floats  # their variances, in units of the process's
    variance: float  # of the process
    worth: float  # how many measurements they are worth
    log_chance: float  # that all the bounds hold
    margins: Floats  # how far the others put each inside its bound, in standard deviations


def stand_ins(
    means: Floats, shares: Floats, bounds: Floats, sides: Floats, squares: float, freedom: float
) -> StandIns:
    """For measurements with these means and this covariance, (m, m), times an unknown variance.

    `squares` and `freedom` are what the other runs say of that variance.
    """
    variance, count = squares / freedom, 0.0
    precisions, y = WEAKEST / shares.diagonal(), means.copy()
    before = np.full(len(y), np.inf)
    for _ in range(MOST_ROUNDS):
        inverse = np.linalg.inv(shares + np.diag(1 / precisions))
        weights, own = inverse @ (y - means), inverse.diagonal()
        centres = y - weights / own
        spreads = np.maximum(1 / own - 1 / precisions, 1e-12 * shares.diagonal())
        count = float((1 - own / precisions).sum())
        variance = float(squares + weights @ shares @ weights) / (freedom + count)
        sd = np.sqrt(variance * spreads)
        margins = sides * (centres - bounds) / sd
        near = np.clip(margins, -30, 6)
        if np.abs(near - before).max() < SETTLED:
            break
        pull = np.sqrt(2 / np.pi) / erfcx(-near / np.sqrt(2))
        removed = np.clip(pull * (pull + near), WEAKEST, 1 - 1e-3)
        wanted = removed / (1 - removed) / spreads
        places = np.where(margins < -30, bounds, centres + sides * sd / (pull + near))
        weighted = DAMPING * wanted * places + (1 - DAMPING) * precisions * y
        precisions = DAMPING * wanted + (1 - DAMPING) * precisions
        y, before = weighted / precisions, near
    jointly = np.linalg.slogdet(inverse)[1] - weights @ (y - means) / variance
    singly = np.log(own).sum() - (weights**2 / own).sum() / variance
    log_chance = float(log_ndtr(margins).sum() + (jointly - singly) / 2)
    return StandIns(y, 1 / precisions, float(variance), count, log_chance, margins)


def fit_censored(data: Data, covariance: Covariance) -> tuple[Process, float]:
    """A process that has stand-ins for the bounds, and the log likelihood of the true data."""
    assert data.sides is not None
    exact, matrix = data.exact, covariance.matrix(data)
    known = Whitened.of(matrix[np.ix_(exact, exact)], data.y[exact])
    near = solve_lower(known.lower, matrix[np.ix_(exact, ~exact)])
    by_trend = 1 - known.ones @ near
    shares = matrix[np.ix_(~exact, ~exact)] - near.T @ near
    shares += np.outer(by_trend, by_trend / known.precision)
    if (shares.diagonal() <= 0).any():
        raise np.linalg.LinAlgError
    means, freedom = known.trend + known.residual @ near, int(exact.sum()) - 1
    found = stand_ins(means, shares, data.y[~exact], data.sides[~exact], known.squares, freedom)

    y, extra = data.y.copy(), np.zeros(len(exact))
    y[~exact], extra[~exact] = found.y, found.extra
    process = Process.fit(replace(data, y=y, sides=None), covariance, extra)
    count = freedom + found.worth
    # With no bound to speak against the numbers, this is the likelihood of those alone.
    ratio = known.squares / (freedom * found.variance)
    by_numbers = -freedom / 2 * (np.log(freedom * found.variance) + ratio - 1) - known.log_spread
    log_likelihood = float(by_numbers + found.log_chance)
    if not np.isfinite(log_likelihood):
        raise np.linalg.LinAlgError
    return replace(process, squares=count * found.variance, count=count + 1), log_likelihood
