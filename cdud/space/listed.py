"""A region in which some factors take their values together, from the rows of a list."""

from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..core.array_types import Flags, Floats, Ints
from ..errors import InputError
from ..formatting import quoted
from .candidates import Candidates
from .cube import numeric_values, positions_of
from .factor import Factor
from .fit import overshoot
from .region import Region, region_of

HELD = 1e6  # the weight of a factor that is held, so that the nearest row is one that has its value
ON_THE_ROW = 1e-9  # of a range


def _check(factors: tuple[Factor, ...], candidates: Candidates) -> None:
    by_name = {factor.name: factor for factor in factors}
    if unknown := [name for name in candidates.factors if name not in by_name]:
        raise InputError(f"The list has {quoted(unknown)}, but there is no such factor. Add it.")
    if candidates.heading in by_name:
        raise InputError(f"“{candidates.heading}” names the list's rows: rename that factor.")
    for name, value in zip(candidates.factors, candidates.rows[0], strict=True):
        factor = by_name[name]
        if factor.uncontrolled or (factor.distribution and not factor.is_fixed):
            raise InputError(
                f"“{name}” comes from the list, so it can have no distribution and cannot be "
                "beyond control. Give it a range, or take its column out of the list."
            )
        if factor.is_category != isinstance(value, str):
            raise InputError(f"“{name}” is not of the same kind in the list: give the list anew.")


class ListedRegion(Region):
    """Every run that it gives has the values of a row, whatever the factors' steps are."""

    candidates: Candidates

    def __init__(
        self, factors: tuple[Factor, ...], rules: tuple[str, ...], candidates: Candidates
    ) -> None:
        super().__init__(factors, rules)
        self.candidates = candidates
        self.listed = [k for k, f in enumerate(self.factors) if f.name in candidates.factors]
        self.ruled = sorted({*self.ruled, *self.listed})
        self.optional = [k for k in self.optional if k not in self.listed]
        self._trees: dict[tuple[int, ...], Any] = {}

    @property
    def unlisted(self) -> Region:
        return region_of(self.stated, self.rules)

    @cached_property
    def rows(self) -> Floats:
        """Those on offer within the present ranges, each once: (rows, listed factors)."""
        table = self.candidates.table
        own = [factor for factor in self.stated if factor.name in self.candidates.factors]
        table = table[overshoot(table, own) == 0]
        if table.empty:
            raise InputError(
                "No row of the list lies within the factors' ranges. Widen them, or add rows."
            )
        return np.asarray(pd.DataFrame(numeric_values(table, own)).drop_duplicates())

    def row_positions(self, rows: Floats) -> Floats:
        return positions_of(rows, [self.factors[k] for k in self.listed])

    def _nearest(self, positions: Floats, held: tuple[int, ...] = ()) -> tuple[Floats, Ints]:
        """For positions of the listed factors: how far the nearest row is, and its place."""
        from scipy.spatial import KDTree  # slow to import

        weights = np.where(np.isin(self.listed, held), HELD, 1)
        if held not in self._trees:
            self._trees[held] = KDTree(self.row_positions(self.rows) * weights)
        gaps, places = self._trees[held].query(np.nan_to_num(positions) * weights)
        return gaps, places

    def rows_at(self, positions: Floats) -> Ints:
        gaps, places = self._nearest(positions[:, self.listed])
        return np.where(gaps <= ON_THE_ROW, places, -1)

    def is_offered(self, values: Floats) -> Flags:
        """A position alone would pass a value that lies beyond the end of a range."""
        places = self._nearest(self.row_positions(values[:, self.listed]))[1]
        gaps = np.abs(self.rows[places] - values[:, self.listed])
        return np.asarray((gaps <= ON_THE_ROW * (self.highs - self.lows)[self.listed]).all(axis=1))

    def _with_rows(
        self, values: Floats, places: Ints, held: Mapping[int, Floats | float]
    ) -> tuple[Floats, Flags]:
        own = dict(zip(self.listed, self.rows[places].T, strict=True))
        values, feasible = self.unlisted.holding(values, {**held, **own})
        values[:, self.listed] = self.rows[places]
        for k in held.keys() & own.keys():
            feasible &= np.isclose(own[k], held[k], rtol=1e-9, atol=0)
        return values, feasible

    def values(self, z: Floats) -> Floats:
        places = self._nearest(z[:, self.listed])[1]
        return self._with_rows(self.unlisted.values(z), places, {})[0]

    def holding(self, values: Floats, held: Mapping[int, Floats | float]) -> tuple[Floats, Flags]:
        own = tuple(sorted(held.keys() & set(self.listed)))
        for k in own:
            values[:, k] = held[k]
        places = self._nearest(self.row_positions(values[:, self.listed]), own)[1]
        return self._with_rows(values, places, held)

    def settled(self, values: Floats) -> tuple[Floats, Flags]:
        return self.holding(values, {})

    def around(self, values: Floats, kept: Flags) -> tuple[Floats, Flags]:
        is_listed = np.isin(np.arange(len(self.factors)), self.listed)
        moved, inside = self.unlisted.around(values, kept | is_listed)
        return moved, inside & self.is_offered(moved)

    def with_factors(self, factors: tuple[Factor, ...]) -> Region:
        return region_with(factors, self.rules, self.candidates)


@lru_cache(maxsize=16)
def _listed_region(
    factors: tuple[Factor, ...], rules: tuple[str, ...], candidates: Candidates
) -> Region:
    _check(factors, candidates)
    return ListedRegion(factors, rules, candidates)


def region_with(
    factors: tuple[Factor, ...], rules: tuple[str, ...], candidates: Candidates | None
) -> Region:
    if candidates is None:
        return region_of(factors, rules)
    if not any(f.name in candidates.factors and not f.is_fixed for f in factors):
        _check(factors, candidates)
        return region_of(factors, rules)
    return _listed_region(factors, rules, candidates)
