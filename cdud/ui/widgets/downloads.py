"""The run sheet's order and format, its preview, and the files that it becomes."""

import re
import time
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ...advice.workbook import workbook
from ...experiment import sheet
from ...experiment.inputs import ORDER_FACTOR
from ...experiment.order import chosen_order
from ...experiment.record import Experiment
from ...files.csv_writer import csv_bytes, csv_text
from ...files.saving.saved import to_json
from ...formatting import plain
from ...space.factor import Factor
from ..state.desk import Desk
from . import controls
from .parts import download_button

EVERY_DIGIT = "%.17g"  # the browser drops the digits that a number does not need
ORDERS = {"design": "As generated", "random": "Random", "factor": "Sorted by a factor"}
EDIT_SECONDS = 0.5  # a cell's edit reaches the server this long after the click that ends it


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


def chosen_sheet(record: Experiment, batch: int | None = None) -> pd.DataFrame:
    return sheet.written_sheet(
        record,
        sheet.only_batch(record, chosen_order(record), batch),
        unit_cube=controls.stored_flag(record, "sheet.unit"),
        levels=controls.stored_flag(record, "sheet.levels"),
        run_numbers=controls.stored_flag(record, "sheet.numbers", True),
        batch_numbers=len(record.batches) > 1 or None,
    )


def sheet_options(desk: Desk) -> None:
    order = controls.choice(
        desk, "Run order", "sheet.order", ORDERS, widget=st.radio, horizontal=True
    )
    if order == "factor":
        controls.choice(desk, "Factor", ORDER_FACTOR, [f.name for f in desk.record.factors])
        st.caption(
            "If it is hard to change, mark it so under **Blocks, centre runs and repeats** on "
            "Design. Otherwise a shift between set-ups may pass for its effect."
        )
    if order != "design":
        controls.seed(desk, "sheet.seed", label="Seed for the order")
        st.caption("Work from the top of the sheet down. Each run keeps its number.")
    controls.flag(
        desk,
        "Number the runs",
        "sheet.numbers",
        True,
        help="A filled-in sheet is merged back by these numbers.",
    )
    if any(sheet.has_levels(desk.record, factor) for factor in desk.record.factors):
        hint = (
            "As textbooks print a design. Factors with more settings than runs stay in real units."
        )
        controls.flag(desk, "Levels 1…q instead of real units", "sheet.levels", help=hint)
    hint = "A run beyond a range lies beyond 0 to 1. Held factors that varied stay in real units."
    controls.flag(desk, "Unit cube (0 to 1) instead of real units", "sheet.unit", help=hint)
    controls.flag(
        desk,
        "CSV with semicolons and decimal commas",
        "sheet.comma",
        help="For Excel in countries that write 1,5.",
    )


def file_stem(title: str) -> str:
    return re.sub(r"[\W_]+", "-", title).strip("-")[:60] or "experiment"


def experiment_button(
    desk: Desk,
    label: str,
    write: Callable[[Experiment], bytes | str],
    ending: str,
    key: str,
    **options: Any,
) -> None:
    """The file is made and named at the click, which may also be the one that ends an edit."""

    def content() -> bytes | str:
        time.sleep(EDIT_SECONDS)
        desk.refresh()
        return write(desk.record)

    download_button(label, content, lambda: file_stem(desk.record.title) + ending, key, **options)


def _csv(record: Experiment, batch: int | None) -> bytes:
    decimal = "," if controls.stored_flag(record, "sheet.comma") else "."
    return csv_bytes(csv_text(chosen_sheet(record, batch), decimal))


def _xlsx(record: Experiment, batch: int | None) -> bytes:
    return workbook(record, chosen_sheet(record, batch))


def save_button(desk: Desk, label: str = "Save design", key: str = "json", **options: Any) -> None:
    hint = "The whole experiment as one file: runs, results and how they were made."
    experiment_button(desk, label, to_json, ".json", key, help=hint, **options)


def sheet_buttons(desk: Desk, batch: int | None = None, *, primary: bool = True) -> None:
    """For the whole experiment, or for one batch alone."""
    for suffix, write in (("csv", _csv), ("xlsx", _xlsx)):
        experiment_button(
            desk,
            f"Batch {batch} as {suffix.upper()}" if batch else f"Download {suffix.upper()}",
            partial(write, batch=batch),
            f"-batch-{batch}.{suffix}" if batch else f".{suffix}",
            f"{suffix}.{batch}",
            type="primary" if primary and suffix == "csv" else "secondary",
        )
    if batch is None:
        save_button(desk)


def show_sheet(record: Experiment, table: pd.DataFrame, **options: Any) -> None:
    """`table` is a written sheet, or a part of one."""
    formats: dict[Any, Any] = dict.fromkeys(
        table.select_dtypes("float"), st.column_config.NumberColumn(format=EVERY_DIGIT)
    )
    if not controls.stored_flag(record, "sheet.unit"):
        in_levels = controls.stored_flag(record, "sheet.levels")
        real = [f for f in record.factors if not (in_levels and sheet.has_levels(record, f))]
        formats |= run_columns(real, table)
    texts: dict[Any, Any] = dict.fromkeys(table.select_dtypes(object, exclude=str), str)
    st.dataframe(
        table.astype(texts), hide_index=True, column_config=formats, placeholder="", **options
    )
