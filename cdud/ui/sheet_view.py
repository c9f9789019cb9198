"""A design's run sheet on the page: its options, its table and its downloads."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ..files.run_sheet import SheetOptions, csv_bytes, row_order
from ..files.saved import to_json
from ..library.design import Design
from ..space.axes import plain
from ..space.factor import Factor
from .frame import KEPT, MAX_SEED, errors_shown

EVERY_DIGIT = "%.17g"  # the browser drops the digits that a number does not need
ORDERS = {"design": "As generated", "random": "Random", "factor": "By a hard-to-change factor"}


def sheet_order(design: Design) -> list[int]:
    """The design's rows in the order of its run sheet, so that results typed from it line up."""
    shuffle, factor = st.session_state.get("sheet.chosen", (None, None))
    return row_order(design, shuffle, factor if factor in design.table else None)


def _number_format(factor: Factor, values: pd.Series) -> str:
    """Every digit that the file has; a stepped factor's settings also line up."""
    if factor.step is None or (factor.from_unit(factor.to_unit(values)) != values).any():
        return EVERY_DIGIT
    exponents = (Decimal(plain(number)).as_tuple().exponent for number in (factor.low, factor.step))
    decimals = max(-min(map(int, exponents)), 0)
    return f"%.{decimals}f" if decimals <= 12 else EVERY_DIGIT


def run_columns(factors: Sequence[Factor], table: pd.DataFrame) -> dict[str, Any]:
    """Formats for the factors' columns of `table`, which are named by their labels."""
    return {
        factor.label: st.column_config.NumberColumn(
            format=_number_format(factor, table[factor.label])
        )
        for factor in factors
        if not factor.is_category
    }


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
                "Seed for the order", 0, MAX_SEED, key="sheet.seed", **KEPT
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
    st.session_state["sheet.chosen"] = options.get("shuffle"), options.get("order_by")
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
        formats: dict[Any, Any] = dict.fromkeys(
            sheet.select_dtypes("float"), st.column_config.NumberColumn(format=EVERY_DIGIT)
        )
        if not options["unit_cube"]:
            formats |= run_columns(design.factors, sheet)
        st.dataframe(sheet, hide_index=True, column_config=formats, placeholder="")
