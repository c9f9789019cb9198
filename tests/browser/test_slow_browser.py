"""However slow the browser is, Undo holds exactly what its user did."""

import pytest
from playwright.sync_api import expect

import cdud
from cdud.experiment import actions
from cdud.files.saving.store import Store
from cdud.ui.state.desk import Desk

from .driver import (
    HIGH,
    choose,
    enter,
    go_to,
    press,
    saved,
    settle,
    type_in_cell,
    unfold,
    upload,
)
from .slow_link import slowed
from .test_course import measured


@pytest.fixture(params=[(800, 1), (200, 3)], ids=["late messages", "slow processor"])
def page(context, request):
    page = slowed(context, *request.param)
    yield page
    assert page.evaluate("window.delayedFinishes") > 0


def history(server, page):
    """The steps that Undo would take back, oldest first."""
    settle(page)
    desk = Desk.opened(Store(server.home), page.url.partition("experiment=")[2])
    page.goto(f"{server.url}/Experiments")  # so that this tab does not follow the undoing
    settle(page)
    steps = []
    while desk.undo_label:
        steps.insert(0, desk.undo_label)
        desk.undo()
    return [step for step in steps if step != "Prepared"]


def test_keeping_strata_changes_nothing_else(page, server):
    design = cdud.generate(30, 20, effort="quick").with_responses("Response")
    typed = {"design.keep_strata": False, "design.effort": "standard"}
    page.goto(f"{server.url}/{server.holding(actions.with_inputs(design.experiment, typed))}")
    press(page, "Keep strata and generate again")
    saved(page, "Generated 30 runs")
    expect(page.get_by_text("the ends go untested")).to_have_count(0)
    assert server.stored(page).search.strata
    assert history(server, page) == ["Keep strata", "Generated 30 runs"]


def test_from_a_design_to_its_results(page, server):
    page.goto(server.url)
    enter(page, "Runs (n)", 8)
    saved(page, "Runs (n)")
    type_in_cell(page, "factors", 0, HIGH, "90")
    saved(page, "High of Temperature")
    press(page, "Generate design")
    saved(page, "Generated 8 runs")
    unfold(page, "Run order, response columns and format")
    page.get_by_label("Response name").fill("Yield")
    page.keyboard.press("Enter")
    saved(page, "Renamed Response")
    press(page, "Undo")
    saved(page, "Generated 8 runs")
    press(page, "Redo")
    saved(page, "Renamed Response")
    go_to(page, "Results")
    type_in_cell(page, "results", 0, 5, "61")
    saved(page, "Yield of run 1")
    go_to(page, "Design")
    assert history(server, page) == [
        "Runs (n)",
        "High of Temperature",
        "Generated 8 runs",
        "Renamed Response",
        "Yield of run 1",
    ]


def test_from_a_model_to_its_confirmation(page, server):
    design = measured().with_responses(cdud.Response("Yield", unit="%", weight=2))
    page.goto(f"{server.url}/Model{server.holding(design.experiment)}")
    press(page, "Keep it to 0 to 100")
    saved(page, "Possible range of Yield")
    settle(page)
    press(page, "More")
    enter(page, "Worst acceptable", 50)
    saved(page, "Details of Yield")
    page.keyboard.press("Escape")
    choose(page, "Goal for Yield", "Minimise")
    saved(page, "Goal for Yield")
    press(page, "Undo")
    saved(page, "Details of Yield")
    go_to(page, "Improve")
    press(page, "Suggest runs")
    saved(page, "Suggested 4 runs")
    go_to(page, "Model")
    press(page, "Plan 3 confirmation runs here")
    expect(page).to_have_title("Results · cdud")
    stated = cdud.Response("Yield", unit="%", weight=2, low=0, high=100, worst=50)
    assert server.stored(page).responses == {"Yield": stated}
    assert history(server, page) == [
        "Possible range of Yield",
        "Details of Yield",
        "Suggested 4 runs",
        "Planned 3 confirmation runs",
    ]


def test_a_saved_file_is_imported_once_and_keeps_its_name(page, server, tmp_path):
    cdud.generate(5, 2, effort="quick").save(tmp_path / "Oven trial.json")
    count = len(Store(server.home).entries())
    page.goto(server.url)
    press(page, "Open saved")
    upload(page, tmp_path / "Oven trial.json")
    saved(page, "Imported")
    page.keyboard.press("Escape")
    go_to(page, "Experiments")
    press(page, "Rename")
    page.get_by_label("New name").fill("Kiln trial")
    page.keyboard.press("Enter")
    saved(page, "Renamed the experiment")
    page.keyboard.press("Escape")
    go_to(page, "Design")
    assert history(server, page) == ["Renamed the experiment"]
    assert len(Store(server.home).entries()) == count + 1
