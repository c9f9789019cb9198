"""Tables as papers and theses print them: 61.2 ± 0.4, a level with its value, and coded names."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from string import ascii_lowercase
from typing import NamedTuple

from ...experiment.outcomes import is_duration
from ...experiment.spelling import split_unit
from ...formatting import listing
from ...space.factor import Factor
from ..formats.cells import NOTHING, Caution, Cell, Line, as_text, folded
from ..formats.numbers import looks_numeric
from ..formats.printed_cells import mean_in, pair_in
from .by_values import category_labels
from .names import SPREAD_IN_HEADING, UNIT_WORDS, UNITS
from .roles import heading_test
from .table import Table

MOST_CODED = 3  # the size of a coded level, as on the axes of a central composite design
_CODE = re.compile(r"[xXyY]_?\d{1,2}|[A-Zy]")
_AMOUNT = re.compile(r"([+-]?[\d.,]*\d) ?([^\d\s.,].{0,11})")
_RATIO = re.compile(r"(\d+(?:[.,]\d+)?) ?[:：∶] ?(\d+(?:[.,]\d+)?)")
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


def _without_spread_in_heading(table: Table, k: int) -> Table:
    bare = re.sub(SPREAD_IN_HEADING, "", table.heading(k), flags=re.IGNORECASE).strip()
    return _with_heading(table, k, bare or table.heading(k))


def _are_harmless(suffixes: Collection[str]) -> bool:
    """One unit throughout; or letters of significance, which go through the alphabet.

    In a mix of g and kg, or of ohms and k, the numbers alone would be wrong.
    """
    letters = "".join(sorted(set("".join(suffixes).lower()) - {","}))
    return len(suffixes) == 1 or (letters in ascii_lowercase and letters[:1] <= "c")


def _with_means(table: Table, k: int) -> Table:
    column = table.column(k)
    means = [mean_in(cell) for cell in column]
    suffixes = {mean.suffix for mean in means if mean} | {"" for c in column if looks_numeric(c)}
    if not any(means) or not _are_harmless(suffixes):
        return table
    cells = [mean.value if mean else cell for mean, cell in zip(means, column, strict=True)]
    table = _without_spread_in_heading(_with_column(table, k, cells), k)
    spread = "±" if any(mean and mean.spread for mean in means) else "interval"
    table.notes.append(f"In “{table.labels[k]}”, the number before the {spread} was taken.")
    return table


def _code_numbers(codes: Sequence[str]) -> set[float]:
    """None at all, unless each is such as 2, A2, −1.68 or +α."""
    bare = [re.sub(r"^[A-Z]", "", code).replace(",", ".").replace("α", "2") for code in codes]
    is_numeric = all(re.fullmatch(r"[+-]?\d+(\.\d+)?", code) for code in bare)
    return set(map(float, bare)) if is_numeric else set()


def _are_levels(codes: Sequence[str], values: Sequence[str]) -> bool:
    """Whether the codes count levels, or lie about 0, and each stands for just one value.

    A factor with fewer values than the table has levels gives each value several of them.
    """
    uses = Counter(codes)
    if len(set(zip(codes, values, strict=True))) > len(uses):
        return False
    if not (numbers := _code_numbers(codes)):
        return set(codes) <= {"-", "+", "0"} and len(set(values)) == len(uses)
    if len(set(values)) < len(uses):
        is_balanced = len(set(uses.values())) == 1 < len(set(values))
        return is_balanced and numbers == set(range(1, len(uses) + 1))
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


def _decoded(table: Table, k: int, printed: Sequence[str], where: str) -> Table:
    """With the values of its levels, which were printed `where` brackets."""
    values, unit = _without_units(printed)
    label = table.labels[k]
    table.notes.append(f"“{label}” has levels and their values: those {where} brackets were taken.")
    table = replace(_with_column(table, k, values), decoded=(*table.decoded, k))
    if unit and table.heading(k) and not split_unit(table.heading(k))[1]:
        return _with_heading(table, k, f"{table.heading(k)} ({unit})")
    return table


def _two_valued(label: str, codes: Sequence[str], values: Sequence[str]) -> list[str]:
    meanings: dict[str, dict[str, None]] = {}
    for code, value in zip(codes, values, strict=True):
        meanings.setdefault(code, {})[value] = None
    return [
        Caution(f"In “{label}”, level {code} stands for {listing(list(own))}: is it a misprint?")
        for code, own in meanings.items()
        if len(own) > 1
    ]


def _with_values(table: Table, columns: Sequence[int]) -> Table:
    """A table prints all its factors one way. So one plain column of levels vouches for another,
    which may lack some levels or have a misprint.
    """
    found = {k: pairs for k in columns if (pairs := _Pairs.of(table.column(k)))}
    inside = [k for k, (outer, inner) in found.items() if _are_levels(outer, inner)]
    before = [k for k, (outer, inner) in found.items() if _are_levels(inner, outer)]
    levels = set(range(2 * len(table.lines) + 1))
    for k, (outer, inner) in found.items():
        is_alike = bool(inside) and set() < _code_numbers(outer) <= levels
        if k in inside or (is_alike and k not in before):
            table.notes.extend(_two_valued(table.labels[k], outer, inner))
            table = _decoded(table, k, inner, "in")
        elif k in before:
            table = _decoded(table, k, outer, "before")
    return table


def _with_ratios(table: Table, k: int, is_known: bool) -> Table:
    """Such as 1:10, 1:15 and 1:20. A few that repeat can stay as they are, for a category."""
    texts = [as_text(cell) for cell in table.column(k)]
    if not all(map(_RATIO.fullmatch, texts)) or any(map(is_duration, texts)):
        return table
    if not is_known and category_labels(texts):
        return table
    firsts, seconds = zip(*(_RATIO.findall(text)[0] for text in texts), strict=True)
    if {"1"} not in (set(firsts), set(seconds)):
        return table
    numbers = seconds if set(firsts) == {"1"} else firsts
    table.notes.append(f"“{table.labels[k]}” holds ratios: {texts[0]} was taken as {numbers[0]}.")
    return _with_column(table, k, numbers)


def _with_bracketed_spreads(table: Table, k: int) -> Table:
    """As in 61.2 (0.4). It is told from a remark by being in most of the column's cells."""
    column = table.column(k)
    pairs = [own if (own := pair_in(c)) and all(map(looks_numeric, own)) else None for c in column]
    if 2 * sum(map(bool, pairs)) <= sum(folded(cell) not in NOTHING for cell in column):
        return table
    table = _with_column(
        table, k, [own[0] if own else c for own, c in zip(pairs, column, strict=True)]
    )
    table = _without_spread_in_heading(table, k)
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
    every = range(len(table.positions))
    columns = [k for k in every if not labels or labels.isdisjoint(map(folded, table.column(k)))]
    for k in columns:
        table = _with_means(table, k)
    table = _with_values(table, columns)
    is_known = heading_test(known)
    for k in columns:
        table = _with_ratios(_with_bracketed_spreads(table, k), k, is_known(table.heading(k)))
    return table
