import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

import cdud
from cdud import Factor
from cdud.experiment.search_config import METHODS


def quick(n, *factors, **options):
    return cdud.generate(n, factors, effort="quick", **options)


def csv_column(design, k=0):
    return [line.split(",")[k] for line in design.to_csv().splitlines()[1:]]


def counted(name, q):
    return Factor(name, 1, q, step=1)


def test_settings_are_counted_in_decimal():
    design = quick(9, Factor("a", 0.8, 1.0, step=0.1), Factor("b", 0, 1))
    assert sorted(csv_column(design)) == ["0.8"] * 3 + ["0.9"] * 3 + ["1.0"] * 3


def test_the_csv_has_no_float_noise():
    column = csv_column(quick(101, Factor("a", 0, 1, step=0.01)))
    assert [Decimal(text) for text in column] == [Decimal(k) / 100 for k in range(101)]


def test_an_unreachable_end_is_noted():
    design = quick(8, Factor("a", 0, 10, step=3))
    assert set(design.table["a"]) == {0, 3, 6, 9}
    assert "10 cannot be reached" in design.warnings[0]


def test_integers_stay_integers():
    column = csv_column(quick(10, counted("a", 15), Factor("b", 0, 1)))
    assert len(set(column)) == 10
    assert all(text.isdigit() for text in column)


def test_a_full_factorial_fits_exactly():
    design = quick(12, counted("a", 6), counted("b", 2))
    assert len(design.table.drop_duplicates()) == 12
    assert not design.warnings


def test_too_few_combinations_are_warned_of():
    design = quick(100, counted("a", 6), counted("b", 2))
    assert set(design.table["a"].value_counts()) == {16, 17}
    assert set(design.table["b"].value_counts()) == {50}
    assert set(design.table.value_counts()) == {8, 9}
    assert "Only 12 of the 100" in design.warnings[0]


@given(
    st.lists(st.integers(2, 7), min_size=1, max_size=5),
    st.integers(1, 70),
    st.integers(0, 99),
    st.sampled_from(["adaptive", "paper"]),
)
def test_runs_repeat_only_when_they_must(counts, n, seed, schedule):
    factors = [counted(f"f{k}", q) for k, q in enumerate(counts)]
    table = quick(n, *factors, seed=seed, schedule=schedule, restarts=1).table
    assert len(table.drop_duplicates()) == min(n, math.prod(counts))
    for factor in factors:
        if factor.count <= n:
            uses = table[factor.name].value_counts()
            assert len(uses) == factor.count
            assert uses.max() - uses.min() <= 1


@pytest.mark.parametrize("method", METHODS)
def test_the_pull_to_the_centre_never_merges_runs(method):
    design = quick(2, *(counted(f"f{k}", 3) for k in range(40)), method=method)
    assert len(design.table.drop_duplicates()) == 2


@pytest.mark.parametrize("method", METHODS)
def test_one_factor_gets_the_midpoints(method):
    design = cdud.generate(32, 1, method=method)
    np.testing.assert_allclose(design.table["x1"], (2 * np.arange(1, 33) - 1) / 64, atol=1e-12)
    assert "TA" not in set(design.trace["stage"])


@pytest.mark.parametrize("method", METHODS)
def test_one_run_is_the_centre(method, criterion):
    design = quick(1, Factor("a", 2, 4), counted("b", 5), method=method, criterion=criterion)
    assert design.table.iloc[0].tolist() == [3, 3]
    assert "cannot fit a linear model" in design.warnings[-1]


def test_fewer_runs_than_factors():
    design = cdud.generate(4, 6, effort="quick")
    assert design.points.shape == (4, 6)
    assert "at least 7 runs" in design.warnings[-1]


@pytest.mark.parametrize(
    "factor",
    [
        Factor("a", 1e-9, 5e-9),
        Factor("a", -1e6, 1e6),
        Factor("a", 0, 1e6, step=0.001),
        Factor("a", 1e9, 1e9 + 1),
        Factor("a", 1e-30, 1e30, scale="log"),
        Factor("a", 1e-40, 3e-40),
    ],
)
def test_no_digits_are_lost(factor):
    design = quick(11, factor, Factor("b", 0, 1))
    written = [float(text) for text in csv_column(design)]
    assert written == design.table["a"].tolist()
    assert len(set(written)) == 11
    points = np.column_stack([factor.to_unit(written), design.points[:, 1]])
    assert design.squared_discrepancy == pytest.approx(qmc.discrepancy(points), abs=1e-11)
    assert design.squared_discrepancy < 0.003


@pytest.mark.parametrize("step", [None, 1])
def test_a_log_factor_is_even_in_the_logarithm(step):
    values = quick(24, Factor("a", 10, 10_000, step=step, scale="log"), Factor("b", 0, 1)).table[
        "a"
    ]
    assert np.histogram(values, [10, 100, 1000, 10_000])[0].tolist() == [8, 8, 8]
    assert (values % 1 == 0).all() == bool(step)


def test_listed_settings_are_balanced_and_exported_as_given():
    design = quick(
        10, Factor.of_levels("Nozzle", [0.8, 0.2, 0.4]), Factor.of_levels("Alloy", ["B", "A"])
    )
    assert sorted(map(csv_column(design).count, ["0.2", "0.4", "0.8"])) == [3, 3, 4]
    assert sorted(csv_column(design, 1)) == ["A"] * 5 + ["B"] * 5


def test_more_levels_than_runs_repeats_none():
    design = quick(5, Factor.of_levels("a", list("ABCDEFG")), Factor("b", 0, 1))
    assert design.table["a"].is_unique
    assert "7 levels" in design.warnings[0]


@pytest.mark.parametrize(
    "fields",
    [
        {"low": -1, "high": -5},
        {"low": 2, "high": 2},
        {"step": 0},
        {"step": -1},
        {"step": 1.5},
        {"step": 1e-14},
        {"low": math.nan},
        {"high": math.inf},
        {"step": math.nan},
        {"low": "0"},
        {"low": None},
        {"scale": "log"},
        {"scale": "cubic"},
        {"low": 1e12, "high": 1e12 + 1},
        {"levels": ["A"]},
        {"levels": ["A", "A"]},
        {"levels": "AB"},
        {"levels": [1, math.nan]},
    ],
)
def test_a_bad_factor_is_named(fields):
    with pytest.raises(cdud.InputError, match="Pressure"):
        Factor(**({"name": "Pressure", "low": 0, "high": 1} | fields))


def test_empty_and_repeated_names():
    with pytest.raises(cdud.InputError, match="needs a name"):
        Factor("  ", 0, 1)
    with pytest.raises(cdud.InputError, match="named “a”"):
        quick(4, Factor("a", 0, 1), Factor(" a ", 0, 2))
