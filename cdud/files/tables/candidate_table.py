"""A list to choose from, as a table: a column for each of some factors, and perhaps for names."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ...errors import MAX_TEXT, UNPRINTABLE, InputError
from ...experiment.spelling import split_unit
from ...formatting import counted, listing, quoted
from ...space.candidates import MAX_CANDIDATES, Candidates, plain_name
from ...space.factor import Factor
from ...space.fit import checked_table
from ..formats.cells import NOTHING, Caution, Line, as_text, folded
from ..formats.lines import Reading, Source
from ..formats.numbers import looks_numeric
from ..formats.sheets import LIST_SHEET
from .codings import category
from .headings import Vocabulary, without_totals
from .names import NAME_HEADINGS, meaning
from .roles import find_by_name, heading_test
from .table import Table, read_source, squared_off, table_in

OUTSIDE = "Widen the factor's range, or take the row out of the list."
MOSTLY = 0.5


class ReadList(NamedTuple):
    candidates: Candidates
    notes: list[str]


def list_table(content: bytes, factors: Sequence[Factor], reading: Reading) -> Table:
    labels = {folded(level) for f in factors if f.is_category for level in f.levels or ()}

    def is_body(line: Line) -> bool:
        return any(folded(cell) in labels for cell in line.cells)

    words = Vocabulary(heading_test(factors), is_body, LIST_SHEET)
    source = read_source(content, words, reading)
    if own := own_list_table(source):
        return own
    table = table_in(source, words)
    return _checked(replace(table, lines=without_totals(table.lines, table.notes)))


def _checked(table: Table) -> Table:
    if len(table.lines) > MAX_CANDIDATES:
        raise InputError(
            f"The list has {len(table.lines)} rows, but the limit is {MAX_CANDIDATES}."
        )
    return table


def own_list_table(source: Source) -> Table | None:
    """That of a workbook of ours."""
    if len(source.listed) < 2:
        return None
    return _checked(squared_off(source.listed[0], list(source.listed[1:]), source, []))


def _share_numeric(table: Table, k: int) -> float:
    return sum(map(looks_numeric, table.column(k))) / len(table.lines)


def name_column(table: Table, taken: Sequence[int] = ()) -> int | None:
    """One headed as such, or else the first of text. Labels that mostly repeat are no names."""
    free = [k for k in range(len(table.positions)) if k not in taken]
    varied = [k for k in free if len(set(table.column(k))) >= MOSTLY * len(table.lines)]
    kinds = {k: meaning(table.heading(k), NAME_HEADINGS) for k in varied}
    wordy = [k for k in varied if _share_numeric(table, k) < MOSTLY]
    ranked = [k for k in varied if kinds[k] == "name"] + wordy + [k for k in varied if kinds[k]]
    return ranked[0] if ranked else None


def _names(table: Table, k: int) -> tuple[str, ...]:
    rows: dict[str, int] = {}
    for i, line in enumerate(table.lines):
        name = plain_name(UNPRINTABLE.sub(" ", as_text(line.written[k])))
        if not name or len(name) > MAX_TEXT:
            raise InputError(f"{table.place(i, k)} needs a name, of at most {MAX_TEXT} characters.")
        if rows.setdefault(name, i) != i:
            raise InputError(
                f"{table.place(i, k)}: “{name}” is also the name in row "
                f"{table.lines[rows[name]].number}. Rename one of them, or remove it."
            )
    return tuple(rows)


def _values(table: Table, k: int, factor: Factor | None) -> list[Any]:
    for i, cell in enumerate(table.column(k)):
        is_label = factor is not None and as_text(cell) in (factor.levels or ())
        if folded(cell) in NOTHING and not is_label:
            raise InputError(
                f"{table.place(i, k)} has no value. Fill it in, or take the row out of the list."
            )
    if factor is not None and factor.is_category:
        return list(map(partial(category, factor), table.column(k)))
    return [table.number(i, k) for i in range(len(table.lines))]


def factors_of_list(
    table: Table, decimal: str | None, known: Sequence[Factor] = ()
) -> list[Factor]:
    """One for each other column of numbers that vary, with the range that the list has."""
    taken = list(find_by_name(table, known).values())
    named = name_column(table, taken)
    columns = [
        k
        for k in range(len(table.positions))
        if k not in (*taken, named)
        and table.heading(k)
        and _share_numeric(table, k) >= MOSTLY
        and not meaning(table.heading(k), NAME_HEADINGS)
    ]
    table = table.with_readings(columns, decimal)
    factors = []
    for k in columns:
        numeric = [i for i, cell in enumerate(table.column(k)) if looks_numeric(cell)]
        values = [table.number(i, k) for i in numeric]
        name, unit = split_unit(table.heading(k))
        if min(values) < max(values):
            factors.append(Factor(name or unit, min(values), max(values), unit=name and unit))
    return factors


def candidates_in(
    table: Table, factors: Sequence[Factor], decimal: str | None, *, ranges_changed: bool = False
) -> ReadList:
    columns = find_by_name(table, factors)
    if not (own := [factor for factor in factors if factor in columns]):
        raise InputError(
            f"No column of the list is named as a factor. It has {quoted(table.labels, 12)}, and "
            f"the factors are {quoted([factor.name for factor in factors], 12)}."
        )
    table = table.with_readings([columns[f] for f in own if not f.is_category], decimal)
    values = [_values(table, columns[factor], factor) for factor in own]
    checked_table(
        values,
        own,
        lambda i, k: table.place(i, columns[own[k]]),
        near=0,
        mend=OUTSIDE,
        ranges_changed=ranges_changed,
    )
    candidates = Candidates(tuple(f.name for f in own), tuple(zip(*values, strict=True)))
    summary = f"The list has {counted(len(candidates), 'row')}"
    if (named := name_column(table, list(columns.values()))) is not None:
        heading = " ".join(UNPRINTABLE.sub(" ", table.heading(named)).split())[:MAX_TEXT] or "Name"
        candidates = replace(candidates, heading=heading, names=_names(table, named))
        summary += f", named by “{heading}”"
    notes = [*table.notes, f"{summary}, and gives {listing(candidates.factors, 12)}."]
    unused = [k for k in range(len(table.positions)) if k not in (*columns.values(), named)]
    if unused:
        headings = quoted([table.labels[k] for k in unused], 12)
        note = f"Not used, as no factor has that name: {headings}."
        may_be_misspelt = len(own) < len(factors) and any(_share_numeric(table, k) for k in unused)
        notes.append(Caution(note) if may_be_misspelt else note)
    return ReadList(candidates, notes)


def with_listed_columns(runs: Table, candidates: Candidates | None) -> Table:
    """A table that gives its runs by name, with any of the list's columns that it lacks."""
    if candidates is None or not candidates.heading or runs.header is None:
        return runs
    wanted = [Factor(name, 0, 1) for name in (candidates.heading, *candidates.factors)]
    found = find_by_name(runs, wanted)
    lacking = [factor.name for factor in wanted[1:] if factor not in found]
    if wanted[0] not in found or not lacking:
        return runs
    k = found[wanted[0]]
    lines = []
    for i, line in enumerate(runs.lines):
        values = candidates.values_of(as_text(line.written[k]), f"{runs.place(i, k)}: ")
        lines.append(line.with_more([values[name] for name in lacking]))
    return runs.with_more(lacking, lines)
