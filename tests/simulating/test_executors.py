import multiprocessing
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pytest
from distributed import Client

import cdud
from cdud.simulating.executors import width_of

from ..programs import local_cluster
from . import simulators
from .simulators import calls_in, logged, named, plan, truth

pytestmark = pytest.mark.slow


def pool(workers):
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


def test_a_dask_cluster_finishes_although_a_worker_is_killed(tmp_path):
    with local_cluster() as cluster, Client(cluster) as client:
        executor, path = client.get_executor(), tmp_path / "s.json"
        assert width_of(executor) == 4
        design = plan(30).with_repeats("1")
        design = design.run(partial(logged, tmp_path, "12"), executor=executor, path=path)
    assert cdud.load(path).responses["Drag"].tolist() == truth(design)
    calls = calls_in(tmp_path)
    assert calls.count("12") == 2 and len(set(calls)) == 31 and len(calls) <= 35


def test_a_process_pool_survives_odd_errors_and_explains_what_it_cannot_take():
    with pool(1) as executor:
        design = plan(4).run(simulators.raises_oddly_in_run_3, executor=executor)
        assert design.run_sheet()["Drag"][2] == "failed: Odd: mesh is tangled (7)"
        with pytest.raises(cdud.InputError, match=r"(?i)pickle|local object"):
            plan().run(lambda run: 1, executor=executor)
    with pytest.raises(cdud.InputError, match="takes no more runs"):
        plan().run(named, executor=executor)


def test_a_pool_that_breaks_blames_a_run_only_if_it_was_alone():
    simulate = simulators.always_dies_in_run_3
    with pool(1) as executor, pytest.warns(cdud.InputWarning, match="A worker died"):
        design = plan(6).run(simulate, executor=executor, in_flight=6)
    assert len(design.planned) == 4
    with pool(1) as executor, pytest.warns(cdud.InputWarning):
        design = design.run(simulate, executor=executor)
    assert design.run_sheet()["Drag"][2] == "failed: its worker died"
    assert len(design.planned) == 3


def test_a_function_that_a_worker_cannot_import_marks_no_run(monkeypatch, tmp_path):
    def from_a_notebook(run):
        return 1

    from_a_notebook.__module__ = "__main__"
    from_a_notebook.__qualname__ = "from_a_notebook"
    monkeypatch.setattr(sys.modules["__main__"], "from_a_notebook", from_a_notebook, raising=False)
    with pool(1) as executor, pytest.raises(cdud.InputError, match="cannot import the simulator"):
        plan(3).run(from_a_notebook, executor=executor, path=tmp_path / "s.json")
    assert len(cdud.load(tmp_path / "s.json").planned) == 3


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals.")
def test_a_worker_that_is_ended_from_outside_marks_no_run():
    with pool(1) as executor, pytest.warns(cdud.InputWarning, match="ended from outside"):
        assert len(plan(3).run(simulators.is_terminated, executor=executor).planned) == 3


def test_on_dask_only_the_run_that_kills_its_worker_is_marked():
    one_death = {"scheduler_kwargs": {"allowed_failures": 0}}
    with local_cluster(**one_death) as cluster, Client(cluster) as client:
        design = plan(12).run(simulators.always_dies_in_run_3, executor=client.get_executor())
    assert design.run_sheet()["Drag"][2] == "failed: its worker died"
    assert design.responses["Drag"].count() == 11


def test_on_dask_cancel_lets_the_runs_under_way_finish_and_starts_no_other(tmp_path):
    def both_have_begun():
        return len(list(tmp_path.glob("began-*"))) >= 2

    with local_cluster() as cluster, Client(cluster) as client:

        def is_any_queued():
            """Workers have queues too, and hear of a cancellation after the scheduler does."""
            if len(cluster.scheduler.tasks) > 2:
                return True
            return any(client.run(lambda dask_worker: len(dask_worker.state.ready)).values())

        def let_go_once_the_queue_is_empty():
            while not both_have_begun() or is_any_queued():
                time.sleep(0.02)
            (tmp_path / "go").touch()

        threading.Thread(target=let_go_once_the_queue_is_empty, daemon=True).start()
        simulate = partial(simulators.waits_for_go, tmp_path)
        design = plan().run(simulate, executor=client.get_executor(), cancel=both_have_begun)
    assert len(design.planned) == 8 and len(list(tmp_path.glob("began-*"))) == 2


def test_a_cluster_without_workers_is_pointed_out_and_can_be_cancelled(recwarn):
    def was_told():
        return any("no workers" in str(warning.message) for warning in recwarn)

    with local_cluster(n_workers=0) as cluster, Client(cluster) as client:
        assert len(plan().run(named, executor=client.get_executor(), cancel=was_told).planned) == 10


class Unloadable:
    """As everything of cdud's is, for a scheduler that lacks it."""

    def __call__(self, run):
        return 1

    def __reduce__(self):
        return load_anywhere_but_on_the_scheduler, ()


def load_anywhere_but_on_the_scheduler():
    if threading.current_thread() is not threading.main_thread():
        raise ModuleNotFoundError("No module named 'cdud'")
    return Unloadable()


def test_a_scheduler_that_lacks_cdud_is_named_as_the_cause():
    cause = pytest.raises(cdud.InputError, match="scheduler too, need cdud installed")
    with (
        local_cluster(protocol="tcp://", processes=False) as cluster,
        Client(cluster) as client,
        cause,
    ):
        plan().run(Unloadable(), executor=client.get_executor(), give_up_after=0)
