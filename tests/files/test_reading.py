import io
import zipfile

import numpy as np
import pytest

import cdud
from cdud import Factor
from cdud.files import disk
from cdud.files.formats.lines import Reading
from cdud.files.tables.draft import draft_factors

from ..samples import workbook

FACTORS = [Factor("Température", -20.5, 80, step=0.5, unit="°C"), Factor("Time", 1, 1200)]
CLEAN = "name,low,high,step,unit\nTempérature,-20.5,80,0.5,°C\nTime,1,1200,,\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
RUNS = "Température,Time\n-20.5,1\n30,600.25\n80,1200\n"
VALUES = [[-20.5, 1], [30, 600.25], [80, 1200]]


def untidy_forms(clean):
    header, *rows = clean.splitlines()
    european = clean.replace(",", ";").replace(".", ",")
    forms = {
        **{
            name: clean.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        },
        "crlf": clean.replace("\n", "\r\n"),
        "cr": clean.replace("\n", "\r"),
        "tabs": clean.replace(",", "\t"),
        "semicolons": clean.replace(",", ";"),
        "decimal commas": european,
        "tabs and decimal commas": european.replace(";", "\t"),
        "sep line": "sep=;\n" + european,
        "titles": "Plan for May, line 2\n\nDraft\n" + clean,
        "padded title": "Plan;;;;\n" + european,
        "blank rows": clean.replace("\n", "\n\n,,\n"),
        "blank column": "".join(f",{line},\n" for line in clean.splitlines()),
        "upper case": "\n".join([header.upper(), *rows]),
        "spaces": clean.replace(",", " ,\u00a0").replace("\n", " \n "),
        "no header": "\n".join(rows),
        "no header, titled": "My plan\n" + "\n".join(rows),
        "no header, numbered": "\n".join(f"{i},{row}" for i, row in enumerate(rows, 1)),
        "run numbers": "\n".join([f"No.,{header}", *(f"{i},{r}" for i, r in enumerate(rows, 1))]),
        "index": "\n".join([f",{header}", *(f"{i},{r}" for i, r in enumerate(rows))]),
        "minus": clean.replace("-", "−"),
        "thousands": clean.replace("1200", '"1,200.0"'),
        "thin thousands": european.replace("1200", "1\u202f200"),
        "footnote": clean + "\nChecked on Monday\n",
        "xlsx": workbook(
            [["Notes"]], [["Title"], [], *(line.split(",") for line in clean.splitlines())]
        ),
    }
    return [pytest.param(form, id=name) for name, form in forms.items()]


@pytest.mark.parametrize("form", untidy_forms(CLEAN))
def test_an_untidy_factor_table_reads_like_the_clean_one(form):
    assert cdud.read_factors(form) == FACTORS


@pytest.mark.parametrize("form", untidy_forms(RUNS))
def test_untidy_runs_read_like_clean_ones(form):
    runs = cdud.read_runs(form, FACTORS)
    assert runs.table.to_numpy().tolist() == VALUES
    assert runs.responses.shape == (3, 0)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [(["Температура", "Давление"], "cp1251"), (["温度", "時間", "圧力センサー"], "cp932")],
)
def test_other_code_pages_are_found_or_can_be_stated(names, encoding):
    content = ("name,low,high\n" + "".join(f"{name},0,1\n" for name in names)).encode(encoding)
    for stated in (None, encoding):
        assert [factor.name for factor in cdud.read_factors(content, encoding=stated)] == names


def test_synonyms_scales_and_levels():
    text = "Upper;Factor;Min;Minimum unit;Scale;Levels;Owner\n"
    text += "9;a;1;2;LOG;;me\n;b;;;;0,2 | 0,4;\n;c;;;;X, Y;\n"
    assert cdud.read_factors(text) == [
        Factor("a", 1, 9, step=2, scale="log"),
        Factor.of_levels("b", [0.2, 0.4]),
        Factor.of_levels("c", ["X", "Y"]),
    ]


def test_a_row_of_totals_is_no_factor():
    assert cdud.read_factors(CLEAN + "Total,-19.5,1280,,\n") == FACTORS
    assert len(cdud.read_factors(CLEAN + "Total,0,5,,\n")) == 3


