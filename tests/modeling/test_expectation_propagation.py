"""Bounds, against plain rejection sampling and SciPy's normal probabilities."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from cdud.modeling.gp.conditioning import conditioned
from cdud.modeling.gp.exact_gp import Covariance, ExactGP
from cdud.modeling.gp.inference.hyperparameters import HyperPosterior
from cdud.modeling.gp.kernels import MaternKernel
from cdud.modeling.gp.points import Points
from cdud.modeling.gp.training_data import TrainingData

LOGS = np.log([0.5, 0.8, 0.01])


@pytest.fixture
def data(rng):
    z = rng.random((24, 2))
    y = np.sin(5 * z[:, 0]) + z[:, 1] + rng.normal(0, 0.1, 24)
    low, high = np.quantile(y, [0.15, 0.93])
    sides = 1.0 * (y > high) - (y < low)
    return TrainingData(Points(z, np.arange(2)), np.clip(y, low, high), True, None, sides)


def test_the_likelihood_and_the_predictions(data, rng):
    covariance, exact = Covariance.of(data, MaternKernel, LOGS), data.exact
    gp, likelihood, _ = conditioned(data, covariance)
    variance = gp.squares / (gp.count - 1)
    at = rng.random((5, 2))
    wide = replace(data, points=data.points.with_imagined(at), y=np.zeros(29), sides=None)
    matrix = variance * (
        Covariance.of(wide, MaternKernel, LOGS).matrix(wide) + 1e6
    )  # an unknown mean
    known, rest = np.flatnonzero(exact), np.append(np.flatnonzero(~exact), range(24, 29))
    gains = np.linalg.solve(matrix[np.ix_(known, known)], matrix[np.ix_(known, rest)])
    mean = data.y[known] @ gains
    spread = matrix[np.ix_(rest, rest)] - matrix[np.ix_(rest, known)] @ gains
    spread = (spread + spread.T) / 2

    sides, bounds, m = data.sides[~exact], data.y[~exact], (~exact).sum()
    flipped = stats.multivariate_normal(-sides * mean[:m], spread[:m, :m] * np.outer(sides, sides))
    numbers = data.only(exact)
    alone = ExactGP.fit(numbers, Covariance.of(numbers, MaternKernel, LOGS))
    assert likelihood - alone.log_likelihood == pytest.approx(
        flipped.logcdf(-sides * bounds), abs=0.15
    )

    draws = rng.multivariate_normal(mean, spread, 400_000)
    kept = draws[(sides * (draws[:, :m] - bounds) > 0).all(axis=1), m:]
    np.testing.assert_allclose(gp.mean(at), kept.mean(axis=0), atol=0.02)
    ours = gp.predict(at)[1] * variance / gp.variance + 0.01 * variance
    np.testing.assert_allclose(ours, kept.var(axis=0), rtol=0.1)


def test_the_gradient_holds_with_bounds(data):
    def likelihood(log_parameters):
        return conditioned(data, Covariance.of(data, MaternKernel, log_parameters))[1]

    slopes = [
        (likelihood(LOGS + step) - likelihood(LOGS - step)) / 0.1 for step in 0.05 * np.eye(3)
    ]
    np.testing.assert_allclose(
        HyperPosterior(data, MaternKernel).at(LOGS).gp.gradient(), slopes, atol=0.1
    )
