"""Changing an experiment's course on the pages."""

import pytest

import cdud
from cdud import Factor
from cdud.experiment import actions
from cdud.ui.design.request import typed_rows, typed_rules, with_rows, with_table
from cdud.ui.widgets.wording import unescaped

from ..finished import finished_experiment
from .driver import finished, labelled, opened, press, stored, text

KEEP = "Keep the runs, and use these factors from now on"
BEFORE = finished_experiment()
TEMPERATURE, TIME, PH, CATALYST = BEFORE.factors
REPLACED = with_table(BEFORE, [TEMPERATURE, TIME, CATALYST, Factor("Pressure", 1, 10)])


def test_a_new_name_is_asked_about_and_no_value_moves(home):
    app = press(opened(home, "Design", REPLACED), KEEP)
    assert "Say first whether “Pressure” is new" in text(app)
    labelled(app.radio, "What is **Pressure**?").set_value("").run()
    assert "Enter what “Pressure” was" in text(press(app, KEEP))
    labelled(app.text_input, "What was Pressure in the runs so far?").input("1,5").run()
    assert "**pH**: Dropped" in text(app) and "It was 1.5 in the runs so far" in text(app)
    assert stored(home).factors == BEFORE.factors
    assert "inputs have changed" not in text(press(app, KEEP))
    sheet, old = cdud.Design.of(stored(home)).run_sheet(), BEFORE.rows.settings
    assert sheet["Catalyst (g/L)"].tolist() == old["Catalyst"].tolist()
    assert sheet["pH"].astype(float).tolist() == old["pH"].tolist()
    assert set(sheet["Pressure"]) == {1.5}
    press(app, "Undo")
    assert stored(home).rows.settings.equals(old)


def test_a_new_name_may_be_a_renaming_which_the_rules_follow(home):
    ruled = actions.with_factors(BEFORE, BEFORE.factors, constraints=("pH * Time <= 900",))
    typed = with_table(ruled, [TEMPERATURE, TIME, CATALYST, Factor("Acid level", 4, 9)])
    app = opened(home, "Design", typed)
    labelled(app.radio, "What is **Acid level**?").set_value("pH").run()
    assert not press(app, KEEP).error
    assert stored(home).constraints == ("`Acid level` * Time <= 900",)
    assert stored(home).rows.settings["Acid level"].tolist() == BEFORE.rows.settings["pH"].tolist()


def test_typed_rules_follow_a_name_that_is_typed_over():
    typed = with_table(BEFORE, BEFORE.factors, rules=["Time<=Temperature"])
    rows = [list(row) for row in typed_rows(typed)]
    rows[1][0] = "Temperature"  # a slip, which must not merge the two
    assert typed_rules(with_rows(typed, rows)) == ["Time<=Temperature"]
    rows[1][0] = "Hours"
    assert typed_rules(with_rows(typed, rows)) == ["Hours<=Temperature"]


def test_a_factor_is_held_by_equal_ends_and_moved_by_buttons(home):
    rows = [list(row) for row in typed_rows(BEFORE)]
    rows[0][1:3] = "55", "55"
    app = opened(home, "Design", with_rows(BEFORE, rows))
    assert "Held at 55 from now on. The model still learns" in text(app)
    labelled(app.selectbox, "Factor to move").select("pH").run()
    press(press(app, "Move up"), KEEP)
    assert stored(home).factors == (Factor.fixed("Temperature", 55, unit="°C"), PH, TIME, CATALYST)
    assert "The model predicts well" in text(finished(app.switch_page("pages/Model.py")))


def test_runs_are_added_repeated_and_removed(home):
    app = opened(home, "Results", BEFORE)
    boxes = [box for box in app.text_input if box.key.startswith("runs.add")]
    for box, value in zip(boxes, ("50", "600", "7", "1,25"), strict=True):
        box.input(value)
    assert "600 is outside 10 to 120" in text(press(app, "Add this run"))
    app.text_input("runs.add.Time").input("60")
    press(app, "Add this run")
    labelled(app.multiselect, "Runs to repeat").set_value(["3"]).run()
    press(app, "Repeat them")
    rows = stored(home).rows
    assert rows.settings.iloc[30].tolist() == [50, 60, 7, 1.25] and rows.batches[30:] == (2, 2)
    assert labelled(app.multiselect, "Planned runs to remove").options == ["31", "32"]
    labelled(app.multiselect, "Planned runs to remove").set_value(["31"]).run()
    press(press(app, "Remove them"), "Remove batch 2: 1 run")
    press(finished(app.switch_page("pages/Model.py")), "Plan 3 confirmation runs here")
    assert stored(home).rows.numbers[-4:] == ("30", "33", "34", "35")


@pytest.mark.slow
def test_a_goal_is_the_responses_own_once_it_is_complete(home):
    app = opened(home, "Model", BEFORE)
    labelled(app.selectbox, "Goal for Yield \\(\\%\\)").select("limits").run()
    labelled(app.text_input, "At least").set_value("70").run()
    labelled(app.text_input, "At most").set_value("60").run()
    assert "must be below" in text(app) and stored(home).inputs["high:Yield (%)"] == 60
    labelled(app.text_input, "At most").set_value("75").run()
    labelled(app.text_input, "Lowest possible").set_value("101").run()
    assert "must be less than high" in text(app)
    labelled(app.text_input, "Highest possible").set_value("").run()
    labelled(app.text_input, "Lowest possible").set_value("0").run()
    design = cdud.Design.of(stored(home))
    assert design.response("Yield (%)") == cdud.Response("Yield (%)", low=0, goal=(70, 75))
    assert not design.experiment.inputs
    best = unescaped(finished(app).table[1].value["Prediction"][0])
    assert float(best.split()[0]) == pytest.approx(design.fit().best()["predicted"][0], abs=0.5)


def test_a_range_that_is_still_improving_is_widened_by_one_button(home):
    factors = [cdud.Factor("Time", 10, 60, step=1, unit="min"), cdud.Factor("Temp", 0, 1)]
    design = cdud.generate(14, factors, effort="quick")
    design = design.with_results({"Yield": design.table.eval("Time - 60 * (Temp - 0.4)**2")})
    app = opened(home, "Model", design.experiment)
    assert labelled(app.button, "Plan 3 confirmation runs here").proto.type != "primary"
    press(app, "Widen Time to 85 min")
    record = stored(home)
    assert (record.factors[0].low, record.factors[0].high) == (10, 85)
    assert record.rows.results[:14].equals(design.responses)
