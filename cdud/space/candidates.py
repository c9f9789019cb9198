"""A list of things that can be had, such as solvents: each row gives some factors their values."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from ..errors import InputError
from ..formatting import quoted
from .axes import Level

MAX_CANDIDATES = 5000
SAME_DIGITS = 10  # values that agree to so many are those of one row: a spreadsheet keeps 15


def _key(row: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(x if isinstance(x, str) else float(f"{x:.{SAME_DIGITS}g}") for x in row)


def plain_name(name: object) -> str:
    return " ".join(unicodedata.normalize("NFC", str(name)).split())


@dataclass(frozen=True)
class Candidates:
    """Withdrawn rows come last. They are kept so that the runs made with them keep their names."""

    factors: tuple[str, ...]  # the names of its columns
    rows: tuple[tuple[Level, ...], ...]
    heading: str = ""  # of the names, if it has any
    names: tuple[str, ...] = ()
    withdrawn: int = 0  # how many

    def __hash__(self) -> int:
        """Regions are looked up by it at every step, and the rows may be thousands."""
        return hash((self.factors, len(self.rows), self.rows[:3], self.withdrawn))

    def __len__(self) -> int:
        return len(self.rows) - self.withdrawn

    @property
    def table(self) -> pd.DataFrame:
        """The rows on offer."""
        table = pd.DataFrame(list(self.rows[: len(self)]), columns=list(self.factors))
        if self.heading:
            table.insert(0, self.heading, self.names[: len(self)])
        return table

    @cached_property
    def _by_values(self) -> dict[tuple[Any, ...], int]:
        return {_key(row): i for i, row in reversed(list(enumerate(self.rows)))}

    @cached_property
    def _by_name(self) -> dict[str, int]:
        """Capitals count only where they tell two rows apart, as in CO and Co."""
        places = list(enumerate(self.names))[::-1]
        return {name.casefold(): i for i, name in places} | {name: i for i, name in places}

    def places_of(self, settings: pd.DataFrame) -> list[int | None]:
        """Each run's row, if it has one."""
        runs = settings[list(self.factors)].itertuples(index=False)
        return [self._by_values.get(_key(run)) for run in runs]

    def names_of(self, settings: pd.DataFrame) -> list[str]:
        places = self.places_of(settings) if self.heading else [None] * len(settings)
        return ["" if place is None else self.names[place] for place in places]

    def find(self, name: object) -> int | None:
        key = plain_name(name)
        return self._by_name.get(key, self._by_name.get(key.casefold()))

    def place_of(self, name: object, where: str = "") -> int:
        if (place := self.find(name)) is None:
            there = (
                f"It has {quoted(self.names[: len(self)])}." if self.names else "It has no names."
            )
            raise InputError(f"{where}“{plain_name(name)[:60]}” is not on the list. {there}")
        return place

    def values_of(self, name: object, where: str = "") -> dict[str, Level]:
        return dict(zip(self.factors, self.rows[self.place_of(name, where)], strict=True))

    @property
    def twins(self) -> list[tuple[int, int]]:
        """Each row on offer that has just the values of an earlier one, after that one."""
        firsts = (self._by_values[_key(row)] for row in self.rows[: len(self)])
        return [(first, i) for i, first in enumerate(firsts) if first != i]

    def with_names(self, settings: pd.DataFrame) -> pd.DataFrame:
        """A table of runs, with their names before the first factor of the list."""
        if not self.heading or self.heading in settings:
            return settings
        named = settings.copy()
        place = min(map(list(settings.columns).index, self.factors))
        named.insert(place, self.heading, self.names_of(settings))
        return named

    def with_values(self, settings: pd.DataFrame) -> pd.DataFrame:
        """A table that gives runs by name, with any of the list's columns that it lacks."""
        lacking = [name for name in self.factors if name not in settings]
        if not self.heading or self.heading not in settings or not lacking:
            return settings
        names = enumerate(settings[self.heading], start=1)
        rows = [self.values_of(name, f"Row {number}: ") for number, name in names]
        return pd.concat([settings, pd.DataFrame(rows, settings.index)[lacking]], axis=1)

    def _only(self, offered: Sequence[int], withdrawn: Sequence[int]) -> "Candidates":
        places = [*offered, *withdrawn]
        return replace(
            self,
            rows=tuple(self.rows[i] for i in places),
            names=tuple(self.names[i] for i in places) if self.names else (),
            withdrawn=len(withdrawn),
        )

    def without(self, places: Sequence[int]) -> "Candidates":
        gone = {*places, *range(len(self), len(self.rows))}
        if len(gone) == len(self.rows):
            raise InputError("That would withdraw every row of the list: keep at least one.")
        return self._only([i for i in range(len(self)) if i not in gone], sorted(gone))

    def remembering(self, names: Sequence[str], settings: pd.DataFrame) -> "Candidates":
        """With those of these runs that it lacks, as withdrawn rows."""
        runs = settings[list(self.factors)].astype(object).itertuples(index=False, name=None)
        found = zip(names, runs, self.places_of(settings), strict=True)
        lacking = {_key(run): (name, run) for name, run, place in found if name and place is None}
        if not self.heading or not lacking:
            return self
        more_names, more_rows = zip(*lacking.values(), strict=True)
        return replace(
            self,
            rows=self.rows + more_rows,
            names=self.names + more_names,
            withdrawn=self.withdrawn + len(lacking),
        )

    def following(self, now: Mapping[str, str]) -> "Candidates | None":
        """`now` gives the factors' new names. One that it lacks is dropped."""
        kept = [k for k, name in enumerate(self.factors) if name in now]
        if not kept:
            return None
        factors = tuple(now[self.factors[k]] for k in kept)
        rows = tuple(tuple(row[k] for k in kept) for row in self.rows)
        return self if factors == self.factors else replace(self, factors=factors, rows=rows)
