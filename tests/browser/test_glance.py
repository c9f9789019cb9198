"""The answer shows whole on a laptop's screen."""

import numpy as np
from playwright.sync_api import expect

import cdud
from cdud import Factor, Response

from .driver import settle

FACTORS = [
    Factor("Temperature", 120, 200, step=1, unit="°C", tolerance=4),
    Factor("Time", 10, 60, step=1, unit="min", tolerance=3),
    Factor("pH", 4, 9, step=0.1),
    Factor.of_levels("Catalyst", ["A", "B", "C"]),
]
TRUTHS = {
    Response("Yield", unit="%", goal="max"): "90 - (Temperature - 185)**2 / 150 - (pH - 6)**2",
    Response("Impurity", unit="ppm", goal=(None, 30)): "Temperature / 4 + Time / 8 - 18",
    Response("Viscosity", unit="mPa s", goal=(180, 230)): "100 + 2 * Time + 5 * pH",
}


def test_four_factors_and_three_responses_need_no_scrolling(visit, server):
    design = cdud.generate(28, FACTORS, effort="quick")
    rng = np.random.default_rng(0)
    results = {one: design.table.eval(y) + rng.normal(0, 0.4, 28) for one, y in TRUTHS.items()}
    page = visit(f"Model{server.holding(design.with_results(results).experiment)}")
    page.set_viewport_size({"width": 1366, "height": 680})
    settle(page)
    answer = page.locator(".st-key-answer")
    for words in ("Limits hold together", "Any limit", "In production", "The answer in full"):
        expect(answer.get_by_text(words).first).to_be_in_viewport(ratio=1)
    expect(answer.get_by_test_id("stAlert")).to_have_count(1)
    expect(answer.get_by_test_id("stBaseButton-primary")).to_be_in_viewport(ratio=1)
