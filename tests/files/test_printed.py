"""Tables from papers, theses and other programs."""

from pathlib import Path

import pandas as pd
import pytest

import cdud
from cdud import Factor, InputError, Response

pytestmark = pytest.mark.filterwarnings("ignore::cdud.InputWarning")

CASES = Path(__file__).parents[1] / "data" / "cases"
TEMPS = [40, 50, 60, 70, 80, 90]
TIMES = [20, 40, 60, 10, 30, 50]
YIELDS = [61.2, 70.3, 77.0, 66.1, 73.4, 82.5]
FACTORS = [Factor("Temp", 40, 90), Factor("Time", 10, 60)]


def sheet(separator=",", **columns):
    """Of six runs. A column given as None is left out."""
    table = {"Temp": TEMPS, "Time": TIMES, "Yield": YIELDS} | columns
    table = {name: cells for name, cells in table.items() if cells is not None}
    return pd.DataFrame(table).to_csv(index=False, sep=separator)


def headed(*headings):
    return sheet().replace("Temp,Time,Yield", ",".join(f'"{one}"' for one in headings))


def said(design):
    return " ".join(design.notes)


def is_plain(design):
    numbers = [design.table[name].tolist() for name in design.table]
    return numbers == [TEMPS, TIMES] and design.responses.iloc[:, 0].tolist() == YIELDS


@pytest.mark.parametrize(
    "form",
    [
        "{} ± 0.4",
        "{}±0.4",
        "{} +/- 0.4",
        "{}+-.4",
        "{} ± 0.4ab",
        "{}±0.4 *",
        "({} ± 0.4)",
        r"${} \pm 0.4$",
        "{} ± 2%",
        "{} (0.4)",
        "{}（0.4）",
        "{}a ± 0.4",
        "{}ᵃ ± 0.4",
        "{}±0.4^b",
        "{} (±0.4)",
        "{} (SD = 0.4)",
        "{} ± 0.4 (n = 3)",
        "{} ± 0.4 mg/g",
        "{}士0.4",
        "{} (55.0–90.1)",
        "{} [55, 90]",
    ],
)
def test_a_mean_with_its_spread_is_the_mean(form):
    text = sheet(Yield=[form.format(y) for y in YIELDS])
    design = cdud.from_runs(text, "Yield")
    assert is_plain(design)
    assert "the number before the" in said(design)
    assert cdud.read_runs(text, FACTORS).responses["Yield"].tolist() == YIELDS


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["(6.1 ± 0.4) × 10³", "(7.2 ± 0.1)×10^-2", "(5 ± 1)e1"], [6100, 0.072, 50]),
        (["6.1 ± 0.4a", "7.2 ± 0.1bc", "5.3 ± 0.2"], [6.1, 7.2, 5.3]),
        (["6.1 ± 0.4 kg", "720 ± 10 g", "5.3 ± 0.2 kg"], []),
        (["6.1 ± 0.4k", "720 ± 10k", "530"], [530]),
        (["10² ± 4", "72 (40 to 50)", "53"], [53]),
    ],
)
def test_what_follows_a_spread_is_dropped_only_if_the_mean_stays_true(cells, values):
    design = cdud.from_runs(sheet(Yield=cells * 2), "Yield")
    assert design.responses["Yield"][:3].dropna().tolist() == values
    assert any("not a plain number" in one for one in design.warnings) == (len(values) < 3)


def test_the_spread_is_kept_as_it_was_written():
    text = sheet(";", Yield=[f"{y} ± 0.4".replace(".", ",") for y in YIELDS])
    design = cdud.from_runs(text.replace("Yield", "Yield (%) (mean ± SD)"), "Yield")
    assert design.response("Yield").unit == "%"
    for written in (design.to_csv(), design.to_xlsx()):
        assert "61.2 ± 0.4" in cdud.from_runs(written, "Yield").to_csv()
    assert design.with_results({"Yield": {"1": "5 ± 1"}}).responses["Yield"][0] == 5


