"""Numbers as people write them. What could be read in two ways is refused, never guessed."""

import re
import unicodedata
from collections.abc import Iterable

from ...errors import InputError
from .cells import Cell, Percent

SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒", "-") | {"’": "'"})
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
NOISE = 1e-12  # of a number's size: what rounding to 15 digits and a few subtractions can leave
SHORT_DIGITS = 9
_OTHER = {".": ",", ",": "."}


def _tidy(text: str) -> str:
    if not text.isascii() and not any(unicodedata.category(char) == "No" for char in text):
        text = unicodedata.normalize("NFKC", text).translate(SIGNS)  # but 10² is not 102
    return text.strip().removesuffix("%").rstrip()


def is_percent(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, Percent)
    return cell.rstrip().endswith(("%", "％")) and looks_numeric(cell)


def looks_numeric(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    text = _tidy(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def reads_two_ways(text: str) -> bool:
    return bool(_TWO_WAYS.fullmatch(text))


def ambiguous_readings(cells: Iterable[Cell], *, semicolons: bool) -> dict[str, bool]:
    """For each mark whose use in the likes of 1,234 the cells settle: is it the decimal mark?"""
    decimal = set()
    grouping = set()
    for text in {_tidy(cell) for cell in cells if isinstance(cell, str)}:
        if reads_two_ways(text):
            continue
        if _PLAIN.fullmatch(text):
            decimal |= {mark for mark in _OTHER if mark in text}
        elif grouped := _GROUPED.fullmatch(text):
            grouping.add(grouped[1])
            decimal.add(grouped[2])
    if not semicolons and "," not in decimal and "." not in grouping:
        decimal.add(".")
    return {mark: mark in decimal for mark in _OTHER if (mark in decimal) != (mark in grouping)}


def stated_readings(decimal: str) -> dict[str, bool]:
    if decimal not in _OTHER:
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    return {decimal: True, _OTHER[decimal]: False}


def read_number(cell: Cell, readings: dict[str, bool], place: str) -> float:
    """A percentage is the number shown: 85 for 85%."""
    if not isinstance(cell, str):
        return float(cell)
    return float(read_numeral(cell, readings, place).removesuffix("%"))


def read_numeral(cell: str, readings: dict[str, bool], place: str) -> str:
    """The number as written, but with a decimal point and no thousands marks."""
    text = _tidy(cell)
    if two_ways := _TWO_WAYS.fullmatch(text):
        mark = two_ways[1]
        if mark not in readings:
            whole = text.replace(mark, "")
            raise InputError(
                f"{place}: “{cell}” could be {whole} or {text.replace(mark, '.')}. Write {whole} "
                f"or {text}0, to show which."
            )
        text = text if readings[mark] else text.replace(mark, "")
    elif not _PLAIN.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            fault = f"“{cell[:60]}” is not a number" if cell.strip() else "it is empty"
            raise InputError(f"{place}: {fault}. Write a plain number, such as 12.5, with no unit.")
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if abs(float(text)) > 1e300:
        raise InputError(f"{place}: “{cell[:60]}” is too large. Change the unit.")
    return f"{text}%" if is_percent(cell) else text


def without_noise(number: float) -> float:
    """0.9 for the 0.9000000000000001 that a spreadsheet makes of 1.1 − 0.2."""
    short = float(f"{number:.{SHORT_DIGITS}g}")
    noisy = float(f"{number:.15g}") != number and abs(number - short) <= NOISE * abs(number)
    return short if noisy else number
