"""One Gaussian process, against dense formulas, finite differences and scikit-learn."""

import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as sk

from cdud.core.progress import UNWATCHED
from cdud.modeling import checks, posterior
from cdud.modeling.kernels import Anova, Gaussian, Matern
from cdud.modeling.process import Data, Process

OWNERS, LENGTHS, NOISE = np.array([0, 1, 1]), np.array([0.4, 0.7]), 0.02


@pytest.fixture
def data(rng):
    z = rng.random((14, 3))
    return Data(z, OWNERS, np.sin(5 * z[:, 0]) + z[:, 1] * z[:, 2] + rng.normal(0, 0.1, 14), True)


@pytest.fixture(params=[Gaussian, Matern, Anova])
def process(request, data):
    return Process(
        data, request.param, np.log([*LENGTHS, *[1.5] * request.param.shape_count, NOISE])
    )


def independent_kernel(kernel):
    if kernel is not Anova:
        return sk.Matern(LENGTHS[OWNERS], nu=2.5 if kernel is Matern else np.inf)
    first, second = sk.RBF([0.4, 1e9, 1e9]), sk.RBF([1e9, 0.7, 0.7])
    return (0.4 + 0.6 * first) * (0.4 + 0.6 * second)


def test_predictions_match_scikit_learn(process, data, rng):
    kernel, at = independent_kernel(process.kernel) + 1e6, rng.random((20, 3))  # an unknown mean
    mean, sd = (
        GaussianProcessRegressor(kernel, alpha=NOISE, optimizer=None)
        .fit(data.z, data.y)
        .predict(at, True)
    )
    ours, variance = process.predict(at)
    np.testing.assert_allclose([ours, process.mean(at)], [mean, mean], atol=1e-5)
    np.testing.assert_allclose(variance / process.variance, sd**2, atol=1e-5)


def test_the_restricted_likelihood(process, data):
    matrix = independent_kernel(process.kernel)(data.z) + NOISE * np.eye(14)
    inverse = np.linalg.inv(matrix)
    residual = data.y - inverse.sum(axis=0) @ data.y / inverse.sum()
    squares = residual @ inverse @ residual
    expected = -6.5 * np.log(squares) - np.log(np.linalg.det(matrix) * inverse.sum()) / 2
    assert (process.log_likelihood, process.variance) == pytest.approx((expected, squares / 11))


def test_the_gradient_and_the_derivatives_behind_the_information(process, data):
    steps = 1e-6 * np.eye(len(process.logs))

    def slopes(read):
        pairs = (
            [Process(data, process.kernel, process.logs + d) for d in (step, -step)]
            for step in steps
        )
        return np.array([(read(up) - read(down)) / 2e-6 for up, down in pairs])

    np.testing.assert_allclose(process.gradient(), slopes(lambda p: p.log_likelihood), atol=1e-5)
    moves = slopes(lambda p: p._kernel.among() @ data.y)[:-1].T
    np.testing.assert_allclose(process._kernel.moves(data.y), moves, atol=1e-6)
    assert np.linalg.eigvalsh(process.information()).min() > -1e-9


def test_leaving_one_out_equals_fitting_without_it(process, data):
    means, variances = process.left_out()
    for i in range(14):
        rest = Process(data.only(np.arange(14) != i), process.kernel, process.logs)
        mean, variance = rest.predict(data.z[[i]])
        assert (means[i], variances[i]) == pytest.approx(
            (mean[0], variance[0] + NOISE * rest.variance)
        )


@pytest.mark.parametrize("work", [np.inf, 0], ids=["Metropolis", "Laplace"])
def test_the_draws_follow_the_posterior(work, monkeypatch, rng):
    monkeypatch.setattr(posterior, "METROPOLIS_WORK", work)
    monkeypatch.setattr(posterior, "kernels_for", lambda data: [Matern])
    z = rng.random((25, 1))
    data = Data(z, np.array([0]), np.abs(z[:, 0] - 0.4), False)
    grid = np.linspace(-5, 3, 400)
    density = np.exp([posterior._point(data, Matern, np.array([x])).density for x in grid])
    mean = np.average(grid, weights=density)
    sd = np.sqrt(np.average((grid - mean) ** 2, weights=density))
    draws = [d.logs[0] for seed in range(20) for d in posterior.Posterior.of(data, seed).draws]
    assert np.mean(draws) == pytest.approx(mean, abs=0.3 * sd)
    assert np.std(draws) == pytest.approx(sd, rel=0.3)


def test_a_believed_run_removes_doubt_and_moves_no_mean(data, rng):
    fit, at = posterior.Posterior.of(data, 0).thinned(1), rng.random((5, 3))
    (before, doubt), (after, rest) = fit.predict(at), fit.believing(at[:1]).predict(at)
    np.testing.assert_allclose(after, before, atol=1e-6)
    assert rest[0] < 1e-4 * doubt[0]


def test_a_pattern_is_told_from_noise_before_it_can_be_predicted(rng):
    def found(signal):
        z = rng.random((20, 3))
        y = signal * np.sin(9 * z[:, 0]) + rng.normal(size=20)
        data = Data(z, np.arange(3), (y - y.mean()) / y.std(), True)
        return checks.likelier_than_noise(data, posterior.Posterior.of(data, 0, UNWATCHED, 20))

    assert sum(found(0) for _ in range(12)) <= 2
    assert sum(found(4) for _ in range(12)) >= 10
