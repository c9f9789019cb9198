"""What every page starts with. A first visit to a page's URL skips app.py, so each calls this."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from ..errors import InputError
from . import warmup
from .wording import markdown_safe

MAX_SEED = 2**53 - 1  # the most that a browser counts exactly
PAGES = {
    "Design": ("app.py", "scatter_plot"),
    "Improve": ("pages/Improve.py", "add_chart"),
    "Model": ("pages/Model.py", "insights"),
    "Watch": ("pages/Watch.py", "play_circle"),
    "Methods": ("pages/Methods.py", "timer"),
    "Learn": ("pages/Learn.py", "school"),
    "Kriging": ("pages/Kriging.py", "landscape"),
}
# Without this, Streamlit drops a widget's state on a change of page.
KEPT: dict[str, Any] = {"persist_state": "session"}
SHARED = ("bring.", "sheet.")  # the keys of widgets that stand on more than one page


def page(name: str, title: str, intro: str) -> None:
    st.set_page_config(f"{name} · cdud", f":material/{PAGES[name][1]}:", layout="wide")
    warmup.start()
    _carry_shared_widgets(name)
    with st.container(horizontal=True, gap="xsmall"):
        for other in PAGES:
            link(other)
    st.title(title, anchor=False)
    st.caption(intro)


def _carry_shared_widgets(name: str) -> None:
    """Between two pages that both draw a widget, Streamlit keeps its value but fails to show it."""
    if st.session_state.get("page") != name:
        for key in [key for key in st.session_state if str(key).startswith(SHARED)]:
            st.session_state[key] = st.session_state[key]
    st.session_state["page"] = name


def link(name: str, label: str | None = None) -> None:
    path, icon = PAGES[name]
    st.page_link(path, label=label or name, icon=f":material/{icon}:")


def show_error(error: Exception) -> None:
    st.error(markdown_safe(str(error)), icon=":material/error:")


@contextmanager
def errors_shown() -> Iterator[None]:
    """Bad input ends the block with a message; the rest of the page is still drawn."""
    try:
        yield
    except InputError as error:
        show_error(error)


def chart(figure: Any, key: str) -> None:
    st.plotly_chart(figure, key=key, config={"displaylogo": False})


def request_start(key: str) -> None:
    st.session_state[f"start.{key}"] = True


def start_button(label: str, key: str, icon: str, **options: Any) -> bool:
    """True once for each click. A plain button forgets its click if another rerun overtakes it."""
    icon = f":material/{icon}:"
    st.button(label, type="primary", icon=icon, on_click=request_start, args=(key,), **options)
    return bool(st.session_state.pop(f"start.{key}", False))


def choose_view(label: str, views: list[str], key: str) -> str:
    """Unlike tabs, only the chosen view is computed."""
    chosen = st.segmented_control(
        label, views, default=views[0], required=True, key=key, label_visibility="collapsed", **KEPT
    )
    return str(chosen)


def seed_input(key: str) -> int:
    hint = "The same seed always gives the same result."
    return int(st.number_input("Seed", 0, MAX_SEED, key=key, help=hint, width=150, **KEPT))
