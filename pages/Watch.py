import streamlit as st

import cdud
from cdud.space.factor import varied
from cdud.teaching.film import film
from cdud.ui import frame, parts, running
from cdud.ui.classroom.yours import current_design
from cdud.ui.figures.animation import MOST_LATTICE_LINES, View, animation, offline_html, shown_runs
from cdud.ui.parts import KEPT

frame.page(
    "Watch",
    "Watch the points move",
    "Threshold accepting (TA) swaps values between runs; the descent then slides them off the "
    "lattice. Press Play, or drag the slider.",
)
design = current_design()
if design is None or len(design.snapshots) < 2 or design.points.shape[1] < 2:
    reason = (
        "Make a design of your own"
        if design is None
        else "Yours has no moves to show in two factors. Generate one"
    )
    st.info(f"This is an example, the paper's 18×7. {reason} on the Design page to watch it here.")
    design = running.computed("watch", None, lambda job: cdud.generate(18, 7), "Making the example")
factors, n = varied(design.factors), len(design.table)
names = [factor.name for factor in factors]

stage, controls = st.columns([3, 1])
with controls.container(border=True):
    if parts.choose_view("Panels", ["One pair", "Grid"], "watch.layout") == "Grid":
        chosen = st.multiselect("Factors", names, names[:4], max_selections=4)
    else:
        across = st.selectbox("Across", names)
        chosen = [across, st.selectbox("Up", [name for name in names if name != across])]
    view = View(
        tuple(map(names.index, chosen)),
        magnify=st.toggle(
            "Magnify the descent's moves",
            True,
            key="watch.magnify",
            help="They are hard to see at true scale. The label above the slider says by how much.",
            **KEPT,
        ),
        trails=st.toggle("Start positions and trails", True, key="watch.trails", **KEPT),
        lattice=st.toggle(
            "Lattice lines", key="watch.lattice", disabled=n > MOST_LATTICE_LINES, **KEPT
        ),
    )
    st.caption(
        "Rings mark where a stage began. The ticks along the edges show each factor's own spacing."
    )
    if not view.pairs:
        stage.info("Choose at least two factors.")
        st.stop()
    if shown_runs(n, view) < n:
        st.caption(
            f"To keep it moving, only the first {shown_runs(n, view)} of {n} runs are drawn."
        )
    figure = animation(film(design.snapshots), factors, design.settings.criterion, view)
    st.download_button(
        "Download as HTML",
        lambda: offline_html(figure),
        "animation.html",
        "text/html",
        on_click="ignore",
        icon=":material/download:",
        help="One file that plays offline.",
    )
with stage:
    parts.chart(figure, "animation")
