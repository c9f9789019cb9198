"""The equation of a split plot, against the classical table and against lmerTest."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cdud
from cdud.modeling.regression.reml import Blocks

from ..samples import DATA

UNBALANCED = DATA / "unbalanced_split_plot.csv"  # simulated


def balanced(seed, shift):
    rng = np.random.default_rng(seed)
    blocks = np.repeat(np.arange(9), 4)
    sheet = pd.DataFrame({"Block": blocks + 1, "Oven": np.array(list("ABC"))[blocks % 3]})
    sheet["Time"] = np.tile([10, 20, 30, 40], 9)
    errors = shift * rng.normal(size=9)[blocks] + rng.normal(size=36)
    return sheet.assign(Y=(0.05 * sheet["Time"] + errors).round(3))


@pytest.mark.parametrize(("seed", "shift"), [(0, 0), (1, 0), (2, 0), (3, 1), (4, 50)])
def test_it_is_the_classical_table_on_a_balanced_sheet(seed, shift):
    sheet = balanced(seed, shift)
    anova = cdud.from_runs(sheet, "Y").equation(terms="linear").anova
    plots = sheet.groupby("Block").agg({"Oven": "first", "Y": "mean"})
    between = stats.f_oneway(*(own for _, own in plots.groupby("Oven")["Y"]))
    assert anova.loc["Oven", ["F", "p", "error df"]].tolist() == pytest.approx([*between, 6])
    time = sheet["Time"] - 25
    within = sheet["Y"] - sheet.groupby("Block")["Y"].transform("mean")
    explained = (time @ within) ** 2 / (time @ time)
    ratio = explained / ((within @ within - explained) / 26)
    assert anova.loc["Time", ["F", "error df"]].tolist() == pytest.approx([ratio, 26])
    squares = anova["sum of squares"]
    assert squares[["Oven", "Blocks", "Time", "Residual"]].sum() == pytest.approx(squares["Total"])


def test_it_agrees_with_lmertest_on_an_unbalanced_sheet():
    """lmerTest 3.1.3: Y ~ Oven + Alloy + Time + Oven:Time + (1 | Block), in coded units."""
    design = cdud.from_runs(UNBALANCED, "Y")
    equation = design.equation(terms=["Oven", "Alloy", "Time", "Oven*Time"])
    theirs = [
        [3.256666028, 0.861903029, 4.71269171, 1.44053715e-02],
        [4.722340161, 0.266393961, 26.82952573, 2.43817489e-16],
        [0.874818717, 0.351234961, 25.27966446, 1.96681007e-02],
    ]
    ours = equation.terms.loc[["Oven", "Time", "Oven*Time"]]
    np.testing.assert_allclose(
        ours[["coefficient", "standard error", "df", "p"]], theirs, rtol=1e-4
    )
    alloy = equation.anova.loc["Alloy", ["F", "error df", "p"]].tolist()
    assert alloy == pytest.approx([2.23464257, 4.69659566, 0.208005763], rel=2e-3)
    assert any("standard deviation of 1.1" in note for note in equation.notes)


def test_the_restricted_likelihood_is_that_of_the_full_covariance():
    rng = np.random.default_rng(0)
    blocks = Blocks(np.repeat(np.arange(5), [2, 3, 1, 4, 3]))
    x = np.column_stack([np.ones(13), rng.normal(size=(13, 2))])
    y = rng.normal(size=13)

    def naive(ratio):
        inverse = np.linalg.inv(np.eye(13) + ratio * blocks.members @ blocks.members.T)
        normal = x.T @ inverse @ x
        rest = y - x @ np.linalg.solve(normal, x.T @ inverse @ y)
        logs = np.linalg.slogdet(normal)[1] - np.linalg.slogdet(inverse)[1]
        return -(logs + 10 * np.log(rest @ inverse @ rest)) / 2

    for ratio in (0, 0.3, 40):
        assert blocks.log_likelihood(x, y, ratio) == pytest.approx(naive(ratio))


def test_a_term_that_takes_up_all_the_blocks_is_not_tested():
    sheet = balanced(0, 1).query("Block <= 3")
    equation = cdud.from_runs(sheet, "Y").equation(terms="linear")
    assert np.isnan(equation.anova.loc["Oven", "p"]) and equation.anova.loc["Time", "error df"] == 8
    assert any("too few to test" in note for note in equation.notes)
    assert "Oven" in equation._repr_html_()


def test_q2_leaves_out_whole_blocks():
    sheet = balanced(3, 2)
    misses = []
    for _, own in sheet.groupby("Block"):
        line = np.polyfit(sheet.drop(own.index)["Time"], sheet.drop(own.index)["Y"], 1)
        misses += (own["Y"] - np.polyval(line, own["Time"])).tolist()
    expected = 1 - np.mean(np.square(misses)) / sheet["Y"].var(ddof=0)
    assert cdud.from_runs(sheet, "Y").equation(terms=["Time"]).q2 == pytest.approx(expected)
