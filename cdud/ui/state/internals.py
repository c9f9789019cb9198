"""All that the dashboard takes from Streamlit beyond its public calls.

Should Streamlit move or change these, a job no longer stops when its tab closes or the server ends,
another Host name is refused by each page instead of by the server, and on a busy page a download
may need a second click, a change may be lost, and a press of Undo may count twice or not at all.
"""

import asyncio
import runpy
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

_CHANGED = (ImportError, AttributeError, TypeError, LookupError, RuntimeError)

DOWNLOAD_SECONDS = 60.0  # that a browser may be behind the server
WAIT_SECONDS = 0.02  # between looks at whether a press has been taken up


def serve(arguments: list[str]) -> None:
    """Streamlit's own command, in this process."""
    try:
        main = import_module("streamlit.web.cli").main
    except _CHANGED:
        sys.argv = ["streamlit", *arguments]
        runpy.run_module("streamlit", run_name="__main__")  # as `python -m streamlit` does
    else:
        main(arguments, prog_name="cdud", standalone_mode=False)


@cache
def mend_streamlit() -> None:
    """Once for the process."""
    for mend in (_keep_callbacks_whole, _deliver_each_press_once, _keep_downloads):
        with suppress(*_CHANGED):
            mend()


def _keep_callbacks_whole() -> None:
    """Streamlit ends a run at any use of the session's state, if another request is waiting.

    It does so inside a callback too, and that change is then lost. From now on a run ends only
    where it draws.
    """
    state = import_module("streamlit.runtime.state.safe_session_state").SafeSessionState
    state._yield_callback = property(lambda _: lambda: None, lambda _, callback: None)


def _presses_in(request: Any) -> list[Any]:
    states = request.widget_states.widgets if request and request.widget_states else ()
    return [state for state in states if state.trigger_value]


def _repeats_a_waiting_press(session: Any, request: Any) -> bool:
    with suppress(*_CHANGED):  # also if no script is running
        requests = session._scriptrunner._requests
        waiting = _presses_in(requests._rerun_data) if requests._state.name == "RERUN" else []
        return any(press in waiting for press in _presses_in(request))
    return False


def _deliver_each_press_once() -> None:
    """Streamlit can make two presses of one, and one of two.

    A timer that fires between a click and its message sends the press too, so a timer's presses
    are dropped. And requests that wait for a busy script are merged, so a second press of a button
    is held back, with all that follows it, until the first has been taken up.
    """
    sessions = import_module("streamlit.runtime.app_session").AppSession
    deliver = sessions.request_rerun

    def deliver_in_order(session: Any, queue: deque[Any]) -> None:
        while queue and not _repeats_a_waiting_press(session, queue[0]):
            deliver(session, queue.popleft())
        if queue:
            asyncio.get_running_loop().call_later(WAIT_SECONDS, deliver_in_order, session, queue)

    def request_rerun(session: Any, client_state: Any) -> None:
        with suppress(*_CHANGED):
            for press in _presses_in(client_state) if client_state.is_auto_rerun else ():
                client_state.widget_states.widgets.remove(press)
        queue = vars(session).setdefault("cdud_requests", deque())
        queue.append(client_state)
        if len(queue) == 1:
            deliver_in_order(session, queue)

    sessions.request_rerun = request_rerun


def _postponed(drop: Callable[[Any, str], None], table: str) -> Callable[[Any, str], None]:
    """`drop`, but only for a file in this table that has been unwanted for DOWNLOAD_SECONDS."""
    unwanted: dict[str, tuple[object, float]] = {}

    def drop_when_old(files: Any, id_: str) -> None:
        entry = getattr(files, table, {}).get(id_)
        if id_ not in unwanted or unwanted[id_][0] is not entry:  # or it has been made anew
            unwanted[id_] = entry, time.monotonic()
        if entry is None or time.monotonic() - unwanted[id_][1] >= DOWNLOAD_SECONDS:
            del unwanted[id_]
            drop(files, id_)

    return drop_when_old


def _keep_downloads() -> None:
    """Streamlit forgets a download once the page is redrawn, and its file once two scripts end.

    A browser that is behind still asks for them.
    """
    files = import_module("streamlit.runtime.media_file_manager").MediaFileManager
    files._drop_deferred_id = _postponed(files._drop_deferred_id, "_deferred_callables")
    files._delete_file = _postponed(files._delete_file, "_file_metadata")


def rename_download(make: Callable[[], bytes], name: str) -> None:
    """For the download whose content `make` is giving just now."""
    with suppress(*_CHANGED):
        files = import_module("streamlit.runtime").get_instance().media_file_mgr
        for entry in list(files._deferred_callables.values()):
            if entry["callable"] is make:
                entry["filename"] = name


def session_id() -> str:
    """Empty if it cannot be had."""
    with suppress(*_CHANGED):
        return str(import_module("streamlit.runtime.scriptrunner").get_script_run_ctx().session_id)
    return ""


def allow_hosts(hosts: list[str]) -> None:
    """From now on the server answers only to these Host names."""
    with suppress(*_CHANGED):
        import_module("streamlit.config").set_option("server.allowedHosts", hosts)


class Server:
    """The running server, for jobs to ask from their own threads. A test may have none."""

    def __init__(self) -> None:
        self._runtime: Any = None
        with suppress(*_CHANGED):
            self._runtime = import_module("streamlit.runtime").get_instance()

    def is_connected(self, session: str) -> bool:
        with suppress(*_CHANGED):
            return not session or bool(self._runtime.is_active_session(session))
        return True

    def is_closing(self) -> bool:
        with suppress(*_CHANGED):
            return self._runtime.state.name in ("STOPPING", "STOPPED")
        return False
