"""Between the record and the DataFrames and arrays that programs hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..experiment import actions
from ..experiment.actions import Edit
from ..experiment.record import Experiment
from ..experiment.rows import Column, Role, Rows, result_cells, tidy_cell, unused_name
from ..experiment.sheet import HEADINGS
from ..files.formats.cells import as_text
from ..files.tables.roles import guessed_roles
from ..files.tables.run_table import assembled
from ..space.cube import with_constants
from ..space.factor import Factor, varied
from ..space.fit import checked_places, checked_table
from ..space.region import checked_rules


def _result_column(name: Any, values: pd.Series) -> Column:
    try:
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(
            f"The response “{name}” must hold numbers, or NaN where missing."
        ) from None
    if np.isinf(numbers).any():
        raise InputError("A response is infinite: give a number, or NaN for a missing one.")
    whole = pd.api.types.is_integer_dtype(values) and not values.hasnans
    return Column(
        str(name), Role.RESULT, tuple(map(str, values)) if whole else result_cells(numbers)
    )


def cell_text(value: Any) -> str:
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    return as_text(value) if isinstance(value, float) else tidy_cell(str(value))


def _column_for(factor: Factor, runs: pd.DataFrame) -> int:
    for name in (factor.name, factor.label):
        if list(runs.columns).count(name) == 1:
            return list(runs.columns).index(name)
    raise InputError(f"The runs need exactly one column named “{factor.name}”.")


def _frame_rows(runs: pd.DataFrame, factors: Sequence[Factor], ranges_changed: bool) -> Rows:
    """Its other numeric columns are results, unless they number the runs."""
    absent = [f for f in factors if f.is_fixed and not {f.name, f.label} & set(runs.columns)]
    runs = pd.concat([runs, with_constants(runs[[]], absent)], axis=1)
    places = {_column_for(factor, runs): factor for factor in factors}
    values = [runs.iloc[:, k].tolist() for k in places]
    settings = checked_table(values, factors, ranges_changed=ranges_changed)
    others = [k for k in range(runs.shape[1]) if k not in places]
    texts = [[cell_text(value) for value in runs.iloc[:, k].tolist()] for k in others]
    roles = guessed_roles([str(runs.columns[k]) for k in others], texts)
    columns = {k: Column(factor.name, Role.FACTOR) for k, factor in places.items()}
    taken = actions.factor_headings(factors)
    for k, cells, role in zip(others, texts, roles, strict=True):
        name = str(runs.columns[k])
        taken.add(name := unused_name(name, taken) if name in taken else name)
        series = runs.iloc[:, k]
        ours = name == "Run" or name in HEADINGS.get(role, ())
        if pd.api.types.is_any_real_numeric_dtype(series) and not ours:
            columns[k] = _result_column(name, series)
        else:
            columns[k] = Column(
                name, Role.OTHER if ours and role == Role.RESULT else role, tuple(cells)
            )
    return assembled(settings, [columns[k] for k in sorted(columns)])


def experiment_of(
    runs: Any, factors: Sequence[Factor], ranges_changed: bool = False, constraints: Any = None
) -> Experiment:
    """From a Design, a result of `read_runs`, a DataFrame or an array.

    Without `constraints`, it has those that the runs came with.
    """
    rules = None if constraints is None else checked_rules(constraints)
    if not isinstance(runs, pd.DataFrame) and hasattr(runs, "experiment"):
        return actions.restated(
            runs.experiment, factors, ranges_changed=ranges_changed, constraints=rules
        )
    return actions.given(factors, rows_of(runs, factors, ranges_changed), rules or ())


def as_frame(settings: Any) -> Any:
    """A DataFrame of whatever names its columns; an array or a list of rows stays as it is."""
    if isinstance(settings, Mapping | pd.Series):
        lone = all(np.ndim(value) == 0 for _, value in settings.items())
        try:
            return pd.DataFrame(dict(settings), index=[0] if lone else None)
        except ValueError:
            raise InputError("Give every column the same number of values.") from None
    if not isinstance(settings, pd.DataFrame) and hasattr(settings, "table"):
        return settings.table
    if isinstance(settings, list) and settings and all(isinstance(r, Mapping) for r in settings):
        return pd.DataFrame(settings)
    return settings


def frame_for(experiment: Experiment, settings: Any) -> Any:
    """As `as_frame`; runs that are given by their names on a list get their values."""
    settings = as_frame(settings)
    if experiment.candidates and isinstance(settings, pd.DataFrame):
        return experiment.candidates.with_values(settings)
    return settings


def settings_in(settings: Any, experiment: Experiment, seen: Sequence[Factor]) -> pd.DataFrame:
    """Places to predict at: any number of them, and beyond the ranges too.

    `seen` are the factors as the model has them; those that are held need no column.
    """
    settings = frame_for(experiment, settings)
    stated = experiment.factors
    as_seen = {factor.name: factor for factor in seen}
    factors = [as_seen.get(factor.name, factor) for factor in stated]
    if isinstance(settings, pd.DataFrame) and not isinstance(settings.columns, pd.RangeIndex):
        needed = {factor.name for factor in varied(stated)}
        given = set(settings.columns)
        factors = [f for f in seen if f.name in needed or {f.name, f.label} & given]
        columns = [settings.iloc[:, _column_for(factor, settings)].tolist() for factor in factors]
    else:
        cells = np.array(settings, dtype=object)
        columns = _array_columns(
            cells.reshape(-1, len(factors))
            if cells.ndim == 1 and len(factors) in (1, len(cells))
            else cells,
            factors,
        )
    return checked_places(columns, factors)


def _array_columns(cells: np.ndarray, factors: Sequence[Factor]) -> list[list[Any]]:
    if cells.ndim != 2 or cells.shape[1] != len(factors):
        raise InputError(
            f"runs must have a row for each run and {len(factors)} columns, one for each "
            f"factor, but its shape is {cells.shape}."
        )
    return list(cells.T.tolist())


def rows_of(runs: Any, factors: Sequence[Factor], ranges_changed: bool) -> Rows:
    if isinstance(runs, pd.DataFrame) and not isinstance(runs.columns, pd.RangeIndex):
        return _frame_rows(runs, factors, ranges_changed)
    columns = _array_columns(np.array(runs, dtype=object), factors)
    return Rows.of(checked_table(columns, factors, ranges_changed=ranges_changed))


def reconciled(
    source: Experiment | None,
    factors: Sequence[Factor],
    table: pd.DataFrame,
    responses: pd.DataFrame,
) -> Experiment:
    """`source`, with whatever a program has since written into the frames that it was given."""
    if source is None or not all(map(pd.Index.equals, source.rows.settings.axes, table.axes)):
        candidates = source and source.candidates
        source = experiment_of(table, factors, True, source and source.constraints)
        source = replace(source, candidates=candidates or None)
    source = actions.restated(source, factors, ranges_changed=True)
    if not table.equals(source.rows.settings):
        settings = experiment_of(table, factors, ranges_changed=True).rows.settings
        edits = (
            Edit(run, name, Role.FACTOR, value)
            for name in settings.columns
            for run, value in zip(source.rows.numbers, settings[name].tolist(), strict=True)
        )
        source = actions.edit(source, edits)
    rows = source.rows
    known = source.rows.results
    written = {column.name: column.cells for column in rows.with_role(Role.RESULT)}
    kept = [c for c in rows.columns if c.role != Role.RESULT or c.name in responses.columns]
    rows = replace(rows, columns=tuple(kept))
    for name, values in responses.reset_index(drop=True).reindex(known.index).items():
        column = _result_column(name, values)
        if column.name in written:  # a cell whose value is unchanged stays as it was written
            before = result_cells(known[column.name])
            cells = zip(written[column.name], before, column.cells, strict=True)
            column = column._replace(cells=tuple(a if b == c else c for a, b, c in cells))
        rows = rows.with_column(column)
    stated = {name: one for name, one in source.stated.items() if name in responses.columns}
    return replace(source, rows=rows, stated=stated)
