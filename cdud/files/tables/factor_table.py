"""A table of factors: which way it runs, which column holds what, and the factors in it."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from ...errors import InputError, factor_count
from ...formatting import quoted
from ...space.factor import Factor, checked_factors
from ..formats.cells import NOTHING, Caution, Cell, Line, as_text, folded
from ..formats.lines import HEADER_WITHIN, Reading, Source
from ..formats.numbers import is_percent, looks_numeric
from . import names
from .factor_rows import FIELDS, factor_from_row, levels_text
from .headings import Vocabulary
from .names import meaning
from .table import Table, counts_rows, read_source, squared_off, table_in

IGNORED = "other"
COLUMN_ROLES = (*names.FACTOR_FIELDS, IGNORED)
_REPEATABLE = ("level", "type", IGNORED)  # Design-Expert has a type and a subtype


class ReadFactors(NamedTuple):
    factors: tuple[Factor, ...]
    notes: list[str]
    rules: tuple[str, ...]  # that a workbook of ours came with


def _field(cell: Cell) -> str | None:
    return meaning(cell, names.FACTOR_FIELDS)


def _fields(cells: list[Cell]) -> set[str | None]:
    return set(map(_field, cells[:HEADER_WITHIN]))


def _names_a_range(cells: list[Cell]) -> bool:
    fields = _fields(cells)
    pairs = ({"low", "high"}, {"name", "distribution"}, {"mean", "sd"})
    return any(pair <= fields for pair in pairs) or bool(fields & {"range", "level"})


_WORDS = Vocabulary(
    lambda cell: _field(cell) not in (None, *names.PARAMETER_FIELDS),
    lambda line: not _names_a_range(line.cells),
    "Settings",
    ordered=True,
)


def factor_table(content: bytes, reading: Reading) -> Table:
    """With a row for each factor, whichever way the file has them."""
    source = read_source(content, _WORDS, reading)
    return _written_across(source) or table_in(source, _WORDS)


def _written_across(source: Source) -> Table | None:
    """A column for each factor: under its name stand its low and high, or its levels."""
    top = source.lines[:HEADER_WITHIN]
    if any(_names_a_range(line.cells) or {"name", "levels"} <= _fields(line.cells) for line in top):
        return None
    left = min(next(k for k, cell in enumerate(line.cells) if cell != "") for line in source.lines)
    lines = [line for line in source.lines if line.filled > 1 or line.cells[left:][:1] == [""]]
    if len(lines) < 3 or any(map(looks_numeric, lines[0].cells)):
        return None
    labels = [(line.cells[left:] or [""])[0] for line in lines[1:]]
    first = left + 1
    note = "The factors are written across, a column each."
    if _names_a_range(labels):
        pass
    elif _field(lines[0].cells[left]) == "levels" and counts_rows(labels):
        labels = [f"level {as_text(label)}" for label in labels]
    elif len(labels) == 2 and all(looks_numeric(c) for x in lines[1:] for c in x.cells[left:]):
        labels = ["low", "high"]  # as JMP saves its factors
        first = left
        note = Caution(f"{note} The first row of numbers was taken as low, the second as high.")
    else:
        return None
    columns = [
        [line.cells[k] if k < len(line.cells) else "" for line in lines]
        for k in range(first, max(len(line.cells) for line in lines))
    ]
    body = [Line(k, cells, cells) for k, cells in enumerate(columns, first) if set(cells) != {""}]
    squared_off(None, lines, source, [])  # refuses uncalculated formulas by their true place
    header = ["name", *map(as_text, labels)]
    places = [line.number for line in lines]
    return Table(header, body, places, [*source.notes, note], source, {}, across=True)


def _by_position(table: Table, notes: list[str]) -> list[str]:
    """Our own order; or SALib's, whose fourth column is a group and fifth a distribution."""
    first = int(counts_rows(table.column(0)))
    if first == len(table.positions):
        raise InputError("A factor table needs the columns name, low and high.")
    places = [position - table.positions[first] for position in table.positions]
    filled = {
        at: [cell for cell in table.column(k) if folded(cell) not in NOTHING]
        for k, at in enumerate(places)
    }
    grouped = filled.get(3) and not any(map(looks_numeric, filled[3]))
    distributed = any(meaning(cell, names.SALIB_DISTRIBUTIONS) for cell in filled.get(4, ()))
    order = FIELDS[: FIELDS.index("distribution")]
    if places[-1] <= 4 and (grouped or distributed):
        order = [*FIELDS[:3], IGNORED, "distribution"]
        if filled.get(3):
            notes.append(Caution("The fourth column holds groups, as SALib writes them: ignored."))
    roles = [order[at] if 0 <= at < len(order) else IGNORED for at in places]
    taken = ", ".join(role for role in roles if role != IGNORED)
    more = " Those after them were ignored." if places[-1] >= len(order) else ""
    notes.append(Caution(f"With no header, the columns were taken in order as {taken}.{more}"))
    return roles


