import streamlit as st

from cdud.teaching.race import MOST_FACTORS, MOST_RUNS
from cdud.ui.classroom.methods import VIEWS
from cdud.ui.classroom.yours import current_design
from cdud.ui.shell import frame
from cdud.ui.widgets import parts
from cdud.ui.widgets.parts import KEPT

frame.page(
    "Methods",
    "Compare the methods",
    "The tables and figures of Lai, Fang, Peng and Lin's paper, computed afresh.",
)
sizes = {"The paper's 18×7": (18, 7), "The paper's 27×13": (27, 13)}
if design := current_design():
    n, s = design.points.shape
    if 2 <= n <= MOST_RUNS and 2 <= s <= MOST_FACTORS:
        sizes = {f"Your design's {n}×{s}": (n, s)} | sizes
with st.container(horizontal=True, vertical_alignment="bottom"):
    view = parts.choose_view("View", list(VIEWS), "methods.view")
    size = st.selectbox("Size", [*sizes, "Another size"], width=230)
    n, s = sizes.get(size) or (
        st.number_input("Runs", 2, MOST_RUNS, 12, key="methods.n", width=140, **KEPT),
        st.number_input("Factors", 2, MOST_FACTORS, 4, key="methods.s", width=140, **KEPT),
    )
    seed = parts.seed_input("methods.seed")
VIEWS[view](n, s, seed)
