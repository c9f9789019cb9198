"""What every page starts with. A first visit to a page's URL skips app.py, so each calls this."""

import secrets
from pathlib import Path

import streamlit as st

from ..state import session, warmup
from ..state.desk import Desk
from ..widgets import parts
from . import header

HEARTBEAT_SECONDS = 3.0
_HERE = Path(__file__).parent
_STYLE = (_HERE / "style.css").read_text("utf-8")
_SCRIPT = "".join((_HERE / name).read_text("utf-8") for name in ("presses.js", "reconnecting.js"))


def page(name: str, title: str, intro: str) -> Desk:
    st.set_page_config(f"{name} · cdud", str(_HERE / "icon.svg"), layout="wide")
    session.refuse_other_hosts()
    warmup.start()
    desk, state = session.follow_address(), st.session_state
    if target := state.pop("go_to", None):
        st.switch_page(parts.PAGES[target][0], query_params=session.address())
    if state.get("page") != name:
        state.update(page=name, mounted={})  # the browser has dropped the last page's controls
    st.html(f"<style>{_STYLE}</style>")
    with st.container(key="hidden"):
        st.html(f"<script>{_SCRIPT}</script>", unsafe_allow_javascript=True)
    header.draw(desk)
    # Messages come and go inside one container: what stands below must keep its place, or the
    # browser builds it anew and loses a click or an open editor.
    with st.container(key="notices"):
        _heartbeat(desk)
        header.notices(desk)
    with st.container(horizontal=True, vertical_alignment="bottom", key="heading"):
        st.title(title, anchor=False, width="content")
        st.caption(intro)
    return desk


def _heartbeat(desk: Desk) -> None:
    """Shows what other tabs and searches have changed.

    With a timer running, the browser also asks for the page anew after a lost connection. Without
    one it keeps the old page, whose buttons the server no longer knows.
    """
    drawing, first = secrets.token_hex(4), [True]
    st.session_state["drawn"] = drawing, desk, desk.record, str(desk.trouble)

    def beat() -> None:
        if not first:
            (now := session.desk()).refresh()
            if st.session_state["drawn"] != (drawing, now, now.record, str(now.trouble)):
                st.rerun()
        first.clear()

    # A beat that arrives just after a run makes Streamlit drop the run's unsent output. Under a new
    # name for each drawing, the last page's beats are ignored, or else draw the page again.
    beat.__qualname__ += drawing
    st.fragment(beat, run_every=HEARTBEAT_SECONDS)()
