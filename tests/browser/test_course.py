"""An experiment that changes as it goes."""

import numpy as np
from playwright.sync_api import expect

import cdud
from cdud.teaching.examples import REACTION

from .driver import (
    HIGH,
    LOW,
    NAME,
    PRESS_MS,
    ROW_HEIGHT,
    Server,
    answer_says,
    cell,
    download,
    go_to,
    prediction,
    press,
    saved,
    select_cell,
    type_in_cell,
    upload,
)


def measured():
    design = cdud.generate(20, REACTION, effort="quick", keep_strata="auto")
    true = design.table.eval(
        "90 - (Temperature - 62)**2 / 60 - (Time - 70)**2 / 400 + 3 * Catalyst"
    )
    noise = np.random.default_rng(0).normal(0, 0.3, 20)
    return design.with_results({"Yield": (true + noise).round(1)})


def test_a_factor_is_dropped_and_another_added(visit, server, tmp_path):
    before = measured()
    page = visit(server.holding(before.experiment))
    expect(cell(page, "factors", 2, NAME)).to_have_text("pH")
    grid = page.locator(".st-key-grid-factors .dvn-scroller")
    grid.click(position={"x": 16, "y": ROW_HEIGHT * 3.5}, delay=PRESS_MS)
    page.get_by_role("button", name="Delete row(s)").click()
    saved(page, "Removed a factor")
    count = page.get_by_role("spinbutton", name="Factors (s)")
    expect(count).to_have_value("3")
    count.fill("4")
    page.keyboard.press("Enter")
    expect(cell(page, "factors", 3, NAME)).to_have_text("x4")
    type_in_cell(page, "factors", 3, NAME, "Pressure")
    page.get_by_role("radiogroup", name="What is **Pressure**?").get_by_text("A new factor").click()
    page.get_by_role("textbox", name="What was Pressure").fill("0,5")
    expect(page.get_by_text("It was 0.5 in the runs so far")).to_be_visible()
    expect(page.get_by_text("Dropped. Its column stays")).to_be_visible()
    press(page, "Keep the runs")
    saved(page, "Changed the factors")
    file = download(page, "Download CSV", tmp_path)
    assert file.name == "Temperature-Time-Catalyst-and-Pressure.csv"
    runs = cdud.read_runs(file, [*REACTION, cdud.Factor("Pressure", 0, 1)])
    assert runs.table.drop(columns="Pressure").equals(before.table)
    assert set(runs.table["Pressure"]) == {0.5} and runs.responses.equals(before.responses)
    press(page, "Undo")
    expect(page.get_by_text("What is Pressure?")).to_be_visible()
    assert server.stored(page).factors == REACTION


def test_a_held_factor_still_teaches_the_model(visit, server):
    page = visit(server.holding(measured().experiment))
    type_in_cell(page, "factors", 0, LOW, "55")
    type_in_cell(page, "factors", 0, HIGH, "55")
    expect(page.get_by_text("Held at 55 from now on")).to_be_visible()
    press(page, "Keep the runs")
    saved(page, "Changed the factors")
    page.reload()
    go_to(page, "Model")
    answer_says(page, "The model predicts well")
    expect(page.get_by_text("“Temperature” is held at 55 °C")).to_be_visible()
    assert abs(prediction(page) - 98.2) < 1


def test_the_best_setting_is_run_and_entered(visit, server):
    page = visit(f"Model{server.holding(measured().experiment)}")
    press(page, "Plan 3 confirmation runs here")
    expect(page).to_have_title("Results · cdud")
    expect(page.get_by_text("20 of 23 results")).to_be_visible()
    press(page, "Runs")
    for label, value in {"Temperature": "61", "Time": "70", "pH": "7", "Catalyst": "3"}.items():
        page.get_by_role("textbox", name=label).fill(value)
    press(page, "Add this run")
    saved(page, "Added run 24")
    page.get_by_role("tab", name="Remove").click()
    page.get_by_role("combobox", name="Planned runs to remove").click()
    page.get_by_role("option", name="21").click()
    page.get_by_role("tab", name="Remove").click()
    press(page, "Remove them")
    saved(page, "Removed run 21")
    page.keyboard.press("Escape")
    select_cell(page, "results", 0, 6)
    page.keyboard.press("Control+ArrowDown")
    expect(page.get_by_text("Showing 3 of 23 runs")).to_be_visible()
    expect(cell(page, "results", 2, 6)).to_have_attribute("aria-selected", "true")
    page.keyboard.press("Enter")
    page.locator("#portal textarea").fill("98.7")
    page.keyboard.press("Enter")
    saved(page, "Yield of run 24")
    last = cdud.Design.of(server.stored(page)).run_sheet(run_numbers=True).iloc[-1]
    assert last.tolist() == [24, 61, 70, 7, 3, 98.7]


def test_a_week_later_the_first_page_offers_the_work(visit, tmp_path):
    with Server(tmp_path) as server:
        page = visit(at=server)
        press(page, "Generate design")
        saved(page, "Generated 20 runs")
        address = page.url.partition("?")[2]
        page.close()
        server.kill()
        page = visit(at=server.start())
        expect(page.get_by_role("button", name="Generate design")).to_be_in_viewport()
        press(page, "Temperature, Time, pH and Catalyst · 0 of 20 results")
        expect(page).to_have_title("Results · cdud")
        assert page.url.endswith(address)


def test_runs_made_elsewhere_show_at_once_and_give_their_ranges(visit, server):
    page = visit("Results")
    page.get_by_label("Or paste cells").first.fill("a\tb\ty\n2\t30\t5\n4\t10\t6\n9\t20\t7\n")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_test_id("stDataFrame").first.get_by_test_id("glide-cell-1-0")).to_have_text(
        "30"
    )
    page.locator(".st-key-responses").get_by_text("y", exact=True).click()
    press(page, "Fill the ranges from the data")
    expect(page.get_by_text("3 runs in a and b; 3 of 3 results")).to_be_visible()
    press(page, "Start a new experiment")
    saved(page, "Imported")
    assert server.stored(page).factors == (
        cdud.Factor("a", 2, 9, step=1),
        cdud.Factor("b", 10, 30, step=2),
    )


def test_a_sheet_from_before_the_factors_changed_merges(visit, server, tmp_path):
    before = measured()
    before.with_results({"Yield": {3: 12}}).to_xlsx(file := tmp_path / "old.xlsx", run_numbers=True)
    factors = [cdud.Factor("Heat", 20, 80), *REACTION[1:], cdud.Factor("Pressure", 1, 5)]
    after = before.with_factors(factors, renamed={"Temperature": "Heat"}, earlier={"Pressure": 1})
    page = visit(f"Results{server.holding(after.experiment)}")
    press(page, "Upload a sheet")
    upload(page, file)
    expect(page.get_by_text("Merging would bring 1 replaced result.")).to_be_visible()
    expect(page.get_by_text("No column holds “Pressure”")).to_be_visible()
