"""The dashboard as on a swamped computer: a run's output reaches the connection late."""

import asyncio
import runpy
from functools import partial

from streamlit.runtime.app_session import AppSession

from cdud.ui.shell.frame import HEARTBEAT_SECONDS

deliver = AppSession._handle_scriptrunner_event_on_event_loop


def deliver_late(*arguments, **options):
    delivery = partial(deliver, *arguments, **options)
    asyncio.get_running_loop().call_later(HEARTBEAT_SECONDS + 0.5, delivery)


if __name__ == "__main__":
    AppSession._handle_scriptrunner_event_on_event_loop = deliver_late
    runpy.run_module("cdud", run_name="__main__")
