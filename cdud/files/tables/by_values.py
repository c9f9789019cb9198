"""What a column's values say of its role, whatever its heading says.

NO may be a gas and Batch a size; and a serial number or a date may stand under any heading.
"""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ...experiment.rows import Role, without_zero_decimal
from ...experiment.spelling import spellings, split_unit
from ..formats.cells import Caution, Cell, as_text
from ..formats.numbers import looks_numeric
from .blocks import MOST_SKIPPED
from .names import NAME_HEADINGS, OWN_HEADINGS, RUN_HEADINGS, TWO_SIDED_HEADINGS, meaning

LEAST_SERIAL = 100
LONG_SERIAL = 10_000  # from here on, numbers that differ by under a hundredth are serial
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}([ T].*)?")
_TIME = re.compile(r"\d{1,2}:\d\d(:\d\d)?")


class Judgement(NamedTuple):
    is_factor: bool
    reason: str  # a sentence
    is_serial: bool = False  # then it is no result either

    @property
    def caution(self) -> Caution:
        other = "If it is none, say so" if self.is_factor else "If it is one, say so"
        role = Role.OTHER if self.is_factor else Role.FACTOR
        return Caution(f"{self.reason} {other} (roles, or --role HEADING={role}).")


def _whole_numbers(cells: Sequence[Cell]) -> list[int]:
    texts = [without_zero_decimal(as_text(cell)) for cell in cells]
    is_whole = all(text.isascii() and text.isdecimal() and len(text) < 19 for text in texts)
    return list(map(int, texts)) if is_whole else []


def _is_rising(numbers: Sequence[int]) -> bool:
    return all(a < b for a, b in pairwise(numbers))


def _is_in_order(numbers: Sequence[int]) -> bool:
    return all(a <= b for a, b in pairwise(numbers))


def _counts(numbers: Sequence[int]) -> bool:
    return max(numbers) - min(numbers) + 1 <= MOST_SKIPPED * len(set(numbers))


def _are_settings(numbers: Sequence[int]) -> bool:
    """Numbers that label runs go up by ones; or at least each comes once, and in order."""
    if _counts(numbers) or _is_rising(numbers):
        return False
    step = math.gcd(*(number - numbers[0] for number in numbers))
    return step > 1 or len(set(numbers)) <= len(numbers) / 2


def _are_serial(numbers: Sequence[int]) -> bool:
    """Dates count too, as a spreadsheet numbers them: they may repeat, but never go back."""
    is_distinct = len(set(numbers)) == len(numbers)
    if len(numbers) < 4 or not (is_distinct or _is_in_order(numbers)):
        return False
    low = min(numbers)
    is_close = low >= LONG_SERIAL and max(numbers) - low < low / 100
    is_stepped = math.gcd(*(number - low for number in numbers)) > 1
    return not is_stepped and (
        is_close or (low >= LEAST_SERIAL and _is_rising(numbers) and _counts(numbers))
    )


def judged_by_values(heading: str, cells: Sequence[Cell], role: Role) -> Judgement | None:
    """For a sheet whose factors are to be guessed. `role` is the column's by its heading."""
    numbers = _whole_numbers(cells)
    name = f"“{heading[:60]}”"
    has_unit = bool(split_unit(heading)[1])
    if len(set(numbers)) < 2:
        return None
    if role == Role.FACTOR:
        if has_unit or not _are_serial(numbers):
            return None
        said = f"{name} holds what look like serial numbers or dates, so it is no factor."
        return Judgement(False, said, is_serial=True)
    numbering = f"{name} was taken to number the runs or their groups, and not as a factor."
    if not meaning(heading, TWO_SIDED_HEADINGS):
        is_in_doubt = meaning(heading, RUN_HEADINGS) and _are_settings(numbers)  # ID 5, 10 and 20
        return Judgement(False, numbering) if is_in_doubt else None
    if has_unit or _are_settings(numbers):
        said = f"{name} was taken as a factor, as its values do not number the runs."
        return Judgement(True, said)
    if _counts(numbers) and (_is_in_order(numbers) or len(set(numbers)) == len(numbers)):
        return None
    return Judgement(False, numbering)


def category_labels(cells: Sequence[Cell]) -> list[str]:
    """The levels of a column that holds a few repeated labels; or none."""
    labels = sorted(spellings(map(as_text, cells)))
    repeated = 1 < len(labels) <= len(cells) / 2 and "" not in labels
    is_wordy = not any(
        looks_numeric(text) or _DATE.fullmatch(text) or _TIME.fullmatch(text) for text in labels
    )
    return labels if repeated and is_wordy else []


def why_passed_over(heading: str, cells: Sequence[Cell], is_before_the_results: bool) -> str:
    """Why a column of text is no factor; nothing, if nobody would have thought it one."""
    texts = [text for text in map(as_text, cells) if text]
    if kind := meaning(heading, OWN_HEADINGS):
        is_in_doubt = kind == "identity" and category_labels(cells)
        return "its heading is that of a label" if is_in_doubt else ""
    is_varied = len(set(texts)) > 1 and len(texts) > len(cells) / 2
    if not is_varied or any(map(_DATE.fullmatch, texts)):
        return ""
    has_amounts = all(re.match(r"-?[\d.,]+ ?[^\d.,:]", text) for text in texts)
    has_repeats = len(set(texts)) < len(texts) and not any(map(_TIME.fullmatch, texts))
    is_among_factors = is_before_the_results and not meaning(heading, NAME_HEADINGS)
    if has_amounts or has_repeats or is_among_factors:
        return "it holds neither plain numbers nor a few labels in every run"
    return ""
