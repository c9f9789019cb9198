"""The lines of an output that look like results, each with the flag that would read it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from .labels import NotFound, Value, after_label, in_group
from .output import Output
from .words import is_bookkeeping, is_rule, number_in, tells_of_a_fault

SEARCHED_LINES = 200
MOST_HINTS = 8
MOST_COLUMNS = 3  # of one row of bare numbers

_LABEL = re.compile(r"(?<![\w.])[^\W\d][\w.()/-]*(?: [^\W\d][\w.()/-]*){0,5}")
_FIGURES = re.compile(r"\s*(?<!\w)[-+.]*\d[-+.\deE]*")
_CELL = re.compile(r"[^\s,;|=:]+")


def _response_name(label: str) -> str:
    return re.sub(r"\W", "", label.title()) or "Result"


def _shown(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def _numbers(line: str) -> list[str]:
    return [cell for cell in _CELL.findall(line) if number_in(cell) is not None]


def _label_flags(output: Output, line: str) -> Iterator[str]:
    """For a named value, or for each of a table's headings."""
    if _numbers(line):
        labels = _LABEL.findall(line)[:1]
    else:
        labels = re.split(r"\s*[,;|\t]\s*" if re.search(r"[,;|\t]", line) else r"\s+", line)
    for label in filter(_LABEL.fullmatch, labels[:MOST_HINTS]):
        with suppress(NotFound):
            number = after_label(output, label)
            yield f'--read "{_response_name(label)}={label}" gives {_shown(number)}'


def _pattern_flags(output: Output, title: str, row: str) -> Iterator[str]:
    """For bare numbers below a title that has numbers of its own, such as a time."""
    cells = row.split()
    label = re.match(r"\W*([^\W\d]\w*(?: [^\W\d]\w*){0,5})", title)
    if not label or not _numbers(title) or _numbers(row) != cells:
        return
    for place, cell in enumerate(cells[:MOST_COLUMNS]):
        if not cell.isdigit():  # which would be a node's number
            pattern = label[1] + r".*\s+" + r"\S+\s+" * place + r"(\S+)"
            with suppress(NotFound):
                number = in_group(output, re.compile(pattern))
                name = _response_name(label[1].split()[0])
                yield f'--read-pattern "{name}={pattern}" gives {_shown(number)}'


def _last_number_flags(output: Output, line: str) -> Iterator[str]:
    """For a value that other numbers stand before, as in: stress at node 12 = 345."""
    label = _LABEL.match(line.strip())
    if label and (mark := re.search(r"\d\W*?([=:]|\bis)\s*[-+.]*\d", line)):
        pattern = rf"{re.escape(label[0].split()[0])}.*{mark[1]}\s*(\S+)"
        with suppress(NotFound):
            number = in_group(output, re.compile(pattern))
            name = _response_name(label[0].split()[0])
            yield f'--read-pattern "{name}={pattern}" gives {_shown(number)}'


def _hints(output: Output) -> Iterator[str]:
    """From the end, where results usually are."""
    seen = set()
    shapes = set()  # of the lines that were tried: a long history repeats a few
    below = ""
    for line in islice(output.lines_backwards(), SEARCHED_LINES):
        if is_rule(line):
            continue
        shape = _FIGURES.sub("0", f"{line}\n{below}")
        if shape not in shapes and not is_bookkeeping(line) and (_numbers(line) or _numbers(below)):
            shapes.add(shape)
            flags = [*_pattern_flags(output, line, below)] or [*_label_flags(output, line)]
            if not flags and not tells_of_a_fault(line):
                flags = [*_last_number_flags(output, line)]
            if new := [flag for flag in flags if flag not in seen]:
                seen.update(new)
                yield "\n      ".join([f"  {' '.join(line.split())[:100]}", *new])
        below = line


def hints(output: Output) -> list[str]:
    return list(islice(_hints(output), MOST_HINTS))[::-1]
