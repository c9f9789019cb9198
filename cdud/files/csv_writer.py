"""Any table as CSV that a spreadsheet opens safely, and that reads back as it was."""

import re
from typing import Any

import pandas as pd

from ..experiment.sheet import Numeral, Verbatim
from .formats.cells import guard
from .formats.numbers import looks_numeric, reads_two_ways, stated_readings


def _cell_text(value: Any, decimal: str) -> str:
    if isinstance(value, str) and not isinstance(value, Numeral):
        harmless = isinstance(value, Verbatim) and looks_numeric(value)  # −5 is no formula
        text = value if harmless else guard(value)
        # Quoted for any separator: a spreadsheet may split at another than the one meant.
        return '"' + text.replace('"', '""') + '"' if re.search(r'[,;|"\t\r\n]', text) else text
    if value is None or value != value:
        return ""
    digits, percent, _ = str(value).partition("%")
    if decimal == ",":
        if reads_two_ways(digits):
            digits += "0"  # 1,250 → 1,2500
        digits = digits.replace(".", ",")
    return digits + percent


def csv_text(table: pd.DataFrame, decimal: str = ".") -> str:
    stated_readings(decimal)
    columns = [
        [_cell_text(value, decimal) for value in [name, *column.tolist()]]
        for name, column in table.items()
    ]
    if len(columns) == 1 and decimal == ",":  # nothing else shows that the comma is no separator
        columns = [[cell if cell.startswith('"') else f'"{cell}"' for cell in columns[0]]]
    separator = "," if decimal == "." else ";"
    return "".join(separator.join(row) + "\n" for row in zip(*columns, strict=True))


def csv_bytes(text: str) -> bytes:
    """Excel takes a CSV file for UTF-8 only if it starts with a byte-order mark."""
    return text.encode("utf-8-sig")
