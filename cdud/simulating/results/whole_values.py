"""Whether a number in a line is all of the value, and is the value that its label names.

Where that is in doubt, nothing is read: a part of a value would pass for a result.
"""

import re

from .words import is_unit, tells_of_a_fault

_MULTIPLIER = r"(?:[fpnuµμkMGT]|meg|Meg|MEG|thousand|million|billion)"
_GOES_ON = re.compile(
    rf"""
      [ ]?{_MULTIPLIER}(?![\w/*·^=:]|\s*[=:])           # 4.7k
    | [mK](?![\w/*·^²³])                                # 5m, which may be milli or metres
    | \s*(?:[xX×*·]|\*\*|\^)\s*[-+(]?\d | [⁰¹²³⁴-⁹⁻]    # 1.5 x 10^-3
    | [ ]?[eEdD][ ][-+]?\d                              # 1.5E 03
    | [ ][eEdD][-+]?\d+\b(?!\s*[=:])                    # 1.5 e-3
    | ['’_\u00a0\u2009\u202f]\d                         # 12'345
    | [ ]\d+/\d | [ ]/[ ]\d                             # fractions
    | [ ]?[-+–][ ]?[\d.]+(?:[eE][-+]?\d+)?[ij]\b        # 3 + 2i
    | [ ][-–][ ]\d | –\d | [ ]to[ ][-+]?\d | \.\.\d     # ranges
    | -(?![\w>-])                                       # a sign that trails
    | [ ]?(?:d|days?|h|hours?|m|min\w*)[ ,]+[\d.]+[ ]?(?:h|hours?|m|min\w*|s|sec\w*)\b  # 1 min 2 s
    """,
    re.X,
)
_IN_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2} \d{3}(?!\d)")  # 12 345.6 may be one number or two
_ATTACHED_WORD = re.compile(r"[^\W\d][^\s,;|)\]}<\"']*")
_LOOSE_SIGN = re.compile(r"(?<!-)[-–]\s+$|–$")
_BOUND_SIGN = re.compile(r"(?:^\s|[\s=:(])\s*(<=?|>=?|[≤≥])\s*$|^(<=?|[≤≥])\s*$")
_PLACE = re.compile(  # the number after such a word says where or when, and not how much
    r"\b(?:at|after|before|for|from|in|on|time|step|iter(?:ation)?|increment|cycle|node|element|"
    r"set|case|mode)\b[\s=:#(]*$",
    re.I,
)
_ANOTHER_VALUE = re.compile(r"\s*[\])]?\s*(?:[=:]|is\b|was\b)\s*[-+.]*\d")
_NAMED_ERROR = re.compile(r"\b(?:errors?|err)\b[\w ()]*[=:]?\s*[-+]?\.?\d", re.I)


def is_whole(number: str, after: str) -> bool:
    """`after` is the rest of its line."""
    attached = _ATTACHED_WORD.match(after)
    if attached and not is_unit(attached[0].rstrip(".")):
        return False
    return not (_GOES_ON.match(after) or _IN_GROUPS.match(number + after))


def is_the_labels(between: str, after: str) -> bool:
    """Of a number with this text between the label and it, and this after it."""
    if _PLACE.search(between) or _ANOTHER_VALUE.match(after) or _LOOSE_SIGN.search(between):
        return False
    # Another result may well be called an error.
    return not tells_of_a_fault(between) and not tells_of_a_fault(_NAMED_ERROR.sub("", after))


def bound_sign(between: str) -> str:
    """The < or > before a number, or nothing. An arrow, or the end of a tag, is none."""
    match = _BOUND_SIGN.search(between)
    is_arrow = between.rstrip().endswith("=>")
    return match[1] or match[2] if match and not is_arrow else ""
