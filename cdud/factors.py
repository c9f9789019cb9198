"""A factor: its checks, its settings, and the map between real units and the unit cube."""

import math
import numbers
import re
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .core.grid import Grid, log_grid
from .core.jit import Floats
from .core.problem import Column, even_columns
from .errors import MAX_RUNS, InputError, factor_count, is_number

MAX_SETTINGS = 10**12
MAX_TEXT = 200
UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
RANGE_DIGITS = 12  # a continuous value keeps this many digits of its range
SAFE_DIGITS = 15  # a float, and a spreadsheet, keep this many in all

Level = float | int | str


def plain(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number)).removesuffix(".0")


def _decimal(number: float) -> Fraction:
    """The decimal that the user wrote: 1/10 for 0.1, and not the float nearest to it."""
    return Fraction(repr(number))


@dataclass(frozen=True)
class Factor:
    """A quantity to vary from `low` to `high`, in multiples of the minimum unit `step` if given."""

    name: str
    low: float
    high: float
    _: KW_ONLY
    step: float | None = None
    unit: str = ""
    scale: str = "linear"
    levels: tuple[Level, ...] | None = None  # set by `of_levels`

    @classmethod
    def of_levels(cls, name: str, levels: Iterable[Level], *, unit: str = "") -> "Factor":
        """A factor with listed settings, numbers or categories, that are used equally often."""
        return cls(name, 0, 0, unit=unit, levels=levels)  # type: ignore[arg-type]

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"The factor {self.name!r} needs a name: give it some text.")
        self._set(name=self._text("name", self.name), unit=self._text("unit", self.unit or ""))
        if self.scale not in ("linear", "log"):
            self._refuse(f"the scale must be linear or log, not {self.scale!r}")
        if self.levels is None:
            self._check_range()
        else:
            self._check_levels()

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _refuse(self, reason: str) -> NoReturn:
        raise InputError(f"Factor “{self.name[:MAX_TEXT]}”: {reason}.")

    def _text(self, what: str, text: Any) -> str:
        if not isinstance(text, str) or UNPRINTABLE.search(tidy := " ".join(text.split())):
            self._refuse(f"the {what} must be printable text, not {text!r}")
        if len(tidy) > MAX_TEXT:
            self._refuse(f"shorten the {what} to {MAX_TEXT} characters")
        return tidy

    def _number(self, what: str, value: Any) -> float:
        value = float(value) if isinstance(value, Decimal) and not value.is_snan() else value
        if not is_number(value):
            self._refuse(f"{what} must be a finite number, not {value!r}")
        if value and not 1e-100 <= abs(value) <= 1e100:
            self._refuse(f"{what} must be between 1e-100 and 1e100 in size: change the unit")
        return float(str(value)) if isinstance(value, np.floating) else float(value)

    def _check_range(self) -> None:
        low, high = self._number("low", self.low), self._number("high", self.high)
        self._set(low=low, high=high)
        if low >= high:
            self._refuse(f"low ({plain(low)}) must be less than high ({plain(high)})")
        if self.scale == "log" and low <= 0:
            self._refuse(f"a log scale needs low above 0, not {plain(low)}")
        size = max(abs(low), abs(high))
        if self.step is None:
            if high - low < 1e-10 * size:
                self._refuse(
                    "the range is too narrow for its size: enter offsets from a base value"
                )
            return
        step = self._number("the step", self.step)
        self._set(step=step)
        if step <= 0:
            self._refuse(f"the step must be above 0, not {plain(step)}; or leave it empty")
        if self.count < 2:
            self._refuse(
                f"the step ({plain(step)}) is wider than the range {plain(low)} to {plain(high)}: "
                "make it smaller, or the range wider"
            )
        if self.count > MAX_SETTINGS + 1 or step < size * 10.0**-SAFE_DIGITS:
            self._refuse("the step is too fine to count, with 10¹² settings as the limit: drop it")

    def _check_levels(self) -> None:
        given: Any = self.levels
        if isinstance(given, str | bytes) or not isinstance(given, Iterable):
            self._refuse("give the levels as a list, such as ['A', 'B']")
        if self.step is not None or self.scale != "linear":
            self._refuse("listed levels take no step and no log scale: remove one or the other")
        given = list(given)
        if not 2 <= len(given) <= MAX_RUNS:
            self._refuse(f"list from 2 to {MAX_RUNS} levels, not {len(given)}")
        levels: list[Any]
        if any(isinstance(level, str | bool) for level in given):
            labels = (str(x) if isinstance(x, numbers.Real) else x for x in given)
            levels = [self._text("level", label) for label in labels]
            self._set(low=1.0, high=float(len(levels)))
        else:
            levels = sorted(self._number("a level", level) for level in given)
            self._set(low=levels[0], high=levels[-1])
            if all(level.is_integer() and abs(level) < 2**53 for level in levels):
                levels = [int(level) for level in levels]
        if "" in levels or len(set(levels)) < len(levels):
            self._refuse("a level is empty or listed twice: list each one once")
        self._set(levels=tuple(levels))

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def is_category(self) -> bool:
        return self.levels is not None and isinstance(self.levels[0], str)

    @cached_property
    def count(self) -> int:
        """The number of settings, or 0 for a continuous factor."""
        if self.step is None:
            return len(self.levels or ())
        return (_decimal(self.high) - _decimal(self.low)) // _decimal(self.step) + 1

    @cached_property
    def _grid(self) -> Grid:
        if self.step is not None and self.scale == "log":
            return log_grid(self.count, self.step / self.low)
        return Grid(float(self.count))

    def _stepped(self, indices: Floats) -> np.ndarray:
        """low + k·step for each k, in exact arithmetic."""
        assert self.step is not None
        low, step = _decimal(self.low), _decimal(self.step)
        scale = math.lcm(low.denominator, step.denominator)
        scaled = indices.astype(np.int64).astype(object) * int(step * scale) + int(low * scale)
        if scale == 1 and max(abs(self.low), abs(self.high)) < 2**53:
            return np.asarray(scaled, dtype=np.int64)
        return np.asarray(scaled / scale, dtype=np.float64)

    def from_unit(self, x: ArrayLike) -> np.ndarray:
        """The settings nearest to positions in [0, 1], in real units."""
        x = np.asarray(x, dtype=np.float64)
        if self.levels is not None:
            levels = np.array(self.levels, dtype=object if self.is_category else None)
            return np.asarray(levels[self._grid.nearest_index(x).astype(np.int64)])
        if self.step is not None:
            return self._stepped(self._grid.nearest_index(x))
        if self.scale == "log":
            values = self.low * np.exp(x * math.log(self.high / self.low))
            digits = RANGE_DIGITS if self.high > 2 * self.low else SAFE_DIGITS
            values = np.array([float(f"{value:.{digits}g}") for value in values])
        else:
            width, size = self.high - self.low, max(abs(self.low), abs(self.high))
            decimals = min(
                RANGE_DIGITS - math.floor(math.log10(width)),
                SAFE_DIGITS - 1 - math.floor(math.log10(size)),
            )
            values = self.low + x * width
            if abs(decimals) <= 22:  # such powers of ten are exact floats
                values = values.round(decimals)
            else:
                values = np.array([round(value, decimals) for value in values.tolist()])
        return np.asarray(np.clip(values, self.low, self.high) + 0.0)

    def to_unit(self, values: ArrayLike) -> Floats:
        """The positions in [0, 1] of values in range, on the grid or off it."""
        if self.levels is not None and self.is_category:
            index = {level: k for k, level in enumerate(self.levels)}
            return self._grid.position([index[value] for value in np.asarray(values, dtype=object)])
        real = np.asarray(values, dtype=np.float64)
        if self.levels is not None:
            return self._grid.position(np.interp(real, np.array(self.levels), range(self.count)))
        if self.step is not None:
            indices = (real - self.low) / self.step
            whole = np.rint(indices)
            indices = np.where(self._stepped(whole) == real, whole, indices)
            return np.clip(self._grid.position(indices), 0, 1)
        if self.scale == "log":
            return np.clip(np.log(real / self.low) / math.log(self.high / self.low), 0, 1)
        return np.clip((real - self.low) / (self.high - self.low), 0, 1)


