"""Whole tables of runs, to and from the unit cube where the search works."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.jit import Floats
from ..core.regions.problem import Column, even_columns
from .factor import Factor


def column_of(factor: Factor, n: int) -> Column:
    return Column(factor.axis.grid, factor.axis.balanced(n))


def even_lattice(n: int, factors: Sequence[Factor]) -> Floats:
    """Each factor's n most even positions, sorted and centred: what a Latin hypercube shuffles."""
    return even_columns(n, [column_of(factor, n) for factor in factors])


def real_table(points: Floats, factors: Sequence[Factor]) -> pd.DataFrame:
    return pd.DataFrame({f.name: f.from_unit(points[:, k]) for k, f in enumerate(factors)})


def unit_points(table: pd.DataFrame, factors: Sequence[Factor]) -> Floats:
    return np.column_stack([factor.to_unit(table[factor.name]) for factor in factors])
