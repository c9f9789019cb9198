"""The design that the user last made or opened, which every page can use."""

from typing import cast

import streamlit as st

from ..library.design import Design
from .running import job_in

SLOT = "design"


def current_design() -> Design | None:
    job = job_in(SLOT)
    if job is not None and job.finished.is_set() and job.result is not None:
        set_current(job.result)  # it may have ended while another page was open
    return cast(Design | None, st.session_state.get("design"))


def set_current(design: Design) -> None:
    if job := st.session_state.pop(f"job.{SLOT}", None):
        job.stop()
    st.session_state["design"] = design
