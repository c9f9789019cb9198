"""Workbooks and tables as other programs leave them, in which a value is easily misread."""

import io
import zipfile
from datetime import time, timedelta

import pytest

import cdud
from cdud import Factor
from cdud.files.formats.sheets import shown
from cdud.files.formats.times import clock, codes_like

from ..samples import DATA, cells, workbook

CASES, T = DATA / "cases", [Factor("T", 0, 100)]
pytestmark = pytest.mark.filterwarnings("ignore::cdud.InputWarning")


def rewritten(name, old=b"", new=b"", rename=lambda part: part, more=None):
    buffer = io.BytesIO()
    with zipfile.ZipFile(CASES / name) as source, zipfile.ZipFile(buffer, "w") as target:
        parts = {rename(part): source.read(part).replace(old, new) for part in source.namelist()}
        for part, content in (parts | (more or {})).items():
            target.writestr(part, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("error_as_zero.ods", "Yield", ["61", "#DIV/0!", "85"]),
        ("true_zero.xlsx", -1, ["0", "30", "50"]),
        ("stopwatch.xlsx", "Drain", ["01:23.4", "01:23.1", "01:30.26"]),
        ("timestamp.xlsx", "Started", ["14:30"]),
        ("string_value.ods", "Note", ["x", ""]),
        ("surrogates.xlsx", "Note", ["ok 😀", "b"]),
    ],
)
def test_cells_read_as_a_spreadsheet_shows_them(name, column, expected):
    read = cells(cdud.read_runs(CASES / name, T))
    assert read[list(read)[-1] if column == -1 else column] == expected


def test_zeros_that_only_hold_a_place():
    with pytest.raises(cdud.InputError, match=r"Cell B2 .* recalculate"):
        cdud.read_runs(CASES / "placeholders.xlsx", T)
    with pytest.warns(cdud.InputWarning, match="Every formula in column B is 0"):
        cdud.read_runs(rewritten("placeholders.xlsx", b' fullCalcOnLoad="1"'), T)


def test_a_duration_is_a_result_in_seconds_and_a_time_of_day_is_not():
    design = cdud.extend(cdud.read_runs(CASES / "stopwatch.xlsx", T), T, 1, effort="quick")
    for again in (design.to_xlsx(), design.to_csv()):
        assert cdud.read_runs(again, T).responses["Drain"][:3].tolist() == [83.4, 83.1, 90.26]
    assert design.run_sheet()["Drain"][0] == 83.4
    rows = [["T", "At", "Aged"], [1, time(9, 5), timedelta(hours=26)], [2, time(14), timedelta(0)]]
    assert cdud.read_runs(workbook(rows), T).responses.to_dict("list") == {"Aged": [93600, 0]}


@pytest.mark.parametrize(
    ("seconds", "number_format", "text", "expected"),
    [
        (46083 * 86400 + 52200, "h:mm", "14:30", "14:30"),
        (52205, "h:mm:ss AM/PM", "02:30:05 PM", "14:30:05"),
        (95400, "[h]:mm", "26:30", "26:30:00"),
        (83.4, "mm:ss", "01:23", "01:23.4"),
        (83, "mm:ss", "01:23", "00:01:23"),
        (3723.5, "h:mm:ss.00", "1:02:03,50", "01:02:03.50"),
    ],
)
def test_times_by_their_format_or_their_text(seconds, number_format, text, expected):
    assert shown(seconds / 86400, number_format, False) == expected
    assert clock(seconds, codes_like(text, seconds)) == expected


def test_iso_times_and_ods_truths():
    old = b't="n"><v>46083.60416666666'
    assert cells(cdud.read_runs(rewritten("timestamp.xlsx", old, b't="d"><v>T14:30:00Z'), T)) == {
        "Started": ["14:30"]
    }
    read = cdud.read_runs(rewritten("error_as_zero.ods", b"#DIV/0!", b"FALSE"), T)
    assert cells(read)["Yield"] == ["61", "FALSE", "85"]


