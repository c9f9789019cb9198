"""The model sees what an engineer would see, and says why when it cannot."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import cdud
from benchmarks.polynomials import box_behnken, central_composite
from cdud import Factor, Response
from cdud.cli import run

pytestmark = pytest.mark.slow

CODED = [Factor(name, -1, 1) for name in "ABC"]
DOME = "80 - 4 * (A - 0.2)**2 - 3 * (B + 0.1)**2 - 3.5 * (C - 0.15)**2"
PERCENT = Response("y", low=0, high=100)


@pytest.fixture(scope="module")
def design():
    return cdud.generate(24, 3, effort="quick", keep_strata=True)


@pytest.fixture
def test(rng):
    return pd.DataFrame(rng.random((600, 3)), columns=["x1", "x2", "x3"])


def r2(model, table, truth):
    return 1 - ((model.predict(table)["predicted"] - truth) ** 2).mean() / truth.var()


@pytest.mark.parametrize("sheet", [box_behnken, central_composite])
def test_a_dome_on_a_textbook_sheet(sheet, rng):
    runs, test = (
        pd.DataFrame(x, columns=list("ABC")) for x in (sheet(3), rng.uniform(-1, 1, (600, 3)))
    )
    for _ in range(3):
        model = cdud.fit_model(
            runs.assign(y=runs.eval(DOME) + rng.normal(0, 0.3, len(runs))), CODED
        )
        assert r2(model, test, test.eval(DOME)) > 0.96
        assert (model.verdict.grade, model.warnings) == ("good", [])


def test_a_quadratic_with_a_category_in_a_mixture_and_with_fewer_runs_than_terms(rng):
    factors = [*(Factor(name, 0, 1) for name in "abc"), Factor.of_levels("k", ["P", "Q"])]
    runs, test = (
        cdud.generate(n, factors, constraints=["a+b+c=1"], effort="quick").table for n in (14, 80)
    )
    blend = "5 * a + 2 * b + 9 * a * c + (k == 'Q') * (1 + b)"
    model = cdud.fit_model(
        runs.assign(y=runs.eval(blend) + rng.normal(0, 0.05, 14)), factors, constraints=["a+b+c=1"]
    )
    assert r2(model, test, test.eval(blend)) > 0.97
    runs, test = (cdud.generate(n, 8, effort="quick").table for n in (24, 200))  # of 45 terms
    sparse = "3 * x1 - 2 * x4 + x7 - 6 * (x2 - 0.4)**2"
    assert (
        r2(
            cdud.fit_model(runs.assign(y=runs.eval(sparse) + rng.normal(0, 0.05, 24)), 8),
            test,
            test.eval(sparse),
        )
        > 0.97
    )


@pytest.mark.parametrize(
    "formula",
    [
        "100 * (1 - exp(-(0.3 + 4 * x1) * (0.5 + 2 * x2)))",
        "70 + 50 * x1 + 25 * x2",
        "80 - 500 * ((x1 - 0.6)**2 + (x2 - 0.4)**2)",
    ],
    ids=["levels off", "runs into 100", "mostly 0"],
)
def test_predictions_keep_to_what_is_possible(design, test, formula, rng):
    measured = (design.table.eval(formula) + rng.normal(0, 0.5, 24)).clip(0, 100).round(1)
    model, truth = design.with_results({PERCENT: measured}).fit(), test.eval(formula).clip(0, 100)
    for found in (model.predict(test), model.predict(test, measured=True), model.best()):
        assert found["low"].min() >= 0 and found["high"].max() <= 100
    found = model.predict(test)
    assert r2(model, test, truth) > 0.96 and model.verdict.grade == "good"
    assert truth.between(found["low"] - 0.05, found["high"] + 0.05).mean() > 0.9
    assert np.clip(model.best().eval(formula)[0], 0, 100) > truth.max() - 1


def test_a_range_is_offered_where_a_band_would_leave_it(design, tmp_path, capsys):
    def offers(name, values):
        return [
            w for w in design.with_results({name: values}).fit().warnings if "keep to that" in w
        ]

    rising = design.table.eval("100 * (1 - exp(-(0.3 + 4 * x1) * (0.5 + 2 * x2)))")
    assert "between 0 and 100" in offers("Conversion (%)", rising)[0]
    assert "cannot be below 0" in offers("Impurity", 100 - rising)[0]
    assert not offers("Strength", rising + 300) and not offers(PERCENT, rising)
    design.with_results({"y (%)": rising}).save(file := tmp_path / "a.json")
    assert run(["model", str(file)]) == 0 and "--range 'y (%)=0..100'" in capsys.readouterr().out
    assert run(["model", str(file), "--range", "y (%)=0..100"]) == 0
    assert "--range" not in capsys.readouterr().out
    assert run(["model", str(file), "--range", "y (%)=100"]) == 2


def test_bounds_show_where_the_best_runs_are(design, test, rng):
    # Above the bound the trend says nothing of the hollow below it.
    hollow = "0.5 + 0.1 * x2 - 0.6 * exp(-((x1 - 0.3) / 0.17)**4)"
    y = design.table.eval(hollow) + rng.normal(0, 0.01, 24)
    errors = []
    for word in ("<0.3", None):
        model = design.with_results({"y": [v if v > 0.3 else word for v in y]}).fit()
        errors.append(model.predict(design.table[y < 0.2])["predicted"].mean() - 0.3)
    assert errors[0] < 0 < errors[1]
    with pytest.raises(cdud.InputError, match="2 plain numbers beside its bounds"):
        design.with_results({"y": [1, 2, *["<0.3"] * 22]}).fit()


def test_rows_pasted_twice_are_named_and_claim_no_precision(design, rng):
    runs = design.table.assign(
        y=(design.table.eval("50 + 30 * x1") + rng.normal(0, 4, 24)).round(1)
    )
    once, twice = (
        cdud.fit_model(t, 3) for t in (runs, pd.concat([runs, runs[3:7]], ignore_index=True))
    )
    assert twice.noise_sd == pytest.approx(once.noise_sd, rel=0.1) and twice.noise_sd > 2.5
    assert (
        "run 25 is run 4, run 26 is run 5, run 27 is run 6 and run 28 is run 7"
        in twice.warnings[-1]
    )


def test_coarse_results_claim_no_less_noise_than_their_rounding():
    runs = pd.DataFrame({"x1": [0, 0.25, 0.5, 0.75, 1] * 2, "y": [1, 3, 5, 7, 9] * 2})
    model = cdud.fit_model(runs, 1)
    assert model.noise_sd >= 12**-0.5 - 1e-9 and model.warnings == []


def test_the_verdict_tells_its_three_causes_apart(rng):
    def verdict(design, y):
        return design.with_results({"y": y}).fit().verdict

    repeated = cdud.generate(20, 3, repeats=5, effort="quick")
    rough = repeated.table.eval("sin(23 * x1 * x2) + cos(19 * x3)")
    assert verdict(repeated, rough + rng.normal(0, 0.02, 20)).cause == "too few runs"
    assert verdict(repeated, repeated.table["x1"] + rng.normal(0, 1, 20)).cause == "mostly noise"
    many = cdud.generate(40, 3, effort="quick")
    assert verdict(many, rng.normal(size=40)).cause == "mostly noise"
    wild = verdict(many, np.exp(many.table.eval("9 * x1 + 6 * x2") + rng.normal(0, 1, 40)))
    assert wild.cause == "the wrong scale" and "logarithm of “y”" in wild.sentence
    doses = pd.DataFrame({"Dose": np.geomspace(0.001, 10, 16)})
    doses["y"] = np.sin(np.log(doses["Dose"])) + rng.normal(0, 0.05, 16)
    assert (
        "give “Dose” a log scale"
        in cdud.fit_model(doses, [Factor("Dose", 0.001, 10)]).verdict.sentence
    )


def test_shares_are_shapleys_effects_and_the_pair_is_named(design, rng):
    y = design.table.eval("12 * (x1 - 0.5) * (x2 - 0.5) + 12**0.5 * x1") + rng.normal(0, 0.1, 24)
    model = design.with_results({"y": y}).fit()
    found = model.sensitivity
    np.testing.assert_allclose(found["share"], [0.75, 0.25, 0], atol=0.04)
    assert (found["share_low"] <= found["share"]).all() and (
        found["share"] <= found["share_high"]
    ).all()
    assert model.effects[0].startswith("“x1” and “x2” interact strongly")
    assert model.effects[1].startswith("“x3” has no detectable effect")
    noisier = design.with_results({"y": y + rng.normal(0, 0.7, 24)}).fit().sensitivity
    assert (
        noisier.eval("share_high - share_low")["x1"]
        > 2 * found.eval("share_high - share_low")["x1"]
    )


@pytest.mark.parametrize("rule", ["x1 + x2 + x3 = 1", "x1 + x2 + x3 <= 1"])
def test_tied_factors_have_the_shares_that_their_closed_form_gives(rule):
    """On a simplex the conditional means of a linear blend are linear, so regressions give them."""
    slopes, parts = np.array([5.0, 2.0, 0.0]), 3 if rule.endswith(" = 1") else 4
    covariance = (np.eye(parts) * parts - 1)[:3, :3]

    def explained(known):
        across = covariance[known] @ slopes
        return across @ np.linalg.pinv(covariance[np.ix_(known, known)]) @ across if known else 0

    exact = np.zeros(3)
    for order in permutations(range(3)):
        exact[list(order)] += np.diff([explained(list(order[:k])) for k in range(4)])
    design = cdud.generate(14, 3, constraints=[rule], effort="quick")
    found = design.with_results({"y": design.table @ slopes}).fit(noisy=False).sensitivity["share"]
    np.testing.assert_allclose(found, exact / exact.sum(), atol=0.04)
    assert found.sum() == pytest.approx(1)
