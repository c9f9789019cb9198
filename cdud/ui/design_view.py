"""A design on the page: the search for it, its figures and its pictures."""

from collections.abc import Callable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ..core.recorder import DESCENT, REANNEAL
from ..experiment.diagnostics import narrow_factors
from ..library.design import Design
from ..teaching.published import record_for
from . import running
from .figures import designs, traces
from .frame import chart
from .jobs import Job
from .sheet_view import run_sheet
from .wording import markdown_safe, squared

MATRIX_FACTORS = 6


def follow_search(job: Job, criterion: str) -> None:
    def live(job: Job) -> None:
        news = list(job.news)
        lowest = f"{min(point.value for point in news):.6g}" if news else "…"
        st.metric(f"Lowest {squared(criterion)} so far", lowest)
        st.vega_lite_chart(traces.live_points(news), traces.live_spec(criterion), key="live")

    running.follow(job, "Searching", live)


def _record_sentence(design: Design) -> str | None:
    record = record_for(len(design.table), design.factors)
    if record is None or design.settings.criterion != "cd" or design.fixed_runs:
        return None
    change = design.squared_discrepancy / record.lattice - 1
    standing = f"is {abs(change):.2%} {'lower' if change < 0 else 'higher'}"
    freedom = "" if design.factors[0].count else ", with its values free to leave the lattice"
    return (
        f"The best published {record.q}-level lattice of this size has CD² {record.lattice:.6g}. "
        f"This design {'equals it' if abs(change) < 1e-9 else standing}{freedom}."
    )


def _milestones(design: Design, start_label: str) -> None:
    values = {"Random LHS": design.random_discrepancy, start_label: design.start_discrepancy}
    lowest = design.trace.groupby("stage")["value"].min()
    if DESCENT in lowest:
        values["After descent"] = lowest[DESCENT]
    values["Re-annealed" if REANNEAL in lowest else list(values)[-1]] = design.squared_discrepancy
    st.markdown(
        f"**{squared(design.settings.criterion)}**: lower is more uniform",
        help="Random LHS is the mean over all Latin hypercubes on the same settings. TA is "
        "threshold accepting. The last figure is that of the design that you download.",
    )
    with st.container(horizontal=True, gap="medium"):
        before = design.random_discrepancy
        for label, value in values.items():
            change = f"{value / before - 1:+.1%}" if abs(value / before - 1) > 5e-4 else None
            st.metric(label, f"{value:.5g}", change, "inverse", width="content")
            before = value


def summary(
    design: Design, start_label: str, keep_strata: Callable[[], None] | None = None
) -> None:
    _milestones(design, start_label)
    if sentence := _record_sentence(design):
        st.caption(sentence)
    for warning in design.warnings:
        st.warning(markdown_safe(warning), icon=":material/warning:")
    shrunk = not narrow_factors(design.coverage).empty and not design.settings.keep_strata
    if shrunk and keep_strata is not None:
        st.button(
            "Keep strata and generate again", on_click=keep_strata, icon=":material/open_in_full:"
        )
    if len(design.trace) > 1:
        chart(traces.stages(design.trace, design.settings.criterion), "trace")


def pictures(design: Design) -> None:
    st.subheader("How the runs spread", anchor=False)
    shown = list(range(len(design.factors)))
    if len(shown) > 4:
        shown = st.multiselect(
            "Factors to plot", shown, shown[:4], lambda k: design.factors[k].name,
            max_selections=MATRIX_FACTORS,
        )  # fmt: skip
    if shown:
        factors = [design.factors[k] for k in shown]
        chart(designs.scatter_matrix(design.table, factors, design.fixed_runs), "matrix")
    chart(designs.coverage(design.coverage), "coverage")


def details(design: Design, card: DeltaGenerator) -> None:
    """The downloads go in the summary's `card`, where they are seen without scrolling."""
    left, right = st.columns(2)
    with left.container(border=True):
        run_sheet(design, card.container(horizontal=True, gap="xsmall"))
    with right.container(border=True):
        pictures(design)
