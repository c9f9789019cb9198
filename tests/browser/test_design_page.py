import csv
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.stats import qmc

import cdud
from cdud.files.saving.store import Store
from cdud.teaching.examples import REACTION
from cdud.ui.jobs.job import WORKERS

from ..samples import planned
from .driver import (
    HIGH,
    LOW,
    NAME,
    STEP,
    cell,
    choose,
    download,
    enter,
    go_to,
    metric,
    press,
    saved,
    select_cell,
    settle,
    type_in_cell,
    unfold,
    upload,
)


def downloaded_rows(page, folder):
    return list(
        csv.reader(download(page, "Download CSV", folder).read_text("utf-8-sig").splitlines())
    )


def generate(page):
    press(page, "Generate design")
    saved(page, "Generated")
    settle(page)


def test_edit_run_watch_and_download(visit, tmp_path):
    page = visit()
    type_in_cell(page, "factors", 0, LOW, "23,4")
    type_in_cell(page, "factors", 0, STEP, "0.2")
    enter(page, "Runs (n)", 25)
    choose(page, "Effort", "Thorough")
    press(page, "Generate design")

    chart = page.get_by_test_id("stVegaLiteChart").first
    dots = chart.locator(".mark-symbol.role-mark path")
    expect(dots.first).to_be_attached()
    chart.evaluate("chart => chart.dataset.mounted = 'once'")
    expect(dots.nth(dots.count() + 3)).to_be_attached()
    expect(chart).to_have_attribute("data-mounted", "once")
    go_to(page, "Learn")
    go_to(page, "Design")
    expect(metric(page, "Re-annealed")).to_be_visible()
    settle(page)
    expect(page.get_by_text("inputs have changed")).to_have_count(0)

    header, *rows = downloaded_rows(page, tmp_path)
    assert header == ["Run", "Temperature (°C)", "Time (min)", "pH", "Catalyst (g/L)", "Response"]
    assert [row[0] for row in rows] == [str(run) for run in range(1, 26)]
    grids = [("23.4", "0.2", 284), ("10", "1", 111), ("4", "0.1", 51), ("0.5", "0.01", 251)]
    steps = [
        [(Decimal(row[k]) - Decimal(low)) / Decimal(step) for row in rows]
        for k, (low, step, _) in enumerate(grids, 1)
    ]
    assert all(index == int(index) for column in steps for index in column)
    points = (np.array(steps, dtype=float).T + 0.5) / [q for *_, q in grids]
    shown = float(metric(page, "Re-annealed").inner_text())
    assert qmc.discrepancy(np.ascontiguousarray(points)) == pytest.approx(shown, rel=1e-4)

    enter(page, "Runs (n)", 26)
    expect(page.get_by_text("inputs have changed")).to_be_visible()


def test_bad_input_is_explained_and_text_stays_text(visit, tmp_path):
    page, names = visit(), ["=1+1", "<b>x</b>", "*x* :smile:", "温度,b"]
    for row, name in enumerate(names):
        type_in_cell(page, "factors", row, NAME, name)
    type_in_cell(page, "factors", 2, HIGH, "-5")
    alert = page.get_by_test_id("stAlertContentError")
    expect(alert).to_contain_text("must be less")
    assert "Factor “*x* :smile:”: low (4) must be less" in alert.inner_text().replace("\u2060", "")
    type_in_cell(page, "factors", 2, HIGH, "9")
    enter(page, "Factors (s)", 201)
    expect(alert).to_contain_text("the limit is 200")
    enter(page, "Factors (s)", 2)
    expect(cell(page, "factors", 2, NAME)).to_have_count(0)
    enter(page, "Factors (s)", 4)
    generate(page)
    expect(page.locator(".st-key-matrix")).to_contain_text("<b>x</b> (min)")
    assert downloaded_rows(page, tmp_path)[0][1:5] == [
        "'=1+1 (°C)",
        "<b>x</b> (min)",
        "*x* :smile:",
        "温度,b (g/L)",
    ]


def test_stop_keeps_the_best_so_far(visit):
    page = visit()
    enter(page, "Runs (n)", 2000)
    choose(page, "Effort", "Thorough")
    press(page, "Generate design")
    expect(metric(page, "so far")).to_contain_text("e-")
    page.locator(".st-key-stop button").click()
    expect(page.get_by_text("stopped early")).to_be_visible()
    expect(page.get_by_role("button", name="Download CSV")).to_be_visible()


def test_the_warning_offers_strata_in_one_click(visit):
    page = visit()
    enter(page, "Runs (n)", 30)
    enter(page, "Factors (s)", 20)
    generate(page)
    expect(page.get_by_text("Strata were kept")).to_be_visible()
    unfold(page, "Criterion, strata")
    choose(page, "Keep each value", "Never")
    generate(page)
    expect(page.get_by_text("the ends go untested")).to_be_visible()
    press(page, "Keep strata and generate again")
    settle(page)
    expect(metric(page, "Re-annealed")).to_be_visible()
    expect(page.get_by_test_id("stAlert")).to_have_count(0)


