"""The Design page's list to choose from: bringing it in, and withdrawing its rows."""

from collections.abc import Sequence

import streamlit as st

from ...experiment.record import Experiment
from ...files.tables.candidate_table import candidates_in, factors_of_list, list_table
from ...files.tables.factor_rows import factor_texts
from ...formatting import counted, listing
from ...space.candidates import Candidates
from ...space.factor import Factor, checked_factors
from ..state.desk import Desk
from ..widgets import uploads
from ..widgets.parts import (
    errors_kept,
    errors_shown,
    popover,
    remembered,
    show_kept_error,
    show_notes,
)
from ..widgets.presses import acting_once
from ..widgets.wording import markdown_safe
from .request import typed_list, typed_rows, with_list, with_rows

KEY = "list"


def _use(desk: Desk, candidates: Candidates, added: Sequence[Factor]) -> None:
    def change(record: Experiment) -> Experiment:
        rows = [*factor_texts(added), *typed_rows(record)]
        return with_list(with_rows(record, rows), candidates)

    desk.change("Chose from a list", change)
    uploads.forget(KEY)


def list_button(can_add: bool) -> None:
    """What was understood is too tall for a popover, so that closes once a file has come."""
    key = f"{KEY}.{uploads.round_of(KEY)}.{uploads.given(KEY) is None}"
    with popover("From a list", "list", key, disabled=not can_add):
        label = "A row for each solvent, alloy or part: its name, and its properties"
        uploads.upload_or_paste(KEY, label, uploads.TABLE_TYPES)


def arriving_list(desk: Desk, factors: Sequence[Factor]) -> None:
    if not (upload := uploads.given(KEY)):
        return
    understood = st.container()
    with st.container(horizontal=True, gap="xsmall"):
        buttons = st.container(width="content")
        st.button(
            "Cancel", on_click=uploads.forget, args=(KEY,), type="tertiary", key="list.cancel"
        )
        with popover("How the file is read", "tune", f"{KEY}.how", type="tertiary"):
            reading = uploads.reading_choices(upload)
    with understood, errors_shown():
        request = upload, tuple(factors), reading
        table = remembered(
            "list.table", request, lambda: list_table(upload.content, factors, reading)
        )
        others = {one.name: one for one in factors_of_list(table, reading.decimal, factors)}
        names = list(others)
        if others:
            hint = "Each gets the range that it has in the list."
            key = f"{upload.key}.added"
            names = st.multiselect("Add these columns as factors", names, names, help=hint, key=key)
        added = [others[name] for name in names]
        candidates, notes = candidates_in(
            table, checked_factors([*added, *factors]), reading.decimal
        )
        show_notes(upload.name, notes)
        wired = acting_once("list.use", _use, desk, candidates, added)
        buttons.button("Use this list", type="primary", **wired)


def present_list(desk: Desk) -> None:
    if (candidates := typed_list(desk.record)) is None:
        return

    def withdraw(places: list[int]) -> None:
        with errors_kept("list"):
            rest = candidates.without(places)
            desk.change("Withdrew rows of the list", lambda record: with_list(record, rest))

    given = markdown_safe(listing(candidates.factors, 12))
    st.markdown(f"Runs take {given} from a list of **{counted(len(candidates), 'row')}**.")
    shown = st.dataframe(
        candidates.table,
        hide_index=True,
        height=min(35 * len(candidates) + 38, 180),
        on_select="rerun",
        key=f"list.rows.{hash(candidates):x}",
    )
    ticked = shown.selection.rows
    with st.container(horizontal=True, gap="xsmall"):
        wired = acting_once("list.withdraw", withdraw, ticked)
        st.button("Withdraw the ticked rows", disabled=not ticked, **wired)
        drop = acting_once(
            "list.drop", desk.change, "Dropped the list", lambda r: with_list(r, None)
        )
        st.button("Drop the list", type="tertiary", **drop)
    show_kept_error("list", once=True)
    st.caption("To add rows, bring the longer list in its place.")
