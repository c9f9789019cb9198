"""The runs that the answer has sent the user to the run sheet for."""

from collections.abc import Sequence

import streamlit as st

from ...experiment.record import Experiment
from .parts import show_warning

KEY = "to_check"


def point_to(runs: Sequence[str], reasons: Sequence[str]) -> None:
    st.session_state[KEY] = list(runs), " ".join(reasons)


def forget() -> None:
    st.session_state.pop(KEY, None)


def shown_runs(record: Experiment) -> list[str]:
    """Says why they are to be checked. With none, the whole sheet is to be shown."""
    runs, reasons = st.session_state.get(KEY, ([], ""))
    runs = [run for run in runs if run in record.rows.numbers]
    with st.container(horizontal=True, vertical_alignment="center", key="place-check"):
        if runs:
            show_warning(reasons)
            st.button("Show all runs", on_click=forget)
    return runs
