"""Numbers such as 1e10 or −999, which a simulator returns in place of a result."""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median

SMALLEST = 999  # in size
SPANS_AWAY = 5  # how far nines must lie from the true results, in those results' span
TIMES_LARGER = 100  # how much larger than all of them a power of ten must be
FAR_LARGER = 1e4  # the same for any other number that comes several times
HUGE = 1e30  # as the largest floats are; such a number needs to come only once
ROUND_DIGITS = 2


def _digits(value: float) -> str:
    """Its significant ones."""
    return f"{abs(value):.11e}".partition("e")[0].replace(".", "").rstrip("0")


def _is_nines(value: float) -> bool:
    return abs(value) >= SMALLEST and bool(re.fullmatch("9{3,}", _digits(value)))


def _is_power_of_ten(value: float) -> bool:
    return abs(value) >= 1e5 and _digits(value) == "1"


def looks_like_penalty(value: float) -> bool:
    """By its own digits alone."""
    return abs(value) >= HUGE or _is_nines(value) or _is_power_of_ten(value)


def _stands_apart(value: float, results: Sequence[float]) -> bool:
    low = min(results)
    high = max(results)
    if _is_nines(value):
        distance = max(low - value, value - high)
        return value < 0 <= low or distance > SPANS_AWAY * max(high - low, abs(high) / 10)
    sizes = [abs(result) for result in results if result] or [1.0]
    needed = TIMES_LARGER if _is_power_of_ten(value) else FAR_LARGER
    # Where all results are round, as in a series of dilutions, one more proves little.
    if value < HUGE and (median(len(_digits(size)) for size in sizes) <= ROUND_DIGITS):
        needed = max(needed, max(sizes) / min(sizes))
    return abs(value) >= needed * max(sizes)


def penalty_values(numbers: Sequence[float]) -> set[float]:
    """Those of a column's numbers that are plainly marks, by their digits and their distance."""
    large = Counter(value for value in numbers if abs(value) >= SMALLEST)
    top = max(large, key=abs, default=None)
    marks = {
        value
        for value, count in large.items()
        if looks_like_penalty(value) or (value == top and count > 1)
    }
    while marks:
        results = [value for value in numbers if value not in marks]
        apart = {value for value in marks if len(results) > 1 and _stands_apart(value, results)}
        if apart == marks:
            break
        marks = apart
    return marks