@pytest.mark.parametrize(
    "form",
    [
        "{level}({x})",
        "{level} ({x})",
        "{level}（{x}）",
        "{x}({level})",
        "({level}){x}",
        "A{level}({x})",
        "{level}[{x}]",
        "{coded:+}({x})",
        "{x} ({coded})",
    ],
)
def test_a_level_with_its_value_is_the_value(form):
    def printed(values):
        levels = [sorted(values).index(x) + 1 for x in values]
        pairs = zip(levels, values, strict=True)
        return [form.format(level=level, x=x, coded=level - 3) for level, x in pairs]

    text = sheet(Temp=printed(TEMPS), Time=printed(TIMES), Yield=[f"{y}±1" for y in YIELDS])
    design = cdud.from_runs(text, "Yield")
    assert is_plain(design)
    assert design.warnings == []
    assert cdud.read_runs(text, FACTORS).table["Time"].tolist() == TIMES
    with pytest.raises(InputError, match="read the file in real units"):
        cdud.read_runs(text, FACTORS, coding="levels")


def test_levels_may_have_units_or_labels_or_be_spelt_out_only_once():
    temps = ["1(40℃)", "2(60℃)", "3(80℃)", "1", "2", "3"]
    design = cdud.from_runs(sheet(Temp=temps, Time=["1(Cu)", "2(Ni)"] * 3), "Yield")
    assert [factor.label for factor in design.factors] == ["Temp (°C)", "Time"]
    assert design.table.to_numpy().tolist()[3] == [40, "Ni"]


@pytest.mark.parametrize(
    ("printed", "values"),
    [
        ("1(40) 2(40) 3(60) 4(60) 5(80) 6(80)", [40, 40, 60, 60, 80, 80]),
        ("-α(33) -1(40) 0(50) 1(60) +α(67) 0(50)", [33, 40, 50, 60, 67, 50]),
        ("2(50) 4(70) 6(90) 8(110) 10(130) 12(150)", [50, 70, 90, 110, 130, 150]),
        ("1(40) 2(50) 3(60) 1(40) 2(55) 3(60)", [40, 50, 60, 40, 55, 60]),
        ("1(1:5) 2(1:10) 3(1:15) 4(1:20) 5(1:25) 6(1:30)", [5, 10, 15, 20, 25, 30]),
        ("10∶1 20∶1 30∶1 40∶1 50∶1 60∶1", [10, 20, 30, 40, 50, 60]),
        ("1:10 1:20 1:30 1:10 1:20 1:30", [10, 20, 30, 10, 20, 30]),
        ("1:2 1:3 1:4 1:2 1:3 1:4", ["1:2", "1:3", "1:4"] * 2),
    ],
)
def test_shared_levels_misprints_and_ratios(printed, values):
    times = [f"{time // 10}({time})" for time in TIMES]
    text = sheet(Temp=printed.split(), Time=times)
    design = cdud.from_runs(text, "Yield")
    assert design.table["Temp"].tolist() == values
    assert cdud.read_runs(text, design.factors).table["Temp"].tolist() == values
    assert any("level 2 stands for 50 and 55" in one for one in design.warnings) == (55 in values)


def test_small_counts_with_their_spreads_are_no_levels():
    design = cdud.from_runs(sheet(Yield=["3(1)", "1(1)", "4(2)", "3(1)", "2(1)", "3(1)"]), "Yield")
    assert design.responses["Yield"].tolist() == [3, 1, 4, 3, 2, 3]


def test_labels_and_remarks_with_brackets_stay_whole():
    labels = ["1 (fine)", "2 (coarse)"]
    factors = [*FACTORS, Factor.of_levels("Grade", labels)]
    text = sheet(Grade=labels * 3, Note=["see (2)", "", "", "", "5 (3)", ""])
    runs = cdud.read_runs(text, factors)
    assert runs.table["Grade"].tolist() == labels * 3
    assert "see (2)" in cdud.extend(runs, factors, 1, effort="quick").to_csv()


