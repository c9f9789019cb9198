"""Failed runs, held factors and trade-offs on the pages."""

import pytest

import cdud
from cdud import Response
from cdud.experiment import actions
from cdud.experiment.rows import Role
from cdud.ui.results.typing import edits_between, grid_cells

from ..samples import OVEN
from .driver import finished, labelled, opened, press, stored, text


def measured():
    design = cdud.generate(14, OVEN, effort="quick")
    yields = design.table.eval("Temp / 2 - (Time - 20)**2 / 20").astype(object)
    results = {
        Response("Yield", goal="max"): yields.mask(design.table["Temp"] > 180, "failed"),
        Response("Cost", goal="min"): design.table["Temp"] / 10,
    }
    return design.with_results(results)


def test_a_tick_marks_the_results_still_to_come_as_failed():
    record = measured().with_repeats(1).with_results({"Cost": [3]}).experiment
    before = grid_cells(record)
    after = [[*row[:-1], not row[-1]] for row in before]
    edits = list(edits_between(record, before, after))
    assert edits[-1] == ("15", "Yield", Role.RESULT, "failed")
    assert sum(isinstance(edit, cdud.InputError) for edit in edits) == 11
    assert [edit.value for edit in edits[:-1] if not isinstance(edit, Exception)] == [""] * 3


@pytest.mark.slow
def test_a_batch_holds_a_factor_and_says_why_each_run_is_there(home):
    app = opened(home, "Improve", measured().experiment)
    labelled(app.multiselect, "Hold these factors for this batch").set_value(["Time"]).run()
    assert "“Time”, which is held for this batch: it is empty" in text(app)
    labelled(app.text_input, "Time \\(min\\) at").input("12,5").run()
    shown = press(app, "Suggest runs").dataframe[0].value
    assert set(stored(home).rows.settings["Time"][14:]) == {12.5}
    assert (
        shown["Why"].iloc[0] == "Likely best" and shown["Chance of success"].str.endswith("%").all()
    )
    assert "with Time held at 12.5 min, against the best that the earlier runs" in text(app)
    assert labelled(app.multiselect, "Hold these factors for this batch").value == []
    press(app, "Suggest runs")
    assert set(stored(home).rows.settings["Time"][18:]) != {12.5}


@pytest.mark.slow
def test_the_front_beside_a_held_batch_is_held_too(home):
    design = measured().suggest(3, hold={"Time": 8}, trade_off=True)
    typed = actions.with_inputs(design.experiment, {"suggest.trade_off": True})
    app = opened(home, "Improve", typed)
    assert "The trade\\-off\\, with Time held at 8 min" in [one.value for one in app.subheader]
    assert app.dataframe[-1].value.set_index("At this point")["Value"]["Time (min)"] == "8"
    assert set(design.front(hold={"Time": 8})["Time"]) == {8} != set(design.front()["Time"])


def test_the_model_page_suggests_without_a_hold_that_it_does_not_show(home):
    design = cdud.generate(6, OVEN, effort="quick")
    record = design.with_results({Response("Yield", goal="max"): [3, 1, 4, 1, 5, 9]}).experiment
    typed = actions.with_inputs(record, {"suggest.hold": ["Time"], "hold:Time": "12.5"})
    press(opened(home, "Model", typed), "Suggest the next runs")
    assert len(stored(home).rows) == 10 and 12.5 not in set(stored(home).rows.settings["Time"])


def test_a_point_of_the_trade_off_is_picked_and_planned(home):
    app = opened(home, "Improve", measured().experiment)
    finished(labelled(app.checkbox, "Map the trade-off").check().run())
    app.select_slider[0].set_value(0).run()
    press(app, "Plan 3 confirmation runs at this point")
    temperature, time = stored(home).rows.settings.iloc[-1]
    assert 165 < temperature < 186 and abs(time - 20) < 3


@pytest.mark.slow
def test_the_model_page_tells_of_the_chance_and_of_a_conflict(home):
    strict = [Response("Yield", goal="max", worst=80), Response("Cost", goal=(None, 12))]
    shown = text(opened(home, "Model", measured().with_responses(strict).experiment))
    assert "Yield at least 80 and Cost at most 12 together" in shown
    assert "Chance that a run works" in shown and "Red marks" in shown
