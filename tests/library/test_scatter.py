"""Noise that differs from setting to setting."""

import itertools
from functools import cache

import numpy as np
import pandas as pd
import pytest

import cdud
from cdud import Response


def sheet(ratio, seed=0):
    """With a hand, results scatter `ratio` times as much as with a jig, and average the same."""
    settings = list(itertools.product(["hand", "jig"], [1, 2, 3])) * 4
    runs = pd.DataFrame(settings, columns=["Clamp", "Feed"])
    sds = np.where(runs["Clamp"] == "hand", ratio, 1) * 0.05
    errors = sds * np.random.default_rng(seed).normal(size=24)
    return runs.assign(Width=(8.5 + runs["Feed"] + errors).round(3))


@cache
def uneven():
    return cdud.from_runs(sheet(8), "Width")


def test_the_factor_is_named_with_its_size_and_bands_follow_it():
    model = uneven().fit()
    [(name, cause)] = model.scatter.iterrows()
    assert (name, cause["quiet"], cause["noisy"]) == ("Clamp", "jig", "hand")
    assert [cause["quiet_sd"], cause["noisy_sd"]] == pytest.approx([0.05, 0.4], rel=0.5)
    hand, jig = model.predict({"Clamp": ["hand", "jig"], "Feed": [2, 2]}, measured=True)["sd"]
    assert hand > 4 * jig and model.suspects == []


def test_noisy_runs_count_for_less():
    model = uneven().fit()
    assert model.predict({"Clamp": "jig", "Feed": 2}).iloc[0]["sd"] < 0.4 / 12**0.5 / 2


@pytest.mark.parametrize("goal", [10.5, (10.2, 10.8), "max"])
def test_the_quieter_setting_is_chosen_and_its_factor_is_not_free(goal):
    answer = uneven().answer(goals={"Width": goal})
    assert answer.windows.set_index("Factor").loc["Clamp"].tolist() == ["jig", "jig"]
    assert "Clamp sets the scatter of Width" in answer.paragraphs[0]


def test_a_real_gain_is_not_given_up_for_quiet():
    runs = sheet(8)
    runs["Width"] += 2 * (runs["Clamp"] == "hand")
    assert (
        cdud.from_runs(runs, Response("Width", goal="max")).answer().setting["Clamp"][0] == "hand"
    )


def test_equal_noise_shows_nothing_new():
    answer = (design := cdud.from_runs(sheet(1), Response("Width", goal=10.5))).answer()
    assert (
        design.fit().scatter.empty and "scatter" not in str(answer) and "any Clamp" in str(answer)
    )


def test_wild_runs_are_not_taken_for_scatter_nor_hidden_by_it():
    runs = sheet(1)
    runs.loc[[0, 7], "Width"] += [1.0, -0.9]  # both by hand
    model = cdud.from_runs(runs, "Width").fit()
    assert model.scatter.empty and model.suspects == ["1", "8"]
    runs = sheet(8)
    runs.loc[4, "Width"] *= 10
    model = cdud.from_runs(runs, "Width").fit()
    assert list(model.scatter.index) == ["Clamp"] and model.suspects == ["5"]


def test_it_is_found_beside_a_bound_a_failed_run_and_blocks():
    runs = sheet(8).assign(Day=np.repeat([1, 2, 3, 4], 6))
    runs["Width"] = (runs["Width"] + np.repeat([0.3, -0.2, 0, 0.5], 6)).round(3).astype(object)
    runs.loc[[0, 1], "Width"] = ["<10.5", "failed"]
    assert list(cdud.from_runs(runs, "Width").fit().scatter.index) == ["Clamp"]


def test_noise_that_grows_with_the_result_widens_the_band_there():
    runs = cdud.generate(80, 3, effort="quick").table
    true = runs.eval("10 + 30 * (x1 + x2 + x3)")
    runs["y"] = true + (true / 55) ** 2.5 * np.random.default_rng(0).normal(0, 2, 80)
    model = cdud.fit_model(runs, 3)
    low, high = model.predict([[0.2] * 3, [0.8] * 3], measured=True)["sd"]
    assert list(model.scatter.index) == ["y"] and high > 3 * low


@pytest.mark.slow
def test_a_hint_brings_repeats_at_both_ends():
    designs = (cdud.from_runs(sheet(2.2, seed), Response("Width", goal=10.5)) for seed in range(40))
    design = next(one for one in designs if "hint" in " ".join(one.fit().effects))
    assert "any Clamp" not in str(design.answer())
    batch = design.suggest(4)
    checks = batch.planned[batch.reasons["reason"] == "check of the scatter"]
    assert sorted(checks["Clamp"]) == ["hand", "jig"]
    assert len(checks.merge(design.table.drop_duplicates())) == 2
