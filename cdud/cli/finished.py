"""The runs and results that model, suggest and report work from."""

import argparse
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..experiment import actions
from ..experiment.record import Experiment
from ..files.disk import read_bytes
from ..files.formats.lines import Reading
from ..files.tables.finished_sheet import understand_finished
from ..files.tables.run_table import understand_runs
from .io import as_flagged, read_experiment, read_list, read_space, tell


def _named_responses(options: argparse.Namespace) -> list[str]:
    names = [name for name, _ in (*options.goal, *options.range, *options.negligible)]
    if options.command == "model":  # for suggest, --response adds an empty column
        names += options.response
    return list(dict.fromkeys([*names, *options.log]))


def _is_in_the_cube(options: argparse.Namespace, content: bytes, reading: Reading) -> bool:
    """Whether it can be read as a table in the unit cube, whose results are known to be such."""
    with suppress(InputError):
        experiment = understand_runs(content, None, reading, dict(options.role)).experiment
        found = [actions.column_of(experiment, name) for name in _named_responses(options)]
        return bool(experiment.responses) and all(found)
    return False


def read_finished(options: argparse.Namespace) -> Experiment:
    """If nothing says what the factors are, they are worked out from the sheet."""
    path = Path(options.design)
    if options.factors or options.coding or path.suffix.lower() == ".json":
        return read_experiment(options, _named_responses(options))
    content = read_bytes(path)
    reading = Reading(
        options.decimal, options.encoding, options.sheet, repeated=tuple(_named_responses(options))
    )
    if _is_in_the_cube(options, content, reading):
        return read_experiment(options, _named_responses(options))
    rules = read_space(options)[1]
    listed = read_list(options, ())
    offered = (listed, options.decimal) if listed else None
    experiment, _, notes = understand_finished(
        content,
        _named_responses(options),
        None,
        rules,
        reading,
        dict(options.role),
        offered=offered,
    )
    tell(f"{path}: {len(experiment.rows)} runs. {' '.join(notes)}")
    return actions.restated(experiment, as_flagged(experiment.factors, options))
