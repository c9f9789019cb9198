"""The Learn page's four steps."""

from functools import partial

import streamlit as st

from ...figures.style import GREY, SERIES
from ...teaching import lessons
from ...teaching.figures.lessons import curves, square
from ...teaching.samplers import CONTINUOUS, GRID, LATTICE, LHS, RANDOM, SOBOL
from ..jobs import running
from ..widgets.parts import KEPT, chart, remembered, seed_input
from .playground import playground
from .yours import current_design

MOST_RUNS = 100
CAPTIONS = {
    RANDOM: "Clumps here, holes there.",
    GRID: "Even, but each factor gets only a few values.",
    LHS: "A Latin hypercube: even along each axis, left to chance between them.",
    SOBOL: "A sequence built to fill space; best when n is a power of 2.",
    LATTICE: "A Latin hypercube whose pairing is optimised by threshold accepting.",
    CONTINUOUS: "A uniform design whose points may also leave the lattice.",
}


def gallery() -> None:
    st.write(
        "Six ways to place the same number of runs. **CD²**, the squared centered L2 discrepancy, "
        "measures how far they are from perfectly even: lower is better."
    )
    design = current_design()
    st.session_state.setdefault(
        "learn.n", min(max(len(design.table), 4), MOST_RUNS) if design else 16
    )
    with st.container(horizontal=True):
        n = st.slider("Runs", 4, MOST_RUNS, key="learn.n", width=400, **KEPT)
        seed = seed_input("learn.seed")
    designs = running.computed(
        "gallery",
        (n, seed),
        lambda job: lessons.gallery(n, seed, job.watcher),
        "Drawing",
        shared=True,
    )
    cells = [*st.columns(3, border=True), *st.columns(3, border=True)]
    for cell, colour, (kind, (x, value)) in zip(cells, SERIES, designs.items(), strict=False):
        with cell:
            st.markdown(f"**{kind}** · CD² {value:.4g}")
            key = f"gallery.{kind}"
            chart(remembered(key, (n, seed), partial(square, x, colour), shared=True), key)
            st.caption(CAPTIONS[kind])


def why_it_matters() -> None:
    st.write(
        "Average a function over a design's runs, and you have an estimate of its mean. The error "
        "is at most the discrepancy times the function's roughness, so **a more uniform design "
        "needs fewer runs**."
    )
    errors = running.computed(
        "means", None, lambda job: lessons.mean_errors(0, job.watcher), "Estimating", shared=True
    )
    titles = "Runs (log scale)", "Typical error of the mean (log scale)"
    figure = curves(errors, "n", "error", "design", titles, log_x=True, log_y=True)
    fewest = errors[errors["design"] == CONTINUOUS].iloc[0]
    figure.add_scatter(
        x=errors["n"].agg(["min", "max"]),
        y=[fewest["error"]] * 2,
        name=f"That of {fewest['n']} uniform runs",
        mode="lines",
        line={"color": GREY, "dash": "dash"},
    )
    chart(figure, "means")
    st.caption(
        "Root-mean-square relative error for exp(x1 + x2/2 + x3/3) over 200 draws; the uniform "
        "designs are four of each size, in random orientations. A rougher function gains less."
    )


def where_cd_misleads() -> None:
    st.write(
        "In many factors, **CD² rewards huddling in the middle**. Free descent obliges, and the "
        "ends of every range go untested. Keeping each value in its own 1/n stratum prevents it."
    )
    pull = running.computed(
        "pull", None, lambda job: lessons.pull_to_centre(0, job.watcher), "Descending", shared=True
    )
    left, right = st.columns(2, border=True)
    with left:
        figure = curves(
            pull.table, "s", "span", "remedy", ("Factors", "Share of each range spanned")
        )
        chart(figure.update_yaxes(tickformat=".0%"), "spans")
    with right:
        titles = "Factors", "Mixture discrepancy: MD² ÷ the lattice's"
        chart(curves(pull.table, "s", "md_ratio", "remedy", titles), "mixture")
    st.write(f"Two of the factors of {lessons.PULL_RUNS} runs in {lessons.PULL_FACTORS[-1]}:")
    for cell, colour, (remedy, x) in zip(st.columns(4), SERIES, pull.widest.items(), strict=False):
        with cell:
            st.markdown(f"**{remedy}**")
            chart(square(x, colour), f"pull.{remedy}")


STEPS = {
    "1. Six designs": gallery,
    "2. Playground": playground,
    "3. Why it matters": why_it_matters,
    "4. Where CD misleads": where_cd_misleads,
}
