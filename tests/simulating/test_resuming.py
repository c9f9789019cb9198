import json
import shutil
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest

import cdud
from cdud.files.saving.saved import from_json

from .simulators import FACTORS, Counted, calls_in, drag, named, plan, truth

ROOT = Path(__file__).parents[2]
SCRIPT = """
import functools, sys
from concurrent.futures import ThreadPoolExecutor
from tests.simulating.simulators import logged, plan

folder = sys.argv[1]
with ThreadPoolExecutor(3) as pool:
    plan(40).run(functools.partial(logged, folder, "25"), executor=pool, path=f"{folder}/s.json")
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "s.json"


@pytest.mark.slow
def test_after_kill_9_the_same_script_repeats_only_the_runs_under_way(tmp_path, path):
    command = [sys.executable, "-c", SCRIPT, str(tmp_path)]
    assert subprocess.run(command, cwd=ROOT).returncode in (-9, 15)  # the second on Windows
    assert json.loads(path.read_bytes())["arrivals"]
    assert 22 <= cdud.load(path).responses["Drag"].count() < 40
    subprocess.run(command, cwd=ROOT, check=True)
    design = cdud.load(path)
    assert design.responses["Drag"].tolist() == truth(design)
    assert 41 <= len(calls_in(tmp_path)) <= 43
    assert {file.name for file in tmp_path.iterdir()} == {"s.json", "calls"}


def test_after_ctrl_c_the_same_call_goes_on(path):
    with pytest.raises(KeyboardInterrupt):
        plan().run(Counted(interrupt_at=4), path=path)
    rest = Counted()
    design = plan().run(rest, path=path)
    assert rest.runs == ["5", "6", "7", "8", "9", "10"]
    assert design.responses["Drag"].tolist() == truth(design)


def test_the_file_holds_each_result_as_it_arrives_and_survives_a_torn_last_line(path):
    copies = []

    def copying(run):
        copies.append(path.read_bytes())
        return {"Drag": 1 / (run.number != "1"), "Note": 'a "}\n]}'}

    plan(5).run(copying, path=path)
    assert [from_json(copy).finished_runs for copy in copies] == [0, 1, 2, 3, 4]
    assert list(from_json(copies[-1]).responses) == ["Drag"]
    for cut in range(len(copies[0]) - 2, len(copies[1]) - 4):
        assert from_json(copies[1][:cut]).finished_runs == 0
    for cut in range(len(copies[-2]) - 4, len(copies[-1])):
        assert from_json(copies[-1][:cut]).finished_runs == (4 if cut >= len(copies[-1]) - 4 else 3)


def _others():
    wider = [cdud.Factor("Angle", 0, 30, unit="°"), FACTORS[1]]
    radians = [cdud.Factor("Angle", 0, 20, unit="rad"), FACTORS[1]]
    yield plan(seed=1), "run 1 is not the same"
    yield plan(11), "run 1 is not the same"
    yield cdud.generate(10, wider, effort="quick"), "run 1 is not the same"
    yield cdud.generate(10, radians, effort="quick"), "factors are Angle"
    yield plan().with_results({"Drag": {"2": 99}}), "run 2 has “.*” for Drag, and not “99”"
    yield plan().without_runs("10"), "other batches"


def test_another_experiment_is_refused_and_never_overwritten(path):
    plan().run(named, path=path)
    before, simulate = path.read_bytes(), Counted()
    for other, message in _others():
        with pytest.raises(cdud.InputError, match=f"holds another experiment.*{message}"):
            other.run(simulate, path=path)
    assert path.read_bytes() == before and not simulate.runs
    path.write_text("my notes")
    with pytest.raises(cdud.InputError, match="is there already"):
        plan().run(simulate, path=path)
    assert path.read_text() == "my notes"


def test_an_earlier_step_leaves_later_batches_in_the_file(path):
    later = plan().run(named, path=path).extend(3, effort="quick").run(named, path=path)
    simulate = Counted()
    assert len(plan().run(simulate, path=path).table) == 10
    assert cdud.load(path).responses.equals(later.responses) and not simulate.runs
    with pytest.raises(cdud.InputError, match="run 11 is not the same"):
        plan().extend(4, effort="quick").run(simulate, path=path)


def test_what_the_file_says_of_the_responses_is_kept(path):
    plan().with_responses(cdud.Response("Drag", unit="N", goal="min")).save(path)
    plan().run(named, path=path)
    assert cdud.load(path).response("Drag").goal == "min"


def test_a_lone_number_finds_the_response_that_only_the_file_names(path):
    plan().with_responses(cdud.Response("Drag", unit="N")).save(path)
    assert list(plan().run(drag, path=path).responses) == ["Drag"]
    assert list(cdud.load(path).responses) == ["Drag"]


def test_a_retry_that_was_cut_short_goes_on(path):
    failed = plan(6).run(lambda run: 1 / (run.number > "3"), path=path)
    with pytest.raises(KeyboardInterrupt):
        failed.run(Counted(drag, interrupt_at=2), path=path, retry_failed=True)
    rest = Counted(drag)
    assert failed.run(rest, path=path, retry_failed=True).responses.notna().all(axis=None)
    assert rest.runs == ["3"]


def test_a_second_call_on_one_file_is_refused_even_after_its_folder_is_copied(
    path, tmp_path_factory
):
    script = f"import cdud; cdud.load({str(path)!r}).run(print, path={str(path)!r})"

    def intruding(run):
        shutil.copytree(path.parent, tmp_path_factory.mktemp("copy"), dirs_exist_ok=True)
        with pytest.raises(cdud.InputError, match="Another call"):
            plan(1).run(named, path=path)
        other = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
        return int("Another call is making the runs" in other.stderr)

    assert plan(1).run(intruding, path=path).responses["Response"].tolist() == [1]


def test_a_file_that_is_replaced_or_deleted_meanwhile_costs_no_result(path, tmp_path):
    def meddling(action, run):
        if run.number == "4":
            action()
        return named(run)

    plan().run(lambda run: meddling(path.unlink, run), path=path)
    assert cdud.load(path).planned.empty
    path.unlink()
    with pytest.raises(cdud.InputError, match="changed by another program"):
        plan().run(lambda run: meddling(lambda: plan(3).save(path), run), path=path)
    assert len(cdud.load(path).table) == 3
    assert cdud.load(next(tmp_path.glob("s-*.json"))).responses["Drag"].count() == 4


def test_a_reader_that_holds_the_file_for_a_moment_does_no_harm(path):
    """Windows refuses to replace a file that is open."""

    def reading(run):
        if run.number == "3":
            threading.Timer(0.3, path.open("rb").close).start()
        return named(run)

    design = plan(3).run(reading, path=path)
    assert cdud.load(path).responses["Drag"].tolist() == truth(design)
    assert [file.name for file in path.parent.iterdir()] == ["s.json"]


def test_results_are_rescued_from_a_file_that_can_no_longer_be_written(path):
    def protecting(run):
        if run.number == "3":
            path.chmod(0o444)
        return named(run)

    with pytest.raises(cdud.InputError, match=r"write-protected.*results so far are in"):
        plan(3).run(protecting, path=path)
    assert cdud.load(next(path.parent.glob("s-*.json"))).planned.empty


def raising(run):
    raise RuntimeError("no licence")


@pytest.mark.parametrize(
    ("again", "give_up_after"),
    [
        (raising, 5),
        (raising, 0),
        (lambda run: {"Drag": float("nan"), "Lift": 2}, 5),
        (lambda run: {"Drag": "see the log", "Lift": 2}, 5),
        (lambda run: {"Lift": 2}, 5),
    ],
)
def test_a_retry_never_loses_a_measured_result(again, give_up_after, path):
    def in_part(run):
        return {"Drag": drag(run), "Lift": 1 if run.number in "78" else float("nan")}

    first = plan(8).run(in_part, path=path)
    with suppress(cdud.InputError):  # it gives up
        first.run(again, path=path, retry_failed=True, give_up_after=give_up_after)
    kept = cdud.load(path)
    assert kept.responses["Drag"].equals(first.responses["Drag"])
    assert kept.run(named_with_lift, retry_failed=True).responses.notna().all(axis=None)


def named_with_lift(run):
    return {"Drag": drag(run), "Lift": 3}
