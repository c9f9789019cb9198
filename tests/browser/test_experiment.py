import re

import numpy as np
import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect
from scipy.stats import qmc

import cdud

from .driver import (
    FACTOR_COLUMNS,
    download,
    enter,
    go_to,
    metric,
    open_popover,
    pick,
    press,
    settle,
    type_in_cell,
)

FACTORS = (
    "Factor;Min;Max;Minimum unit;Unit;Levels\nTemp;20;80;0,5;°C;\nFeed;0,1;0,9;;;\nAlloy;;;;;A|B\n"
)


def upload(page, path):
    uploader = page.get_by_test_id("stFileUploader").filter(visible=True)
    uploader.locator("input").first.set_input_files(path)


def test_from_a_factor_table_to_the_next_batch(visit, tmp_path):
    (tmp_path / "factors.csv").write_bytes(FACTORS.encode("cp1252"))
    page = visit()
    open_popover(page, "Import factors")
    upload(page, tmp_path / "factors.csv")
    expect(page.get_by_text("separated by semicolons")).to_be_visible()
    press(page, "Use these factors")
    expect(page.get_by_role("spinbutton", name="Factors (s)")).to_have_value("3")
    page.keyboard.press("Escape")
    press(page, "Generate design")

    sheet = download(page, "Download XLSX", tmp_path)
    book = load_workbook(sheet)
    assert [cell.value for cell in book["Runs"][1]] == [
        "Run",
        "Temp (°C)",
        "Feed",
        "Alloy",
        "Response",
    ]
    for _, temp, feed, alloy, response in book["Runs"].iter_rows(min_row=2, max_row=19):
        response.value = (
            50 - (temp.value - 60) ** 2 / 90 + 9 * feed.value + 4 * (alloy.value == "B")
        )
    book.save(sheet)

    page = visit("Model")
    pick(page, "Upload or paste")
    upload(page, sheet)
    expect(page.get_by_text("Fitted to 18 runs; 2 with no response left out")).to_be_visible()
    expect(page.get_by_text("The model predicts well")).to_be_visible()
    best = metric(page, "Predicted Response").inner_text().split()[0]
    assert float(best) == pytest.approx(62.1, abs=0.3)

    go_to(page, "Improve")
    pick(page, "Extend")
    enter(page, "New runs", 6)
    press(page, "Add runs")
    saved = download(page, "Save design", tmp_path)
    design = cdud.load(saved)
    assert design.table[:20].equals(cdud.read_runs(sheet, design.factors).table)
    assert (len(design.table), design.responses["Response"].count()) == (26, 18)

    page = visit()
    open_popover(page, "Open saved")
    upload(page, saved)
    expect(metric(page, "Re-annealed")).to_have_text(f"{design.squared_discrepancy:.5g}")
    expect(page.get_by_text("inputs have changed")).to_have_count(0)
    page.keyboard.press("Escape")
    assert download(page, "Save design", tmp_path / "again").read_bytes() == saved.read_bytes()


def test_pasted_runs_wait_for_their_true_ranges(visit):
    page = visit("Improve")
    pick(page, "Upload or paste")
    page.get_by_label("Or paste cells").first.fill("a\tb\n2\t30\n4\t10\n9\t20\n")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_text("Enter the ranges above")).to_be_visible()
    settle(page)
    for row, column, text in [
        (0, "low", "0"),
        (0, "high", "8"),
        (1, "low", "0"),
        (1, "high", "40"),
    ]:
        type_in_cell(page, row, FACTOR_COLUMNS[column], text)
    expect(page.get_by_text("Cell A4 (row 4, “a”): 9 is outside 0 to 8")).to_be_visible()
    type_in_cell(page, 0, FACTOR_COLUMNS["high"], "10")
    expected = qmc.discrepancy(np.array([[0.2, 0.75], [0.4, 0.25], [0.9, 0.5]]))
    expect(metric(page, "CD²")).to_have_text(f"{expected:.4g}")
    go_to(page, "Model")
    expect(page.get_by_label("Or paste cells").first).to_have_value(re.compile("9\t20"))
    go_to(page, "Improve")
    pick(page, "Polish")
    press(page, "Polish design")
    assert float(metric(page, "After descent").inner_text()) < expected


def test_typed_responses_are_modelled_and_kept(visit):
    page = visit()
    press(page, "Generate design")
    expect(metric(page, "Re-annealed")).to_be_visible()
    go_to(page, "Model")
    expect(page.get_by_text("Type at least 5 results")).to_be_visible()
    settle(page)
    for row, text in enumerate(["3,5", "9", "1", "7", "4"]):
        type_in_cell(page, row, -40, text)
    for name in ("Improve", "Design", "Improve", "Model"):
        go_to(page, name)
        settle(page)
    expect(page.get_by_text("Fitted to 5 runs; 15 with no response")).to_be_visible()
