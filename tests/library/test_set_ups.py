"""Experiments with a factor that is hard to change, from the sheet to a confirmed setting."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import cdud
from cdud import Factor, Response

FACTORS = [Factor("Oven", 160, 200, step=1, hard=True), Factor("Time", 10, 40, step=1)]
SHIFTS = [-1.6, 0.2, 1.4, -1.9, 0.3, 1.8]  # they seem to favour the hotter oven
OVENS = [160, 160, 200, 160, 200, 200]


def sheet(slope=0.0, heading="Block"):
    blocks = np.repeat(np.arange(6), 4)
    runs = pd.DataFrame({heading: blocks + 1, "Oven": np.take(OVENS, blocks)})
    runs["Time"] = np.tile([10, 20, 30, 40], 6)
    shifts = np.take([SHIFTS[k] for k in (0, 2, 1, 3, 5, 4)], blocks)
    noise = np.random.default_rng(0).normal(0, 0.3, 24)
    return runs.assign(Y=(40 + slope * runs["Oven"] + runs["Time"] / 4 + shifts + noise).round(1))


def measured(design):
    runs = design.planned
    blocks = design.run_sheet()["Block"][runs.index]
    rng = np.random.default_rng(len(design.table))
    shifts = rng.normal(0, 1, blocks.max() + 1)[blocks]
    true = runs.eval("80 - (Oven - 185)**2 / 40 - (Time - 22)**2 / 30")
    results = (true + shifts + rng.normal(0, 0.4, len(runs))).round(1)
    return design.with_results({Response("Y", goal="max", negligible=1.5): results})


@cache
def first():
    return measured(cdud.generate(32, FACTORS, effort="quick"))


def new_blocks(design):
    runs = design.run_sheet()[design.fixed_runs :].groupby("Block")
    assert (runs["Oven"].nunique() == 1).all()
    assert min(runs.groups) > design.run_sheet()["Block"][: design.fixed_runs].max()
    return runs.size().tolist()


def test_a_shift_between_set_ups_does_not_pass_for_an_effect():
    assert (
        cdud.from_runs(sheet().drop(columns="Block"), "Y")
        .equation(terms="linear")
        .terms["p"]["Oven"]
        < 0.05
    )
    design = cdud.from_runs(sheet(), Response("Y", goal="max"))
    assert design.equation(terms="linear").terms["p"]["Oven"] > 0.1
    assert "Oven" not in str(design.equation())
    answer = design.answer()
    assert "in whole blocks" in str(answer) and "Oven (" not in str(answer)


def test_a_real_effect_is_found_whether_or_not_the_factor_is_marked():
    unmarked = [Factor("Oven", 160, 200), Factor("Time", 10, 40)]
    for design in (
        cdud.from_runs(sheet(0.5), "Y"),
        cdud.from_runs(sheet(0.5), "Y", factors=unmarked),
    ):
        assert design.equation().terms["coefficient"]["Oven"] / 20 == pytest.approx(0.5, abs=0.06)
        assert design.fit().sensitivity["share"]["Oven"] > 0.8


@pytest.mark.parametrize("heading", ["Whole Plots", "WP", "Blk", "Plot", "Lot", "Oven run", "Day"])
def test_the_usual_headings_are_blocks(heading):
    design = cdud.from_runs(sheet(heading=heading), "Y")
    assert [(factor.name, factor.hard) for factor in design.factors] == [
        ("Oven", True),
        ("Time", False),
    ]
    assert f"Taken as blocks: “{heading}”." in design.notes


@pytest.mark.parametrize(
    ("heading", "values", "is_block"),
    [
        ("Day", [1, 3, 7, 14, 28, 56], False),
        ("Day", ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat"], True),
        ("WP", [0.5, 1, 1.5, 2, 2.5, 3], False),
        ("Lot", [2041, 2107, 2230, 2231, 2400, 2519], True),
    ],
)
def test_their_values_may_say_otherwise(heading, values, is_block):
    design = cdud.from_runs(sheet(heading=heading).assign(**{heading: np.repeat(values, 4)}), "Y")
    assert (heading in design.table) != is_block


def test_without_a_column_runs_in_a_row_at_one_setting_are_a_block():
    runs = sheet().iloc[np.concatenate([np.arange(4) + 4 * k for k in (0, 2, 1, 4, 3, 5)])]
    design = cdud.from_runs(runs.drop(columns="Block"), Response("Y", goal="max"), hard=["Oven"])
    expected = cdud.from_runs(runs, "Y").equation(terms="linear").anova
    pd.testing.assert_frame_equal(design.equation(terms="linear").anova, expected)
    assert design.extend(4, effort="quick").run_sheet()["Block"].tolist() == [
        *np.repeat(range(1, 8), 4)
    ]
    with pytest.raises(cdud.InputError, match="Heat"):
        cdud.from_runs(runs, "Y", hard=["Heat"])


def test_a_day_in_which_the_oven_was_set_twice_is_two_blocks():
    days = sheet().iloc[np.concatenate([np.arange(4) + 4 * k for k in (0, 2, 1, 4, 3, 5)])]
    days = days.assign(Block=np.repeat([1, 2, 3], 8))
    assert len(cdud.from_runs(days, "Y", hard=["Oven"]).fit().block_shifts) == 6


@pytest.mark.slow
def test_suggested_runs_come_in_whole_blocks_with_the_other_abilities():
    assert new_blocks(first().suggest(8)) == [4, 4]
    assert set(first().suggest(4, hold={"Oven": 170}).planned["Oven"]) == {170}
    untidy = first().with_results({"Y": {"3": "failed", "9": "<60"}})
    ruled = untidy.with_factors(FACTORS, constraints=["Oven + Time <= 215"]).suggest(7)
    assert new_blocks(ruled) == [4, 3] and ruled.planned.eval("Oven + Time <= 215").all()
    empty = cdud.generate(32, FACTORS, effort="quick").with_responses(Response("Y", goal="max"))
    assert new_blocks(empty.suggest(8)) == [4, 4]
    for design in (empty, first()):  # nothing is left to vary within a block
        assert design.suggest(4, hold={"Time": 20}).planned["Oven"].nunique() >= 3


def test_confirmation_allows_for_the_shift_of_its_set_up():
    planned = first().confirm()
    assert new_blocks(planned) == [3]
    model = first().fit()
    predicted = model.best()["predicted"][0]
    far = 1.96 * np.hypot(model.best()["sd"][0], model.noise_sd / 3**0.5)
    shifted = planned.with_results({"Y": predicted + 1.2 * far + np.array([-0.3, 0, 0.3])})
    assert shifted.confirmation.confirmed and "set-up" in shifted.confirmation.sentence
    assert not planned.with_results({"Y": [predicted - 8] * 3}).confirmation.confirmed


def test_following_the_answer_ends_at_the_best():
    design = first()
    for _ in range(6):
        if (answer := design.answer()).step == "done":
            break
        design = measured(design.confirm() if answer.step == "confirm" else design.suggest(4))
    assert answer.step == "done"
    assert answer.setting.eval("(Oven - 185)**2 / 40 + (Time - 22)**2 / 30")[0] < 1.5


def test_it_comes_through_files_and_the_report(tmp_path):
    first().save(tmp_path / "a.json")
    assert (
        cdud.load(tmp_path / "a.json").factors
        == tuple(cdud.read_factors(first().to_xlsx()))
        == tuple(FACTORS)
    )
    report = first().report()
    assert "Hard to change" in report and "split plot" in report
    table = "name,low,high,Changes\nA,0,1,Hard\nB,0,1,Easy\nC,0,1,"
    assert [factor.hard for factor in cdud.read_factors(table)] == [True, False, False]
    with pytest.raises(cdud.InputError, match="yes if it is hard"):
        cdud.read_factors("name,low,high,hard\nA,0,1,rather")


def test_of_two_such_columns_the_finer_is_taken_only_if_it_lies_within_the_other():
    nested = sheet(heading="Whole plot").assign(Block=np.repeat([1, 2], 12))
    assert "Taken as blocks: “Whole plot”." in cdud.from_runs(nested, "Y").notes
    crossed = nested.assign(Block=[1, 2] * 12)
    assert "Taken as blocks: “Block”." in cdud.from_runs(crossed, "Y").notes
