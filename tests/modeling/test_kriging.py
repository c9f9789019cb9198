import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel

import cdud
from cdud import Factor
from cdud.core.progress import Stopped, Watcher
from cdud.modeling import likelihood
from cdud.modeling.response import fit_response
from cdud.teaching import study
from cdud.teaching.examples import finished_experiment
from cdud.teaching.functions import FUNCTIONS, camelback, wood
from cdud.teaching.published import KRIGING_TABLE, paper_design

# Computed with DACE 2.5 (Lophaven, Nielsen and Søndergaard) under Octave.
DACE_FITS = json.loads((Path(__file__).parents[1] / "data/dace_fits.json").read_text())
each_dace_fit = pytest.mark.parametrize("case", DACE_FITS, ids=lambda c: c["name"] + c["trend"])


@pytest.fixture
def data(rng):
    x = rng.random((20, 2))
    return x, np.sin(9 * x[:, 0]) + np.cos(7 * x[:, 1])


@each_dace_fit
def test_matches_dace(case):
    np.testing.assert_allclose(FUNCTIONS[case["function"]].formula(np.array(case["x"])), case["y"])
    model = cdud.fit_kriging(case["x"], case["y"], trend=case["trend"], search="dace")
    np.testing.assert_allclose(model.theta, case["theta"], rtol=1e-6)
    np.testing.assert_allclose(model.sigma2, case["sigma2"], rtol=1e-6)
    np.testing.assert_allclose(model.predict(case["at"]), case["mean"], rtol=1e-6)
    np.testing.assert_allclose(model.variance(case["at"]), case["variance"], rtol=1e-6)


@each_dace_fit
def test_the_likelihood_search_beats_daces(case):
    ours, dace = (
        cdud.fit_kriging(case["x"], case["y"], trend=case["trend"], search=s)
        for s in ("likelihood", "dace")
    )
    assert ours.log_likelihood >= dace.log_likelihood


def test_the_likelihood_search_leaves_daces_bounds(rng):
    x = rng.random((25, 2))
    theta = cdud.fit_kriging(x, np.sin(8 * x[:, 0])).theta
    assert theta[1] < 0.01 < theta[0]


def test_matches_scikit_learn(data, rng):
    x, y = data
    model, at = cdud.fit_kriging(x, y, search="dace"), rng.random((30, 2))
    lengths = x.std(axis=0, ddof=1) / np.sqrt(2 * model.theta)
    kernel = ConstantKernel(model.sigma2) * RBF(lengths) + ConstantKernel(1e6)  # an unknown mean
    mean, deviation = GaussianProcessRegressor(kernel, optimizer=None).fit(x, y).predict(at, True)
    np.testing.assert_allclose(model.predict(at), mean, atol=1e-4)
    np.testing.assert_allclose(model.variance(at), deviation**2, atol=1e-4)


def test_the_likelihoods_gradient(data):
    x, y = data
    given, logs = likelihood.Data(x, y, likelihood.trend_terms("poly1", x)), np.log([9, 20, 0.01])

    def log_psi(at):
        return np.log(likelihood.fit_at(given, np.exp(at[:2]), np.exp(at[2])).psi)

    numeric = [(log_psi(logs + d) - log_psi(logs - d)) / 2e-6 for d in 1e-6 * np.eye(3)]
    exact = likelihood.log_psi_gradient(given, likelihood.fit_at(given, np.array([9, 20]), 0.01))
    np.testing.assert_allclose(exact, numeric, atol=1e-6)


