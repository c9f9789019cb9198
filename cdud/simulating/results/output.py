"""A program's log or results file, read backwards a block at a time, whatever its size."""

import codecs
import re
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path

from ...files.formats.encodings import likeliest_encoding

BLOCK_BYTES = 2**20

_TERMINAL_CODES = re.compile(r"\x1b\[[\d;?]*[A-Za-z]|[\x00-\x08\x0e-\x1f\ufeff]")
_LINE_END = re.compile(r"\r*\n|[\r\f\v]")
_PLAIN_BYTES = bytes([*range(0x09, 0x0E), *range(0x20, 0x100)])
_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def wide_encoding(opening: bytes) -> str | None:
    """UTF-16 or UTF-32 with its byte order, if a file that opens so is in one of them."""
    for mark, encoding in _WIDE_MARKS.items():
        if opening.startswith(mark):
            return encoding
    if re.match(rb"(?:[^\0]\0){2}", opening):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[^\0]){2}", opening) else None


class Output:
    """`labels` are words that it may hold, which help to tell its code page.

    With `end_only`, no more than its last block is ever read.
    """

    def __init__(self, path: Path, labels: Collection[str] = (), *, end_only: bool = False) -> None:
        self._end_only = end_only
        self._path = path
        self._labels = labels
        self._size = path.stat().st_size
        self._wide_encoding = wide_encoding(self._read(0, 4))
        self._encoding = self._wide_encoding

    def _read(self, start: int, end: int) -> bytes:
        with self._path.open("rb") as file:
            file.seek(start)
            return file.read(end - start)

    def _first_whole_line(self, content: bytes) -> int:
        """Where it starts. A line that is longer than a block has to be cut."""
        for ending in "\n\r":
            mark = ending.encode(self._wide_encoding or "ascii")
            for match in re.finditer(re.escape(mark), content):
                if match.start() % len(mark) == 0 and match.end() < len(content):
                    return match.end()
        return 0

    def _is_label(self, word: str) -> bool:
        return any(word in label for label in self._labels)

    def _block_before(self, end: int) -> tuple[int, str]:
        """Where it starts, and its text."""
        start = max(end - BLOCK_BYTES, 0) // 4 * 4  # between two characters of a wide encoding
        content = self._read(start, end)
        skipped = self._first_whole_line(content) if start else 0
        content = content[skipped:]
        encoding = self._encoding or likeliest_encoding(content, self._is_label)
        if encoding != "utf-8":
            self._encoding = encoding  # a file has one code page, which is slow to guess
        text = content.decode(encoding, "replace")
        # Most blocks need neither pattern, and each costs more than all else here.
        if self._wide_encoding or "\ufeff" in text or content.translate(None, _PLAIN_BYTES):
            text = _TERMINAL_CODES.sub("", text)
        text = text.replace("\r\n", "\n")
        if any(mark in text for mark in "\r\f\v"):
            text = _LINE_END.sub("\n", text)
        return start + skipped, text.replace("\u2212", "-")

    @cached_property
    def _last_block(self) -> tuple[int, str]:
        return self._block_before(self._size)

    @property
    def ending(self) -> str:
        """The text of its last block, which is all of a small file."""
        return self._last_block[1]

    def blocks_backwards(self) -> Iterator[str]:
        """Each is whole lines, in their own order."""
        start, text = self._last_block
        yield text
        while start and not self._end_only:
            start, text = self._block_before(start)
            yield text

    def lines_backwards(self) -> Iterator[str]:
        """Those that are not blank. Tabs are kept, because they may stand for empty cells."""
        for block in self.blocks_backwards():
            for line in reversed(block.split("\n")):
                if line and not line.isspace():
                    yield line.strip(" ")

    def last_lines(self, count: int) -> list[str]:
        """In their own order."""
        return list(islice(self.lines_backwards(), count))[::-1]

    @property
    def last_line(self) -> str:
        return next(self.lines_backwards(), "").strip()