def test_part_names_and_styles_as_careless_programs_write_them():
    expected = cells(cdud.read_runs(CASES / "part_case.xlsx", T))
    assert expected["Yield"][:2] == ["61", "#DIV/0!"]
    for content in (
        rewritten("part_case.xlsx", rename=lambda part: part.replace("/", "\\")),
        rewritten("part_case.xlsx", b'"worksheets/', b'"Worksheets\\'),
        rewritten("part_case.xlsx", b's="0"', b's=""'),
    ):
        assert cells(cdud.read_runs(content, T)) == expected
    link = b'<Relationship Id="x" Type="a/sharedStrings" Target="gone.xml"/></Relationships>'
    assert len(cdud.read_runs(rewritten("stopwatch.xlsx", b"</Relationships>", link), T).table) == 3


def test_a_password_is_named():
    manifest = {"META-INF/manifest.xml": "<manifest:encryption-data/>"}
    plain = (DATA / "shown.xls").read_bytes()
    first_record = plain.index(b"\x09\x08\x10\x00\x00\x06\x05\x00") + 20
    locked = plain[:first_record] + b"\x2f\x00" + plain[first_record + 2 :]  # as FILEPASS
    for content in (rewritten("string_value.ods", more=manifest), locked):
        with pytest.raises(cdud.InputError, match="has a password"):
            cdud.read_runs(content, T)


def test_a_name_that_looks_like_an_escape():
    factors = [Factor("pos_x1000_mm", 0, 1), Factor("_x005F_x0041_", 0, 1)]
    assert cdud.read_factors(cdud.generate(3, factors, effort="quick").to_xlsx()) == factors


def test_results_that_are_mostly_pending():
    text = "T,Y\n" + "".join(f"{k},{k * 1.5 if k < 10 else 'pending'}\n" for k in range(24))
    assert cdud.read_runs(text, T).responses["Y"].count() == 10


def test_orders_of_the_runs_are_not_results():
    text = "SO,RO,CP,A,B,Y\n3,1,1,0,1,4\n1,2,1,0,0,2\n4,3,1,1,1,1\n5,4,0,.5,.5,5\n2,5,1,1,0,3\n"
    with pytest.warns(cdud.InputWarning, match="bookkeeping.*“SO”, “RO” and “CP”"):
        assert list(cdud.read_runs(text, [Factor(x, 0, 1) for x in "AB"]).responses) == ["Y"]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("name,low,high,distribution\nA,0,6,\nB,,,normal(5; 1)\nTotal,0,6,\n", "totals"),
        ("name,distribution,mean,sd\nA,normal,4,1\nB,normal,5,1\nTotal,,9,\n", "totals"),
        ("name,low,high\n,(mm),(mm)\nA,0,6\nB,1,2\n", "units"),
        ("name,low,high,step\nunits,mm,mm,mm\nA,0,6,1\nB,1,2,\n", "units"),
    ],
)
def test_rows_of_totals_and_units_are_no_factors(text, note):
    with pytest.warns(cdud.InputWarning, match=note):
        assert [factor.name for factor in cdud.read_factors(text)] == ["A", "B"]


@pytest.mark.parametrize(
    "header", ["#name,lower_bound,upper_bound,group,dist", "# name,lb,ub,group,dist"]
)
@pytest.mark.parametrize("separator", [",", " "])
def test_salib_with_its_header(header, separator):
    for rows in ("A,0,6\nB,5,9\n", "A,0,6,g,unif\nB,5,1,g,norm\n"):
        text = f"{header}\n{rows}".replace(",", separator)
        assert cdud.read_factors(text) == cdud.read_factors(rows)


@pytest.mark.parametrize("first", ["1.0e+00", "１", "#DIV/0!"])
def test_an_odd_run_number_makes_no_result_and_loses_no_row(first):
    read = cdud.read_runs(f"Run,T,Y\n{first},5,1.5\n2,6,2.5\n3,7,3.5\n", T)
    assert read.responses.to_dict("list") == {"Y": [1.5, 2.5, 3.5]}
