"""Cells of a workbook that hold just what they are given: text stays text."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ..experiment.sheet import Numeral, Verbatim
from .formats.numbers import looks_numeric

_BOLD = Font(bold=True)
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # as in pos_x1000_mm


class Formula(str):
    """One of our own, which holds nothing that a user wrote."""


def typed_cell(sheet: Any, value: Any) -> Any:
    """Typed by hand: openpyxl would make a formula of "=1+1", and drop a float's 17th digit."""
    if isinstance(value, Formula):
        return WriteOnlyCell(sheet, str(value))
    if isinstance(value, str) and not isinstance(value, Numeral):
        cell = WriteOnlyCell(sheet, _LIKE_AN_ESCAPE.sub("_x005F_", value))
        cell.data_type = "s"
        if isinstance(value, Verbatim) and looks_numeric(value):
            cell.number_format = "@"  # or editing 0072 would make 72 of it
        return cell
    digits, percent, _ = str(value).partition("%")
    cell = WriteOnlyCell(
        sheet, str(Decimal(digits).scaleb(-2)) if percent else str(Decimal(digits))
    )
    cell.data_type = "n"
    if percent:
        cell.number_format = f"0.{'0' * len(digits.partition('.')[2])}".rstrip(".") + "%"
    return cell


def append_row(sheet: Any, values: Iterable[Any], *, bold: bool = False) -> None:
    cells = [None if v is None or v != v or v == "" else typed_cell(sheet, v) for v in values]
    for cell in filter(None, cells if bold else ()):
        cell.font = _BOLD
    sheet.append(cells)


def set_widths(sheet: Any, widths: Iterable[int]) -> None:
    for k, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(k)].width = min(max(width + 3, 15), 50)
