"""What the pages point to, name and leave out."""

from dataclasses import replace

import numpy as np
import pytest

import cdud
from cdud.experiment import actions
from cdud.experiment.record import Experiment
from cdud.files.saving.store import Store
from cdud.teaching import lessons
from cdud.teaching.samplers import CONTINUOUS
from cdud.ui.state.desk import Desk, copy_of

from .driver import finished, labelled, opened, press, text


def sloped(n=16):
    design = cdud.generate(n, 2, effort="quick")
    noise = np.random.default_rng(0).normal(0, 0.2, n)
    results = design.table.eval("50 + 9 * x1 - 20 * (x2 - 0.5)**2") + noise
    return design.with_results({cdud.Response("Yield", goal="max"): results.round(1)})


def test_the_sheet_opens_on_the_run_that_is_to_be_checked(home):
    app = opened(home, "Model", sloped().with_results({"Yield": {"14": 5.2}}).experiment)
    app = finished(press(app, "Check run 14 on the sheet").switch_page("pages/Results.py"))
    assert "Run 14 has Yield = 5.2" in text(app)
    assert app.dataframe[0].value["c0"].tolist() == ["14"]
    assert len(press(app, "Show all runs").dataframe[0].value) == 16


def test_the_sheet_opens_on_the_runs_that_were_just_planned(home):
    app = opened(home, "Model", sloped().experiment)
    app = finished(press(app, "Plan 3 confirmation runs here").switch_page("pages/Results.py"))
    assert "Showing 3 of 19 runs" in text(app)
    assert app.dataframe[0].value["c0"].tolist() == ["17", "18", "19"]


def test_no_two_copies_have_one_name(home):
    store = Store(home)
    record = replace(Experiment(), name="Trial")
    names = []
    for _ in range(3):
        record = Desk.holding(store, copy_of(record, store), "Duplicated").record
        names.append(record.name)
    assert names == ["Trial (copy)", "Trial (copy 2)", "Trial (copy 3)"]


def test_a_trace_goes_once_it_is_no_longer_of_the_runs(home):
    record = sloped().experiment
    corrected = actions.edit(record, [actions.Edit("1", "x1", "factor", 0.5)])
    charts = [len(opened(home, "Design", one).get("plotly_chart")) for one in (record, corrected)]
    assert charts[0] == charts[1] + 1


@pytest.mark.slow
def test_the_kriging_page_keeps_its_designs_and_says_where_it_slices(home):
    app = opened(home, "Kriging")
    finished(labelled(app.selectbox, "Design A").set_value("Sobol").run())
    app.session_state["kriging.function"] = "wood"
    assert labelled(finished(app).selectbox, "Design A").value == "Sobol"
    assert "The slice is at x3 = 0 and x4 = 0." in text(app)


@pytest.mark.slow
def test_every_kind_of_design_reaches_the_error_of_the_smallest_uniform_one():
    errors = lessons.mean_errors(0).groupby("design")["error"]
    assert (errors.min() < errors.first()[CONTINUOUS]).all()
