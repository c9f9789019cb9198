"""The released hard factors, scatter and production. Add to it; never weaken it."""

from pathlib import Path

import numpy as np
import pytest

import cdud
from cdud import Factor, Response

FACTORS = [
    Factor("Oven", 160, 200, step=1, hard=True, tolerance=3),
    Factor.of_levels("Feed", [1, 2, 3, 4], hard=False, tolerance=0.1, uncontrolled=False),
    Factor("Damp", 30, 70, uncontrolled=True),
]
GOALS = [Response("Yield", goal="max"), Response("Haze", goal=(None, 20), acceptable_share=0.01)]


@pytest.fixture(scope="module")
def design():
    planned = cdud.generate(24, FACTORS, blocks=8, effort="quick")
    true = [planned.table.eval(text) for text in ("Oven / 2 + Feed", "Oven / 9 + Damp / 200")]
    results = true + np.random.default_rng(0).normal(0, 0.1, (2, 24))
    return planned.with_results(dict(zip(GOALS, results.round(2), strict=True)))


def test_the_answer_for_production(design):
    answer = design.answer()
    assert answer.out_of_spec_range[0] <= answer.out_of_spec <= 0.01
    assert list(answer.out_of_spec_by_response) == ["share", "low", "high"]
    assert answer.out_of_spec_source and list(answer.ranges) == ["Factor", "low", "high"]
    assert list(design.fit("Haze").scatter) == ["quiet", "quiet_sd", "noisy", "noisy_sd"]
    assert design.equation("Haze", terms="linear").terms["df"]["Oven"] <= 20


def test_a_finished_sheet_and_the_flags(design, command):
    sheet = design.run_sheet().drop(columns="Block")
    marks = {"hard": ["Oven"], "uncontrolled": ["Damp"], "tolerance": {"Oven": 3}}
    oven, _, damp = cdud.from_runs(sheet, GOALS, **marks).factors
    assert (oven.hard, oven.tolerance, damp.uncontrolled) == (True, 3, True)
    Path("sheet.csv").write_text(sheet.to_csv(index=False))
    flags = "--hard Oven --uncontrolled Damp --tolerance Oven=3 --acceptable-share Haze=1%"
    goals = "--goal Yield=max --goal Haze=..20"
    assert command(f"suggest sheet.csv -n 3 {goals} {flags} -o next.json")[0] == 0
    saved = cdud.load("next.json")
    assert (saved.factors[0], saved.response("Haze").acceptable_share) == (oven, 0.01)
    assert saved.factors[2].uncontrolled and saved.planned["Oven"].nunique() == 1
