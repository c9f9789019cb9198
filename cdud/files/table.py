"""The one table reader: any CSV, TSV, XLSX or pasted text becomes a header and rows of cells."""

import re
import statistics
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from ..errors import InputError
from ..space.axes import plain
from . import text
from .disk import Source, read_bytes
from .numbers import Cell, ambiguous_readings, looks_numeric, read_number, stated_readings

MAX_ROWS = 5100  # that hold anything: the largest design, a header and some titles
MAX_LINES = 100_000  # blank ones included
MAX_COLUMNS = 256
HEADER_WITHIN = 40  # rows

NOTHING = ("", "-", "–", "—", "n/a", "na", "nan", "none", "null", "#n/a")  # an empty cell
_INDEX = re.compile(
    r"|#|№|n[or°º]\.?|id|index|idx|row|order|unnamed: \d+|"
    r"(run|trial|test|exp|experiment|std|row)[ _.]*(#|no\.?|nr\.?|number|order|id)?"
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\u00ad"))


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else plain(cell)


def folded(cell: Cell) -> str:
    """For matching names whatever their letter case, spacing or Unicode form."""
    return " ".join(
        unicodedata.normalize("NFKC", as_text(cell)).casefold().replace("_", " ").split()
    )


def is_index_heading(heading: str) -> bool:
    return bool(_INDEX.fullmatch(folded(heading)))


class Line(NamedTuple):
    number: int
    cells: list[Cell]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass(frozen=True)
class Table:
    header: list[str] | None
    lines: list[Line]  # all as wide as `positions`
    positions: list[int]  # each column's place in the file
    readings: dict[str, bool]
    notes: list[str]  # what was understood, for the user

    def column(self, k: int) -> list[Cell]:
        return [line.cells[k] for line in self.lines]

    def place(self, i: int, k: int) -> str:
        high, low = divmod(self.positions[k], 26)
        letters = (chr(64 + high) if high else "") + chr(65 + low)
        heading = f", “{self.header[k][:60]}”" if self.header and self.header[k] else ""
        number = self.lines[i].number
        return f"Cell {letters}{number} (row {number}{heading})"

    def number(self, i: int, k: int) -> float:
        cell = self.lines[i].cells[k]
        try:
            return read_number(cell, self.readings, "")
        except InputError as error:  # naming the place is slow, so it waits for a fault
            raise InputError(f"{self.place(i, k)}{error}") from None

    def counts_rows(self, k: int) -> bool:
        """Whether column k numbers the rows, from 0 or 1, in any order."""
        labels, n = {as_text(cell) for cell in self.column(k)}, len(self.lines)
        return any(labels == {str(i + first) for i in range(n)} for first in (0, 1))


def read_table(
    source: Source,
    is_heading: Callable[[str], bool],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """`is_heading` knows the expected column names, which show where the table starts."""
    content, separator = read_bytes(source), ""

    def knows(cell: Cell) -> bool:
        return is_heading(as_text(_clean(cell, guarded=True)))

    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or password-protected Excel file. Save it as plain XLSX.")
    if content.startswith(b"PK\x03\x04"):
        name, lines = _best_sheet(content, knows)
        notes = [f"Read the sheet “{name}”."]
    else:
        decoded, how = text.decode(content, encoding)
        separator, decoded = text.find_separator(decoded, knows)
        lines = list(_lines(text.split(decoded, separator), guarded=True))
        layout = text.SEPARATORS.get(separator)
        notes = [f"Read as text {f'separated by {layout}' if layout else 'in one column'} ({how})."]
    if not lines:
        raise InputError("The file is empty: it needs a row for each factor or run.")

    header, body = _find_header(lines, is_heading)
    body = _without_footnotes(body)
    if not body:
        raise InputError("The table has a header but no rows below it.")
    if skipped := len(lines) - len(body) - bool(header):
        notes.append(f"Skipped {skipped} title or note row{'s' * (skipped > 1)}.")
    notes.append(f"Row {header.number} is the header." if header else "There is no header row.")

    kept = [header, *body] if header else body
    positions = sorted({k for line in kept for k, cell in enumerate(line.cells) if cell != ""})
    if header and separator == "," and positions[-1] >= len(header.cells):
        wide = next(line for line in body if len(line.cells) > len(header.cells))
        raise InputError(
            f"Row {wide.number} has more cells than the header. Give every column a heading; if "
            "commas are decimal marks too, use semicolons between the cells."
        )
    rows = [Line(n, [cells[k] if k < len(cells) else "" for k in positions]) for n, cells in kept]
    headings = [as_text(cell) for cell in rows.pop(0).cells] if header else None
    if decimal is None:
        cells = chain.from_iterable(line.cells for line in rows)
        readings = ambiguous_readings(cells, semicolons=separator == ";")
    else:
        readings = stated_readings(decimal)
    if readings.get(","):
        notes.append("Commas in numbers are decimal marks.")
    return Table(headings, rows, positions, readings, notes)


def _clean(cell: Cell, guarded: bool) -> Cell:
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = cell.translate(_INVISIBLE)
    cell = " ".join(cell.split())
    return text.unguard(cell) if guarded else cell


def _lines(rows: Iterable[Sequence[Cell]], guarded: bool) -> Iterator[Line]:
    count = 0
    for number, row in enumerate(rows, start=1):
        width = len(row)
        while width and row[width - 1] == "":
            width -= 1
        if width > MAX_COLUMNS:
            raise InputError(f"Row {number} has {width} columns, but the limit is {MAX_COLUMNS}.")
        line = Line(number, [_clean(cell, guarded) for cell in row[:width]])
        count += bool(line.filled)
        if count > MAX_ROWS or (number > MAX_LINES and line.filled) or number > 11 * MAX_LINES:
            raise InputError(
                f"The table passes the limit of {MAX_ROWS} filled rows, within the first "
                f"{MAX_LINES} lines."
            )
        if line.filled:
            yield line


def _best_sheet(content: bytes, knows: Callable[[Cell], bool]) -> tuple[str, list[Line]]:
    """The first sheet that has the most expected headings in one row."""
    from .xlsx import sheets  # openpyxl is slow to import

    best: tuple[int, str, Iterable[Line]] = (-1, "", [])
    for name, rows in sheets(content):
        lines = _lines(rows, guarded=False)
        top = list(islice(lines, HEADER_WITHIN))
        known = max((sum(map(knows, line.cells)) for line in top), default=-1)
        if known > best[0]:
            best = known, name, chain(top, lines)
    return best[1], list(best[2])


def _find_header(
    lines: list[Line], is_heading: Callable[[str], bool]
) -> tuple[Line | None, list[Line]]:
    usual = statistics.median_high(line.filled for line in lines)
    known = [
        sum(is_heading(as_text(cell)) for cell in line.cells) for line in lines[:HEADER_WITHIN]
    ]
    at = known.index(max(known))
    wordy = sum(not looks_numeric(cell) for cell in lines[at].cells if cell != "")
    if known[at] >= 2 or (known[at] and (wordy == lines[at].filled or (at == 0 and usual == 1))):
        return lines[at], lines[at + 1 :]

    def numbers(line: Line) -> int:
        return sum(map(looks_numeric, line.cells))

    # With no known names: the data start at the first row that is about as numeric as most.
    typical = statistics.median_high(map(numbers, lines[:200]))
    at = next(i for i, line in enumerate(lines) if 2 * numbers(line) > typical or not typical)
    labels = [as_text(cell) for cell in lines[at].cells]
    if labels[0] == "" and labels[1:] == [str(k) for k in range(len(labels) - 1)]:
        return lines[at], lines[at + 1 :]  # as pandas writes unnamed columns
    while at and numbers(lines[at - 1]) and lines[at - 1].filled >= min(usual, max(usual - 1, 3)):
        at -= 1  # a faulty row of data, which must be reported and not dropped
    if at and not numbers(lines[at - 1]) and lines[at - 1].filled >= min(typical, usual, 2):
        return lines[at - 1], lines[at:]
    return None, lines[at:]


def _without_footnotes(body: list[Line]) -> list[Line]:
    """Drop lone remarks that start with # or stand apart below a table of several columns."""
    if not body or max(line.filled for line in body) < 2:
        return body

    def is_remark(line: Line) -> bool:
        return line.filled == 1 and not any(map(looks_numeric, line.cells))

    body = [
        line
        for line in body
        if not (is_remark(line) and str(line.cells[0]).startswith(("#", "```")))
    ]
    end = len(body)
    while is_remark(body[end - 1]):
        end -= 1
    apart = end < len(body) and body[end].number > body[end - 1].number + 1
    return body[:end] if apart else body
