"""One Gaussian process, against dense formulas, finite differences and scikit-learn."""

import operator
from dataclasses import replace
from functools import reduce
from itertools import combinations, product

import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as sk

from cdud.core.progress import UNWATCHED
from cdud.modeling.gp.blend_kernel import BlendKernel
from cdud.modeling.gp.exact_gp import Covariance, ExactGP
from cdud.modeling.gp.inference import kernel_weights as weighing
from cdud.modeling.gp.inference.hyperparameters import HyperPosterior
from cdud.modeling.gp.inference.sampling import draws_of
from cdud.modeling.gp.kernels import (
    AnovaKernel,
    GaussianKernel,
    LinearKernel,
    MaternKernel,
    MaternTrendKernel,
    QuadraticKernel,
)
from cdud.modeling.gp.points import Points
from cdud.modeling.gp.sample_paths import AnchoredGP
from cdud.modeling.gp.training_data import TrainingData

OWNERS, NOISE = np.array([0, 1, 2, 2, 2]), 0.02
LENGTHS = np.array([0.4, 0.7, 0.9])
PARAMETERS = {
    GaussianKernel: LENGTHS,
    MaternKernel: LENGTHS,
    AnovaKernel: [*LENGTHS, 1.5],
    MaternTrendKernel: [*LENGTHS, 0.5, 0.2],
    QuadraticKernel: [0.5, 0.2, 0.1],
    LinearKernel: [0.1],
}


def places(rng, n):
    """Two numbers and a category of three."""
    return np.column_stack([rng.random((n, 2)), np.eye(3)[rng.integers(3, size=n)] / 2**0.5])


@pytest.fixture
def data(rng):
    z = places(rng, 14)
    y = np.sin(5 * z[:, 0]) + z[:, 1] * z[:, 2] + rng.normal(0, 0.1, 14)
    return TrainingData(Points(z, OWNERS), y, True)


def fitted(data, kernel_type, log_parameters):
    return ExactGP.fit(data, Covariance.of(data, kernel_type, log_parameters))


@pytest.fixture(params=PARAMETERS)
def gp(request, data):
    return fitted(data, request.param, np.log([*PARAMETERS[request.param], NOISE]))


def terms(z, lines, squares, pairs):
    """A column for each term of a quadratic, written out and scaled to its share."""
    u = (z[:, :2] - 0.5) * 12**0.5
    coded = [u[:, :1], u[:, 1:], (z[:, 2:] * 2**0.5 - 1 / 3) / (2 / 3) ** 0.5]
    products = [a * b for x, y in combinations(coded, 2) for a in x.T for b in y.T]
    groups = np.hstack(coded), (u**2 - 1) * 1.25**0.5, np.transpose(products)
    shares = lines / 3, squares / 2, pairs / 3
    return np.hstack([group * share**0.5 for group, share in zip(groups, shares, strict=True)])


def independent_kernel(kernel_type):
    """A function of two sets of places."""
    if kernel_type is AnovaKernel:
        parts = (sk.RBF(np.where(k == OWNERS, LENGTHS[k], 1e9)) for k in range(3))
        return reduce(operator.mul, (0.4 + 0.6 * part for part in parts))
    smooth = sk.Matern(LENGTHS[OWNERS], nu=np.inf if kernel_type is GaussianKernel else 2.5)
    if kernel_type in (QuadraticKernel, LinearKernel):
        smooth = 0.1 * sk.Matern(0.5 * 3**0.5, nu=2.5)
    shares = {
        MaternTrendKernel: (0.5, 0.2, 0.2),
        QuadraticKernel: (1, 0.5, 0.2),
        LinearKernel: (1, 0, 0),
    }.get(kernel_type, (0, 0, 0))

    def trend(a, b, **_):
        return (terms(a[None], *shares) @ terms(b[None], *shares).T).item()

    return smooth + sk.PairwiseKernel(metric=trend)


def test_predictions_match_scikit_learn(gp, data, rng):
    kernel, at = (
        independent_kernel(gp.covariance.kernel_type) + 1e6,
        places(rng, 20),
    )  # an unknown mean
    mean, sd = (
        GaussianProcessRegressor(kernel, alpha=NOISE, optimizer=None)
        .fit(data.z, data.y)
        .predict(at, True)
    )
    ours, variance = gp.predict(at)
    np.testing.assert_allclose([ours, gp.mean(at)], [mean, mean], atol=1e-5)
    np.testing.assert_allclose(variance / gp.variance, sd**2, atol=1e-5)


def test_the_restricted_likelihood(gp, data):
    matrix = independent_kernel(gp.covariance.kernel_type)(data.z) + NOISE * np.eye(14)
    inverse = np.linalg.inv(matrix)
    residual = data.y - inverse.sum(axis=0) @ data.y / inverse.sum()
    squares = residual @ inverse @ residual
    expected = -6.5 * np.log(squares) - np.log(np.linalg.det(matrix) * inverse.sum()) / 2
    assert (gp.log_likelihood, gp.variance) == pytest.approx((expected, squares / 11))


