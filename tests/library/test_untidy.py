"""Next runs in a real laboratory: runs fail, goals conflict, and some factors are not ours."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import cdud
from cdud import Factor, Response
from cdud.cli import run
from cdud.files.saving.saved import to_json
from cdud.teaching.examples import REACTION

OVEN = [Factor("Temp", 40, 100, step=1), Factor("Time", 5, 60, step=1)]
HIGH = Response("y", goal="max")


def measured(design, formula, failing=None, response=HIGH, noise=0.0):
    runs, rng = design.planned, np.random.default_rng(len(design.table))
    y = runs.eval(formula) + rng.normal(0, noise, len(runs))
    if failing:
        y = y.astype(object).mask(runs.eval(failing), "failed")
    return design.with_results({response: y})


@pytest.mark.slow
def test_it_learns_where_runs_fail_and_ends_at_the_best_that_works():
    line, chars = "0.6 * Temp + 0.5 * Time", "Temp + Time > 125"
    design = measured(cdud.generate(12, OVEN, effort="quick"), line, chars)
    for _ in range(4):
        design = design.suggest(4)
        assert design.reasons["success"].between(0.3, 1).all()
        design = measured(design, line, chars)
    assert design.responses["y"][12:].isna().mean() <= 0.45
    assert design.responses["y"].max() > 72.5 - 0.1 * 13.3 and not design.table.duplicated().any()
    model = design.fit()
    best = model.best()
    assert not best.eval(chars)[0] and best["predicted"][0] > 70 and best["success"][0] > 0.8
    assert model.predict({"Temp": 100, "Time": 60})["success"][0] < 0.1
    assert list(design.with_runs(best).responses) == ["y"]


@pytest.mark.slow
def test_one_stray_failure_does_not_wall_off_the_optimum():
    dome = "-(Temp - 85)**2 - (Time - 45)**2"
    design = measured(cdud.generate(12, OVEN, effort="quick"), dome)
    design = design.with_results({"y": {design.responses["y"].idxmax() + 1: "failed"}})
    for _ in range(2):
        design = measured(design.suggest(4), dome)
    assert design.responses["y"].max() > -10


def test_with_mostly_failures_and_no_model_new_runs_keep_to_where_it_works():
    design = measured(cdud.generate(12, OVEN, effort="quick"), "Time * 1.0", "Temp > 58")
    more = design.suggest(4)
    assert "fill the gaps" in more.warnings[0] and more.planned["Temp"].max() < 70


@pytest.mark.slow
def test_runs_in_a_batch_differ_in_what_matters_and_say_why():
    formula = "90 - (Temperature - 60)**2 / 50 - (Time - 70)**2 / 300 + 3 * Catalyst"
    design = measured(cdud.generate(24, REACTION, effort="quick"), formula, noise=0.5).suggest(4)
    assert pdist(design.points[24:, [0, 1, 3]]).min() > 0.06
    assert design.reasons["reason"][24] == "likely best" and "exploring" in set(
        design.reasons["reason"]
    )
    best = design.planned.eval(formula).max() - design.table[:24].eval(formula).max()
    assert design.expected_gain["y"] == pytest.approx(best, abs=0.7) and not design.converged
    assert "expected to gain about" in design.notes[0]
    again = cdud.load(to_json(design.experiment))
    assert again.reasons.equals(design.reasons) and again.expected_gain == design.expected_gain


@pytest.mark.slow
def test_without_noise_no_run_is_repeated_and_it_says_when_it_has_converged():
    exact, plane = Response("y", goal="max", noisy=False), "3 * x1 + 2 * x2 - x3"
    design = measured(cdud.generate(10, 3, effort="quick"), plane, response=exact)
    for batch in range(3):
        design = design.suggest(3)
        assert design.converged == (batch > 0)
        design = measured(design, plane, response=exact)
    assert pdist(design.points).min() > 0.02 and design.responses["y"].max() == pytest.approx(5)
    assert "has converged" in design.warnings[0]


@pytest.mark.slow
def test_a_gain_that_is_lost_in_the_noise_says_to_stop():
    dome = "-((Temp - 70) / 10)**2 - ((Time - 30) / 10)**2"
    design = measured(cdud.generate(40, OVEN, effort="quick", centre_runs=1), dome, noise=0.7)
    design = measured(design.suggest(4), dome, noise=0.7).suggest(4)
    assert design.converged and "left to gain is negligible" in design.warnings[0]


@pytest.mark.slow
def test_when_every_run_has_been_made_only_noise_calls_for_repeats():
    factors = [Factor(name, 0, 2, step=1) for name in "ab"]
    design = measured(cdud.generate(8, factors, effort="quick"), "a + 2.0 * b", noise=0.8)
    assert set(design.suggest(3).reasons["reason"][1:]) >= {"deliberate repeat"}
    last = design.suggest(3, noisy=False)
    assert len(last.table) == 9 and "Only 1 new run" in last.warnings[0]
    with pytest.raises(cdud.InputError, match="no new one"):
        last.suggest(1, noisy=False)


@pytest.fixture(scope="module")
def conflicting():
    design = cdud.generate(14, OVEN, effort="quick")
    results = {
        Response("Yield", goal="max"): design.table.eval("50 + Temp / 2 - (Time - 30)**2 / 90"),
        Response("Cost", goal="min"): design.table.eval("Temp / 4 - 7"),
    }
    return design.with_results(results)


@pytest.mark.slow
def test_a_trade_off_is_mapped_from_end_to_end(conflicting, tmp_path, capsys):
    mapped, front = conflicting.suggest(6, trade_off=True), conflicting.front()
    assert (abs(mapped.planned["Time"] - 30) <= 4).all() and np.ptp(mapped.planned["Temp"]) > 35
    assert set(mapped.reasons["reason"]) == {"on the trade-off"}
    assert (front["Temp"].min(), front["Temp"].max()) == (40, 100) and front["Time"].between(
        28, 32
    ).all()
    assert front["Yield predicted"].is_monotonic_decreasing
    assert list(conflicting.with_runs(front.iloc[[3]]).responses) == ["Yield", "Cost"]
    capped = conflicting.with_responses(Response("Cost", goal="min", worst=10))
    assert (
        capped.front()["Temp"].max()
        <= 68
        >= capped.suggest(3, trade_off=True).planned["Temp"].max()
    )
    conflicting.save(file := tmp_path / "a.json")
    assert run(["suggest", str(file), "-n", "2", "--trade-off", "--hold", "Time=20"]) == 0
    out, err = capsys.readouterr()
    assert [line.split(",")[1] for line in out.splitlines()[-2:]] == ["20", "20"]
    assert "The predicted trade-off" in err
    with pytest.raises(cdud.InputError, match="takes 2 to 4"):
        conflicting.suggest(2, goals={"Yield": "max"}, trade_off=True)


@pytest.mark.slow
def test_limits_that_no_setting_meets_are_named(conflicting):
    design = conflicting.with_results({"Haze": conflicting.table["Time"] / 9})
    warning = design.suggest(
        2, goals={"Yield": (88, None), "Cost": (None, 7), "Haze": (None, 5)}
    ).warnings[0]
    assert (
        "No setting is predicted to meet Yield at least 88 and Cost at most 7 together" in warning
    )
    assert "Cost comes is 12" in warning and "Haze" not in warning
    met = design.suggest(2, goals={"Yield": (88, None), "Cost": (None, 13)})
    assert not any("No setting" in warning for warning in met.warnings)
    alone = design.suggest(2, goals=[Response("Yield", goal="max", worst=120)])
    assert "No setting is predicted to give Yield at least 120" in alone.warnings[0]


@pytest.mark.slow
def test_the_best_setting_is_the_best_on_average_over_a_distribution():
    factors = [Factor("x", 0, 1), Factor.normal("Load", 50, 5)]
    # At the median load x = 0.8 is best; on average, x = 0.3.
    formula = "Load / 10 - 5 * (x - 0.8)**2 - 5 * x * ((Load - 50) / 5)**2"
    design = measured(cdud.generate(30, factors, effort="quick", keep_strata=True), formula)
    best, new = design.fit().best(), design.suggest(6).planned
    assert (best["x"][0], best["Load"][0]) == (pytest.approx(0.3, abs=0.08), 50)
    assert new["Load"].between(50 - 2.576 * 5, 50 + 2.576 * 5).all() and new["Load"].std() > 1
    assert cdist([[0.3]], new[["x"]]).min() < 0.08


@pytest.mark.slow
def test_factors_are_held_for_one_batch_also_in_a_mixture():
    design = measured(cdud.generate(12, OVEN, effort="quick"), "Temp - (Time - Temp / 2)**2 / 9")
    held = design.suggest(3, hold={"Temp": 55})
    assert set(held.planned["Temp"]) == {55} and abs(held.planned["Time"].iloc[0] - 27.5) < 2
    assert held.factors == design.factors and not held.converged
    parts = [Factor(name, 0, 100, step=1) for name in "abc"]
    blend = measured(
        cdud.generate(12, parts, constraints=["a+b+c=100"], effort="quick"), "a * b / 9"
    )
    for name in "abc":
        new = blend.suggest(3, hold={name: 20}).planned
        assert set(new[name]) == {20} and set(new.sum(axis=1)) == {100}


@pytest.mark.parametrize(
    ("hold", "words"),
    [
        ({"Heat": 5}, "No factor that varies is named 'Heat'"),
        ({"Temp": 500}, "500 is outside 40 to 100"),
        ({"Temp": "hot"}, "not a number"),
        ({"Temp": 50, "Time": 9}, "Every factor is held"),
        (["Temp"], "hold must give"),
    ],
)
def test_a_bad_hold_is_explained(conflicting, hold, words):
    with pytest.raises(cdud.InputError, match=words):
        conflicting.suggest(2, hold=hold)
