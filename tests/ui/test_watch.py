"""The last frame of Watch is the design, with the Design page's figure."""

import json

import numpy as np
import pytest

import cdud
from cdud.search.measures import true_digits
from cdud.teaching.examples import PRESETS, REACTION
from cdud.teaching.figures.animation import View, offline_html
from cdud.ui.classroom import watch

from .driver import opened, text

CASES = [(name, {}) for name in PRESETS if "100×10" not in name]
CASES += [("Reaction yield", {"method": one}) for one in ("exact", "gd", "cgd", "czg", "cdfss")]
CASES += [("Reaction yield", {"blocks": 2, "centre_runs": 2, "repeats": 9})]


@pytest.mark.parametrize(("name", "options"), CASES)
def test_it_ends_on_the_design_although_moves_are_magnified(name, options):
    n, factors, rules = PRESETS[name]
    design = cdud.generate(n, factors, constraints=rules, effort="quick", **options)
    figure = watch._figure(design, View((0, 1), magnify=True))
    runs = figure.frames[-1].data[-1]
    shown = sorted(zip(runs.x, runs.y, strict=True))
    assert np.allclose(shown, sorted(design.points[:, :2].astype(np.float32).tolist()))
    value = f"{design.squared_discrepancy:.{true_digits(design.experiment.region, 5)}g}"
    assert figure.layout.sliders[0].steps[-1].label == f"The design: CD² = {value}"
    assert f"= {value}".encode() in offline_html(figure)


def test_after_a_suggested_batch_it_shows_the_first_designs_search(home):
    first = cdud.generate(12, REACTION, effort="quick")
    measured = first.with_results({"Yield": first.table.eval("Time - (pH - 6)**2")})
    app = opened(home, "Watch", measured.suggest(2, goals={"Yield": "max"}).experiment)
    assert "It ends on your first 12 runs" in text(app) and "example" not in text(app)
    steps = json.loads(app.get("plotly_chart")[0].proto.spec)["layout"]["sliders"][0]["steps"]
    assert steps[-1]["label"] == f"The design: CD² = {first.squared_discrepancy:.5g}"
