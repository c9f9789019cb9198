"""A design as an XLSX workbook: the runs on one sheet, the settings and factors on another."""

import dataclasses
import io
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from .factor_table import FIELDS, factor_rows

if TYPE_CHECKING:
    from ..library.design import Design

_BOLD = Font(bold=True)


def _append(sheet: Any, values: Iterable[Any], *, bold: bool = False) -> None:
    cells: list[Any] = []
    for value in values:
        if value is None or value != value or value == "":
            cells.append(None)
            continue
        # Typed by hand: openpyxl would make a formula of "=1+1", and drop a float's 17th digit.
        cell = WriteOnlyCell(sheet, value if isinstance(value, str) else repr(value))
        cell.data_type = "s" if isinstance(value, str) else "n"
        if bold:
            cell.font = _BOLD
        cells.append(cell)
    sheet.append(cells)


def _set_widths(sheet: Any, widths: Iterable[int]) -> None:
    for k, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(k)].width = min(max(width + 3, 15), 50)


def workbook_bytes(design: "Design", runs: pd.DataFrame) -> bytes:
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Runs")
    sheet.freeze_panes = "A2"
    _set_widths(sheet, map(len, runs.columns))
    _append(sheet, runs.columns, bold=True)
    for row in zip(*(column.tolist() for _, column in runs.items()), strict=True):
        _append(sheet, row)

    sheet = book.create_sheet("Settings")
    _set_widths(sheet, [max(16, *(len(f.name) for f in design.factors)), 18, 0, 0, 0, 0, 30])
    facts = {
        "cdud version": design.version,
        "runs": len(design.table),
        f"{design.settings.criterion.upper()}²": design.squared_discrepancy,
        **dataclasses.asdict(design.settings),
    }
    for name, value in facts.items():
        if value is not None:
            _append(sheet, [name, str(value) if isinstance(value, bool | tuple) else value])
    sheet.append([])
    _append(sheet, FIELDS, bold=True)
    for factor in factor_rows(design.factors).to_numpy():
        _append(sheet, factor)

    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
