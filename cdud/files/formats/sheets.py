"""What the three workbook formats share: a sheet, and the cell that a number's format shows."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import IO
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from ...errors import InputError, is_number
from .cells import Cell, Percent, Uncalculated
from .times import DAY, clock, day

MAX_UNPACKED = 100_000_000
MAX_SHEETS = 20
OUR_MARK = "cdud version"  # the first cell of the Settings sheet in a workbook of ours
RULES_SHEET = "Constraints"  # in such a workbook: a rule in each row
LIST_SHEET = "List"  # the rows to choose from, under their headings
RESPONSES_SHEET = "Responses"  # and a response in each row, under this header:
RESPONSES_HEADER = ["response", "unit", "low", "high", "goal", "weight", "worst", "log", "noisy"]
# Older workbooks lack the last of these.
RESPONSE_FIELDS = [*RESPONSES_HEADER, "negligible", "checked", "acceptable_share"]
ANSWER_SHEET = "Answer"  # which is only written
EQUATION_SHEET = "Equation"  # the same
PASSWORD = "The workbook has a password. Save a copy without one, as XLSX."
DAMAGED = "The file is not a readable XLSX, XLS or ODS workbook. Save it again as XLSX or CSV."

Row = tuple[int, list[Cell]]  # its number, from 1, and its cells


@dataclass
class Sheet:
    """The other fields fill as `rows` is read. Rows count from 1, and columns from 0."""

    name: str
    rows: Iterator[Row] = field(default_factory=lambda: iter(()))
    merged: list[tuple[range, range]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    never_calculated: bool = False  # so says its workbook: its formulas' zeros may hold a place
    zero_formulas: dict[int, list[int]] = field(default_factory=dict)  # their rows, by column
    computed_columns: set[int] = field(default_factory=set)  # with a formula that is not 0

    def note_formula(self, row: int, column: int, cell: Cell) -> None:
        if cell == 0:
            self.zero_formulas.setdefault(column, []).append(row)
        elif cell != "" and not isinstance(cell, Uncalculated):
            self.computed_columns.add(column)


@contextmanager
def damage_explained() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # damage surfaces as anything from zlib, XML or a parser
        raise InputError(DAMAGED) from error


def open_archive(content: bytes) -> zipfile.ZipFile:
    with damage_explained():
        archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
        raise InputError(f"The workbook unpacks past the limit of {MAX_UNPACKED // 10**6} MB.")
    return archive


def local(name: str) -> str:
    """Without its namespace, which is all that strict Open XML changes."""
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {local(name): value for name, value in element.attrib.items()}


def elements(part: IO[bytes], *names: str, opening: tuple[str, ...] = ()) -> Iterator[Element]:
    """Each element of `names` when whole, and of `opening` as it starts. The rest is let go."""
    parents: list[Element] = []
    within = 0
    for event, element in iterparse(part, ("start", "end")):
        name = local(element.tag)
        if event == "start":
            parents.append(element)
            within += name in names
            if name in opening and not within:
                yield element
            continue
        parents.pop()
        within -= name in names
        if not within and name in names:
            yield element
        if not within and parents:
            parents[-1].remove(element)


def percent(fraction: float) -> Percent:
    return Percent(Decimal(repr(fraction)).scaleb(2))


@lru_cache(maxsize=256)
def _codes(number_format: str) -> str:
    """The format for positive numbers, less its literal text and colours."""
    bare = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', "", number_format.lower())
    return bare.partition(";")[0].replace("general", "")


def shown(number: float, number_format: str, from_1904: bool) -> Cell:
    """A percentage, date or padded number as it appears, but with no digit rounded away."""
    codes = _codes(number_format)
    if not is_number(number):
        return "#NUM!"
    if "%" in codes:
        return percent(number)
    if re.fullmatch("00+", codes) and number >= 0 and number.is_integer():
        padded = f"{int(number):0{len(codes)}}"
        return padded if padded.startswith("0") else number
    if not re.search("[ymdhs]", codes) or not 0 <= number < 2_900_000:
        return number
    if not re.search("[yd]|mmm", codes):
        return clock(number * DAY, codes)
    elapsed = timedelta(seconds=round(number * DAY))
    return day((datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)) + elapsed)