@pytest.mark.parametrize("trend", likelihood.TRENDS)
@pytest.mark.parametrize("nugget", [False, True])
def test_leave_one_out_equals_solving_without_each_run(trend, nugget, data, rng):
    x, y = data[0], data[1] + rng.normal(0, 0.3, 20)
    model = cdud.fit_kriging(x, y, trend=trend, nugget=nugget)
    z = (x - x.mean(axis=0)) / x.std(axis=0, ddof=1)
    r = (
        np.exp(-((z[:, None] - z) ** 2) @ model.theta)
        + np.eye(20) * model.noise_variance / model.sigma2
    )
    f = likelihood.trend_terms(trend, z)
    system = np.block([[r, f], [f.T, np.zeros((f.shape[1],) * 2)]])
    for i in range(20):
        rest = np.arange(len(system)) != i
        weights = np.linalg.solve(system[rest][:, rest], system[rest, i])[:19]
        assert model.loo_residuals[i] == pytest.approx(y[i] - weights @ np.delete(y, i), abs=1e-6)


def test_a_nugget_finds_the_noise(rng):
    x = rng.random(150)
    model = cdud.fit_kriging(x, np.sin(6 * x) + rng.normal(0, 0.2, 150), nugget=True)
    assert model.noise_variance**0.5 == pytest.approx(0.2, rel=0.2)
    assert np.abs(model.predict(x) - np.sin(6 * x)).mean() < 0.06


@pytest.mark.parametrize("search", ["dace", "likelihood"])
class TestAwkwardData:
    @pytest.mark.parametrize("gap", [0, 1e-13, 1e-8])
    def test_repeats_are_averaged(self, search, gap, data):
        x, y = data
        model = cdud.fit_kriging(np.vstack([x, x[0] + gap]), [*y, y[0] + 0.2], search=search)
        np.testing.assert_allclose(model.predict(x), y + 0.1 * (np.arange(20) == 0), atol=1e-4)
        assert model.loo_residuals[-1] - model.loo_residuals[0] == pytest.approx(0.2)

    def test_a_tight_cluster(self, search, data, rng):
        x = np.vstack([data[0], 0.5 + 1e-4 * rng.random((12, 2))])
        y = np.sin(9 * x[:, 0]) + np.cos(7 * x[:, 1])
        np.testing.assert_allclose(cdud.fit_kriging(x, y, search=search).predict(x), y, atol=1e-3)

    def test_a_constant_response(self, search, data):
        model = cdud.fit_kriging(data[0], [0.1] * 20, search=search, trend="poly1")
        assert model.predict([[0.3, 2.0]]) == pytest.approx(0.1)
        assert model.variance([[0.3, 2.0]]) == 0

    def test_a_constant_column(self, search, data, rng):
        (x, y), at = data, rng.random((5, 2))
        plain = cdud.fit_kriging(x, y, search=search, trend="poly2")
        padded = cdud.fit_kriging(np.insert(x, 1, 0.1, axis=1), y, search=search, trend="poly2")
        np.testing.assert_allclose(
            padded.predict(np.insert(at, 1, 0.1, axis=1)), plain.predict(at), atol=1e-4
        )

    def test_a_two_level_column_under_a_quadratic_trend(self, search, data):
        x, y = np.column_stack([data[0], np.arange(20) % 2]), data[1]
        model = cdud.fit_kriging(x, y, search=search, trend="poly2")
        np.testing.assert_allclose(model.predict(x), y, atol=1e-5)


def test_bad_fits_are_explained(rng):
    with pytest.raises(cdud.InputError, match="at least 15 distinct runs"):
        cdud.fit_kriging(rng.random((14, 4)), rng.random(14), trend="poly2")
    with pytest.raises(cdud.InputError, match="each of the 5 runs"):
        cdud.fit_kriging(rng.random((5, 2)), rng.random(4))
    with pytest.raises(cdud.InputError, match="Row 2"):
        cdud.fit_kriging([1, 2, 3], [1, np.nan, 3])
    with pytest.raises(cdud.InputError, match="limit is 1000"):
        cdud.fit_kriging(rng.random(1001), rng.random(1001))
    with pytest.raises(cdud.InputError, match="2 columns"):
        cdud.fit_kriging(rng.random((5, 2)), rng.random(5)).predict(rng.random((4, 3)))


def test_the_test_functions_minima():
    assert wood(np.ones((1, 4))) == 0
    assert camelback(np.array([[0.0898, -0.7126]])) == pytest.approx(-1.0316, abs=1e-4)


