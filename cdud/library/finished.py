"""From a sheet of runs that were made elsewhere to a design, in one call."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from ..errors import InputError
from ..experiment import actions
from ..experiment.responses import Response
from ..files.disk import Source, read_bytes
from ..files.formats.lines import Reading
from ..files.tables.finished_sheet import understand_finished
from ..space.factor import Factor, checked_factors, restated_factors, with_tolerances
from ..space.region import checked_rules
from .arguments import ListLike
from .design import Design
from .lists import table_of_list
from .reading import as_csv, warn_of

NOTES_ON_LAYOUT = ("Read as text", "Row 1 is the header")  # they are true only of a file


def _listed(responses: object) -> list[str | Response]:
    listed: list[Any] = [responses]
    if isinstance(responses, Iterable) and not isinstance(responses, str | Mapping):
        listed = list(responses)
    if not all(isinstance(one, str | Response) for one in listed):
        raise InputError(
            'Give the responses as names or as cdud.Response, such as [cdud.Response("Yield", '
            f'goal="max")]; {responses!r} is neither.'
        )
    return list(dict.fromkeys(listed))


def from_runs(
    source: Source | pd.DataFrame,
    responses: str | Response | Iterable[str | Response],
    *,
    factors: Iterable[Factor] | None = None,
    hard: Iterable[str] = (),
    uncontrolled: Iterable[str] = (),
    tolerance: Mapping[str, float] | None = None,
    constraints: Iterable[str] | None = None,
    candidates: ListLike | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    roles: Mapping[str, str] | None = None,
    ranges_changed: bool = False,
) -> Design:
    """The experiment in a finished sheet, ready for `answer`, `equation`, `suggest` or `report`.

    Run numbers, blocks, dates and comments are not taken as factors. Columns that have the same
    sum in every run are taken as a mixture. A doubtful guess gives an InputWarning.

    Parameters
    ----------
    source : path, open file, bytes, str or DataFrame
        A CSV, TSV, XLSX, XLS or ODS file, its content, or a DataFrame.
    responses : list of Response or str
        The columns that were measured.
    factors : list of Factor
        By default the other columns, with their ranges, steps and categories from the data.
    hard : list of str
        The factors that were hard to change. If no column gives the blocks, runs in a row that
        share their settings are one.
    uncontrolled : list of str
        The factors that are beyond control. The answer averages over them as they occurred.
    tolerance : dict
        How closely factors can be held in production: each one's ±, as three standard deviations.
    constraints : list of str
        Rules in real units, such as "A + B <= 10". An empty list says that there is no mixture.
    candidates : DataFrame, path or open file
        A list to choose from, as for `generate`. The sheet may give its runs by name alone.
    decimal : {".", ","}
        The decimal mark. By default it is worked out from the file.
    encoding : str
        Of a text file, such as "cp1252". By default it is worked out from the file.
    sheet : str or int
        A sheet's name, or its number from 1.
    roles : dict
        Corrects a guess: maps a heading to "factor", "result", "run", "batch", "block",
        "left out", "bookkeeping" or "other".
    ranges_changed : bool
        Whether to keep runs that lie outside the ranges of `factors`, and not refuse them.

    Returns
    -------
    Design
        Its `notes` say what was taken for what.

    Examples
    --------
    >>> import cdud
    >>> sheet = "Run,Temp,Yield\\n1,20,61\\n2,45,78\\n3,80,70"
    >>> design = cdud.from_runs(sheet, [cdud.Response("Yield", goal="max")])
    >>> design.notes[0]
    'Taken as factors, with ranges from the data: Temp (20 to 80, in steps of 5).'
    """
    reading = Reading(decimal, encoding, sheet)
    if isinstance(source, pd.DataFrame):
        content = as_csv(source)
        reading = Reading(decimal or ".", "utf-8")
    else:
        content = read_bytes(source)
    chosen = None if factors is None else checked_factors(factors)
    read = understand_finished(
        content,
        _listed(responses),
        chosen,
        None if constraints is None else checked_rules(constraints),
        reading,
        roles,
        ranges_changed,
        None if candidates is None else table_of_list(candidates, chosen or ()),
    )
    notes = read.notes
    if isinstance(source, pd.DataFrame):
        notes = [note for note in notes if not note.startswith(NOTES_ON_LAYOUT)]
    warn_of(notes)
    marked = restated_factors(read.experiment.factors, hard, hard=True)
    marked = restated_factors(marked, uncontrolled, uncontrolled=True)
    marked = with_tolerances(marked, {} if tolerance is None else tolerance)
    experiment = actions.restated(read.experiment, marked)
    return replace(Design.of(experiment), _reading=tuple(notes))
