"""The finished example that Model and Improve show while the experiment has no runs."""

from typing import cast

import streamlit as st

from ...teaching.examples import finished_experiment
from ..state import session
from ..state.desk import Desk
from .parts import icon, link

_UNTOUCHED = finished_experiment()


def is_untouched(desk: Desk) -> bool:
    """Whether it holds the example as every visitor first sees it."""
    return desk.record is _UNTOUCHED


def _desk() -> Desk:
    """It has no store: trying things on it saves nothing."""
    if "example" not in st.session_state:
        st.session_state["example"] = Desk(None, _UNTOUCHED)
    return cast(Desk, st.session_state["example"])


def adopted() -> Desk:
    session.switch_to(Desk.holding(session.store(), _desk().record, "Opened the example"))
    return session.desk()


def adopt_button(label: str) -> None:
    def adopt() -> None:
        adopted()

    st.button(label, on_click=adopt, icon=icon("science"), type="tertiary")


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
            adopt_button("Keep it as an experiment")
    return _desk()