def _by_heading(table: Table, stated: dict[int, str], notes: list[str]) -> list[str]:
    header = table.header or []
    roles = [_field(heading) or IGNORED for heading in header]
    roles = [
        IGNORED if role in stated.values() and role not in _REPEATABLE else role for role in roles
    ]
    if not {"distribution", "type"} & {*roles, *stated.values()}:
        roles = [IGNORED if role in names.PARAMETER_FIELDS else role for role in roles]
    if (proper := [k for k, h in enumerate(header) if folded(h) == "name"]) and "name" in roles:
        # Minitab and Design-Expert letter their factors, and name them in the next column.
        roles = [IGNORED if r == "name" and k not in proper else r for k, r in enumerate(roles)]
    if (
        "name" not in (*roles, *stated.values())
        and not header[0]
        and not counts_rows(table.column(0))
    ):
        roles[0] = "name"
    if roles.count(IGNORED) and _field(header[0]) and "name" in roles:
        # Levels 1, 2, 3… may head their columns by their numbers alone.
        numbered = [k for k, heading in enumerate(header) if heading.isdecimal()]
        if len(numbered) > 1 and "low" not in roles and counts_rows([header[k] for k in numbered]):
            roles = ["level" if k in numbered else role for k, role in enumerate(roles)]
    ignored = [
        table.labels[k]
        for k, role in enumerate(roles)
        if role == IGNORED
        and k not in stated
        and not (counts_rows(table.column(k)) or meaning(header[k], names.RUN_HEADINGS))
    ]
    if ignored:
        notes.append(Caution(f"Ignored these columns: {quoted(ignored, 12)}."))
    return roles


def column_roles(table: Table, stated: Mapping[str, str] | None, notes: list[str]) -> list[str]:
    chosen = table.stated(stated)
    for role in chosen.values():
        if role not in COLUMN_ROLES:
            raise InputError(f"{role!r} is not a role. Give one of {', '.join(COLUMN_ROLES)}.")
    guessed = _by_heading(table, chosen, notes) if table.header else _by_position(table, notes)
    return [chosen.get(k, role) for k, role in enumerate(guessed)]


def _check_roles(table: Table, roles: list[str]) -> None:
    for k, role in enumerate(roles):
        if role in roles[:k] and role not in _REPEATABLE:
            raise InputError(
                f"Two columns both mean “{role}”: remove or rename “{table.labels[k]}”."
            )
    needed = (
        ["name"]
        if {"levels", "level", "range", "distribution", *names.PARAMETER_FIELDS} & set(roles)
        else ["name", "low", "high"]
    )
    if table.header and (missing := [field for field in needed if field not in roles]):
        raise InputError(
            f"The header has no column {' or '.join(missing)}. A factor table needs name, low and "
            "high, and may have step, unit, scale, levels and distribution."
        )


def _is_salib(table: Table, roles: list[str]) -> bool:
    """Its files have no header, or one that is a comment."""
    if not {"low", "high", "distribution"} <= set(roles):
        return False
    if table.header is None:
        return True
    commented = as_text(table.source.lines[0].cells[0]).startswith("#")
    laws = [cell for cell in table.column(roles.index("distribution")) if cell != ""]
    its_words = all(meaning(law, names.SALIB_DISTRIBUTIONS) for law in laws)
    return commented and its_words and not set(names.PARAMETER_FIELDS) & set(roles)


def _as_salib_means_it(row: dict[str, Cell], first: float, second: float) -> dict[str, Cell]:
    """Its two numbers are parameters: a triangle's are its width, and its peak's share of that."""
    law = folded(row["distribution"])
    if law in ("norm", "lognorm"):
        return row | {"low": "", "high": "", "mean": first, "sd": second}
    return row | {"low": 0.0, "mode": first * second, "high": first} if law == "triang" else row


