"""The operations of `vectors` on one value at a time, in plain numba."""

import numpy as np

from ..array_types import Singles
from ..jit import inlined

WIDTH = 1


@inlined
def load(matrix: Singles, row: int, start: int) -> np.float32:
    return np.float32(matrix[row, start])


@inlined
def store(matrix: Singles, row: int, start: int, value: float) -> None:
    matrix[row, start] = value


@inlined
def zeros() -> float:
    return 0.0


@inlined
def total(value: float) -> float:
    return value
