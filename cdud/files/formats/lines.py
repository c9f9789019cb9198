"""The first stage of reading: from a file's bytes to its filled lines, within the limits."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from ...errors import MAX_COLUMNS, InputError
from ...formatting import named, quoted
from . import delimited
from .cells import (
    RECALCULATE,
    Caution,
    Cell,
    Line,
    Uncalculated,
    as_text,
    column_letters,
    folded,
    tidied,
    unguard,
)
from .encodings import decode
from .sheets import (
    ANSWER_SHEET,
    EQUATION_SHEET,
    LIST_SHEET,
    MAX_SHEETS,
    OUR_MARK,
    RESPONSES_HEADER,
    RESPONSES_SHEET,
    RULES_SHEET,
    Row,
    Sheet,
    open_archive,
)

MAX_ROWS = 5100  # that hold anything: the largest design, a header and some titles
MAX_LINES = 100_000  # blank ones included
HEADER_WITHIN = 40  # rows
_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"


class Reading(NamedTuple):
    """What the user has stated about a file. None: work it out."""

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None  # a name, or a number from 1
    language: str | None = None  # the user's locale, if not this computer's
    repeated: tuple[str, ...] = ()  # responses whose repeats may stand side by side


class Source(NamedTuple):
    lines: list[Line]
    notes: list[str]
    separator: str = ""  # none in a workbook
    quoted: bool = False  # every line starts with a quotation mark
    sheets: tuple[str, ...] = ()  # that hold anything
    encodings: tuple[tuple[str, str], ...] = ()  # close guesses, with a sample of each
    ours: bool = False  # a workbook that cdud wrote, whose cells are exact
    rules: tuple[str, ...] = ()  # on its sheet of constraints
    responses: tuple[Line, ...] = ()  # on its sheet of responses, below the header
    listed: tuple[Line, ...] = ()  # on its sheet of rows to choose from, with the header


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_lines(
    content: bytes, is_heading: Callable[[str], bool], reading: Reading, our_sheet: str = ""
) -> Source:
    """`is_heading` knows the expected column names."""

    def knows(cell: Cell) -> bool:
        return is_heading(as_text(tidied(unguard(cell))))

    if is_workbook(content):
        return _from_workbook(content, knows, reading.sheet, our_sheet)
    delimited.refuse_endless_lines(content)
    text, encoding, guesses, candidates = decode(content, reading.encoding, reading.language, knows)
    separator, text = delimited.find_separator(text, knows)
    lines = list(_lines(enumerate(delimited.split(text, separator), start=1), guarded=True))
    layout = delimited.SEPARATORS.get(separator)
    note = f"Read as text {f'separated by {layout}' if layout else 'in one column'} ({encoding})."
    if reading.sheet is not None:
        guesses.append(Caution("The file is not a workbook, so it has no sheet to choose."))
    quotes = delimited.quotes_first_cells(text)
    return Source(lines, [note, *guesses], separator, quotes, (), tuple(candidates.items()))


def _lines(rows: Iterable[Row | tuple[int, list[str]]], guarded: bool) -> Iterator[Line]:
    count = 0
    for number, row in rows:
        width = len(row)
        while width and row[width - 1] == "":
            width -= 1
        if width > MAX_COLUMNS:
            raise InputError(f"Row {number} has {width} columns, but the limit is {MAX_COLUMNS}.")
        written = [unguard(cell) if guarded else cell for cell in row[: MAX_COLUMNS + 1]]
        line = Line(number, [tidied(cell) for cell in written[:width]], written)
        count += bool(line.filled)
        if count > MAX_ROWS or (number > MAX_LINES and line.filled) or number > 11 * MAX_LINES:
            raise InputError(
                f"The table passes the limit of {MAX_ROWS} filled rows, within the first "
                f"{MAX_LINES} lines."
            )
        if line.filled:
            yield line


def _sheets(content: bytes) -> Iterator[Sheet]:
    from . import ods, xls, xlsx  # their libraries are slow to import

    if content.startswith(_OLE):
        return xls.sheets(content)
    archive = open_archive(content)
    return (ods if ods.is_ods(archive) else xlsx).sheets(archive)


def _peek(sheet: Sheet) -> list[Row]:
    """Its first filled rows, which stay to be read."""
    filled = (row for row in sheet.rows if any(cell != "" for cell in row[1]))
    top = list(islice(filled, HEADER_WITHIN))
    sheet.rows = chain(top, filled)
    return top


def _states_responses(sheet: Sheet, top: list[Row]) -> bool:
    """The user may have added a sheet of their own under that name."""
    header = top[0][1][: len(RESPONSES_HEADER)] if top else []
    return sheet.name == RESPONSES_SHEET and header == RESPONSES_HEADER


def _from_workbook(
    content: bytes, knows: Callable[[Cell], bool], wanted: str | int | None, our_sheet: str
) -> Source:
    """Unless one is `wanted`, the first sheet that has the most expected headings in one row."""
    tops = [(sheet, _peek(sheet)) for sheet in islice(_sheets(content), MAX_SHEETS)]
    ours = any(top[0][1][0] == OUR_MARK for _, top in tops if top)
    ruled = [sheet for sheet, _ in tops if ours and sheet.name == RULES_SHEET]
    rules = tuple(as_text(x.cells[0]) for sheet in ruled for x in _lines(sheet.rows, False))
    stating = [sheet for sheet, top in tops if ours and _states_responses(sheet, top)]
    responses = tuple(line for sheet in stating for line in _lines(sheet.rows, False))[1:]
    listing = [sheet for sheet, _ in tops if ours and sheet.name == LIST_SHEET]
    listed = tuple(line for sheet in listing for line in _lines(sheet.rows, False))
    tops = [(sheet, top) for sheet, top in tops if sheet not in ruled + stating + listing]
    known = {
        sheet.name: max(sum(map(knows, cells[:MAX_COLUMNS])) for _, cells in top)
        for sheet, top in tops
        if top
    }
    if not known:
        return Source([], [])
    names = [sheet.name for sheet, _ in tops]
    best = our_sheet if ours and known.get(our_sheet) else max(known, key=known.__getitem__)
    name = best if wanted is None else _sheet_name(names, wanted)
    sheet = tops[names.index(name)][0]
    notes = [f"Read the sheet “{name}”."]
    others = [
        other
        for other in known
        if other != name
        and not (ours and other in ("Runs", "Settings", ANSWER_SHEET, EQUATION_SHEET))
    ]
    if others and wanted is None:
        rival = any(known[other] >= known[name] / 2 for other in others)
        note = (
            f"The workbook also has {quoted(others)}, not read: choose the sheet to read another."
        )
        notes.append(Caution(note) if rival else note)
    # A spreadsheet keeps the apostrophes that guard our CSV; our own workbooks have none.
    lines = _with_merged_cells(list(_lines(sheet.rows, guarded=not ours)), sheet, notes)
    _check_zeros(lines, sheet, notes)
    return Source(
        lines,
        notes + _hidden_notes(lines, sheet),
        sheets=tuple(known),
        ours=ours,
        rules=rules,
        responses=responses,
        listed=listed,
    )


def _sheet_name(names: list[str], wanted: str | int) -> str:
    for alike in (str, folded):
        if hits := [name for name in names if alike(name) == alike(str(wanted))]:
            return hits[0]
    if str(wanted) in map(str, range(1, len(names) + 1)):
        return names[int(wanted) - 1]
    raise InputError(
        f"The workbook has no sheet “{wanted}”. Choose from {quoted(names, MAX_SHEETS)}."
    )


def _with_merged_cells(lines: list[Line], sheet: Sheet, notes: list[str]) -> list[Line]:
    """A merged cell shows in every row that it spans, and a number in every column too."""
    numbers = [line.number for line in lines]
    filled = 0
    for rows, columns in sheet.merged:
        within = lines[bisect_left(numbers, rows.start) : bisect_left(numbers, rows.stop)]
        if not within or within[0].number != rows.start or columns.start >= len(within[0].cells):
            continue
        top, *below = within
        cell = top.cells[columns.start]
        written = top.written[columns.start]
        spanned = columns[: 1 if isinstance(cell, str) else MAX_COLUMNS - columns.start]
        if (filled := filled + (len(below) + 1) * len(spanned) - 1) > MAX_ROWS * MAX_COLUMNS:
            raise InputError("The sheet's merged cells overlap. Save it again as XLSX or CSV.")
        for line in (top, *below):
            for cells, value in ((line.cells, cell), (line.written, written)):
                cells += [""] * (spanned.stop - len(cells))
                cells[spanned.start : spanned.stop] = [value] * len(spanned)
    if filled:
        notes.append("A merged cell counts in each row that it spans.")
    return lines


def _check_zeros(lines: list[Line], sheet: Sheet, notes: list[str]) -> None:
    """Programs that write formulas without calculating them save 0 as the value of each."""
    by_number = {line.number: line for line in lines}
    for column, rows in sheet.zero_formulas.items():
        if sheet.never_calculated and not sheet.computed_columns:
            for row in by_number.keys() & rows:
                by_number[row].cells[column] = Uncalculated("=")
        elif column not in sheet.computed_columns and len(rows) > 1:
            notes.append(
                Caution(
                    f"Every formula in column {column_letters(column)} is 0, so they may never "
                    f"have been calculated. {RECALCULATE}"
                )
            )


def _hidden_notes(lines: list[Line], sheet: Sheet) -> list[str]:
    width = max((len(line.cells) for line in lines), default=0)
    hidden: dict[str, list[int] | list[str]] = {
        "row": [line.number for line in lines if line.number in sheet.hidden_rows],
        "column": [
            column_letters(k) for k in range(width) if any(k in r for r in sheet.hidden_columns)
        ],
    }
    return [
        Caution(
            f"In the sheet, {named(noun, places)} {'is' if len(places) == 1 else 'are'} hidden, "
            "but "
            "read all the same. Delete what should not count."
        )
        for noun, places in hidden.items()
        if places
    ]
