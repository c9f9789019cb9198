"""How the hot loops go along a row: by vectors, or value by value if numba cannot emit those."""

from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from ..array_types import Singles
from ..internals import can_emit_code

PADDING = 16  # values: a cache line, and a whole number of vectors


def _operations() -> Any:
    if can_emit_code():
        with suppress(ImportError, AttributeError, TypeError):
            return import_module(".vectors", __package__)
    return import_module(".scalars", __package__)


_chosen = _operations()
WIDTH: int = _chosen.WIDTH
load, store, zeros, total = _chosen.load, _chosen.store, _chosen.zeros, _chosen.total


def padded_zeros(rows: int, columns: int) -> Singles:
    """A matrix whose rows are whole numbers of lanes and start on cache lines."""
    width = -(-columns // PADDING) * PADDING
    memory = np.zeros(rows * width + PADDING, np.float32)
    skip = -memory.ctypes.data // memory.itemsize % PADDING
    return memory[skip : skip + rows * width].reshape(rows, width)
