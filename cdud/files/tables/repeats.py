"""Repeats that stand side by side, as in Yield 1, Yield 2 and Yield 3. Each becomes a run."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError, run_count
from ...experiment.spelling import spelling_key, split_unit
from ...formatting import counted, quoted
from ..formats.cells import NOTHING, Cell, Line, folded
from ..formats.numbers import looks_numeric, read_number
from .names import REPEAT_NUMBER, REPEAT_WORD, SUMMARY_WORD
from .table import Table

ALIKE = 0.5  # repeats vary less within a row than this share of their variance, as a rule
_NUMBER = rf"(?:(?=\d)|(?<=[ _.#(-]))(?:{REPEAT_NUMBER})"  # a letter stands apart from the name
_NUMBERED = re.compile(
    rf"(?P<stem>.*?)[ _.,:-]*\(?(?:(?<![a-z])(?:{REPEAT_WORD}))?[ _.#-]*{_NUMBER}\)?", re.IGNORECASE
)
_NUMBERED_FIRST = re.compile(
    rf"(?:(?:{REPEAT_WORD})[ _.#-]*\d{{1,2}}[ _.,:-]+|\d(?:st|nd|rd|th|\.) |第[\d一二三四五]次)"
    r"(?P<stem>.+)",
    re.IGNORECASE,
)


class Family(NamedTuple):
    name: str  # none where the headings are only such as "Rep 1"
    unit: str
    columns: list[int]


def _stem_and_unit(heading: str) -> tuple[str, str, bool]:
    """And whether it has a repeat's number, which may come first, last or before the unit."""
    if match := _NUMBERED_FIRST.fullmatch(heading) or _NUMBERED.fullmatch(heading):
        return *split_unit(match["stem"]), True
    name, unit = split_unit(heading)
    match = _NUMBERED.fullmatch(name)
    return match["stem"] if match else name, unit, bool(match)


def families(table: Table) -> list[Family]:
    """Columns whose headings differ at most by a number. Side by side, one may lack it."""
    found: dict[tuple[str, str], Family] = {}
    numbered = set()
    for k in range(len(table.positions)):
        name, unit, is_numbered = _stem_and_unit(table.heading(k))
        if is_numbered:
            numbered.add(k)
        key = spelling_key(name), unit
        last = found[key].columns[-1] if key in found else None
        if last == k - 1 or (name and {last, k} <= numbered):
            found[key].columns.append(k)
        elif (name or is_numbered) and (key not in found or len(found[key].columns) == 1):
            found[key] = Family(name, unit, [k])
    return [family for family in found.values() if len(family.columns) > 1]


def look_like_repeats(table: Table, family: Family) -> bool:
    """Whether its columns agree in each row, as separate responses or factors would not."""
    rows = [[line.cells[k] for k in family.columns] for line in table.lines]
    whole = [row for row in rows if all(map(looks_numeric, row))]
    try:
        x = np.array([[read_number(c, {".": True, ",": True}, "") for c in row] for row in whole])
    except InputError:
        return False
    return len(x) > 2 and x.var(axis=1, ddof=1).mean() < ALIKE * x.var(ddof=1)


def _asked_for(table: Table, names: Sequence[str]) -> list[Family]:
    """A name that some other column has is that column's, such as their mean."""
    found = families(table)
    inside = {k for family in found for k in family.columns}
    others = (k for k in range(len(table.positions)) if k not in inside)
    taken = {spelling_key(split_unit(table.heading(k))[0]) for k in others}
    exact = {table.heading(k) for k in inside if _stem_and_unit(table.heading(k))[2]}
    wanted = {spelling_key(split_unit(name)[0]): name for name in names if name not in exact}
    wanted = {key: name for key, name in wanted.items() if key not in taken}
    named = [family for family in found if wanted.pop(spelling_key(family.name), None)]
    nameless = [family for family in found if not family.name]
    if len(nameless) == len(wanted) == 1:
        named.append(nameless[0]._replace(name=split_unit(*wanted.values())[0]))
    return named


def _summaries(table: Table, family: Family) -> list[int]:
    """The columns of means and the like that follow it."""
    stem = re.escape(folded(family.name))
    pattern = rf"({stem})?[ _.:-]*({SUMMARY_WORD})[ _.:-]*({stem})?"
    columns = []
    for k in range(family.columns[-1] + 1, len(table.positions)):
        name, bracketed = map(folded, split_unit(table.heading(k)))
        if not (re.fullmatch(pattern, name) or re.fullmatch(pattern, f"{name} {bracketed}")):
            break
        columns.append(k)
    return columns


def with_repeats_stacked(table: Table, names: Sequence[str]) -> Table:
    """With one column for each of these responses that it has as repeats, and a line for each."""
    if not names or table.header is None or not (asked := _asked_for(table, names)):
        return table
    by_first = {family.columns[0]: family for family in asked}
    summaries = [k for family in asked for k in _summaries(table, family)]
    gone = {*summaries, *(k for family in asked for k in family.columns[1:])}
    kept = [k for k in range(len(table.positions)) if k not in gone]

    def sources(turn: int) -> list[int | None]:
        own = {first: [*one.columns, *[None] * turn][turn] for first, one in by_first.items()}
        return [own.get(k, k) for k in kept]

    def picked(cells: list[Cell], turn: int) -> list[Cell]:
        return ["" if k is None else cells[k] for k in sources(turn)]

    lines, turns = [], []
    for line in table.lines:
        filled = [
            turn
            for turn in range(max(len(family.columns) for family in asked))
            if any(
                folded(line.cells[k]) not in NOTHING for f in asked for k in f.columns[turn:][:1]
            )
        ]
        for turn in filled or [0]:
            lines.append(Line(line.number, picked(line.cells, turn), picked(line.written, turn)))
            turns.append(turn)
    run_count(len(lines))
    header = [table.header[k] for k in kept]
    notes = list(table.notes)
    for first, (name, unit, columns) in by_first.items():
        header[kept.index(first)] = f"{name} ({unit})" if unit else name
        repeats = quoted([table.labels[k] for k in columns])
        notes.append(f"{repeats} were taken as repeats of {name}, in {counted(len(lines), 'run')}.")
    if summaries:
        notes.append(
            f"Not used, as it sums them up: {quoted([table.labels[k] for k in summaries])}."
        )
    return replace(
        table,
        header=header,
        lines=lines,
        positions=[table.positions[k] for k in kept],
        notes=notes,
        decoded=tuple(kept.index(k) for k in table.decoded if k in kept),
        stacked={
            kept.index(first): [table.positions[one.columns[: turn + 1][-1]] for turn in turns]
            for first, one in by_first.items()
        },
    )
