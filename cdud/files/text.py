"""Delimited text: its encoding, its separator, and the guard against spreadsheet formulas."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from ..errors import InputError
from .numbers import looks_numeric

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
ONE_COLUMN = "\x1f"
SAMPLE_ROWS = 60

_MARKED = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LEGACY = ["cp1252", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1250", "cp1253"]
_FORMULA = re.compile(r"'*(?:[=@]|[+-].)", re.DOTALL)


def guard(text: str) -> str:
    """An apostrophe in front stops a spreadsheet from running the text as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and a phrase for how it was decoded."""
    guessed = False
    encoding = encoding or _unicode_form(content)
    if encoding is None:
        encoding, guessed = _legacy_page(content), True
    try:
        text = content.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(
            f"The file is not text in the encoding {encoding}. Save it as CSV UTF-8, or as XLSX."
        ) from None
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise InputError("The file is not a table. Save it as CSV, TSV or XLSX.")
    name = encoding.upper().removesuffix("-SIG")
    return (
        text,
        f"{name}, a guess: if the names look wrong, state the encoding" if guessed else name,
    )


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKED:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > min(len(content), 2000) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        readable = content.decode("utf-8", "replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", readable)) <= readable.count("\ufffd") * 2:
            return None
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"The file is UTF-8 but for a stray byte in line {line}. Retype that line, or state "
            "the encoding."
        ) from None
    return "utf-8"


def _legacy_page(content: bytes) -> str:
    """Western text has lone accents, on which statistical detection is unreliable."""
    words = b" ".join(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", content[:20_000]))
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", words):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_LEGACY, threshold=1.0).best()
    return best.encoding if best else "latin-1"


def split(text: str, separator: str) -> Iterator[list[str]]:
    if separator == " ":
        text = "\n".join(line.strip() for line in text.splitlines())
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error:
        raise InputError(
            f"Line {reader.line_num} has an overlong cell or a quotation mark that never closes."
        ) from None


def find_separator(text: str, is_heading: Callable[[str], bool]) -> tuple[str, str]:
    """The separator, and the text with any "sep=" line of Excel's left blank."""
    if stated := re.match(r'"?sep=([\t;|,])"?[ \t;,]*(?=[\r\n])', text, re.IGNORECASE):
        return stated[1], text[stated.end() :]
    lines = (line for line in io.StringIO(text, newline=None) if line.strip())
    sample = "".join(line[:20_000] for line in islice(lines, SAMPLE_ROWS))

    def merit(separator: str) -> tuple[int, bool]:
        rows = list(split(sample, separator))
        headings = max((sum(map(is_heading, row[:300])) for row in rows[:30]), default=0)
        divided = [row for row in rows if len(row) > 1]
        if separator == " ":  # which also divides the words of a one-column table
            divided = [row for row in divided if sum(map(looks_numeric, row[:300])) > 1]
        fits = separator == ONE_COLUMN or len(divided) >= 0.5 * len(rows)
        if len(rows) > 1 and len(rows[0]) == 1 and is_heading(rows[0][0]) and headings == 1:
            fits = separator == ONE_COLUMN  # a lone heading: the commas below it are decimal
        return headings * fits, fits

    return max([*SEPARATORS, ONE_COLUMN], key=merit), text
