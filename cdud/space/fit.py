"""Whether settings that were really run fit their factors' ranges."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.array_types import Flags, Floats
from ..errors import InputError, is_number, run_count
from ..formatting import plain
from .factor import Factor

NEAR = 0.015  # of a range: a setting measured this little outside it counts as at its end
CELLS_NAMED = 5
RANGES_CHANGED = (
    "Correct the runs or the factors' ranges. If you have narrowed the ranges since these runs "
    "were made, say that the ranges changed (ranges_changed=True, or --ranges-changed)."
)


def _overshoot(factor: Factor, values: Any) -> Floats:
    share = factor.axis.share(np.asarray(values, dtype=object if factor.is_category else float))
    return np.maximum(np.maximum(-share, share - 1), 0)


def overshoot(table: pd.DataFrame, factors: Sequence[Factor]) -> Floats:
    """How far each run lies outside the ranges, as a share of the range that it misses most."""
    return np.asarray(np.max([_overshoot(f, table[f.name]) for f in factors], axis=0))


def inside(table: pd.DataFrame, factors: Sequence[Factor]) -> Flags:
    return overshoot(table, factors) <= NEAR


def is_setting(factor: Factor, value: Any) -> bool:
    """Whether it is of the factor's kind, be it in range or not."""
    return isinstance(value, str) and bool(value) if factor.is_category else is_number(value)


def _faults(factor: Factor, values: list[Any], ranges_changed: bool, near: float) -> dict[int, str]:
    if factor.levels is not None and factor.is_category:
        listed = ", ".join(map(str, factor.levels[:8])) + ("…" if factor.count > 8 else "")
        allowed = set(factor.levels)
        return {
            i: f"“{value}” is not one of {listed}"
            for i, value in enumerate(values)
            if not (isinstance(value, str) and (value in allowed or (ranges_changed and value)))
        }
    faults = {i: f"{v!r} is not a number" for i, v in enumerate(values) if not is_number(v)}
    if faults or ranges_changed:
        return faults
    low = plain(factor.low)
    high = plain(factor.high)
    where = f"not its constant {low}" if factor.is_fixed else f"outside {low} to {high}"
    return {
        i: f"{plain(values[i])} is {where}"
        for i in np.flatnonzero(_overshoot(factor, values) > near).tolist()
    }


def checked_table(
    columns: Sequence[list[Any]],
    factors: Sequence[Factor],
    place: Callable[[int, int], str] | None = None,
    *,
    ranges_changed: bool = False,
    near: float = NEAR,
    mend: str = RANGES_CHANGED,
) -> pd.DataFrame:
    """A table of the values as given; `place` names the cell in row i of column k."""
    run_count(len(columns[0]))
    place = place or (lambda i, k: f"Row {i + 1}, “{factors[k].name}”")
    faults = [
        (i, k, fault)
        for k, (factor, values) in enumerate(zip(factors, columns, strict=True))
        for i, fault in _faults(factor, values, ranges_changed, near).items()
    ]
    if faults:
        first = "; ".join(f"{place(i, k)}: {fault}" for i, k, fault in faults[:CELLS_NAMED])
        more = f"; and {len(faults) - CELLS_NAMED} more" if len(faults) > CELLS_NAMED else ""
        raise InputError(f"{first}{more}. {'Correct the runs.' if ranges_changed else mend}")
    return pd.DataFrame(
        {f.name: typed(f, values) for f, values in zip(factors, columns, strict=True)}
    )


def checked_places(columns: Sequence[list[Any]], factors: Sequence[Factor]) -> pd.DataFrame:
    """Settings to predict at, which may lie beyond the ranges but not off their scales."""
    for factor, values in zip(factors, columns, strict=True):
        for i, fault in _faults(factor, values, False, np.finfo(float).max).items():
            raise InputError(f"Row {i + 1}, “{factor.name}”: {fault}.")
    return pd.DataFrame(
        {f.name: typed(f, values) for f, values in zip(factors, columns, strict=True)}
    )


def typed(factor: Factor, values: list[Any]) -> np.ndarray:
    """Whole numbers stay integers where the factor's own settings are."""
    kind = factor.from_unit([0.5]).dtype
    whole = kind == np.int64 and all(v == int(v) and abs(v) < 2**53 for v in values)
    return np.array(values, dtype=kind if whole or factor.is_category else np.float64)
