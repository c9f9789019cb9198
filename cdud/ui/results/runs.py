"""Adding a run by hand, repeating one, and removing planned runs or a batch."""

import pandas as pd
import streamlit as st

from ...errors import InputError
from ...experiment import actions
from ...experiment.record import Experiment
from ...experiment.rows import Rows
from ...files.formats.cells import as_text
from ...formatting import counted, named, plain
from ...space.factor import Factor
from ..state.desk import Action, Desk
from ..widgets.parts import errors_kept, icon, show_kept_error
from ..widgets.presses import acting_once
from ..widgets.wording import markdown_safe
from .typing import typed_setting


def _change(desk: Desk, label: str, action: Action, *emptied: str) -> None:
    """`emptied` are the keys of the controls that start afresh if it succeeds."""
    with errors_kept("runs"):
        desk.change(label, action)
        for key in emptied:
            st.session_state[key] = [] if isinstance(st.session_state[key], list) else ""


def _hint(factor: Factor) -> str:
    if factor.levels:
        return "; ".join(map(as_text, factor.levels[:8]))
    return f"{plain(factor.low)} to {plain(factor.high)}"


def _add(desk: Desk) -> None:
    keys = {factor: f"runs.add.{factor.name}" for factor in desk.record.factors}

    def added(record: Experiment) -> Experiment:
        if record.factors != tuple(keys):
            raise InputError("The factors have just changed. Check the settings, and add it again.")
        settings = {}
        for factor, key in keys.items():
            text = st.session_state[key].strip() or (_hint(factor) if factor.is_fixed else "")
            settings[factor.name] = typed_setting(factor, text, f"“{factor.name}”")
        return actions.with_runs(record, Rows.of(pd.DataFrame(settings)))

    def add() -> None:
        number = actions.next_numbers(desk.record, 1)[0]
        _change(desk, f"Added run {number}", added, *keys.values())

    with st.form("runs.form", border=False):
        with st.container(horizontal=True, gap="xsmall"):
            for factor, key in keys.items():
                st.text_input(
                    markdown_safe(factor.label), key=key, placeholder=_hint(factor), width=140
                )
        st.form_submit_button(
            "Add this run", icon=icon("add"), type="primary", **acting_once("runs.add", add)
        )


def _repeat(desk: Desk) -> None:
    def repeat() -> None:
        runs = st.session_state["runs.repeat"]
        label = f"Repeated {named('run', runs)}"
        _change(desk, label, lambda record: actions.with_repeats(record, runs), "runs.repeat")

    numbers = desk.record.rows.numbers
    chosen = st.multiselect("Runs to repeat", numbers, key="runs.repeat", placeholder="By number")
    st.button(
        "Repeat them",
        disabled=not chosen,
        icon=icon("repeat"),
        type="primary",
        **acting_once("runs.repeat", repeat),
    )


def _remove_planned(desk: Desk) -> None:
    def remove() -> None:
        runs = st.session_state["runs.remove"]
        label = f"Removed {named('run', runs)}"
        _change(desk, label, lambda record: actions.without_runs(record, runs), "runs.remove")

    rows = desk.record.rows
    planned = rows.numbers_of(rows.planned)
    hint = "By number" if planned else "Every run has its result"
    chosen = st.multiselect("Planned runs to remove", planned, key="runs.remove", placeholder=hint)
    st.button(
        "Remove them",
        disabled=not chosen,
        icon=icon("delete"),
        **acting_once("runs.remove", remove),
    )


def _remove_batch(desk: Desk) -> None:
    rows = desk.record.rows
    if len(batches := sorted(set(rows.batches), reverse=True)) < 2:
        return
    batch = st.selectbox("Or a whole batch", batches, key="runs.batch", width=160)
    places = rows.in_batch(batch)
    made = int((~rows.planned[places]).sum())

    def without_batch(record: Experiment) -> Experiment:
        runs = [rows.numbers[i] for i in places]
        return actions.without_runs(record, runs, discard_results=made > 0)

    results = f" and {counted(made, 'result')}" if made else ""
    st.button(
        f"Remove batch {batch}: {counted(len(places), 'run')}{results}",
        **acting_once("runs.batch", _change, desk, f"Removed batch {batch}", without_batch),
        icon=icon("delete"),
    )


def runs_editor(desk: Desk) -> None:
    adding, repeating, removing = st.tabs(["Add a run", "Repeat", "Remove"], key="runs.tabs")
    with adding:
        _add(desk)
    with repeating:
        _repeat(desk)
    with removing:
        _remove_planned(desk)
        _remove_batch(desk)
        st.caption("Their numbers are not used again. Undo brings them back.")
    with st.container(key="place-runs"):
        show_kept_error("runs", once=True)
