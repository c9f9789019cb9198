"""Buttons that act once however they are clicked, and those among them that start a search."""

from collections.abc import Callable
from typing import Any, cast

import streamlit as st

from .parts import icon


def acting_once(
    key: str, act: Callable[..., object], *arguments: Any, group: str | None = None
) -> dict[str, Any]:
    """The key and callback of a button that adds or removes something.

    A press uses the button up, and the next drawing has a new one. So a second click does nothing
    if it comes before that drawing, and `presses.js` stops the rest of a double click after it.
    Buttons whose meanings a press shifts, as in a list, are one `group` and are used up together.
    """
    counts = st.session_state.setdefault("press.counts", {})
    group = group or key
    drawn_at = counts.setdefault(group, 0)

    def press() -> None:
        if counts[group] == drawn_at:
            counts[group] += 1
            act(*arguments)

    return {"key": f"once.{key}.{drawn_at}", "on_click": press}


def _waiting() -> set[str]:
    return cast(set[str], st.session_state.setdefault("presses", set()))


def request_start(key: str) -> None:
    """As if that button had been pressed."""
    _waiting().add(key)


def start_button(label: str, key: str, symbol: str, **options: Any) -> bool:
    """True from a press until `forget_presses`.

    Any request from the browser can end a run half-way, and a plain button then forgets its press.
    """
    options = {"type": "primary", "icon": icon(symbol)} | options
    st.button(label, **acting_once(key, request_start, key), **options)
    return key in _waiting()


def forget_presses() -> None:
    _waiting().clear()
