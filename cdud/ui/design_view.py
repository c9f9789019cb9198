"""A design on the page: the search for it, its figures, its runs and its downloads."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ..core.recorder import DESCENT, REANNEAL
from ..design import Design
from ..diagnostics import narrow_factors
from ..factors import Factor, plain
from ..files.run_sheet import SheetOptions, csv_bytes
from ..files.saved import to_json
from ..published import record_for
from . import running
from .figures import designs, traces
from .frame import KEPT, chart, errors_shown
from .jobs import Job
from .wording import markdown_safe, squared

MATRIX_FACTORS = 6
ORDERS = {"design": "As generated", "random": "Random", "factor": "By a hard-to-change factor"}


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


def _number_format(factor: Factor) -> str:
    """Every digit of a listed or stepped setting; a millionth of the range of a continuous one."""
    if factor.levels is not None:
        return "%.15g"
    if factor.step is None and factor.scale == "log":
        return "%.7g" if factor.high > 2 * factor.low else "%.12g"
    if factor.step is None:
        decimals = max(6 - math.floor(math.log10(factor.high - factor.low)), 0)
    else:
        exponents = (
            Decimal(plain(number)).as_tuple().exponent for number in (factor.low, factor.step)
        )
        decimals = max(-min(map(int, exponents)), 0)
    return f"%.{decimals}f" if decimals <= 18 else "%.12g"


def run_columns(factors: Sequence[Factor], table: pd.DataFrame) -> dict[str, Any]:
    """Formats for the factors' columns of `table`, which are named by their labels."""
    columns = {}
    for factor in (f for f in factors if not f.is_category and f.label in table):
        values = table[factor.label]
        on_grid = not factor.count or (factor.from_unit(factor.to_unit(values)) == values).all()
        columns[factor.label] = st.column_config.NumberColumn(
            format=_number_format(factor) if on_grid else "%.15g"
        )
    return columns


def _sheet_options(design: Design) -> tuple[SheetOptions, str]:
    with st.expander("Run order, response columns and format"):
        order = st.radio(
            "Run order",
            list(ORDERS),
            format_func=ORDERS.__getitem__,
            key="sheet.order",
            horizontal=True,
            **KEPT,
        )
        options: SheetOptions = {}
        if order == "factor":
            options["order_by"] = st.selectbox(
                "Factor", [f.name for f in design.factors], key="sheet.factor", **KEPT
            )
        if order != "design":
            options["shuffle"] = st.number_input(
                "Seed for the order", 0, 2**31, key="sheet.seed", **KEPT
            )
        names = st.text_input(
            "Empty response columns",
            "Response",
            key="sheet.responses",
            help="Names, separated by semicolons.",
            **KEPT,
        )
        wanted = [name.strip() for name in names.split(";") if name.strip()]
        taken = len(design.responses.columns) or any(f.name == "Response" for f in design.factors)
        options["responses"] = [] if taken and wanted == ["Response"] else wanted
        options["run_numbers"] = st.checkbox("Number the runs", True, key="sheet.numbers", **KEPT)
        options["unit_cube"] = st.checkbox(
            "Unit cube (0 to 1) instead of real units", key="sheet.unit", **KEPT
        )
        comma = st.checkbox(
            "CSV with semicolons and decimal commas",
            key="sheet.comma",
            help="For Excel in countries that write 1,5.",
            **KEPT,
        )
    return options, "," if comma else "."


def run_sheet(design: Design, buttons: DeltaGenerator) -> None:
    st.subheader("Run sheet", anchor=False)
    options, decimal = _sheet_options(design)
    with errors_shown():
        sheet, stem = design.run_sheet(**options), "design-{}x{}".format(*design.points.shape)
        downloads: list[tuple[str, str, Callable[[], bytes]]] = [
            ("Download CSV", "csv", lambda: csv_bytes(design.to_csv(decimal=decimal, **options))),
            ("Download XLSX", "xlsx", lambda: design.to_xlsx(**options)),
            ("Save design", "json", lambda: to_json(design)),
        ]
        for label, suffix, content in downloads:
            buttons.download_button(
                label, content, f"{stem}.{suffix}", on_click="ignore", key=f"download.{suffix}",
                type="primary" if suffix == "csv" else "secondary", icon=":material/download:",
            )  # fmt: skip
        formats = {} if options["unit_cube"] else run_columns(design.factors, sheet)
        st.dataframe(sheet, hide_index=True, column_config=formats, placeholder="")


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
