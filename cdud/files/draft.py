"""A first draft of the factors behind a table of runs, for the user to check and complete."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from ..errors import InputError
from ..space.factor import Factor
from .factor_table import FIELDS, factor_rows, levels_text, read_factors
from .numbers import Cell, looks_numeric
from .run_table import column_names, filled_columns, named_columns, run_table
from .table import as_text


class Draft(NamedTuple):
    rows: pd.DataFrame  # as `factor_rows` gives; ranges are never taken from the data
    source: str | None  # where its ranges came from
    has_header: bool


def draft_factors(
    content: bytes,
    coding: str,
    known: Iterable[tuple[str, Sequence[Factor]]],
    **options: str | None,
) -> Draft:
    """`known` are named sets of factors; the first whose names all head columns is taken."""
    candidates = list(known)
    if content.startswith(b"PK"):
        with suppress(InputError):
            candidates.insert(0, ("the workbook's own factor table", read_factors(content)))
    for source, factors in candidates:
        table = run_table(content, factors, **options)
        if taken := named_columns(table, factors):
            # A row for each other column too, in case it is a further factor.
            others = [k for k in filled_columns(table, coding) if k not in taken]
            rows = [
                *factor_rows(factors).to_dict("records"),
                *({"name": name} for name in column_names(table, others)),
            ]
            return Draft(pd.DataFrame(rows, columns=FIELDS, dtype=object), source, True)

    table = run_table(content, (), **options)
    columns = filled_columns(table, coding)
    rows = [
        {"name": name, "levels": _categories(table.column(k))}
        for name, k in zip(column_names(table, columns), columns, strict=True)
    ]
    return Draft(pd.DataFrame(rows, columns=FIELDS, dtype=object), None, table.header is not None)


def _categories(column: Sequence[Cell]) -> str | None:
    """The levels of a column that holds a few repeated labels."""
    labels = sorted({as_text(cell) for cell in column} - {""})
    repeated = 1 < len(labels) <= len(column) / 2
    return levels_text(labels) if repeated and not any(map(looks_numeric, labels)) else None
