"""From a finished run's folder to its results, as `Program`'s `read` and `results` ask."""

import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from ...errors import InputError, checked_name
from ..attempt import RunFailed, SomeResults, failed
from . import labels, statements, tables
from .hints import hints
from .output import Output
from .words import is_bookkeeping

MOST_OTHER_FILES = 20  # that are searched for results, after a failure to read any

Labels = Mapping[str, str | re.Pattern[str]]
Read = Labels | Callable[[Path], Any]


def checked_read(read: Any) -> Read | None:
    if read is None or callable(read):
        return read
    if not isinstance(read, Mapping) or not read:
        raise InputError(
            'read must give each response its label, such as {"Peak": "peak"}, or be a function '
            "of the run's folder."
        )
    for name, label in read.items():
        checked_name("A response in read", name)
        if isinstance(label, re.Pattern) and isinstance(label.pattern, str):
            if label.groups != 1:
                raise InputError(
                    f"The pattern for “{name}” has {label.groups} groups. Give it one, around the "
                    r"number, as in: peak\s*=\s*(\S+)"
                )
        elif not isinstance(label, str) or not label.strip():
            raise InputError(
                f"The label for “{name}” must be the text that stands before its number, or a "
                "compiled regular expression."
            )
    return {name: one.strip() if isinstance(one, str) else one for name, one in read.items()}


def _labelled(output: Output, wanted: Labels) -> tuple[dict[str, labels.Value], dict[str, str]]:
    """By response: the values that were found, and why the others were not."""
    texts = {label for label in wanted.values() if isinstance(label, str)}
    found = {}
    faults = {}
    for name, label in wanted.items():
        try:
            if isinstance(label, str):
                found[name] = labels.after_label(output, label, texts - {label})
            else:
                found[name] = labels.in_group(output, label)
        except labels.NotFound as error:
            faults[name] = str(error)
    return found, faults


def _unlabelled_log(output: Output) -> Any:
    """What its last line states, unless that line only closes a table; or else None."""
    line = output.last_line
    is_cut_off = not output.ending.rstrip(" ").endswith("\n")
    is_lone = statements.lone_number(line) is not None
    if is_lone and is_cut_off and len(tables.table_ending(output, 1) or ()) > 1:
        return None  # the start of a row that was never finished
    stated = statements.stated_in_line(line)
    is_remark = isinstance(stated, dict) and all(isinstance(one, str) for one in stated.values())
    may_close_a_table = stated is None or is_remark or is_bookkeeping(line)
    table = tables.last_table(output) if may_close_a_table else None
    # In a log, any words above a number would pass for the heading of a single column.
    return table if table and len(table) > 1 else stated


def _unlabelled_file(output: Output) -> Any:
    stated = statements.stated_in_text(output.ending)
    return tables.last_table(output) if stated is None else stated


def _advice(file: Path, others: Collection[Path]) -> str:
    """`others` are the files that the program wrote."""
    paragraphs = []
    for path in [file, *others][: MOST_OTHER_FILES + 1]:
        if path.is_file() and (found := hints(Output(path, end_only=True))):
            where = "" if path == file else f" in {path.name}, with --results {path.name}"
            paragraphs.append("\n".join([f"These lines look like results{where}:", *found]))
    if paragraphs:
        paragraphs = paragraphs[:3]
        paragraphs.append('In Python, --read "Name=label" is read={"Name": "label"}.')
    return "\n".join(paragraphs)


def results_in(
    file: Path,
    wanted: Labels | None,
    *,
    is_log: bool,
    others: Callable[[], Collection[Path]] = list,
) -> Any:
    """Raises RunFailed if there is none. Advice is drawn from the file and the `others` written."""
    source = "its output" if is_log else file.name
    if not file.is_file():
        raise RunFailed(f"it did not write {file.name}", _advice(file, others()))
    if wanted:
        output = Output(file, [getattr(label, "pattern", label) for label in wanted.values()])
        found, faults = _labelled(output, wanted)
        if not faults:
            return found
        advice = _advice(file, others())
        if not found:
            raise RunFailed(f"{source} {next(iter(faults.values()))}", advice)
        cells = found | {name: failed(f"{source} {fault}") for name, fault in faults.items()}
        return SomeResults({name: cells[name] for name in wanted}, advice)
    output = Output(file)
    results = _unlabelled_log(output) if is_log else _unlabelled_file(output)
    if results is None:
        line = " ".join(output.last_line.split())[:100]
        reason = f"{source} has no clear result: its last line is “{line}”"
        advice = _advice(file, others()) or (
            "End it with a number, name=value pairs, a JSON object or a table with headings; or "
            "name the results' labels with --read."
        )
        raise RunFailed(reason if line else f"{source} is empty", advice)
    return results
