"""Where a stepped factor's settings sit in [0, 1], by formula: a grid may have 10¹² of them."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..array_types import Floats
from ..jit import jitted


class Grid(NamedTuple):
    """`size` settings, or 0 for a continuous factor.

    With `growth` 0, setting k sits at (k + ½)/size. Otherwise it has the value low·(1 + k·growth)
    and sits at (ln(1 + k·growth) + offset)/span.
    """

    size: float = 0.0
    growth: float = 0.0
    offset: float = 0.0
    span: float = 1.0

    def position(self, index: Any) -> Floats:
        return np.asarray(position.py_func(np.asarray(index), *self))  # type: ignore[attr-defined]

    def fractional_index(self, x: Any) -> Floats:
        return np.asarray(fractional_index.py_func(np.asarray(x), *self))  # type: ignore[attr-defined]

    def nearest_index(self, x: Any) -> Floats:
        return np.clip(np.rint(self.fractional_index(x)), 0, self.size - 1)


def log_grid(size: int, growth: float) -> Grid:
    """Like a linear grid, it leaves half a gap free at each end."""
    first_gap = math.log1p(growth)
    last_gap = math.log1p(growth / (1 + (size - 2) * growth))
    span = math.log1p((size - 1) * growth) + (first_gap + last_gap) / 2
    return Grid(float(size), growth, first_gap / 2, span)


@jitted
def position(index: Any, size: float, growth: float, offset: float, span: float) -> Any:
    if growth == 0.0:
        return (index + 0.5) / size
    return (np.log1p(index * growth) + offset) / span


@jitted
def fractional_index(x: Any, size: float, growth: float, offset: float, span: float) -> Any:
    if growth == 0.0:
        return x * size - 0.5
    return np.expm1(x * span - offset) / growth


@jitted
def value_of(grids: Floats, k: int, index: float) -> float:
    """The centred value of a setting of column k."""
    return float(position(index, grids[k, 0], grids[k, 1], grids[k, 2], grids[k, 3])) - 0.5


@jitted
def index_of(grids: Floats, k: int, u: float) -> float:
    return float(fractional_index(u + 0.5, grids[k, 0], grids[k, 1], grids[k, 2], grids[k, 3]))


@jitted
def setting_towards(grids: Floats, k: int, old: float, aim: float) -> float:
    """The setting nearest to `aim`, but at least one away from `old`, if the grid has room."""
    here, index = np.rint(index_of(grids, k, old)), np.rint(index_of(grids, k, aim))
    if index == here:
        index += np.sign(aim - old)
    index = min(max(index, 0.0), grids[k, 0] - 1.0)
    return old if index == here else value_of(grids, k, index)
