"""The cells of a workbook's sheets."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from openpyxl import load_workbook

from ..errors import InputError, is_number
from .numbers import Cell

MAX_UNPACKED = 100_000_000
MAX_SHEETS = 20
_DAMAGED = "The file is not a readable XLSX workbook. Save it again as XLSX or CSV."


def sheets(content: bytes) -> Iterator[tuple[str, Iterator[list[Cell]]]]:
    """The name and rows of each visible sheet; a formula gives its last computed value."""
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if unpacked > MAX_UNPACKED:
            raise InputError(f"The workbook unpacks past the limit of {MAX_UNPACKED // 10**6} MB.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it skips
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    except InputError:
        raise
    except Exception as error:  # damage surfaces as anything from zlib, XML or openpyxl
        raise InputError(_DAMAGED) from error
    for sheet in visible[:MAX_SHEETS]:
        yield sheet.title, _rows(sheet)


def _rows(sheet: Any) -> Iterator[list[Cell]]:
    try:
        sheet.reset_dimensions()  # programs write wrong ones
        for row in sheet.iter_rows(values_only=True):
            yield [float(v) if is_number(v) else "" if v is None else str(v) for v in row]
    except Exception as error:
        raise InputError(_DAMAGED) from error
