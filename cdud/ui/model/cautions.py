"""What speaks against a model, each with the button that mends it."""

from functools import partial

import streamlit as st

from ...advice import doubts
from ...advice.findings import Analysis
from ...experiment import actions
from ...experiment.rows import Role
from ...formatting import listing
from ..state.desk import Desk
from ..widgets import controls
from ..widgets.parts import (
    icon,
    show_warning,
)
from ..widgets.wording import markdown_safe


def _offer_range(desk: Desk, analysis: Analysis) -> None:
    name = analysis.model.name
    offer = analysis.range_offer
    declined = f"unlimited:{name}"
    if offer is None or controls.stored_flag(desk.record, declined):
        return
    accept = partial(actions.changed_response, name=name, low=offer.low, high=offer.high)
    decline = partial(actions.with_inputs, typed={declined: True})
    label = "Keep it to 0 to 100" if offer.high else "Keep it at 0 or above"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(markdown_safe(offer.sentence), width="content")
        for text, action in ((label, accept), ("No limits", decline)):
            change = f"Possible range of {name}", action
            st.button(text, f"{text}.{name}", on_click=desk.change, args=change, type="tertiary")


def cautions(desk: Desk, analysis: Analysis) -> None:
    name = analysis.model.name
    for run, _, sentence in analysis.suspects:
        leave_out = partial(actions.edit, edits=[actions.Edit(run, "", Role.LEFT_OUT, True)])
        with st.container(horizontal=True, vertical_alignment="center"):
            show_warning(sentence)
            st.button(
                markdown_safe(f"Leave run {run} out"),
                on_click=desk.change,
                args=(f"Left out run {run}", leave_out),
            )
    if analysis.log_is_better:
        use_log = partial(actions.changed_response, name=name, log=True)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(markdown_safe(doubts.LOG_ADVICE.format(name)), icon=icon("lightbulb"))
            st.button(
                "Use the logarithm", on_click=desk.change, args=(f"Logarithm of {name}", use_log)
            )
    if drift := doubts.drift(analysis.model):
        show_warning(drift)
    _offer_range(desk, analysis)
    if len(shifts := analysis.model.block_shifts):
        each = listing([f"{shift:+.2g} in block {block}" for block, shift in shifts.items()], 8)
        scale = " on the log scale" if analysis.model.response.log else ""
        st.caption(
            markdown_safe(
                f"Predictions are for the mean of the blocks. Shifts from it{scale}: {each}."
            )
        )
    for note in doubts.notes(analysis.model):
        st.caption(markdown_safe(note))
