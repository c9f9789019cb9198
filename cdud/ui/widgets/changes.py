"""Telling a user's change from a value that the browser only sends again.

Streamlit keeps the callback of a widget that has left the page, but forgets its value. A slow
browser still shows that widget and sends its value along, which Streamlit then takes for a change.
"""

from collections.abc import Callable
from typing import Any

import streamlit as st


def when_changed(key: str, default: Any, act: Callable[[Any], object]) -> dict[str, Any]:
    """The key and callback of a widget. `act` is given each value that differs from the last."""
    last = st.session_state.get(key, default)

    def changed() -> None:
        nonlocal last
        value = st.session_state.get(key, last)
        if value != last:
            last = value
            act(value)

    return {"key": key, "on_change": changed}
