import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from dask.distributed import Client
from scipy.stats import qmc

import cdud
from cdud import Factor
from cdud.core.recorder import SNAPSHOTS, TRACE_POINTS
from cdud.experiment.search_config import METHODS

from ..programs import local_cluster

MIXED = [
    Factor("free", -1, 1),
    Factor("fine", 0, 1, step=0.01),
    Factor("coarse", 1, 4, step=1),
    Factor("log", 1, 1000, step=1, scale="log"),
    Factor.of_levels("kind", ["A", "B", "C"]),
]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("n", "s", "paper"), [(18, 7, 0.033972), (27, 13, 0.198073)])
def test_defaults_beat_the_paper(n, s, paper, seed):
    assert qmc.discrepancy(cdud.generate(n, s, seed=seed).points) < paper


@pytest.mark.parametrize("method", METHODS)
def test_factors_mix_under_every_method(method, criterion):
    design = cdud.generate(14, MIXED, method=method, effort="quick", criterion=criterion)
    table = design.table
    assert (table["fine"] == table["fine"].round(2)).all()
    assert table["log"].dtype == table["coarse"].dtype == np.int64
    assert sorted(table["coarse"].value_counts()) == [3, 3, 4, 4]
    assert sorted(table["kind"].value_counts()) == [4, 5, 5]
    np.testing.assert_allclose(design.points[:, 1], (table["fine"] * 100 + 0.5) / 101)
    recomputed = qmc.discrepancy(design.points, method=criterion.upper())
    assert design.squared_discrepancy == pytest.approx(recomputed, abs=1e-10)
    assert design.squared_discrepancy < design.start_discrepancy < design.random_discrepancy


@pytest.mark.parametrize("method", METHODS)
def test_every_method_descends_on_the_grid_itself(method):
    factors = [Factor(f"f{k}", 0, 1, step=0.01) for k in range(8)]
    design = cdud.generate(12, factors, method=method, effort="quick")
    assert design.squared_discrepancy < 0.95 * design.start_discrepancy


@pytest.mark.parametrize("method", METHODS)
def test_keep_strata(method):
    factors = [Factor(f"f{k}", 0, 1, step=0.01 if k % 2 else None) for k in range(16)]
    design = cdud.generate(20, factors, method=method, effort="quick", keep_strata=True)
    assert (np.arange(20) == np.sort(np.floor(design.points * 20), axis=0).T).all()
    assert design.squared_discrepancy < design.start_discrepancy
    assert not design.warnings


def test_shrinkage_is_warned_of():
    design = cdud.generate(30, 20, effort="quick")
    assert design.coverage["span"].max() < 0.85 * 29 / 30
    assert "keep_strata" in design.warnings[0]
    assert not cdud.generate(18, 7, effort="quick").warnings


def test_crowding_under_md_is_warned_of():
    assert (
        "crowd towards the ends"
        in cdud.generate(50, 40, effort="quick", criterion="md").warnings[0]
    )
    assert not cdud.generate(18, 7, effort="quick", criterion="md").warnings


def test_the_design_depends_on_the_seed_and_not_on_the_threads():
    def points(threads, seed):
        with ThreadPoolExecutor(threads) as pool:
            return cdud.generate(21, 5, effort="quick", seed=seed, restarts=5, executor=pool).points

    np.testing.assert_array_equal(points(1, 3), points(4, 3))
    assert not np.array_equal(points(1, 3), points(1, 4))


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_design_as_threads():
    options, news = {"effort": "quick", "seed": 5, "restarts": 4}, []
    expected = cdud.generate(15, MIXED, **options)
    with local_cluster() as cluster, Client(cluster) as client:
        design = cdud.generate(
            15, MIXED, executor=client.get_executor(), progress=news.append, **options
        )
    assert design.table.equals(expected.table)
    assert news[-1].fraction == 1


def test_progress_trace_and_snapshots():
    news, threads = [], set()
    design = cdud.generate(
        16, 4, progress=lambda p: (news.append(p), threads.add(threading.get_ident()))
    )
    fractions = [point.fraction for point in news]
    assert fractions == sorted(fractions)
    assert fractions[-1] == pytest.approx(1)
    assert threads == {threading.get_ident()}
    trace = design.trace
    assert list(trace.columns) == ["stage", "step", "seconds", "value"]
    assert list(trace["stage"].unique()) == ["Start", "TA", "Descent", "Re-annealing"]
    assert trace["value"].iloc[-1] == pytest.approx(design.squared_discrepancy)
    np.testing.assert_allclose(design.snapshots[-1].points, design.points, atol=1e-3)
    for shot in design.snapshots:
        assert qmc.discrepancy(shot.points.astype(float)) == pytest.approx(shot.value, rel=2e-3)


def test_long_runs_keep_bounded_records(rng):
    found = cdud.descend(rng.random((6, 2)), "gd", step=1e-4, tolerance=0, max_epochs=5000)
    assert found.trace["step"].max() == 5000
    assert len(found.trace) <= TRACE_POINTS + 1
    assert len(found.snapshots) <= SNAPSHOTS + 1


@pytest.mark.parametrize("stage", ["Start", "TA", "Descent", "Re-annealing"])
def test_cancel_returns_the_best_valid_design_so_far(stage):
    cancel, news = threading.Event(), []

    def progress(point):
        news.append(point)
        if point.stage == stage:
            cancel.set()

    design = cdud.generate(60, MIXED, effort="thorough", progress=progress, cancel=cancel)
    assert design.stopped
    assert "stopped early" in design.warnings[0]
    assert news[-1].fraction < 0.5
    assert design.squared_discrepancy == pytest.approx(qmc.discrepancy(design.points))
    assert design.squared_discrepancy <= min(point.value for point in news) * 1.001
    assert set(design.table["coarse"].value_counts()) == {15}


def test_a_time_limit_cuts_the_work():
    design = cdud.generate(200, 10, effort="thorough", time_limit=0.2)
    assert design.trace["step"].max() < 5e7  # about 10⁹ without it
    assert design.squared_discrepancy == pytest.approx(qmc.discrepancy(design.points))


def test_an_error_in_the_callback_ends_the_search():
    with pytest.raises(ZeroDivisionError):
        cdud.generate(300, 10, effort="thorough", progress=lambda point: 1 / 0)


@pytest.mark.parametrize(
    ("n", "s", "options", "words"),
    [
        (5001, 2, {}, "limit is 5000"),
        (10, 201, {}, "limit is 200"),
        (10, 10**12, {}, "limit is 200"),
        (0, 2, {}, "at least 1"),
        (2.5, 2, {}, "whole number"),
        (True, 2, {}, "whole number"),
        (5, [], {}, "at least 1"),
        (5, ["a"], {}, "cdud.Factor"),
        (5, 2, {"method": "best"}, "auto, exact"),
        (5, 2, {"effort": None}, "quick, standard"),
        (5, 2, {"seed": -1}, "seed"),
        (5, 2, {"criterion": "star"}, "cd, wd, md"),
        (5, 2, {"sead": 1}, "sead"),
        (5, 2, {"alpha": 0.1}, "schedule='paper'"),
        (5, 2, {"step": 0.1}, "does nothing"),
        (5, 2, {"method": "cdfss", "step": [0.1]}, "one for each"),
        (5, 2, {"time_limit": 0}, "above 0"),
        (5, 2, {"executor": 4}, "Executor"),
        (5, 2, {"cancel": True}, "threading.Event"),
    ],
)
def test_bad_requests_are_explained(n, s, options, words):
    with pytest.raises(cdud.InputError, match=words):
        cdud.generate(n, s, **options)
