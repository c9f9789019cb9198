import json
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel
from threadpoolctl import threadpool_info, threadpool_limits

import cdud
from cdud.core.progress import Stopped, Watcher
from cdud.modeling.dace import gls as likelihood
from cdud.modeling.gp.linalg import one_blas_thread
from cdud.teaching import study
from cdud.teaching.functions import FUNCTIONS
from cdud.teaching.published import KRIGING_TABLE, paper_design
from cdud.teaching.standard_functions import camelback, wood

# Computed with DACE 2.5 (Lophaven, Nielsen and Søndergaard) under Octave.
DACE_FITS = json.loads((Path(__file__).parents[1] / "data/dace_fits.json").read_text())
each_dace_fit = pytest.mark.parametrize("case", DACE_FITS, ids=lambda c: c["name"] + c["trend"])


@pytest.fixture
def data(rng):
    x = rng.random((20, 2))
    return x, np.sin(9 * x[:, 0]) + np.cos(7 * x[:, 1])


@each_dace_fit
def test_matches_dace(case):
    np.testing.assert_allclose(
        FUNCTIONS[case["function"]].function.formula(*np.array(case["x"]).T), case["y"]
    )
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
    given, logs = (
        likelihood.GLSData(x, y, likelihood.trend_terms("poly1", x)),
        np.log([9, 20, 0.01]),
    )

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
    assert wood(1, 1, 1, 1) == 0
    assert camelback(0.0898, -0.7126) == pytest.approx(-1.0316, abs=1e-4)


@pytest.mark.parametrize(
    ("n", "trend", "printed"),
    [(9, "poly0", 826.06), (9, "poly1", 695.05), (16, "poly0", 743.35), (16, "poly1", 722.66)],
)
def test_the_papers_wood_errors_reproduce(n, trend, printed):
    x, test = 4 * paper_design(n, 4) - 2, 4 * qmc.Sobol(4, rng=0).random_base2(15) - 2
    model = cdud.fit_kriging(x, wood(*x.T), trend=trend, search="dace")
    assert np.sqrt(np.mean((model.predict(test) - wood(*test.T)) ** 2)) == pytest.approx(
        printed, rel=0.05
    )


@pytest.mark.slow
def test_the_papers_tables_are_complete_and_agree_where_its_designs_are_known():
    table = study.paper_tables()
    assert len(table) == 4 * len(KRIGING_TABLE)
    known = table[table["points"] == "the paper's"]
    assert len(known) == 8
    np.testing.assert_allclose(known["recomputed"], known["printed"], rtol=0.08)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_page_opens_each_function_at_a_size_where_the_model_works(name):
    trial = study.Trial(name, search=study.OURS)
    error = trial.error(trial.design("Continuous UD", trial.truth.runs, 0), "poly0")
    assert error < 0.5 * trial.error_of_the_mean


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


def test_predict_goes_by_a_dataframes_names(rng):
    x = pd.DataFrame({"a": rng.random(15), "b": 100 * rng.random(15)})
    model = cdud.fit_kriging(x, 10 * x["a"] + x["b"] / 2, trend="poly1")
    at = pd.DataFrame({"note": ["x"], "b": [60], "a": [0.5]})
    assert model.predict(at) == pytest.approx(35) == model.predict([[0.5, 60]])
    with pytest.raises(cdud.InputError, match="no column “a”"):
        model.variance(at.drop(columns="a"))


def test_noisy_near_repeats_warn_unless_there_is_a_nugget(data):
    x, y = np.vstack([data[0], data[0][:2] + 1e-3]), np.append(data[1], data[1][:2] + 0.3)
    with pytest.warns(cdud.InputWarning, match="nugget=True"):
        cdud.fit_kriging(x, y)
    with warnings.catch_warnings(action="error", category=cdud.InputWarning):
        cdud.fit_kriging(x, y, nugget=True)
        cdud.fit_kriging(x, np.sin(9 * x[:, 0]) + np.cos(7 * x[:, 1]))


def test_no_varying_column_and_a_text_column_are_explained():
    with pytest.raises(cdud.InputError, match="No column of x varies"):
        cdud.fit_kriging([[1], [1], [1]], [1, 2, 3], nugget=True)
    with pytest.raises(cdud.InputError, match="Column 'Alloy' of x holds text"):
        cdud.fit_kriging(pd.DataFrame({"T": [1, 2], "Alloy": ["A", "B"]}), [1, 2])


def test_overlapping_fits_each_get_one_blas_thread_and_give_the_rest_back():
    def threads():
        return {
            library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"
        }

    def fitting():
        with one_blas_thread():
            while True:
                yield threads()

    with ThreadPoolExecutor(1) as setter:  # a thread that ends, so that it owns no limit
        limit = setter.submit(threadpool_limits, 2, "blas").result()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as two:
        for _ in range(2):
            first, second = fitting(), fitting()
            assert one.submit(next, first).result() == two.submit(next, second).result() == {1}
            one.submit(first.close).result()
            assert two.submit(next, second).result() == {1}
            two.submit(second.close).result()
            assert threads() == {2}
            one, two = two, one
        one.submit(limit.restore_original_limits).result()
