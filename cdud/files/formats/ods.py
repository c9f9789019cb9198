"""The sheets of an OpenDocument workbook."""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element

from ...errors import MAX_COLUMNS, InputError, is_number
from .cells import SHEET_ERROR, Cell, Uncalculated
from .sheets import PASSWORD, Row, Sheet, attributes, damage_explained, elements, local, percent
from .times import clock, codes_like, day, iso_seconds

# One element can stand for a million rows. Past these many, the table is refused in any case.
MOST_REPEATS = 6000
MOST_CELLS = 4 * MAX_COLUMNS
_HIDDEN = ("collapse", "filter")
_MANIFEST = "META-INF/manifest.xml"
_TRUTHS = {"TRUE": 1, "FALSE": 0, "WAHR": 1, "FALSCH": 0, "VRAI": 1, "FAUX": 0}


def is_ods(archive: zipfile.ZipFile) -> bool:
    return bool({"content.xml", "encrypted-package"} & set(archive.namelist()))


def sheets(archive: zipfile.ZipFile) -> Iterator[Sheet]:
    """The visible ones. They share one file, so each is read whole."""
    hidden_styles: set[str] = set()
    sheet: Sheet | None = None
    rows: list[tuple[range, list[Cell]]] = []
    number = position = 0
    wanted = ("style", "table-column", "table-row")
    with damage_explained():
        if _MANIFEST in archive.namelist() and b"encryption-data" in archive.read(_MANIFEST):
            raise InputError(PASSWORD)
        for element in elements(archive.open("content.xml"), *wanted, opening=("table",)):
            name = local(element.tag)
            fields = attributes(element)
            hidden = fields.get("visibility") in _HIDDEN
            if name == "style":
                if any(attributes(child).get("display") == "false" for child in element):
                    hidden_styles.add(fields["name"])
            elif name == "table":
                yield from filter(None, [sheet])
                rows = []
                number = 1
                position = 0
                visible = fields.get("style-name") not in hidden_styles
                sheet = Sheet(fields["name"], _repeated(rows)) if visible else None
            elif sheet and name == "table-column":
                columns = range(position, position + int(fields.get("number-columns-repeated", 1)))
                if hidden:
                    sheet.hidden_columns.append(columns)
                position = columns.stop
            elif sheet:
                numbers = range(number, number + int(fields.get("number-rows-repeated", 1)))
                if (cells := _cells(element, number, sheet)) and len(rows) < MOST_REPEATS:
                    rows.append((numbers[:MOST_REPEATS], cells))
                    if hidden:
                        sheet.hidden_rows.update(numbers[:MOST_REPEATS])
                number = numbers.stop
        yield from filter(None, [sheet])


def _repeated(rows: list[tuple[range, list[Cell]]]) -> Iterator[Row]:
    return ((number, list(cells)) for numbers, cells in rows for number in numbers)


def _cells(row: Element, number: int, sheet: Sheet) -> list[Cell]:
    cells: list[Cell] = []
    position = 0
    for element in row:
        fields = attributes(element)
        repeats = int(fields.get("number-columns-repeated", 1))
        down, across = (int(fields.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            sheet.merged.append((range(number, number + down), range(position, position + across)))
        cell = _cell(element, fields) if local(element.tag) == "table-cell" else ""
        if "formula" in fields:
            sheet.note_formula(number, position, cell)
        if cell != "" and len(cells) < MOST_CELLS:
            cells += [""] * min(position - len(cells), MOST_CELLS) + [cell] * min(
                repeats, MOST_CELLS
            )
        position += repeats
    return cells


def _text(element: Element) -> str:
    spaces = " " * min(int(attributes(element).get("c", 1)), 100)
    own = {"s": spaces, "tab": "\t", "line-break": "\n"}.get(local(element.tag), element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)


def _cell(element: Element, fields: dict[str, str]) -> Cell:
    kind = fields.get("value-type")
    text = "\n".join(_text(child) for child in element if local(child.tag) == "p")
    if SHEET_ERROR.fullmatch(text):  # some programs save it with the value 0
        return text
    if kind in ("float", "currency", "percentage") and is_number(value := float(fields["value"])):
        if _TRUTHS.get(text.upper()) == value:
            return "TRUE" if value else "FALSE"
        padded = re.fullmatch(r"0\d+", text) and int(text) == value
        return percent(value) if kind == "percentage" else text if padded else value
    if kind == "date":
        return day(datetime.fromisoformat(fields["date-value"]))
    if kind == "time" and (seconds := iso_seconds(fields["time-value"])) is not None:
        return clock(seconds, codes_like(text, seconds))
    if kind == "boolean":
        return "TRUE" if fields["boolean-value"].lower() in ("true", "1") else "FALSE"
    if "formula" in fields and kind is None and not len(element):
        return Uncalculated(fields["formula"].partition(":")[2])
    return text or fields.get("string-value", "")