@pytest.mark.parametrize(
    ("headings", "labels"),
    [
        (("X1(温度)", "X2(时间)", "Y(收率)"), ["温度", "时间", "收率"]),
        (("X1（温度/℃）", "X2（时间/min）", "Y（收率）"), ["温度 (°C)", "时间 (min)", "收率"]),
        (
            ("A (Temp, °C)", "B (Time) (min)", "Y (Yield)/%"),
            ["Temp (°C)", "Time (min)", "Yield (%)"],
        ),
        (("Temp (X1)", "Time (X2)", "Yield"), ["Temp", "Time", "Yield"]),
        (("X1 (hours)", "X2 (kcal/mol)", "Y (%)"), ["X1 (hours)", "X2 (kcal/mol)", "Y (%)"]),
        (("T (fahrenheit)", "P (atmospheres)", "Y"), ["T (fahrenheit)", "P (atmospheres)", "Y"]),
    ],
)
def test_a_name_in_brackets_is_no_unit_and_a_unit_no_name(headings, labels):
    design = cdud.from_runs(headed(*headings), labels[2].partition(" ")[0])
    assert list(design.run_sheet()) == labels
    assert is_plain(design)


def test_a_coded_column_can_still_be_asked_for_by_its_code_or_its_heading():
    path = CASES / "name_in_brackets.csv"
    assert list(cdud.from_runs(path, "Y").run_sheet()) == ["温度", "时间", "Y"]
    assert list(cdud.from_runs(path, "Y(收率)").run_sheet()) == ["温度", "时间", "Y(收率)"]
    assert list(cdud.from_runs(path, "收率", roles={"X2(时间)": "other"}).table) == ["温度"]


@pytest.mark.parametrize(
    "headings",
    [
        "Yield 1,Yield 2",
        "Yield_1,Yield_2",
        "Yield1,Yield2",
        "Yield (1),Yield (2)",
        "Yield,Yield.1",
        "Yield,Yield",
        "Yield rep 1,Yield rep 2",
        "Yield 1 (%),Yield 2 (%)",
        "Yield (%) #1,Yield (%) #2",
        "Yield I,Yield II",
        "Yield A,Yield B",
        "Rep 1,Rep 2",
        "Rep 1 Yield,Rep 2 Yield",
        "1st Yield,2nd Yield",
    ],
)
def test_repeats_side_by_side_become_runs(headings):
    second = [y + 0.5 for y in YIELDS[:-1]] + [None]
    text = sheet(Again=second, Mean=YIELDS, Cost=[3.5, 1.5, 4.5, 1.2, 5.9, 2.6])
    design = cdud.from_runs(text.replace("Yield,Again", headings), ["Yield", "Cost"])
    assert list(design.table) == ["Temp", "Time"]
    assert design.responses["Yield"].tolist()[:3] == [61.2, 61.7, 70.3]
    assert design.responses.count().to_dict() == {"Yield": 11, "Cost": 6}
    assert "taken as repeats of Yield, in 11 runs" in said(design)


@pytest.mark.parametrize("separator", ["\t", ", ", "; ", " | "])
def test_the_spaces_in_numbered_headings_do_not_divide_columns(separator):
    text = (CASES / "repeats_across.csv").read_text().replace(",", separator)
    assert len(cdud.from_runs(text, "Yield").table) == 18


@pytest.mark.parametrize(
    "header",
    [
        "Temp,Time,Yield,,\n,,1,2,3",
        "Temp,Time,Yield (%)\n,,I,II,III",
        "Temp,Time,Yield,Yield,Yield\nTemp,Time,Rep 1,Rep 2,Rep 3",
        "Temp,Time,Yield,,\n(°C),(min),y1,y2,y3",
    ],
)
def test_repeats_may_be_numbered_under_one_heading(header):
    body = (CASES / "repeats_across.csv").read_text().partition("\n")[2]
    design = cdud.from_runs(f"{header}\n{body}", "Yield")
    assert list(design.table) == ["Temp", "Time"]
    assert design.responses["Yield"].tolist()[:4] == [61.2, 60.4, 61.9, 70.3]


def test_a_first_run_with_the_results_1_and_2_is_a_run():
    text = "Alloy,Y,Y\nA,1,2\nB,5,6\nA,2,2\nB,6,7\n"
    assert cdud.from_runs(text, "Y").responses["Y"].tolist() == [1, 2, 5, 6, 2, 2, 6, 7]


