"""Small files of the kinds that people keep, each of which was once misread or refused."""

import warnings

import numpy as np
import pytest

import cdud
from cdud import Factor

from ..samples import DATA, cells

CASES = DATA / "cases"
OVEN, FLOW = (cdud.read_factors(CASES / f"factors_{name}.csv") for name in ("oven", "flow"))


def runs(name, factors=OVEN, **options):
    return cdud.read_runs(CASES / name, factors, **options)


def factors(name, note):
    with pytest.warns(cdud.InputWarning) as caught:
        found = cdud.read_factors(CASES / name)
    assert note in " ".join(str(warning.message) for warning in caught)
    return found


def noted_runs(name, note, *arguments, **options):
    with pytest.warns(cdud.InputWarning, match=note):
        return runs(name, *arguments, **options)


@pytest.mark.parametrize("name", ["numpy_header.txt", "r_write_table.txt"])
def test_headers_that_are_one_long_or_one_short(name):
    read = runs(name, FLOW)
    assert read.table.to_dict("list") == {"Flow": [2.5, 8.1, 4.4, 6.3], "Dose": [7.5, 1.2, 9, 3.7]}
    assert read.responses.to_dict("list") == (
        {"Y": [1.1, 2.2, 3.3, 4.4]} if "numpy" in name else {}
    )


def test_numpys_csv():
    assert runs("numpy_header.csv", FLOW).table["Dose"].tolist() == [2.5, 8.1, 4.4, 6.3]


def test_percentages():
    assert noted_runs("percent_cell.xlsx", "85% is 85").responses.iloc[:, 0].tolist() == [
        81,
        85,
        90,
    ]
    assert factors("percent_factor.xlsx", "25% is 25") == [
        Factor("Ethanol", 10, 50, step=5, unit="%")
    ]
    read = runs("percent_results.csv")
    assert read.responses["Yield"].tolist() == [61.2, 70.4, 66, 72.9]
    assert any("“Yield” is in %" in note for note in read.notes)


def test_merged_cells():
    expected = [Factor(name, 1, 100, step=0.5, unit="g", scale="log") for name in "ABC"]
    assert cdud.read_factors(CASES / "merged_cells.xlsx") == expected


def test_a_formula_without_a_value():
    with pytest.raises(cdud.InputError, match=r"D2 is a formula with no saved value. Open.*save"):
        cdud.read_factors(CASES / "uncalculated_step.xlsx")


def test_salib():
    assert cdud.read_factors(CASES / "salib_distributions.csv") == [
        Factor.normal("k", 0, 2),
        Factor.lognormal("h", 1, 3),
        Factor("q", 0.001, 10, scale="log"),
    ]
    assert cdud.read_factors("t,4,0.25,NA,triang\nr,0,1,NA,unif\n")[0] == Factor.triangular(
        "t", 0, 1, 4
    )
    with pytest.raises(cdud.InputError, match=r"E1.*“weibull”"):
        cdud.read_factors("k,1,2,NA,weibull\nr,0,1,NA,unif\n")
    assert cdud.read_factors("q,0.001,10,NA,logunif\nr,0,1,NA,unif\n") == [
        Factor("q", 0.001, 10, scale="log"),
        Factor("r", 0, 1),
    ]
    expected = [Factor("k", 1, 5), Factor("h", 0, 2), Factor("q", 10, 20)]
    assert factors("salib_groups.txt", "groups") == expected


def test_what_a_column_asks_for():
    assert cdud.read_factors(CASES / "type_and_log_columns.csv") == [
        Factor("rate", 1e-5, 0.1, scale="log"),
        Factor("layers", 1, 8, step=1),
    ]
    assert cdud.read_factors(CASES / "distribution_column.csv") == [
        Factor("perm", 0.001, 100, scale="log"),
        Factor("porosity", 0.1, 0.3),
    ]


def test_bookkeeping_is_never_a_factor():
    read = noted_runs("other_names.csv", "“A” as Flow and “B” as Dose", FLOW)
    assert read.table.to_dict("list") == {"Flow": [2, 8, 2, 8], "Dose": [1, 1, 9, 9]}
    assert list(read.responses) == ["Y"]
    assert read.experiment.rows.numbers == ("3", "1", "4", "2")


def test_chinese():
    read = runs("levels_chinese_run_number.csv", None, coding="levels")
    assert cdud.squared_discrepancy(read.points) == pytest.approx(0.012651111)
    assert [factor.name for factor in factors("gbk_factors.csv", "guess")] == [
        "温度",
        "时间",
        "压力",
    ]


def test_serial_dates():
    read = runs("serial_dates.xlsx")
    assert (list(read.responses), cells(read)["Date"]) == (["Yield"], ["46085", "46086", "46090"])


def test_a_hidden_row():
    assert len(noted_runs("hidden_row.xlsx", "row 3 is hidden").table) == 3


def test_two_sheets():
    assert noted_runs("two_sheets.xlsx", "“Batch 2”").table["Temp"].tolist() == [120, 180, 140]
    for sheet in ("Batch 2", "batch 2", 2):
        assert runs("two_sheets.xlsx", sheet=sheet).table["Temp"].tolist() == [160, 110, 190]
    with pytest.raises(cdud.InputError, match="Choose from “Batch 1” and “Batch 2”"):
        runs("two_sheets.xlsx", sheet="Batch 3")


def test_a_lab_sheet_comes_out_as_it_went_in():
    with warnings.catch_warnings(action="error"):
        read = runs("lab_sheet.csv")
    header, *rows = cdud.extend(read, OVEN, 1, effort="quick").to_csv().splitlines()
    assert header == "Run,Sample,Date,Operator,Temp (C),Time (min),Yield,Comment"
    assert rows[1:3] == [
        "12,S-012,2025-03-04,AB,180.0,15.0,70.4,slight leak",
        "13,S-013,2025-03-05,CD,140.0,25.0,66.0,",
    ]
    assert [row.split(",")[0] for row in rows] == ["11", "12", "13", "14", "15"]


def test_a_censored_result():
    read = runs("censored_result.csv")
    np.testing.assert_array_equal(read.responses["Impurity"], [0.31, np.nan, 0.12, 0.22])
    design = cdud.extend(read, OVEN, 1, effort="quick")
    assert design.to_csv().splitlines()[2].endswith(",70.4,<0.05")
    assert design.run_sheet()["Impurity"][:2].tolist() == [0.31, "<0.05"]


def test_settings_just_outside():
    design = cdud.extend(noted_runs("just_outside.csv", "runs 1 and 2"), OVEN, 20, effort="quick")
    assert design.table["Temp"][:2].tolist() == [99.8, 200.3]
    assert design.table["Temp"][4:].between(100, 200).all()
    with pytest.raises(cdud.InputError, match=r"outside 130 to 200.*ranges changed"):
        runs("just_outside.csv", [Factor("Temp", 130, 200), OVEN[1]])


@pytest.mark.parametrize("name", ["units_row.csv", "three_header_rows.csv"])
def test_stacked_headings(name):
    read = runs(name)
    assert read.table["Temp"].tolist() == [120, 180, 140, 160]
    assert list(read.responses) == ["Yield (%)"]


def test_factors_written_across():
    assert cdud.read_factors(CASES / "wide_factors.csv") == [
        Factor("Temp", 100, 200),
        Factor("Time", 5, 30),
    ]


def test_coded_settings():
    with pytest.raises(cdud.InputError, match="−1…\\+1 coding"):
        runs("coded.csv")
    assert runs("coded.csv", coding="coded").table["Temp"].tolist() == [100, 200, 100, 200, 150]
