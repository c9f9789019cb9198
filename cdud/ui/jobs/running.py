"""Jobs on a page: starting one, following it, and collecting its result.

A session keeps its jobs in named slots, so that a click or a change of page loses none.
"""

from collections.abc import Callable, Collection
from typing import TypeVar, cast

import streamlit as st

from ..state import common, warmup
from ..state.internals import Server, session_id
from ..widgets.parts import show_error
from .job import Job

POLL_SECONDS = 0.2
IDLE_POLL_SECONDS = 0.6
LONGEST_POLL_SECONDS = 1.5
PROMPT_SECONDS = 0.3  # a job that ends this soon is waited for, and shows no progress bar
COMPILING_NOTE = (
    "Compiling the numerical code for this computer. This takes about 15 seconds, and only the "
    "first time after installing."
)
WAITING_NOTE = "Waiting: other jobs have the processor. This one starts when one of them ends."

Outcome = TypeVar("Outcome")


def launch(
    request: object,
    work: Callable[[Job], object],
    viewers: Collection[str],
    *,
    all_compiled: bool,
    can_wait: bool = False,
) -> Job:
    """The job goes on while a session in `viewers` is connected."""
    server = Server()

    def attended() -> bool:
        return any(map(server.is_connected, list(viewers)))

    compiled = warmup.all_ready if all_compiled else warmup.default_ready
    return Job(request, work, compiled, attended, server.is_closing, can_wait=can_wait)


class Seat:
    """One tab's wait for a job that other tabs may wait for too. The last to leave stops it."""

    def __init__(self, job: Job, sessions: "dict[Seat, str]") -> None:
        self.job = job
        self._sessions = sessions
        self.is_left = False
        if not job.finished.is_set():
            sessions[self] = session_id()

    def wait_for_others(self) -> None:
        """Each poll takes the GIL from the job, so a crowd polls less often."""
        others = len(self._sessions) - 1
        if others > 0 and not self.is_left:
            self.job.finished.wait(min(others * POLL_SECONDS / 2, LONGEST_POLL_SECONDS))

    def leave(self) -> None:
        self.is_left = not self.job.finished.is_set()
        self._sessions.pop(self, None)
        if self.is_left and not self._sessions:
            self.job.stop()


def follow(
    job: Job,
    doing: str,
    live: Callable[[Job], None] | None = None,
    seat: Seat | None = None,
) -> None:
    """Progress and Stop until the job ends; then the whole page reruns. One to a page."""

    # Until it runs there is little to show, and the compiler or other jobs need the GIL.
    idle = not job.running.wait(0.05)

    @st.fragment(run_every=IDLE_POLL_SECONDS if idle else POLL_SECONDS)
    def poll() -> None:
        if seat:
            seat.wait_for_others()
        if job.finished.is_set() or (seat and seat.is_left) or (idle and job.running.is_set()):
            st.rerun()
        delay = WAITING_NOTE if job.compiled.is_set() else COMPILING_NOTE
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            st.progress(min(job.fraction, 1.0), delay if idle else f"{doing}…")
            stop = seat.leave if seat else job.stop
            st.button("Stop", icon=":material/stop:", on_click=stop, key="stop")
        if live is not None and not idle:
            live(job)

    poll()


def computed(
    slot: str,
    request: object,
    work: Callable[[Job], Outcome],
    doing: str,
    *,
    all_compiled: bool = False,
    shared: bool = False,
    can_wait: bool = False,
) -> Outcome:
    """The result for this request. Until there is one, the page ends here with a progress bar.

    If it is `shared`, all visitors get one job's result: see `common`.
    """

    def start() -> tuple[Job, dict[Seat, str]]:
        sessions: dict[Seat, str] = {}
        job = launch(request, work, sessions.values(), all_compiled=all_compiled, can_wait=can_wait)
        job.when_over(sessions.clear)
        return job, sessions

    seat: Seat | None = st.session_state.get(f"job.{slot}")
    if seat is None or seat.job.request != request:
        if seat is not None:
            seat.leave()
        shared_job = (
            common.once((slot, request), start, lambda old: old[0].is_spoilt) if shared else start()
        )
        seat = st.session_state[f"job.{slot}"] = Seat(*shared_job)
        seat.job.finished.wait(PROMPT_SECONDS)
    job = seat.job
    if not job.finished.is_set() and not seat.is_left:
        follow(job, doing, seat=seat)
        st.stop()
    if job.error is not None:
        show_error(job.error)
        st.stop()
    if job.result is None or seat.is_left:
        st.info("Stopped before there was a result.")
        st.button("Run again", on_click=st.session_state.pop, args=(f"job.{slot}",))
        st.stop()
    return cast(Outcome, job.result)


def await_compiler() -> None:
    """For the little that a page computes itself: end it with an explanation until it can."""
    if warmup.all_ready.wait(PROMPT_SECONDS):
        return

    @st.fragment(run_every=IDLE_POLL_SECONDS)
    def poll() -> None:
        if warmup.all_ready.is_set():
            st.rerun()
        st.info(COMPILING_NOTE, icon=":material/hourglass:")

    poll()
    st.stop()
