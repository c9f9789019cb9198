"""Ties a tab to its experiment, whose id is in the address of every page."""

from typing import cast

import streamlit as st

from ...files.saving.store import Store, StoreError, data_folder
from . import internals, privacy
from .desk import Desk

PARAMETER = "experiment"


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


def store() -> Store:
    return Store(data_folder(), None if is_owner() else privacy.ROOM_LIMIT)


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


def follow_address() -> Desk:
    """An address without an id leaves the tab with the experiment that it has."""
    state = st.session_state
    wanted = st.query_params.get(PARAMETER)
    if "desk" not in state:
        state["desk"] = Desk(store())
    if wanted and wanted not in (desk().id, state.get("unopened", (None,))[0]):
        try:
            opened = Desk.opened(store(), wanted)
            why = (
                "No experiment has this address. It may have been deleted, or be on another "
                "computer."
            )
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
