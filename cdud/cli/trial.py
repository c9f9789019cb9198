"""`cdud run --try`: one run, with all that went in and came out, and nothing stored."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..errors import InputError
from ..experiment.record import Experiment
from ..simulating.attempt import attempt, runs_in
from ..simulating.naming import Naming
from ..simulating.programs import placeholders
from ..simulating.programs.inputs import Inputs, values_of
from ..simulating.programs.process import ERROR_LOG, OUTPUT_LOG
from ..simulating.programs.program import Program, inputs_of
from ..simulating.results.output import Output
from .io import shell_word

MOST_FILLED_LINES = 20  # of each file
LAST_LINES = 8  # of each log, after a failure


def _show_inputs(inputs: Inputs, values: dict[str, Any]) -> None:
    words = [inputs.command[0], *inputs.arguments(values)]
    print("Command:", " ".join(map(shell_word, words)))
    for place, text in inputs.templates.texts.items():
        lines = enumerate(text.splitlines(), start=1)
        filled = [(number, line) for number, line in lines if placeholders.used_in(line, values)]
        if filled:
            print(f"Filled in {place}:")
        for number, line in filled[:MOST_FILLED_LINES]:
            shown = placeholders.filled(line, values).encode("utf-8", "replace").decode()
            print(f"  line {number}: {shown}")
        if len(filled) > MOST_FILLED_LINES:
            print(f"  and {len(filled) - MOST_FILLED_LINES} more lines")
    print(flush=True)


def _show_logs(folder: Path) -> None:
    for log in (folder / OUTPUT_LOG, folder / ERROR_LOG):
        if log.is_file() and (lines := Output(log).last_lines(LAST_LINES)):
            print(f"The end of {log.name}:", *(f"  {line[:200]}" for line in lines), sep="\n")


def try_one_run(experiment: Experiment, program: Program, keeps_folder: bool) -> None:
    """The first planned run, or else the first of all."""
    rows = experiment.rows
    inputs = inputs_of(program)
    assert inputs is not None
    program.check(experiment.factors)
    runs = runs_in(rows, rows.planned if rows.planned.any() else ~rows.planned)
    inputs.check_runs(experiment.factors, runs)
    number, settings = runs[0]
    print(f"Run {number}:", ", ".join(f"{name} = {value}" for name, value in settings.items()))
    _show_inputs(inputs, values_of(number, settings))
    with ExitStack() as stack:
        if not keeps_folder:
            scratch = stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
            program.folder = Path(scratch) / "trial"
        earlier = set(program.folder.glob("run-*"))
        report = attempt(program, number, settings, "")
        naming = Naming(experiment)
        arrival = naming.arrival(number, report)
        interruption = report.interruption and f"was not made: {report.interruption}"
        if fault := interruption or naming.failure_in(arrival):
            for folder in set(program.folder.glob("run-*")) - earlier:
                _show_logs(folder)
            if not keeps_folder:
                fault = f"{fault.partition(' (see trial/')[0]}. With --folder, its files are kept"
            raise InputError(f"The trial run {fault}.\n{report.advice}".rstrip())
    print("Read:", *(f"  {name} = {cell}" for name, cell in arrival.cells.items()), sep="\n")
    if report.advice:  # some results could not be read
        print(report.advice)
    print("Nothing was stored. Leave out --try to make all the runs.")
