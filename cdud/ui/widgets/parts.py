"""Small pieces that every page is built from."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar, cast

import streamlit as st

from ...errors import InputError
from ...files.formats.cells import Caution
from ..state import common, internals, session
from .wording import markdown_safe

MAX_SEED = 2**53 - 1  # the most that a browser counts exactly
SEED_HINT = "The same seed always gives the same result."
PAGES = {
    "Design": ("app.py", "scatter_plot"),
    "Results": ("pages/Results.py", "edit_note"),
    "Model": ("pages/Model.py", "insights"),
    "Improve": ("pages/Improve.py", "add_chart"),
    "Watch": ("pages/Watch.py", "play_circle"),
    "Methods": ("pages/Methods.py", "timer"),
    "Learn": ("pages/Learn.py", "school"),
    "Kriging": ("pages/Kriging.py", "landscape"),
    "Experiments": ("pages/Experiments.py", "folder_open"),
}
MIME_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
# For the classroom's controls. Without it, Streamlit drops their state on a change of page.
KEPT: dict[str, Any] = {"persist_state": "session"}

Value = TypeVar("Value")


def icon(name: str) -> str:
    return f":material/{name}:"


def link(name: str, label: str | None = None) -> None:
    path, symbol = PAGES[name]
    st.page_link(path, label=label or name, icon=icon(symbol), query_params=session.address())


def go_to(name: str) -> None:
    """For callbacks: the next full run opens that page."""
    st.session_state["go_to"] = name


def popover(label: str, symbol: str, key: str, **options: Any) -> AbstractContextManager[Any]:
    """Without a key, a popover closes whenever a redraw moves it."""
    return st.popover(label, icon=icon(symbol), key=f"popover.{key}", **options)


def show_error(error: Exception | str) -> None:
    st.error(markdown_safe(str(error)), icon=icon("error"))


def show_warning(sentence: str) -> None:
    st.warning(markdown_safe(sentence), icon=icon("warning"))


def show_notes(source: str, notes: list[str]) -> None:
    """What calls for a check stands out from what is only for the record."""
    plain = [note for note in notes if not isinstance(note, Caution)]
    st.caption(markdown_safe(" ".join([f"From {source}.", *plain])))
    if cautions := [markdown_safe(note) for note in notes if isinstance(note, Caution)]:
        st.warning("\n\n".join(cautions), icon=icon("visibility"))


@contextmanager
def errors_shown() -> Iterator[None]:
    """Bad input ends the block with a message; the rest of the page is still drawn."""
    try:
        yield
    except InputError as error:
        show_error(error)


@contextmanager
def errors_kept(key: str) -> Iterator[None]:
    """For callbacks, which cannot draw: `show_kept_error` does."""
    st.session_state.pop(f"error.{key}", None)
    try:
        yield
    except InputError as error:
        st.session_state[f"error.{key}"] = error


def show_kept_error(key: str, *, once: bool = False) -> None:
    """With `once`, it goes at the user's next step."""
    if error := st.session_state.get(f"error.{key}"):
        show_error(error)
    if once:
        st.session_state.pop(f"error.{key}", None)


def chart(figure: Any, key: str) -> None:
    st.plotly_chart(figure, key=key, config={"displaylogo": False})


def download_button(
    label: str,
    content: Callable[[], bytes | str],
    name: str | Callable[[], str],
    key: str,
    **options: Any,
) -> None:
    """The content is made at the click. So is the name, if it is a function."""
    options = {"icon": icon("download"), "on_click": "ignore", "key": f"download.{key}"} | options

    def present_name() -> str:
        return name() if callable(name) else name

    def made() -> bytes:
        data = content()
        internals.rename_download(made, present_name())
        return data.encode() if isinstance(data, str) else data

    mime = MIME_TYPES[present_name().rpartition(".")[2]]
    st.download_button(label, made, present_name(), mime, **options)


def choose_view(label: str, views: list[str], key: str, first: str | None = None) -> str:
    """Unlike tabs, only the chosen view is computed."""
    chosen = st.segmented_control(
        label,
        views,
        default=first or views[0],
        required=True,
        key=key,
        label_visibility="collapsed",
        **KEPT,
    )
    return str(chosen)


def seed_input(key: str) -> int:
    return int(st.number_input("Seed", 0, MAX_SEED, key=key, help=SEED_HINT, width=150, **KEPT))


def remembered(
    key: str, request: object, make: Callable[[], Value], *, shared: bool = False
) -> Value:
    """For what is slow to make, such as a large file's table: every click reruns the page.

    If it is `shared`, it is made once for all visitors: see `common`.
    """
    if shared:
        return common.once((key, request), make)
    if st.session_state.get(key, (None,))[0] != (request,):
        st.session_state[key] = (request,), make()
    return cast(Value, st.session_state[key][1])
