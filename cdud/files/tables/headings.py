"""The second stage of reading: which lines are the header, which the body, and which neither."""

import re
import statistics
from collections.abc import Callable
from itertools import zip_longest
from typing import NamedTuple

from ...errors import InputError
from ...experiment.spelling import split_unit
from ...formatting import counted, named
from ..formats.cells import NOTHING, SHEET_ERROR, Caution, Cell, Line, as_text, folded
from ..formats.lines import HEADER_WITHIN, Source
from ..formats.numbers import looks_numeric
from ..formats.printed_cells import holds_a_number
from .names import REPEAT_NUMBER, REPEAT_WORD, RUN_HEADINGS, TOTALS, UNITS, meaning

MOST_STACKED = 3  # rows of headings under the first
_REPEAT = re.compile(rf"(?:(?i:{REPEAT_WORD}|y)[ _.#-]*)?({REPEAT_NUMBER})")
_AFTER_A_NUMBER = re.compile(r"(\S+) +#.*")


class Vocabulary(NamedTuple):
    """What a kind of table is expected to hold."""

    is_heading: Callable[[str], bool]
    is_body: Callable[[Line], bool]  # for a line with no number, which might be units instead
    our_sheet: str  # where a workbook of ours has such a table
    ordered: bool = False  # its columns have a usual order, so it can do without a header


def _numbers(line: Line) -> int:
    return sum(map(holds_a_number, line.cells))


def _commented(line: Line) -> bool:
    first = str(line.cells[0])
    return first.startswith(("#", "```")) and not SHEET_ERROR.fullmatch(first)


def _with_cells(line: Line, cells: list[Cell]) -> Line:
    return line._replace(cells=cells, written=cells)


def arrange(source: Source, words: Vocabulary, notes: list[str]) -> tuple[Line | None, list[Line]]:
    """The header, with a heading over each column of the body; and the body."""
    lines = [_without_trailing_remark(line, source.separator) for line in source.lines]
    header, above, body = _find_header(lines, words, source.separator)
    body = _without_remarks(body, header, words, source.separator, notes)
    skipped = len(lines) - len(body) - bool(header)
    if header is not None and body:
        header, body = _with_repeat_numbers(header, body)
        header = _aligned(header, body, source, notes)
        header, rest = _with_lower_headings(header, body, words, notes)
        header = _with_upper_headings(header, above)
        body = rest
    if not body:
        raise InputError("The table has a header but no rows below it.")
    if skipped:
        notes.append(f"Skipped {counted(skipped, 'title or note row')}.")
    notes.append(f"Row {header.number} is the header." if header else "There is no header row.")
    return header, body


def _without_trailing_remark(line: Line, separator: str) -> Line:
    if not separator or _commented(line) or not _numbers(line):
        return line
    marks = [k for k, cell in enumerate(line.cells) if re.match(r"#(\D|$)", str(cell))]
    if separator == " " and marks and folded(line.cells[marks[0]]) not in NOTHING:
        return _with_cells(line, line.cells[: marks[0]])
    if (match := _AFTER_A_NUMBER.fullmatch(str(line.cells[-1]))) and looks_numeric(match[1]):
        return line._replace(cells=[*line.cells[:-1], match[1]])
    return line


def _uncommented(line: Line, words: Vocabulary, separator: str) -> Line:
    """NumPy and others put # or % before the header."""
    first = as_text(line.cells[0])
    if separator == " " and first in ("#", "%"):
        return _with_cells(line, line.cells[1:] or [""])
    bare = first.lstrip("#%").lstrip()
    marked = words.is_heading(bare) or re.match("# (?!of )", first)
    if bare and separator and marked and not words.is_heading(first):
        return _with_cells(line, [bare, *line.written[1:]])._replace(cells=[bare, *line.cells[1:]])
    return line


