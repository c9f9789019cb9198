"""Choosing from a list, from the first design to the answer."""

import io
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cdud
from cdud import Factor, InputError, InputWarning, Response
from cdud.files.saving.saved import to_json

FILE = Path(__file__).parents[1] / "data" / "cases" / "solvents.csv"
SOLVENTS = pd.read_csv(FILE)
PROPERTIES = [Factor("dD", 14, 21, step=0.5), Factor("dP", 0, 18), Factor("dH", 0, 23)]
TEMP = Factor("Temp", 20, 80, step=5, unit="°C")
FACTORS = [*PROPERTIES, TEMP]
YIELD = Response("Yield", goal="max")


def quick(n, factors=FACTORS, candidates=SOLVENTS, **options):
    return cdud.generate(n, factors, candidates=candidates, effort="quick", **options)


def names(design):
    return design.run_sheet()["Solvent"].tolist()


def measured(design):
    runs = design.planned
    gap = runs.eval("4 * (dD - 18)**2 + (dP - 11)**2 + (dH - 7.5)**2")
    noise = np.random.default_rng(len(design.table)).normal(0, 0.5, len(runs))
    return design.with_results(
        {YIELD: 90 * np.exp(-gap / 120) - (runs["Temp"] - 60) ** 2 / 100 + noise}
    )


@pytest.fixture(scope="module")
def finished():
    return measured(quick(30))


def test_the_rows_picked_are_the_most_even_there_are():
    x = np.random.default_rng(0).random((11, 2))
    x = (x - x.min(axis=0)) / np.ptp(x, axis=0)
    u = x - 0.5
    kernel = (1 + (abs(u)[:, None] + abs(u) - abs(u[:, None] - u)) / 2).prod(axis=2)
    values = [
        kernel.mean() - 2 * kernel[list(rows)].mean() + kernel[np.ix_(rows, rows)].mean()
        for rows in combinations(range(11), 4)
    ]
    design = quick(4, 2, pd.DataFrame(x, columns=["x1", "x2"]))
    assert design.squared_discrepancy == pytest.approx(min(values), rel=1e-3)


def test_runs_have_the_rows_own_values_whatever_the_steps():
    sheet = quick(10, candidates=FILE).run_sheet()
    assert len(sheet.merge(SOLVENTS)) == 10
    assert sheet["Temp (°C)"].nunique() == 10


@pytest.mark.parametrize("rules", [[], ["if dH > 10 then Temp <= 50"]])
@pytest.mark.parametrize("n", [9, 24, 30])
def test_no_row_is_repeated_while_that_can_be_avoided(n, rules):
    design = quick(n - 4, constraints=rules).extend(4, effort="quick")
    counts = pd.Series(names(design)).value_counts()
    assert (len(counts), counts.max()) == (min(n, 24), -(-n // 24))
    assert not rules or design.table.query("dH > 10 and Temp > 50").empty


def test_rules_that_leave_out_rows_say_so():
    design = quick(8, constraints=["dP + dH <= 20"])
    assert (design.table.eval("dP + dH") <= 20).all()
    lost = (SOLVENTS.eval("dP + dH") > 20).sum()
    assert f"The ranges and rules leave out {lost} rows of the list." in design.warnings
    with pytest.raises(InputError, match="allow no row"):
        quick(8, constraints=["dD >= 20.5"])


def test_a_listed_part_of_a_mixture_leaves_the_rest_to_the_others():
    parts = [Factor(name, 0, 100) for name in "ABC"]
    listed = {"A": [12.5, 20, 33.3, 41, 60, 75]}
    table = quick(6, parts, listed, constraints=["A + B + C = 100"]).table
    assert sorted(table["A"]) == listed["A"]
    assert np.allclose(table.sum(axis=1), 100)


@pytest.mark.parametrize("hard", [["Temp"], ["dD", "dP", "dH"]])
def test_hard_factors_are_set_once_for_each_block(hard):
    design = quick(18, [replace(f, hard=f.name in hard) for f in FACTORS], blocks=6)
    sheet = design.run_sheet().rename(columns={TEMP.label: "Temp"})
    assert (sheet.groupby("Block")[hard].nunique() == 1).all(axis=None)
    assert sheet["Solvent"].nunique() == (18 if hard == ["Temp"] else 6)
    assert set(names(measured(design).suggest(3))) <= set(SOLVENTS["Solvent"])


def test_centre_runs_repeats_and_a_screen_keep_to_the_list():
    design = quick(14, centre_runs=2, repeats=2, ends_only=True)
    assert set(names(design)) <= set(SOLVENTS["Solvent"])
    assert set(design.table["Temp"]) == {20, 50, 80}
    assert design.table.duplicated().sum() == 3


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("dP", None, "Cell C4 .* has no value"),
        ("dP", "high", "Cell C4 .*“high” is not a number"),
        ("dP", 18.1, "Cell C4 .*18.1 is outside 0 to 18"),
        ("Solvent", "hexane", "Cell A4 .*“hexane” is also the name in row 2"),
        ("Solvent", None, "Cell A4 .* needs a name"),
    ],
)
def test_a_fault_names_its_cell(column, cell, words):
    table = SOLVENTS.astype(object)
    table.loc[2, column] = cell
    with pytest.raises(InputError, match=words):
        quick(8, candidates=table)


def test_a_name_is_the_same_however_its_accent_was_saved():
    table = SOLVENTS.copy()
    table.loc[:1, "Solvent"] = ["\u00e9ther", "e\u0301ther"]
    with pytest.raises(InputError, match="“éther” is also the name in row 2"):
        quick(8, candidates=table)


