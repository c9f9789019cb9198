"""Asking for the true ranges of runs that were made elsewhere."""

from collections.abc import Sequence
from contextlib import suppress

import streamlit as st

from ...errors import InputError
from ...experiment.record import Experiment
from ...files.formats.lines import Reading
from ...files.tables.draft import draft_factors
from ...files.tables.factor_rows import FIELDS, factor_texts
from ...space.factor import Factor
from ..design.request import typed_rows
from ..widgets import grids
from ..widgets.parts import KEPT, popover, remembered
from ..widgets.uploads import Upload, import_factors

LOW, HIGH, LEVELS, LAW = map(FIELDS.index, ("low", "high", "levels", "distribution"))


def _known(record: Experiment) -> list[tuple[str, Sequence[Factor]]]:
    known = [("the open experiment", record.factors)] if record.rows else []
    if "design.factors" in record.inputs:
        with suppress(InputError):
            known.append(("the Design page", grids.typed_factors(typed_rows(record))))
    return list(known)


def ask_ranges(
    record: Experiment, upload: Upload, reading: Reading, coding: str
) -> tuple[tuple[Factor, ...] | None, dict[str, str]]:
    """The factors once they are complete, and the column that holds each, where that is known."""
    draft = remembered(
        "sheet.draft",
        (upload, reading, coding),
        lambda: draft_factors(upload.content, coding, _known(record), reading),
    )
    # Keyed by the columns, so that a corrected file finds the ranges already typed for it.
    key = f"ranges.{hash(repr(draft.rows)):x}"
    typed = st.session_state.setdefault(
        key, {"rows": list(draft.rows.values()), "labels": list(draft.rows)}
    )

    def write(before: grids.Cells, after: grids.Cells) -> None:
        typed.update(rows=after, labels=typed["labels"] if len(after) == len(before) else [])

    def use(factors: Sequence[Factor], rules: Sequence[str]) -> None:
        typed.update(rows=factor_texts(factors), labels=[])

    st.markdown("**The factors' true ranges**")
    if draft.source:
        st.caption(f"Filled in from {draft.source}. Check that they are right.")
    else:
        need = "Enter" if coding == "real" else "For output in real units, enter"
        st.caption(f"{need} each factor's low and high. Leave a response's row empty.")
    rows = grids.factor_grid("ranges", lambda: typed["rows"], write)
    with popover("Import factors", "table", "ranges"):
        import_factors("ranges", use)
    filled = [any(row[k] for k in (LOW, HIGH, LEVELS, LAW)) for row in rows]
    ranged = any(row[LOW] or row[LAW] for row in rows) or all(filled) or bool(draft.source)
    if any(filled) and not ranged:  # only the categories that the draft found
        ranged = st.checkbox("The empty rows are all responses", key=f"{key}.done", **KEPT)
    if not (ranged and any(filled)):
        return None, {}
    factors = grids.typed_factors(
        [row if full else [] for row, full in zip(rows, filled, strict=True)]
    )
    labels = [label for label, full in zip(typed["labels"], filled, strict=False) if full]
    return factors, {label: factor.name for label, factor in zip(labels, factors, strict=False)}
