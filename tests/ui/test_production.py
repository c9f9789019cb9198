"""Hard factors and tolerances on the pages."""

from dataclasses import replace

import pytest

from cdud import Response

from ..library.test_production import GOALS, HEAT, study
from .driver import finished, labelled, opened, press, stored, text


def test_a_hard_factor_is_chosen_on_design(home):
    app = opened(home)
    labelled(app.multiselect, "Factors that are hard to change").set_value(["Time"]).run()
    labelled(app.selectbox, "Effort").select("quick").run()
    assert "6 blocks of about 3 runs" in text(press(app, "Generate design"))
    rows = stored(home).rows
    assert rows.settings["Time"].groupby(list(rows.blocks)).nunique().tolist() == [1] * 6


@pytest.mark.slow
def test_a_tolerance_is_entered_on_model_and_tightened_by_the_next_step(home):
    design = study(None, (GOALS[0], Response("Haze", goal=(14, 18))))
    app = opened(home, "Model", design.experiment)
    assert "met on average" in text(app) and "Haze here" in text(app) and "Yield here" in text(app)
    box = next(box for box in app.text_input if box.label.startswith("± Heat"))
    assert "from 0 to the width" in text(finished(box.input("500").run()))
    box = next(box for box in app.text_input if box.label.startswith("± Heat"))
    assert "Next, hold Heat to ±" in text(finished(box.input("15").run()))
    assert stored(home).factors[0] == replace(HEAT, tolerance=15)
    press(app, next(button.label for button in app.button if button.label.startswith("Hold Heat")))
    assert stored(home).factors[0].tolerance < 10 and "Next, hold" not in text(app)
    labelled(app.text_input, "% of Haze that may be outside").input("2").run()
    assert stored(home).responses["Haze"].acceptable_share == 0.02
    labelled(app.multiselect, "Factors beyond control").set_value(["Time"]).run()
    assert "as it comes" in finished(app).table[0].value.to_numpy()
