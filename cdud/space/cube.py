"""Whole tables of runs, to and from the unit cube where the search works."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.array_types import Floats
from ..core.regions.problem import ColumnSpec, even_columns
from .axes import Categories
from .factor import Factor, varied
from .fit import typed


def column_of(factor: Factor, n: int) -> ColumnSpec:
    return ColumnSpec(factor.axis.grid, factor.axis.balanced(n), factor.is_category)


def even_lattice(n: int, factors: Sequence[Factor], blocks: int | None = None) -> Floats:
    """Each factor's n most even positions, sorted and centred: what a Latin hypercube shuffles.

    A factor that is hard to change has only one position for each of the `blocks`.
    """
    lattice = even_columns(n, [column_of(factor, n) for factor in factors])
    for k, factor in enumerate(factors):
        if factor.hard and blocks and blocks < n:
            lattice[k] = even_columns(blocks, [column_of(factor, blocks)])[
                0, np.arange(n) * blocks // n
            ]
    return lattice


def real_table(points: Floats, factors: Sequence[Factor]) -> pd.DataFrame:
    columns = {f.name: f.from_unit(points[:, k]) for k, f in enumerate(varied(factors))}
    return with_constants(pd.DataFrame(columns), factors)


def unit_points(table: pd.DataFrame, factors: Sequence[Factor]) -> Floats:
    """Of the factors that vary."""
    return np.column_stack([factor.to_unit(table[factor.name]) for factor in varied(factors)])


def numeric_values(table: pd.DataFrame, factors: Sequence[Factor]) -> Floats:
    """The factors that vary as one array, (n, s), in which a category is its place in the list."""
    columns = [
        f.axis.indices(table[f.name].to_numpy())
        if isinstance(f.axis, Categories)
        else table[f.name]
        for f in varied(factors)
    ]
    return np.array(columns, dtype=np.float64).T


def table_of(values: Floats, factors: Sequence[Factor]) -> pd.DataFrame:
    """The inverse of `numeric_values`."""
    columns = {f.name: settings_of(values[:, k], f) for k, f in enumerate(varied(factors))}
    return with_constants(pd.DataFrame(columns), factors)


def with_constants(table: pd.DataFrame, factors: Sequence[Factor]) -> pd.DataFrame:
    """A column for every factor, in their order."""
    missing = [factor for factor in factors if factor.is_fixed and factor.name not in table]
    constants = {factor.name: factor.from_unit(np.zeros(len(table))) for factor in missing}
    return pd.concat([table, pd.DataFrame(constants, table.index)], axis=1)[
        [f.name for f in factors]
    ]


def settings_of(values: Floats, factor: Factor) -> np.ndarray:
    if factor.is_category:
        return np.array(factor.levels, dtype=object)[values.astype(np.int64)]
    return typed(factor, values.tolist())


def positions_of(values: Floats, factors: Sequence[Factor]) -> Floats:
    """Numeric values in the unit cube."""
    columns = [
        (np.maximum(v, 0) + 0.5) / f.count if f.is_category else f.to_unit(v)
        for v, f in zip(values.T, factors, strict=True)
    ]
    return np.array(columns).reshape(len(factors), len(values)).T


def unclipped_positions(factor: Factor, values: np.ndarray) -> Floats | None:
    """In the unit cube, or beyond it for values beyond the range. None if one has no position."""
    shares = factor.axis.share(values)
    beyond = shares - np.clip(shares, 0, 1)
    if not beyond.any():
        return factor.to_unit(values)
    if factor.distribution or not np.isfinite(beyond).all():
        return None
    first, last = factor.to_unit([factor.low, factor.high])
    return np.asarray(factor.to_unit(values) + beyond * (last - first))
