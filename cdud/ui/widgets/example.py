"""The practice experiment that Model and Improve show while the user's own has no runs."""

from typing import cast

import streamlit as st

from ...teaching.practice.experiments import finished_example
from ..state import session
from ..state.desk import Desk
from . import practice
from .parts import go_to, icon, link
from .presses import acting_once

_UNTOUCHED = finished_example()


def is_untouched(desk: Desk) -> bool:
    """Whether it holds the example as every visitor first sees it."""
    return desk.record is _UNTOUCHED


def _desk() -> Desk:
    """It has no store: trying things on it saves nothing."""
    if "example" not in st.session_state:
        st.session_state["example"] = Desk(None, _UNTOUCHED)
    return cast(Desk, st.session_state["example"])


def adopted() -> Desk:
    session.switch_to(Desk.holding(session.store(), _desk().record, "Went on with the example"))
    return session.desk()


def go_on_button() -> None:
    def go_on() -> None:
        adopted()
        go_to("Results")

    label = "Next: make these runs, as a practice experiment"
    st.button(
        label, icon=icon("experiment"), type="tertiary", **acting_once("example.adopt", go_on)
    )


def or_example(desk: Desk) -> Desk:
    with st.container(key="place-example"):
        if desk.record.rows:
            return desk
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown(
                "**This is an example**, with simulated yields that no one measured.",
                width="stretch",
            )
            link("Design", "Design your own")
            link("Results", "Bring your runs")
            practice.offer("example")
    return _desk()