def test_an_ambiguous_number_names_its_cell_until_something_settles_it():
    text = "name;low;high\na;0;1,234\n"
    with pytest.raises(cdud.InputError, match=r"Cell C2.*1234 or 1\.234"):
        cdud.read_factors(text)
    assert cdud.read_factors(text, decimal=".")[0].high == 1234
    assert cdud.read_factors(text, decimal=",")[0].high == 1.234
    assert cdud.read_factors(text + "b;0,5;2\n")[0].high == 1.234
    with pytest.raises(cdud.InputError, match="Cell C2"):
        cdud.read_factors("name;low;high\na;0,5;1.234\n")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        ("name,low,high\n", "no rows"),
        ("name,low\na,1\n", "no column high"),
        ("name,low,min,high\na,1,1,2\n", "both mean"),
        ("name,low,high\na,1,2 kg\n", "Cell C2.*not a number"),
        ("name,low,high\na,1,10²\n", "Cell C2.*not a number"),
        ("name,low,high\na,,2\n", "Cell B2.*empty"),
        ("name,low,high\n,1,2\n", "Cell A2.*no name"),
        ("name,low,high\na,0,5,1,5\n", "more cells than the header"),
        ("name,low,high,levels\na,1,2,A;B\n", "not both"),
        ("a,1,x\nb,1,2\nc,1,2\n", "Cell C1"),
        (b"\xd0\xcf\x11\xe0 old", "not a readable"),
        ("name,low,high\nÉté à Noël,0,1\n".encode() + b"b\xff,0,1", "stray byte in line 3"),
        (b"PK\x03\x04 broken", "not a readable XLSX"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(1, 200)), "not a table"),
        ("missing.csv", "Cannot read missing.csv"),
        pytest.param("name,low,high\n" + "a,0,1\n" * 201, "limit is 200", id="factors"),
        pytest.param("name,low,high\n" + "a,0,1\n" * 6000, "limit of 5100", id="rows"),
        pytest.param("1," * 300 + "\n", "limit is 256", id="columns"),
    ],
)
def test_bad_factor_tables_are_explained(content, words):
    with pytest.raises(cdud.InputError, match=words):
        cdud.read_factors(content)


def test_limits_on_bytes():
    with pytest.raises(cdud.InputError, match="limit of 50 MB"):
        cdud.read_factors(bytes(disk.MAX_BYTES + 1))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(100_000_001))
    with pytest.raises(cdud.InputError, match="unpacks past the limit"):
        cdud.read_factors(packed.getvalue())


def test_responses_are_kept_and_gaps_counted():
    text = "Run,Yield,Time,Notes,Température (°C)\n1,3.5,1,fine,0\n2,,2,spilt,1\n3,n/a,3,,2\n"
    runs = cdud.read_runs(text, FACTORS)
    assert runs.table["Time"].tolist() == [1, 2, 3]
    np.testing.assert_array_equal(runs.responses["Yield"], [3.5, np.nan, np.nan])
    assert list(runs.responses) == ["Yield"]
    assert "Notes" in runs.notes[-1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (RUNS.replace("30,", "90,"), r"Cell A3 \(row 3, “Température”\): 90 is outside"),
        (RUNS.replace("Time", "Pressure"), "no column for “Time”"),
        (RUNS.replace("ture", "ture (°F)"), "not in °C"),
        ("Température,Time,y\n1,1,2\n1,1,3\n1,1,4o\n", "Cell C4"),
        ("0.1,0.2\n0.7,0.9\n", "unit-cube coding"),
        ("1\n2\n", "1 columns for 2 factors"),
    ],
)
def test_bad_runs_are_explained(text, words):
    with pytest.raises(cdud.InputError, match=words):
        cdud.read_runs(text, FACTORS)


def test_coded_designs():
    levels = cdud.read_runs("1 2\n2 4\n3 1\n4 3\n", coding="levels")
    np.testing.assert_allclose(levels.points * 4 + 0.5, [[1, 2], [2, 4], [3, 1], [4, 3]])
    cube = cdud.read_runs(
        ",0,1\n0,0.5,0.25\n1,0,1\n", [Factor("a", 0, 10), Factor("b", 4, 8)], coding="unit"
    )
    assert cube.table.to_numpy().tolist() == [[5, 5], [0, 8]]


def test_ranges_never_come_from_the_data():
    with pytest.raises(cdud.InputError, match="true ranges"):
        cdud.read_runs(RUNS)
    draft = draft_factors(RUNS.encode(), "real", [], Reading())
    assert [row[:3] for row in draft.rows.values()] == [["Température", "", ""], ["Time", "", ""]]
    draft = draft_factors(RUNS.encode(), "real", [("mine", FACTORS)], Reading())
    assert [row[1] for row in draft.rows.values()] == ["-20.5", "1"]


def test_known_factors_leave_room_for_further_ones():
    draft = draft_factors(b"Run,Time,Speed\n1,5,7\n", "real", [("mine", FACTORS[1:])], Reading())
    assert [row[:3] for row in draft.rows.values()] == [["Time", "1", "1200"], ["Speed", "", ""]]
