import threading

import pytest
import streamlit as st
from streamlit.runtime.state import SafeSessionState, SessionState

import cdud
from cdud.experiment import actions
from cdud.ui.jobs import job as jobs
from cdud.ui.jobs import searches
from cdud.ui.shell import header
from cdud.ui.state import internals

from .driver import opened, press, stored

PATIENCE = 60


def started(work, attended=lambda: True, compiled=True):
    ready = threading.Event()
    if compiled:
        ready.set()
    return jobs.Job(None, work, ready, attended)


def long_search(job):
    return cdud.generate(2000, 20, effort="thorough", progress=job.note, cancel=job.stopped)


def test_jobs_beyond_the_pool_wait_and_can_be_stopped_there():
    gate = threading.Event()
    busy = [started(lambda job: gate.wait(PATIENCE)) for _ in range(jobs.WORKERS)]
    queued, dropped = started(lambda job: "mine"), started(lambda job: "never")
    assert not queued.finished.wait(0.2)
    assert not queued.running.is_set()
    dropped.stop()
    assert dropped.finished.is_set()
    gate.set()
    assert all(job.finished.wait(PATIENCE) for job in [*busy, queued])
    assert (queued.result, dropped.result) == ("mine", None)


def test_an_abandoned_job_stops(monkeypatch):
    monkeypatch.setattr(jobs, "ABANDONED_SECONDS", 0.3)
    job = started(long_search, attended=lambda: False)
    assert job.finished.wait(PATIENCE)
    assert job.result.stopped


def test_a_closing_server_stops_its_jobs():
    ready, closing = threading.Event(), threading.Event()
    ready.set()
    job = jobs.Job(None, long_search, ready, lambda: True, closing.is_set)
    assert job.running.wait(PATIENCE)
    closing.set()
    assert job.finished.wait(PATIENCE)
    assert job.result.stopped


def test_a_job_can_be_stopped_while_the_compiler_works():
    job = started(lambda job: "never", compiled=False)
    job.stop()
    assert job.finished.wait(PATIENCE)
    assert job.result is None


@pytest.mark.parametrize(
    ("work", "words"),
    [(lambda job: cdud.generate(0, 2), "at least 1"), (lambda job: 1 / 0, "cdud failed here")],
)
def test_failures_become_messages(work, words):
    job = started(work)
    assert job.finished.wait(PATIENCE)
    assert words in str(job.error)


def test_a_callback_is_not_cut_off_by_the_next_request():
    def next_request():
        raise RuntimeError("the run ends here")

    internals.mend_streamlit()
    state = SafeSessionState(SessionState(), next_request)
    state["typed"] = 5
    assert state["typed"] == 5


def test_a_press_outlives_a_run_that_ends_before_its_search_starts(home, monkeypatch):
    app = opened(home)
    cut_off = [True]
    start = searches.start

    def start_in_the_second_run(*arguments):
        if cut_off and cut_off.pop():
            st.rerun()
        start(*arguments)

    monkeypatch.setattr(searches, "start", start_in_the_second_run)
    press(app, "Generate design")
    assert len(stored(home).rows) == 20 and not app.session_state["presses"]


def test_a_result_that_comes_while_the_header_is_drawn_counts_as_not_drawn(home, monkeypatch):
    draw = header.draw

    def draw_and_change(desk):
        draw(desk)
        desk.change("Renamed", lambda record: actions.renamed(record, "From a search"))

    monkeypatch.setattr(header, "draw", draw_and_change)
    state = opened(home).session_state
    assert state["desk"].record not in state["drawn"]


def test_work_that_can_wait_leaves_the_pool_to_the_others():
    gate, ready = threading.Event(), threading.Event()
    ready.set()
    slow = jobs.Job(None, lambda job: gate.wait(PATIENCE), ready, lambda: True, can_wait=True)
    others = [started(lambda job: gate.wait(PATIENCE)) for _ in range(jobs.WORKERS)]
    assert all(job.running.wait(PATIENCE) for job in [slow, *others])
    assert not slow.finished.is_set()
    gate.set()
