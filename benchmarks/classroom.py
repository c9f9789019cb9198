"""How long the last of thirty visitors waits, when all open one page at once on a new server.

Each visitor speaks Streamlit's protocol over loopback, as a browser does, and follows its timers.
"""

import asyncio
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from cdud.ui.state.warmup import compile_all
from cdud.ui.widgets.parts import PAGES

from .timing import print_head, print_row

VISITORS = 30
WITHOUT_CHARTS = ("Design", "Results", "Experiments")
LONGEST_SECONDS = 120
SETTLING_SECONDS = 5  # between the server's start and the class


@contextmanager
def server() -> Iterator[int]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as home:
        process = subprocess.Popen(
            [sys.executable, "-m", "cdud", "--port", str(port), "--no-browser"],
            env=os.environ | {"CDUD_HOME": home, "STREAMLIT_LOGGER_LEVEL": "warning"},
            stdout=subprocess.DEVNULL,
        )
        try:
            while process.poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.1)
            time.sleep(SETTLING_SECONDS)
            yield port
        finally:
            process.kill()
            process.wait()


class Visitor:
    def __init__(self, connection: Any, page: str) -> None:
        self.connection = connection
        self.page = "" if page == "Design" else page
        self.content = "heading" if page in WITHOUT_CHARTS else "plotly_chart"
        self.page_hash = ""
        self.elements = list[Any]()
        self.timers: dict[str, asyncio.Task[None]] = {}

    async def ask(self, fragment: str = "") -> None:
        message = BackMsg()
        request = message.rerun_script
        request.page_name = self.page
        request.page_script_hash = self.page_hash
        request.fragment_id = fragment
        request.is_auto_rerun = bool(fragment)
        await self.connection.send(message.SerializeToString())

    async def repeat(self, fragment: str, seconds: float) -> None:
        while True:
            await asyncio.sleep(seconds)
            await self.ask(fragment)

    def stop_timers(self) -> None:
        while self.timers:
            self.timers.popitem()[1].cancel()

    def is_complete(self, message: Any) -> bool:
        """Takes one message. The page is complete when a run ends with its content, and no job."""
        kind = message.WhichOneof("type")
        if kind == "new_session" and not message.metadata.run.fragment_ids:
            self.stop_timers()
            self.elements = []
        elif kind == "navigation":
            self.page_hash = message.navigation.page_script_hash
        elif kind == "auto_rerun" and (timer := message.auto_rerun).fragment_id not in self.timers:
            repeating = self.repeat(timer.fragment_id, timer.interval)
            self.timers[timer.fragment_id] = asyncio.create_task(repeating)
        elif kind == "delta":
            self.elements.append(message.delta.new_element.WhichOneof("type"))
        assert kind != "page_not_found" and "exception" not in self.elements, self.page
        # The end of a whole run may be dropped for that of a timer's, if that follows at once.
        is_early = message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN
        ended = kind == "script_finished" and not is_early
        return ended and self.content in self.elements and "progress" not in self.elements


async def wait_of_one(port: int, page: str) -> float:
    began = time.perf_counter()
    address = f"ws://127.0.0.1:{port}/_stcore/stream"
    options: dict[str, Any] = {"max_size": None, "open_timeout": None, "ping_interval": None}
    async with connect(address, proxy=None, **options) as connection:
        visitor = Visitor(connection, page)
        await visitor.ask()
        while not visitor.is_complete(ForwardMsg.FromString(await connection.recv(decode=False))):
            pass
        visitor.stop_timers()
        return time.perf_counter() - began


async def waits(port: int, page: str) -> list[float]:
    everyone = asyncio.gather(*(wait_of_one(port, page) for _ in range(VISITORS)))
    return await asyncio.wait_for(everyone, LONGEST_SECONDS)


def main() -> None:
    compile_all()
    print_head(["Page", "First", "Median", "Last"])
    for page in sys.argv[1:] or PAGES:
        with server() as port:
            seconds = asyncio.run(waits(port, page))
        figures = min(seconds), statistics.median(seconds), max(seconds)
        print_row(page, *(f"{figure:.1f} s" for figure in figures))


if __name__ == "__main__":
    main()
