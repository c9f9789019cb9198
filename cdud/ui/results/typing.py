"""The run sheet as a grid of text, and what typing into it does to the experiment."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import InputError
from ...experiment import sheet
from ...experiment.actions import Edit, factor_headings
from ...experiment.order import chosen_order
from ...experiment.outcomes import Meaning, failure_mark
from ...experiment.record import Experiment
from ...experiment.rows import Column, Role, tidy_cell, unused_name
from ...files.formats.cells import as_text
from ...files.formats.numbers import read_numeral
from ...files.tables import names
from ...space.factor import Factor
from ...space.fit import checked_table
from ..widgets.controls import TYPED_READINGS
from ..widgets.grids import Cells, typed_value

FAILED = Column("Failed", Role.LEFT_OUT)  # a tick box too, which stands for the results' cells
RANGES_MEND = "Correct it, or first widen the factor's range on the Design page."


def grid_columns(record: Experiment) -> list[Column]:
    """The sheet's columns, and always one for comments and one for leaving runs out."""
    shown = sheet.layout(record, run_numbers=True, batch_numbers=len(record.batches) > 1)
    columns = sorted(
        (c for c in shown if c.role != Role.LEFT_OUT), key=lambda c: c.role != Role.RUN
    )
    remarks = (
        c
        for c in columns
        if c.role == Role.OTHER and names.meaning(c.name, names.OWN_HEADINGS) == "remark"
    )
    if not any(remarks):
        name = unused_name("Comment", factor_headings(record.factors) | {c.name for c in shown})
        columns.append(Column(name, Role.OTHER, ("",) * len(record.rows)))
    columns.append(Column("Leave out", Role.LEFT_OUT))
    return [*columns, FAILED] if record.responses else columns


def _marked_failed(record: Experiment) -> list[bool]:
    by_run = zip(*record.rows.outcomes.values(), strict=True)
    return [any(one.meaning == Meaning.FAILED for one in outcomes) for outcomes in by_run]


def _failure_edits(record: Experiment, run: str, failed: bool) -> list[Edit]:
    """A tick fills the results that are still to come, and never replaces one."""
    place = record.rows.numbers.index(run)
    wanted = Meaning.PENDING if failed else Meaning.FAILED
    names = [name for name, cells in record.rows.outcomes.items() if cells[place].meaning == wanted]
    if failed and not names and not _marked_failed(record)[place]:
        raise InputError(
            f"Run {run} has all its results. If one failed, type “run failed” over it."
        )
    columns = [column for column in record.rows.with_role(Role.RESULT) if column.name in names]
    return [
        Edit(run, c.name, Role.RESULT, failure_mark(c.cells) if failed else "") for c in columns
    ]


def grid_cells(record: Experiment) -> Cells:
    rows = record.rows

    def cells(column: Column) -> Any:
        if column is FAILED:
            return _marked_failed(record)
        if column.role == Role.FACTOR:
            return [as_text(value) for value in rows.settings[column.name].tolist()]
        special = {
            Role.RUN: rows.numbers,
            Role.BATCH: [*map(str, rows.batches)],
            Role.LEFT_OUT: rows.left_out,
        }
        return special.get(column.role, column.cells)

    table = list(zip(*map(cells, grid_columns(record)), strict=True))
    return [list(table[i]) for i in chosen_order(record)]


def typed_setting(factor: Factor, text: str, place: str, *, anywhere: bool = False) -> np.ndarray:
    """One setting, as a column of the factor's own type. Unless `anywhere`, it is in range."""
    value = typed_value(factor, text, place)
    table = checked_table(
        [[value]], [factor], lambda i, k: place, ranges_changed=anywhere, mend=RANGES_MEND
    )
    return table[factor.name].to_numpy()


def edit_of(record: Experiment, run: str, column: Column, typed: Any) -> Edit:
    """A setting must be valid. A result is kept whatever it says."""
    place = f"Run {run}, “{column.name}”"
    value = typed
    if column.role == Role.FACTOR:
        factor = next(factor for factor in record.factors if factor.name == column.name)
        # A run from before a factor was held may be corrected to any value that it could have had.
        value = typed_setting(factor, typed, place, anywhere=factor in record.held)[0]
    elif column.role != Role.LEFT_OUT:
        value = tidy_cell(typed)
        with suppress(InputError):
            value = (
                read_numeral(value, TYPED_READINGS, place) if column.role == Role.RESULT else value
            )
    return Edit(run, column.name, column.role, value)


def edits_between(record: Experiment, before: Cells, after: Cells) -> Iterator[Edit | InputError]:
    columns = grid_columns(record)
    for old, new in zip(before, after, strict=True):
        for column, was, typed in zip(columns, old, new, strict=True) if old != new else ():
            try:
                if typed != was and column is FAILED:
                    yield from _failure_edits(record, old[0], typed)
                elif (
                    typed != was and record.candidates and column.name == record.candidates.heading
                ):
                    for name, value in record.candidates.values_of(typed).items():
                        yield Edit(old[0], name, Role.FACTOR, value)
                elif typed != was:
                    yield edit_of(record, old[0], column, typed)
            except InputError as error:
                yield error