@pytest.mark.parametrize("kernel_type", PARAMETERS)
def test_the_gradient_and_the_derivatives_behind_the_information(kernel_type, data):
    z = data.z.copy()
    z[:, 1] = z[:, 1].round()  # a grid, on which length scales have a floor
    data = replace(data, points=Points(z, OWNERS), blocks=np.eye(2)[np.arange(14) % 2])
    data = replace(data, scattering=(0,), levels=np.linspace(-1, 1, 14))
    log_parameters = np.array([*np.log([*PARAMETERS[kernel_type], 0.3, NOISE]), 1.2, -0.7])
    gp = fitted(data, kernel_type, log_parameters)

    def slopes(read):
        steps = 1e-6 * np.eye(len(log_parameters))
        pairs = (
            [fitted(data, kernel_type, log_parameters + d) for d in (step, -step)] for step in steps
        )
        return np.array([(read(up) - read(down)) / 2e-6 for up, down in pairs])

    np.testing.assert_allclose(gp.gradient(), slopes(lambda p: p.log_likelihood), atol=1e-5)
    derivative_products = slopes(lambda p: p.covariance.kernel.gram() @ data.y)[:-4].T
    np.testing.assert_allclose(
        gp.covariance.kernel.derivative_products(data.y), derivative_products, atol=1e-6
    )
    assert np.linalg.eigvalsh(gp.information()).min() > -1e-9


def test_leaving_runs_out_equals_fitting_without_them(gp, data):
    means, variances = gp.leave_one_out([np.array([2, 5])])
    for i in range(14):
        kept = ~np.isin(np.arange(14), [2, 5] if i in (2, 5) else i)
        rest = fitted(data.only(kept), *gp.covariance[:2])
        mean, variance = rest.predict(data.z[[i]])
        assert means[i] == pytest.approx(mean[0])
        tolerance = 0.11 if i in (2, 5) else 1e-6  # a pair is counted as one run's loss
        assert variances[i] == pytest.approx(variance[0] + NOISE * rest.variance, rel=tolerance)


def test_repeats_are_left_out_together_but_for_centres_and_factorials(rng):
    def groups(z):
        data = TrainingData(Points(z, np.arange(2)), np.zeros(len(z)), True)
        return [group.tolist() for group in weighing.groups_of(data)]

    z = rng.random((8, 2))
    assert groups(np.vstack([z, z[[1, 4, 4, 4]]])) == [[1, 8]]
    assert groups(np.array(list(product([0.0, 1.0], repeat=2)) * 2)) == []


def test_the_draws_and_the_evidence_follow_the_posterior(rng):
    z = rng.random((25, 1))
    hyper_posterior = HyperPosterior(
        TrainingData(Points(z, np.array([0])), np.abs(z[:, 0] - 0.4), False), MaternKernel
    )
    grid = np.linspace(-5, 3, 400)
    density = np.exp([hyper_posterior.at(np.array([x])).density for x in grid])
    mean = np.average(grid, weights=density)
    sd = np.sqrt(np.average((grid - mean) ** 2, weights=density))
    laplace = hyper_posterior.laplace(UNWATCHED.check)
    draws = [
        d.covariance.log_parameters[0]
        for _ in range(10)
        for d in draws_of(laplace, 0.5, rng, UNWATCHED)
    ]
    assert np.mean(draws) == pytest.approx(mean, abs=0.3 * sd)
    assert np.std(draws) == pytest.approx(sd, rel=0.3)
    integral = np.trapezoid(density, grid) / (hyper_posterior.prior[1, 0] * np.sqrt(2 * np.pi))
    assert laplace.evidence == pytest.approx(np.log(integral), abs=0.2)


def test_paths_have_scikit_learns_covariances(gp, data, rng):
    anchors, others = places(rng, 6), places(rng, 5)
    kernel = independent_kernel(gp.covariance.kernel_type) + 1e6
    theirs = GaussianProcessRegressor(kernel, alpha=NOISE, optimizer=None).fit(data.z, data.y)
    means, covariances = theirs.predict(np.vstack([anchors, others]), return_cov=True)
    mean, pulls, left = AnchoredGP.of(gp, anchors).at(np.vstack([anchors, others]), np.eye(6))
    ours = (pulls @ pulls.T + np.diag(left)) / gp.variance
    np.testing.assert_allclose(mean, means, atol=1e-5)
    np.testing.assert_allclose(ours[:6], covariances[:6], atol=1e-5)
    np.testing.assert_allclose(ours.diagonal(), covariances.diagonal(), atol=1e-5)


def test_imagined_runs_leave_a_grid_a_grid(data, rng):
    z = data.z.copy()
    z[:, 1] = z[:, 1].round()
    gp = fitted(replace(data, points=Points(z, OWNERS)), MaternKernel, np.log([*LENGTHS, NOISE]))
    at = places(rng, 12)
    np.testing.assert_allclose(AnchoredGP.of(gp, at).at(at, np.eye(12))[0], gp.mean(at))


def test_the_blend_kernel_adds_every_product_of_three_parts(rng):
    z, at = rng.dirichlet(np.ones(4), 12), rng.dirichlet(np.ones(4), 5)
    points = Points(z, np.arange(4), parts=(0, 1, 2, 3))
    logs = np.log([0.7, *PARAMETERS[QuadraticKernel]])
    blend, quadratic = BlendKernel(points, logs), QuadraticKernel(points, logs[1:])
    ours, theirs = (
        np.transpose([x[:, list(three)].prod(axis=1) for three in combinations(range(4), 3)])
        for x in (z, at)
    )
    share = 0.7 / (ours**2).sum(axis=1).mean()
    np.testing.assert_allclose(blend.gram(), quadratic.gram() + share * ours @ ours.T)
    np.testing.assert_allclose(blend.cross(at), quadratic.cross(at) + share * theirs @ ours.T)
    np.testing.assert_allclose(
        blend.variances(at), quadratic.variances(at) + share * (theirs**2).sum(axis=1)
    )
    weights = rng.normal(size=(12, 12))
    slopes = [
        np.vdot(weights, BlendKernel(points, logs + step).gram() - blend.gram()) / 1e-7
        for step in 1e-7 * np.eye(4)
    ]
    np.testing.assert_allclose(blend.derivative_traces(weights), slopes, rtol=1e-4)
