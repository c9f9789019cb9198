"""A first draft of the factors behind a table of runs, for the user to check and complete."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from ...errors import InputError
from ...experiment.rows import Role
from ...experiment.spelling import spellings, split_unit
from ...formatting import plain
from ...space.factor import Factor
from ..formats.cells import as_text
from ..formats.lines import Reading, is_workbook
from ..formats.numbers import looks_numeric
from . import names
from .by_values import Judgement, category_labels, judged_by_values
from .factor_rows import FIELDS, factor_texts, levels_text
from .factor_table import understand_factors
from .roles import assign, find_by_name, guessed_roles
from .run_table import factor_names, run_table
from .table import Table

FEWEST_STEPS = 10  # in a range: runs at 20, 50 and 80 do not rule out what lies between them
MOST_DIGITS = 6  # settings with more were computed, and have no step


class Draft(NamedTuple):
    table: Table
    rows: dict[str, list[str]]  # FIELDS, by the label of each column that could be a factor
    source: str | None  # where its ranges came from, if it has any
    responses: list[str]  # the labels of those that are known to be responses
    doubts: dict[str, Judgement]  # by label, on the columns whose values belie their headings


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
                others = {k: v for k, v in blank_rows(table, coding).items() if k not in rows}
                blank = {label: _row(name=row[0]) for label, row in others.items()}
                numeric = [
                    label for label, row in others.items() if not row[FIELDS.index("levels")]
                ]
                return Draft(table, rows | blank, source, numeric, {})
    table = run_table(content, (), reading)
    drafted = blank_rows(table, coding)
    repeats = [table.labels[k] for k in table.stacked]
    responses = [label for label in drafted if has_gaps(table, label) or label in repeats]
    doubts = {table.labels[k]: one for k, one in judgements(table, coding).items()}
    return Draft(table, drafted, None, responses, doubts)


def has_gaps(table: Table, label: str) -> bool:
    """Numbers with a blank, a bound or "failed" among them are no factor's settings."""
    numeric = [looks_numeric(cell) for cell in table.column(table.labels.index(label))]
    return any(numeric) and not all(numeric)


def step_in(values: Iterable[float]) -> float | None:
    """The largest round step that all these settings keep to, if they show one."""
    distinct = sorted({Decimal(f"{value:.12g}").normalize() for value in values})
    if distinct == [-1, 1]:  # coded, and perhaps for two categories
        return 2.0
    is_coded = distinct[0] == -distinct[-1] and distinct[-1] <= 3
    if is_coded or max(len(value.as_tuple().digits) for value in distinct) > MOST_DIGITS:
        return None
    places = [int(value.as_tuple().exponent) for value in distinct if value]
    last_digit = Decimal(10) ** min(places, default=0)
    common = last_digit * math.gcd(*(int(value / last_digit) for value in distinct))
    widest = (distinct[-1] - distinct[0]) / FEWEST_STEPS
    finest = min(last_digit, Decimal(1))
    steps = [size * Decimal(10) ** k for k in range(-1, 3) for size in (1, 2, 5)]
    fitting = [step * last_digit for step in steps if common % (step * last_digit) == 0]
    return float(max([finest, *(step for step in fitting if step <= widest)]))


def numbers_in(table: Table, k: int, decimal: str | None) -> list[float]:
    read = table.with_readings([k], decimal)
    return [read.number(i, k) for i in range(len(table.lines))]


def filled_from_data(table: Table, label: str, row: list[str], decimal: str | None) -> list[str]:
    """`row`, with the column's smallest and largest value as any end that it lacks.

    If it lacks both, it gets their step too.
    """
    fields = dict(zip(FIELDS, row, strict=True))
    k = table.labels.index(label)
    if fields["levels"] or fields["distribution"]:
        return row
    if not any(map(looks_numeric, table.column(k))):
        labels = sorted(spellings(map(as_text, table.column(k))).keys() - {""})
        return _row(**fields | {"levels": levels_text(labels)})
    values = numbers_in(table, k, decimal)
    found = {"low": plain(min(values)), "high": plain(max(values))}
    if not fields["low"] and not fields["high"] and (step := step_in(values)):
        found = {end: plain(float(f"{float(text):.12g}")) for end, text in found.items()}
        found["step"] = plain(step)
    return _row(**fields | {field: fields[field] or text for field, text in found.items()})


def _roles_by_heading(table: Table, coding: str) -> list[Role]:
    try:
        return assign(table, None, None, coding, []).roles
    except InputError:  # no column of numbers
        columns = range(len(table.positions))
        return guessed_roles([*map(table.heading, columns)], [*map(table.column, columns)])


def judgements(table: Table, coding: str) -> dict[int, Judgement]:
    """Of the columns whose values put their headings in doubt."""
    roles = enumerate(_roles_by_heading(table, coding))
    each = {k: judged_by_values(table.heading(k), table.column(k), role) for k, role in roles}
    return {k: judgement for k, judgement in each.items() if judgement}


def blank_rows(table: Table, coding: str) -> dict[str, list[str]]:
    roles = _roles_by_heading(table, coding)
    levels = [
        ""
        if names.meaning(table.heading(k), names.OWN_HEADINGS)
        else levels_text(category_labels(table.column(k)))
        for k in range(len(roles))
    ]
    is_factor = [
        role == Role.FACTOR or (role == Role.OTHER and bool(own))
        for role, own in zip(roles, levels, strict=True)
    ]
    for k, judgement in judgements(table, coding).items():
        is_factor[k] = judgement.is_factor
    columns = [k for k in range(len(roles)) if is_factor[k]]
    split = map(split_unit, factor_names(table, columns))
    return {
        table.labels[k]: _row(name=name or unit, unit=unit if name else "", levels=levels[k])
        for k, (name, unit) in zip(columns, split, strict=True)
    }
