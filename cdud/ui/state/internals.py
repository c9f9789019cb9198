"""All that the dashboard takes from Streamlit beyond its public calls."""

from streamlit import config, runtime
from streamlit.runtime import RuntimeState
from streamlit.runtime.scriptrunner import get_script_run_ctx


def session_id() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


def allow_hosts(hosts: list[str]) -> None:
    """From now on the server answers only to these Host names."""
    config.set_option("server.allowedHosts", hosts)


class Server:
    """The running server, for jobs to ask from their own threads. A test may have none."""

    def __init__(self) -> None:
        self._runtime = runtime.get_instance() if runtime.exists() else None

    def is_connected(self, session: str) -> bool:
        return self._runtime is None or self._runtime.is_active_session(session)

    def is_closing(self) -> bool:
        ending = (RuntimeState.STOPPING, RuntimeState.STOPPED)
        return self._runtime is not None and self._runtime.state in ending
