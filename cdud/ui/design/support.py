"""Under Runs: what so many can show, and the offer of a screen."""

from functools import partial

import streamlit as st

from ...advice.uniformity import calls_for_a_screen, capacity
from ...experiment.actions import with_inputs
from ...experiment.blocks import few_blocks_warning, set_up_note
from ..state.desk import Desk
from ..widgets.presses import acting_once
from ..widgets.wording import markdown_safe
from .request import Request

ENDS_ONLY = "design.ends_only"


def input_button(desk: Desk, label: str, name: str, value: object) -> None:
    """It gives one of the form's inputs this value."""
    change = partial(with_inputs, typed={name: value})
    wired = acting_once(f"use.{name}", desk.change, label, change)
    st.button(label, **wired)


def what_runs_support(desk: Desk, request: Request) -> None:
    n, region, config = request.n, request.region, request.config
    sentences = [capacity(n, region, config)]
    if region.hard:
        sentences.append(set_up_note(region, n, config.blocks))
        sentences += filter(None, [few_blocks_warning(region, config.blocks)])
    if is_few := calls_for_a_screen(n, region, config):
        sentences.append(
            "To find which factors matter, runs at the ends of the ranges tell about three times "
            "as much. They cannot show curvature, unless you add centre runs."
        )
    st.caption(markdown_safe(" ".join(sentences)))
    if is_few:
        input_button(desk, "Use only the ends of each range", ENDS_ONLY, True)
    elif config.ends_only:
        input_button(desk, "Use the whole of each range", ENDS_ONLY, False)
