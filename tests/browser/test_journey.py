"""The whole job, once, in a real browser."""

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

import cdud

from .driver import (
    answer_says,
    download,
    enter,
    go_to,
    metric,
    pick,
    prediction,
    press,
    saved,
    upload,
)

FACTORS = (
    "Factor;Min;Max;Minimum unit;Unit;Levels\nTemp;20;80;0,5;°C;\nFeed;0,1;0,9;;;\nAlloy;;;;;A|B\n"
)


def test_from_a_factor_table_to_the_next_batch(visit, tmp_path):
    (tmp_path / "factors.csv").write_bytes(FACTORS.encode("cp1252"))
    page = visit()
    press(page, "Untitled experiment")
    page.get_by_label("Name of the experiment").fill("Alloy trial")
    page.keyboard.press("Enter")
    saved(page, "Renamed")
    press(page, "Import factors")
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

    go_to(page, "Results")
    press(page, "Upload a sheet")
    upload(page, sheet)
    expect(page.get_by_text("Merging would bring 18 new results")).to_be_visible()
    press(page, "Merge into this experiment")
    saved(page, "Merged")
    page.reload()
    expect(page.get_by_text("18 of 20 results")).to_be_visible()
    go_to(page, "Model")
    expect(page.get_by_text("Fitted to 18 runs, without the 2")).to_be_visible()
    answer_says(page, "The model predicts well")
    assert prediction(page) == pytest.approx(62.1, abs=0.3)

    go_to(page, "Improve")
    pick(page, "Fill the gaps")
    expect(page.get_by_text("Add a batch where the design is thinnest")).to_be_visible()
    enter(page, "New runs", 6)
    press(page, "Add runs")
    batch = download(page, "Batch 2 as CSV", tmp_path).read_text("utf-8-sig").splitlines()
    assert [line.split(",")[:2] for line in batch[1:]] == [[str(run), "2"] for run in range(21, 27)]
    go_to(page, "Results")
    file = download(page, "Save design", tmp_path)
    design = cdud.load(file)
    assert design.table[:20].equals(cdud.read_runs(sheet, design.factors).table)
    assert (len(design.table), design.responses["Response"].count()) == (26, 18)

    page = visit()
    press(page, "Open saved")
    upload(page, file)
    expect(metric(page, "Re-annealed")).to_have_text(f"{design.squared_discrepancy:.5g}")
    expect(page.get_by_text("inputs have changed")).to_have_count(0)
    page.keyboard.press("Escape")
    assert download(page, "Save design", tmp_path / "again").read_bytes() == file.read_bytes()
