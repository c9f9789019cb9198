"""The run sheet: an experiment laid out for the lab."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import MAX_COLUMNS, InputError, whole_number
from ..space.cube import unclipped_positions
from ..space.factor import Factor
from .actions import factor_headings
from .order import batch_order
from .outcomes import is_numeral, result_value
from .record import Experiment
from .rows import ENTERED, Column, Role, unused_name

HEADINGS = {
    Role.RUN: ("Run", "Run number", "#"),
    Role.BATCH: ("Batch", "Batch number"),
    Role.BLOCK: ("Block", "Blocks"),
    Role.LEFT_OUT: ("Left out",),
}


class Numeral(str):
    """A result as it was written, which a file should hold as a number."""


class Verbatim(str):
    """A cell of the user's own, which a file should hold as text."""


def has_levels(experiment: Experiment, factor: Factor) -> bool:
    """Whether it has a few settings, and every run is on one of them."""
    if factor.is_fixed or factor.distribution or not 0 < factor.count <= len(experiment.rows):
        return False
    values = experiment.rows.settings[factor.name].to_numpy()
    return bool((factor.from_unit(factor.to_unit(values)) == values).all())


def _factor_column(
    experiment: Experiment, factor: Factor, unit_cube: bool, levels: bool
) -> tuple[str, Any]:
    """Its heading and its cells."""
    values = experiment.rows.settings[factor.name]
    if unit_cube and (positions := unclipped_positions(factor, values.to_numpy())) is not None:
        return factor.name, pd.Series(positions)
    if levels and has_levels(experiment, factor):
        return factor.name, pd.Series(
            factor.axis.grid.nearest_index(factor.to_unit(values)), dtype=int
        ) + 1
    return factor.label, values


def numbered_in_order(
    experiment: Experiment, shuffle: int | None, order_by: str | None
) -> tuple[Experiment, list[int]]:
    """The latest batch in the order chosen, and numbered so unless its runs are under way."""
    rows = experiment.rows
    last = len(experiment.batches)
    order = np.arange(len(rows))
    places = rows.in_batch(last)
    order[places] = batch_order(experiment, last, shuffle, order_by)
    filled = rows.filled(*ENTERED)
    if experiment.batches[-1].is_ours and not any(filled[i] for i in places):
        numbers = tuple(rows.numbers[place] for place in np.argsort(order))
        experiment = replace(experiment, rows=replace(rows, numbers=numbers))
    return experiment, order.tolist()


def only_batch(experiment: Experiment, order: list[int], batch: int | None) -> list[int]:
    if batch is None:
        return order
    number = whole_number("batch", batch, 1, len(experiment.batches))
    return [i for i in order if experiment.rows.batches[i] == number]


def layout(
    experiment: Experiment, run_numbers: bool | None = None, batch_numbers: bool | None = None
) -> list[Column]:
    """The sheet's columns. None shows those numbers if the runs came with them."""
    rows = experiment.rows
    wanted = {
        Role.BATCH: batch_numbers,
        Role.RUN: run_numbers,
        Role.LEFT_OUT: any(rows.left_out) or None,
    }
    columns = [column for column in rows.columns if wanted.get(column.role) in (None, True)]
    for role, shown in wanted.items():
        if shown and not rows.with_role(role):
            at = {
                Role.RUN: 0,
                Role.BATCH: int(columns[0].role == Role.RUN),
                Role.LEFT_OUT: len(columns),
            }[role]
            columns.insert(at, Column(heading_for(experiment, role), role))
    if (candidates := experiment.candidates) and candidates.heading:
        at = min(k for k, column in enumerate(columns) if column.name in candidates.factors)
        names = tuple(candidates.names_of(rows.settings))
        columns.insert(at, Column(candidates.heading, Role.OTHER, names))
    if len(columns) > MAX_COLUMNS:
        raise InputError(f"The sheet has {len(columns)} columns, but the limit is {MAX_COLUMNS}.")
    return columns


def heading_for(experiment: Experiment, role: Role) -> str:
    if present := experiment.rows.with_role(role):
        return present[0].name
    taken = factor_headings(experiment.factors) | {c.name for c in experiment.rows.columns}
    free = (name for name in HEADINGS[role] if unused_name(name, taken) == name)
    return next(free, unused_name(HEADINGS[role][0], taken))


def heading_of(experiment: Experiment, column: Column) -> str:
    """Of a column that is no factor's. A response's has its unit."""
    response = experiment.stated.get(column.name) if column.role == Role.RESULT else None
    return response.label if response else column.name


def _cells(experiment: Experiment, column: Column) -> Any:
    rows = experiment.rows
    if column.role in (Role.RUN, Role.BLOCK):
        labels = rows.numbers if column.role == Role.RUN else column.cells
        whole = all(label.isdecimal() and label == str(int(label[:18])) for label in labels)
        return pd.Series([*map(int if whole else Verbatim, labels)], dtype=int if whole else object)
    if column.role == Role.BATCH:
        return pd.Series(rows.batches)
    if column.role == Role.LEFT_OUT:
        return pd.Series(["yes" if flag else "" for flag in rows.left_out], dtype=object)
    numeric = [column.role == Role.RESULT and is_numeral(cell) for cell in column.cells]
    cells = zip(column.cells, numeric, strict=True)
    return pd.Series([(Numeral if number else Verbatim)(c) for c, number in cells], dtype=object)


def written_sheet(
    experiment: Experiment,
    order: Sequence[int],
    *,
    unit_cube: bool = False,
    levels: bool = False,
    run_numbers: bool | None = None,
    batch_numbers: bool | None = None,
) -> pd.DataFrame:
    """The rows in `order`, with results and the user's own cells as they were written."""
    factors = {factor.name: factor for factor in experiment.factors}
    sheet = {}
    for column in layout(experiment, run_numbers, batch_numbers):
        if column.role == Role.FACTOR:
            heading, cells = _factor_column(experiment, factors[column.name], unit_cube, levels)
            sheet[heading] = cells
        else:
            sheet[heading_of(experiment, column)] = _cells(experiment, column)
    return pd.DataFrame(sheet).iloc[list(order)].reset_index(drop=True)


def with_numbers(experiment: Experiment, sheet: pd.DataFrame) -> pd.DataFrame:
    """A written sheet for programs: results are floats, but for cells such as <0.05."""
    sheet = sheet.copy()
    for column in experiment.rows.with_role(Role.RESULT):
        heading = heading_of(experiment, column)
        cells = sheet[heading]
        values = [str(c) if c and np.isnan(result_value(c)) else result_value(c) for c in cells]
        sheet[heading] = pd.Series(values)
    return sheet