def test_a_list_that_is_too_long_or_of_other_things_is_refused():
    with pytest.raises(InputError, match="limit is 5000"):
        quick(8, 1, {"x1": np.linspace(0, 1, 5001)})
    with pytest.raises(InputError, match="No column of the list is named as a factor"):
        quick(8, 2)
    with pytest.warns(InputWarning, match="dPP"):
        quick(8, candidates=SOLVENTS.rename(columns={"dP": "dPP"}))


def test_the_answer_names_a_row_and_ranks_the_next(finished):
    answer = finished.answer()
    assert "use NMP at Temp 60 °C" in answer.paragraphs[0]
    assert "no setting from the list" in answer.paragraphs[1]
    assert answer.ranking["Solvent"].tolist()[:2] == ["NMP", "pyridine"]
    assert answer.windows.iloc[0].tolist()[:2] == ["Solvent", "NMP"]
    assert names(finished.confirm(2))[-2:] == ["NMP", "NMP"]
    assert "NMP" in finished.report()


def test_a_row_that_has_a_number_for_a_name_is_called_by_its_heading_too():
    parts = SOLVENTS.rename(columns={"Solvent": "Part no"})
    parts["Part no"] = 1000 + parts.index
    design = measured(quick(30, candidates=parts))
    best = f"Part no {1000 + SOLVENTS['Solvent'].tolist().index('NMP')} at Temp"
    assert f"use {best}" in design.answer().paragraphs[0]
    assert best in design.fit().variation(tolerance={"Temp": 3}).sentence


def test_an_untried_row_is_predicted_and_then_suggested():
    others = SOLVENTS[SOLVENTS["Solvent"] != "NMP"]
    design = measured(quick(30, candidates=others)).with_candidates(SOLVENTS)
    assert not design.answer().ranking.set_index("Solvent").loc["NMP", "tried"]
    assert "NMP" in names(design.suggest(3))[-3:]


def test_a_withdrawn_row_keeps_its_runs_and_gets_no_more(finished):
    design = finished.without_candidates("NMP")
    assert names(design) == names(finished)
    assert len(design.candidates) == 23
    assert design.answer().setting["Solvent"][0] == "pyridine"
    assert "NMP" not in names(design.suggest(4).extend(20, effort="quick"))[30:]
    assert names(finished.with_candidates(design.candidates)) == names(finished)


def test_a_row_can_be_named_wherever_a_setting_can(finished):
    assert names(finished.suggest(2, hold={"Solvent": "dmf"}))[-2:] == ["DMF"] * 2
    assert names(finished.with_runs({"Solvent": "THF", "Temp": 40}))[-1] == "THF"
    predicted = finished.fit().predict({"Solvent": "NMP", "Temp": 60})["predicted"][0]
    assert predicted == pytest.approx(88.7, abs=4)
    with pytest.raises(InputError, match="“water” is not on the list"):
        finished.confirm(at={"Solvent": "water", "Temp": 40})


def test_the_front_and_the_ranges_keep_to_the_list(finished):
    cost = finished.table.eval("dP + Temp / 10") + np.random.default_rng(0).normal(0, 0.1, 30)
    design = finished.with_results({"Cost": cost})
    front = design.front(goals={"Yield": "max", "Cost": "min"})
    assert len(front.merge(SOLVENTS)) == len(front) > 3
    answer = design.answer(goals={"Yield": "max", "Cost": (None, 16)})
    assert answer.setting["Solvent"][0] == "pyridine"
    assert answer.ranges.set_index("Factor").loc["dP"].tolist() == [8.8, 8.8]
    assert "all limits together with pyridine anywhere within Temp " in str(answer)


def test_the_list_follows_its_factors(finished):
    renamed = [
        replace(PROPERTIES[0], name="Dispersion"),
        replace(PROPERTIES[1], high=10),
        *FACTORS[2:],
    ]
    design = finished.with_factors(renamed, renamed={"dD": "Dispersion"})
    assert names(design) == names(finished)
    assert design.extend(5, effort="quick").table["dP"][30:].max() <= 10


def test_the_list_is_kept_in_the_saved_file_and_the_workbook(finished):
    design = finished.without_candidates(["DMF"])
    loaded = cdud.load(to_json(design.experiment))
    from_workbook = cdud.from_runs(design.to_xlsx(), [YIELD])
    for other in (loaded, from_workbook):
        assert other.candidates.equals(design.candidates)
        assert other.to_csv() == design.to_csv()


def test_a_name_that_was_changed_on_the_sheet_is_followed():
    design = quick(6)
    sheet = design.run_sheet(run_numbers=True).assign(Yield=range(6))
    other = next(name for name in SOLVENTS["Solvent"] if name not in names(design))
    sheet.loc[2, "Solvent"] = other
    merged = design.with_results(cdud.read_runs(io.StringIO(sheet.to_csv(index=False)), FACTORS))
    assert names(merged) == sheet["Solvent"].tolist()
    assert len(merged.run_sheet().merge(SOLVENTS)) == 6


@pytest.mark.parametrize("factors", [None, FACTORS])
@pytest.mark.parametrize("dropped", [[], ["dD", "dP", "dH"]])
def test_a_finished_sheet_may_give_its_runs_by_name(factors, dropped):
    design = measured(quick(12))
    sheet = design.run_sheet().drop(columns=dropped)
    read = cdud.from_runs(sheet, [YIELD], factors=factors, candidates=FILE)
    assert names(read) == names(design)
    assert read.table[design.table.columns].equals(design.table)
    assert len(read.candidates) == 24
    assert read.warnings == []
