"""A column that says which runs are to be left out, whichever way round it says so."""

from collections.abc import Sequence

from ..formats.cells import NOTHING, Cell, folded
from ..formats.numbers import looks_numeric
from .names import ANSWERS, INCLUSION_HEADINGS, INCLUSION_WORDS, LEAVING_OUT, OWN_HEADINGS, meaning

# Shares of a column's cells. With more, it is something else that has such a heading.
MOST_REASONS = 0.5
MOST_SLIPS = 0.25


def _is_left_out(kind: str | None, cell: Cell) -> bool | None:
    if folded(cell) in NOTHING:
        return False
    if word := meaning(cell, INCLUSION_WORDS):
        return word == "out"
    if kind in ("in", "out") and (answer := meaning(cell, ANSWERS)):
        return (answer == "yes") == (kind == "out")
    return None


def says_what_is_left_out(heading: str, cells: Sequence[Cell]) -> bool:
    """By its heading and its cells; or by cells alone that say "included" and "excluded"."""
    kind = meaning(heading, INCLUSION_HEADINGS)
    flags = [_is_left_out(kind, cell) for cell in cells]
    if kind in ("out", "either"):
        unread = [cell for cell, flag in zip(cells, flags, strict=True) if flag is None]
        are_reasons = False in flags and not any(map(looks_numeric, unread))
        return len(unread) <= len(cells) * (MOST_REASONS if are_reasons else MOST_SLIPS)
    is_remark = meaning(heading, OWN_HEADINGS) == "remark"
    return None not in flags and not is_remark and (kind == "in" or any(flags))


def left_out_flags(heading: str, cells: Sequence[Cell]) -> tuple[bool, ...]:
    """For a column that has that role. Any other mark leaves its run out."""
    kind = meaning(heading, INCLUSION_HEADINGS)
    kind = "in" if kind == "in" else "out"
    is_ticked = kind == "in" and not any(_is_left_out(kind, cell) for cell in cells)
    if is_ticked and any(folded(cell) not in NOTHING for cell in cells):  # as by an x, or a blank
        return tuple(folded(cell) in NOTHING for cell in cells)
    return tuple(_is_left_out(kind, cell) is not False for cell in cells)


def marks_the_left_out(heading: str, cells: Sequence[Cell]) -> bool:
    """Whether a "yes" under it, which is how cdud writes such a run, would read rightly."""
    kind = meaning(heading, INCLUSION_HEADINGS)
    return kind == "out" or not (kind or any(meaning(cell, INCLUSION_WORDS) for cell in cells))


def reads_as_left_out(remark: str) -> bool:
    """Such as "excluded: spilled"."""
    return bool(remark and meaning(remark, {"out": rf"({LEAVING_OUT})( .*)?"}))
