"""Jobs on a page: starting one, following it, and collecting its result.

A session keeps its jobs in named slots, so that a click or a change of page loses none.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import streamlit as st

from ..state import warmup
from ..state.internals import Server, session_id
from .jobs import Job
from .parts import show_error

POLL_SECONDS = 0.2
IDLE_POLL_SECONDS = 0.6
PROMPT_SECONDS = 0.3  # a job that ends this soon is waited for, and shows no progress bar
COMPILING_NOTE = (
    "Compiling the numerical code for this computer. This takes about 15 seconds, and only the "
    "first time after installing."
)
WAITING_NOTE = "Waiting: other jobs have the processor. This one starts when one of them ends."

Outcome = TypeVar("Outcome")


def launch(
    request: object, work: Callable[[Job], object], viewers: set[str], *, all_kernels: bool
) -> Job:
    """The job goes on while a session in `viewers` is connected."""
    server = Server()

    def attended() -> bool:
        return any(map(server.is_connected, list(viewers)))

    compiled = warmup.all_ready if all_kernels else warmup.default_ready
    return Job(request, work, compiled, attended, server.is_closing)


def follow(job: Job, doing: str, live: Callable[[Job], None] | None = None) -> None:
    """Progress and Stop until the job ends; then the whole page reruns. One to a page."""

    # Until it runs there is little to show, and the compiler or other jobs need the GIL.
    idle = not job.running.wait(0.05)

    @st.fragment(run_every=IDLE_POLL_SECONDS if idle else POLL_SECONDS)
    def poll() -> None:
        if job.finished.is_set() or (idle and job.running.is_set()):
            st.rerun()
        delay = WAITING_NOTE if job.compiled.is_set() else COMPILING_NOTE
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            st.progress(min(job.fraction, 1.0), delay if idle else f"{doing}…")
            st.button("Stop", icon=":material/stop:", on_click=job.stop, key="stop")
        if live is not None and not idle:
            live(job)

    poll()


def computed(
    slot: str,
    request: object,
    work: Callable[[Job], Outcome],
    doing: str,
    *,
    all_kernels: bool = False,
) -> Outcome:
    """The result for this request. Until there is one, the page ends here with a progress bar."""
    job: Job | None = st.session_state.get(f"job.{slot}")
    if job is None or job.request != request:
        if job is not None:
            job.stop()
        job = launch(request, work, {session_id()}, all_kernels=all_kernels)
        st.session_state[f"job.{slot}"] = job
        job.finished.wait(PROMPT_SECONDS)
    if not job.finished.is_set():
        follow(job, doing)
        st.stop()
    if job.error is not None:
        show_error(job.error)
        st.stop()
    if job.result is None:
        st.info("Stopped before there was a result.")
        st.button("Run again", on_click=st.session_state.pop, args=(f"job.{slot}",))
        st.stop()
    return cast(Outcome, job.result)


def await_kernels() -> None:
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
