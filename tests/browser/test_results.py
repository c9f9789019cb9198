import numpy as np
from playwright.sync_api import expect
from scipy.stats import qmc

import cdud
from cdud.experiment import actions

from ..samples import DATA, OVEN, cells, planned, with_results, worked
from .driver import (
    HIGH,
    LOW,
    cell,
    choose,
    enter,
    go_to,
    metric,
    pick,
    press,
    saved,
    select_cell,
    type_in_cell,
    upload,
)

TEMPERATURE, YIELD, COMMENT, LEAVE_OUT = 1, 6, 7, 8


def test_pasted_runs_wait_for_their_true_ranges(visit):
    page = visit("Results")
    page.get_by_label("Or paste cells").first.fill("a\tb\n2\t30\n4\t10\n9\t20\n")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_text("Enter the ranges above")).to_be_visible()
    for row, column, text in [(0, LOW, "0"), (0, HIGH, "8"), (1, LOW, "0"), (1, HIGH, "40")]:
        type_in_cell(page, "ranges", row, column, text)
    expect(page.get_by_text("Cell A4 (row 4, “a”): 9 is outside 0 to 8")).to_be_visible()
    go_to(page, "Model")
    go_to(page, "Results")
    type_in_cell(page, "ranges", 0, HIGH, "10")
    press(page, "Start a new experiment")
    saved(page, "Imported")
    go_to(page, "Improve")
    pick(page, "Score")
    expected = qmc.discrepancy(np.array([[0.2, 0.75], [0.4, 0.25], [0.9, 0.5]]))
    expect(metric(page, "CD²")).to_have_text(f"{expected:.4g}")
    pick(page, "Polish")
    press(page, "Polish design")
    assert float(metric(page, "After descent").inner_text()) < expected


def test_the_sheet_takes_results_remarks_corrections_and_a_pasted_column(visit, server, context):
    context.grant_permissions(["clipboard-read", "clipboard-write"])
    page = visit(f"Results{server.holding(planned())}")
    select_cell(page, "results", 0, YIELD)
    page.evaluate("navigator.clipboard.writeText('3,5\\n<LOD\\n7\\n8\\n9\\n2\\n4')")
    page.keyboard.press("Control+V")
    saved(page, "7 cells")
    expect(page.get_by_text("left out of a model")).to_be_visible()
    type_in_cell(page, "results", 1, COMMENT, "=leak")
    type_in_cell(page, "results", 2, TEMPERATURE, "hot")
    expect(
        page.get_by_text("Not saved. Run 3, “Temperature”: “hot” is not a number")
    ).to_be_visible()
    type_in_cell(page, "results", 2, TEMPERATURE, "80,3")
    select_cell(page, "results", 3, LEAVE_OUT)
    page.keyboard.press("Enter")
    saved(page, "Left out run 4")
    press(page, "Columns")
    page.get_by_label("New column").fill("Cost")
    press(page, "Add column")
    saved(page, "Added Cost")
    page.keyboard.press("Escape")
    design = cdud.Design.of(server.stored(page))
    assert cells(design) == {
        "Yield": ["3.5", "<LOD", "7", "8", "9", "2", "4", ""],
        "Comment": ["", "=leak", *[""] * 6],
        "Cost": [""] * 8,
    }
    assert design.table["Temperature"][2] == 80.3
    go_to(page, "Model")
    expect(page.get_by_text("Fitted to 5 runs")).to_be_visible()
    for _ in range(2):
        press(page, "Undo")
    expect(page.get_by_text("Fitted to 6 runs")).to_be_visible()


