"""Adding, naming and removing the run sheet's columns."""

import streamlit as st

from ...experiment import actions
from ...experiment.rows import WRITTEN, Column, Role
from ..state.desk import Action, Desk
from . import controls
from .goals import goal_controls
from .parts import errors_kept, icon, show_error, show_kept_error
from .presses import acting_once
from .response_editor import response_details
from .wording import markdown_safe

KINDS = {Role.RESULT: "A response", Role.OTHER: "Text, such as a sample or a date"}


def _change(desk: Desk, label: str, action: Action) -> bool:
    with errors_kept("columns"):
        desk.change(label, action)
        return True
    return False


def _column(desk: Desk, k: int, column: Column) -> None:
    def read() -> str:
        columns = desk.record.rows.with_role(*WRITTEN)
        return columns[k].name if k < len(columns) else ""

    def rename(new: str) -> None:
        _change(
            desk, f"Renamed {column.name}", lambda old: actions.rename_column(old, column.name, new)
        )

    def remove() -> None:
        _change(desk, f"Removed {column.name}", lambda old: actions.remove_column(old, column.name))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = {Role.RESULT: "Response", Role.BLOCK: "Block column"}.get(
            column.role, "Text column"
        )
        st.text_input(f"{label} name", column.name, **controls.wired(f"column.{k}", read, rename))
        st.button(
            "Remove",
            **acting_once(f"remove.column.{column.name}", remove),
            icon=icon("delete"),
            help=f"Removes {markdown_safe(column.name)} and what is in it. Undo brings it back.",
        )
    if column.role == Role.RESULT:
        with st.expander("Its goal, unit and possible range", key=f"details.{column.name}"):
            with st.container(horizontal=True):
                fault = goal_controls(desk, column.name)
            with st.container(key=f"place-goal-{k}"):
                if fault:
                    show_error(fault)
            response_details(desk, column.name)


def columns_editor(desk: Desk) -> None:
    def add() -> None:
        name = st.session_state["column.new"]
        role = st.session_state["column.kind"]
        if _change(desk, f"Added {name}", lambda old: actions.add_column(old, name, role)):
            st.session_state["column.new"] = ""

    with st.container():
        for k, column in enumerate(desk.record.rows.with_role(*WRITTEN)):
            _column(desk, k, column)
    with st.form("column.form", border=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input("New column", key="column.new", placeholder="Such as Yield")
            st.form_submit_button("Add column", icon=icon("add"), **acting_once("column.add", add))
        st.radio(
            "It holds",
            list(KINDS),
            format_func=KINDS.__getitem__,
            key="column.kind",
            horizontal=True,
        )
    show_kept_error("columns")
