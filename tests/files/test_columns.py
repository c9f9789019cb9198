"""Which column is what, in the forms that other programs write."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

import cdud
from cdud import Factor

from ..samples import OVEN, cells, workbook

FRAME = pd.DataFrame({"Temp": [120, 180, 140], "Time": [10, 15, 25], "Y": [6.1, 7.2, 6.6]})
ROWS = ["120,10,6.1", "180,15,7.2", "140,25,6.6"]


def lines(header, prefixes=("", "", ""), separator=","):
    rows = [
        f"{prefix}{row}".replace(",", separator) for prefix, row in zip(prefixes, ROWS, strict=True)
    ]
    return "\n".join([header, *rows, ""])


def saved_by_numpy(**options):
    np.savetxt(buffer := io.StringIO(), FRAME.to_numpy(), **options)
    return buffer.getvalue()


NUMBERED = ("1,", "2,", "3,")
SHEETS = {
    "NumPy": saved_by_numpy(header="Temp Time Y"),
    "NumPy, remarks": saved_by_numpy(
        header="Oven test of 3 May\nTemp Time Y", footer="end of 3 runs"
    ),
    "NumPy, a remark with names": saved_by_numpy(
        header="Effect of Temp and Time on Y\nTemp Time Y"
    ),
    "NumPy, tabs": saved_by_numpy(header="Temp\tTime\tY", delimiter="\t"),
    "NumPy, commas": saved_by_numpy(header="Temp, Time, Y", delimiter=",", comments="#"),
    "MATLAB": saved_by_numpy(header="Temp Time Y", comments="% "),
    "units among spaces": saved_by_numpy(header="Temp (C) Time [min] Y"),
    "pandas": FRAME.to_csv(),
    "pandas, twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(),
    "pandas, printed": FRAME.to_string(),
    "pandas, no index label": FRAME.to_csv(index_label=False),
    "R, write.csv": lines('"","Temp","Time","Y"', ('"1",', '"2",', '"3",')),
    "R, a subset": lines('"Temp"\t"Time"\t"Y"', ('"7",', '"2",', '"19",'), "\t"),
    "R, named rows": lines('"Temp","Time","Y"', ('"a",', '"b",', '"c",')),
    "R, unquoted": lines("Temp Time Y", NUMBERED, " "),
    "R, make.names": lines("Temp..C.,Time..min.,Y"),
    "Minitab": lines(
        "StdOrder,RunOrder,CenterPt,Blocks,Temp,Time,Y", ("2,1,1,1,", "3,2,1,1,", "1,3,0,1,")
    ),
    "Minitab, Chinese": lines(
        "标准序,运行序,中心点,区组,Temp,Time,Y", ("2,1,1,1,", "3,2,1,1,", "1,3,0,1,")
    ),
    "Minitab, pasted": "C1\tC2\tC3\n" + lines("Temp\tTime\tY", separator="\t"),
    "JMP": lines("Pattern,Whole Plots,Temp,Time,Y", ("−−,1,", "+−,1,", "00,2,")),
    "Design-Expert": lines(
        ",,,Factor 1,Factor 2,Response 1\nStd,Run,Space Type,A:Temp,B:Time,Y\n,,,deg C,min,",
        ("3,1,Factorial,", "1,2,Axial,", "2,3,Center,"),
    ),
    "Dakota": lines(
        "%eval_id interface   Temp   Time   Y", ("1,NO_ID,", "2,NO_ID,", "3,NO_ID,"), "   "
    ),
    "Chinese": lines("试验号,Temp/C,Time（min）,Y", NUMBERED),
    "units in brackets": lines("Run,Temp,Time,Y\nUnit,[°C],(min),-", NUMBERED),
    "heading above": lines("Run,Settings,,Y\n,Temp,Time,", NUMBERED),
    "remarks": "# AB, May\nTemp,Time,Y\n120,10,6.1 # ok\n# 150,20,9.9\n180,15,7.2\n140,25,6.6\n",
    "remarks among spaces": "Temp Time Y\n120 10 6.1 # 2 x\n# then\n180 15 7.2\n140 25 6.6\n",
    "a row of means": lines("Run,Temp,Time,Y", NUMBERED) + "Mean,,,6.63\n",
}


@pytest.mark.parametrize("name", SHEETS)
def test_other_programs_sheets(name):
    runs = cdud.read_runs(SHEETS[name], OVEN)
    assert pd.concat([runs.table, runs.responses], axis=1).to_dict("list") == FRAME.to_dict("list")


@pytest.mark.parametrize(
    "text",
    [
        "No.,1,2\n1,2,4\n2,4,3\n3,1,2\n4,3,1\n",
        "序号,A,B,备注\n1,2,4,x\n2,4,3,\n3,1,2,\n4,3,1,\n",
        '"A" "B"\n"1" 2 4\n"2" 4 3\n"3" 1 2\n"4" 3 1\n',
        "# made on 3 May\n# A B\n2 4\n4 3\n1 2\n3 1\n",
        "# just a remark\n2 4\n4 3\n1 2\n3 1\n",
        "A,B\nmm,g\n2,4\n4,3\n1,2\n3,1\n",
    ],
)
def test_levels_with_no_names_to_go_by(text):
    points = cdud.read_runs(text, coding="levels").points
    np.testing.assert_allclose(points * 4 + 0.5, [[2, 4], [4, 3], [1, 2], [3, 1]])


@pytest.mark.parametrize(
    ("heading", "column", "role"),
    [
        ("NO", ["0.5", "0.7", "0.1"], "result"),
        ("Std", ["0.5", "0.7", "0.1"], "result"),
        ("Count", ["1", "2", "3"], "result"),
        ("Impurity", ["<0.05", "n.d.", "0.2"], "result"),
        ("Sample mass (g)", ["5", "7", "1"], "result"),
        ("Code", ["0072", "1072", "0073"], "other"),
        ("Sample", ["5", "7", "1"], "other"),
        ("Sample", ["#5", "#7", ""], "other"),
        ("Comment", ["", "", ""], "other"),
        ("Start date", ["46085", "46086", "46090"], "bookkeeping"),
        ("Run", ["1", "1", "2"], "bookkeeping"),
        ("Batch", ["4711", "4711", "4712"], "bookkeeping"),
        ("Batch", ["1", "2", "1"], "batch"),
        ("Run no.", ["R-07", "R-09", "R-08"], "run"),
        ("Left out", ["", "yes", ""], "left out"),
    ],
)
def test_a_columns_role(heading, column, role):
    runs = cdud.read_runs(lines(f"{heading},Temp,Time,Y", [f"{cell}," for cell in column]), OVEN)
    assert runs.roles == {heading: role, "Temp": "Temp", "Time": "Time", "Y": "result"}
    assert [row.split(",")[0] for row in cdud.Design.of(runs.experiment).to_csv().splitlines()] == [
        heading,
        *column,
    ]


def test_stated_roles_overrule_the_guesses():
    text = lines("Block,b,a,Y", NUMBERED)
    runs = cdud.read_runs(
        text, OVEN[::-1], roles={"B": "Temp", "a": "Time", "Block": "result", "D": "other"}
    )
    assert runs.table.to_dict("list") == {"Time": [10, 15, 25], "Temp": [120, 180, 140]}
    assert (list(runs.responses), cells(runs)["Y"]) == (["Block"], ["6.1", "7.2", "6.6"])
    assert cdud.read_runs(text, OVEN[::-1], roles=runs.roles).roles == runs.roles


@pytest.mark.parametrize(
    ("text", "roles", "words"),
    [
        (lines("Temp,Time,Y"), {"Q?": "other"}, "no column “Q\\?”. It has “Temp”"),
        (lines("Temp,Time,Y"), {"Y": "answer"}, "not a role"),
        (lines("a,b,Y"), {"a": "Temp", "b": "Temp"}, "Two columns have the role"),
        (lines("Temp,Time,Y"), {"Time": "other"}, "no column for “Time”"),
        (lines("n,Temp,Time,Y", ["1,"] * 3), {"n": "run"}, "repeats a number"),
        (lines("Sample id Temp Time Y", ("a,", "b,", "c,"), " "), None, "5 headings for 4 columns"),
        (lines("Temp,Time,Y\nF,min,%"), None, "not in C"),
        (lines("Run,Temp,Time", NUMBERED), None, "more cells than the header"),
    ],
)
def test_what_cannot_be_told_is_refused(text, roles, words):
    with pytest.raises(cdud.InputError, match=words):
        cdud.read_runs(text, OVEN, roles=roles)


def test_a_first_run_without_numbers_is_not_taken_for_units():
    factors = [Factor.of_levels("Alloy", ["A", "B"])]
    assert len(cdud.read_runs("Alloy,Y\nA,leak\nB,1\nB,2\n", factors).table) == 3


def test_a_comment_has_no_say_in_what_a_number_means():
    runs = cdud.read_runs('Temp,Time,Comment\n120.125,10,"1,5"\n180,15,ok\n', OVEN)
    assert runs.table["Temp"][0] == 120.125


A, B = Factor("A", 20, 80), Factor("B", -1.5, 2)
FACTOR_TABLES = {
    "Chinese": ("因素,下限,上限,单位\nA,20,80,\nB,-1.5,2,\n", [A, B]),
    "ranges": ('参数,取值范围\nA,20~80\nB,"[-1.5, 2]"\n', [A, B]),
    "ranges with dashes": ("name,range\nA,20-80\nB,-1.5 – 2\n", [A, B]),
    "across": ("Title\nFactor,A,B\nLow,20,-1.5\nHigh,80,2\nUnit,,\n", [A, B]),
    "JMP": ("A,B\n20,-1.5\n80,2\n", [A, B]),
    "stacked": ("Name,Range,\n,Low,High\nA,20,80\nB,-1.5,2\n", [A, B]),
    "SALib, remarks": ("# name lo hi of each\nA 20 80\n#C 0 1\nB -1.5 2 # new\n", [A, B]),
    "SALib, numbered groups": ("A,20,80,1,unif\nB,-1.5,2,2,unif\n", [A, B]),
    "Minitab": (
        "Factor,Name,Type,Low,High\nX,A,Numeric,20,80\nY,C,Text,old,new\n",
        [A, Factor.of_levels("C", ["old", "new"])],
    ),
    "levels across": (
        "水平,A,C\n1,20,x\n2,50,y\n3,80,\n",
        [Factor.of_levels("A", [20, 50, 80]), Factor.of_levels("C", ["x", "y"])],
    ),
    "a column for each level": ("因素,水平1,水平2\nA,20,80\n", [Factor.of_levels("A", [20, 80])]),
    "numbered levels": ("Factor,1,2,3\nA,20,50,80\n", [Factor.of_levels("A", [20, 50, 80])]),
    "a list": (
        "name,type,choices\nC,categorical,\"['x', 'y']\"\n",
        [Factor.of_levels("C", ["x", "y"])],
    ),
    "numbered categories": (
        "name,type,levels\nC,categorical,3;1\n",
        [Factor.of_levels("C", ["3", "1"])],
    ),
    "flags": (
        "name,low,high,log_scale,integer\nA,20,80,yes,1\n",
        [Factor("A", 20, 80, step=1, scale="log")],
    ),
    "merged heading": (
        workbook(
            [["Name", "Range"], [None, "Low", "High"], ["A", 20, 80]],
            prepare=lambda sheet: [sheet.merge_cells(cells) for cells in ("A1:A2", "B1:C1")],
        ),
        [A],
    ),
}


@pytest.mark.parametrize("name", FACTOR_TABLES)
def test_other_peoples_factor_tables(name):
    content, expected = FACTOR_TABLES[name]
    assert cdud.read_factors(content) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,low,high,distribution\na,1,2,beta\n", "Cell D2.*“beta”"),
        ("name,low,high,type\na,1,2,bool\n", "Cell D2.*“bool”"),
        ("name,low,high,log\na,1,2,maybe\n", "Cell D2.*true or false"),
        ("name,low,high,type\na,1.5,4,int\n", "whole low"),
        ("name,low,high,type\na,1,4,categorical\n", "levels listed"),
        ("name,low,high,type\na,1,4,discrete\n", "a step or a list"),
        ("name,low,high,scale,log\na,1,2,linear,true\n", "asks for a log scale"),
        (",a,b\nmin,1,x\nmax,2,3\n", "Cell C2"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(text, words):
    with pytest.raises(cdud.InputError, match=words):
        cdud.read_factors(text)


def test_an_ignored_column_warns_until_it_is_given_a_role():
    text = "name,von,high,Owner\na,1,2,me\n"
    with pytest.warns(cdud.InputWarning, match="Ignored.*“Owner”"):
        assert cdud.read_factors(text, roles={"von": "low"}) == [Factor("a", 1, 2)]
    with warnings.catch_warnings(action="error"):
        cdud.read_factors(text, roles={"von": "low", "Owner": "other"})


def test_counts_that_pandas_wrote_with_a_point_are_no_results():
    sheet = b"Run,StdOrder,Batch,x1,y\n7.0,2.0,1.0,0.1,5.0\n8.0,1.0,2.0,0.6,6.0\n"
    runs = cdud.read_runs(sheet, [cdud.Factor("x1", 0, 1)])
    assert list(runs.responses) == ["y"]
    longer = cdud.extend(runs, runs.factors, 1, effort="quick").run_sheet()
    assert (int(longer["Run"].iloc[-1]), longer["Batch"].tolist()) == (9, [1, 2, 3])
