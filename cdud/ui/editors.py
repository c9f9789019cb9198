"""Editable tables whose contents outlive a change of page or of their number of rows.

Numbers are edited as text: a number column would read a pasted 23,4 as 234.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from ..files.factor_table import FIELDS, factor_from_row, factor_rows
from ..files.table import as_text
from ..space.factor import Factor, checked_factors

TYPED_READINGS = {".": True}  # 1.250 is what it seems; 1,250 is asked about


@dataclass
class _Kept:
    latest: pd.DataFrame  # as the user left it, rows now out of sight included
    base: pd.DataFrame | None = None  # the editor's input; its output fed back would lose edits
    version: int = 0


def has_table(key: str) -> bool:
    return f"kept.{key}" in st.session_state


def table_in(key: str) -> pd.DataFrame:
    kept: _Kept = st.session_state[f"kept.{key}"]
    return kept.latest


def set_table(key: str, table: pd.DataFrame) -> None:
    version = st.session_state[f"kept.{key}"].version if has_table(key) else 0
    st.session_state[f"kept.{key}"] = _Kept(table.set_axis(range(1, len(table) + 1)), None, version)


def edit_table(key: str, rows: int, *, numbered: bool = False, **options: Any) -> pd.DataFrame:
    """An editor for the first `rows` rows of the table that `set_table` gave."""
    kept: _Kept = st.session_state[f"kept.{key}"]
    name = f"{st.session_state['page']}.{key}"
    mounted = f"{name}.{kept.version}" in st.session_state
    if kept.base is None or len(kept.base) != rows or not mounted:
        kept.base, kept.version = kept.latest.head(rows).copy(), kept.version + 1
    widget = f"{name}.{kept.version}"
    edited = st.data_editor(
        kept.base, key=widget, hide_index=not numbered, placeholder="", **options
    )
    kept.latest = pd.concat([edited, kept.latest.iloc[rows:]])
    return edited


def as_texts(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(object).map(lambda cell: "" if pd.isna(cell) else as_text(cell))


def factor_texts(factors: Sequence[Factor]) -> pd.DataFrame:
    return as_texts(factor_rows(factors))


def edit_factors(key: str, rows: int) -> pd.DataFrame:
    text = st.column_config.TextColumn
    columns = {
        "name": text("Name", width=108),
        "low": text("Low", width=62),
        "high": text("High", width=62),
        "step": text("Min. unit", width=90, help="The step between settings. Empty: continuous."),
        "unit": text("Unit", width=62, help="A label, such as °C."),
        "scale": st.column_config.SelectboxColumn("Scale", width=70, options=["linear", "log"]),
        "levels": text("Or levels", help="Instead of a range: 0.2; 0.4; 0.8 or A; B; C"),
    }
    return edit_table(key, rows, column_config=columns, column_order=FIELDS).fillna("")


def typed_factors(rows: pd.DataFrame) -> tuple[Factor, ...]:
    def factor_in(number: Any, row: pd.Series) -> Factor:
        cells = {field: str(row[field]) for field in FIELDS}
        return factor_from_row(cells, TYPED_READINGS, lambda field: f"Row {number}, {field}")

    return checked_factors(factor_in(number, row) for number, row in rows.iterrows())
