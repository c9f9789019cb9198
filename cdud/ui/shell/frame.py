"""What every page starts with. A first visit to a page's URL skips app.py, so each calls this."""

import secrets
from pathlib import Path

import streamlit as st

from ..state import internals, session, warmup
from ..state.desk import Desk
from ..widgets import parts, practice
from ..widgets.presses import forget_presses
from . import header

HEARTBEAT_SECONDS = 3.0
_HERE = Path(__file__).parent
_STYLE = (_HERE / "style.css").read_text("utf-8")
_SCRIPT = "".join(
    (_HERE / name).read_text("utf-8") for name in ("presses.js", "reconnecting.js", "labels.js")
)


def page(name: str, title: str, intro: str) -> Desk:
    st.set_page_config(f"{name} · cdud", str(_HERE / "icon.svg"), layout="wide")
    session.refuse_other_hosts()
    internals.mend_streamlit()
    warmup.start()
    session.follow_address()
    practice.follow_link()
    desk = session.desk()
    _arrive(name)
    # Noted first: a search may hand in its result while the header is being drawn.
    st.session_state["drawn"] = _standing(desk)
    st.html(f"<style>{_STYLE}</style>")
    with st.container(key="hidden"):
        st.html(
            f"<script>{_SCRIPT}{session.cookie_script()}</script>", unsafe_allow_javascript=True
        )
    header.draw(desk)
    # Messages come and go inside one container: what stands below must keep its place, or the
    # browser builds it anew and loses a click or an open editor.
    with st.container(key="notices"):
        _heartbeat()
        header.notices(desk)
    with st.container(horizontal=True, vertical_alignment="bottom", key="heading"):
        st.title(title, anchor=False, width="content")
        st.caption(intro)
    return desk


def _arrive(name: str) -> None:
    state = st.session_state
    # The wish is kept until it is met, as a late request from the old page can undo a switch.
    if (target := state.get("go_to", name)) != name:
        st.switch_page(parts.PAGES[target][0], query_params=session.address())
    state.pop("go_to", None)
    if state.get("page") != name:
        state.update(page=name, mounted={})  # the browser has dropped the last page's controls


def _standing(desk: Desk) -> tuple[object, ...]:
    """If this has changed, the page is out of date."""
    return desk, desk.record, str(desk.trouble)


def _heartbeat() -> None:
    """Shows what other tabs and searches have changed.

    With a timer running, the browser also asks for the page anew after a lost connection. Without
    one it keeps the old page, whose buttons the server no longer knows.
    """
    drawing = secrets.token_hex(4)
    st.session_state["drawing"] = drawing
    is_first = True

    def beat() -> None:
        nonlocal is_first
        if is_first:
            is_first = False
            return
        desk = session.desk()
        desk.refresh()
        if st.session_state["drawing"] != drawing or st.session_state["drawn"] != _standing(desk):
            st.rerun()
        forget_presses()  # a whole run has passed them by

    # A beat that arrives just after a run makes Streamlit drop the run's unsent output. Under a new
    # name for each drawing, the last page's beats are ignored, or else draw the page again.
    beat.__qualname__ += drawing
    st.fragment(beat, run_every=HEARTBEAT_SECONDS)()