def _row(table: Table, roles: list[str], i: int) -> dict[str, Cell]:
    """Each field's cell. Columns of single levels make one list; a subtype overrules its type."""
    cells = table.lines[i].cells
    filled = [k for k, cell in enumerate(cells) if folded(cell) not in NOTHING]
    row = {roles[k]: cells[k] for k in [*range(len(cells)), *filled]}
    if _is_salib(table, roles):
        return _as_salib_means_it(
            row, *(table.number(i, roles.index(end)) for end in ("low", "high"))
        )
    if singles := [k for k in filled if roles[k] == "level"]:
        numeric = all(looks_numeric(cells[k]) for k in singles)
        row["levels"] = levels_text(
            [table.number(i, k) if numeric else as_text(cells[k]) for k in singles]
        )
    elif "low" in roles and as_text(row.get("levels", "")).isdecimal() and row["low"] != "":
        raise InputError(
            f"{table.place(i, roles.index('levels'))}: for a number of levels, give the step "
            "between them; or list the levels in place of low and high."
        )
    return row


def _holds_units(table: Table, roles: list[str]) -> bool:
    """Whether its first row does."""
    cells = table.lines[0].cells
    name = folded(cells[roles.index("name")]) if "name" in roles else "?"
    nameless = name in NOTHING or bool(re.fullmatch(r"units?:?|[(\[].*[)\]]|[单單]位", name))
    listed = any(cells[k] != "" for k, role in enumerate(roles) if role in ("levels", "level"))
    return nameless and not listed and not any(map(looks_numeric, cells))


def _holds_totals(table: Table, roles: list[str], others: range) -> bool:
    """Whether its last row does. A factor may be named Total too."""
    last = len(table.lines) - 1
    cells = table.lines[last].cells
    if "name" not in roles or meaning(cells[roles.index("name")], names.TOTALS) != "total":
        return False
    for k in (roles.index(role) for role in ("high", "mean", "value") if role in roles):
        if looks_numeric(cells[k]):
            filled = [i for i in others if looks_numeric(table.lines[i].cells[k])]
            total = sum(table.number(i, k) for i in filled)
            return math.isclose(table.number(last, k), total, rel_tol=1e-3)
    return table.lines[last].filled == 1


def _factor_rows(table: Table, roles: list[str], notes: list[str]) -> range:
    rows = range(len(table.lines))
    if len(rows) > 1 and _holds_units(table, roles):
        notes.append(Caution(f"Skipped row {table.lines[0].number}, which holds units."))
        rows = rows[1:]
    if len(rows) > 1 and _holds_totals(table, roles, rows[:-1]):
        notes.append(Caution("Skipped the row of totals."))
        rows = rows[:-1]
    return rows


def factors_in(
    table: Table, roles: list[str], decimal: str | None, guesses: list[str]
) -> ReadFactors:
    factor_count(len(table.lines))
    _check_roles(table, roles)
    numeric = [
        k
        for k, role in enumerate(roles)
        if role in ("low", "high", "step", "level", "mean", "sd", "mode", "tolerance")
    ]
    table = table.with_readings(numeric, decimal)
    notes = [*table.notes, *guesses]
    if any(is_percent(cell) for k in numeric for cell in table.column(k)):
        notes.append(Caution("Percentages were read as the sheet shows them: 25% is 25."))

    if "distribution" in roles or "type" in roles:
        laws = {
            meaning(c, names.LAWS)
            for k, r in enumerate(roles)
            if r in ("distribution", "type")
            for c in table.column(k)
        }
        if "lognormal" in laws:
            notes.append("A log-normal factor's mean and sd are those of its logarithm.")

    def factor_in(i: int) -> Factor:
        def place(field: str) -> str:
            held = field if field in roles or "range" not in roles else "range"
            return (
                table.place(i, roles.index(held))
                if held in roles
                else f"Row {table.lines[i].number}, {field}"
            )

        row = _row(table, roles, i)
        return factor_from_row(row, table.readings, place, exact=table.source.ours)

    factors = checked_factors(map(factor_in, _factor_rows(table, roles, notes)))
    if not any(factor.distribution for factor in factors):
        unused = [table.labels[k] for k, role in enumerate(roles) if role in names.PARAMETER_FIELDS]
        if unused:
            notes.append(Caution(f"Ignored these columns: {quoted(unused)}."))
    return ReadFactors(factors, notes, table.source.rules)


def understand_factors(
    content: bytes, reading: Reading, stated: Mapping[str, str] | None = None
) -> ReadFactors:
    table = factor_table(content, reading)
    notes = list[str]()
    return factors_in(table, column_roles(table, stated, notes), reading.decimal, notes)
