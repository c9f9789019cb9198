"""A run is marked failed only for a fault of its own, and no solver is left running."""

import errno
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import cdud
from cdud.simulating import blame

from .simulators import named, plan

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals.")
# It has a child in its own group, one that has left it, and one whose launcher has ended.
HANGING = """
import os, pathlib, signal, subprocess, sys, time
signal.signal(signal.SIGTERM, (lambda *_: sys.exit(1)) if "traps" in sys.argv else signal.SIG_DFL)
sleeper = [sys.executable, "-c", "import time; time.sleep(300)"]
pids = [subprocess.Popen(sleeper, start_new_session=new).pid for new in (False, True)]
launch = f"import subprocess as s; print(s.Popen({sleeper}, stdout=s.DEVNULL).pid)"
pids.append(int(subprocess.check_output([sys.executable, "-c", launch])))
pathlib.Path("draft").write_text(" ".join(map(str, [os.getpid(), *pids])))
os.rename("draft", "pids")
time.sleep(300)
"""
IN_A_POOL = """
import sys, cdud
from concurrent.futures import ProcessPoolExecutor

if __name__ == "__main__":
    program = cdud.Program([sys.executable, "hanging.py"], folder="study-runs")
    with ProcessPoolExecutor(2) as pool:
        cdud.load("study.json").run(program, executor=pool, in_flight=1, path="study.json")
"""
INTERRUPTING = """
import _thread, os, signal, sys, threading, time, cdud

def interrupt():
    while not os.path.exists("study-runs/run-1/pids"):
        time.sleep(0.05)
    _thread.interrupt_main()

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt, daemon=True).start()
program = cdud.Program([sys.executable, "hanging.py"], folder="study-runs")
cdud.load("study.json").run(program, path="study.json")
"""
PIDS = Path("study-runs/run-1/pids")


@pytest.fixture(autouse=True)
def a_study_and_a_solver(in_own_folder):
    Path("hanging.py").write_text(HANGING)
    plan(3).save("study.json")


def soon(condition):
    """For what another process does."""
    end = time.monotonic() + 60
    while not condition() and time.monotonic() < end:
        time.sleep(0.05)
    return condition()


def solvers():
    return [int(pid) for pid in PIDS.read_text().split()]


def have_ended():
    def is_gone(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(is_gone, solvers()))


def started(*arguments, **options):
    """Once its first run is under way."""
    process = subprocess.Popen([sys.executable, *arguments], stderr=subprocess.PIPE, **options)
    assert soon(PIDS.exists)
    return process


def command(*arguments, **options):
    program = [sys.executable, "hanging.py", *arguments]
    return started("-m", "cdud", "run", "study.json", "--", *program, **options)


def is_all_planned():
    return len(cdud.load("study.json").planned) == 3


@pytest.mark.slow
def test_a_timeout_is_the_runs_own_fault_and_ends_all_that_it_started():
    program = cdud.Program([sys.executable, "hanging.py"], folder="study-runs", timeout=5)
    design = plan(1).run(program, give_up_after=0)
    assert design.run_sheet()["Response"][0].startswith("failed: it timed out after 5 s")
    assert soon(have_ended)


def test_no_solver_outlives_a_command_that_is_killed():
    with command() as process:
        process.kill()
    assert soon(have_ended) and is_all_planned()


def test_an_interrupt_is_noticed_while_the_solver_runs():
    assert b"KeyboardInterrupt" in started("-c", INTERRUPTING).communicate(timeout=60)[1]
    assert soon(have_ended) and is_all_planned()


@posix
def test_ctrl_c_ends_the_command_and_its_solver():
    with command(preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert soon(have_ended) and is_all_planned()


@pytest.mark.slow
@posix
@pytest.mark.parametrize(
    ("victim", "name"), [("solver", "SIGTERM"), ("keeper", "SIGTERM"), ("keeper", "SIGKILL")]
)
def test_a_signal_from_outside_stops_the_study_and_marks_nothing(victim, name):
    process = command()
    solver = psutil.Process(solvers()[0])
    (solver if victim == "solver" else solver.parent()).send_signal(getattr(signal, name))
    told = process.communicate(timeout=60)[1].decode()
    assert process.returncode == 2 and f"no fault of its own: it was ended by {name}" in told
    if name == "SIGKILL":  # nothing is left that knows of the one in a session of its own
        os.kill(solvers()[2], signal.SIGKILL)
    assert soon(have_ended) and is_all_planned()


@posix
def test_a_jobs_time_limit_marks_nothing_although_the_solver_hears_of_it_first():
    with command("traps") as process:
        os.kill(solvers()[0], signal.SIGTERM)
        time.sleep(0.05)
        process.terminate()
    assert soon(have_ended) and is_all_planned()


def test_no_solver_outlives_a_script_that_is_killed_under_a_process_pool():
    Path("pooled.py").write_text(IN_A_POOL)
    with started("pooled.py") as process:
        family = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    assert soon(have_ended) and is_all_planned()
    assert plan(3).run(named, path="study.json").planned.empty  # no worker has kept the lock
    for worker in family:
        with suppress(psutil.NoSuchProcess):
            worker.kill()


@pytest.mark.parametrize("handler", [lambda number, frame: sys.exit(1), lambda *_: sys.exit(1)])
def test_a_handler_that_exits_ends_the_study_and_marks_nothing(handler):
    earlier = signal.signal(signal.SIGTERM, handler)
    try:
        with pytest.raises(SystemExit):
            plan(3).run(lambda run: signal.raise_signal(signal.SIGTERM), path="study.json")
    finally:
        signal.signal(signal.SIGTERM, earlier)
    assert is_all_planned()


@pytest.mark.parametrize(
    ("error", "is_marked"),
    [
        (subprocess.CalledProcessError(-signal.SIGTERM, "solver"), False),
        (OSError(errno.ENOSPC, "No space left on device"), False),
        (subprocess.CalledProcessError(-signal.SIGSEGV, "solver"), True),
        (FileNotFoundError("out.txt"), True),
    ],
)
def test_what_a_function_raises_is_its_runs_fault_unless_it_came_from_outside(error, is_marked):
    def simulate(run):
        if run.number == "2":
            raise error
        return 1

    with pytest.warns(cdud.InputWarning, match="1 of 3 runs" if is_marked else "no fault of its"):
        assert len(plan(3).run(simulate).planned) == (0 if is_marked else 2)


def test_a_folder_that_cannot_be_made_is_no_runs_fault():
    program = cdud.Program([sys.executable, "-c", "print(1)"], folder="hanging.py/runs")
    with pytest.warns(cdud.InputWarning, match="its folder cannot be made ready"):
        assert len(plan(3).run(program, give_up_after=0).planned) == 3


def test_windows_exit_statuses_are_named():
    assert blame.ending(0xC0000005) == "exit status 0xC0000005, an access violation"
    assert blame.is_from_outside(0xC0000135) and not blame.is_from_outside(0xC0000005)


@pytest.mark.skipif(sys.platform != "win32", reason="Only Windows has such exit statuses.")
def test_a_missing_dll_is_named_and_is_no_runs_fault():
    program = cdud.Program([sys.executable, "-c", "import os; os._exit(0xC0000135 - 2**32)"])
    with pytest.warns(cdud.InputWarning, match="0xC0000135, a DLL that it needs was not found"):
        assert len(plan(3).run(program).planned) == 3
