"""An experiment as an XLSX workbook: the runs on one sheet, the settings and factors on another."""

import dataclasses
import io
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ..experiment.record import Experiment
from ..experiment.responses import Response
from ..experiment.sheet import Numeral, Verbatim
from .formats.numbers import looks_numeric
from .formats.sheets import OUR_MARK, RESPONSE_FIELDS, RESPONSES_SHEET, RULES_SHEET
from .tables.factor_rows import factor_rows
from .tables.response_rows import response_row

_BOLD = Font(bold=True)


def _cell(sheet: Any, value: Any) -> Any:
    """Typed by hand: openpyxl would make a formula of "=1+1", and drop a float's 17th digit."""
    if isinstance(value, str) and not isinstance(value, Numeral):
        cell = WriteOnlyCell(sheet, str(value))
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


def _append(sheet: Any, values: Iterable[Any], *, bold: bool = False) -> None:
    cells = [None if v is None or v != v or v == "" else _cell(sheet, v) for v in values]
    for cell in filter(None, cells if bold else ()):
        cell.font = _BOLD
    sheet.append(cells)


def _set_widths(sheet: Any, widths: Iterable[int]) -> None:
    for k, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(k)].width = min(max(width + 3, 15), 50)


def _facts(experiment: Experiment, runs: int) -> dict[str, Any]:
    facts: dict[str, Any] = {OUR_MARK: experiment.batches[-1].version, "runs": runs}
    if (search := experiment.search) is None:
        return facts
    if not search.outdated and runs == len(experiment.rows):
        facts[f"{search.settings.criterion.upper()}²"] = search.squared_discrepancy
    return facts | dataclasses.asdict(search.settings)


def workbook_bytes(experiment: Experiment, runs: pd.DataFrame) -> bytes:
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Runs")
    sheet.freeze_panes = "A2"
    _set_widths(sheet, map(len, runs.columns))
    _append(sheet, runs.columns, bold=True)
    for row in zip(*(column.tolist() for _, column in runs.items()), strict=True):
        _append(sheet, row)

    sheet = book.create_sheet("Settings")
    _set_widths(
        sheet, [max(16, *(len(f.name) for f in experiment.factors)), 18, 0, 0, 0, 0, 30, 25]
    )
    for name, value in _facts(experiment, len(runs)).items():
        if value is not None:
            _append(sheet, [name, str(value) if isinstance(value, bool | tuple) else value])
    sheet.append([])
    factors = factor_rows(experiment.factors)
    _append(sheet, factors.columns, bold=True)
    for factor in factors.to_numpy():
        _append(sheet, factor)

    if experiment.constraints:
        sheet = book.create_sheet(RULES_SHEET)
        _set_widths(sheet, [max(map(len, experiment.constraints))])
        for rule in experiment.constraints:
            _append(sheet, [rule])

    if stated := [one for one in experiment.responses.values() if one != Response(one.name)]:
        sheet = book.create_sheet(RESPONSES_SHEET)
        _set_widths(sheet, [max(len(response.name) for response in stated)])
        _append(sheet, RESPONSE_FIELDS, bold=True)
        for response in stated:
            _append(sheet, response_row(response))

    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
