"""A table's cells, whatever file they came from, and the notes made while reading them."""

import re
import unicodedata
from typing import NamedTuple

from ...formatting import plain

Cell = str | float

NOTHING = ("", "-", "–", "—", "n/a", "na", "nan", "none", "null", "#n/a")  # an empty cell
SHEET_ERROR = re.compile(r"#N/A|#NAME\?|#[A-ZÄÖÜ/0]+!|(Err|Fehler): ?\d{3}")
RECALCULATE = (
    "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Alt+F9 in Excel, "
    "Ctrl+Shift+F9 in LibreOffice), and save it."
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\u00ad"))
_FORMULA = re.compile(r"'*(?:[=@]|[+-].)", re.DOTALL)


class Caution(str):
    """A note on a guess, or on something left out, that the user should check."""


class Percent(float):
    """The number that a cell formatted as a percentage shows: 85, where it holds 0.85."""


class Uncalculated(str):
    """A formula whose value the workbook does not hold."""


class Line(NamedTuple):
    number: int
    cells: list[Cell]  # tidied, and without the empty ones at the end
    written: list[Cell]  # untidied, and all of them

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    def with_more(self, cells: list[Cell]) -> "Line":
        return Line(self.number, self.cells + cells, self.written + cells)


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return f"{plain(cell)}%" if isinstance(cell, Percent) else plain(cell)


def folded(cell: Cell) -> str:
    """For matching names whatever their letter case, spacing or Unicode form."""
    return " ".join(
        unicodedata.normalize("NFKC", as_text(cell)).casefold().replace("_", " ").split()
    )


def tidied(cell: Cell) -> Cell:
    if not isinstance(cell, str) or isinstance(cell, Uncalculated):
        return cell
    return " ".join((cell if cell.isascii() else cell.translate(_INVISIBLE)).split())


def guard(text: str) -> str:
    """An apostrophe in front stops a spreadsheet from running the text as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(cell: Cell) -> Cell:
    guarded = isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell)
    return str(cell)[1:] if guarded else cell


def column_letters(position: int) -> str:
    high, low = divmod(position, 26)
    return (column_letters(high - 1) if high else "") + chr(65 + low)
