"""Runs that the user brings, in real units: the check that they fit their factors."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, is_number, run_count
from ..space.axes import plain
from ..space.factor import Factor

CELLS_NAMED = 5


def setting_fault(factor: Factor, value: Any) -> str | None:
    if factor.levels is not None and factor.is_category:
        listed = ", ".join(map(str, factor.levels[:8])) + ("…" if factor.count > 8 else "")
        return None if value in factor.levels else f"“{value}” is not one of {listed}"
    if not is_number(value):
        return f"{value!r} is not a number"
    if not factor.low <= value <= factor.high:
        return f"{plain(value)} is outside {plain(factor.low)} to {plain(factor.high)}"
    return None


def checked_table(
    columns: Sequence[list[Any]], factors: Sequence[Factor], place: Callable[[int, int], str]
) -> pd.DataFrame:
    """A table of the values as given; `place` names the cell in row i of column k."""
    run_count(len(columns[0]))
    faults = [
        f"{place(i, k)}: {fault}"
        for k, (factor, values) in enumerate(zip(factors, columns, strict=True))
        for i, value in enumerate(values)
        if (fault := setting_fault(factor, value))
    ]
    if faults:
        more = f"; and {len(faults) - CELLS_NAMED} more" if len(faults) > CELLS_NAMED else ""
        raise InputError(
            f"{'; '.join(faults[:CELLS_NAMED])}{more}. Correct the runs, or the factors' ranges."
        )
    return pd.DataFrame(
        {f.name: _typed(f, values) for f, values in zip(factors, columns, strict=True)}
    )


def _typed(factor: Factor, values: list[Any]) -> np.ndarray:
    """Whole numbers stay integers where the factor's own settings are."""
    kind = factor.from_unit([0.5]).dtype
    whole = kind == np.int64 and all(value == int(value) for value in values)
    return np.array(values, dtype=kind if whole or factor.is_category else np.float64)


def split_runs(runs: Any, factors: Sequence[Factor]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The settings and the responses in a Design, a file's Runs, a DataFrame or an array."""
    responses = getattr(runs, "responses", None) if not isinstance(runs, pd.DataFrame) else None
    if responses is not None:
        runs = runs.table
    if isinstance(runs, pd.DataFrame) and not isinstance(runs.columns, pd.RangeIndex):
        names = [_column_for(factor, runs) for factor in factors]
        columns = [runs[name].tolist() for name in names]
        if responses is None:
            others = runs.drop(columns=names).select_dtypes("number").rename(columns=str)
            responses = others.drop(columns="Run", errors="ignore")
    else:
        cells = np.array(runs, dtype=object)
        if cells.ndim != 2 or cells.shape[1] != len(factors):
            raise InputError(
                f"runs must have a row for each run and {len(factors)} columns, one for each "
                f"factor, but its shape is {cells.shape}."
            )
        columns = cells.T.tolist()
    table = checked_table(columns, factors, lambda i, k: f"Row {i + 1}, “{factors[k].name}”")
    if responses is None:
        return table, pd.DataFrame(index=table.index)
    responses = responses.reset_index(drop=True).astype(float)
    if np.isinf(responses.to_numpy()).any():
        raise InputError("A response is infinite: give a number, or NaN for a missing one.")
    return table, responses


def _column_for(factor: Factor, runs: pd.DataFrame) -> str:
    for name in (factor.name, factor.label):
        if list(runs.columns).count(name) == 1:
            return name
    raise InputError(f"The runs need exactly one column named “{factor.name}”.")
