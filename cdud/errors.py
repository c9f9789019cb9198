"""What bad input raises, and the checks that several modules share."""

import math
import numbers
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from .core.array_types import Floats

MAX_RUNS = 5000
MAX_FACTORS = 200
MAX_MODEL_RUNS = 1000
MAX_COLUMNS = 256  # in a table read or written
MAX_TEXT = 200  # characters in a name
UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class InputError(ValueError):
    """Bad input. The message names the factor, row or option, and says what would be right."""


class InputWarning(UserWarning):
    """Input was used, but with a guess, an omission or a doubt that its user should check."""


def checked_name(what: str, name: Any) -> str:
    tidy = " ".join(name.split()) if isinstance(name, str) else ""
    if not tidy or UNPRINTABLE.search(tidy) or len(tidy) > MAX_TEXT:
        raise InputError(f"{what} needs a name of 1 to {MAX_TEXT} printable characters.")
    return tidy


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if not is_number(value) or value != int(value):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if value > most:
        raise InputError(f"{name} is {value}, but the limit is {most}.")
    if value < least:
        raise InputError(f"{name} must be at least {least}, not {value}.")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    if not is_number(value) or value <= 0:
        raise InputError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def is_number(value: Any) -> bool:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return real and bool(abs(value) < 1e308)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; {value!r} is not.")
    return value


def run_count(n: Any) -> int:
    return whole_number("The number of runs", n, 1, MAX_RUNS)


def factor_count(s: Any) -> int:
    return whole_number("The number of factors", s, 1, MAX_FACTORS)


def number_matrix(name: str, values: Any, *, lone_column: bool = False) -> Floats:
    """A copy as a finite array of runs by factors, within the limits."""
    try:
        matrix = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(_not_numbers(name, values)) from None
    if lone_column and matrix.ndim == 1:
        matrix = matrix[:, None]
    if matrix.ndim != 2:
        raise InputError(
            f"{name} must have a row for each run and a column for each factor, but its shape "
            f"is {matrix.shape}."
        )
    run_count(matrix.shape[0])
    factor_count(matrix.shape[1])
    _refuse_cells(name, matrix, ~np.isfinite(matrix), "give a finite number")
    return matrix


def _not_numbers(name: str, values: Any) -> str:
    with suppress(ValueError):
        for place, cell in np.ndenumerate(np.array(values, dtype=object)):
            if isinstance(cell, str) and not re.fullmatch(r"[-+.\deE]+", cell):
                heading = getattr(values, "columns", range(1, 10**6))[place[1]] if place[1:] else 1
                return (
                    f"Column {heading!r} of {name} holds text, such as {cell[:30]!r}. Give "
                    "numbers; "
                    "for categories, use a function that takes factors, such as fit_model."
                )
    return f"{name} must be a table of numbers with rows of equal length."


def unit_cube(values: Any) -> Floats:
    x = number_matrix("x", values)
    _refuse_cells("x", x, (x < 0) | (x > 1), "scale every factor to the range 0 to 1")
    return x


def _refuse_cells(name: str, matrix: Floats, bad: np.ndarray, mend: str) -> None:
    if bad.any():
        i, k = np.argwhere(bad)[0]
        raise InputError(f"Row {i + 1}, column {k + 1} of {name} is {matrix[i, k]}: {mend}.")
