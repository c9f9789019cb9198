"""A program's results, from the last line that it printed or from a small file."""

import json
import os
import re
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files.formats.cells import Cell, as_text
from ...files.formats.encodings import decode
from ...files.formats.lines import Reading, read_lines
from ...files.formats.numbers import ambiguous_readings, looks_numeric, read_number
from ..attempt import RunFailed

MAX_BYTES = 1_000_000  # of a file of results, and of a log's end

_COLOUR = re.compile(r"\x1b\[[\d;?]*[A-Za-z]")
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?)", re.I)
# Only the first name may have spaces: a later one could not be told from the unit before it.
_FIRST_PAIR = re.compile(r"([^=:,;]{1,200}?)\s*[=:]\s*([^\s=:,;]+)")
_NEXT_PAIR = re.compile(
    r"(?:\s*[,;]\s*([^=:,;\d][^=:,;]{0,200}?)|\s+([^\s=:,;]+))\s*[=:]\s*([^\s=:,;]+)"
)


def _text(content: bytes) -> str:
    return _COLOUR.sub("", decode(content, None, None, lambda word: False).text)


def last_line(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - MAX_BYTES))
        lines = file.read().decode("utf-8", "replace").splitlines()
    tidy = (_COLOUR.sub("", line).strip() for line in reversed(lines))
    return next(filter(None, tidy), "")


def _value(text: str) -> float | str:
    """Fortran writes 1.5D+03."""
    return float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else text


def _pairs(line: str) -> dict[str, float | str] | None:
    if not (match := _FIRST_PAIR.match(line)):
        return None
    pairs = {match[1]: _value(match[2])}
    end = match.end()
    while match := _NEXT_PAIR.match(line, end):
        pairs[match[1] or match[2]] = _value(match[3])
        end = match.end()
    return None if line[end:].strip(" ,;") else pairs


def _stated(text: str) -> Any:
    """A number, a JSON object, or lines of name=value; or else None."""
    lines = [line.strip() for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    if len(lines) == 1 and _NUMBER.fullmatch(lines[0]):
        return _value(lines[0])
    if lines and lines[0].startswith("{"):
        try:
            return json.loads("\n".join(lines))
        except (ValueError, RecursionError):
            return None
    results: dict[str, float | str] = {}
    for line in lines:
        if (pairs := _pairs(line)) is None:
            return None
        results |= pairs
    return results or None


def _is_number(cell: Cell) -> bool:
    return cell != "" and (bool(_NUMBER.fullmatch(as_text(cell))) or looks_numeric(cell))


def _last_row(content: bytes) -> dict[str, float | str] | None:
    """Of a table under headings, such as a solver's history. Titles and remarks are passed over."""
    source = read_lines(content, lambda heading: False, Reading())
    lines = [line.cells for line in source.lines if not as_text(line.cells[0]).startswith("#")]
    rows = [cells for cells in lines if any(map(_is_number, cells))]
    if not rows:
        return None
    places = [k for k, cell in enumerate(rows[-1]) if cell != ""]
    # The first column may be pandas' index, which has no heading.
    needed = places[1:] or places
    above = lines[: lines.index(rows[0])]
    headed = (c for c in above if len(c) > needed[-1] and all(c[k] != "" for k in needed))
    if (headings := next(headed, None)) is None:
        return None
    readings = ambiguous_readings(rows[-1], semicolons=source.separator == ";")
    results = {}
    for heading, cell in zip_longest(map(as_text, headings), rows[-1], fillvalue=""):
        if heading:
            value = _value(as_text(cell))
            is_local = isinstance(value, str) and _is_number(cell)
            results[heading] = read_number(cell, readings, heading) if is_local else value
    return results


def results_printed(log: Path) -> Any:
    line = last_line(log)
    if (results := _stated(line)) is None:
        ending = f"its last line is “{line[:100]}”" if line else "it printed nothing"
        raise RunFailed(f"{ending}; print a number, name=value pairs or a JSON object")
    return results


def results_in(file: Path) -> Any:
    if not file.is_file():
        raise RunFailed(f"it did not write {file.name}")
    if file.stat().st_size > MAX_BYTES:
        raise RunFailed(f"{file.name} is larger than the limit of {MAX_BYTES // 10**6} MB")
    content = file.read_bytes()
    try:
        results = _stated(_text(content))
        if results is None:
            results = _last_row(content)
    except InputError as error:
        raise RunFailed(f"{file.name} cannot be read. {error}") from None
    if results is None:
        raise RunFailed(
            f"{file.name} must hold a number, name=value pairs, a JSON object, or a table with "
            "headings"
        )
    return results
