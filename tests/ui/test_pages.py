"""The pages' logic, without a browser."""

import numpy as np
import pytest

import cdud
from cdud.experiment import actions
from cdud.files.saving.store import Store
from cdud.library.frames import experiment_of
from cdud.search.scores import projections
from cdud.space.factor import numbered_factors
from cdud.teaching.examples import PRESETS
from cdud.ui.state import session
from cdud.ui.state.desk import Desk

from ..finished import finished_experiment
from ..samples import YIELD, worked
from .driver import finished, labelled, opened, press, stored, text


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PRESETS if "100×10" not in name])
def test_each_example_is_one_click_from_a_design(home, name):
    app = press(opened(home), name)
    labelled(app.selectbox, "Effort").select("quick").run()
    press(app, "Generate design")
    record = stored(home)
    assert (len(record.rows), record.factors, record.constraints) == PRESETS[name]
    assert record.search.config.keep_strata == (False if "paper" in name else "auto")
    assert not app.error and "inputs have changed" not in text(app)


@pytest.mark.slow
def test_a_plan_and_its_notes(home):
    app = opened(home)
    for label, value in {"Blocks": 2, "Centre runs": 30, "Repeats": 2}.items():
        labelled(app.number_input, label).set_value(value).run()
    assert "leave none of the 20 runs" in text(app)
    labelled(app.number_input, "Centre runs").set_value(2).run()
    press(app, "Generate design")
    assert stored(home).rows.blocks == ("1",) * 10 + ("2",) * 10
    assert "The centre, run 2 times, is Temperature = 50" in text(app) and not app.warning
    press(app, "Generate design")  # a Block column is not a result to ask about
    assert not app.warning


def test_a_rule_is_checked_as_it_is_typed_and_undone_in_one_step(home):
    app = opened(home)
    labelled(app.text_input, "Rule 1").input("Temperatur <= 50").run()
    assert "Temperature" in app.error[0].value
    labelled(app.text_input, "Rule 1").input("Temperature <= 50").run()
    assert not app.error and "The rules leave **50%** of the box" in text(app)
    press(app, "Undo")
    assert labelled(app.text_input, "Rule 1").value == ""


def test_the_mixture_shortcut(home):
    app = opened(home)
    labelled(app.multiselect, "The parts").set_value(["Temperature", "Time"]).run()
    press(app, "Add this rule")
    assert labelled(app.text_input, "Rule 1").value == "Temperature + Time = 100"
    assert "3 can vary freely" in text(app)


def test_the_mixture_shortcut_limits_the_parts_and_the_page_counts_them(home):
    parts = [cdud.Factor(name, 0, 100) for name in "ABC"]
    app = opened(home, "Design", cdud.generate(6, parts, effort="quick").experiment)
    labelled(app.multiselect, "The parts").set_value([*"ABC"]).run()
    labelled(app.number_input, "In any one run, at most … of them").set_value(2).run()
    press(app, "Add this rule")
    assert labelled(app.text_input, "Rule 2").value == "count(A, B, C) <= 2"
    assert "3 factors may be absent" in text(app)
    assert "Present, of 6 runs: A in" in text(press(app, "Generate design"))


def test_the_profiler_follows_its_controls(home):
    app = opened(home, "Model", finished_experiment())
    assert "The model predicts well" in text(app)

    def predicted():
        return float(text(app).partition("here: **")[2].split()[0])

    best = predicted()
    app.select_slider[0].set_value(20.0).run()
    assert predicted() < best - 5
    press(app, "Back to the start")
    assert predicted() == best


def test_suggested_runs_come_with_predictions(home):
    app = press(opened(home, "Improve", finished_experiment()), "Suggest runs")
    assert len(stored(home).rows.in_batch(2)) == 4
    assert app.dataframe[0].value["Predicted Yield (%)"].str.contains("±").all()


@pytest.mark.slow
def test_every_page_takes_a_constant_a_distribution_and_blocks(home):
    n, factors, _ = PRESETS["Distributions and a constant"]
    design = cdud.generate(n, factors, blocks=2, effort="quick")
    design.responses["Sag"] = design.table.eval("Load / Stiffness")
    for page in ("Design", "Results", "Model", "Improve", "Watch"):
        app = opened(home, page, design.experiment)
        assert app.title and not app.error, page


def test_methods_explains_its_initials(home):
    assert "**CZG.** Coordinate zero-gradient" in text(opened(home, "Methods"))


@pytest.mark.slow
def test_kriging_opens_on_two_designs_and_the_mean_for_scale(home):
    shown = text(opened(home, "Kriging"))
    parts = ("A: Error from Continuous UD", "B: Error from LHS", "just its mean", "median")
    assert all(part in shown for part in parts)


def test_the_heat_map_runs_from_our_own_design_to_random_runs(rng):
    def standing(x):
        return np.nanmean(projections(experiment_of(x, numbered_factors(4)), 40).standing)

    assert abs(standing(cdud.generate(30, 4, seed=1, effort="quick").points)) < 0.1
    draws = [(rng.random((30, 4)).argsort(axis=0) + 0.5) / 30 for _ in range(8)]
    assert np.mean([*map(standing, draws)]) == pytest.approx(1, abs=0.3)


@pytest.mark.slow
def test_a_possible_range_is_offered_and_can_be_declined(home):
    unstated = actions.with_response(finished_experiment(), cdud.Response("Yield (%)"))
    app = press(opened(home, "Model", unstated), "No limits")
    assert "keep to that" not in text(app)
    press(press(app, "Undo"), "Keep it to 0 to 100")
    assert stored(home).responses["Yield (%)"].possible == (0, 100)
    assert "keep to that" not in text(app)


def test_two_deleted_experiments_are_restored_after_a_reload(home, monkeypatch):
    monkeypatch.setattr(session, "is_owner", lambda: True)
    app = opened(home, "Experiments", actions.renamed(worked(), "First"))
    press(app, "Duplicate")
    for _ in range(2):
        press(app, "Yes, delete it")
    assert not Store(home).entries()
    app = press(opened(home, "Experiments"), "Restore")
    assert "Saved · Restored" in text(app)
    press(app, "Restore")
    assert {entry.name for entry in Store(home).entries()} == {"First", "First (copy)"}


def test_a_room_lists_a_deleted_experiment_only_to_who_has_its_address(home):
    id_ = Desk.holding(Store(home), actions.renamed(worked(), "Secret"), "Prepared").id
    Store(home).delete(id_)
    app = opened(home, "Experiments")
    assert "Secret" not in text(app)
    app.query_params["experiment"] = id_
    assert "has been deleted" in text(app.run()) and "Secret" in text(app)
    press(app, "Yes, remove it")
    assert not Store(home).deleted_entries()


def test_a_new_experiment_keeps_the_responses_and_the_old_one_its_results(home):
    before = actions.with_checked(actions.with_response(worked(), YIELD), ["1"], ["Yield"])
    press(press(opened(home, "Design", before), "Generate design"), "Generate as a new experiment")
    new, old = (Store(home).read(entry.id)[1] for entry in Store(home).entries())
    assert new.responses == {"Yield": YIELD} and new.rows.planned.all() and new.search
    assert old.finished_runs == before.finished_runs


def test_a_cleared_rule_returns_with_undo(home):
    app = opened(home)
    for typed in ("Time <= 9", "Time <= 90", ""):
        finished(labelled(app.text_input, "Rule 1").input(typed).run())
    assert labelled(press(app, "Undo").text_input, "Rule 1").value == "Time <= 90"
