"""Runs that were made elsewhere: their data, which columns are responses, and the ranges."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import streamlit as st

from ...errors import InputError
from ...experiment.inputs import TYPED_FACTORS
from ...experiment.record import Experiment
from ...experiment.rows import Role
from ...files.formats.cells import as_text
from ...files.formats.lines import Reading
from ...files.tables.draft import Draft, draft_factors, filled_from_data
from ...files.tables.factor_rows import FIELDS, factor_texts
from ...files.tables.table import Table
from ...formatting import quoted
from ...space.factor import Factor
from ..design.request import typed_rows
from ..widgets import grids
from ..widgets.changes import when_changed
from ..widgets.parts import errors_kept, icon, popover, remembered, show_kept_error, show_warning
from ..widgets.uploads import Upload, import_factors, round_of
from ..widgets.wording import markdown_safe

STATED = [FIELDS.index(field) for field in ("low", "high", "levels", "distribution")]
ROW_HEIGHT = 35
ROWS_SHOWN = 5


@dataclass
class Typed:
    """What the user has said of a file so far."""

    rows: list[list[str]]  # of the factor table
    labels: list[str | None]  # the column that holds each, where that is known
    responses: list[str]  # labels; their rows are kept, out of sight

    def shown(self) -> list[int]:
        return [k for k, label in enumerate(self.labels) if label not in self.responses]

    def factor_rows(self) -> grids.Cells:
        return [self.rows[k] for k in self.shown()]

    def replace_shown(self, rows: grids.Cells) -> None:
        """Where rows came or went, those that remain find their columns by their names."""
        shown = self.shown()
        if len(rows) == len(shown):
            for k, row in zip(shown, rows, strict=True):
                self.rows[k] = row
            return
        by_name = {self.rows[k][0]: self.labels[k] for k in shown}
        hidden = [k for k in range(len(self.rows)) if k not in shown]
        self.labels = [by_name.pop(row[0], None) for row in rows] + [self.labels[k] for k in hidden]
        self.rows = rows + [self.rows[k] for k in hidden]


def _known(record: Experiment) -> list[tuple[str, Sequence[Factor]]]:
    known = [("the open experiment", record.factors)] if record.rows else []
    if TYPED_FACTORS in record.inputs:
        with suppress(InputError):
            known.append(("the Design page", grids.typed_factors(typed_rows(record))))
    return list(known)


def _show_data(table: Table) -> None:
    columns = {label: [*map(as_text, table.column(k))] for k, label in enumerate(table.labels)}
    height = ROW_HEIGHT * (min(len(table.lines), ROWS_SHOWN) + 1) + 3
    st.dataframe(columns, height=height, key="ranges.data")


def _tick_responses(draft: Draft, typed: Typed, key: str) -> None:
    def tick(label: str, is_ticked: bool) -> None:
        others = [other for other in typed.responses if other != label]
        typed.responses = [*others, label] if is_ticked else others

    st.markdown("**Tick the responses:** what was measured")
    with st.container(horizontal=True, key="responses"):
        for label in draft.rows:
            ticked = label in typed.responses
            wired = when_changed(f"{key}.{label}", ticked, partial(tick, label))
            st.checkbox(markdown_safe(label), ticked, **wired)


def _range_table(draft: Draft, typed: Typed, reading: Reading) -> grids.Cells:
    def use(factors: Sequence[Factor], rules: Sequence[str]) -> None:
        typed.rows = factor_texts(factors)
        typed.labels = [None] * len(factors)

    def fill() -> None:
        with errors_kept("ranges"):
            for k in typed.shown():
                if label := typed.labels[k]:
                    typed.rows[k] = filled_from_data(
                        draft.table, label, typed.rows[k], reading.decimal
                    )

    st.markdown("**The factors' ranges:** what could be set")
    if draft.source:
        st.caption(f"Filled in from {draft.source}. Check that they are right.")
    with st.container(horizontal=True, gap="xsmall"):
        st.button(
            "Fill the ranges from the data",
            on_click=fill,
            icon=icon("auto_fix_high"),
            help="Takes each column's smallest and largest value. Widen any range whose ends "
            "were not tried.",
        )
        with popover("Import factors", "table", f"ranges.{round_of('ranges')}"):
            import_factors("ranges", use)
    with st.container(key="place-ranges"):
        show_kept_error("ranges", once=True)
    return grids.factor_grid(
        "ranges", typed.factor_rows, lambda _, after: typed.replace_shown(after)
    )


def ask_ranges(
    record: Experiment, upload: Upload, reading: Reading, coding: str
) -> tuple[tuple[Factor, ...] | None, dict[str, str]]:
    """The factors once they are complete, and the roles of the columns that are known."""
    draft = remembered(
        "sheet.draft",
        (upload, reading, coding),
        lambda: draft_factors(upload.content, coding, _known(record), reading),
    )
    # Keyed by the columns, so that a corrected file finds the ranges already typed for it.
    key = f"ranges.{hash(repr(draft.rows)):x}"
    fresh = Typed(list(draft.rows.values()), list(draft.rows), draft.responses)
    typed: Typed = st.session_state.setdefault(key, fresh)
    _show_data(draft.table)
    _tick_responses(draft, typed, key)
    rows = _range_table(draft, typed, reading)
    for doubt in draft.doubts.values():
        mend = (
            "If it is none, delete its row" if doubt.is_factor else "If it is one, add a row for it"
        )
        show_warning(f"{doubt.reason} {mend} above.")
    roles: dict[str, str] = dict.fromkeys(typed.responses, Role.RESULT)
    names = {row[0] for row in rows}
    roles |= {
        x: Role.BOOKKEEPING for x, one in draft.doubts.items() if one.is_serial and x not in names
    }
    labels = [typed.labels[k] for k in typed.shown()]
    if lacking := [
        row[0] for row in rows if grids.is_filled(row) and not any(row[k] for k in STATED)
    ]:
        if coding == "real":
            st.info(
                f"Enter the ranges above to go on, or fill them from the data: "
                f"{markdown_safe(quoted(lacking))}. Tick any of these that is a response."
            )
        return None, roles
    factors = grids.typed_factors(rows)
    filled = [label for label, row in zip(labels, rows, strict=True) if grids.is_filled(row)]
    return factors, roles | {
        label: f.name for label, f in zip(filled, factors, strict=True) if label
    }
