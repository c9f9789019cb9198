"""Editable tables, kept in step with the record as `controls` are.

Numbers are edited as text: a number column would read a pasted 23,4 as 234.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from ...files.formats.numbers import read_number
from ...files.tables.codings import category, on_grid
from ...files.tables.factor_rows import FIELDS, SELDOM, factor_from_row
from ...space.factor import FIXED, Factor, checked_factors
from .controls import TYPED_READINGS, mount

Cells = list[list[Any]]  # row by row
LAWS = (
    "Write `normal(mean; sd)`, `lognormal(mean; sd)` of the logarithm, "
    "`triangular(left; mode; right)` or `fixed(value)`. Low and High are then optional bounds."
)


def _edited(initial: Cells, names: list[str], edits: Mapping[str, Any]) -> Cells:
    """The browser sends all its edits since the grid was built, each time."""

    def row(old: Sequence[Any], new: Mapping[str, Any]) -> list[Any]:
        cells = (new.get(name, cell) for name, cell in zip(names, old, strict=True))
        return [type(was)() if cell is None else cell for was, cell in zip(old, cells, strict=True)]

    changed = edits["edited_rows"]
    deleted = set(edits["deleted_rows"])
    kept = [
        row(old, changed[i]) if i in changed else old
        for i, old in enumerate(initial)
        if i not in deleted
    ]
    return kept + [row([""] * len(names), new) for new in edits["added_rows"]]


def grid(
    name: str,
    columns: Mapping[str, Any],
    read: Callable[[], Cells],
    write: Callable[[Cells, Cells], None],
    **options: Any,
) -> Cells:
    """`write` is given the cells before and after an edit. Returns what the user sees."""
    mounted = mount(f"{name}.{hash(repr((columns, options.get('column_order')))):x}", read())

    def changed() -> None:
        before = mounted.shown
        mounted.shown = _edited(mounted.initial, list(columns), st.session_state[mounted.key])
        if mounted.shown != before:  # or else the browser has only sent its old edits again
            write(before, mounted.shown)
            mounted.expected = read()

    # Its input stays as it was built: feeding edits back would lose those still on their way.
    table = pd.DataFrame(
        mounted.initial, columns=list(columns), dtype=None if mounted.initial else str
    )
    with st.container(key=f"grid-{name}"):
        st.data_editor(
            table,
            key=mounted.key,
            on_change=changed,
            column_config=columns,
            hide_index=True,
            placeholder="",
            **options,
        )
    return mounted.shown


def _factor_columns() -> dict[str, Any]:
    text = st.column_config.TextColumn
    return {
        "name": text("Name", width=108),
        "low": text("Low", width=62),
        "high": text("High", width=62),
        "step": text("Min. unit", width=90, help="The step between settings. Empty: continuous."),
        "unit": text("Unit", width=62, help="A label, such as °C."),
        "scale": st.column_config.SelectboxColumn("Scale", width=70, options=["linear", "log"]),
        "levels": text("Or levels", help="Instead of a range: 0.2; 0.4; 0.8 or A; B; C"),
        "distribution": text("Distribution", width=150, help=LAWS),
        "hard": text("Hard to change"),
        "tolerance": text("Tolerance ±", width=96),
        "uncontrolled": text("Beyond control", width=116),
    }


def factor_grid(
    name: str,
    read: Callable[[], Cells],
    write: Callable[[Cells, Cells], None],
    tools: Callable[[], None] = lambda: None,
) -> Cells:
    """The column of distributions is folded away until wanted. `tools` stand by its switch."""
    place = st.container()
    used = any(row[FIELDS.index("distribution")] for row in read())
    columns = _factor_columns()
    label = "Distributions and constants"
    key = f"{name}.laws.{used}"
    with st.container(horizontal=True, vertical_alignment="center"):
        shown = st.toggle(label, used, key=key, disabled=used)
        tools()
    if shown:
        st.caption(LAWS)
    order = [f for f in columns if f not in SELDOM or (shown and f == "distribution")]
    order += [f for f in ("tolerance", "uncontrolled") if any(r[FIELDS.index(f)] for r in read())]
    order.sort(key=lambda field: {"name": 0, "distribution": 1}.get(field, 2))
    with place:
        return grid(name, columns, read, write, num_rows="dynamic", column_order=order)


def typed_value(factor: Factor, text: str, place: str) -> Any:
    """One setting of the factor, which may be out of its range."""
    if factor.is_category:
        return category(factor, text.strip())
    return on_grid(factor, [read_number(text, TYPED_READINGS, place)])[0]


def redraw(name: str) -> None:
    """For an edit that changes other cells too: the grid is built anew from the record."""
    mounted = st.session_state["mounted"]
    for key in [key for key in mounted if key.startswith(f"{name}.")]:
        del mounted[key]


def _is_one_value(cells: Mapping[str, str]) -> bool:
    """Whether the range, or the list of levels, leaves nothing to vary."""
    if cells["levels"]:
        return not cells["low"] and not re.search("[;|,；、，]", cells["levels"])
    return bool(cells["low"]) and cells["low"] == cells["high"]


def is_filled(row: Sequence[str]) -> bool:
    """In the cells that the grid can show."""
    return any(row[: FIELDS.index("distribution") + 1])


def typed_factors(rows: Cells) -> tuple[Factor, ...]:
    """Rows that are wholly empty are passed over."""

    def factor_in(number: int, row: list[str]) -> Factor:
        cells = dict(zip(FIELDS, row, strict=True))
        if not cells["distribution"] and _is_one_value(cells):
            cells["distribution"] = FIXED
        return factor_from_row(cells, TYPED_READINGS, lambda field: f"Row {number}, {field}")

    return checked_factors(factor_in(k, row) for k, row in enumerate(rows, 1) if is_filled(row))