def test_a_preset_is_compared_with_the_published_record(visit):
    page = visit()
    press(page, "Examples")
    press(page, "The paper's 18×7")
    page.keyboard.press("Escape")
    generate(page)
    expect(page.get_by_text("lattice of this size has CD² 0.0350903")).to_contain_text("% lower")


def test_eight_tabs_each_get_their_own_design(visit):
    pages = [visit(width=900, height=600) for _ in range(8)]  # small, since drawing is slow
    hogs = [visit(height=900) for _ in range(WORKERS)]
    for n, page in enumerate(pages, start=11):
        enter(page, "Runs (n)", n)
    for page in hogs:
        enter(page, "Runs (n)", 5000)
        choose(page, "Effort", "Thorough")
    for group, sign in ((hogs, "Searching"), (pages, "Waiting:")):
        for page in group:
            page.get_by_role("button", name="Generate design").dispatch_event("click")
        for page in group:
            expect(page.get_by_text(sign)).to_be_visible()
    for page in hogs:  # their jobs would take minutes, unless closing the tab stops them
        page.close()
    for n, page in enumerate(pages, start=11):
        expected = cdud.generate(n, REACTION, keep_strata="auto").squared_discrepancy
        expect(metric(page, "Re-annealed")).to_have_text(f"{expected:.5g}")


def test_any_row_of_the_factor_table_can_be_removed_and_one_added(visit, server):
    page = visit()
    expect(cell(page, "factors", 1, NAME)).to_have_text("Time")
    grid = page.locator(".st-key-grid-factors .dvn-scroller")
    grid.click(position={"x": 15, "y": 35 * 2.5})
    page.get_by_role("button", name="Delete row").click()
    saved(page, "Removed a factor")
    expect(page.get_by_role("spinbutton", name="Factors (s)")).to_have_value("3")
    grid.click(position={"x": 80, "y": 35 * 4.5})
    saved(page, "Added a factor")
    page.locator("#portal textarea").fill("Stir")  # the new row opens for its name
    page.keyboard.press("Enter")
    saved(page, "Name of Stir")
    for column, text in {HIGH: "9", LOW: "1"}.items():
        type_in_cell(page, "factors", 3, column, text)
    generate(page)
    assert [f.name for f in server.stored(page).factors] == [
        "Temperature",
        "pH",
        "Catalyst",
        "Stir",
    ]


def test_a_press_counts_though_the_page_moves_before_its_release(visit):
    page = visit()
    enter(page, "Runs (n)", 12)
    saved(page, "Runs (n)")
    page.get_by_role("button", name="Import factors").hover()
    page.mouse.down()
    page.locator(".st-key-bar").evaluate("bar => bar.style.marginTop = '80px'")
    page.mouse.up()
    expect(page.get_by_text("Download a template")).to_be_visible()


def test_a_grid_takes_a_press_that_comes_before_it_has_seen_the_pointer(visit):
    page = visit()
    expect(cell(page, "factors", 1, NAME)).to_have_text("Time")
    page.get_by_role("button", name="Generate design").hover()
    settle(page)
    page.evaluate("addEventListener('pointermove', e => e.isTrusted && e.stopPropagation(), true)")
    select_cell(page, "factors", 1, NAME)
    expect(cell(page, "factors", 1, NAME)).to_have_attribute("aria-selected", "true")


def test_a_popover_stays_open_while_the_page_is_redrawn_around_it(visit, server):
    page = visit(server.holding(planned()))
    press(page, "Import factors")
    Store(server.home).delete(page.url.partition("=")[2])  # puts a warning above it
    expect(page.get_by_text("deleted in another tab")).to_be_visible()
    expect(page.get_by_text("Download a template")).to_be_visible()


def test_a_list_comes_in_beside_imported_factors_and_names_the_runs(visit, server, tmp_path):
    page = visit()
    press(page, "Examples")
    press(page, "Mixture: a coating")
    settle(page)
    page.keyboard.press("Escape")
    press(page, "Import factors")
    page.get_by_label("Or paste cells").filter(visible=True).fill("name,low,high\nTemp,20,80")
    page.keyboard.press("Control+Enter")
    press(page, "Use these factors")
    saved(page, "Imported factors")
    expect(page.get_by_role("button", name="Use these factors")).to_have_count(0)
    assert server.stored(page).inputs["design.rules"] == []
    page.reload()  # The example had opened the fold.
    unfold(page, "Constraints, mixtures and lists")
    press(page, "From a list")
    upload(page, Path(__file__).parents[1] / "data" / "cases" / "solvents.csv")
    press(page, "Use this list")
    saved(page, "Chose from a list")
    generate(page)
    header, *runs = downloaded_rows(page, tmp_path)
    assert header[:6] == ["Run", "Solvent", "dD", "dP", "dH", "Temp"]
    assert len({run[1] for run in runs}) == len(runs)
