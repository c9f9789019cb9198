"""Delimited text: its separator, and its rows."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import islice

from ...errors import MAX_COLUMNS, InputError
from .numbers import looks_numeric

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
ONE_COLUMN = "\x1f"
SAMPLE_ROWS = 60
MAX_ROW_LENGTH = 1_000_000  # characters

_TOO_LONG = (
    f"A row passes the limit of {MAX_ROW_LENGTH:,} characters. A table has a line for each run or "
    f"factor, and at most {MAX_COLUMNS} columns."
)


def refuse_endless_lines(content: bytes) -> None:
    """Before decoding and splitting, each of which would multiply the memory that it takes."""
    span = 4 * MAX_ROW_LENGTH  # bytes: more than that many characters in any encoding
    for start in range(0, len(content) - span + 1, span):
        if all(content.find(end, start, start + span) < 0 for end in (b"\n", b"\r")):
            raise InputError(_TOO_LONG)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n", text))


def split(text: str, separator: str) -> Iterator[list[str]]:
    length = 0  # of the row being read, which quotation marks can stretch over many lines

    def lines() -> Iterator[str]:
        nonlocal length
        for line in _lines(text):
            if (length := length + len(line)) > MAX_ROW_LENGTH:
                raise InputError(_TOO_LONG)
            yield line.replace("\t", " ").strip() + "\n" if separator == " " else line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            length = 0
            yield row
    except csv.Error:
        raise InputError(
            f"Line {reader.line_num} has an overlong cell or a quotation mark that never closes."
        ) from None


def quotes_first_cells(text: str) -> bool:
    """As R does with its headings and row names."""
    lines = [line for line in islice(_lines(text), SAMPLE_ROWS) if line.strip()]
    return all(line.startswith('"') for line in lines)


def find_separator(text: str, is_heading: Callable[[str], bool]) -> tuple[str, str]:
    """The separator, and the text with any "sep=" line of Excel's left blank."""
    if stated := re.match(r'"?sep=([\t;|,])"?[ \t;,]*(?=[\r\n])', text, re.IGNORECASE):
        return stated[1], text[stated.end() :]
    lines = (line for line in islice(_lines(text), 200_000) if line.strip())
    sample = "".join(line[:15_000].rstrip("\r\n") + "\n" for line in islice(lines, SAMPLE_ROWS))

    def merit(separator: str) -> tuple[int, bool]:
        rows = [row[:300] for row in split(sample, separator)]
        headings = max((sum(map(is_heading, row)) for row in rows[:30]), default=0)
        rows = [row for row in rows if not "".join(row[:1]).startswith("#")] or rows
        divided = [row for row in rows if len(row) > 1]
        if separator == " ":  # which also divides the words of a one-column table
            divided = [row for row in divided if sum(map(looks_numeric, row)) > 1]
        fits = separator == ONE_COLUMN or len(divided) >= 0.5 * len(rows)
        if len(rows) > 1 and len(rows[0]) == 1 and is_heading(rows[0][0]) and headings == 1:
            named_rows = len(divided) == len(rows) - 1 and quotes_first_cells(sample)
            # A lone heading: the commas below it are decimal, unless R has named the rows.
            fits = separator == ONE_COLUMN or (named_rows and fits)
        return headings * fits, fits

    def is_regular(separator: str) -> bool:
        widths = {len(row) for row in split(sample, separator)}
        return len(widths) == 1 and min(widths) > 1

    separators = [*SEPARATORS, ONE_COLUMN]
    if not is_regular(" ") and any(map(is_regular, SEPARATORS)):
        separators.remove(" ")  # It would find a known heading in each of "Yield 1" and "Yield 2".
    return max(separators, key=merit), text
