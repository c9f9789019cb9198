"""Changing an experiment's factors and runs, with what it has measured kept."""

import numpy as np
import pytest

import cdud
from cdud import Factor
from cdud.experiment.merging import merge

TEMP, SPEED = Factor("Temp", 40, 100, step=1, unit="°C"), Factor("Speed", 1, 100, scale="log")
ALLOY = Factor.of_levels("Alloy", ["A", "B", "C"])
FACTORS = [TEMP, SPEED, ALLOY]


def laboratory(runs):
    return runs["Temp"] / 2 - 4 * np.log10(runs["Speed"] / 20) ** 2 + 3 * (runs["Alloy"] == "B")


@pytest.fixture(scope="module")
def design():
    first = cdud.generate(21, FACTORS, effort="quick", constraints=["log(Speed)+Temp <= 200"])
    return first.with_results({cdud.Response("y", goal="max"): laboratory(first.table)})


def test_renaming_and_reordering_move_no_value_and_the_rules_follow(design):
    factors = [ALLOY, Factor("Temp", 1, 100), Factor("log", 40, 100)]
    after = design.with_factors(factors, renamed={"Temp": "log", "Speed": "Temp"})
    assert after.constraints == ("log(Temp)+log <= 200",)
    assert after.run_sheet().to_dict("list") == {
        "Alloy": design.table["Alloy"].tolist(),
        "Temp": design.table["Speed"].tolist(),
        "log": design.table["Temp"].tolist(),
        "y": design.responses["y"].tolist(),
    }


@pytest.mark.parametrize(
    "factors",
    [
        [Factor.fixed("Temp", 55, unit="°C"), SPEED, ALLOY],
        [TEMP, Factor.fixed("Speed", 20), Factor.fixed("Alloy", "B")],
        [Factor("Temp", 70, 75, step=1, unit="°C"), SPEED, Factor.of_levels("Alloy", ["B", "D"])],
    ],
)
def test_the_model_learns_from_all_runs_and_new_ones_keep_to_the_new_factors(design, factors):
    after = design.with_factors(factors)
    model, new = after.fit(), after.suggest(3).extend(2, effort="quick").planned
    assert model.verdict.q2 > 0.98 and "from 21 runs" in repr(model)
    np.testing.assert_allclose(model.predict(design)["predicted"], design.responses["y"], atol=0.1)
    best = model.best()
    assert best["predicted"][0] == pytest.approx(laboratory(best)[0], abs=0.3)
    assert not cdud.evaluate(new, factors, effort="quick").coverage.empty  # which refuses others
    assert not any("broken" in warning for warning in after.warnings)


def test_a_constant_that_varied_in_a_table_is_modelled_too(design):
    frame, factors = design.table.join(design.responses), [Factor.fixed("Temp", 55), SPEED, ALLOY]
    model = cdud.fit_model(frame, factors, ranges_changed=True)
    assert model.verdict.q2 > 0.98 and "“Temp” is held at 55" in model.warnings[0]
    found = model.predict({"Speed": 20, "Alloy": "A"})["predicted"][0]
    assert found == pytest.approx(27.5, abs=0.2)


def test_a_dropped_factor_stays_on_the_sheet_and_can_come_back(design):
    fewer = design.with_factors([SPEED, ALLOY], constraints=[]).extend(1, effort="quick")
    assert fewer.run_sheet()["Temp (°C)"].tolist() == [*map(str, design.table["Temp"]), ""]
    with pytest.raises(cdud.InputError, match="what it was in run 22"):
        fewer.with_factors(FACTORS)
    back = fewer.with_factors(FACTORS, earlier={"Temp": 25})
    assert back.table["Temp"].tolist() == [*design.table["Temp"], 25]
    assert list(back.run_sheet()) == list(design.run_sheet())


def test_a_new_factor_is_explored_and_an_older_sheet_still_merges(design):
    planned = design.suggest(2)
    text = planned.to_csv(run_numbers=True, batch=2).replace(",\n", ",7\n")
    heat = Factor("Heat", 20, 90)
    after = planned.with_factors([*FACTORS, heat], earlier={"Heat": 25})
    model = after.fit()
    near, far = (model.predict(design.table.assign(Heat=value))["sd"].mean() for value in (25, 90))
    assert far > 5 * near
    merged = after.with_results(cdud.read_runs(text, FACTORS))
    assert merged.responses["y"][21:].tolist() == [7, 7] and set(merged.table["Heat"]) == {25}