def test_the_repeats_of_two_responses_may_take_turns():
    columns = {"Yield 1": YIELDS, "Cost 1": TIMES, "Yield 2": YIELDS[::-1], "Cost 2": TEMPS}
    text = sheet(Yield=None, **columns)
    design = cdud.from_runs(text, ["Yield", "Cost"])
    assert design.responses[:2].to_numpy().tolist() == [[61.2, 20], [82.5, 40]]
    with pytest.raises(InputError, match="Cell E2"):
        cdud.from_runs(text.replace("82.5,40", "8o.5,40"), ["Yield", "Cost"])


def test_numbered_results_stay_apart_unless_their_stem_is_asked_for():
    path = CASES / "repeats_across.csv"
    assert len(cdud.from_runs(path, "Yield").table) == 18
    assert len(cdud.from_runs(path, ["Yield 1", "Yield 2", "Yield 3"]).table) == 6
    with pytest.warns(cdud.InputWarning, match="If they are repeats, name the response “Yield”"):
        assert cdud.read_runs(path, FACTORS).responses.shape == (6, 3)
    with pytest.raises(InputError, match="Cell D3"):
        cdud.from_runs(path.read_text().replace("71.0", "7l.0"), "Yield")


def test_a_gap_makes_a_result_of_a_column_but_not_of_a_few_levels():
    design = cdud.from_runs(CASES / "na_in_other_result.csv", "Strength")
    assert design.responses["Haze"].isna().sum() == 1
    with pytest.raises(InputError, match="Cell B3"):
        cdud.from_runs(sheet(Time=[10, "NA", 10, 30, 30, 30]), "Yield")
    with pytest.raises(InputError, match="Cell A2"):
        cdud.from_runs(sheet(Temp=["", 60, 80, 40, 60, 80], Time=[10, 30] * 3), "Yield")


@pytest.mark.parametrize(
    ("heading", "kept", "left_out"),
    [
        ("Incl/Excl", "Incl", "Excl"),
        ("Include", "yes", "no"),
        ("Use in model", "1", "0"),
        ("Use", "x", ""),
        ("Excluded", "", "x"),
        ("Exclude", "", "dropped"),
        ("Omit", "FALSE", "TRUE"),
        ("Row Status", "Normal", "Ignored"),
        ("Status", "included", "excluded"),
        ("Outlier", "0", "1"),
        ("Outlier", "0.0", "1.0"),
        ("Include", "1.00E+00", "0.00E+00"),
        ("Discard", "", "x"),
        ("Flag", "ok", "exclude"),
    ],
)
def test_a_column_that_excludes_runs_leaves_them_out(heading, kept, left_out):
    design = cdud.from_runs(sheet(**{heading: [kept, kept, left_out, kept, kept, kept]}), "Yield")
    assert is_plain(design)
    assert f"Left out of every model, as “{heading}” says: run 3." in design.notes
    for one in (design, cdud.from_runs(design.to_csv(), "Yield")):
        assert one.experiment.rows.left_out == (False, False, True, False, False, False)


def test_reasons_leave_runs_out_but_a_factor_of_that_name_stays():
    design = cdud.from_runs(sheet(Exclude=["", "spilt", "", "leak", "", ""]), "Yield")
    assert design.experiment.rows.left_out == (False, True, False, True, False, False)
    design = cdud.from_runs(sheet(Masked=["top", "side", "none"] * 2), "Yield")
    assert "Masked" in design.table
    assert not any(design.experiment.rows.left_out)


@pytest.mark.parametrize("remark", ["outlier", "Excluded: it was spilt"])
def test_a_remark_against_a_run_is_kept_and_pointed_out(remark):
    design = cdud.from_runs(sheet(Notes=["", "", remark, "", "", ""]), "Yield")
    assert not any(design.experiment.rows.left_out)
    assert remark in design.to_csv()
    assert "“Notes” speaks against run 3" in design.warnings[0]


def test_our_own_column_of_runs_left_out_goes_before_another():
    text = sheet(Outlier=["x", "", "", "", "", ""], **{"Left out": ["", "yes", "", "", "", ""]})
    assert cdud.from_runs(text, "Yield").experiment.rows.left_out[:2] == (False, True)


