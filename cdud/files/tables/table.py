"""The one table reader: any file or pasted text becomes a header and columns of cells."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from ...errors import InputError
from ...formatting import quoted
from ..formats.cells import RECALCULATE, Cell, Line, Uncalculated, as_text, column_letters, folded
from ..formats.lines import Reading, Source, read_lines
from ..formats.numbers import ambiguous_readings, read_number, read_numeral, stated_readings
from .headings import Vocabulary, arrange


@dataclass(frozen=True)
class Table:
    header: list[str] | None
    lines: list[Line]  # all as wide as `positions`
    positions: list[int]  # each column's place in the file
    notes: list[str]  # what was understood, for the user
    source: Source
    readings: dict[str, bool]  # whether a mark is the decimal one; see `with_readings`
    across: bool = False  # the file has these lines as its columns
    former: dict[str, str] = field(default_factory=dict)  # headings in the file, and as read
    decoded: tuple[int, ...] = ()  # the columns that had levels beside their values
    # For a column made of repeats side by side: the place in the file that each line's cell had.
    stacked: dict[int, list[int]] = field(default_factory=dict)

    def column(self, k: int) -> list[Cell]:
        return [line.cells[k] for line in self.lines]

    def heading(self, k: int) -> str:
        return self.header[k] if self.header else ""

    @property
    def labels(self) -> list[str]:
        """What the user calls each column: its heading if that is its alone, or else its letter."""
        headings = [self.heading(k) for k in range(len(self.positions))]
        return [
            heading if heading and headings.count(heading) == 1 else f"Column {column_letters(at)}"
            for heading, at in zip(headings, self.positions, strict=True)
        ]

    def stated(self, roles: Mapping[str, str] | None) -> dict[int, str]:
        """The user's roles by column. Their keys are headings, or letters."""
        if not isinstance(roles or {}, Mapping):
            raise InputError('roles must map headings to roles, as in {"Lot": "other"}.')
        labels = self.labels
        stated_roles = {}
        letters = [column_letters(at) for at in self.positions]
        for given, role in (roles or {}).items():
            name = self.former.get(given, given)
            exact = [k for k, label in enumerate(labels) if label == name]
            alike = [k for k, label in enumerate(labels) if folded(label) == folded(str(name))]
            lettered = [k for k, own in enumerate(letters) if name in (own, f"Column {own}")]
            hits = exact or alike or lettered
            if not hits:
                raise InputError(f"The table has no column “{name}”. It has {quoted(labels, 12)}.")
            stated_roles[hits[0]] = role
        return stated_roles

    def place(self, i: int, k: int) -> str:
        number = self.lines[i].number
        position = self.stacked[k][i] if k in self.stacked else self.positions[k]
        if self.across:
            number, position = position, number
        heading = f", “{self.heading(k)[:60]}”" if self.heading(k) else ""
        return f"Cell {column_letters(position)}{number} (row {number}{heading})"

    def number(self, i: int, k: int) -> float:
        try:
            return read_number(self.lines[i].cells[k], self.readings, "")
        except InputError as error:  # naming the place is slow, so it waits for a fault
            raise InputError(f"{self.place(i, k)}{error}") from None

    def numeral(self, i: int, k: int) -> str:
        cell = self.lines[i].cells[k]
        try:
            return read_numeral(cell, self.readings, "") if isinstance(cell, str) else as_text(cell)
        except InputError as error:
            raise InputError(f"{self.place(i, k)}{error}") from None

    def with_more(self, headings: Sequence[str], lines: list[Line]) -> "Table":
        """With further columns, which the file does not have and these lines do."""
        places = range(self.positions[-1] + 1, self.positions[-1] + 1 + len(headings))
        header = [*(self.header or [""] * len(self.positions)), *headings]
        return replace(self, header=header, lines=lines, positions=[*self.positions, *places])

    def with_readings(self, columns: Iterable[int], decimal: str | None) -> "Table":
        """Only columns of numbers have a say in what 1,234 means: a comment has none."""
        if decimal is None:
            cells = chain.from_iterable(map(self.column, columns))
            readings = ambiguous_readings(cells, semicolons=self.source.separator == ";")
        else:
            readings = stated_readings(decimal)
        notes = ["Commas in numbers are decimal marks."] if readings.get(",") else []
        return replace(self, readings=readings, notes=self.notes + notes)


def counts_rows(column: Sequence[Cell]) -> bool:
    """Whether the cells number the rows, from 0 or 1, in any order."""
    labels = {as_text(cell) for cell in column}
    n = len(column)
    return any(labels == {str(i + first) for i in range(n)} for first in (0, 1))


def read_source(content: bytes, words: Vocabulary, reading: Reading) -> Source:
    source = read_lines(content, words.is_heading, reading, words.our_sheet)
    if not source.lines:
        raise InputError("The file is empty: it needs a row for each factor or run.")
    return source


def table_in(source: Source, words: Vocabulary) -> Table:
    notes = list(source.notes)
    return squared_off(*arrange(source, words, notes), source, notes)


def squared_off(header: Line | None, body: list[Line], source: Source, notes: list[str]) -> Table:
    """Without the columns that hold nothing at all."""
    kept = [header, *body] if header else body
    positions = sorted({k for line in kept for k, cell in enumerate(line.cells) if cell != ""})
    for line in kept:
        for k, cell in enumerate(line.cells):
            if isinstance(cell, Uncalculated):
                raise InputError(
                    f"Cell {column_letters(k)}{line.number} is a formula with no saved value. "
                    f"{RECALCULATE}"
                )

    def picked(cells: list[Cell]) -> list[Cell]:
        return [cells[k] if k < len(cells) else "" for k in positions]

    rows = [Line(number, picked(cells), picked(written)) for number, cells, written in kept]
    headings = [as_text(cell) for cell in rows.pop(0).cells] if header else None
    return Table(headings, rows, positions, notes, source, {})
