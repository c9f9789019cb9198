"""What a filled-in sheet would change, and the button that lets it."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import streamlit as st

from ...experiment.merging import Merge, merge
from ...experiment.rows import Role, Rows
from ...files.formats.cells import as_text
from ...formatting import counted, listing, named
from ..state.desk import Desk
from ..widgets.parts import errors_kept, remembered, show_kept_error, show_warning
from ..widgets.presses import acting_once
from ..widgets.wording import markdown_safe


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    return as_text(value)


def _summary(merged: Merge) -> str:
    def kind(role: str, before: Any) -> str:
        if role == Role.FACTOR:
            return "corrected setting"
        return f"{'replaced' if before else 'new'} {'result' if role == Role.RESULT else 'remark'}"

    counts = Counter(kind(edit.role, before) for edit, before in merged.changes)
    parts = [counted(count, noun) for noun, count in counts.items()]
    if merged.added:
        parts.append(f"a new batch of {named('run', merged.added)}")
    return f"Merging would bring {listing(parts)}."


def preview_merge(desk: Desk, sheet: Rows, name: str, done: Callable[[], None]) -> None:
    record = desk.record
    merged = remembered("sheet.merge", (record, sheet), lambda: merge(record, sheet))

    def apply() -> None:
        if desk.record is record:  # or else the page now shows what would change afresh
            with errors_kept("merge"):
                desk.change(f"Merged {name}", lambda _: merged.merged)
                done()

    for note in merged.notes:
        st.caption(markdown_safe(note))
    if not merged.changes and not merged.added:
        st.info("The sheet holds nothing that the experiment does not have already.")
        return
    if merged.foreign:
        show_warning(
            "Most of these runs have other settings than the experiment's. If the sheet belongs "
            "to another design, choose “Runs made elsewhere” above."
        )
    st.markdown(f"**{markdown_safe(_summary(merged))}**")
    st.button(
        "Merge into this experiment",
        **acting_once("merge", apply),
        type="secondary" if merged.foreign else "primary",
    )
    show_kept_error("merge")
    # What would be overwritten comes first.
    changes = sorted(merged.changes, key=lambda change: _shown(change.before) == "")
    table = [
        {
            "Run": edit.run,
            "Column": edit.column,
            "Now": _shown(before),
            "From the sheet": _shown(edit.value),
        }
        for edit, before in changes
    ]
    if table:
        st.dataframe(table, height=min(35 * len(table) + 38, 320))
