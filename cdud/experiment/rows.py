"""An experiment's runs: their numbers, batches, settings and results, and the user's columns."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from itertools import chain, count
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..core.array_types import Flags, Floats
from ..errors import InputError
from .outcomes import BOUNDS, MEASURED, Meaning, Outcome, none_passed, outcomes_in


class Role(StrEnum):
    """What a column of the run sheet holds."""

    FACTOR = "factor"
    RUN = "run"
    BATCH = "batch"
    LEFT_OUT = "left out"
    BLOCK = "block"
    RESULT = "result"
    BOOKKEEPING = "bookkeeping"
    OTHER = "other"


ENTERED = (Role.RESULT, Role.BOOKKEEPING, Role.OTHER)  # only the user can have filled their cells
WRITTEN = (Role.BLOCK, *ENTERED)  # their cells are kept as text
ROLES = tuple(role.value for role in Role)
MAX_CELL = 32_000  # characters: about what a spreadsheet's cell holds

_NUMBERED = re.compile(r"(|.*\D)(\d{1,18})", re.ASCII | re.DOTALL)
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")

Entry = TypeVar("Entry")


class Column(NamedTuple):
    """A column of the run sheet. Without a WRITTEN role, it only holds a heading's place."""

    name: str
    role: Role
    cells: tuple[str, ...] = ()  # "" where empty; a result's decimal mark is a point


def tidy_cell(text: str) -> str:
    """Text as written, less what no file could hold."""
    if len(text) > MAX_CELL:
        raise InputError(f"The cell “{text[:30]}…” passes the limit of {MAX_CELL} characters.")
    return _UNWRITABLE.sub(" ", re.sub(r"\r\n?", "\n", text)).strip()


def result_cells(values: Iterable[float]) -> tuple[str, ...]:
    return tuple("" if math.isnan(value) else repr(float(value)) for value in values)


def without_zero_decimal(text: str) -> str:
    """pandas writes 1.0 for 1 in a column that has a gap."""
    return re.sub(r"^(0|-?[1-9]\d*)[.,]0$", r"\1", text)


def number_key(number: str) -> str:
    """Equal for run numbers that a spreadsheet may have turned into each other: 007 and 7."""
    return without_zero_decimal(number).lstrip("0") or number[:1]


def following_numbers(taken: Sequence[str], wanted: int) -> tuple[str, ...]:
    """They go on from the highest, in its style: after R-009 comes R-010."""
    matches = map(_NUMBERED.fullmatch, map(without_zero_decimal, taken))
    parts = [match.groups() for match in matches if match]
    prefix, digits = max(parts, key=lambda part: int(part[1]), default=("", str(len(taken))))
    return tuple(f"{prefix}{int(digits) + k:0{len(digits)}}" for k in range(1, wanted + 1))


def unused_name(name: str, taken: Collection[str]) -> str:
    folded = {other.casefold() for other in taken}
    names = chain([name], (f"{name} ({k})" for k in count(2)))
    return next(free for free in names if free.casefold() not in folded)


