"""A first draft of the factors behind a table of runs, for the user to check and complete."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from ..errors import InputError
from ..factors import Factor
from .factor_table import FIELDS, factor_rows, levels_text, read_factors
from .numbers import looks_numeric
from .run_table import column_names, factor_columns, names_all, run_table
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
        if names_all(run_table(content, factors, **options), factors):
            return Draft(factor_rows(factors), source, True)

    table = run_table(content, (), **options)
    columns, rows = factor_columns(table, coding), []
    for name, k in zip(column_names(table, columns), columns, strict=True):
        cells = [cell for cell in table.column(k) if cell != ""]
        labels = sorted({as_text(cell) for cell in cells})
        categorical = not any(map(looks_numeric, cells)) and 1 < len(labels) <= len(table.lines) / 2
        rows.append({"name": name, "levels": levels_text(labels) if categorical else None})
    return Draft(pd.DataFrame(rows, columns=FIELDS, dtype=object), None, table.header is not None)
