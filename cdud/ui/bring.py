"""The runs that the Improve and Model pages work on. What is given on one is there on the other."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd
import streamlit as st

from ..errors import InputError
from ..files.draft import draft_factors
from ..files.numbers import read_number
from ..files.run_table import Runs, read_runs
from ..library.saved import load
from ..space.factor import Factor
from ..teaching.examples import finished_experiment
from . import editors
from .current import current_design
from .design.form import entered_factors
from .frame import KEPT, show_error
from .sheet_view import run_columns, sheet_order
from .uploads import TABLE_TYPES, Upload, import_factors, show_notes, upload_or_paste
from .wording import markdown_safe

FILE, CURRENT, EXAMPLE = "Upload or paste", "Current design", "Example"
CODINGS = {"real": "Real units", "unit": "Unit cube, 0 to 1", "levels": "Levels 1…q"}

Value = TypeVar("Value")


class Brought(NamedTuple):
    runs: Runs
    identity: tuple[str, tuple[Factor, ...]]  # equal for equal runs and factors


def _fingerprint(table: pd.DataFrame) -> str:
    cells = pd.util.hash_pandas_object(table).to_numpy().tobytes()
    return hashlib.sha256(cells + repr(list(table)).encode()).hexdigest()[:16]


def _remembered(key: str, request: object, make: Callable[[], Value]) -> Value:
    """A large file is slow to read, and every click reruns the page."""
    if st.session_state.get(key, (None,))[0] != (request,):
        st.session_state[key] = (request,), make()
    return cast(Value, st.session_state[key][1])


def _ask_factors(upload: Upload, coding: str) -> tuple[Factor, ...] | None:
    design = current_design()
    sets = {"the current design": design and design.factors, "the Design page": entered_factors()}
    known = [(source, factors) for source, factors in sets.items() if factors]
    draft = _remembered(
        "bring.draft",
        (upload, coding),
        lambda: draft_factors(upload.content, coding, known, **upload.options),
    )
    # Keyed by the columns, so that a corrected file finds the ranges already typed for it.
    key = f"ranges.{_fingerprint(draft.rows)}"
    if not editors.has_table(key):
        editors.set_table(key, editors.as_texts(draft.rows))

    def use(factors: Sequence[Factor]) -> None:
        editors.set_table(key, editors.factor_texts(factors))

    st.markdown("**The factors' true ranges**")
    if draft.source:
        st.caption(f"Filled in from {draft.source}. Check that they are right.")
    else:
        need = "Enter" if coding == "real" else "For output in real units, enter"
        st.caption(f"{need} each factor's low and high. Leave a response's row empty.")
    rows = editors.edit_factors(key, len(editors.table_in(key)))
    with st.popover("Import factors", icon=":material/table:"):
        import_factors("bring.import", use)
    filled = (rows[["low", "high", "levels"]] != "").any(axis=1)
    if not draft.has_header:  # columns go by position, so only the last ones can be left out
        filled = filled[::-1].cummax()[::-1]
    ranged = bool((rows["low"] != "").any() or draft.source or filled.all())
    if filled.any() and not ranged:  # only the categories that the draft found
        ranged = st.checkbox("The empty rows are all responses", key=f"bring.{key}.done", **KEPT)
    return editors.typed_factors(rows[filled]) if ranged else None


def _from_file() -> tuple[Runs, str] | None:
    upload = upload_or_paste(
        "bring", "A design, a filled-in run sheet or a saved design", [*TABLE_TYPES, "json"]
    )
    if upload is None:
        return None
    if upload.name.lower().endswith(".json"):
        design = _remembered("bring.saved", upload, lambda: load(upload.content))
        return Runs.of(design), upload.name
    coding = st.radio(
        "The values are in",
        list(CODINGS),
        format_func=CODINGS.__getitem__,
        horizontal=True,
        key="bring.coding",
        **KEPT,
    )
    factors = _ask_factors(upload, coding)
    if factors is None and coding == "real":
        st.info(
            "Enter the ranges above to go on. They are not taken from the data, whose smallest "
            "and largest values would hide any ends left untested."
        )
        return None
    runs = _remembered(
        "bring.runs",
        (upload, factors, coding),
        lambda: read_runs(upload.content, factors, coding=coding, **upload.options),
    )
    return runs, upload.name


def _with_typed_responses(runs: Runs) -> Runs:
    labels = [factor.label for factor in runs.factors]
    names = list(runs.responses.columns) or [
        next(n for n in ("Response", "Result", "y") if n not in labels)
    ]
    settings = runs.table.set_axis(labels, axis=1)
    key = f"typed.{_fingerprint(pd.concat([settings, runs.responses], axis=1))}"
    if not editors.has_table(key):
        texts = editors.as_texts(runs.responses.reindex(columns=names))
        editors.set_table(key, pd.concat([settings, texts], axis=1))
    edited = editors.edit_table(
        key,
        len(settings),
        numbered=True,
        disabled=["_index", *labels],
        column_config=run_columns(runs.factors, settings),
        height=min(35 * len(settings) + 38, 318),
    )
    typed = {
        name: [
            read_number(cell, editors.TYPED_READINGS, f"Run {i + 1}, “{name}”")
            if cell.strip()
            else np.nan
            for i, cell in enumerate(edited[name].fillna(""))
        ]
        for name in names
    }
    responses = pd.DataFrame(typed)
    return replace(
        runs,
        responses=responses if len(runs.responses.columns) else responses.dropna(axis=1, how="all"),
    )


def _chosen_runs() -> tuple[Runs, str] | None:
    design = current_design()
    sources = [FILE, *[CURRENT] * bool(design), EXAMPLE]
    st.session_state.setdefault("bring.source", CURRENT if design else EXAMPLE)
    source = st.segmented_control("Runs from", sources, required=True, key="bring.source", **KEPT)
    if source == FILE:
        return _from_file()
    if source == CURRENT and design:
        return Runs.of(design, sheet_order(design)), "the Design page, in its run sheet's order"
    return finished_experiment(), "the example"


def _describe(runs: Runs, source: str) -> None:
    show_notes(source, runs.notes)
    names = [factor.name for factor in runs.factors]
    factors = ", ".join(names[:12]) + "…" * (len(names) > 12)
    responses = ", ".join(runs.responses.columns) or "you can type them in the table"
    st.markdown(
        f"**{len(runs.table)} runs.** Factors: {markdown_safe(factors)}. "
        f"Responses: {markdown_safe(responses)}."
    )


def bring_runs() -> Brought:
    """Ends the page if there are no runs yet, or if they cannot be read."""
    left, right = st.columns(2)
    card = left.container(border=True)
    try:
        with card:
            if (chosen := _chosen_runs()) is None:
                st.stop()
            _describe(*chosen)
        with right:
            runs = _with_typed_responses(chosen[0])
    except InputError as error:
        with card:
            show_error(error)
        st.stop()
    return Brought(runs, (_fingerprint(runs.table), runs.factors))
