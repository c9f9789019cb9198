import io
import sys
from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import qmc

import cdud
from cdud.cli.commands import run

from ..programs import words_of
from ..samples import DATA


@pytest.fixture
def cdud_command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "factors.csv").write_text("Factor;Min;Max;Step\nT;20;80;0,5\np;1;2;\n")

    def call(line):
        try:
            status = run(words_of(line))
        except SystemExit as exit_:
            status = exit_.code
        return status, *capsys.readouterr()

    return call


def test_generate_writes_the_apis_design_to_standard_output(cdud_command):
    status, out, err = cdud_command(
        "generate -n 9 -s 3 --effort quick --seed 2 --method czg --criterion md"
    )
    assert status == 0
    assert out == cdud.generate(9, 3, effort="quick", seed=2, method="czg", criterion="md").to_csv()
    assert err.startswith("MD² = ")
    assert "\r" not in err


def test_progress_shows_on_a_terminal(cdud_command, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "100%" in cdud_command("generate -n 9 -s 3 --effort quick")[2]


@pytest.mark.parametrize("name", ["runs.csv", "runs.xlsx", "runs.json"])
def test_generate_evaluate_extend_and_polish(cdud_command, name):
    first = (
        f"generate -n 8 --factors factors.csv --effort quick --run-numbers --response y -o {name}"
    )
    assert cdud_command(first)[:2] == (0, "")
    design = cdud.generate(8, cdud.read_factors("factors.csv"), effort="quick")

    _, out, _ = cdud_command(f"evaluate {name} --factors factors.csv")
    scores = dict(line.split(": ") for line in out.splitlines())
    assert float(scores["CD²"]) == pytest.approx(qmc.discrepancy(design.points))

    _, out, _ = cdud_command(f"extend {name} --factors factors.csv -n 4 --effort quick")
    table = pd.read_csv(io.StringIO(out))
    assert len(table) == 12
    assert table[["T", "p"]][:8].equals(design.table)

    _, out, _ = cdud_command(f"polish {name} --factors factors.csv --decimal-comma")
    assert out.startswith("T;p\n")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("generate -n 6000 -s 2", "limit is 5000"),
        ("generate -n 5 -s 0", "at least 1"),
        ("generate -n five -s 2", "invalid int"),
        ("generate -n 5", "-s, --factors or --candidates"),
        ("generate -n 5 -s 2 --method best", "invalid choice"),
        ("generate -n 5 --factors nothing.csv", "Cannot read nothing.csv"),
        ("generate -n 5 -s 2 -o nowhere/runs.csv", "folder does not exist"),
        ("evaluate factors.csv", "Cell"),
        ("--port 70000", "65535"),
    ],
)
def test_bad_input_exits_with_2(cdud_command, line, words):
    status, out, err = cdud_command(line)
    assert (status, out) == (2, "")
    assert words in err


def test_sheets_roles_and_notes(cdud_command):
    oven = f'--factors "{DATA}/cases/factors_oven.csv" -n 1 --effort quick'
    _, out, err = cdud_command(f'extend "{DATA}/cases/two_sheets.xlsx" {oven}')
    assert "also has “Batch 2”" in err
    _, out, err = cdud_command(
        f'extend "{DATA}/cases/two_sheets.xlsx" {oven} --sheet 2 --role Yield=other'
    )
    assert out.splitlines()[1] == "160.0,20.0,72.9"
    assert "not results: “Yield”" in err
    _, out, _ = cdud_command(f'extend "{DATA}/cases/lab_sheet.csv" {oven} --batch 2')
    assert [line.split(",")[:2] for line in out.splitlines()] == [["Run", "Sample"], ["15", ""]]


