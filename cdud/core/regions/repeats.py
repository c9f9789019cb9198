"""Tests that keep a search from repeating a run when every factor is on a grid."""

import math
from typing import Any

from ..array_types import Floats
from ..jit import jitted


@jitted
def fill_keys(keys: Floats, u: Any, skipped: int) -> None:
    """Give equal keys to rows that agree outside one column. A chance match only costs a move."""
    for t in range(len(keys)):
        keys[t] = 0.0
    for k in range(u.shape[0]):
        if k != skipped:
            weight = math.sin(k + 1.0)
            for t in range(len(keys)):
                keys[t] += weight * u[k, t]


@jitted
def swap_adds_repeats(keys: Floats, u: Any, k: int, a: Any, b: Any) -> bool:
    key_a, key_b, value_a, value_b = keys[a], keys[b], u[k, a], u[k, b]
    added = 2  # the sum takes one off for each of rows a and b themselves
    for t in range(len(keys)):
        like = int(keys[t] == key_a) - int(keys[t] == key_b)
        added += like * (int(u[k, t] == value_b) - int(u[k, t] == value_a))
    return added > 0


@jitted
def move_repeats_run(u: Floats, i: int, k: int, value: float) -> bool:
    s, n = u.shape
    for t in range(n):
        if t != i and u[k, t] == value:
            j = 0
            while j < s and (j == k or u[j, t] == u[j, i]):
                j += 1
            if j == s:
                return True
    return False
