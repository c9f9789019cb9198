"""The answer, its confirmation and its spread, and that all who give it agree."""

import html

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cdud
from cdud import Factor, Response
from cdud.advice.uniformity import capacity
from cdud.cli import run
from cdud.decisions.limits import meets_all
from cdud.experiment import actions
from cdud.experiment.search_config import SearchConfig
from cdud.files.saving.saved import to_json
from cdud.space.region import region_of
from cdud.teaching.examples import REACTION

from ..ui.driver import opened, press, stored, text

YIELD = "80 - (Temperature - 60)**2 / 50 - (Time - 70)**2 / 300 + 4 * Catalyst"


def measured(design, shift=0.0):
    noise = np.random.default_rng(len(design.table)).normal(0, 0.5, len(design.planned))
    return design.with_results(
        {Response("Yield", unit="%", goal="max"): design.planned.eval(YIELD) + noise + shift}
    )


@pytest.fixture(scope="module")
def design():
    return measured(cdud.generate(24, REACTION, effort="quick", keep_strata=True))


def test_the_answer_names_what_is_free_and_what_is_cut_off(design):
    answer = design.answer()
    setting, sureness, step = answer.paragraphs
    assert "Catalyst 3 g/L and any pH" in setting
    assert "still improving at the top of the range of Catalyst" in sureness
    assert "predicts well" in sureness
    assert "“pH” has no detectable effect" in answer.matters[0]
    assert step.startswith("Next, widen the range of Catalyst")
    low, _, high, _ = answer.windows["About as good"][0].split()
    reach = (50 * 0.02 * np.ptp(design.responses["Yield"])) ** 0.5
    assert [float(low), float(high)] == pytest.approx([60 - reach, 60 + reach], abs=1.5)
    assert [(one.factor.name, one.wider.high) for one in answer.rising] == [("Catalyst", 4.25)]


@pytest.mark.slow
def test_page_command_report_library_and_next_batch_give_the_same_figures(
    design, home, tmp_path, capsys
):
    answer, equation, best = design.answer(), design.equation(), design.fit().best()
    design.save(file := tmp_path / "a.json")
    assert run(["model", str(file)]) == 0
    app = opened(home, "Model", design.experiment)
    app.session_state["model.equation"] = True
    page = f"{text(app.run())} {app.code[0].value}".replace("\u2060", "")
    for shown in (page, capsys.readouterr().out, html.unescape(design.report())):
        assert all(
            part in shown for part in (*answer.paragraphs, str(equation), f"Q² = {equation.q2:.3f}")
        )
    assert answer.setting.equals(best[list(answer.setting)])
    press(opened(home, "Improve", design.experiment), "Suggest runs")
    suggested = cdud.Design.of(stored(home))
    assert suggested.planned.iloc[0].tolist() == answer.setting.iloc[0].tolist()
    assert suggested.predictions["Yield"].iloc[0].tolist() == pytest.approx(
        best[["predicted", "low", "high"]].iloc[0].tolist()
    )


@pytest.mark.slow
def test_confirmation_is_judged_by_the_prediction_made_before_it(design):
    planned = cdud.load(to_json(design.confirm().experiment))
    assert (
        planned.planned.drop_duplicates().to_numpy().tolist()
        == design.answer().setting.to_numpy().tolist()
    )
    assert planned.confirmation.confirmed is None and not planned.warnings
    assert planned.answer().next_step == "Next, make runs 25, 26 and 27, and enter the results."
    good, bad = measured(planned), measured(planned, shift=-4)
    assert good.confirmation.confirmed and good.answer().next_step.startswith(
        "Nothing more is needed"
    )
    assert bad.confirmation.confirmed is False and "Not confirmed by runs 25, 26 and 27" in str(
        bad.answer()
    )
    assert (
        good.confirmation.sentence.partition("where")[2]
        == bad.confirmation.sentence.partition("where")[2]
    )
    assert (
        "1 of 3 confirmation runs failed"
        in good.with_results({"Yield": {26: "failed"}}).confirmation.sentence
    )
    moved = actions.edit(good.experiment, [actions.Edit("27", "Time", "factor", 10)])
    assert cdud.Design.of(moved).confirmation.runs == ("25", "26")


def test_a_confirmed_setting_that_is_not_the_best_does_not_end_the_work(design):
    planned = design.confirm(at={"Temperature": 45, "Time": 70, "pH": 7, "Catalyst": 2})
    as_predicted = planned.predictions["Yield", "predicted"] + [-0.3, 0.1, 0.4]
    elsewhere = planned.with_results({"Yield": as_predicted.round(1).tolist()})
    assert elsewhere.confirmation.confirmed and elsewhere.answer().next_step.startswith(
        "Next, widen"
    )


def test_the_answer_says_why_a_confirmation_that_held_did_not_end_the_work():
    design = cdud.generate(14, 2, effort="quick")
    goal = cdud.Response("y", goal="max", noisy=False)
    dome = "5 - (x1 - 0.5)**2 - (x2 - 0.5)**2"
    design = design.with_responses(goal).with_results({"y": design.table.eval(dome)})
    design = design.confirm(at={"x1": 0.2, "x2": 0.3})
    answer = design.with_results({"y": design.planned.eval(dome)}).answer()
    assert "The prediction held in run 15, but that setting is not yet" in str(answer)


