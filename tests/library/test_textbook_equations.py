"""What a textbook says of an equation: its aliases, its terms as listed, and its shape."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import cdud
from cdud import Factor
from cdud.cli import run
from cdud.decisions.fits import Fits

from ..ui.driver import labelled, opened, text

OVEN = [Factor("T", 20, 80), Factor("R", 1, 5)]


def coded(names):
    return [Factor(name, -1, 1) for name in names]


def two_levels(names):
    return pd.DataFrame(product([-1.0, 1.0], repeat=len(names)), columns=list(names))


@pytest.fixture(scope="module")
def oven():
    return cdud.generate(20, OVEN, effort="quick", keep_strata=True)


def measured(design, formula, noise=0.0):
    noises = np.random.default_rng(0).normal(0, noise, len(design.table))
    return design.with_results({"y": design.table.eval(formula) + noises})


def test_a_fractions_aliases_are_named_with_a_run_that_parts_them(rng):
    half = pd.concat([two_levels("ABC").eval("D = A * B * C")] * 2, ignore_index=True)
    truth = "3 * A + 2 * B + 4 * C + 2 * D + 6 * C * D"
    runs = half.assign(y=half.eval(truth) + rng.normal(0, 0.2, 16))
    equation = cdud.fit_equation(runs, coded("ABCD"))
    assert equation.aliases == {"C*D": ["A*B"]}
    assert equation.notes[0].startswith("A*B or C*D: these runs cannot tell. More runs would part")
    assert "differ most at A 1, B 1, C 1 and D -1" in equation.notes[0]
    assert "<td>C*D or A*B</td>" in equation._repr_html_()
    parting = pd.DataFrame([[1, 1, 1, -1]] * 2, columns=list("ABCD")).eval(f"y = {truth}")
    parted = cdud.fit_equation(pd.concat([runs, parting]), coded("ABCD"))
    assert not parted.aliases and parted.terms.index[-1] == "C*D"


def test_centre_runs_cannot_tell_whose_square_it_is(rng):
    runs = pd.concat([two_levels("AB"), pd.DataFrame({"A": [0] * 4, "B": 0})], ignore_index=True)
    runs["y"] = runs.eval("3 * A + 2 * B + 5 * B**2") + rng.normal(0, 0.1, 8)
    equation = cdud.fit_equation(runs, coded("AB"))
    assert equation.aliases == {"A^2": ["B^2"]} and equation.stationary_point is None


def test_a_rival_is_named_where_two_factors_moved_together(oven, rng):
    x = np.linspace(0, 1, 12)
    runs = pd.DataFrame({"x1": x, "x2": np.clip(x + rng.normal(0, 0.01, 12), 0, 1)})
    notes = cdud.fit_equation(runs.assign(y=5 * x + rng.normal(0, 0.4, 12)), 2).notes
    assert any("A quite different equation fits about as well" in note for note in notes)
    plain = measured(oven, "T / 10 + R", 0.2).equation()
    assert not plain.aliases and not any("different" in note for note in plain.notes)


def test_blocks_are_no_merit_of_the_equation(rng):
    design = cdud.generate(20, 2, blocks=2, effort="quick")
    y = 10 * design.run_sheet()["Block"] + rng.normal(size=20)
    equation = design.with_results({"y": y}).equation(terms=[])
    assert equation.r2 == pytest.approx(0, abs=1e-9) and -0.3 < equation.q2 < 0


def test_there_is_no_lack_of_fit_without_pure_error():
    design = measured(cdud.generate(12, 2, repeats=3, effort="quick"), "300 + 2 * x1 - 3 * x2")
    equation = design.equation()
    assert list(equation.anova.index) == ["Model", "x1", "x2", "Residual", "Total"]
    assert not any("repeats differ" in note for note in equation.notes)


def test_listed_terms_are_just_those_in_real_units(oven):
    design = measured(oven, "5 + 2 * T - T**2 / 50 + R * T / 4")
    assert str(design.equation(terms=["T", "T^2", "R*T"])) == "y = 5 + 2*T - 0.02*T^2 + 0.25*T*R"
    noisy = measured(oven, "T + R**2", 1)
    theirs = smf.ols("y ~ T + I(R**2)", noisy.table.assign(y=noisy.responses["y"])).fit()
    np.testing.assert_allclose(noisy.equation(terms=["T", "R^2"]).predict(noisy), theirs.predict())


def test_the_command_and_the_page_take_a_list_of_terms(oven, home, tmp_path, capsys):
    design = measured(oven, "5 + 2 * T + R * T / 4")
    design.save(file := tmp_path / "a.json")
    assert run(["model", str(file), "--terms", "T, R*T"]) == 0
    assert "y = 5 + 2*T + 0.25*T*R" in capsys.readouterr().out
    app = opened(home, "Model", design.experiment)
    app.session_state["model.equation"] = True
    labelled(app.run().radio, "Terms").set_value("listed")
    for typed in ("T, Q", "T, R*T"):
        app.session_state["model.equation"] = True
        labelled(app.run().text_input, "The terms, with commas between them").set_value(typed)
        app.session_state["model.equation"] = True
        assert ("is no factor" in text(app.run())) == ("Q" in typed)
    assert app.code[0].value == "y = 5 + 2*T + 0.25*T*R"


@pytest.mark.parametrize(
    ("formula", "kind", "setting", "is_among_runs"),
    [
        ("9 - (T - 60)**2 / 90 - (R - 2)**2 + (T - 60) * (R - 2) / 20", "top", [60, 2], True),
        ("9 + (T - 100)**2 / 90 + 2 * (R - 2)**2", "bottom", [100, 2], False),
        ("9 + (T - 40) * (R - 3) / 9 + (R - 3)**2", "saddle", [40, 3], True),
        ("9 - ((T - 50) / 30 - (R - 3) / 2)**2", "ridge", [50, 3], True),
    ],
)
def test_the_stationary_point_matches_its_closed_form(oven, formula, kind, setting, is_among_runs):
    equation = measured(oven, formula, 1e-4).equation(terms="quadratic")
    point = equation.stationary_point
    assert (point.kind, point.is_among_runs) == (kind, is_among_runs)
    assert list(point.setting.values()) == pytest.approx(setting, rel=0.01)
    assert point.predicted == pytest.approx(9, abs=0.01)
    assert point.predicted == pytest.approx(equation.predict(point.setting)[0])
    assert any(kind in note for note in equation.notes)


def test_a_plane_has_no_stationary_point(oven):
    assert measured(oven, "T + R").equation(terms="quadratic").stationary_point is None


def test_a_mixture_has_a_top_on_its_simplex_and_may_reach_the_special_cubic(rng):
    parts = [Factor(name, 0, 1) for name in "ABC"]
    design = cdud.generate(16, parts, constraints=["A + B + C = 1"], effort="quick")
    dome = measured(design, "-(A - 0.2)**2 - (B - 0.3)**2 - (C - 0.5)**2", 1e-4).equation()
    assert dome.stationary_point.kind == "top"
    assert dome.stationary_point.setting == pytest.approx({"A": 0.2, "B": 0.3, "C": 0.5}, abs=0.01)
    cubic = measured(design, "5 * A + 3 * B + C + 90 * A * B * C", 0.05).equation()
    assert cubic.terms["coefficient"]["A*B*C"] == pytest.approx(90, rel=0.1)
    assert cubic.anova["df"]["Linear blend"] == 2


def test_passes_are_fitted_as_0_and_1(oven):
    passes = np.where(oven.table["T"] > 50, "pass", "fail")
    equation = oven.with_results({"y": passes}).equation(terms=["T"])
    assert equation.predict(oven).mean() == pytest.approx(0.5)
    assert any("can leave the range from 0 to 1" in note for note in equation.notes)


def test_too_many_coefficients_are_refused_before_any_model_is_fitted(monkeypatch, rng):
    monkeypatch.delattr(Fits, "model")
    runs = pd.DataFrame(rng.random((150, 201)), columns=[*(f"x{k + 1}" for k in range(200)), "y"])
    for terms, count in (("quadratic", 20301), ("linear", 201)):
        with pytest.raises(cdud.InputError, match=f"{count} coefficients, and there are only 150"):
            cdud.fit_equation(runs, 200, terms=terms)


def test_a_factor_may_share_its_name_with_a_row_of_the_analysis(oven):
    design = oven.with_factors([Factor("Model", 20, 80), OVEN[1]], renamed={"T": "Model"})
    anova = measured(design, "Model + R", 0.1).equation(terms="linear").anova
    assert anova["df"][["Model", "Model (factor)"]].tolist() == [2, 1]