def _find_header(
    lines: list[Line], words: Vocabulary, separator: str
) -> tuple[Line | None, Line | None, list[Line]]:
    """The header, the line above it, and all below."""
    top = [_uncommented(line, words, separator) for line in lines[:HEADER_WITHIN]]
    plain = [line for line in lines if not _commented(line)] or lines
    usual = statistics.median_high(line.filled for line in plain)

    def at(k: int) -> tuple[Line, Line | None, list[Line]]:
        return top[k] if k < len(top) else lines[k], lines[k - 1] if k else None, lines[k + 1 :]

    known = [sum(words.is_heading(as_text(cell)) for cell in line.cells) for line in top]
    # A remark may mention the factors too, so the line that is as wide as the table wins a tie.
    best = max(
        range(len(top)),
        key=lambda k: (known[k], not _commented(lines[k]) or top[k].filled == usual),
    )
    lone = not _numbers(top[best]) or (best == 0 and usual == 1)
    remark = words.ordered and _commented(lines[best]) and top[best].filled != usual
    if (known[best] >= 2 or (known[best] and lone)) and not remark:
        return at(best)

    # With no known names: the data start at the first row that is about as numeric as most.
    typical = statistics.median_high(map(_numbers, plain[:200]))
    first = lines.index(next(line for line in plain if 2 * _numbers(line) > typical or not typical))
    if _numbers_its_columns(lines[first], words):
        return at(first)

    def is_faulty_data(line: Line) -> bool:  # which must be reported, and not dropped as a title
        wide = line.filled >= min(usual, max(usual - 1, 3))
        return wide and bool(_numbers(line)) and not (_commented(line) and separator == " ")

    while first and is_faulty_data(lines[first - 1]):
        first -= 1
    wordy = first
    while wordy and first - wordy <= MOST_STACKED and not _numbers(lines[wordy - 1]):
        wordy -= 1
    fitting = [
        k
        for k in range(wordy, first)
        if at(k)[0].filled >= min(typical, usual, 2)
        and (not _commented(lines[k]) or len(at(k)[0].cells) == len(lines[first].cells))
    ]
    if not fitting:
        return None, None, lines[first:]
    return at(
        max(fitting, key=lambda k: (not _mostly_units(lines[k]), at(k)[0].filled >= usual, k))
    )


def _numbers_its_columns(line: Line, words: Vocabulary) -> bool:
    """As pandas heads unnamed columns, and as books head their tables of levels."""
    first, *labels = (as_text(cell) for cell in line.cells)
    counts = any(labels == [str(k + start) for k in range(len(labels))] for start in (0, 1))
    headed = not first or meaning(first, RUN_HEADINGS) or (words.is_heading(first) and labels[2:])
    return bool(counts and labels and headed)


def _mostly_units(line: Line) -> bool:
    units = sum(bool(re.fullmatch(UNITS["unit"], folded(cell))) for cell in line.cells)
    dashes = sum(cell in ("-", "–", "—") for cell in line.cells)  # for what has no unit
    return 2 * (units + dashes) > line.filled


def _without_remarks(
    body: list[Line], header: Line | None, words: Vocabulary, separator: str, notes: list[str]
) -> list[Line]:
    """Drop lines that start with #, and lone remarks set apart below a table of several columns."""
    plain = [line for line in body if not _commented(line)]

    def is_data(line: Line) -> bool:
        """Under a heading, # may also start a label, such as a sample's."""
        if not _commented(line) or not (header and separator != " "):
            return not _commented(line)
        first = as_text(header.cells[0])
        known = words.is_heading(first) or meaning(first, RUN_HEADINGS)
        of_numbers = known and any(looks_numeric(other.cells[0]) for other in plain)
        wide = _numbers(line) or len(line.written) >= len(header.cells)
        lone = line.filled == 1 < max(other.filled for other in body)
        return bool(wide and not lone and (words.is_body(line) or not of_numbers))

    if unused := [line.number for line in body if not is_data(line) and _numbers(line) > 1]:
        notes.append(Caution(f"Skipped {named('row', unused)}, marked with #."))
    body = list(filter(is_data, body))
    end = len(body)
    while end > 1 and body[end - 1].filled == 1 < body[0].filled and not _numbers(body[end - 1]):
        end -= 1
    apart = end < len(body) and body[end].number > body[end - 1].number + 1
    return body[:end] if apart else body


def without_totals(body: list[Line], notes: list[str]) -> list[Line]:
    """Rows of means or totals under runs leave most of the settings empty."""
    while len(body) > 1 and meaning(next(filter(None, body[-1].cells), ""), TOTALS):
        labels = {as_text(line.cells[0]) for line in body[:-1]}
        if body[-1].cells[0] in labels or not any(
            map(looks_numeric, labels | {*map(as_text, body[-1].cells)})
        ):
            break
        notes.append(Caution(f"Skipped row {body[-1].number}, which sums up the others."))
        body = body[:-1]
    return body


