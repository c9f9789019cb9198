import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import cdud
from cdud.cli import run as command
from cdud.simulating.attempt import RunFailed
from cdud.simulating.programs.printed import results_in, results_printed

from .simulators import plan, truth

SOLVER = """
import sys
angle, speed = map(float, sys.argv[1:])
print("meshing")
if speed > 45:
    sys.exit("too fast")
print("Drag =", (angle - 7) ** 2 / 10 + (speed - 30) ** 2 / 100 + 1)
"""
# It has one child in its own group, and one that has left it.
HANGING = """
import os, pathlib, subprocess, sys, time
sleeper = [sys.executable, "-c", "import time; time.sleep(300)"]
children = [subprocess.Popen(sleeper, start_new_session=new) for new in (False, True)]
pathlib.Path("draft").write_text(" ".join(map(str, [os.getpid(), *(c.pid for c in children)])))
os.rename("draft", "pids")
time.sleep(300)
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("solver.py").write_text(SOLVER)
    Path("hanging.py").write_text(HANGING)


def soon(condition):
    """For what another process does."""
    end = time.monotonic() + 60
    while not condition() and time.monotonic() < end:
        time.sleep(0.05)
    return condition()


def have_ended(folder):
    def is_gone(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(is_gone(int(pid)) for pid in (Path(folder) / "pids").read_text().split())


def test_the_command_makes_the_runs_with_a_folder_and_logs_for_each(capsys):
    plan(10).save("study.json")
    arguments = ["run", "study.json", "--workers", "2", "--", sys.executable, "solver.py"]
    assert command([*arguments, "{Angle}", "{Speed}"]) == 0
    design = cdud.load("study.json")
    fast = design.table["Speed"] > 45
    assert design.responses["Drag"].isna().tolist() == fast.tolist() and fast.any()
    assert design.responses["Drag"].fillna(0).tolist() == (truth(design) * ~fast).tolist()
    number = fast.idxmax() + 1
    reason = f"exit status 1: too fast (see study-runs/run-{number})"
    assert design.run_sheet()["Drag"][number - 1] == f"failed: {reason}"
    assert f"Run {number}: {reason}" in capsys.readouterr().err
    assert Path("study-runs/run-1/stdout.log").read_text().startswith("meshing")
    assert command([*arguments, "{Angle}", "{Speed}"]) == 0
    assert len(list(Path("study-runs").iterdir())) == 10


def test_the_command_optimises():
    plan(8).save("study.json")
    flags = ["--batches", "1", "--size", "2", "--goal", "Drag=min", "--no-noise"]
    program = [sys.executable, "solver.py", "{Angle}", "{Speed}"]
    assert command(["run", "study.json", *flags, "--", *program]) == 0
    design = cdud.load("study.json")
    assert len(design.table) == 10 and design.planned.empty and not design.response("Drag").noisy


def test_values_stay_values_and_a_template_keeps_its_other_bytes():
    label = "a b; touch x $(touch y) {Cells}"
    factors = [cdud.Factor.of_levels("Mesh", [label, "-v"]), cdud.Factor("Cells", 1, 2, step=1)]
    Path("deck.inp.template").write_bytes(b"\xb5 {Cells} {run} {other} {{Cells}}\r\n")
    echo = "import sys, json; open('out.json', 'w').write(json.dumps(dict(y=1, got=sys.argv[1])))"
    program = cdud.Program(
        [sys.executable, "-c", echo, "m={Mesh}"], template="deck.inp.template", results="out.json"
    )
    design = cdud.generate(2, factors).run(program)
    assert design.run_sheet()["got"].tolist() == [f"m={mesh}" for mesh in design.table["Mesh"]]
    cells = design.table["Cells"][1]
    assert Path("runs/run-2/deck.inp").read_bytes() == b"\xb5 %d 2 {other} {%d}\r\n" % (
        cells,
        cells,
    )
    assert json.loads(Path("runs/run-2/settings.json").read_text())["Cells"] == cells
    assert not [*Path().rglob("x"), *Path().rglob("y")]


def test_a_run_number_from_a_file_cannot_leave_the_folder():
    runs = cdud.read_runs("Run,x1\n../../out,0.5\nb,0.7\n", roles={"Run": "run"})
    program = cdud.Program([sys.executable, "-c", "print({x1})"])
    cdud.extend(runs, runs.factors, 1, effort="quick").run(program)
    assert "run-______out" in [folder.name for folder in Path("runs").iterdir()]


def test_a_timeout_ends_the_programs_children_too():
    program = cdud.Program([sys.executable, "hanging.py", "{Angle}", "{Speed}"], timeout=2)
    design = plan(1).run(program, give_up_after=0)
    assert design.run_sheet()["Response"][0].startswith("failed: it timed out after 2 s")
    assert soon(lambda: have_ended("runs/run-1"))


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_no_program_outlives_the_command_and_its_run_stays_planned(ending):
    plan(3).save("study.json")
    program = [sys.executable, "hanging.py", "{Angle}", "{Speed}"]
    process = subprocess.Popen(
        [sys.executable, "-m", "cdud", "run", "study.json", "--", *program],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert soon(Path("study-runs/run-1/pids").exists)
    process.send_signal(getattr(signal, ending))
    assert process.wait(60) == {"SIGINT": 130, "SIGKILL": -9}[ending]
    assert soon(lambda: have_ended("study-runs/run-1"))
    assert len(cdud.load("study.json").planned) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["study.json"], "Give the program after --"),
        (["runs.csv", "--", "x"], "not a saved experiment"),
        (["study.json", "--", "./solver"], "no such program"),
        (["study.json", "--", "{Angle}"], "no such program"),
        (["study.json", "--", sys.executable, "--angle={Angel}"], "has {Angel}, but no factor"),
        (["study.json", "--workers", "0", "--", "x"], "--workers must be at least 1"),
        (["study.json", "--goal", "Drag=min", "--", "x"], "are for --batches"),
        (["study.json", "--template", "none", "--", sys.executable], "Cannot read none"),
        (["study.json", "--results", "../r", "--", sys.executable], "in the run's folder"),
        (["study.json", "--", sys.executable, "-c", "print('done')"], "last line is “done”"),
    ],
)
def test_the_command_names_what_is_wrong(arguments, message, capsys):
    plan(2).save("study.json")
    assert command(["run", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert len(cdud.load("study.json").planned) == 2


def test_a_factor_that_the_program_is_not_told_is_pointed_out():
    with pytest.warns(cdud.InputWarning, match="placeholder for “Speed”"):
        plan(1).run(cdud.Program([sys.executable, "-c", "print({Angle})"]))


BOTH = {"Drag": 1500.0, "Lift": -0.5}


@pytest.mark.parametrize(
    ("line", "results"),
    [
        (" 1.5D+03 ", 1500.0),
        ("\x1b[32m2\x1b[0m", 2.0),
        ("Drag=1500 Lift=-.5", BOTH),
        ("Drag: 1.5e3, Lift: -0.5", BOTH),
        ('{"Drag": 1500, "Lift": -0.5}', BOTH),
        ("Peak stress = 2; Total mass = 3", {"Peak stress": 2, "Total mass": 3}),
        ("1,5", None),
        ("Drag=1,5", None),
        ("Drag=1,5 Lift=2", None),
        ("Drag=3 N Lift=2 N", None),
        ("1500 -0.5", None),
        ("Finished at 12:30:01", None),
        ("Converged in 12 steps", None),
    ],
)
def test_the_last_line_is_read_or_refused_but_never_guessed(line, results):
    Path("log").write_text(f"step 1\r99\n{line}\r\n\n")
    if results is None:
        with pytest.raises(RunFailed, match="its last line is"):
            results_printed(Path("log"))
    else:
        assert results_printed(Path("log")) == results


@pytest.mark.parametrize(
    "content",
    [
        b"# totals\nDrag = 1500\n\nLift = -0.5\n",
        '{\n "Drag": 1500,\n "Lift": -0.5\n}'.encode("utf-16"),
        "Drag,Lift\n9,9\n1500,-0.5\n".encode("utf-8-sig"),
        b"Drag;Lift\r\n1500;-0,5\r\n",
        b"Wing study\n\n,Drag,,Lift\n,N,,N\n0,1500,,-0.5\nThe end\n",
        b"Drag\tLift\n1.5D3\t-0.5",
    ],
)
def test_a_file_of_results_is_read_however_it_was_saved(content):
    Path("out").write_bytes(content)
    assert results_in(Path("out")) == BOTH


SCRATCH = """
import pathlib, sys, time
value, scratch = sys.argv[1], pathlib.Path(sys.argv[2])
scratch.write_text(value)
time.sleep(0.1)
print(scratch.read_text())
"""
READER = """
import pathlib, sys
from helper import OFFSET
deck = pathlib.Path(sys.argv[1])
included = deck.parent / deck.read_text().split()[1]
print(OFFSET + float(included.read_text()) + pathlib.Path(sys.argv[2]).stat().st_size)
"""


@pytest.mark.parametrize("name", ["work.dat", "../work.dat"])
def test_runs_do_not_share_a_file_that_an_argument_names(name, monkeypatch):
    Path("project").mkdir()
    monkeypatch.chdir("project")
    Path("scratch.py").write_text(SCRATCH)
    Path(name).write_text("left by a trial")
    program = cdud.Program([sys.executable, "scratch.py", "{Speed}", name])
    with ThreadPoolExecutor(2) as pool:
        design = plan(6).run(program, executor=pool)
    assert design.responses["Response"].tolist() == design.table["Speed"].tolist()
    assert Path(name).read_text() == "left by a trial"


def test_scripts_and_inputs_are_found_with_what_they_include_and_leave_no_copies():
    Path("case").mkdir()
    Path("reader.py").write_text(READER)
    Path("helper.py").write_text("OFFSET = 0.25")
    Path("case/deck.inp").write_text("include part.inc")
    Path("case/part.inc").write_text("0.5")
    Path("mesh.bin").write_bytes(bytes(3_000_000))
    program = cdud.Program([sys.executable, "reader.py", "case/deck.inp", "mesh.bin"])
    assert program({"x": 1}) == 3_000_000.75
    left = {path.name for path in Path("runs").rglob("*") if path.is_file()}
    assert left == {"settings.json", "stdout.log", "stderr.log"}
