"""A design on the page: its figures and its pictures."""

from collections.abc import Callable

import streamlit as st

from ..core.recorder import DESCENT, REANNEAL
from ..experiment.diagnostics import narrow_factors
from ..experiment.record import POLISHED, Experiment
from ..library.design import Design
from ..teaching.published import record_for
from .figures import designs, traces
from .parts import chart, show_warning
from .wording import squared

MATRIX_FACTORS = 6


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
    record: Experiment,
    design: Design,
    buttons: Callable[[], None],
    keep_strata: Callable[[], None] | None = None,
) -> None:
    """`buttons` draws the downloads, above the trace so that they are seen without scrolling."""
    if record.search is None or record.search.outdated:
        why = (
            "include some made elsewhere"
            if record.search is None
            else "or their ranges have been changed since the search"
        )
        st.metric(
            f"{squared(design.settings.criterion)} as the runs stand",
            f"{design.squared_discrepancy:.5g}",
        )
        st.caption(
            "Lower is more uniform; random Latin hypercubes average "
            f"{design.random_discrepancy:.5g}. The runs {why}."
        )
    else:
        _milestones(design, "Before" if record.batches[-1].origin == POLISHED else "After TA")
    with st.container(horizontal=True, gap="xsmall"):
        buttons()
    if sentence := _record_sentence(design):
        st.caption(sentence)
    for warning in design.warnings:
        show_warning(warning)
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
