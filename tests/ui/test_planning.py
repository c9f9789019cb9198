"""The Design page's help with the number of runs, and its list to choose from."""

import re

import cdud
from cdud.experiment import actions
from cdud.experiment.record import Experiment
from cdud.space.factor import numbered_factors
from cdud.ui.design.request import typed_list, typed_rows, with_list, with_rows, with_table

from ..library.test_lists import measured, names, quick
from .driver import finished, labelled, opened, press, stored, text


def test_the_fold_is_computed_once_it_is_open_and_its_button_takes_the_runs(home):
    asked = actions.with_inputs(Experiment(), {"power.noise": 1, "power.effect": 1.5})
    app = opened(home, "Design", asked)
    assert "you have a chance" not in text(app)
    app.session_state["design.power"] = True
    enough = int(re.search(r"For 80%, it takes about (\d+)", text(finished(app)))[1])
    app.session_state["design.power"] = True
    press(app, f"Use {enough} runs")
    assert stored(home).inputs["design.n"] == enough > 20


def test_few_runs_for_many_factors_get_the_offer_of_a_screen(home):
    assert "ends of the ranges" not in text(opened(home))
    app = opened(home, "Design", with_table(Experiment(), numbered_factors(12), 20))
    press(press(app, "Use only the ends of each range"), "Generate design")
    assert set(stored(home).rows.settings.to_numpy().ravel()) == {0, 1}
    assert stored(home).factors == numbered_factors(12)
    assert "cannot show curvature" in text(app)
    assert "inputs have changed" not in text(app)


def test_rows_are_withdrawn_while_the_runs_are_kept(home):
    design = measured(quick(8))
    record = design.experiment
    app = opened(home, "Design", with_list(record, record.candidates.without(range(20))))
    assert "**The list** from now on: 4 rows" in text(app)
    press(app, "Keep the runs, and use these factors from now on")
    assert "inputs have changed" not in text(app)
    assert len(stored(home).candidates) == 4
    assert names(cdud.Design.of(stored(home))) == names(design)


def test_the_list_follows_a_name_that_is_typed_over_and_a_row_that_goes():
    record = quick(8).experiment
    rows = [list(row) for row in typed_rows(record)]
    rows[0][0] = "Dispersion"
    renamed = with_rows(record, rows)
    assert typed_list(renamed).factors == ("Dispersion", "dP", "dH")
    assert typed_list(with_rows(renamed, rows[1:])).factors == ("dP", "dH")


def test_what_if_moves_from_row_to_row(home):
    app = opened(home, "Model", measured(quick(16)).experiment)
    before = re.search(r"here: \*\*(\d+)", text(app))[1]
    finished(labelled(app.selectbox, "Solvent").set_value(0).run())  # hexane
    assert int(re.search(r"here: \*\*(\d+)", text(app))[1]) < int(before) / 2
