import io
import sys

import pandas as pd
import pytest
from scipy.stats import qmc

import cdud
from cdud.cli.commands import run


@pytest.fixture
def cdud_command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "factors.csv").write_text("Factor;Min;Max;Step\nT;20;80;0,5\np;1;2;\n")

    def call(line):
        try:
            status = run(line.split())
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
        ("generate -n 5", "-s --factors"),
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