def _aligned(header: Line, body: list[Line], source: Source, notes: list[str]) -> Line:
    """Mend a header that is shorter or longer than its rows, where the cause is plain."""
    if not source.separator:
        return header
    width = max(len(line.cells) for line in body)
    if source.separator == " " and len(header.cells) > width:
        joined = re.sub(r"\0([(\[])", r" \1", "\0".join(map(as_text, header.cells)))
        header = _with_cells(header, [*joined.split("\0")])
        if len(header.cells) > width:
            raise InputError(
                f"Row {header.number} has {len(header.cells)} headings for {width} columns, and "
                "spaces do not show which is whose. Put quotation marks round a heading of "
                "several words, or separate the cells by commas or tabs."
            )
    if all(len(line.written) == len(header.written) + 1 for line in body):
        names = [as_text(line.cells[0]) for line in body]
        counting = all(name.isdecimal() and len(name) < 9 for name in names) and (
            [int(name) - int(names[0]) for name in names] == list(range(len(names)))
            and names[0] in ("0", "1")
        )
        headed = meaning(header.cells[0], RUN_HEADINGS) or len(header.written) > len(header.cells)
        overhangs = width > len(header.cells)
        if (
            overhangs
            and len(set(names)) == len(names)
            and (source.quoted or (counting and not headed))
        ):
            notes.append("The first column has no heading: it names the rows, as R writes them.")
            return _with_cells(header, ["", *header.cells])
    if width > len(header.cells):
        wide = next(line for line in body if len(line.cells) > len(header.cells))
        if source.separator == "," and len(wide.cells) > len(header.written):
            raise InputError(
                f"Row {wide.number} has more cells than the header. Give every column a heading; "
                "if commas are decimal marks too, use semicolons between the cells."
            )
        notes.append(
            Caution(f"Row {wide.number} has more cells than the header: the last have no name.")
        )
    return header


def _with_repeat_numbers(header: Line, body: list[Line]) -> tuple[Line, list[Line]]:
    """Take in a row that numbers the repeats under a heading, which spans their columns."""
    line, *rest = body
    pairs = zip_longest(header.cells, line.cells, fillvalue="")
    uppers, lowers = ([as_text(cell) for cell in cells] for cells in zip(*pairs, strict=True))
    spanning = [next(filter(None, uppers[k::-1]), "") for k in range(len(uppers))]
    numbers = [match[1] if (match := _REPEAT.fullmatch(lower)) else "" for lower in lowers]
    has_second = any(
        spanning[k] == spanning[k + 1] != "" and numbers[k : k + 2] in (["1", "2"], ["I", "II"])
        for k in range(len(numbers) - 1)
    )
    is_no_run = lowers[0] in ("", uppers[0]) or lowers[0].startswith(("(", "[", "°"))
    if not (rest and has_second and is_no_run):
        return header, body
    headings: list[Cell] = [
        f"{upper} #{number}" if number else _stacked(own, lower, lambda _: False)
        for upper, number, own, lower in zip(spanning, numbers, uppers, lowers, strict=True)
    ]
    return _with_cells(header, headings), rest


def _with_lower_headings(
    header: Line, body: list[Line], words: Vocabulary, notes: list[str]
) -> tuple[Line, list[Line]]:
    """Take in rows of units, or of further headings, that stand between header and numbers."""
    for _ in range(MOST_STACKED):
        line, *rest = body
        over_numbers = any(
            cell != "" and all(holds_a_number(x.cells[k]) for x in rest[-1:] if k < len(x.cells))
            for k, cell in enumerate(line.cells)
            if rest and k < len(rest[-1].cells)
        )
        if _numbers(line) or not over_numbers or words.is_body(line):
            break
        pairs = zip_longest(header.cells, line.cells, fillvalue="")
        headings = [_stacked(as_text(a), as_text(b), words.is_heading) for a, b in pairs]
        header = _with_cells(header, [*headings])
        notes.append(
            Caution(f"Row {line.number} has no number, so it was read as units or headings.")
        )
        body = rest
    return header, body


def _stacked(upper: str, lower: str, is_heading: Callable[[str], bool]) -> str:
    if folded(lower) in NOTHING or lower == upper or re.fullmatch(r"\(?units?:?\)?", folded(lower)):
        return upper
    if not upper or (is_heading(lower) and not _mostly_units(Line(0, [lower], []))):
        return lower
    unit = lower[1:-1] if lower[0] + lower[-1] in ("()", "[]") else lower
    name, own = split_unit(upper)
    if own == unit:
        return upper
    if own and _mostly_units(Line(0, [own], [])) and _mostly_units(Line(0, [unit], [])):
        return f"{name} ({max(own, unit, key=len)})"  # such as % and wt%
    return f"{re.sub(rf'[ /,]+{re.escape(unit)}$', '', upper)} ({unit})"


def _with_upper_headings(header: Line, above: Line | None) -> Line:
    """A column whose only heading is in the row above takes that."""
    if above is None or above.number != header.number - 1 or above.filled < 2 or _numbers(above):
        return header
    if _commented(above):
        return header
    pairs = zip_longest(header.cells, above.cells, fillvalue="")
    return _with_cells(header, [own or upper for own, upper in pairs])