@pytest.mark.parametrize(
    ("factors", "options", "words"),
    [
        ([*FACTORS, Factor("Heat", 0, 1)], {}, "“Heat” is a new factor.*earlier=.*renamed="),
        ([*FACTORS, Factor("Heat", 0, 1)], {"earlier": {"Heat": "hot"}}, "not a number"),
        ([*FACTORS, Factor("Heat", 0, 1)], {"earlier": {"Heat": [1, 2]}}, "one for each of the 21"),
        ([*FACTORS, Factor("y", 0, 1)], {"earlier": {"y": 1}}, "A column is named “y”"),
        (FACTORS, {"earlier": {"Temp": 50}}, "for factors that are new"),
        (FACTORS, {"renamed": {"Rate": "Speed"}}, "old name comes first"),
        (FACTORS, {"renamed": {"Speed": "Rate"}}, "no factor given has that name"),
        (FACTORS, {"renamed": ["Speed"]}, "must be a dict"),
        ([TEMP, ALLOY], {}, "needs “Speed”, which is dropped"),
        ([SPEED, ALLOY], {"renamed": {"Temp": "Speed"}}, "needs “Speed”, which is dropped"),
        ([TEMP, SPEED, Factor("Alloy", 0, 1)], {}, "between numbers and categories"),
    ],
)
def test_a_change_that_is_unclear_is_refused(design, factors, options, words):
    with pytest.raises(cdud.InputError, match=words):
        design.with_factors(factors, **options)


def test_a_changed_unit_is_not_converted_in_silence(design):
    with pytest.warns(cdud.InputWarning, match="from °C to K"):
        design.with_factors([Factor("Temp", 313, 373, unit="K"), SPEED, ALLOY], constraints=[])


def test_runs_by_hand_share_a_batch_and_bring_their_results(design):
    more = design.with_runs(design.fit().best()).with_repeats([3, "4"])
    assert list(more.responses) == ["y"] and more.warnings == design.warnings
    assert more.table[22:].to_numpy().tolist() == design.table[2:4].to_numpy().tolist()
    more = more.with_runs({"Temp": 50, "Speed": 2, "Alloy": "A", "y": 7}).with_runs([50, 3, "B"])
    sheet = more.run_sheet(run_numbers=True, batch_numbers=True)[21:]
    assert (list(sheet["Run"]), list(sheet["Batch"])) == ([22, 23, 24, 25, 26], [2, 2, 2, 2, 3])
    assert sheet["y"].dropna().to_dict() == {24: 7}
    with pytest.raises(cdud.InputError, match="outside 40 to 100"):
        design.with_runs([[500, 2, "A"]])


def test_removed_runs_take_their_predictions_and_leave_their_numbers_unused(design):
    planned = design.suggest(4)
    fewer = planned.without_runs(["23", 25])
    assert fewer.predictions.to_numpy().tolist() == planned.predictions[::2].to_numpy().tolist()
    assert fewer.with_repeats(1).run_numbers[-3:] == ["22", "24", "26"]
    assert fewer.without_runs(batch=2).table.equals(design.table)
    later = fewer.extend(1, effort="quick").without_runs(batch=2)
    assert later.run_sheet(batch_numbers=True)["Batch"].iloc[-1] == 3
    with pytest.raises(cdud.InputError, match="once had, run 25"):
        fewer.with_runs(design.table[:1].assign(Run=25))
    with pytest.raises(cdud.InputError, match="there are results for run 3"):
        design.without_runs([3])
    with pytest.raises(cdud.InputError, match="every run"):
        design.without_runs(batch=1, discard_results=True)


def test_an_older_sheet_does_not_bring_a_removed_number_back(design):
    planned = design.suggest(3)
    sheet = planned.with_results({"y": {24: 7}}).to_csv(run_numbers=True)
    rows = cdud.read_runs(sheet, FACTORS).experiment.rows
    merged = merge(planned.without_runs([23, 24]).experiment, rows).merged
    assert merged.rows.numbers[-2:] == ("22", "25") and merged.rows.results["y"].iloc[-1] == 7
    assert not merge(merged, rows).added