def test_narrowed_ranges_and_factor_roles(cdud_command):
    Path("narrow.csv").write_text("name,von,high\nTemp,150,200\nTime,5,30\n")
    line = f'extend "{DATA}/cases/lab_sheet.csv" --factors narrow.csv --factors-role von=low -n 2'
    assert "--ranges-changed" in cdud_command(line)[2]
    status, out, err = cdud_command(f"{line} --ranges-changed")
    assert (status, out.count("\n")) == (0, 7)
    assert "Outside the present ranges: runs 11 and 13" in err


def test_redirected_output_has_no_mark_and_gets_a_hint_for_excel(cdud_command, monkeypatch):
    Path("factors.csv").write_text("name,low,high,unit\nT,0,1,°C\n", "utf-8")
    through_a_pipe = cdud_command("generate -n 2 --factors factors.csv")[2]
    assert ("Excel" in through_a_pipe) == (sys.platform == "win32")  # as PowerShell redirects
    with Path("out.csv").open("w") as file:
        monkeypatch.setattr(sys, "stdout", file)
        assert "for Excel, write with -o" in cdud_command("generate -n 2 --factors factors.csv")[2]
    assert Path("out.csv").read_bytes().startswith("T (°C)".encode())


def test_a_protected_target_is_refused_before_the_search(cdud_command):
    Path("runs.csv").touch(0o444)
    status, _, err = cdud_command("generate -n 5000 -s 200 --effort thorough -o runs.csv")
    assert (status, "write-protected" in err) == (2, True)


@pytest.fixture
def results(cdud_command):
    table = cdud.generate(14, cdud.read_factors("factors.csv"), effort="quick").table
    table.eval("y = 90 - (T - 60)**2 / 50 + p\ncost = T * p").assign(Note="<i>&").to_csv(
        "done.csv", index=False
    )
    return "done.csv --factors factors.csv --no-noise"


def test_model(cdud_command, results):
    status, out, _ = cdud_command(f"model {results} --goal y=max")
    assert status == 0
    assert all(
        words in out
        for words in (
            "predicts well",
            "cost, from 14 runs",
            "T = 60 (about as good, one at a time: ",
            "p = 2 (about",
        )
    )
    Path("at.csv").write_text("p,T\n1.5,50\n")
    predicted = pd.read_csv(
        io.StringIO(cdud_command(f"model {results} --response y --predict at.csv")[1])
    )
    assert predicted["y predicted"][0] == pytest.approx(89.5, abs=0.05)
    assert "no response “z”" in cdud_command(f"model {results} --goal z=max")[2]


def test_suggest_and_report(cdud_command, results):
    status, _, err = cdud_command(
        f"suggest {results} -n 2 --goal y=max --goal cost=..80 -o next.json"
    )
    assert (status, "Run 16 at" in err) == (0, True)
    assert cdud.load("next.json").table.eval("T * p")[14] == pytest.approx(80, abs=3)
    assert cdud_command("report next.json --no-noise -o out.html")[0] == 0
    page = Path("out.html").read_text("utf-8").partition("<body>")[2]
    for words in (
        "Factors",
        "Uniformity",
        "Evidence for y",
        "predicts well",
        "cost at most 80",
        "still to be made",
        "&lt;i&gt;&amp;",
    ):
        assert words in page
    assert "<i>" not in page


def test_constraints_are_given_once_and_travel_in_the_workbook(cdud_command):
    assert (
        cdud_command(
            "generate -n 6 --factors factors.csv --constraint T*p<=70 --effort quick -o a.xlsx"
        )[0]
        == 0
    )
    for line in ("extend a.xlsx --factors factors.csv -n 9", "generate -n 9 --factors a.xlsx"):
        table = pd.read_csv(io.StringIO(cdud_command(f"{line} --effort quick")[1]))
        assert (table.eval("T * p") <= 70).all()
    assert "random feasible designs" in cdud_command("evaluate a.xlsx --factors a.xlsx")[1]
    assert (
        "Did you mean T?"
        in cdud_command("generate -n 6 --factors factors.csv --constraint t<30")[2]
    )