def column_of(factor: Factor, n: int) -> Column:
    """A log factor is never balanced: using every setting equally would undo its scale."""
    few = 0 < factor.count <= n and factor.scale == "linear"
    return Column(factor._grid, balanced=few or factor.levels is not None)


def even_lattice(n: int, factors: Sequence[Factor]) -> Floats:
    """Each factor's n most even positions, sorted and centred: what a Latin hypercube shuffles."""
    return even_columns(n, [column_of(factor, n) for factor in factors])


def numbered_factors(s: int) -> tuple[Factor, ...]:
    return tuple(Factor(f"x{k + 1}", 0, 1) for k in range(factor_count(s)))


def checked_factors(factors: int | Iterable[Factor]) -> tuple[Factor, ...]:
    if isinstance(factors, numbers.Real):
        return numbered_factors(factors)  # type: ignore[arg-type]
    listed = tuple(factors) if isinstance(factors, Iterable) else ()
    if not isinstance(factors, Iterable) or not all(isinstance(f, Factor) for f in listed):
        raise InputError("factors must be a list of cdud.Factor, or the number of factors.")
    factor_count(len(listed))
    seen: set[str] = set()
    for factor in listed:
        if seen & {factor.name, factor.label}:
            raise InputError(f"Two factors are named “{factor.name}”: rename one of them.")
        seen |= {factor.name, factor.label}
    return listed


def real_table(points: Floats, factors: Sequence[Factor]) -> pd.DataFrame:
    return pd.DataFrame({f.name: f.from_unit(points[:, k]) for k, f in enumerate(factors)})


def unit_points(table: pd.DataFrame, factors: Sequence[Factor]) -> Floats:
    return np.column_stack([factor.to_unit(table[factor.name]) for factor in factors])
