"""The Experiments page: what is stored, and what can be done with each."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

import streamlit as st

from ...experiment.actions import renamed
from ...figures.labels import shortened
from ...files.saving.store import KEPT_DAYS, SECONDS_A_DAY, Deleted, Entry, StoreError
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
from ..widgets.presses import acting_once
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
    _stored(
        Desk.holding(
            session.store(), copy_of(_desk_of(entry).record, session.store()), "Duplicated"
        )
    )


def _delete(entry: Entry) -> None:
    session.store().delete(entry.id)
    st.session_state["deleted"] = entry.id
    if entry.id == session.desk().id:
        session.switch_to(Desk(session.store()))


def _restore(entry: Entry) -> None:
    """It opens, unless another experiment is open."""
    session.store().restore(entry.id)
    if (desk := Desk.opened(session.store(), entry.id)) is None:
        raise StoreError(f"“{entry.name}” has been removed for good.")
    if not session.desk().entry and not session.desk().unsaved:
        session.switch_to(desk)


def _remove_for_good(entry: Entry) -> None:
    session.store().remove_for_good(entry.id)


def _begin() -> None:
    session.switch_to(Desk(session.store()))
    go_to("Design")


def _time(seconds: float) -> str:
    local = timedelta(minutes=-(st.context.timezone_offset or 0))
    when = datetime.fromtimestamp(seconds, UTC) + local
    return f"{when.day} {when:%b %Y, %H:%M}"


def _standing(entry: Entry) -> str:
    if entry.deleted:
        last = entry.deleted + KEPT_DAYS * SECONDS_A_DAY
        return f"{markdown_safe(entry.standing)} · kept until {_time(last)}"
    return f"{markdown_safe(entry.standing)} · changed {_time(entry.changed)}"


def _button(
    entry: Entry, label: str, symbol: str, action: Callable[[Entry], None], **options: Any
) -> None:
    wired = acting_once(f"{label}.{entry.id}", _doing(action), entry)
    st.button(label, icon=icon(symbol), **wired, **options)


@contextmanager
def _card(entry: Entry, kind: str) -> Iterator[None]:
    is_open = entry.id == session.desk().id
    with st.container(
        horizontal=True,
        border=True,
        vertical_alignment="center",
        gap="xsmall",
        key=f"{kind}-{entry.id}",
    ):
        st.markdown(
            f"**{markdown_safe(entry.name)}**{' :blue-badge[open]' if is_open else ''}  \n"
            f":gray[{_standing(entry)}]",
            width="stretch",
        )
        yield


def _row(entry: Entry) -> None:
    store = session.store()
    button = partial(_button, entry)
    with _card(entry, "entry"):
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
            st.write(f"Delete this experiment? You can restore it for {KEPT_DAYS} days.")
            button("Yes, delete it", "delete", _delete, type="primary")


def _deleted_row(entry: Entry) -> None:
    with _card(entry, "deleted"):
        _button(entry, "Restore", "restore_from_trash", _restore)
        with popover("Remove for good", "delete_forever", f"remove.{entry.id}"):
            st.write("Remove it now, with its results and its history? That cannot be undone.")
            _button(entry, "Yes, remove it", "delete_forever", _remove_for_good, type="primary")


def _entries() -> list[Entry]:
    """All that this visitor may see, deleted or not."""
    store = session.store()
    if session.is_owner():
        st.caption(f"Kept on this computer, in {markdown_safe(str(store.path))}")
        return store.entries() + store.deleted_entries()
    st.info(
        "This dashboard is shared, so it lists only the experiments that were made in this "
        "browser, or opened in this tab. **Bookmark an experiment's address** to reach it from "
        "elsewhere: anyone who has it can open the experiment. All visitors share "
        f"{privacy.ROOM_LIMIT // 10**6} MB."
    )
    visited = st.session_state.get("visited", ())
    entries = {store.entry(id_) or store.deleted_entry(id_) for id_ in visited}
    entries.update(store.own_entries())
    return sorted(filter(None, entries), key=lambda entry: -(entry.deleted or entry.changed))


def _paged(entries: list[Entry], key: str) -> list[Entry]:
    pages = -(-len(entries) // PAGE_LENGTH)
    first = (st.pagination(pages, key=key) - 1) * PAGE_LENGTH if pages > 1 else 0
    return entries[first : first + PAGE_LENGTH]


def _offer_back(entry: Entry) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"Deleted **{markdown_safe(entry.name)}**.", width="content")
        _button(entry, "Bring it back", "undo", _restore)


def experiments_page() -> None:
    with st.container(horizontal=True, gap="xsmall"):
        st.button("New experiment", icon=icon("add"), type="primary", **acting_once("new", _begin))
        with popover("Import", "upload", "import"):
            open_saved("import.file", "An exported experiment, or a saved design")
    news = st.container(key="place-list")
    with news:
        _show_trouble()
    try:
        entries = _entries()
    except StoreError as error:
        show_warning(str(error))
        return
    deleted = [entry for entry in entries if entry.deleted]
    if deleted and deleted[0].id == st.session_state.get("deleted"):
        with news:
            _offer_back(deleted[0])
    with st.container():
        if not entries:
            st.info("Nothing is stored yet. An experiment appears here with your first change.")
        for entry in _paged([entry for entry in entries if not entry.deleted], "list.page"):
            _row(entry)
    if deleted:
        with st.expander(f"Deleted in the last {KEPT_DAYS} days", key="list.deleted"):
            for entry in _paged(deleted, "list.deleted.page"):
                _deleted_row(entry)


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
