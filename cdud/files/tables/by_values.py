"""Columns of numbers whose values say otherwise than their headings do.

NO may be a gas and Batch a size; and a serial number or a date may stand under any heading.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ...experiment.rows import Role, without_zero_decimal
from ...experiment.spelling import split_unit
from ..formats.cells import Caution, Cell, as_text
from .blocks import MOST_SKIPPED
from .names import TWO_SIDED_HEADINGS, meaning

LEAST_SERIAL = 100
LONG_SERIAL = (
    10_000  # from here on, numbers that differ by under a hundredth are serial in any order
)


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


def _counts(numbers: Sequence[int]) -> bool:
    return max(numbers) - min(numbers) + 1 <= MOST_SKIPPED * len(set(numbers))


def _are_settings(numbers: Sequence[int]) -> bool:
    """Numbers that label runs go up by ones; or at least each comes once, and in order."""
    if _counts(numbers) or _is_rising(numbers):
        return False
    step = math.gcd(*(number - numbers[0] for number in numbers))
    return step > 1 or len(set(numbers)) <= len(numbers) / 2


def _are_serial(numbers: Sequence[int]) -> bool:
    if len(set(numbers)) < len(numbers) or len(numbers) < 4:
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
        said = f"{name} holds what look like serial numbers, so it is no factor."
        return Judgement(False, said, is_serial=True)
    if not meaning(heading, TWO_SIDED_HEADINGS):
        return None
    if has_unit or _are_settings(numbers):
        said = f"{name} was taken as a factor, as its values do not number the runs."
        return Judgement(True, said)
    is_in_order = all(a <= b for a, b in pairwise(numbers))
    if _counts(numbers) and (is_in_order or len(set(numbers)) == len(numbers)):
        return None
    said = f"{name} was taken to number the runs or their groups, and not as a factor."
    return Judgement(False, said)
