import threading

import pytest

import cdud
from cdud.ui.widgets import jobs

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
