"""What a result's cell means. This is decided here and nowhere else."""

import math
import re
import unicodedata
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple


class Meaning(StrEnum):
    NUMBER = "number"
    BELOW = "below"  # a bound, as in <0.05
    ABOVE = "above"
    FAILED = "failed"  # these settings gave no result
    PENDING = "pending"  # still to come
    UNREAD = "unread"  # any other text: the run was made, and tells a model nothing


class Outcome(NamedTuple):
    meaning: Meaning
    value: float = math.nan  # the number, or the bound


BOUNDS = (Meaning.BELOW, Meaning.ABOVE)
MEASURED = (Meaning.NUMBER, *BOUNDS)
FAILED_CELL = "failed"

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)%?", re.ASCII)
_BOUND = re.compile(
    r"(?P<sign><=?|>=?|[≤≥⩽⩾]) ?(?P<number>[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?)"
    r"(?: ?[%°a-zμ][%°a-zμ/ ]{0,11})?",  # a unit may follow
    re.ASCII,
)
# As a stopwatch shows it: 1:02:03, or 1:23.4. But 14:30 could be hours or minutes.
_DURATION = re.compile(
    r"(?:(\d{1,6}):(?=\d\d:)|(?=.*[.,]))(\d{1,4}):([0-5]\d(?:[.,]\d+)?)", re.ASCII
)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")  # or decimals: 1,250 could be either
_FAILED = re.compile(
    r"(run )?(fail(ed|ure|s)?|crash(ed)?|diverged|fehlgeschlagen|échec|失败|失敗)(\W.*)?", re.DOTALL
)
_PENDING = re.compile(
    r"|[-–—.*]|\?+|#?n/?a|nan|none|null|missing|pending|planned|running|waiting|in progress|"
    r"not (yet|run)|tb[adc]|to ?do|to come|待测|待定"
)


def outcome_of(cell: str) -> Outcome:
    if not cell:
        return Outcome(Meaning.PENDING)
    if match := _NUMBER.fullmatch(cell):
        value = float(match[1])
        return Outcome(Meaning.NUMBER, value) if math.isfinite(value) else Outcome(Meaning.UNREAD)
    if match := _DURATION.fullmatch(cell):
        minutes = 60 * int(match[1] or 0) + int(match[2])
        seconds = 60 * minutes + Decimal(match[3].replace(",", "."))
        return Outcome(Meaning.NUMBER, float(seconds))
    text = unicodedata.normalize("NFKC", cell).casefold().replace("−", "-").strip()
    if _PENDING.fullmatch(text):
        return Outcome(Meaning.PENDING)
    if _FAILED.fullmatch(text):
        return Outcome(Meaning.FAILED)
    bound = _BOUND.fullmatch(text)
    if bound and not _THOUSANDS.fullmatch(bound["number"]):
        value = float(bound["number"].replace(",", "."))
        if math.isfinite(value):
            return Outcome(Meaning.BELOW if bound["sign"][0] in "<≤⩽" else Meaning.ABOVE, value)
    return Outcome(Meaning.UNREAD)


def result_value(cell: str) -> float:
    """61.2 for "61.2" and "61.2%"; NaN for "", "<0.05" and "failed"."""
    meaning, value = outcome_of(cell)
    return value if meaning == Meaning.NUMBER else math.nan


def is_pending(cell: str) -> bool:
    return outcome_of(cell).meaning == Meaning.PENDING


def is_measured(cell: str) -> bool:
    return outcome_of(cell).meaning in MEASURED


def is_failure(cell: str) -> bool:
    return outcome_of(cell).meaning == Meaning.FAILED


def is_duration(cell: str) -> bool:
    """Such a result counts in seconds."""
    return bool(_DURATION.fullmatch(cell))
