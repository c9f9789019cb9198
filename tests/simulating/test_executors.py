import multiprocessing
import sys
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


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGKILL")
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
