"""The chance of seeing an effect, and the number of runs that it takes."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.power import FTestAnovaPower, TTestIndPower

import cdud
from cdud import Factor, InputError
from cdud.advice.run_count import run_count_sentences
from cdud.decisions.run_count import PowerCurve
from cdud.experiment.search_config import SearchConfig
from cdud.modeling.regression.power import Question
from cdud.space.factor import numbered_factors
from cdud.space.region import region_of

from ..simulated_power import ALLOY, CASES, PARTS, A, B, simulated_power


def quick(n, factors, **options):
    return cdud.generate(n, factors, effort="quick", **options)


def test_one_factor_at_its_ends_is_a_t_test():
    table = quick(12, [B], ends_only=True).power(effect=3, noise=2)
    assert table.loc["B", "power"] == pytest.approx(TTestIndPower().power(1.5, 6, 0.05))
    size = TTestIndPower().solve_power(nobs1=6, alpha=0.05, power=0.8)
    assert table.loc["B", "detectable"] == pytest.approx(2 * size, rel=1e-3)


def test_one_category_is_an_analysis_of_variance():
    expected = FTestAnovaPower().power(np.std([0, 1, 2]), 15, 0.05, 3)
    assert quick(15, [ALLOY]).power(effect=2, noise=1).loc["Alloy", "power"] == pytest.approx(
        expected
    )


def test_a_hard_factor_is_tested_on_the_means_of_its_blocks():
    design = quick(24, [Factor.of_levels("Oven", [1, 2], hard=True), B], blocks=6)
    table = design.power(effect=5, noise=1, set_up_noise=2)
    expected = TTestIndPower().power(5 / np.sqrt(4 + 1 / 4), 3, 0.05)
    assert table.loc["Oven", "power"] == pytest.approx(expected, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["A category", "A rule", "Blocks", "A square"])
def test_the_equation_finds_the_effect_that_often(name):
    stated, simulated = simulated_power(CASES[name], trials := 250)
    assert 0.3 < stated < 0.9
    assert stats.binomtest(round(simulated * trials), trials, stated).pvalue > 0.003


def test_a_part_of_a_mixture_is_judged_as_the_others_give_way():
    design = quick(12, PARTS, constraints=["A + B + C = 1"])
    x = design.table.to_numpy()
    contrast = np.array([1, -0.5, -0.5])
    error = np.sqrt(contrast @ np.linalg.inv(x.T @ x) @ contrast)
    expected = stats.ncf.sf(stats.f.isf(0.05, 1, 9), 1, 9, (3 / error) ** 2)
    assert design.power(effect=3, noise=1).loc["A", "power"] == pytest.approx(expected)


def test_what_cannot_be_tested_has_no_power():
    table = quick(8, [A, B], ends_only=True).power(effect=9, noise=1, terms="quadratic")
    assert table.loc[["A^2", "B^2"]].to_numpy().tolist() == [[0, np.inf]] * 2
    assert table["power"].drop(["A^2", "B^2"]).min() > 0.99
    assert quick(4, 3).power(effect=9, noise=1)["power"].tolist() == [0] * 3


def test_failed_runs_give_no_power():
    design = quick(12, [A, B])
    fewer = design.with_results({"Y": {"1": "failed", "2": "failed"}})
    assert (
        fewer.power(effect=2, noise=1)["power"] < design.power(effect=2, noise=1)["power"]
    ).all()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"effect": 0}, "effect"),
        ({"noise": "1"}, "noise"),
        ({"set_up_noise": -1}, "set_up_noise"),
        ({"terms": ["Z"]}, "no factor"),
    ],
)
def test_a_bad_question_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        quick(8, 2).power(**{"effect": 1, "noise": 1} | given)


@pytest.mark.parametrize(("start", "effect"), [(4, 2.0), (60, 2.0), (12, 1.0)])
def test_the_search_for_enough_runs_ends_at_the_threshold(start, effect):
    region = region_of(numbered_factors(4), ())
    curve = PowerCurve(region, SearchConfig(), Question.checked(effect, 1), start, True)
    assert 0.8 <= curve.at(curve.enough).power < 0.85
    assert curve.other_kind.enough < curve.enough / 2 + 3
    assert f"takes about {curve.enough} runs" in " ".join(run_count_sentences(curve))
