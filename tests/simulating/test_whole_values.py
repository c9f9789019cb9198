"""A solver's line gives the value that was written, or is refused. A run keeps what it gave."""

import errno
import re
import sys
from pathlib import PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cdud
from cdud.files import disk
from cdud.files.saving.journal import Journal
from cdud.simulating.attempt import RunFailed
from cdud.simulating.programs import pitfalls
from cdud.simulating.results.reading import results_in

OPENINGS = st.sampled_from(["gain = ", "gain: ", "  gain   ", "the gain is ", "gain (dB) = "])
NUMBERS = st.sampled_from(["950", "4.7", "-3.5", "1.5", "12"])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """The value; or for a refusal, its message."""
    file = tmp_path_factory.mktemp("output") / "out"

    def call(text, label="gain"):
        file.write_text(f"start\n{text}\n", "utf-8")
        try:
            return results_in(file, {"y": label}, is_log=True)["y"]
        except RunFailed as error:
            return error

    return call


@given(
    OPENINGS,
    NUMBERS,
    st.sampled_from(
        [
            *("u", "k", "m", "Meg", " k", "k7", " million", " x 10^-3", "×10⁻³", "*10**3", "^2"),
            *("E 03", " e-3", "'345", " 1/2", " + 2i", " - 9", " to 99", " min 23 s", "-", "st"),
            *(" failed!", " (not converged)"),
        ]
    ),
)
def test_a_part_of_a_value_is_refused(read, opening, number, rest):
    assert isinstance(read(opening + number + rest), RunFailed)


@given(
    OPENINGS,
    NUMBERS,
    st.sampled_from(
        ["", "V", " mm", "mm/s", "%", " K", " m", " kN", " ± 0.2", " at= 3e-4", ", error = 0.1"]
    ),
)
def test_a_whole_value_is_read(read, opening, number, rest):
    assert read(opening + number + rest) == float(number)


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("gain = - 3.5", None),
        ("gain = 12 345.6", None),
        ("gain at node 12 = 345", None),
        ("gain of stage 2: 345", None),
        (" meas tran delay trig v(in) gain=1 failed!", None),
        ("gain = <0.001", "<0.001"),
        ("gain >= 40 dB", ">=40.0"),
        ("gain -> 3.5", 3.5),
        ("gain => 3.5", 3.5),
        ("gain ------ 3.5", 3.5),
        ("<gain>3.5", 3.5),
        ("gain 12.5 345.6", 12.5),
        ("gain = 2 k = 3", 2),
    ],
)
def test_signs_groups_and_other_numbers(read, line, value):
    assert isinstance(read(line), RunFailed) if value is None else read(line) == value


@pytest.mark.parametrize(
    ("text", "label"),
    [
        (
            " total force (fx,fy,fz) for set TIP and time  0.1000000E+01\n\n  3.45E+02 0.0 0.0",
            "total force",
        ),
        ("stress at node 12 = 345", "stress"),
    ],
)
def test_a_time_or_a_place_is_refused_with_a_pattern_that_reads_the_value(read, text, label):
    pattern = re.search(r'--read-pattern "\w+=(.*)" gives 345', read(text, label).advice)[1]
    assert read(text, re.compile(pattern)) == 345


def solver(code, tmp_path, **options):
    return cdud.Program([sys.executable, "-c", code, "{x1}"], folder=tmp_path / "runs", **options)


def test_a_run_that_gave_one_of_two_results_keeps_it(tmp_path):
    code = "import sys; x = float(sys.argv[1]); print('peak =', x); x > 0.5 and print('rise = 2')"
    program = solver(code, tmp_path, read={"Peak": "peak", "Rise": "rise"})
    with pytest.warns(cdud.InputWarning, match="“Rise” failed in runs .* has no “rise”"):
        design = cdud.generate(4, 1, effort="quick").run(program)
    assert design.responses["Peak"].tolist() == design.table["x1"].tolist()
    rows = design.experiment.rows
    assert rows.failed(["Rise"]).tolist() == (design.table["x1"] < 0.5).tolist()
    assert not rows.failed(["Peak"]).any()


@pytest.mark.parametrize("status", [126, 127])
def test_a_solver_that_cannot_load_leaves_its_runs_planned(tmp_path, status):
    program = solver(f"import sys; print('no libblas.so.3'); sys.exit({status})", tmp_path)
    with pytest.warns(cdud.InputWarning, match="no fault of its own.*libblas"):
        assert len(cdud.generate(3, 1, effort="quick").run(program).planned) == 3


def test_a_full_disk_is_named_with_the_result_that_was_not_kept(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def simulate(run):
        if run.number == "3":
            monkeypatch.setattr(disk, "_replace", full)
            monkeypatch.setattr(Journal, "append", full)
        return {"Drag": 10 * int(run.number)}

    with pytest.raises(cdud.InputError, match=r"disk is full.*not kept: run 3 \(Drag = 30\)\.$"):
        cdud.generate(5, 1, effort="quick").run(simulate, path=tmp_path / "study.json")
    assert cdud.load(tmp_path / "study.json").responses["Drag"].dropna().tolist() == [10, 20]


def test_known_pitfalls_are_caught_before_the_first_run():
    block = ".control\ntran 1u 1m\n{}\n.endc"
    assert not pitfalls.of_ngspice("/bin/ngspice", {"a.cir": block.format("quit")})
    assert not pitfalls.of_ngspice(r"C:\Spice\ngspice_con.exe", {})
    assert "Put quit" in pitfalls.of_ngspice("/bin/ngspice", {"a.cir": block.format("")})[0]
    assert "ngspice_con" in pitfalls.of_ngspice(r"C:\Spice\ngspice.exe", {})[0]
    pitfalls.refuse_batch_file_on_a_share("go.bat", PureWindowsPath(r"Z:\runs"))
    pitfalls.refuse_batch_file_on_a_share("go.exe", PureWindowsPath(r"\\server\lab\runs"))
    with pytest.raises(cdud.InputError, match="drive letter"):
        pitfalls.refuse_batch_file_on_a_share("go.bat", PureWindowsPath(r"\\server\lab\runs"))