def test_a_drift_is_pointed_out(rng):
    design = cdud.generate(30, 2, effort="quick")
    y = design.table.eval("10 * x1 + 5 * x2") + rng.normal(0, 0.2, 30)
    assert design.with_results({"y": y + 20}).fit().warnings == []
    drifting = design.with_results({"y": y + 20 + np.linspace(0, 2, 30)}).fit().warnings
    assert "drifts: from the first run on the sheet to the last it rises by about" in drifting[0]


def test_spreads_match_their_closed_forms(rng):
    factors = [Factor("x", 0, 10), Factor.normal("Load", 50, 5)]
    design = cdud.generate(20, factors, effort="quick")
    y = design.table.eval("3 * x + 0.4 * Load")
    found = (
        design.with_results({"y": y})
        .fit(noisy=False)
        .variation({"x": 5, "Load": 50}, tolerance={"x": 1.5}, limits=(None, 38))
    )
    sd = np.hypot(3 * 0.5, 0.4 * 5)
    assert (found.mean, found.sd) == pytest.approx((35, sd), rel=0.01)
    assert found.outside == pytest.approx(stats.norm.sf(3 / sd), abs=0.005)
    model = design.with_results({Response("y", goal=(None, 38)): y + rng.normal(0, 1, 20)}).fit()
    doubtful = model.variation({"x": 5, "Load": 50}, tolerance={"x": 1.5})
    assert doubtful.sd_range[0] < sd < doubtful.sd_range[1] and np.ptp(
        doubtful.outside_range
    ) > 5 * np.ptp(found.outside_range)
    bowl = cdud.generate(12, 1, effort="quick")
    at_the_bottom = (
        bowl.with_results({"y": bowl.table.eval("(x1 - 0.5)**2")})
        .fit(noisy=False)
        .variation([0.5], tolerance={"x1": 0.3})
    )
    assert (at_the_bottom.mean, at_the_bottom.sd) == pytest.approx((0.01, 0.01 * 2**0.5), rel=0.03)
    with pytest.raises(cdud.InputError, match="A tolerance is a number"):
        model.variation(tolerance={"Heat": 1})


def test_the_region_that_meets_all_goals(design):
    cost = {Response("Cost", goal=(None, 6)): design.table.eval("2 * Catalyst + Time / 50")}
    best = (
        design.with_results(cost)
        .with_responses(Response("Yield", goal="max", worst=80))
        .answer()
        .best
    )
    values = best.objective.first.survey.spread(400)
    table = pd.DataFrame(values, columns=design.table.columns)
    truth = (table.eval(YIELD) >= 80) & (table.eval("2 * Catalyst + Time / 50") <= 6)
    assert (
        0.1 < truth.mean() < 0.5
        and (meets_all(best.objective, values, best.values) == truth).mean() > 0.96
    )


def test_the_report_gives_the_answer_first_and_the_uniformity_of_the_filling_runs(design, tmp_path):
    measured(design.suggest(4)).report(file := tmp_path / "a.html")
    page = html.unescape(file.read_text("utf-8").partition("<body>")[2])
    places = [
        page.index(part)
        for part in ("The answer", "Evidence for Yield", "Equation of", "Method", "Runs<")
    ]
    assert places == sorted(places)
    value = design.squared_discrepancy
    assert f"For the 24 runs that were meant to fill space, CD² is {value:.4g}" in page
    assert all(
        part in page
        for part in (
            "U₂₄(24⁴)",
            f"D² = {value:.4g}, or D = {value**0.5:.4g}",
            "seed 0",
            cdud.__version__,
        )
    )


def test_the_run_sheet_in_levels():
    factors = [
        Factor("T", 20, 80, step=20, unit="°C"),
        Factor.of_levels("K", ["P", "Q"]),
        Factor("x", 0, 5),
    ]
    design = cdud.generate(8, factors, effort="quick")
    sheet = design.run_sheet(levels=True)
    assert sheet["T"].tolist() == (design.table["T"] // 20).tolist()
    assert sheet["K"].tolist() == design.table["K"].map({"P": 1, "Q": 2}).tolist() and sheet[
        "x"
    ].equals(design.table["x"])


@pytest.mark.parametrize(
    ("n", "words"),
    [(6, "all the trends take 7"), (16, "a full quadratic takes 17"), (17, "has 15 terms")],
)
def test_what_so_many_runs_can_support(design, n, words):
    assert words in capacity(n, design.experiment.region, design.settings)


@pytest.mark.parametrize(
    ("n", "blocks", "words"),
    [(20, 6, "has 10 terms"), (14, 6, "takes 15."), (20, 3, "takes 4 blocks"), (9, 6, "take 10")],
)
def test_blocks_take_up_runs_but_are_no_terms(n, blocks, words):
    factors = Factor("Oven", 150, 200, hard=True), Factor("A", 0, 1), Factor("B", 0, 1)
    assert words in capacity(n, region_of(factors, ()), SearchConfig(blocks=blocks))


def test_a_factor_with_a_slight_effect_is_named():
    design = cdud.generate(14, 2, effort="quick")
    design = design.with_results({"y": design.table.eval("10 * x1 + x2")})
    assert "It depends little on x2." in str(design.answer(goals={"y": 5}))
    assert "improving at the top of the ranges of x1 and x2" in str(
        design.answer(goals={"y": "max"})
    )
