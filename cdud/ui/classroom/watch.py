"""The Watch page: a search's animation, and its controls."""

from pathlib import Path

import streamlit as st

from ...library.design import Design
from ...library.designing import generate
from ...space.factor import varied
from ...teaching.figures.animation import (
    MOST_LATTICE_LINES,
    View,
    animation,
    offline_html,
    shown_runs,
)
from ...teaching.film import film
from ..jobs import running
from ..widgets import parts
from ..widgets.parts import KEPT
from .yours import current_design

_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")


def _play_and_measure() -> bool:
    """Whether the window is narrow, which only the browser knows."""
    narrow = bool(st.session_state.get("watch.window", {}).get("narrow"))
    with st.container(key="hidden-player"):
        player = st.components.v2.component("cdud_watch", js=_SCRIPT)
        player(key="watch.window", data={"narrow": narrow}, on_narrow_change=lambda: None)
    return narrow


def _design() -> tuple[Design, str]:
    """The user's own; or an example, and why."""
    design = current_design()
    if design is not None and len(design.snapshots) > 1 and design.points.shape[1] > 1:
        return design, ""
    reason = (
        "Make a design of your own"
        if design is None
        else "Yours has no moves to show in two factors. Generate one"
    )
    example = running.computed(
        "watch", None, lambda job: generate(18, 7), "Making the example", shared=True
    )
    return (
        example,
        f"This is an example, the paper's 18×7. {reason} on the Design page to watch it here.",
    )


def _view(names: list[str], n: int, narrow: bool) -> View:
    if parts.choose_view("Panels", ["One pair", "Grid"], "watch.layout") == "Grid":
        chosen = st.multiselect("Factors", names, names[:4], max_selections=4)
    else:
        left, right = st.columns(2, gap="xsmall")
        across = left.selectbox("Across", names)
        chosen = [across, right.selectbox("Up", [name for name in names if name != across])]
    hint = "They are hard to see at true scale. The label above the slider says by how much."
    return View(
        tuple(map(names.index, chosen)),
        st.toggle("Magnify the descent's moves", True, key="watch.magnify", help=hint, **KEPT),
        st.toggle("Start positions and trails", True, key="watch.trails", **KEPT),
        st.toggle("Lattice lines", key="watch.lattice", disabled=n > MOST_LATTICE_LINES, **KEPT),
        narrow,
    )


def watch() -> None:
    narrow = _play_and_measure()
    design, note = _design()
    factors = varied(design.factors)
    n = len(design.table)
    stage, controls = st.columns([3, 1])
    with controls.container(border=True, gap="xsmall"):
        view = _view([factor.name for factor in factors], n, narrow)
        if not view.pairs:
            stage.info("Choose at least two factors.")
            return
        figure = parts.remembered(
            "watch.figure",
            (design, view),
            lambda: animation(film(design.snapshots), factors, design.settings.criterion, view),
            shared=bool(note),
        )
        parts.download_button(
            "Download as HTML",
            lambda: offline_html(figure),
            "animation.html",
            "animation",
            help="One file that plays offline.",
        )
        st.caption(
            "Rings mark where a stage began. The ticks along the edges show each factor's "
            "own spacing."
        )
        if shown_runs(n, view) < n:
            st.caption(
                f"To keep it moving, only the first {shown_runs(n, view)} of {n} runs are drawn."
            )
        if note:
            st.caption(note)
    with stage:
        parts.chart(figure, "animation")
