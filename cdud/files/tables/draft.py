"""A first draft of the factors behind a table of runs, for the user to check and complete."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ...errors import InputError
from ...experiment.rows import Role
from ...formatting import plain
from ...space.factor import Factor
from ..formats.cells import Cell, as_text
from ..formats.lines import Reading, is_workbook
from ..formats.numbers import looks_numeric
from . import names
from .factor_rows import FIELDS, factor_texts, levels_text
from .factor_table import understand_factors
from .roles import assign, find_by_name
from .run_table import factor_names, run_table
from .table import Table


class Draft(NamedTuple):
    table: Table
    rows: dict[str, list[str]]  # FIELDS, by the label of each column that could be a factor
    source: str | None  # where its ranges came from, if it has any
    responses: list[str]  # the labels of those that are known to be responses


def _row(**fields: str) -> list[str]:
    return [fields.get(field, "") for field in FIELDS]


def draft_factors(
    content: bytes, coding: str, known: Iterable[tuple[str, Sequence[Factor]]], reading: Reading
) -> Draft:
    """`known` are named sets of factors; the first whose names all head columns is taken."""
    candidates = list(known)
    if is_workbook(content):
        with suppress(InputError):
            own = understand_factors(content, reading._replace(sheet=None)).factors
            candidates.insert(0, ("the workbook's own factor table", own))
    for source, factors in candidates:
        with suppress(InputError):  # such as another unit: then these are not its factors
            table = run_table(content, factors, reading)
            if len(matched := find_by_name(table, factors)) == len(factors):
                texts = zip(factors, factor_texts(factors), strict=True)
                rows = {table.labels[matched[factor]]: row for factor, row in texts}
                others = {k: v for k, v in _blank_rows(table, coding).items() if k not in rows}
                blank = {label: _row(name=row[0]) for label, row in others.items()}
                numeric = [
                    label for label, row in others.items() if not row[FIELDS.index("levels")]
                ]
                return Draft(table, rows | blank, source, numeric)
    table = run_table(content, (), reading)
    drafted = _blank_rows(table, coding)
    return Draft(table, drafted, None, [label for label in drafted if _has_gaps(table, label)])


def _has_gaps(table: Table, label: str) -> bool:
    """Numbers with a blank, a bound or "failed" among them are no factor's settings."""
    numeric = [looks_numeric(cell) for cell in table.column(table.labels.index(label))]
    return any(numeric) and not all(numeric)


def filled_from_data(table: Table, label: str, row: list[str], decimal: str | None) -> list[str]:
    """`row`, with the column's smallest and largest value as any end that it lacks."""
    fields = dict(zip(FIELDS, row, strict=True))
    k = table.labels.index(label)
    if fields["levels"] or fields["distribution"]:
        return row
    if not any(map(looks_numeric, table.column(k))):
        labels = sorted({as_text(cell) for cell in table.column(k)} - {""})
        return _row(**fields | {"levels": levels_text(labels)})
    read = table.with_readings([k], decimal)
    values = [read.number(i, k) for i in range(len(table.lines))]
    ends = {"low": plain(min(values)), "high": plain(max(values))}
    return _row(**fields | {end: fields[end] or text for end, text in ends.items()})


def _blank_rows(table: Table, coding: str) -> dict[str, list[str]]:
    try:
        roles = assign(table, None, None, coding, []).roles
    except InputError:  # no column of numbers
        roles = [Role.OTHER] * len(table.positions)
    levels = [
        "" if names.meaning(table.heading(k), names.OWN_HEADINGS) else _categories(table.column(k))
        for k in range(len(roles))
    ]
    columns = [
        k
        for k, role in enumerate(roles)
        if role == Role.FACTOR or (role == Role.OTHER and levels[k])
    ]
    split = map(names.split_unit, factor_names(table, columns))
    return {
        table.labels[k]: _row(name=name or unit, unit=unit if name else "", levels=levels[k])
        for k, (name, unit) in zip(columns, split, strict=True)
    }


def _categories(column: Sequence[Cell]) -> str:
    """The levels of a column that holds a few repeated labels."""
    labels = sorted({as_text(cell) for cell in column})
    repeated = 1 < len(labels) <= len(column) / 2 and "" not in labels
    return levels_text(labels) if repeated and not any(map(looks_numeric, labels)) else ""
