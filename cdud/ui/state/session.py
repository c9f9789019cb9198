"""Ties a tab to its experiment, whose id is in the address of every page."""

import re
from typing import cast

import streamlit as st

from ...files.saving.store import Store, StoreError, data_folder, new_id
from . import internals, privacy
from .desk import Desk

PARAMETER = "experiment"
COOKIE = "cdud_browser"
COOKIE_SECONDS = 365 * 86_400


def refuse_other_hosts() -> None:
    """`streamlit run` cannot be given the list, as it would then hold in a shared room too."""
    if not st.get_option("server.allowedHosts"):
        hosts = privacy.allowed_hosts(st.get_option("server.address"))
        st.session_state["hosts"] = hosts
        if hosts:
            internals.allow_hosts(hosts)
    if not privacy.is_allowed(st.session_state.get("hosts", []), st.context.headers):
        st.error("This dashboard answers only at localhost and 127.0.0.1.")
        st.stop()


def is_owner() -> bool:
    return privacy.is_owner(st.get_option("server.address"), st.context.headers)


def _browser() -> str:
    """A secret that only this browser has, by which it finds the experiments that it made."""
    if "browser" not in st.session_state:
        sent = str(st.context.cookies.get(COOKIE))
        st.session_state["browser"] = sent if re.fullmatch("[0-9a-f]{32}", sent) else new_id()
    return cast(str, st.session_state["browser"])


def cookie_script() -> str:
    cookie = f"{COOKIE}={_browser()}; path=/; max-age={COOKIE_SECONDS}; samesite=lax"
    return f'document.cookie = "{cookie}";'


def store() -> Store:
    return Store(data_folder(), None if is_owner() else privacy.ROOM_LIMIT, _browser())


def desk() -> Desk:
    return cast(Desk, st.session_state["desk"])


def switch_to(other: Desk) -> None:
    st.session_state["desk"] = other
    st.session_state.pop("unopened", None)
    keep_address()


def address() -> dict[str, str]:
    """The query of every link."""
    return {PARAMETER: desk().id} if desk().entry else {}


def keep_address() -> None:
    wanted = address().get(PARAMETER)
    st.session_state.setdefault("visited", set()).update(address().values())
    if wanted and st.query_params.get(PARAMETER) != wanted:
        st.query_params[PARAMETER] = wanted
    elif not wanted and "unopened" not in st.session_state:
        st.query_params.pop(PARAMETER, None)


def _why_there_is_none(id_: str) -> str:
    if store().deleted_entry(id_) is None:
        return (
            "No experiment has this address. It may have been removed, or be on another computer."
        )
    st.session_state.setdefault("visited", set()).add(id_)  # whoever has its address may list it
    return "The experiment at this address has been deleted: restore it under Experiments."


def follow_address() -> Desk:
    """An address without an id leaves the tab with the experiment that it has."""
    state = st.session_state
    wanted = st.query_params.get(PARAMETER)
    if "desk" not in state:
        state["desk"] = Desk(store())
    if wanted and wanted not in (desk().id, state.get("unopened", (None,))[0]):
        try:
            opened = Desk.opened(store(), wanted)
            why = _why_there_is_none(wanted)
        except StoreError as error:
            opened = None
            why = str(error)
        state["desk"] = opened or Desk(store())
        state.pop("unopened", None)
        state.update({} if opened else {"unopened": (wanted, why)})
    desk().refresh()
    keep_address()
    return desk()


def unopened() -> str | None:
    """Why the address led to no experiment, until another is begun."""
    if desk().entry:
        st.session_state.pop("unopened", None)
    return cast(str | None, st.session_state.get("unopened", (None, None))[1])
