"""Cells that hold more than one number: a mean with its spread, or a level with its value."""

import re
import unicodedata
from typing import NamedTuple

from .cells import Cell
from .numbers import SIGNS, looks_numeric

LONGEST = 60
_RAISED = re.compile(r"[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_NUMBER = r"[+-]?[\d.,]*\d(?:[eE][+-]?\d+)?"
_PLUS_MINUS = r"(?:Â?±|\+ ?/ ?-|\+-|\\pm|[土士])"  # the last two are how scans come out
_WITH_SPREAD = re.compile(
    rf"\$?\(?(?P<mean>[+-]?[\d.,' ]*\d(?:[eE][+-]?\d+)? ?%?) ?(?P<first>[^\d\s(±+\\Â$]{{0,8}}) ?"
    rf"(?:\(? ?{_PLUS_MINUS}|\( ?(?i:s\.?d\.?|s\.?e\.?m?\.?) ?[=:]?) ?(?P<spread>{_NUMBER} ?%?)"
    r"(?: ?\)(?: ?(?:[eE]|[×x*·] ?10\^)(?P<power>[+-]?\d+))?)?\$?(?: ?%)?"
    r"(?P<last>(?: ?[^\d\s(.,±+-][^\s(]{0,11})?)(?:,? ?\( ?[nN] ?= ?\d+ ?\))?"
)
_INTERVAL = re.compile(rf"({_NUMBER}) ?%? ?(?:-|~|to|;|, ) ?({_NUMBER}) ?%?")
_PAIR = re.compile(r"([^()\[\]]+?) ?[(\[] ?([^()\[\]]+?) ?[)\]]")
_PAIR_REVERSED = re.compile(r"[(\[] ?([^()\[\]]+?) ?[)\]] ?([^()\[\]]+)")


class Mean(NamedTuple):
    value: str
    spread: str  # none, if an interval stood in its place
    suffix: str = ""  # a unit, or the letters of a test of significance


def _printed(cell: Cell) -> str:
    if not isinstance(cell, str) or len(cell) > LONGEST:
        return ""
    if cell.isascii():
        return cell
    # Normalising alone would make 102 of 10².
    return unicodedata.normalize("NFKC", _RAISED.sub(r"^\g<0>", cell)).translate(SIGNS)


def pair_in(cell: Cell) -> tuple[str, str] | None:
    """What stands outside the brackets and inside them, in 2(50) or (2)50."""
    if match := _PAIR.fullmatch(text := _printed(cell)):
        return match[1], match[2]
    return (match[2], match[1]) if (match := _PAIR_REVERSED.fullmatch(text)) else None


def _within_its_interval(cell: Cell) -> Mean | None:
    """As in 61.2 (60.1 to 62.3)."""
    if not (pair := pair_in(cell)) or not (ends := _INTERVAL.fullmatch(pair[1])):
        return None
    texts = *ends.groups(), pair[0].rstrip("% ")
    try:
        low, high, mean = (float(text.replace(",", ".")) for text in texts)
    except ValueError:
        return None
    return Mean(pair[0], "") if low <= mean <= high and looks_numeric(pair[0]) else None


def mean_in(cell: Cell) -> Mean | None:
    """Of 61.2 ± 0.4, however that is written."""
    if not (match := _WITH_SPREAD.fullmatch(_printed(cell).strip())):
        return _within_its_interval(cell)
    power = f"e{match['power']}" if match["power"] else ""
    first, last = (re.sub(r"^\^|[{}$*†]", "", match[part].strip()) for part in ("first", "last"))
    mean = Mean(
        match["mean"].strip() + power,
        match["spread"].strip() + power,
        first if first == last else first + last,
    )
    return mean if looks_numeric(mean.value) and looks_numeric(mean.spread) else None


def holds_a_number(cell: Cell) -> bool:
    """Plainly, or as tables are printed. A heading such as "T (2)" holds none."""
    if looks_numeric(cell) or mean_in(cell):
        return True
    pair = pair_in(cell)
    return pair is not None and looks_numeric(pair[0])
