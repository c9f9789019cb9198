"""Points in a square that the mouse can add, move and remove."""

from pathlib import Path

import numpy as np
import streamlit as st

from ...core.array_types import Floats
from ...figures.style import BLUE, ORANGE
from ...search.unit_cube import descend, squared_discrepancy
from ...teaching import lessons
from ..jobs.running import await_compiler
from ..widgets.parts import KEPT
from .yours import current_design

MOST_POINTS = 60
SIDE = 128  # of the heat map, in cells
FULL_COLOUR = 0.2  # the local discrepancy at which the colour is strongest

_HTML = """
<div class="board"><span class="up">x2 (0 to 1)</span><canvas></canvas>
<svg viewBox="0 0 100 100" role="img" aria-label="Points in the unit square">
<marker id="head" viewBox="0 0 6 6" refX="4" refY="3" markerWidth="4" markerHeight="4"
 orient="auto">
<path d="M0,0L6,3L0,6z"/></marker><g></g></svg><span class="across">x1 (0 to 1)</span></div>
"""
_CSS = """
.board { position: relative; aspect-ratio: 1; max-width: 520px; margin: 8px 8px 28px 28px;
  color: var(--st-text-color); font: 14px var(--st-font); outline: 1px solid #8791a0; }
canvas, svg { position: absolute; inset: 0; width: 100%; height: 100%; }
svg { touch-action: none; cursor: crosshair; overflow: visible; fill: currentColor; }
circle { stroke: transparent; stroke-width: 2.5; cursor: grab; }
line { stroke: currentColor; stroke-width: 0.45; pointer-events: none; }
.arrow { marker-end: url(#head); }
.across { position: absolute; top: 101%; width: 100%; text-align: center; }
.up { position: absolute; right: 101%; height: 100%; text-align: center;
  writing-mode: vertical-rl; rotate: 180deg; }
"""
_JS = Path(__file__).with_suffix(".js").read_text("utf-8")


def _set_points(points: Floats) -> None:
    state = st.session_state
    state["play.before"] = state.get("play.points", points)
    state["play.points"] = points


def _take_edit() -> None:
    if edit := st.session_state["play.board"].get("edit"):
        _set_points(np.clip(np.array(edit["points"], dtype=float)[:MOST_POINTS], 0, 1))
        st.session_state["play.before"] = np.array(edit["before"], dtype=float).clip(0, 1)
        st.session_state["play.edits"] = edit["edits"]


def _board(points: Floats, removing: bool, arrows: bool) -> None:
    heat = np.clip(lessons.local_discrepancy_map(points, SIDE) / FULL_COLOUR, -1, 1)
    data = {
        "points": points.tolist(),
        "arrows": lessons.downhill(points).tolist() if arrows else [],
        "heat": np.rint(100 * heat).astype(int).ravel().tolist(),
        "side": SIDE,
        "colours": [list(bytes.fromhex(colour[1:])) for colour in (BLUE, ORANGE)],
        "removing": removing,
        "most": MOST_POINTS,
        "edits": st.session_state.get("play.edits", 0),
    }
    board = st.components.v2.component("cdud_playground", html=_HTML, css=_CSS, js=_JS)
    board(key="play.board", data=data, on_edit_change=_take_edit)


def playground() -> None:
    await_compiler()
    if "play.points" not in st.session_state:
        _set_points(np.random.default_rng(3).random((10, 2)))
    points = st.session_state["play.points"]
    design = current_design()
    value = squared_discrepancy(points)
    before = squared_discrepancy(st.session_state["play.before"])
    board, panel = st.columns(2)
    with panel:
        change = f"{value / before - 1:+.1%}" if value != before else None
        st.metric(f"CD² of these {len(points)} points", f"{value:.6f}", change, "inverse")
        st.write(
            "**Drag** a point to move it, **click** an empty spot to add one, **right-click** one "
            "to remove it. How low can you get CD²?"
        )
        with st.container(horizontal=True, gap="xsmall"):
            st.button(
                "Let descent finish it",
                type="primary",
                on_click=lambda: _set_points(descend(points, "exact").points),
            )
            st.button(
                "Scatter at random",
                on_click=lambda: _set_points(np.random.default_rng().random(points.shape)),
            )
            if design and design.points.shape[1] > 1 and len(design.table) <= MOST_POINTS:
                st.button(
                    "Use my design's first two factors",
                    on_click=_set_points,
                    args=(design.points[:, :2],),
                )
        arrows = st.toggle("Arrows down the gradient", True, key="play.arrows", **KEPT)
        removing = st.toggle("A click or tap removes a point", key="play.removing", **KEPT)
        st.caption(
            "The colour at each spot compares the box from there to the nearest corner with its "
            f"area: :orange[**orange**] holds too large a share of the points, :blue[**blue**] too "
            f"small, at full colour by {FULL_COLOUR:.0%} or more. CD² is the mean square of this "
            f"picture, plus the same for each axis alone. Up to {MOST_POINTS} points."
        )
    with board:
        _board(points, removing, arrows)
