"""The top of every page: the open experiment, whether it is saved, and the way through."""

from functools import partial
from typing import Any

import streamlit as st

from ...experiment import actions
from ...experiment.record import Experiment
from ...figures.labels import shortened
from ...files.saving.store import Conflict, Deleted
from ...formatting import counted
from ..jobs import searches
from ..state import session
from ..state.desk import Desk, copy_of
from ..widgets import controls, practice
from ..widgets.downloads import save_button
from ..widgets.parts import errors_kept, icon, link, popover, show_kept_error, show_warning
from ..widgets.presses import acting_once
from ..widgets.wording import markdown_safe

CLASSROOM = ("Watch", "Methods", "Learn", "Kriging")


def _steps(record: Experiment) -> dict[str, str]:
    """Each step, and where it stands."""
    if not record.rows:
        return dict.fromkeys(("Design", "Results", "Model", "Improve"), "")
    ready = record.modelled_results()
    return {
        "Design": counted(len(record.rows), "run"),
        "Results": record.standing,
        "Model": "ready" if ready else "needs results",
        "Improve": f"batch {len(record.batches) + 1} next",
    }


def _name_box(desk: Desk) -> None:
    def rename(name: str) -> None:
        with errors_kept("name"):
            desk.change("Renamed the experiment", lambda record: actions.renamed(record, name))

    wired = controls.wired("name", lambda: desk.record.title, rename)
    st.text_input("Name of the experiment", desk.record.title, **wired)
    show_kept_error("name")


def _status(desk: Desk) -> str:
    if desk.unsaved:
        return f":red[{icon('warning')} **Not saved**]"
    if desk.entry is None:
        return "Saves as you go"
    latest = "Restored" if desk.entry.restored else desk.entry.label
    return f"{icon('check')} Saved · {markdown_safe(shortened(latest, 44))}"


def draw(desk: Desk) -> None:
    row: dict[str, Any] = {"horizontal": True, "vertical_alignment": "center"}
    with st.container(key="bar", gap="xxsmall"):
        with st.container(key="top", gap="small", **row):
            st.container(key="brand", width="content").markdown("cdud")
            name = markdown_safe(shortened(desk.record.title, 36))
            with popover(name, "edit", "name", type="tertiary"):
                _name_box(desk)
            st.container(key="status", width="content").caption(_status(desk))
            st.space("stretch")
            for label, done, move in (
                ("Undo", desk.undo_label, desk.undo),
                ("Redo", desk.redo_label, desk.redo),
            ):
                st.button(
                    label,
                    key=label.lower(),
                    on_click=move,
                    disabled=done is None,
                    type="tertiary",
                    icon=icon(label.lower()),
                    help=f"{label}: {markdown_safe(done or 'nothing')}",
                )
            link("Experiments")
        with st.container(gap="xxsmall", horizontal_alignment="distribute", **row):
            with st.container(gap="xxsmall", width="content", key="steps", **row):
                st.caption("Experiment", width="content")
                for k, (step, standing) in enumerate(_steps(desk.record).items()):
                    if k:
                        st.caption("→", width="content")
                    link(step, f"{step} :small[:gray[· {standing}]]" if standing else step)
            with st.container(gap="xxsmall", width="content", key="classroom", **row):
                st.caption("Classroom", width="content")
                for lesson in CLASSROOM:
                    link(lesson)


def _conflict(desk: Desk) -> None:
    def keep_both() -> None:
        session.switch_to(
            Desk.holding(desk.store, copy_of(desk.record, desk.store), "Kept as a copy")
        )

    deleted = isinstance(desk.trouble, Deleted)
    waiting = f" Your change here ({desk.undo_label}) is not saved yet." if desk.unsaved else ""
    show_warning(f"{desk.trouble}{waiting}")
    with st.container(horizontal=True):
        if deleted:
            st.button(
                "Keep it after all", type="primary", **acting_once("undelete", desk.keep_mine)
            )
            return
        choice = partial(acting_once, group="conflict")
        st.button("Keep both: save this tab as a copy", type="primary", **choice("both", keep_both))
        st.button("Use the other tab's version", **choice("theirs", desk.keep_theirs))
        st.button("Use this tab's version", **choice("mine", desk.keep_mine))


def notices(desk: Desk) -> None:
    practice.notice(desk)
    if desk.news:
        st.toast(f"Changed in another tab: {markdown_safe(desk.news)}", icon=icon("sync"))
        desk.news = None
    if why := session.unopened():
        show_warning(f"{why} This is a new, empty one.")
    if isinstance(desk.trouble, Conflict):
        _conflict(desk)
    elif desk.trouble:
        where = f" It is {desk.store.path}." if desk.store and session.is_owner() else ""
        show_warning(
            f"{desk.trouble}{where} You can go on working, but your changes are in this tab only: "
            "download the experiment before you close it."
        )
        with st.container(horizontal=True):
            save_button(desk, "Download the experiment", "rescue")
            st.button("Try saving again", on_click=desk.save)
    if searches.was_cut_off(desk):
        show_warning(
            "A search was cut off before it ended, as by a restart of the dashboard. Your inputs "
            "and any earlier runs are as they were: start it again."
        )
        st.button("Dismiss", on_click=desk.mark_search, args=(False,))
