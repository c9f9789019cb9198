"""A list to choose from, as a program gives it: a DataFrame, a file, or a file's content."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..errors import InputError
from ..experiment import actions
from ..experiment.record import Experiment
from ..files.disk import read_bytes
from ..files.formats.lines import Reading
from ..files.tables.candidate_table import candidates_in, list_table
from ..files.tables.table import Table
from ..space.candidates import Candidates
from ..space.factor import Factor
from .reading import as_csv, warn_of


def table_of_list(source: Any, factors: Sequence[Factor]) -> tuple[Table, str | None]:
    """And its decimal mark, if that is known."""
    is_records = isinstance(source, list) and all(isinstance(row, Mapping) for row in source)
    if isinstance(source, Mapping) or is_records:
        try:
            source = pd.DataFrame(source)
        except ValueError:
            raise InputError("Give every column of the list the same number of values.") from None
    if not isinstance(source, pd.DataFrame):
        return list_table(read_bytes(source), factors, Reading()), None
    if source.index.name is None and pd.api.types.is_string_dtype(source.index):
        source = source.rename_axis("Name")
    return list_table(as_csv(source), factors, Reading(".", "utf-8")), "."


def candidates_of(source: Any, factors: Sequence[Factor]) -> Candidates | None:
    if source is None or isinstance(source, Candidates):
        return source
    table, decimal = table_of_list(source, factors)
    read = candidates_in(table, factors, decimal)
    warn_of(read.notes)
    return read.candidates


def without_rows(experiment: Experiment, rows: Sequence[Any]) -> Experiment:
    """By their names; or if the list has none, by their places in it, from 0."""
    if (candidates := experiment.candidates) is None:
        raise InputError("This design has no list, so there is no row to withdraw.")
    if candidates.heading:
        places = [candidates.place_of(name) for name in rows]
    elif all(row in range(len(candidates)) for row in rows):
        places = list(map(int, rows))
    else:
        raise InputError(
            f"The list has no names: give the rows' places in it, from 0 to {len(candidates) - 1}."
        )
    return actions.with_candidates(experiment, candidates.without(places))
