"""A design on the page: its figures and its pictures."""

from collections.abc import Callable

import streamlit as st

from ...advice.uniformity import filling_of, filling_sentence
from ...core.recorder import DESCENT, REANNEAL
from ...experiment.diagnostics import narrow_factors
from ...experiment.record import Experiment, Origin
from ...figures import designs, regions, traces
from ...figures.labels import squared
from ...library.design import Design
from ...search.measures import is_regional, true_digits
from ...space.factor import varied
from ...space.region import Region
from ...teaching.published import record_for
from .parts import chart, show_warning
from .presses import acting_once
from .wording import markdown_safe


def _record_sentence(design: Design) -> str | None:
    record = record_for(len(design.table), factors := varied(design.factors))
    if (
        record is None
        or design.settings.criterion != "cd"
        or design.fixed_runs
        or design.settings.planned
        or design.experiment.region.is_confined
        or design.settings.ends_only
    ):
        return None
    change = design.squared_discrepancy / record.lattice - 1
    standing = f"is {abs(change):.2%} {'lower' if change < 0 else 'higher'}"
    freedom = "" if factors[0].count else ", with its values free to leave the lattice"
    return (
        f"The best published {record.q}-level lattice of this size has CD² {record.lattice:.6g}. "
        f"This design {'equals it' if abs(change) < 1e-9 else standing}{freedom}."
    )


def _milestones(design: Design, start_label: str, region: Region) -> None:
    regional = is_regional(region)
    is_screen = design.settings.ends_only
    digits = true_digits(region, 5)
    values = {
        "Random runs" if regional or is_screen else "Random LHS": design.random_discrepancy,
        start_label: design.start_discrepancy,
    }
    lowest = design.trace.groupby("stage")["value"].min()
    if DESCENT in lowest:
        values["After descent"] = lowest[DESCENT]
    last = "Re-annealed" if REANNEAL in lowest else list(values)[-1]
    if not regional and any(factor.distribution and factor.step for factor in region.factors):
        values[last] = lowest.min()
        last = "On its steps"  # they are rounded after the search
    values[last] = design.squared_discrepancy
    random = (
        "Random runs are feasible ones. These figures come from a sample of the region that the "
        "search did not see, and so differ a little from its trace."
        if regional
        else "Random LHS is the mean over all Latin hypercubes on the same settings."
    )
    if is_screen:
        random = "Random runs are at the ends of the ranges too."
    where = " in the region" if regional else " among screens" if is_screen else ""
    st.markdown(
        f"**{squared(design.settings.criterion)}**{where}: lower is more uniform",
        help=f"{random} TA is threshold accepting. The last figure is that of the design that you "
        "download.",
    )
    with st.container(horizontal=True, gap="medium"):
        before = design.random_discrepancy
        decimals = 0 if regional else 1
        for label, value in values.items():
            gain = value / before - 1 if before else 0
            change = f"{gain:+.{decimals}%}" if round(100 * gain, decimals) else None
            st.metric(label, f"{value:.{digits}g}", change, "inverse", width="content")
            before = value


def summary(
    record: Experiment,
    design: Design,
    buttons: Callable[[], None],
    keep_strata: Callable[[], None] | None = None,
) -> None:
    """`buttons` draws the downloads, above the trace so that they are seen without scrolling."""
    if record.search is None or record.search.outdated:
        if filling := filling_of(record):
            digits = true_digits(record.region, 5)
            st.metric(
                f"{squared(filling.criterion)} as the runs stand",
                f"{filling.discrepancy:.{digits}g}",
            )
            st.caption(filling_sentence(record, filling))
    else:
        _milestones(
            design,
            "Before" if record.batches[-1].origin == Origin.POLISHED else "After TA",
            record.region,
        )
    with st.container(horizontal=True, gap="xsmall"):
        buttons()
    if record.search and not record.search.outdated and len(design.trace) > 1:
        chart(traces.stages(design.trace, design.settings.criterion), "trace")
    if sentences := [*filter(None, [_record_sentence(design)]), *design.notes]:
        st.caption(markdown_safe(" ".join(sentences)))
    for warning in design.warnings:
        show_warning(warning)
    shrunk = (
        not narrow_factors(design.coverage).empty
        and not design.kept_strata
        and not record.region.is_confined
    )
    if shrunk and keep_strata is not None:
        st.button(
            "Keep strata and generate again",
            icon=":material/open_in_full:",
            **acting_once("strata", keep_strata),
        )


def _triangle(design: Design, region: Region, parts: list[int]) -> None:
    if len(parts) > 3:
        parts = st.multiselect(
            "Three parts, as shares of their sum",
            parts,
            parts[:3],
            lambda k: region.factors[k].name,
            max_selections=3,
        )
    if len(parts) == 3:
        chart(regions.triangle(design.table, region, parts, design.fixed_runs), "triangle")


def pictures(design: Design, region: Region) -> None:
    st.subheader("How the runs spread", anchor=False)
    for parts in [parts for parts, _ in region.mixtures if len(parts) > 2][:1]:
        _triangle(design, region, parts)
    shown = list(range(len(region.factors)))
    if len(shown) > designs.USUAL_FACTORS:
        shown = st.multiselect(
            "Factors to plot",
            shown,
            shown[: designs.USUAL_FACTORS],
            lambda k: region.factors[k].name,
            max_selections=designs.MOST_FACTORS,
        )
    if shown:
        factors = [region.factors[k] for k in shown]
        chart(designs.scatter_matrix(design.table, factors, design.fixed_runs, region), "matrix")
        if region.listed:
            st.caption("Green shows what the list offers.")
        elif region.rules:
            st.caption(
                "Green shows where the rules allow runs, for some setting of the other factors."
            )
    chart(designs.coverage(design.coverage, region.is_confined), "coverage")
