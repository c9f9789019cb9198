"""Tables as papers and theses print them: 61.2 ± 0.4, a level with its value, and coded names."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...experiment.spelling import split_unit
from ...formatting import listing
from ...space.factor import Factor
from ..formats.cells import NOTHING, Caution, Cell, Line, as_text, folded
from ..formats.numbers import looks_numeric, mean_and_spread, pair_in
from .names import SPREAD_IN_HEADING, UNIT_WORDS, UNITS
from .table import Table

MOST_CODED = 3  # the size of a coded level, as on the axes of a central composite design
_CODE = re.compile(r"[xXyY]_?\d{1,2}|[A-Zy]")
_AMOUNT = re.compile(r"([+-]?[\d.,]*\d) ?([^\d\s.,].{0,11})")
_NAME_AND_UNIT = re.compile(r"(.+?) ?[/,，] ?(.+)")


def _with_column(table: Table, k: int, cells: Sequence[Cell]) -> Table:
    """What was written stays beside them, for a column that turns out to be the user's own."""
    lines = [
        Line(line.number, [*line.cells[:k], cell, *line.cells[k + 1 :]], line.written)
        for line, cell in zip(table.lines, cells, strict=True)
    ]
    return replace(table, lines=lines)


def _with_heading(table: Table, k: int, heading: str) -> Table:
    if table.header is None or heading == table.header[k]:
        return table
    header = [*table.header[:k], heading, *table.header[k + 1 :]]
    return replace(table, header=header, former=table.former | {table.header[k]: heading})


def _with_means(table: Table, k: int) -> Table:
    parts = [mean_and_spread(cell) for cell in table.column(k)]
    if not any(parts):
        return table
    cells = [own[0] if own else cell for own, cell in zip(parts, table.column(k), strict=True)]
    bare = re.sub(SPREAD_IN_HEADING, "", table.heading(k), flags=re.IGNORECASE).strip()
    table = _with_heading(_with_column(table, k, cells), k, bare or table.heading(k))
    table.notes.append(f"In “{table.labels[k]}”, the number before the ± was taken.")
    return table


def _are_levels(codes: Sequence[str], values: Sequence[str]) -> bool:
    """Whether the codes count levels, or lie about 0, and each stands for just one value."""
    if not len(set(codes)) == len(set(values)) == len(set(zip(codes, values, strict=True))):
        return False
    bare = [re.sub(r"^[A-Z]", "", code).replace(",", ".") for code in codes]
    if not all(re.fullmatch(r"[+-]?\d+(\.\d+)?", code) for code in bare):
        return set(codes) <= {"-", "+", "0"}
    numbers = set(map(float, bare))
    is_counting = all(x.is_integer() for x in numbers) and min(numbers) in (0, 1)
    is_coded = min(numbers) < 0 < max(numbers) <= MOST_CODED and -min(numbers) <= MOST_CODED
    return is_coded or (is_counting and max(numbers) <= 2 * len(numbers))


class _Pairs(NamedTuple):
    """A column of cells such as 2(50)."""

    outer: list[str]
    inner: list[str]

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> "_Pairs | None":
        """A level's value is often printed only where the level first comes."""
        pairs = [pair_in(cell) for cell in cells]
        known = dict(filter(None, pairs))
        texts = (as_text(cell).replace("−", "-") for cell in cells)
        pairs = [own or (text, known.get(text, "")) for own, text in zip(pairs, texts, strict=True)]
        if not known or not all(own and own[1] for own in pairs):
            return None
        return cls(*map(list, zip(*pairs, strict=True)))


def _without_units(values: Sequence[str]) -> tuple[list[str], str]:
    """The numbers in such as "40 °C", if they have just one unit; and that unit."""
    matches = [None if looks_numeric(text) else _AMOUNT.fullmatch(text) for text in values]
    units = {match[2] for match in matches if match}
    numbers = [match[1] if match else text for match, text in zip(matches, values, strict=True)]
    if len(units) == 1 and all(map(looks_numeric, numbers)) and _is_unit(unit := units.pop()):
        return numbers, unit
    return list(values), ""