@pytest.mark.parametrize(
    ("n", "trend", "printed"),
    [(9, "poly0", 826.06), (9, "poly1", 695.05), (16, "poly0", 743.35), (16, "poly1", 722.66)],
)
def test_the_papers_wood_errors_reproduce(n, trend, printed):
    x, test = 4 * paper_design(n, 4) - 2, 4 * qmc.Sobol(4, rng=0).random_base2(15) - 2
    model = cdud.fit_kriging(x, wood(x), trend=trend, search="dace")
    assert np.sqrt(np.mean((model.predict(test) - wood(test)) ** 2)) == pytest.approx(
        printed, rel=0.05
    )


def test_the_papers_tables_are_complete_and_agree_where_its_designs_are_known():
    table = study.paper_tables()
    assert len(table) == 4 * len(KRIGING_TABLE)
    known = table[table["points"] == "the paper's"]
    assert len(known) == 8
    np.testing.assert_allclose(known["recomputed"], known["printed"], rtol=0.08)


def test_the_fair_study_is_seeded_and_each_replicate_differs():
    errors = study.fair_study(study.Trial("wood", 3), [9], 3)
    assert errors.equals(study.fair_study(study.Trial("wood", 3), [9], 3))
    assert set(errors["design"]) == set(study.KINDS)
    assert set(errors["trend"]) == {"poly0", "poly1"}
    assert errors["error"].is_unique


def test_a_study_can_be_stopped():
    with pytest.raises(Stopped):
        study.fair_study(study.Trial("wood"), [50], 100, watcher=Watcher(stopped=lambda: True))


def test_the_verdict_follows_the_data(rng):
    def verdict(*means):
        errors = np.concatenate([rng.normal(mean, 5, 20) for mean in means])
        return study.verdict(
            pd.DataFrame({"design": np.repeat(list("ABC"), 20), "error": errors}), "MSE"
        )

    assert sum("no clear difference between" in verdict(100, 100, 100) for _ in range(100)) >= 90
    assert verdict(150, 100, 130).startswith("B has the lowest")
    assert "clearly beats C, with no clear difference from" in verdict(100, 100, 150)


class TestResponses:
    factors = (
        Factor("a", 0, 10, step=0.5),
        Factor("b", 1, 100, scale="log"),
        Factor.of_levels("c", ["P", "Q", "R"]),
    )

    def test_a_smooth_response_is_trusted_and_its_best_setting_found(self):
        table = cdud.generate(40, self.factors, effort="quick").table
        y = (
            3.0 * (table["c"] == "Q")
            - (table["a"] - 6.6) ** 2 / 10
            - np.log10(table["b"] / 20) ** 2
        )
        model = fit_response(table, self.factors, y.mask(table.index < 3))
        assert (model.left_out, model.trust[0]) == (3, "good")
        a, b, c = model.best(maximise=True).setting.iloc[0]
        assert (a, b, c) == (6.5, pytest.approx(20, rel=0.1), "Q")
        np.testing.assert_allclose(np.diff(model.main_effects()[2][1]), [3, -3], atol=0.05)
        surface = model.surface(0, 2, np.full(3, 0.5))
        assert surface.predicted.shape == surface.deviation.shape == (3, 21)
        assert np.unravel_index(surface.predicted.argmax(), (3, 21)) == (1, 13)

    @pytest.mark.parametrize("seed", range(4))
    def test_noise_is_not_trusted(self, seed):
        design = cdud.generate(14, 5, effort="quick")
        y = pd.Series(np.random.default_rng(seed).normal(size=14))
        assert "too poor to trust" in fit_response(design.table, design.factors, y).trust[1]

    def test_too_few_responses(self):
        runs = finished_experiment()
        with pytest.raises(cdud.InputError, match="3 of the 30 runs"):
            fit_response(
                runs.rows.settings, runs.factors, runs.rows.results.iloc[:3, 0].reindex(range(30))
            )
