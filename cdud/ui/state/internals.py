"""All that the dashboard takes from Streamlit beyond its public calls.

Should Streamlit move or change these, a job no longer stops when its tab closes or the server ends,
another Host name is refused by each page instead of by the server, in a full room a download may
need a second click, and a change may be lost if another follows it within milliseconds.
"""

import itertools
import runpy
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import Any

_CHANGED = (ImportError, AttributeError, TypeError, LookupError, RuntimeError)


DOWNLOAD_SECONDS = 60.0  # for the browser to ask for a file that has been made
_download_slots = itertools.cycle(range(256))


def serve(arguments: list[str]) -> None:
    """Streamlit's own command, in this process."""
    try:
        main = import_module("streamlit.web.cli").main
    except _CHANGED:
        sys.argv = ["streamlit", *arguments]
        runpy.run_module("streamlit", run_name="__main__")  # as `python -m streamlit` does
    else:
        main(arguments, prog_name="cdud", standalone_mode=False)


def keep_download(content: bytes, mime: str, name: str) -> None:
    """Streamlit drops a file that was made at a click once any two scripts have ended."""
    with suppress(*_CHANGED):
        files = import_module("streamlit.runtime").get_instance().media_file_mgr
        slot = f"cdud.download.{next(_download_slots)}"
        files.add(content, mime, slot, file_name=name, is_for_static_download=True)
        release = threading.Timer(DOWNLOAD_SECONDS, files.add, (b"", mime, slot))
        release.daemon = True
        release.start()


def keep_callbacks_whole() -> None:
    """Streamlit ends a run at any use of the session's state, if another request is waiting.

    It does so inside a callback too, and that change is then lost. From now on a run ends only
    where it draws.
    """
    with suppress(*_CHANGED):
        state = import_module("streamlit.runtime.state.safe_session_state").SafeSessionState
        state._yield_callback = property(lambda _: lambda: None, lambda _, callback: None)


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
