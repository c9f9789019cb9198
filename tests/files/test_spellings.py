"""Spellings of one word, level or heading are one thing, and different things stay apart."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cdud
from cdud import Factor, Response
from cdud.experiment.merging import merge
from cdud.experiment.outcomes import outcome_of, outcomes_in
from cdud.experiment.spelling import spelling_key

from ..samples import OVEN


def respelled(words, endings):
    cases = st.sampled_from([str, str.lower, str.upper, str.title])
    return st.builds(
        lambda word, case, ending: case(word) + ending,
        st.sampled_from(words),
        cases,
        st.sampled_from(endings),
    )


REMARKS = ["", ".", "!", " (cracked)", " - see photo", ", just"]
PASSES = respelled(["pass", "passed", "OK"], REMARKS)
FAILS = respelled(["fail", "failed", "fails", "not OK", "NG", "did not pass"], REMARKS)


@given(st.lists(PASSES, min_size=1), st.lists(FAILS, min_size=1))
def test_every_pass_and_every_fail_counts(passes, fails):
    found = outcomes_in([*passes, *fails, "crashed", "failed: exit status 1", "run failed"])
    expected = [("number", 1)] * len(passes) + [("number", 0)] * len(fails)
    assert list(found[:-3]) == expected and {one.meaning for one in found[-3:]} == {"failed"}


def test_beside_yes_and_no_a_failure_is_the_runs():
    found = outcomes_in(["yes", "no", "failed", "Fail", "no result", "pass?"])
    assert [one.meaning for one in found[:5]] == ["number"] * 2 + ["failed"] * 2 + ["unread"]


@given(
    st.sampled_from(["<", ">", "≤ "]),
    st.sampled_from(["5", "0.25"]),
    st.sampled_from(["k", " k", "u", "m", "meg", " million", " x 10^-3", " 000", "/2", "-6"]),
)
def test_a_bound_is_never_a_part_of_what_was_written(sign, number, rest):
    assert outcome_of(sign + number + rest).meaning == "unread"
    for unit in (" K", " mm", "mg/L", " m"):
        assert outcome_of(sign + number + unit).value == float(number)


def test_none_in_a_count_gets_a_warning():
    runs = cdud.read_runs("Temp,Time,Flaws\n100,5,3\n150,9,none\n200,7,1", OVEN)
    assert any("run 2 (“none”)" in note for note in runs.notes)
    assert not runs.experiment.rows.planned.any()


@given(st.lists(respelled(["Alpha", "Type B", "Type-B"], ["", ".", " "]), min_size=4, max_size=4))
def test_a_category_is_one_however_it_is_spelled(others):
    labels = [*["Alpha", "Type B"] * 5, *others]
    lines = [f"{label},{k * 7 % 11},{k * k % 13}.5" for k, label in enumerate(labels)]
    design = cdud.from_runs("\n".join(["Kind,Temp,Yield", *lines]), ["Yield"])
    assert design.factors[0].levels == ("Alpha", "Type B")
    is_respelled = bool({label.strip() for label in others} - {"Alpha", "Type B"})
    assert any("is also written" in note for note in design.notes) == is_respelled


@pytest.mark.parametrize("pair", [("A+", "A-"), ("1-2", "12"), ("1.5", "15"), ("-A", "A")])
def test_what_differs_stays_apart(pair):
    assert spelling_key(pair[0]) != spelling_key(pair[1])


def merged(design, sheet):
    rows = cdud.read_runs(sheet.to_csv(index=False), design.factors).experiment.rows
    return merge(design.experiment, rows)


@pytest.fixture(scope="module")
def design():
    return cdud.generate(8, OVEN, effort="quick").with_responses(["Yield", "Dry mass (g)"])


@given(respelled(["Yield"], ["", " (%)", " [%]", ":"]), respelled(["Dry mass", "dry_mass"], [""]))
def test_a_retyped_heading_is_the_same_response(design, heading, other):
    sheet = design.run_sheet(run_numbers=True).assign(Yield=61.5, **{"Dry mass (g)": 2.5})
    found = merged(design, sheet.rename(columns={"Yield": heading, "Dry mass (g)": other}))
    assert found.merged.rows.results.iloc[0].to_dict() == {"Yield": 61.5, "Dry mass (g)": 2.5}


def test_a_heading_in_another_unit_is_another_response(design):
    sheet = design.run_sheet(run_numbers=True).rename(columns={"Dry mass (g)": "Dry mass (kg)"})
    found = merged(design, sheet.assign(**{"Dry mass (kg)": 2.5}))
    assert found.merged.rows.measured == ["Dry mass (kg)"]


def test_a_copied_row_is_a_repeat_under_a_number_that_no_run_has(design):
    longer = design.extend(3, effort="quick")
    sheet = design.run_sheet(run_numbers=True).iloc[[0, 1, 2, 3, 4, 4, 5, 6, 7]]
    found = merged(longer, sheet.assign(Yield=[1.5, 2, 3, 4, 5, 5.5, 6, 7, 8]))
    assert found.notes == ["Run 5 comes twice, so its later row counts as run 12."]
    results = found.merged.rows.results
    assert list(results) == ["Yield", "Dry mass (g)"]
    assert results["Yield"].dropna().tolist() == [1.5, 2, 3, 4, 5, 6, 7, 8, 5.5]


def test_round_results_far_from_the_rest_count_once_they_are_checked(design):
    counts = design.with_results({"Yield": [120, 1e6, 340, 95, 1e6, 210, 77, 430]})
    assert counts.experiment.rows.failed(["Yield"]).sum() == 2
    checked = counts.with_checked([2, 5]).with_responses(Response("Dry mass (g)", low=0))
    assert not checked.experiment.rows.failed(["Yield"]).any()
    assert not any("mark of failure" in warning for warning in checked.warnings)


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_runs_beyond_a_narrowed_range_lie_beyond_the_unit_cube(scale):
    wide = [Factor("Oven", 160, 240, step=5), Factor("Dose", 1, 100, scale=scale)]
    narrow = [Factor("Oven", 180, 240, step=5), Factor("Dose", 1, 50, scale=scale)]
    design = cdud.generate(17, wide, effort="quick").with_factors(narrow)
    cube = design.run_sheet(unit_cube=True)
    assert cube["Oven"].nunique() == 17 and (cube["Oven"] < 0).sum() == 4
    text = design.to_csv(unit_cube=True)
    back = cdud.read_runs(text, narrow, coding="unit", ranges_changed=True).table
    assert back.to_numpy() == pytest.approx(design.table.to_numpy())
    held = design.with_factors([Factor.fixed("Oven", 200), narrow[1]])
    assert held.run_sheet(unit_cube=True)["Oven"].equals(design.table["Oven"])


def test_wide_brackets_hold_a_unit_and_passes_after_a_response_are_a_result():
    lines = [f"{k * 7 % 11},{k * k % 13}.5,{'Pass' if k % 3 else 'Fail'}" for k in range(9)]
    design = cdud.from_runs("\n".join(["Temp（°C）,Yield,Seal", *lines]), ["Yield"])
    assert [factor.label for factor in design.factors] == ["Temp (°C)"]
    assert list(design.responses) == ["Yield", "Seal"]


def test_a_row_of_units_may_repeat_those_in_the_headings():
    lines = [f"{k * 7 % 11},{k * k % 13}.5" for k in range(9)]
    design = cdud.from_runs("\n".join(["Temp (°C),Yield (%)", "°C,%", *lines]), ["Yield"])
    assert (design.factors[0].label, design.response("Yield").label) == ("Temp (°C)", "Yield (%)")
