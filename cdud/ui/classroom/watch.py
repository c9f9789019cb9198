"""The Watch page: a search's animation, and its controls."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import streamlit as st

from ...experiment.record import Experiment
from ...library.design import Design
from ...library.designing import generate
from ...search.measures import true_digits
from ...space.factor import varied
from ...teaching.figures.animation import (
    MOST_LATTICE_LINES,
    View,
    animation,
    offline_html,
    shown_runs,
)
from ...teaching.film import ending_on, film
from ..jobs import running
from ..state import session
from ..widgets import parts
from ..widgets.parts import KEPT

_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")


def _play_and_measure() -> bool:
    """Whether the window is narrow, which only the browser knows."""
    narrow = bool(st.session_state.get("watch.window", {}).get("narrow"))
    with st.container(key="hidden-player"):
        player = st.components.v2.component("cdud_watch", js=_SCRIPT)
        player(key="watch.window", data={"narrow": narrow}, on_narrow_change=lambda: None)
    return narrow


def _as_searched(record: Experiment) -> Experiment | None:
    """The experiment up to the latest batch whose search has moves to show."""
    batches = enumerate(record.batches, start=1)
    filmed = [k for k, batch in batches if batch.search and len(batch.search.snapshots) > 1]
    if not filmed or len(record.region.factors) < 2:
        return None
    if (last := filmed[-1]) < len(record.batches):
        rows = record.rows.only([i for i, k in enumerate(record.rows.batches) if k <= last])
        # Its runs may have been corrected since, so they are scored anew.
        batches_so_far = (*record.batches[: last - 1], record.batches[last - 1].outdated())
        record = replace(record, rows=rows, batches=batches_so_far)
    return record if record.counted().any() else None


def _figure(design: Design, view: View) -> Any:
    record = design.experiment
    frames = ending_on(film(design.snapshots), record.counted_points(), design.squared_discrepancy)
    digits = true_digits(record.region, 5)
    return animation(frames, record.region.factors, design.settings.criterion, view, digits)


def _design() -> tuple[Design, str]:
    """The user's own; or an example, and why."""
    record = session.desk().record
    if searched := _as_searched(record):
        return parts.remembered("watch.design", record, lambda: Design.of(searched)), ""
    reason = "Make a design of your own"
    if record.rows:
        reason = "Yours has no moves to show in two factors. Generate one"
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
    hint = "They are hard to see at true scale. The label says by how much. It ends at true scale."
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
            lambda: _figure(design, view),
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
        if len(design.experiment.batches) < len(session.desk().record.batches) and not note:
            st.caption(f"It ends on your first {n} runs. The later ones came from no such search.")
        if note:
            st.caption(note)
    with stage:
        parts.chart(figure, "animation")
