"""Signs that a column was measured, and not set, although nobody has named it as a response."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from ...core.array_types import Floats
from . import names

BY_CHANCE = 0.002  # the p-value below which a column is seen to follow others
FOLLOWS = 0.7  # the least share of its variance that earlier columns explain


def _follows(column: Floats, earlier: Sequence[Floats]) -> bool:
    """Whether the columns before it predict it."""
    spare = len(column) - len(earlier) - 1
    if not earlier or spare < 2 or not np.ptp(column):
        return False
    x = np.column_stack(earlier)
    x = (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-300)
    y = (column - column.mean()) / column.std()
    left = float(np.mean((y - x @ np.linalg.lstsq(x, y, rcond=None)[0]) ** 2))
    p = special.betainc(spare / 2, len(earlier) / 2, min(left, 1))  # of the F test
    return bool(left < 1 - FOLLOWS and p < BY_CHANCE)


def signs_of_a_result(
    k: int, heading: str, first_response: int, columns: Sequence[int], numbers: Mapping[int, Floats]
) -> list[str]:
    """`columns` could all be factors, and `numbers` holds the values of the numeric ones."""
    signs = []
    if min(columns) < first_response < k:
        signs.append("it stands after a response")
    if names.meaning(heading, names.RESULT_HEADINGS):
        signs.append("its name is that of a result")
    if k not in numbers:
        return signs
    others = [len(set(values)) for j, values in numbers.items() if j != k]
    count = len(set(numbers[k]))
    if len(others) > 1 and count > len(numbers[k]) / 2 and count >= 2.5 * np.median(others):
        signs.append("it has far more values than the other columns")
    if _follows(numbers[k], [values for j, values in numbers.items() if j < k]):
        signs.append("it follows from the columns before it")
    return signs
