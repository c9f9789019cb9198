"""The sheets of an XLSX workbook, strict or transitional.

openpyxl's streaming reader tells nothing of merged cells, hidden rows or formulas with no value.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime
from typing import IO, NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, range_boundaries

from .cells import Cell, Uncalculated
from .sheets import Row, Sheet, attributes, damage_explained, elements, local, shown
from .times import DAY, day, iso_seconds

_TRUE = ("1", "true")
_EAST_ASIAN_DATES = (*range(27, 32), 36, *range(50, 59))  # built in, but only in those locales


class _Book(NamedTuple):
    archive: zipfile.ZipFile
    strings: list[str]
    formats: list[str]  # of each style
    from_1904: bool


def _found(archive: zipfile.ZipFile, path: str) -> str | None:
    """Part names ignore case, and some programs write them with backslashes or escapes."""

    def key(name: str) -> str:
        return unquote(name).replace("\\", "/").lstrip("/").casefold()

    return next((name for name in archive.namelist() if key(name) == key(path)), None)


def _open(archive: zipfile.ZipFile, path: str) -> IO[bytes]:
    return archive.open(_found(archive, path) or path)


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The paths that a part refers to, by their ids and by their kinds."""
    folder, name = posixpath.split(part)
    links = {}
    with _open(archive, posixpath.join(folder, "_rels", f"{name}.rels")) as file:
        for link in map(attributes, elements(file, "Relationship")):
            target = link["Target"].replace("\\", "/")
            path = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
            if _found(archive, path):
                links[link["Id"]] = links[link["Type"].rpartition("/")[2]] = path
    return links


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    text = re.sub("_x([0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), text)
    # An emoji is escaped as two halves.
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _text(item: Element) -> str:
    """Its runs of text, without the phonetic guides of Japanese."""
    runs = [item, *(child for child in item if local(child.tag) == "r")]
    return _unescaped("".join(t.text or "" for run in runs for t in run if local(t.tag) == "t"))


def _formats(archive: zipfile.ZipFile, path: str) -> list[str]:
    codes = dict.fromkeys(_EAST_ASIAN_DATES, "yyyy") | dict(BUILTIN_FORMATS)
    ids: list[int] = []
    for group in elements(_open(archive, path), "numFmts", "cellXfs"):
        if local(group.tag) == "numFmts":
            codes |= {int(f.attrib["numFmtId"]): f.attrib["formatCode"] for f in group}
        else:
            ids = [int(style.get("numFmtId", 0)) for style in group]
    return [codes.get(number, "") for number in ids]


def sheets(archive: zipfile.ZipFile) -> Iterator[Sheet]:
    """The visible ones."""
    with damage_explained():
        main = _links(archive, "")["officeDocument"]
        links = _links(archive, main)
        parts = elements(_open(archive, main), "sheet", "workbookPr", "calcPr")
        entries = [attributes(element) for element in parts]
        strings = links.get("sharedStrings")
        book = _Book(
            archive,
            [_text(item) for item in elements(_open(archive, strings), "si")] if strings else [],
            _formats(archive, links["styles"]) if "styles" in links else [],
            any(fields.get("date1904") in _TRUE for fields in entries),
        )
        never_calculated = any(fields.get("fullCalcOnLoad") in _TRUE for fields in entries)
        for fields in entries:
            if "name" in fields and fields.get("state", "visible") == "visible":
                sheet = Sheet(fields["name"], never_calculated=never_calculated)
                sheet.rows = _rows(book, links[fields["id"]], sheet)
                yield sheet


def _rows(book: _Book, path: str, sheet: Sheet) -> Iterator[Row]:
    number = 0
    position = 0
    cells: list[Cell] = []
    with damage_explained():
        for element in elements(
            _open(book.archive, path), "c", "col", "mergeCell", opening=("row",)
        ):
            name = local(element.tag)
            hidden = element.get("hidden") in _TRUE
            if name == "c":
                letters = element.get("r", "").rstrip("0123456789")
                position = column_index_from_string(letters) if letters else position + 1
                cell = _cell(book, element)
                if any(local(child.tag) == "f" for child in element):
                    sheet.note_formula(number, position - 1, cell)
                if cell != "":
                    cells += [""] * (position - len(cells))
                    cells[position - 1] = cell
            elif name == "row":
                yield number, cells
                number = int(element.get("r", number + 1))
                position = 0
                cells = []
                if hidden:
                    sheet.hidden_rows.add(number)
            elif name == "mergeCell":
                left, top, right, bottom = range_boundaries(element.attrib["ref"])
                if left and top and right and bottom:
                    sheet.merged.append((range(top, bottom + 1), range(left - 1, right)))
            elif hidden:
                first, last = (int(element.attrib[end]) for end in ("min", "max"))
                sheet.hidden_columns.append(range(first - 1, last))
        yield number, cells


def _cell(book: _Book, element: Element) -> Cell:
    parts = {local(child.tag): child for child in element}
    kind = element.get("t", "n")
    if "is" in parts:
        return _text(parts["is"])
    value = parts["v"].text or "" if "v" in parts else ""
    unsaved = "v" not in parts or (not value and kind != "str")
    if "f" in parts and unsaved:
        return Uncalculated(f"={parts['f'].text or ''}")
    if not value or kind in ("str", "e", "inlineStr"):
        return _unescaped(value)
    if kind == "s":
        return book.strings[int(value)]
    if kind == "b":
        return "TRUE" if value in _TRUE else "FALSE"
    style = int(element.get("s") or 0)
    number_format = book.formats[style] if style < len(book.formats) else ""
    if kind != "d":
        return shown(float(value), number_format, book.from_1904)
    if (seconds := iso_seconds(value)) is None:
        return day(datetime.fromisoformat(value))
    usual = "[h]:mm:ss" if value.startswith("P") else "h:mm:ss"
    is_time = ":" in number_format and not re.search("[yd]", number_format.lower())
    return shown(seconds / DAY, number_format if is_time else usual, book.from_1904)
