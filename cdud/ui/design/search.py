"""The Design page's Generate button, and the search that it starts."""

import dataclasses

import streamlit as st

from ...errors import InputError
from ...library.design import Design
from ...library.designing import generate
from .. import design_view, running
from ..current import SLOT, current_design
from ..frame import request_start, show_error, start_button
from ..jobs import Job
from .form import Request


def _start(request: Request) -> None:
    n, factors, settings = request

    def work(job: Job) -> Design:
        options = dataclasses.asdict(settings)
        return generate(n, factors, progress=job.note, cancel=job.stopped, **options)

    plain = settings.method in ("auto", "exact") and settings.schedule == "adaptive"
    running.start(SLOT, request, work, all_kernels=not plain)


def _retry_with_strata() -> None:
    st.session_state["option.keep_strata"] = True
    request_start(SLOT)


def generate_panel(request: Request | InputError) -> Design | None:
    """Returns the design to show in full, unless a search is under way."""
    design = current_design()
    # Never disabled: the click that commits a mended cell must also count.
    wanted = start_button("Generate design", SLOT, "play_arrow", width="stretch")
    if isinstance(request, InputError):
        show_error(request)
    elif wanted:
        _start(request)

    job = running.job_in(SLOT)
    if job is not None and (job.result is not None or not job.finished.is_set()):
        assert isinstance(job.request, Request)
        design_view.follow_search(job, job.request.settings.criterion)
        return None
    if job is not None and job.error is not None:
        show_error(job.error)
    if design is None:
        st.info(
            "Press **Generate design** to try this example, or first put your own factors in the "
            "table. You will see the centered L2 discrepancy, CD², fall as the runs spread out: "
            "the lower it is, the more evenly they cover the ranges."
        )
        return None
    if request != Request(len(design.table), design.factors, design.settings):
        st.warning(
            "The inputs have changed since this design was made. Generate again to use them.",
            icon=":material/history:",
        )
    design_view.summary(design, "After TA", _retry_with_strata)
    return design