def test_a_sheet_and_a_columns_role_can_be_chosen(visit, server):
    design = cdud.generate(3, OVEN, effort="quick")
    page = visit(f"Results{server.holding(design.experiment)}")
    first = page.url
    press(page, "Upload a sheet")
    upload(page, DATA / "cases/two_sheets.xlsx")
    expect(page.get_by_text("also has “Batch 2”")).to_be_visible()
    expect(page.get_by_text("Most of these runs have other settings")).to_be_visible()
    pick(page, "Runs made elsewhere: a new experiment")
    expect(page.get_by_text("Filled in from the open experiment")).to_be_visible()
    choose(page, "Sheet", "Batch 2")
    expect(page.get_by_text("Read the sheet “Batch 2”")).to_be_visible()
    select_cell(page, "roles-sheet", 2, 1)
    page.keyboard.press("Enter")
    expect(page.get_by_role("option", name="My own")).to_be_visible()
    page.keyboard.type("My own\n")
    expect(page.get_by_text("not results: “Yield”")).to_be_visible()
    press(page, "Start a new experiment")
    saved(page, "Imported two")
    assert page.url != first
    assert server.stored(page).rows.settings["Temp"].tolist() == [160, 110, 190]


def test_generating_again_asks_before_it_replaces_results(visit, server):
    page = visit(server.holding(with_results(planned(), {1: 5})))
    first = page.url
    enter(page, "Runs (n)", 9)
    press(page, "Generate design")
    press(page, "Generate as a new experiment")
    saved(page, "Generated 9 runs")
    assert page.url != first
    page.goto(first)
    press(page, "Generate design")
    expect(page.get_by_text("has results or remarks for 1 run")).to_be_visible()
    assert server.stored(page).standing == "1 of 8 results"
    press(page, "Replace the runs")
    expect(page.get_by_text("0 of 9 results")).to_be_visible()
    press(page, "Undo")
    expect(page.get_by_text("1 of 8 results")).to_be_visible()


def test_narrowed_ranges_keep_the_runs(visit, server):
    page = visit(server.holding(with_results(planned(), {1: 5})))
    type_in_cell(page, "factors", 0, LOW, "60")
    expect(page.get_by_text("New runs lie from 60 to 80")).to_be_visible()
    press(page, "Keep the runs")
    expect(page.get_by_text("Outside the present ranges")).to_be_visible()
    stored = server.stored(page)
    assert (stored.factors[0].low, stored.standing) == (60, "1 of 8 results")


def test_the_list(visit, server, tmp_path):
    def row(name):
        return page.locator("[class*=st-key-entry]").filter(has=page.get_by_text(name, exact=True))

    server.holding(actions.renamed(worked(), "*Listed*"))
    page = visit("Experiments")
    row("*Listed*").get_by_role("button", name="Duplicate").click()
    row("*Listed* (copy)").get_by_role("button", name="Rename").click()
    page.get_by_label("New name").filter(visible=True).fill("Second")
    page.keyboard.press("Enter")
    with page.expect_download() as started:
        row("Second").get_by_role("button", name="Export").click()
    started.value.save_as(file := tmp_path / "second.json")
    assert cells(cdud.load(file)) == cells(cdud.Design.of(worked()))
    row("Second").get_by_role("button", name="Delete").click()
    press(page, "Yes, delete it")
    expect(row("Second")).to_have_count(0)
    press(page, "Bring it back")
    expect(row("Second")).to_have_count(1)
    press(page, "Import")
    upload(page, file)
    expect(row("Second")).to_have_count(2)
    page.keyboard.press("Escape")
    row("*Listed*").get_by_role("button", name="Open").click()
    expect(cell(page, "results", 0, YIELD + 1)).to_have_text("61.20")
    assert server.stored(page).name == "*Listed*"


def test_the_grids_toolbar_leaves_the_downloads_clear(visit, server):
    page = visit(f"Results{server.holding(planned())}")
    grid = page.locator(".st-key-grid-results")
    grid.locator(".dvn-scroller").hover()
    toolbar = grid.get_by_test_id("stElementToolbar")
    expect(toolbar).to_have_css("opacity", "1")
    save = page.get_by_role("button", name="Save design").bounding_box()
    assert toolbar.bounding_box()["y"] >= save["y"] + save["height"]


def test_a_tick_marks_a_run_as_failed(visit, server):
    page = visit(f"Results{server.holding(planned())}")
    select_cell(page, "results", 2, LEAVE_OUT + 1)
    page.keyboard.press("Enter")
    expect(cell(page, "results", 2, YIELD)).to_have_text("failed")
    assert server.stored(page).standing == "1 of 8 results"
