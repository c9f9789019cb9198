from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import qmc

import cdud
from cdud.core.annealing import paper_ta
from cdud.core.annealing.walk import Walk
from cdud.core.criteria import CRITERIA, centred, energy_unit, uncentred
from cdud.core.recorder import Recorder
from cdud.core.regions.problem import ColumnSpec, Problem
from cdud.core.search import begin
from cdud.search.unit_cube import lattice_problem
from cdud.teaching.published import records

from .. import naive


def walk_from(problem, u, rng, criterion):
    walk = Walk(problem, u, rng)
    walk.restart_from_here(naive.discrepancy(uncentred(u), criterion), lambda: False)
    return walk


@pytest.mark.parametrize(
    ("n", "levels", "fixed"),
    [(7, [7] * 3, 0), (37, [37, 2, 5, 37], 0), (90, [3, 2, 90], 0), (40, [40, 4, 40], 23)],
)
def test_running_value_equals_recomputation(n, levels, fixed, criterion, rng):
    start = lattice_problem(n, len(levels), levels).shuffled(rng)
    start[:, n - fixed :] = rng.random((len(levels), fixed)) - 0.5
    problem = Problem.at(
        start, [ColumnSpec()] * len(levels), CRITERIA[criterion], movable=n - fixed
    )
    walk, seen = walk_from(problem, start, rng, criterion), set()
    for _ in range(30):
        walk.advance(1, np.full(len(levels), n / 2), 1.0, 0.1)
        for value, u in [(walk.current_value, walk.current()), (walk.lowest_value, walk.lowest())]:
            recomputed = qmc.discrepancy(uncentred(u), method=criterion.upper())
            assert value == pytest.approx(recomputed, rel=2e-4)
            np.testing.assert_array_equal(np.sort(u), np.sort(start))
            np.testing.assert_array_equal(u[:, n - fixed :], start[:, n - fixed :])
        seen.add(walk.current_value)
    assert len(seen) > 15


def test_a_frozen_walk_ends_where_no_neighbouring_swap_helps(criterion, rng):
    problem = lattice_problem(12, 3, criterion=criterion)
    walk = walk_from(problem, problem.shuffled(rng), rng, criterion)
    walk.chill(0.0)
    walk.advance(300, np.zeros(3), 1.0, 0.0)
    x = uncentred(walk.current())
    for k, order in enumerate(np.argsort(x.T)):
        for a, b in pairwise(order):
            swapped = naive.moved(naive.moved(x, a, k, x[b, k]), b, k, x[a, k])
            assert naive.discrepancy(swapped, criterion) > naive.discrepancy(x, criterion) - 1e-7


def test_the_papers_swap_change_equals_recomputation(criterion, rng):
    x = rng.random((11, 4))
    u, c = centred(x), CRITERIA[criterion]
    for k, a, b in [(0, 1, 2), (3, 10, 0), (2, 4, 7)]:
        swapped = naive.moved(naive.moved(x, a, k, x[b, k]), b, k, x[a, k])
        change = paper_ta.swap_change(u, k, a, b, np.empty((2, 11)), c) * energy_unit(u, c)
        expected = naive.discrepancy(swapped, criterion) - naive.discrepancy(x, criterion)
        assert change == pytest.approx(expected, abs=1e-12)


def test_the_papers_thresholds_follow_its_recursion(rng):
    problem = lattice_problem(5, 2)
    start = begin(problem, problem.shuffled(rng), Recorder())
    x = uncentred(start.u)
    neighbours = [
        naive.discrepancy(naive.moved(naive.moved(x, a, k, x[b, k]), b, k, x[a, k]))
        for k, a, b in np.ndindex(2, 5, 5)
        if a != b
    ]
    _, thresholds = paper_ta.paper_anneal(problem, start, 0.3, 4, 2000, rng, Recorder())
    np.testing.assert_allclose(
        thresholds, 0.3 * np.ptp(neighbours) * np.cumprod([0.75, 0.5, 0.25, 0])
    )


@pytest.mark.parametrize("schedule", ["adaptive", "paper"])
def test_columns_are_balanced_and_beat_chance(schedule, criterion, rng):
    levels = [14, 2, 3, 7]
    found = cdud.threshold_accepting(
        14, 4, levels=levels, effort="quick", schedule=schedule, criterion=criterion
    )
    for column, q in zip(found.points.T, levels, strict=True):
        values, counts = np.unique(column, return_counts=True)
        np.testing.assert_allclose(values, (np.arange(q) + 0.5) / q)
        assert np.ptp(counts) <= 1
    assert found.squared_discrepancy == pytest.approx(naive.discrepancy(found.points, criterion))
    shuffles = [
        naive.discrepancy(rng.permuted(found.points, axis=0), criterion) for _ in range(200)
    ]
    assert found.squared_discrepancy < min(shuffles)


def test_the_papers_schedule_makes_i_times_j_proposals():
    found = cdud.threshold_accepting(
        9, 3, schedule="paper", alpha=0.2, thresholds=7, iterations=130
    )
    assert found.trace["step"].max() == 7 * 130


@pytest.mark.slow
@pytest.mark.parametrize("size", [(9, 4, 9), (24, 6, 24), (15, 21, 3), (48, 10, 3), (100, 6, 100)])
def test_reaches_the_published_record(size):
    n, s, q = size
    found = cdud.threshold_accepting(n, s, levels=q)
    assert found.squared_discrepancy <= records()[size].lattice * 1.001


@pytest.mark.parametrize("levels", [1, 11, 2.5, [3, 3], "many"])
def test_bad_levels_are_refused(levels):
    with pytest.raises(cdud.InputError, match="levels"):
        cdud.threshold_accepting(10, 3, levels=levels)