def test_an_excluded_run_is_not_the_best():
    design = cdud.from_runs(CASES / "excluded_run.csv", Response("Yield", goal="max"))
    assert list(design.table) == ["Temp", "Time"]
    assert design.fit().predict({"Temp": 60, "Time": 20})["predicted"][0] < 70


@pytest.mark.parametrize(
    ("heading", "values", "is_factor", "warns"),
    [
        ("NO", [50, 100, 200] * 2, True, True),
        ("NO", [30, 10, 60, 20, 50, 40], True, True),
        ("Order", [2, 4, 6] * 2, True, True),
        ("Batch", [16, 32, 64] * 2, True, True),
        ("Batch", [1, 2, 3] * 2, False, True),
        ("Batch", [1, 1, 1, 2, 2, 2], False, False),
        ("Order", [3, 1, 6, 2, 5, 4], False, False),
        ("Proef", [1, 2, 3, 4, 5, 6], False, True),
        ("SN", [10234, 10231, 10240, 10232, 10237, 10233], False, True),
        ("Part", [301, 302, 303, 305, 306, 307], False, True),
        ("Speed", [10030, 10010, 10060, 10020, 10050, 10040], True, False),
        ("Made", [20240301, 20240301, 20240304, 20240304, 20240305, 20240311], False, False),
        ("Made", [45352, 45352, 45355, 45355, 45356, 45362], False, True),
        ("ID", [5, 10, 20] * 2, False, True),
        ("ID", [11, 12, 13, 14, 15, 16], False, False),
    ],
)
def test_a_column_is_judged_by_its_values_too(heading, values, is_factor, warns):
    text = pd.DataFrame({heading: values, "Temp": TEMPS, "Time": TIMES, "Yield": YIELDS})
    design = cdud.from_runs(text, "Yield")
    assert (heading in design.table, list(design.responses)) == (is_factor, ["Yield"])
    assert any(heading in one and "--role" in one for one in design.warnings) == warns
    assert heading in cdud.from_runs(text, "Yield", roles={heading: "factor"}).table


@pytest.mark.parametrize(
    ("heading", "cells", "warns"),
    [
        ("Solvent", ["THF", "DMF", "NMP", "MEK", "IPA", "DCM"], True),
        ("Sample", ["dry", "wet"] * 3, True),
        ("Blend", ["2:10", "3:10", "1:20", "3:20", "7:20", "9:20"], True),
        ("Exp Name", ["N1", "N2", "N3", "N4", "N5", "N6"], False),
        ("Comment", ["dry", "wet"] * 3, False),
        ("Made", [f"2024-03-0{day}" for day in range(1, 7)], False),
    ],
)
def test_text_that_may_be_a_factor_does_not_drop_out_quietly(heading, cells, warns):
    text = pd.DataFrame({"Temp": TEMPS, heading: cells, "Time": TIMES, "Yield": YIELDS})
    design = cdud.from_runs(text, "Yield")
    assert is_plain(design)
    assert any(heading in one and "--role" in one for one in design.warnings) == warns
    assert heading in cdud.from_runs(text, "Yield", roles={heading: "factor"}).table


@pytest.mark.parametrize("heading", ["Yield (%)", "Yield %", "Yield/%", "Yield [%]"])
def test_a_unit_that_stands_twice_counts_once(heading):
    text = sheet().replace("Yield\n", f"{heading}\n°C,min,%\n")
    assert list(cdud.from_runs(text, "Yield").run_sheet())[-1] == "Yield (%)"


def test_a_column_of_nothing_but_no_says_that_no_run_has_passed():
    design = cdud.from_runs(sheet(Yield=["no"] * 6), Response("Yield", goal="max"))
    assert design.warnings == ["In “Yield”, no run has passed. Add runs, or change the ranges."]
    with pytest.raises(InputError, match="no run has passed"):
        design.answer()


def test_of_two_results_the_one_with_the_goal_is_meant():
    design = cdud.from_runs(sheet(Cost=YIELDS[::-1]), ["Cost", "Yield"])
    with pytest.raises(InputError, match="Name the response that is meant"):
        design.equation()
    assert str(design.with_responses(Response("Yield", goal="max")).equation()).startswith("Yield")
