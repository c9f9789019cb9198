"""The run sheet, to be filled in."""

from functools import partial
from typing import Any

import streamlit as st

from ...errors import InputError
from ...experiment import actions, diagnostics
from ...experiment.actions import Edit
from ...experiment.record import FEWEST_RESULTS, Experiment
from ...experiment.rows import Column, Role
from ...experiment.sheet import heading_of
from ...formatting import counted, named
from ..state.desk import Desk
from ..widgets import downloads, grids, sheet_focus
from ..widgets.column_editor import columns_editor
from ..widgets.parts import errors_kept, link, popover, show_error, show_kept_error, show_warning
from ..widgets.presses import acting_once
from ..widgets.wording import markdown_safe
from .runs import runs_editor
from .typing import FAILED, edits_between, grid_cells, grid_columns

ROW_HEIGHT = 35
FAULTS_SHOWN = 3


def _configuration(record: Experiment, column: Column) -> Any:
    text = st.column_config.TextColumn
    if column is FAILED:
        hint = "These settings gave no result. Later runs will keep away from where that is likely."
        return st.column_config.CheckboxColumn(column.name, help=hint, width=80)
    if column.role == Role.LEFT_OUT:
        hint = "For a mishap that says nothing about the settings, such as a dropped sample."
        return st.column_config.CheckboxColumn(column.name, help=hint, width=100)
    if column.role in (Role.RUN, Role.BATCH):
        return text(column.name, disabled=True, pinned=column.role == Role.RUN, width=70)
    if record.candidates and column.name == record.candidates.heading:
        hint = "Choose another if the run was really made with that."
        names = list(dict.fromkeys(record.candidates.names))
        return st.column_config.SelectboxColumn(column.name, help=hint, options=names)
    if column.role == Role.FACTOR:
        label = next(factor.label for factor in record.factors if factor.name == column.name)
        return text(
            label,
            help="Correct it if the run was really made at another setting.",
            alignment="right",
        )
    width = 70 if column.role == Role.BLOCK else None
    return text(
        heading_of(record, column),
        alignment="right" if column.role == Role.RESULT else "left",
        width=width,
    )


def _described(edits: list[Edit]) -> str:
    if len(edits) > 1:
        return f"{len(edits)} cells of the run sheet"
    run, column, role, value = edits[0]
    if role == Role.LEFT_OUT:
        return f"Left out run {run}" if value else f"Took run {run} back in"
    return f"{column} of run {run}"


def _offer_to_count_penalties(desk: Desk) -> None:
    rows = desk.record.rows
    for name in rows.outcomes:
        if runs := rows.numbers_of(rows.penalties(name)):
            vouch = partial(actions.with_checked, runs=runs, names=[name])
            wired = acting_once(f"true.{name}", desk.change, f"Checked {named('run', runs)}", vouch)
            st.button(markdown_safe(f"{name} is right in {named('run', runs)}"), **wired)


def _grid(desk: Desk) -> None:
    record = desk.record

    def write(before: grids.Cells, after: grids.Cells) -> None:
        with errors_kept("sheet"):
            # A search may have replaced the runs since they were drawn.
            if desk.record.rows.settings is not record.rows.settings and grid_cells(
                desk.record
            ) != grid_cells(record):
                raise InputError(
                    "The runs changed just as you typed. Check them, and type it again."
                )
            if edits := [e for e in edits_between(record, before, after) if isinstance(e, Edit)]:
                desk.change(_described(edits), lambda old: actions.edit(old, edits))
                # A tick, or a name from a list, and its run's cells must show the same.
                names = list(record.responses)
                has_failed = desk.record.rows.failed(names) != record.rows.failed(names)
                is_listed = record.candidates and any(e.role == Role.FACTOR for e in edits)
                if has_failed.any() or is_listed:
                    grids.redraw("results")

    columns = {f"c{k}": _configuration(record, c) for k, c in enumerate(grid_columns(record))}
    hidden = sheet_focus.hidden_runs(desk)

    def cells_of(own: Experiment) -> grids.Cells:
        return [row for row in grid_cells(own) if row[0] not in hidden]

    cells = cells_of(record)
    height = ROW_HEIGHT * (min(len(cells), sheet_focus.MOST_ROWS_SHOWN) + 1) + 3
    shown = grids.grid(
        "results",
        columns,
        lambda: cells if desk.record is record else cells_of(desk.record),
        write,
        height=height,
    )
    with st.container(key="place-faults"):
        show_kept_error("sheet")
        faults = [e for e in edits_between(record, cells, shown) if isinstance(e, InputError)]
        for fault in faults[:FAULTS_SHOWN]:
            show_error(f"Not saved. {fault}")
        for sentence in diagnostics.all_result_warnings(record):
            show_warning(sentence)
        _offer_to_count_penalties(desk)
        for sentence in diagnostics.outside_warnings(record):
            show_warning(sentence)


def tools(desk: Desk) -> None:
    with popover("Runs", "table_rows", "runs"):
        runs_editor(desk)
    with popover("Columns", "view_column", "columns"):
        columns_editor(desk)
    with popover("Order and format", "sort", "format"):
        downloads.sheet_options(desk)
    st.space("stretch")
    downloads.sheet_buttons(desk, primary=False)
    if len(desk.record.batches) > 1:
        with popover("One batch", "download", "batch"):
            for batch in sorted(set(desk.record.rows.batches), reverse=True)[:20]:
                with st.container(horizontal=True, gap="xsmall"):
                    downloads.sheet_buttons(desk, batch, primary=False)


def run_sheet(desk: Desk) -> None:
    _grid(desk)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "Click a cell and type, or paste a column from a spreadsheet. If pasting does nothing, "
            "as on a shared network, use the box under **Upload a sheet**."
        )
        if desk.record.practice:  # the way on is beside the button that makes its runs
            return
        if desk.record.modelled_results():
            link("Model", "Next: see what the results say")
        else:
            st.caption(
                f"A model needs {counted(FEWEST_RESULTS, 'result')} or more.", width="content"
            )
