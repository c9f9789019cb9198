"""The Experiments page: what is stored, and what can be done with each."""

from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

import streamlit as st

from ...experiment.actions import renamed
from ...figures.labels import shortened
from ...files.saving.store import Deleted, Entry, StoreError
from ..state import privacy, session
from ..state.desk import Desk, copy_of
from ..widgets.changes import when_changed
from ..widgets.downloads import file_stem
from ..widgets.parts import (
    download_button,
    errors_kept,
    go_to,
    icon,
    popover,
    show_kept_error,
    show_warning,
)
from ..widgets.uploads import open_saved
from ..widgets.wording import markdown_safe

PAGE_LENGTH = 15
LATEST = 3  # that the first page offers


def _desk_of(entry: Entry) -> Desk:
    if entry.id == session.desk().id:
        return session.desk()
    if (desk := Desk.opened(session.store(), entry.id)) is None:
        raise Deleted
    return desk


def _doing(action: Callable[..., object]) -> Callable[..., None]:
    """A callback whose trouble with the store becomes a warning."""

    def callback(*values: object) -> None:
        try:
            action(*values)
        except StoreError as error:
            st.session_state["list.trouble"] = str(error)

    return callback


def _show_trouble() -> None:
    if trouble := st.session_state.pop("list.trouble", None):
        show_warning(trouble)


def _stored(desk: Desk) -> Desk:
    if desk.trouble:
        raise desk.trouble
    st.session_state.setdefault("visited", set()).add(desk.id)
    return desk


def _open(entry: Entry) -> None:
    session.switch_to(desk := _desk_of(entry))
    go_to("Results" if desk.record.rows else "Design")


def _rename(entry: Entry, name: str) -> None:
    with errors_kept(f"name.{entry.id}"):
        (desk := _desk_of(entry)).change("Renamed the experiment", lambda old: renamed(old, name))
        _stored(desk)


def _duplicate(entry: Entry) -> None:
    _stored(Desk.holding(session.store(), copy_of(_desk_of(entry).record), "Duplicated"))


def _delete(entry: Entry) -> None:
    with suppress(StoreError):  # one that is damaged can still be deleted
        st.session_state["deleted"] = _desk_of(entry)
    session.store().delete(entry.id)
    if entry.id == session.desk().id:
        session.switch_to(Desk(session.store()))


def _restore() -> None:
    st.session_state["deleted"].keep_mine()
    _stored(st.session_state.pop("deleted"))


def _begin() -> None:
    session.switch_to(Desk(session.store()))
    go_to("Design")


def _standing(entry: Entry) -> str:
    local = timedelta(minutes=-(st.context.timezone_offset or 0))
    when = datetime.fromtimestamp(entry.changed, UTC) + local
    return f"{markdown_safe(entry.standing)} · changed {when.day} {when:%b %Y, %H:%M}"


def _row(entry: Entry) -> None:
    def button(label: str, symbol: str, action: Callable[[Entry], None], **options: Any) -> None:
        click = _doing(lambda: action(entry))
        st.button(label, f"{label}.{entry.id}", on_click=click, icon=icon(symbol), **options)

    store = session.store()
    is_open = entry.id == session.desk().id
    with st.container(
        horizontal=True,
        border=True,
        vertical_alignment="center",
        gap="xsmall",
        key=f"entry-{entry.id}",
    ):
        st.markdown(
            f"**{markdown_safe(entry.name)}**{' :blue-badge[open]' if is_open else ''}  \n"
            f":gray[{_standing(entry)}]",
            width="stretch",
        )
        button("Open", "arrow_forward", _open, type="primary")
        with popover("Rename", "edit", f"rename.{entry.id}"):
            key = f"rename.{entry.id}.{entry.revision}"
            wired = when_changed(key, entry.name, _doing(partial(_rename, entry)))
            st.text_input("New name", entry.name, **wired)
            show_kept_error(f"name.{entry.id}")
        button("Duplicate", "content_copy", _duplicate)
        name = f"{file_stem(entry.name)}.json"
        download_button("Export", lambda: store.document(entry.id), name, entry.id)
        with popover("Delete", "delete", f"delete.{entry.id}"):
            st.write("Delete this experiment, with its results and its history?")
            button("Yes, delete it", "delete", _delete, type="primary")


def _entries() -> list[Entry]:
    store = session.store()
    if session.is_owner():
        st.caption(f"Kept on this computer, in {markdown_safe(str(store.path))}")
        return store.entries()
    st.info(
        "This dashboard is shared, so it lists only the experiments that you have opened in this "
        "tab. **Bookmark an experiment's address**: it is the only way back, and anyone who has "
        f"it can open the experiment. All visitors share {privacy.ROOM_LIMIT // 10**6} MB."
    )
    entries = filter(None, map(store.entry, st.session_state.get("visited", ())))
    return sorted(entries, key=lambda entry: -entry.changed)


def experiments_page() -> None:
    with st.container(horizontal=True, gap="xsmall"):
        st.button("New experiment", on_click=_begin, icon=icon("add"), type="primary")
        with popover("Import", "upload", "import"):
            open_saved("import.file", "An exported experiment, or a saved design")
    with st.container(key="place-list"):
        _show_trouble()
        if deleted := st.session_state.get("deleted"):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"Deleted **{markdown_safe(deleted.record.title)}**.", width="content")
                st.button("Bring it back", on_click=_doing(_restore), icon=icon("undo"))
    try:
        entries = _entries()
    except StoreError as error:
        show_warning(str(error))
        return
    if not entries:
        st.info("Nothing is stored yet. An experiment appears here with your first change to it.")
    pages = -(-len(entries) // PAGE_LENGTH)
    first = (st.pagination(pages) - 1) * PAGE_LENGTH if pages > 1 else 0
    for entry in entries[first : first + PAGE_LENGTH]:
        _row(entry)


def latest_experiments() -> None:
    """For the first page, while it has no experiment open. Only the owner may see them."""
    if session.desk().entry or not session.is_owner():
        return
    try:
        entries = session.store().entries(LATEST)
    except StoreError:  # the first change will tell of it
        return
    if not entries:
        return
    st.markdown("**Or go on with an experiment**")
    with st.container(gap="xxsmall", key="latest"):
        for entry in entries:
            st.button(
                f"{markdown_safe(shortened(entry.name, 60))} :gray[· {_standing(entry)}]",
                f"latest.{entry.id}",
                on_click=_doing(partial(_open, entry)),
                type="tertiary",
                icon=icon("arrow_forward"),
            )
    _show_trouble()
