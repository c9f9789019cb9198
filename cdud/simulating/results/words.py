"""The numbers, units and remarks that solvers print."""

import math
import re

from ...errors import InputError
from ...files.formats.numbers import looks_numeric, read_number

_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[edq][-+]?\d+)?"
_BARE_EXPONENT = r"(\d*\.\d\d+)([-+][1-3]\d\d)"  # Fortran drops the E of a three-digit exponent
_NUMBER = re.compile(rf"([-+]?)(?:{_DECIMAL}|{_BARE_EXPONENT}|inf|infinity)", re.I)

# What stands where a number could not be had. Fortran fills a field that overflows with stars.
NO_NUMBER = r"[-+]?(?:nan(?:\(\w*\))?|1\.#[a-z]+\d*)|\*{3,}|#?n/?a|none|null|missing|undefined"
_NO_NUMBER = re.compile(NO_NUMBER, re.I)

_BASE_UNIT = (
    r"(?:[fpnuµμmcdhkMGT]?(?:m|g|s|A|K|N|Pa|J|Wh|W|V|F|H|Hz|Ohm|ohm|Ω|S|C|L|l|mol|bar|eV|Nm|rad)"
    r"|°[CF]?|%|deg[CF]?|dB[Am]?|min|h|sec|rpm|ppm|psi|ksi|atm|lbf?|ft|in|mph|hp|1)"
    r"(?:\^?-?\d|[²³]|\*\*\d)?"
)
_UNIT = re.compile(rf"[\[(].*[\])]|-|{_BASE_UNIT}(?:[/*·.]{_BASE_UNIT})*")

_NO_FAULT = re.compile(
    r"\b(?:0|no|without|zero) (?:\w+ )?(?:errors?|failures?)|(?:errors?|failures?)\W+0(?![.\d])",
    re.I,
)
_FAULT = re.compile(
    r"\b(?:errors?|err|fatal|fail\w*|diverg\w*|abort\w*|abnormal\w*|exception|traceback|fault|"
    r"killed|crash\w*|singular|overflow|un(?:converged|stable|successful|finished)|incomplete|"
    r"not|non|no converg\w*|cannot|unable|interrupt\w*|exceed\w*|timed out|timeout|nan|fehler)\b",
    re.I,
)
_BOOKKEEPING = re.compile(
    r"elapsed|\bcpu|\bwall|clock|(?:run|execution|solver?|solution|comput\w+|"
    r"total(?:[ _]\w+){0,3})[ _]?time|"
    r"^\W*time(?: taken|\W*[=:])|duration|\btook\b|memory|progress|\d ?(?:[kMG]i?B|bytes)\b",
    re.I,
)
_GOOD_ENDING = re.compile(
    r"\b(?:done|finish\w*|end(?:ed)?|converged|complete\w*|success\w*|normal\w*|ok|bye|written|"
    r"wrote|saved|(?:generated|created|exported) (?:by|on|at|with|from)|copyright)\b|©|"
    r"^\W*(?:total\W+)?\d+ (?:steps|iterations|rows)\W*$",
    re.I,
)


def number_in(cell: str, *, comma_is_decimal: bool = False) -> float | None:
    """NaN for what stands in a number's place; None for other text, and for the likes of 1,234."""
    if match := _NUMBER.fullmatch(cell):
        sign, digits, exponent = match.groups()
        return float(f"{sign}{digits}e{exponent}" if digits else re.sub("[dDqQ]", "e", cell))
    if _NO_NUMBER.fullmatch(cell):
        return math.nan
    cell = re.sub(r"(?<=\d)[dD](?=[-+]?\d)", "e", cell)
    if not looks_numeric(cell):
        return None
    try:
        return read_number(cell, {",": True} if comma_is_decimal else {}, "")
    except InputError:
        return None


def is_unit(word: str) -> bool:
    return word != "1" and bool(_UNIT.fullmatch(word))


def tells_of_a_fault(text: str) -> bool:
    return bool(_FAULT.search(_NO_FAULT.sub("", text)))


def is_bookkeeping(line: str) -> bool:
    """Whether it is about the solver's own time or memory."""
    return bool(_BOOKKEEPING.search(line))


def is_rule(line: str) -> bool:
    """Such as a row of dashes. Stars are no rule: they may be a row that overflowed."""
    return not line.strip("-=_~+|#:/ \t") or not line.strip(",;\t")


def is_comment(line: str) -> bool:
    return line.startswith(("#", "%", "//"))


def is_harmless_footer(line: str) -> bool:
    """A remark that is not known to be harmless may say that the numbers above it are void."""
    is_known = is_rule(line) or is_comment(line) or is_bookkeeping(line)
    return bool(is_known or _GOOD_ENDING.search(line)) and not tells_of_a_fault(line)
