import numpy as np
import pytest
from scipy.optimize import minimize

import cdud
from cdud import Factor
from cdud.core.criteria import CRITERIA, centred, energy_unit, uncentred
from cdud.core.descents import fixed_step
from cdud.core.descents.coordinate import new_row
from cdud.core.descents.descent import DESCENTS
from cdud.core.descents.exact import exact_epochs
from cdud.core.regions.problem import ColumnSpec, Problem
from cdud.teaching.published import paper_lattice

from .. import naive


@pytest.fixture
def x(rng):
    return rng.uniform(0.1, 0.9, (7, 3))


@pytest.mark.parametrize("method", DESCENTS)
def test_reaches_the_papers_value_from_the_websites_lattice(method):
    options = {"step": 0.0001} if method == "cdfss" else {}
    found = cdud.descend(paper_lattice(18, 7), method, **options)
    assert found.squared_discrepancy == pytest.approx(0.033972, abs=2e-6)


def test_an_epoch_of_gd(x, criterion):
    found = cdud.descend(x, "gd", step=0.1, max_epochs=1, criterion=criterion)
    np.testing.assert_allclose(found.points, x - 0.1 * naive.gradient(x, criterion), atol=1e-7)


def test_an_epoch_of_cgd(x, criterion):
    found = cdud.descend(x, "cgd", step=0.1, max_epochs=1, criterion=criterion)
    np.testing.assert_allclose(found.points, naive.cgd_epoch(x, 0.1, criterion), atol=1e-7)


def test_an_epoch_of_czg(x):
    np.testing.assert_allclose(cdud.descend(x, "czg", max_epochs=1).points, naive.czg_epoch(x))


def test_steps_of_cdfss(x, criterion):
    steps, expected = [0.03, 0.011, 0.07], x
    for _ in range(12):
        expected = naive.cdfss_step(expected, steps, criterion)
    found = cdud.descend(x, "cdfss", step=steps, max_epochs=12, criterion=criterion)
    np.testing.assert_allclose(found.points, expected)


def test_cdfss_keeps_its_table_equal_to_recomputation(x, criterion):
    u, c, row = centred(x), CRITERIA[criterion], new_row(7)
    domain = Problem.at(u, [ColumnSpec()] * 3, c).domain
    table = fixed_step.new_table(u, np.full(3, 0.004))
    fixed_step.price_rows(table, u, row, 0, 7, domain, c)
    assert fixed_step.take_steps(table, u, row, 40, domain, c) == 40
    y = uncentred(u)
    for side, k, i in np.ndindex(table.changes.shape):
        after = naive.discrepancy(naive.moved(y, i, k, y[i, k] + 0.004 * (2 * side - 1)), criterion)
        change = table.changes[side, k, i] * energy_unit(u, c)
        assert change == pytest.approx(after - naive.discrepancy(y, criterion), abs=1e-12)


def test_exact_descent_finds_the_global_minimum_along_each_line(criterion, rng):
    x = rng.random((5, 2))
    found = cdud.descend(x, "exact", max_epochs=1, criterion=criterion)
    expected = naive.exact_epoch(x, np.linspace(0, 1, 2001), criterion)
    np.testing.assert_allclose(found.points, expected, atol=1e-3)


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_exact_descent_takes_the_best_setting_of_a_grid(scale, criterion, rng):
    factors = [Factor(name, 1, 37, step=1, scale=scale) for name in "abc"]
    runs = rng.permutation(37)[:18].reshape(6, 3) + 1
    found = cdud.polish(runs, factors, max_epochs=1, criterion=criterion)
    start = factors[0].to_unit(runs.ravel()).reshape(6, 3)
    expected = naive.exact_epoch(start, factors[0].to_unit(np.arange(1, 38)), criterion)
    np.testing.assert_allclose(found.points, expected)


@pytest.mark.parametrize("reach", [1, 100])
def test_exact_descent_counts_its_gain_rightly(reach, criterion, rng):
    x, c = rng.random((30, 4)), CRITERIA[criterion]
    u = centred(x)
    epochs = exact_epochs(Problem.at(u, [ColumnSpec()] * 4, c), u, reach)
    saved = sum(next(epochs) for _ in range(3)) * energy_unit(u, c)
    assert saved == pytest.approx(
        naive.discrepancy(x, criterion) - naive.discrepancy(u.T + 0.5, criterion)
    )


def test_scipy_cannot_improve_on_exact_descent(x):
    found = cdud.descend(x, "exact")
    again = minimize(lambda v: naive.discrepancy(v.reshape(x.shape)), found.points.ravel())
    assert again.fun > found.squared_discrepancy - 1e-8


@pytest.mark.parametrize("method", DESCENTS)
@pytest.mark.parametrize("value", [0.0, 0.5, 1.0])
def test_all_equal_starts_are_pulled_apart(method, value, criterion):
    found = cdud.descend(np.full((12, 3), value), method, criterion=criterion)
    assert ((found.points >= 0) & (found.points <= 1)).all()
    assert len(np.unique(found.points, axis=0)) == 12
    assert found.squared_discrepancy < 0.1 * found.trace["value"].iloc[0]


@pytest.mark.parametrize("method", DESCENTS)
@pytest.mark.parametrize("size", [(200, 2), (30, 20), (20, 60)])
def test_defaults_gain_about_as_much_as_exact_descent_at_any_size(method, size):
    start = cdud.threshold_accepting(*size, effort="quick")
    exact, found = (cdud.descend(start.points, name) for name in ("exact", method))
    gains = [start.squared_discrepancy - result.squared_discrepancy for result in (found, exact)]
    assert gains[0] > 0.9 * gains[1] > 0


@pytest.mark.parametrize("method", ["gd", "cgd"])
def test_a_wild_step_shows_in_the_trace_but_not_in_the_result(method):
    start = paper_lattice(18, 7)
    found = cdud.descend(start, method, step=1e4, max_epochs=5)
    assert found.trace["value"].max() > 2 * found.squared_discrepancy
    np.testing.assert_allclose(found.points, start)


def test_czg_fluctuates_in_many_factors_and_returns_its_best():
    found = cdud.descend(cdud.threshold_accepting(20, 40, effort="quick").points, "czg")
    assert (found.trace["value"].diff() > 0).any()
    assert found.squared_discrepancy == found.trace["value"].min()
    assert found.squared_discrepancy == pytest.approx(naive.discrepancy(found.points))


def test_a_looser_tolerance_ends_sooner(x):
    loose, tight = (cdud.descend(x, tolerance=epsilon) for epsilon in (1e-3, 1e-12))
    assert loose.trace["step"].max() < tight.trace["step"].max()
