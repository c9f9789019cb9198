"""The Design page's Generate button, and what the search leaves on the page."""

from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ...errors import InputError
from ...experiment import actions
from ...experiment.inputs import TYPED_FACTORS
from ...experiment.record import Experiment, Origin
from ...experiment.rows import ENTERED
from ...formatting import counted
from ...library.design import Design
from ...search import batches
from ...teaching.practice.experiments import after_generating
from ..jobs import searches
from ..jobs.job import Job
from ..state import session
from ..state.desk import Action, Desk, copy_of
from ..widgets import design_view, downloads
from ..widgets.column_editor import columns_editor
from ..widgets.parts import errors_shown, icon, link, show_error
from ..widgets.presses import request_start, start_button
from .course import offer_to_keep_runs
from .request import Request, made_with


def _generate(desk: Desk, request: Request) -> None:
    agreed = desk.record.rows

    def search(job: Job) -> Action:
        controls = job.controls(request.config.time_limit)
        new_batch = batches.first_batch(request.n, request.region, request.config, controls)

        def put_in(record: Experiment) -> Experiment:
            actions.check_nothing_new(record, agreed)
            fresh = actions.start_over(record, request.region, *new_batch)
            return actions.with_result_column(after_generating(fresh))

        return put_in

    searches.start(
        desk,
        f"Generated {counted(request.n, 'run')}",
        request.config,
        search,
        request.region,
    )


def _ask_first(desk: Desk, request: Request, filled: int) -> None:
    """Generating again would replace runs that have results."""
    st.warning(
        f"This experiment has results or remarks for {counted(filled, 'run')}, and a new design "
        "would replace them all. To add runs to them instead, go to **Improve**.",
        icon=icon("warning"),
    )
    with st.container(horizontal=True, gap="xsmall"):
        apart = start_button("Generate as a new experiment", "apart", "add")
        instead = start_button("Replace the runs", "instead", "delete", type="secondary")
        st.button("Cancel", on_click=st.session_state.pop, args=("asking", None), type="tertiary")
    if apart:
        fresh = replace(
            actions.emptied(desk.record), name=copy_of(desk.record, desk.store, "new design").name
        )
        request_start("design")  # for the next run, should this one end at the new address
        session.switch_to(Desk.holding(session.store(), fresh, "Began a new design"))
    if apart or instead:
        del st.session_state["asking"]
        _generate(session.desk(), request)


def generate_panel(
    desk: Desk, request: Request | InputError, row: AbstractContextManager[Any]
) -> Design | None:
    """The button goes in `row`. Gives the design to show, unless a search is under way."""

    def retry_with_strata() -> None:
        desk.change("Keep strata", partial(actions.with_inputs, typed={"design.keep_strata": True}))
        request_start("design")

    # Never disabled: the click that commits a mended cell must also count.
    with row:
        wanted = start_button("Generate design", "design", "play_arrow", width="stretch")
    filled = sum(desk.record.rows.filled(*ENTERED))
    with st.container(key="place-request"):
        if isinstance(request, InputError):
            show_error(request)
        elif filled and (wanted or st.session_state.get("asking") == desk.id):
            st.session_state["asking"] = desk.id
            _ask_first(desk, request, filled)
        elif wanted:
            _generate(desk, request)
    if searches.follow(desk):
        return None
    if not (record := desk.record).rows:
        is_example = TYPED_FACTORS not in record.inputs
        offer = " to try this example, or first put your own factors in the table" * is_example
        st.info(
            f"Press **Generate design**{offer}. You will see the centered L2 discrepancy, CD², "
            "fall as the runs spread out: the lower it is, the more evenly they cover the ranges."
        )
        return None
    with st.container(key="place-changed"):
        if request != made_with(record) and not offer_to_keep_runs(desk):
            st.warning(
                "The inputs have changed since this design was made. Generate again to use them.",
                icon=icon("history"),
            )
    design = Design.of(record)
    fresh = record.batches[-1].origin == Origin.GENERATED
    design_view.summary(
        record, design, lambda: downloads.sheet_buttons(desk), retry_with_strata if fresh else None
    )
    link("Results", "Next: run the experiment, and enter the results")
    return design


def details(desk: Desk, design: Design) -> None:
    left, right = st.columns(2)
    with left.container(border=True):
        st.subheader("Run sheet", anchor=False)
        with st.expander("Run order, response columns and format", key="design.sheet"):
            downloads.sheet_options(desk)
            columns_editor(desk)
        with errors_shown():
            downloads.show_sheet(desk.record, downloads.chosen_sheet(desk.record))
    with right.container(border=True):
        design_view.pictures(design, desk.record.region)
        link("Watch", "Watch these points move")
