"""The runs that the user was sent to the run sheet for. The others are hidden until asked for."""

from collections.abc import Collection
from typing import NamedTuple

import streamlit as st

from ...experiment.rows import Rows
from ...formatting import counted
from ..state.desk import Desk
from .parts import link, show_warning

KEY = "sheet_focus"
MOST_ROWS_SHOWN = 12  # by the sheet, without scrolling


class _Focus(NamedTuple):
    experiment: str  # its id
    hidden: frozenset[str]  # so that a run that is added later shows
    reason: str
    rows: Rows  # for which the reason holds


def point_to(desk: Desk, runs: Collection[str], reason: str = "") -> None:
    rows = desk.record.rows
    st.session_state[KEY] = _Focus(desk.id, frozenset(rows.numbers) - set(runs), reason, rows)


def point_to_planned(desk: Desk) -> None:
    """If they would all be out of sight."""
    rows = desk.record.rows
    if rows.planned.any() and not rows.planned[:MOST_ROWS_SHOWN].any():
        point_to(desk, rows.numbers_of(rows.planned))


def link_to_planned(desk: Desk) -> None:
    point_to_planned(desk)
    link("Results", "Next: make these runs, and enter their results")


def forget() -> None:
    st.session_state.pop(KEY, None)


def hidden_runs(desk: Desk) -> frozenset[str]:
    """Says that some are hidden, and why."""
    rows = desk.record.rows
    focus: _Focus | None = st.session_state.get(KEY)
    hidden = focus.hidden & set(rows.numbers) if focus else frozenset()
    with st.container(horizontal=True, vertical_alignment="center", key="place-focus"):
        if not focus or focus.experiment != desk.id or not 0 < len(hidden) < len(rows):
            return frozenset()
        if focus.reason and focus.rows is rows:
            show_warning(focus.reason)
        else:
            shown = len(rows) - len(hidden)
            st.markdown(f"Showing {shown} of {counted(len(rows), 'run')}.", width="content")
        st.button("Show all runs", on_click=forget)
    return hidden