@dataclass(frozen=True, eq=False)
class Rows:
    """The first four fields have an entry for each run. None is ever changed in place."""

    settings: pd.DataFrame = field(default_factory=pd.DataFrame)  # real units, a column a factor
    numbers: tuple[str, ...] = ()  # unique, and lasting
    batches: tuple[int, ...] = ()  # from 1
    left_out: tuple[bool, ...] = ()  # of every model
    columns: tuple[Column, ...] = ()  # in the run sheet's order
    checked: Mapping[str, Sequence[str | int]] = field(default_factory=dict)  # as responses state

    @classmethod
    def of(cls, settings: pd.DataFrame, columns: Sequence[Column] = ()) -> "Rows":
        """One batch, numbered from 1, with `columns` after the factors."""
        n = len(settings)
        factors = (Column(name, Role.FACTOR) for name in settings.columns)
        return cls(settings, following_numbers((), n), (1,) * n, (False,) * n, (*factors, *columns))

    def __len__(self) -> int:
        return len(self.numbers)

    def with_role(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    @property
    def blocks(self) -> tuple[str, ...]:
        """Each run's block; the same for all if there is no such column."""
        cells = next((column.cells for column in self.with_role(Role.BLOCK)), ("1",) * len(self))
        return tuple(map(number_key, cells))

    def in_batch(self, batch: int) -> list[int]:
        return [i for i, own in enumerate(self.batches) if own == batch]

    @cached_property
    def outcomes(self) -> dict[str, tuple[Outcome, ...]]:
        """For each result, what each run's cell means."""
        results = self.with_role(Role.RESULT)
        return {c.name: outcomes_in(c.cells, self._checked_places(c.name)) for c in results}

    def _checked_places(self, name: str) -> set[int]:
        keys = {number_key(str(run)) for run in self.checked.get(name, ())}
        return (
            {i for i, run in enumerate(self.numbers) if number_key(run) in keys} if keys else set()
        )

    def penalties(self, name: str) -> Flags:
        """The runs whose cell of this result is a number that is taken to mark a failure."""
        return np.asarray(self.meaning(name, Meaning.FAILED) & np.isfinite(self._values[name]))

    def meaning(self, name: str, *meanings: Meaning) -> Flags:
        """The runs whose cell of this result means one of these, and that are not left out."""
        has_meaning = [outcome.meaning in meanings for outcome in self.outcomes[name]]
        return np.array(has_meaning, dtype=bool) & ~np.array(self.left_out, dtype=bool)

    @property
    def planned(self) -> Flags:
        """The runs that are still to be made: all their results are to come."""
        planned = ~np.array(self.left_out, dtype=bool)
        for name in self.outcomes:
            planned &= self.meaning(name, Meaning.PENDING)
        return planned

    def failed(self, names: Collection[str]) -> Flags:
        """The runs that failed to give one of these results.

        So did one that is marked failed in another column, while these were left empty.
        """
        failed = np.zeros(len(self), dtype=bool)
        empty = np.ones(len(self), dtype=bool)
        for name in names:
            failed |= self.meaning(name, Meaning.FAILED)
            empty &= self.meaning(name, Meaning.PENDING)
        for name in self.outcomes:
            failed |= empty & self.meaning(name, Meaning.FAILED)
        return failed

    def worked(self, names: Collection[str]) -> Flags:
        """The runs that gave one of these results, and failed in none."""
        gave = [self.meaning(name, Meaning.NUMBER, *BOUNDS) for name in names]
        return np.asarray(np.any(gave, axis=0) & ~self.failed(names))

    def is_pass_fail(self, name: str) -> bool:
        """Whether each of its results is a pass or a failure to pass, and there are both."""
        return {value for meaning, value in self.outcomes[name] if meaning in MEASURED} == {0, 1}

    def has_no_pass(self, name: str) -> bool:
        return any(none_passed(c.cells) for c in self.with_role(Role.RESULT) if c.name == name)

    def numbers_of(self, runs: Flags) -> list[str]:
        return [self.numbers[i] for i in np.flatnonzero(runs)]

    @cached_property
    def _values(self) -> dict[str, Floats]:
        return {
            name: np.array([np.nan if meaning in BOUNDS else v for meaning, v in outcomes])
            for name, outcomes in self.outcomes.items()
        }

    @property
    def results(self) -> pd.DataFrame:
        """A column of numbers for each result; NaN where a cell holds none."""
        return pd.DataFrame(self._values, index=pd.RangeIndex(len(self)))

    @property
    def measured(self) -> list[str]:
        """The results that have at least one number."""
        return [name for name, values in self._values.items() if not np.isnan(values).all()]

    def filled(self, *roles: Role) -> list[bool]:
        """For each run, whether it is left out or has anything in a column of these roles."""
        cells = (column.cells for column in self.with_role(*roles))
        return [any(row) for row in zip(self.left_out, *cells, strict=True)]

    def extended(self, settings: pd.DataFrame, batch: int, numbers: Sequence[str]) -> "Rows":
        """With more runs, whose other cells are empty."""
        n = len(settings)
        return Rows(
            pd.concat([self.settings, settings], ignore_index=True),
            (*self.numbers, *numbers),
            self.batches + (batch,) * n,
            self.left_out + (False,) * n,
            tuple(
                c._replace(cells=c.cells + ("",) * n) if c.role in WRITTEN else c
                for c in self.columns
            ),
        )

    def only(self, places: Sequence[int]) -> "Rows":
        def picked(entries: tuple[Entry, ...]) -> tuple[Entry, ...]:
            return tuple(entries[i] for i in places)

        return Rows(
            self.settings.iloc[list(places)].reset_index(drop=True),
            picked(self.numbers),
            picked(self.batches),
            picked(self.left_out),
            tuple(
                c._replace(cells=picked(c.cells)) if c.role in WRITTEN else c for c in self.columns
            ),
        )

    def with_column(self, new: Column) -> "Rows":
        """In the place of the column of that name, or else last."""
        if all(column.name != new.name for column in self.columns):
            return replace(self, columns=(*self.columns, new))
        return replace(self, columns=tuple(new if c.name == new.name else c for c in self.columns))
