"""Whole tables of runs, to and from the unit cube where the search works."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.jit import Floats
from ..core.regions.problem import Column, even_columns
from .axes import Categories
from .factor import Factor
from .fit import typed


def column_of(factor: Factor, n: int) -> Column:
    return Column(factor.axis.grid, factor.axis.balanced(n))


def even_lattice(n: int, factors: Sequence[Factor]) -> Floats:
    """Each factor's n most even positions, sorted and centred: what a Latin hypercube shuffles."""
    return even_columns(n, [column_of(factor, n) for factor in factors])


def real_table(points: Floats, factors: Sequence[Factor]) -> pd.DataFrame:
    return pd.DataFrame({f.name: f.from_unit(points[:, k]) for k, f in enumerate(factors)})


def unit_points(table: pd.DataFrame, factors: Sequence[Factor]) -> Floats:
    return np.column_stack([factor.to_unit(table[factor.name]) for factor in factors])


def numeric_values(table: pd.DataFrame, factors: Sequence[Factor]) -> Floats:
    """Real units as one array of shape (n, s), in which a category is its place in the list."""
    columns = [
        f.axis.indices(table[f.name].to_numpy())
        if isinstance(f.axis, Categories)
        else table[f.name]
        for f in factors
    ]
    return np.array(columns, dtype=np.float64).T


def table_of(values: Floats, factors: Sequence[Factor]) -> pd.DataFrame:
    """The inverse of `numeric_values`."""
    return pd.DataFrame({f.name: settings_of(values[:, k], f) for k, f in enumerate(factors)})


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
