"""What a result's cell means, alone and in its column. This is decided here and nowhere else."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from .penalties import penalty_values


class Meaning(StrEnum):
    NUMBER = "number"
    BELOW = "below"  # a bound, as in <0.05
    ABOVE = "above"
    FAILED = "failed"  # these settings gave no result
    PENDING = "pending"  # still to come
    UNREAD = "unread"  # any other text: the run was made, and tells a model nothing


class Outcome(NamedTuple):
    meaning: Meaning
    value: float = math.nan  # the number, the bound, or a number that marks a failure


BOUNDS = (Meaning.BELOW, Meaning.ABOVE)
MEASURED = (Meaning.NUMBER, *BOUNDS)
FAILED_CELL = "failed"
FAILED_RUN_CELL = "run failed"  # where “failed” would be the opposite of a pass

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)%?", re.ASCII)
_SPREAD = re.compile(r" ?(?:±|\+/?-) ?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)? ?%?$")  # after a mean
_BOUND = re.compile(
    r"(?P<sign><=?|>=?|[≤≥⩽⩾]) ?(?P<number>[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?)"
    r"(?: ?[%°a-zμ][%°a-zμ/ ]{0,11})?",  # a unit may follow
    re.ASCII,
)
# What follows a bound's number may be a part of it, as in <5k or >2 million, and no unit.
_MULTIPLIER = re.compile(
    r".*\d(?:[fpnuμmk]| ?(?:[upx]|meg|mio|hundred|thousand|[mb]illion|times)\b.*| k)"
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
    r"|[-–—.*]|\?+|#?n/?a|nan|null|missing|pending|planned|running|waiting|in progress|"
    r"not (yet|run)|tb[adc]|to ?do|to come|待测|待定"
)
_REMARK = r"[.!]*(?: ?[(\[].*| ?[:;,] .*| [-–—] .*)?"  # as in “Pass.” and “fail (cracked)”
_YES = r"yes|y|true|ja|oui|wahr|是"
_PASS = re.compile(rf"(?:pass(?:ed|es)?|ok(?:ay)?|bestanden|合格|通过|{_YES}){_REMARK}", re.DOTALL)
_NO_PASS = re.compile(
    r"(?:no|n|false|nok|ng|not ok|no pass|not pass(?:ed)?|did not pass|nicht bestanden|nein|non|"
    rf"falsch|否|不合格|不通过){_REMARK}",
    re.DOTALL,
)
_FAIL = re.compile(
    rf"(?:fail(?:ed|s|ure)?|失败|失敗){_REMARK}", re.DOTALL
)  # of a test, or of a run


def _folded(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).casefold().replace("−", "-").strip()


def outcome_of(cell: str) -> Outcome:
    if not cell:
        return Outcome(Meaning.PENDING)
    if match := _NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_SPREAD.sub("", cell)):
        value = float(match[1])
        return Outcome(Meaning.NUMBER, value) if math.isfinite(value) else Outcome(Meaning.UNREAD)
    if match := _DURATION.fullmatch(cell):
        minutes = 60 * int(match[1] or 0) + int(match[2])
        seconds = 60 * minutes + Decimal(match[3].replace(",", "."))
        return Outcome(Meaning.NUMBER, float(seconds))
    text = _folded(cell)
    if _PENDING.fullmatch(text):
        return Outcome(Meaning.PENDING)
    if _FAILED.fullmatch(text):
        return Outcome(Meaning.FAILED)
    bound = _BOUND.fullmatch(text)
    is_kelvin = cell.endswith(" K")
    is_multiplied = _MULTIPLIER.fullmatch(text) and not is_kelvin
    if bound and not _THOUSANDS.fullmatch(bound["number"]) and not is_multiplied:
        value = float(bound["number"].replace(",", "."))
        if math.isfinite(value):
            return Outcome(Meaning.BELOW if bound["sign"][0] in "<≤⩽" else Meaning.ABOVE, value)
    return Outcome(Meaning.UNREAD)


def is_pass(cell: str) -> bool:
    return bool(_PASS.fullmatch(_folded(cell)))


def _is_fail(cell: str) -> bool:
    """But “failed: ” and a reason is how cdud itself marks a run that gave no result."""
    return bool(_FAIL.fullmatch(_folded(cell))) and not cell.startswith(f"{FAILED_CELL}: ")


def _is_no_pass(cell: str) -> bool:
    return bool(_NO_PASS.fullmatch(_folded(cell)))


def is_pass_or_fail(cell: str) -> bool:
    """By itself: “failed” alone is taken to be of the run."""
    is_of_the_run = _folded(cell).startswith(FAILED_CELL)
    return is_pass(cell) or _is_no_pass(cell) or (_is_fail(cell) and not is_of_the_run)


def _as_passes(cells: Sequence[str], outcomes: list[Outcome]) -> list[Outcome]:
    """A pass is 1, and its opposite 0. Among yes and no, a “failed” is of the run."""
    words = set(cells)
    values = dict.fromkeys(filter(_is_no_pass, words), 0.0)
    passes = list(filter(is_pass, words))
    if not (values and all(re.match(_YES, _folded(word)) for word in passes)):
        values |= dict.fromkeys(filter(_is_fail, words), 0.0)
    values |= dict.fromkeys(passes, 1.0)
    return [
        Outcome(Meaning.NUMBER, values[cell]) if cell in values else outcome
        for cell, outcome in zip(cells, outcomes, strict=True)
    ]


def outcomes_in(cells: Sequence[str], checked: Collection[int] = ()) -> tuple[Outcome, ...]:
    """Of a whole column. Beside a pass, "fail" is a result; and a penalty value is a failure.

    `checked` are the places of the cells that the user has found to be true results.
    """
    outcomes = [outcome_of(cell) for cell in cells]
    numbers = [value for meaning, value in outcomes if meaning == Meaning.NUMBER]
    if set(numbers) <= {0, 1} and any(is_pass(cell) or _is_no_pass(cell) for cell in set(cells)):
        return tuple(_as_passes(cells, outcomes))
    penalties = {Outcome(Meaning.NUMBER, value) for value in penalty_values(numbers)}
    return tuple(
        one._replace(meaning=Meaning.FAILED) if one in penalties and i not in checked else one
        for i, one in enumerate(outcomes)
    )


def failure_mark(cells: Sequence[str]) -> str:
    """What to write in this column for a run that gave no result."""
    return FAILED_RUN_CELL if any(map(is_pass, set(cells))) else FAILED_CELL


def result_value(cell: str) -> float:
    """61.2 for "61.2" and "61.2%"; NaN for "", "<0.05" and "failed"."""
    meaning, value = outcome_of(cell)
    return value if meaning == Meaning.NUMBER else math.nan


def is_pending(cell: str) -> bool:
    return outcome_of(cell).meaning == Meaning.PENDING


def is_measured(cell: str) -> bool:
    return outcome_of(cell).meaning in MEASURED or is_pass(cell)


def is_failure(cell: str) -> bool:
    return outcome_of(cell).meaning == Meaning.FAILED


def is_numeral(cell: str) -> bool:
    """Whether a file can hold it as a number, and lose nothing of it."""
    return bool(_NUMBER.fullmatch(cell)) and outcome_of(cell).meaning == Meaning.NUMBER


def none_passed(cells: Sequence[str]) -> bool:
    values = {one.value for one in outcomes_in(cells) if one.meaning in MEASURED}
    return values == {0} and any(map(_is_no_pass, set(cells)))


def is_duration(cell: str) -> bool:
    """Such a result counts in seconds."""
    return bool(_DURATION.fullmatch(cell))
