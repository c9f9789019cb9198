"""The number that follows a label, or that a regular expression picks out."""

import math
import re
from collections.abc import Collection

from .output import Output
from .statements import lone_number, value_and_name
from .tables import last_table
from .whole_values import bound_sign, is_the_labels, is_whole
from .words import NO_NUMBER, is_harmless_footer, is_rule, number_in, tells_of_a_fault

CONTEXT = 65_536  # characters after a block, into which a match may reach

# Not the digits in x2 or m^-2; but those after a row of dots.
_NUMBER_START = r"(?:(?<![\w.^])(?<![\w^][-+])|(?<=\.\.))"
_FIRST_NUMBER = re.compile(
    rf"{_NUMBER_START}(?:(?:{NO_NUMBER}|[-+]?inf(?:inity)?)(?!\w)"
    r"|[-+]?(?:\d|(?<!\.)\.\d)(?:\d|\.(?!\.)|[,:/](?=\d)|[edq][-+]?\d|(?<=\d)[-+]\d+(?![.\d]))*)",
    re.I,
)
_UNIT_IN_BRACKETS = re.compile(r"\s*[\[(][^\])]*[\])](?=\s*[=:,;\t]|\s+[-+.\d])")

Value = float | str  # a number; or a bound, such as <0.001


class NotFound(Exception):
    """Its message says what is there instead."""


def _whole_word(label: str) -> re.Pattern[str]:
    """A solver may pad the spaces within a label."""
    first, *others = map(re.escape, label.split())
    # Looking back only after the first word lets the search skip to that, which is far quicker.
    start = rf"{first}(?<!\w{first})" if re.match(r"\w", label) else first
    after = r"(?!\w)" if re.search(r"\w$", label) else ""
    return re.compile(r"[ \t]+".join([start, *others]) + after)


def _last_match(output: Output, pattern: re.Pattern[str]) -> re.Match[str] | None:
    following = ""
    for block in output.blocks_backwards():
        last = None
        for match in pattern.finditer(block + following):
            if match.start() < len(block):
                last = match
        if last:
            return last
        following = (block + following)[:CONTEXT]
    return None


def _number_after(rest: str, rivals: Collection[str]) -> Value | None:
    """In the rest of a label's line; None if that holds no number. `rivals` are other labels."""
    if unit := _UNIT_IN_BRACKETS.match(rest):
        rest = rest[unit.end() :]
    if not (match := _FIRST_NUMBER.search(rest)):
        return None
    between = rest[: match.start()]
    is_anothers = between.count("=") > 1 or any(_whole_word(one).search(between) for one in rivals)
    is_empty_cell = re.search(r"[,;]\s*[,;]|[=:]\s*[,;]", between)
    if is_anothers or is_empty_cell:
        raise NotFound
    token = match[0].split(",")[0] if "," in between else match[0]
    if re.fullmatch(r"[^,]*\.[^,]*,[^,]*\..*", token):  # 1.5,2.5
        token = token.split(",")[0]
    after = rest[match.start() + len(token) :]
    number = number_in(token, comma_is_decimal=";" in between)
    if number is None or not is_whole(token, after) or not is_the_labels(between, after):
        raise NotFound
    return _bounded(bound_sign(between), number)


def _bounded(sign: str, number: float) -> Value:
    return f"{sign}{number!r}" if sign and math.isfinite(number) else number


def _is_remark(line: str) -> bool:
    """Below a table whose column the user has named, any words that tell of no fault."""
    is_words = re.match(r"\W*[^\W\d]{2}", line) and not _FIRST_NUMBER.match(line)
    return is_harmless_footer(line) or bool(is_words and not tells_of_a_fault(line))


def _number_below(output: Output, label: re.Pattern[str], line: str, below: str) -> Value:
    """For a label with no number in its line: the heading of a column, or of one value."""
    if tells_of_a_fault(label.sub("", line)):
        raise NotFound
    lines = [one for one in below.split("\n", 100)[:100] if not is_rule(one)]
    is_announced = line.rstrip().endswith((":", "="))
    if not is_announced:
        table = last_table(output, _is_remark) or {}
        columns = [value for heading, value in table.items() if label.search(heading)]
        if len(columns) == 1 and isinstance(columns[0], float):
            return columns[0]
    starts_with_number = [bool(_FIRST_NUMBER.match(one.strip())) for one in lines[:2]]
    is_one_value = (
        starts_with_number in ([True], [True, False]) and lone_number(lines[0]) is not None
    )
    if is_one_value or (is_announced and starts_with_number[:1] == [True]):
        number = _number_after(lines[0].strip(), ())
        assert number is not None
        return number
    raise NotFound


def after_label(output: Output, label: str, rivals: Collection[str] = ()) -> Value:
    """The first number after its last occurrence. An earlier one would be from an earlier step."""
    pattern = _whole_word(label)
    if not (match := _last_match(output, pattern)):
        raise NotFound(f"has no “{label}”")
    before = match.string[: match.start()].rpartition("\n")[2]
    rest, _, below = match.string[match.end() :].partition("\n")
    line = before + match[0] + rest
    if (pair := value_and_name(line)) and label in pair:
        return float(pair[label])
    try:
        number = _number_after(rest, rivals)
        return _number_below(output, pattern, line, below) if number is None else number
    except NotFound:
        shown = " ".join(line.split())[:80]
        raise NotFound(f"has no number for “{label}” in or below “{shown}”") from None


def in_group(output: Output, pattern: re.Pattern[str]) -> Value:
    """The number in the one group of its last match."""
    if not (match := _last_match(output, pattern)):
        raise NotFound(f"has no match for “{pattern.pattern}”")
    text = (match[1] or "").strip()
    digits = text.lstrip("<>=≤≥ ")
    if (number := number_in(digits)) is None:
        raise NotFound(f"has “{text[:40]}”, and no number, in the group of “{pattern.pattern}”")
    return _bounded(bound_sign(f" {text.removesuffix(digits)}"), number)
