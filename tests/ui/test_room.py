"""Many visitors and several servers; and a Streamlit that has changed."""

import runpy
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from cdud.files.saving.store import Store
from cdud.teaching import lessons, study
from cdud.ui.jobs import searches
from cdud.ui.model import views
from cdud.ui.state import common, internals
from cdud.ui.state.desk import Desk

from ..finished import finished_experiment
from .driver import finished, labelled, opened, press, text


@pytest.fixture(autouse=True)
def nothing_in_common():
    common._entries.clear()


def counting(monkeypatch, module, name):
    calls, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(given) or real(*given))
    return calls


def test_a_crowd_makes_a_thing_once_and_the_oldest_makes_room():
    made = []
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: common.once("a", lambda: made.append("a")), range(30)))
    for k in range(common.MOST_ENTRIES):
        common.once(k, list)
    common.once("a", lambda: made.append("again"))
    assert made == ["a", "again"] and len(common._entries) == common.MOST_ENTRIES


@pytest.mark.slow
def test_the_example_is_fitted_once_and_nobodys_own_data_is_shared(home, monkeypatch):
    fits = counting(monkeypatch, views, "analyses")
    first, second = opened(home, "Model"), opened(home, "Model")
    assert len(fits) == 1 and text(first) == text(second)
    entries = list(common._entries)
    labelled(second.selectbox, "Goal for Simulated yield").select("min")
    assert "as low as can be" in text(finished(second))
    assert "as high as can be" in text(finished(first))
    for page in ("Model", "Improve"):
        opened(home, page, finished_experiment())
    assert len(fits) == 2 and set(common._entries) == set(entries)


def test_one_visitors_stop_does_not_stop_anothers_wait(home, monkeypatch):
    gate, real = threading.Event(), lessons.gallery
    monkeypatch.setattr(lessons, "gallery", lambda *given: gate.wait(60) and real(*given))
    leaving, staying = (opened(home).switch_page("pages/Learn.py").run() for _ in range(2))
    assert "Stopped before there was a result" in text(press(leaving, "Stop"))
    gate.set()
    assert "Clumps here" in text(finished(staying))
    assert "Clumps here" in text(press(leaving, "Run again"))


def test_each_design_is_shown_by_its_median_draw():
    comparison = study.Comparison.of(study.Trial("camelback"), 12, "poly0", 5)
    medians = comparison.errors.groupby("design")["error"].median().to_dict()
    assert {kind: fit.error for kind, fit in comparison.medians.items()} == medians


def test_another_servers_search_is_cut_off_only_once_that_server_is_gone(home):
    desk = Desk.holding(Store(home), finished_experiment(), "Prepared")
    script = (
        "import pathlib, sys; from cdud.ui.state.desk import *;"
        f"Desk.opened(Store(pathlib.Path({str(home)!r})), {desk.id!r}).mark_search(True);"
        "print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as other:
        other.stdout.readline()
        desk.refresh()
        assert desk.entry.searching and not searches.was_cut_off(desk)
    assert searches.was_cut_off(desk)
    desk.store.mark_search(desk.id, 1)  # as released versions mark it
    assert searches.was_cut_off(desk)


def test_the_pages_work_when_streamlit_has_moved_its_internals(home, monkeypatch):
    def moved(name):
        raise ModuleNotFoundError(name)

    monkeypatch.setattr(internals, "import_module", moved)
    assert "lower is more uniform" in text(press(opened(home), "Generate design"))
    assert "Clumps here" in text(opened(home, "Learn"))
    internals.mend_streamlit.__wrapped__()
    internals.rename_download(bytes, "a.csv")
    started = []
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr(
        runpy, "run_module", lambda name, **_: started.extend([name, *sys.argv[1:]])
    )
    internals.serve(["run", "app.py"])
    assert started == ["streamlit", "run", "app.py"]
