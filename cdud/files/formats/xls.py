"""The sheets of an Excel 97–2003 workbook."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from ...errors import InputError
from .cells import Cell
from .sheets import PASSWORD, Row, Sheet, damage_explained, shown

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def _opened(content: bytes) -> Any:
    if _ENCRYPTED in content:
        raise InputError(PASSWORD)
    try:
        return xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise InputError(PASSWORD) from None
        raise


def sheets(content: bytes) -> Iterator[Sheet]:
    """The visible ones."""
    with damage_explained():
        book = _opened(content)
        for index in range(book.nsheets):
            source = book.sheet_by_index(index)
            book.unload_sheet(index)
            if not source.visibility:
                yield Sheet(
                    source.name,
                    _rows(book, source),
                    [(range(a + 1, b + 1), range(c, d)) for a, b, c, d in source.merged_cells],
                    {i + 1 for i, row in source.rowinfo_map.items() if row.hidden},
                    [range(k, k + 1) for k, column in source.colinfo_map.items() if column.hidden],
                )


def _rows(book: Any, source: Any) -> Iterator[Row]:
    with damage_explained():
        for i in range(source.nrows):
            yield i + 1, [_cell(book, cell) for cell in source.row(i)]


def _cell(book: Any, cell: Any) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        code = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        if not code and cell.ctype == xlrd.XL_CELL_DATE:
            code = "yyyy"
        return shown(float(cell.value), code or "", bool(book.datemode))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    return str(cell.value)