def _with_values(table: Table, k: int) -> Table:
    label = table.labels[k]
    if (pairs := _Pairs.of(table.column(k))) is None:
        return _with_bracketed_spreads(table, k)
    outer, unit_outside = _without_units(pairs.outer)
    inner, unit_inside = _without_units(pairs.inner)
    if _are_levels(outer, inner):
        values, unit, where = inner, unit_inside, "in"
    elif _are_levels(inner, outer):
        values, unit, where = outer, unit_outside, "before"
    else:
        return _with_bracketed_spreads(table, k)
    table.notes.append(f"“{label}” has levels and their values: those {where} brackets were taken.")
    table = replace(_with_column(table, k, values), decoded=(*table.decoded, k))
    if unit and table.heading(k) and not split_unit(table.heading(k))[1]:
        return _with_heading(table, k, f"{table.heading(k)} ({unit})")
    return table


def _with_bracketed_spreads(table: Table, k: int) -> Table:
    """As in 61.2 (0.4). It is told from a remark by being in most of the column's cells."""
    column = table.column(k)
    pairs = [own if (own := pair_in(c)) and all(map(looks_numeric, own)) else None for c in column]
    if 2 * sum(map(bool, pairs)) <= sum(folded(cell) not in NOTHING for cell in column):
        return table
    table = _with_column(
        table, k, [own[0] if own else c for own, c in zip(pairs, column, strict=True)]
    )
    bare = re.sub(SPREAD_IN_HEADING, "", table.heading(k), flags=re.IGNORECASE).strip()
    table = _with_heading(table, k, bare or table.heading(k))
    table.notes.append(
        Caution(
            f"In “{table.labels[k]}”, the number before the brackets was taken. If the one inside "
            "is meant, give it a column of its own."
        )
    )
    return table


def _is_unit(text: str) -> bool:
    return any(re.fullmatch(pattern, folded(text)) for pattern in (UNITS["unit"], UNIT_WORDS))


def _name_in_brackets(heading: str) -> tuple[str, str, str] | None:
    """The code, the name and the unit in "X1 (Temp/°C)" or "Temp (X1)"."""
    text = unicodedata.normalize("NFKC", heading)
    first, unit = split_unit(text)
    if not split_unit(first)[1]:
        slashed = re.fullmatch(r"(.+[)\]]) ?[/,] ?(.+)", text)
        first, unit = slashed.groups() if slashed else (text, "")
    code, name = split_unit(first)
    if len(name) > 1 and _CODE.fullmatch(name):
        return name, code, unit
    if (both := _NAME_AND_UNIT.fullmatch(name)) and not unit and not _is_unit(both[1]):
        name, unit = both.groups()
    is_a_word = name == "pH" or len(name) > (3 if name.isascii() else 1)
    is_a_name = is_a_word and not _is_unit(name) and not re.search(r"[\d/°%]", name[:1] + name[-1:])
    return (code, name, unit) if _CODE.fullmatch(code) and is_a_name else None


def _with_names(table: Table, known: Sequence[Factor]) -> Table:
    """It takes two such headings. A column keeps its code if it was asked for by that."""
    parts = {k: _name_in_brackets(table.heading(k)) for k in range(len(table.positions))}
    found = {k: own for k, own in parts.items() if own}
    codes = {code for code, _, _ in found.values()}
    is_lettered = {"A", "B"} <= codes or sum(len(code) > 1 for code in codes) > 1

    def key(text: str) -> str:
        return folded(text).replace(" ", "")

    names = {key(factor.name) for factor in known}
    is_meant = {key(f.label) for f in known if f.unit} & {key(table.heading(k)) for k in found}
    if is_meant or not is_lettered:
        return table
    told = []
    for k, (code, name, unit) in found.items():
        if key(table.heading(k)) in names:
            continue
        name = code if key(code) in names else name
        told.append(f"“{table.heading(k)}” as {name}")
        table = _with_heading(table, k, f"{name} ({unit})" if unit else name)
    if told:
        table.notes.append(f"The headings have codes and names, and were read so: {listing(told)}.")
    return table


def as_plain_table(table: Table, known: Sequence[Factor]) -> Table:
    """`known` are the factors and responses that are looked for. Their own labels stay whole."""
    labels = {folded(level) for f in known if f.is_category for level in f.levels or ()}
    if not table.source.ours:
        table = _with_names(table, known)
    for k in range(len(table.positions)):
        if labels.isdisjoint(map(folded, table.column(k)) if labels else ()):
            table = _with_values(_with_means(table, k), k)
    return table
