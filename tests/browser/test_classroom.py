import pandas as pd
import pytest
from playwright.sync_api import expect

import cdud

from .driver import choose, download, go_to, metric, pick, press, settle

CHARTS = ".js-plotly-plot"
VIEWS = {
    "Watch": {"Grid": CHARTS},
    "Methods": {"TA, then descent": ".stDataFrame", "Inside TA": ".st-key-neighbours"},
    "Learn": {"3. Why it matters": ".st-key-means", "4. Where CD misleads": ".st-key-spans"},
    "Kriging": {
        "Pictures": ".st-key-landscape",
        "As in the paper": ".stDataFrame",
        "Error against n": ".st-key-curves",
    },
    "Improve": {},
    "Model": {},
}


@pytest.mark.parametrize("name", VIEWS)
def test_each_page_opens_cold_by_its_url(visit, name):
    page = visit(name)
    expect(page.locator(CHARTS).first).to_be_visible()
    expect(page.locator("h1")).to_have_css("color", "rgb(28, 36, 48)")  # our theme's
    for view, result in VIEWS[name].items():
        pick(page, view)
        settle(page)
        expect(page.locator(result).first).to_be_visible()
    expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
    go_to(page, "Design")


def assert_play_moves_points(page):
    runs = page.locator(".subplot.x2y2 .scatterlayer .trace").last.locator(".point")
    places = "points => points.map(point => point.getAttribute('transform'))"
    expect(runs).to_have_count(18)
    before = runs.evaluate_all(places)
    expect(page.locator(".slider-group > .slider-label")).to_contain_text("Start:")
    page.get_by_text("▶ Play").click()
    expect(page.locator(".slider-group > .slider-label")).to_contain_text("TA:")
    page.locator(".updatemenu-button").filter(has_text="Fast").click()
    expect(page.locator(".slider-group > .slider-label")).to_contain_text("Descent, moves ×")
    assert runs.evaluate_all(places) != before


def test_play_moves_the_points_here_and_offline(visit, browser, tmp_path):
    page = visit("Watch", reduced_motion="reduce")
    assert_play_moves_points(page)
    saved = download(page, "Download as HTML", tmp_path)
    with browser.new_context(offline=True) as offline:
        page = offline.new_page()
        page.goto(saved.as_uri())
        assert_play_moves_points(page)


def on_the_first_screen(page, selector):
    found = page.locator(selector).first
    expect(found).to_be_in_viewport(ratio=0.999)
    return found.bounding_box()


def test_watch_fits_a_projector_and_plays_by_itself(visit):
    page = visit("Watch", 1366, 680)
    expect(page.locator(".slider-group > .slider-label")).to_contain_text("TA:")
    on_the_first_screen(page, CHARTS)
    on_the_first_screen(page, ".st-key-download-animation")
    scatter, trace = (
        on_the_first_screen(page, f".draglayer .{axes} .nsewdrag") for axes in ("x2y2", "xy")
    )
    assert scatter["height"] > 350 and scatter["x"] + scatter["width"] < trace["x"]
    errors = []
    page.on("pageerror", lambda error: errors.append(error.message))
    go_to(page, "Design")  # while it plays
    settle(page)
    assert errors == []


def test_design_shows_its_search_and_its_download_on_the_first_screen(visit):
    page = visit("", 1366, 680)
    on_the_first_screen(page, "[data-testid=stSelectbox]:has-text('Descent method')")
    choose(page, "Effort", "Thorough")
    press(page, "Generate design")
    page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
    trace, scatter = (
        on_the_first_screen(page, f"[data-testid=stVegaLiteChart] >> nth={k}") for k in (0, 1)
    )
    assert trace["x"] < scatter["x"]
    page.locator(".st-key-stop button").click()
    on_the_first_screen(page, ".st-key-trace")
    on_the_first_screen(page, ".st-key-download-csv-None")


def test_the_playground_answers_the_mouse(visit):
    page = visit("Learn")
    pick(page, "2. Playground")
    value, points = metric(page, "CD² of these"), page.locator(".board circle")
    expect(points).to_have_count(10)
    settle(page)
    before, board = value.inner_text(), page.locator(".board svg").bounding_box()
    points.first.hover()
    page.mouse.down()
    page.mouse.move(board["x"] + board["width"] - 20, board["y"] + 20, steps=5)
    expect(value).not_to_have_text(before)
    page.mouse.up()
    settle(page)
    change = float(page.get_by_test_id("stMetricDelta").inner_text().removesuffix("%"))
    assert change == pytest.approx(100 * (float(value.inner_text()) / float(before) - 1), abs=0.1)
    assert float(points.first.get_attribute("cx")) > 90

    page.mouse.click(board["x"] + 15, board["y"] + 15)
    expect(page.get_by_text("CD² of these 11 points")).to_be_visible()
    points.nth(3).click(button="right")
    expect(page.get_by_text("CD² of these 10 points")).to_be_visible()
    moved = value.inner_text()
    press(page, "Let descent finish it")
    expect(value).not_to_have_text(moved)
    assert float(value.inner_text()) < float(moved) / 2


def test_the_kriging_study_downloads(visit, tmp_path):
    page = visit("Kriging")
    expect(page.get_by_text("Wood", exact=True)).to_be_in_viewport()
    expect(page.get_by_test_id("stAlert")).to_contain_text("median MSE")
    errors = pd.read_csv(download(page, "Download results", tmp_path))
    assert errors.groupby(["design", "trend"])["MSE"].count().tolist() == [21] * 5


def test_a_download_outlasts_other_visitors_scripts(visit):
    page = visit("Kriging")
    with page.expect_download() as started:
        press(page, "Download results")
    for picture in ("Prediction", "Error", "Prediction"):
        pick(page, picture)
        settle(page)
    assert page.request.get(started.value.url).text().count("Continuous UD") == 21


def test_on_a_phone_the_run_sheet_is_high_and_names_make_no_links(visit, server):
    names = ["lab@example.com", "www.example.com"]
    design = cdud.generate(10, [cdud.Factor(name, 0, 1) for name in names], effort="quick")
    design = design.with_results({"https://example.com": design.table.sum(axis=1)})
    page = visit(f"Results{server.holding(design.experiment)}", 400, 800)
    settle(page)
    assert (
        page.locator(".st-key-grid-results canvas").first.bounding_box()["y"] < 400
    )  # the upper half
    go_to(page, "Model")
    expect(page.get_by_text("What if?")).to_be_visible()
    settle(page)
    expect(page.locator("a[href*='example.com']")).to_have_count(0)
