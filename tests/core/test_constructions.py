import itertools

import numpy as np
import pytest
from scipy.stats import qmc

import cdud
from cdud import Factor
from cdud.core.annealing.draws import new_stream
from cdud.core.annealing.lanes import padded_zeros
from cdud.core.constructions import arrays, symmetric
from cdud.core.constructions.orbits import Orbits, cool
from cdud.core.criteria import energy_unit
from cdud.search import plans
from cdud.search.unit_cube import lattice_problem
from cdud.teaching.published import records

from .. import naive


def unbalanced(columns):
    def is_balanced(a, b):
        counts = np.unique(np.array([a, b]), axis=1, return_counts=True)[1]
        return len(counts) == len(set(a)) * len(set(b)) and np.ptp(counts) == 0

    return sum(not is_balanced(a, b) for a, b in itertools.combinations(columns, 2))


def categories(*counts):
    return [Factor.of_levels(f"c{k}", list("ABCDEFGHI"[:q])) for k, q in enumerate(counts)]


@pytest.mark.parametrize(
    ("n", "q", "width"),
    [
        (8, 2, 7),
        (12, 2, 11),
        (40, 2, 39),
        (18, 3, 8),
        (27, 3, 13),
        (54, 3, 23),
        (32, 4, 9),
        (64, 4, 21),
        (50, 5, 12),
        (49, 7, 8),
        (98, 7, 16),
        (64, 8, 9),
        (81, 9, 10),
    ],
)
def test_arrays_are_orthogonal_and_as_wide_as_they_should_be(n, q, width):
    columns = arrays.arrays_for(n, q)[0].columns
    assert (columns.shape, unbalanced(columns)) == ((width, n), 0)


@pytest.mark.parametrize(
    ("n", "counts"),
    [
        (27, [3] * 13),
        (32, [4] * 9),
        (49, [7] * 4),
        (18, [2] + [3] * 7),
        (16, [4, 4, 2, 2]),
        (36, [3] * 6),
        (24, [2, 3, 4]),
    ],
)
def test_categories_get_balanced_pairs(n, counts):
    design = cdud.generate(n, categories(*counts), effort="quick", seed=n)
    assert unbalanced(design.points.T) == 0
    assert not design.table.duplicated().any()


def test_categories_stay_balanced_beside_continuous_factors():
    design = cdud.generate(18, [*categories(3, 3, 3, 3, 3), Factor("x", 0, 1)], effort="quick")
    assert unbalanced(design.points.T[:5]) == 0
    assert design.squared_discrepancy < 0.85 * design.random_discrepancy


@pytest.mark.slow
@pytest.mark.parametrize(("n", "s", "q"), [(27, 13, 3), (18, 10, 3)])
def test_records_that_swaps_alone_miss(n, s, q):
    record = next(r.lattice for r in records().values() if (r.n, r.s, r.q) == (n, s, q))
    assert cdud.threshold_accepting(n, s, levels=q).squared_discrepancy < record * (1 + 1e-9)


@pytest.mark.parametrize(("n", "s", "q"), [(12, 6, 3), (21, 5, 3), (20, 4, 4), (13, 4, 13)])
def test_the_symmetric_walk_keeps_its_sum_its_balance_and_its_symmetry(n, s, q, criterion, rng):
    problem = lattice_problem(n, s, q, criterion)
    column = np.sort(problem.u[0])
    shapes = symmetric.shapes_for(problem)
    assert shapes
    for shape in shapes[:: len(shapes) // 4 + 1]:
        symmetry, leaders = symmetric._symmetry(shape), n // shape.order
        start = symmetric._start(column, shape, symmetry, rng)
        matrices = (padded_zeros(rows, n) for rows in (s, s, leaders, 1))
        orbits = Orbits(*matrices, np.zeros(leaders), new_stream(rng))
        orbits.values[:, :n], orbits.weights[0, :n] = start, 2
        change = cool(orbits, symmetry, n, 400, 0.2, 0.05, problem.criterion)
        best = orbits.best[:, :n].astype(float)
        np.testing.assert_allclose(np.sort(best), np.tile(column, (s, 1)), atol=1e-6)
        before, after = (naive.discrepancy(u.T + 0.5, criterion) for u in (start, best))
        assert before + change * energy_unit(start, problem.criterion) == pytest.approx(after, 1e-3)
        assert after == pytest.approx(qmc.discrepancy(best.T + 0.5, method=criterion.upper()), 1e-6)
        image = np.empty_like(best)
        image[symmetry.images[1]] = symmetry.signs[1][:, None] * best
        assert sorted(image.T.round(5).tolist()) == sorted(best.T.round(5).tolist())


def test_many_runs_beat_sobol_and_fibonacci():
    n = 987
    sobol = (qmc.Sobol(4, rng=0).random_base2(10).argsort(axis=0).argsort(axis=0) + 0.5) / 1024
    assert cdud.generate(1024, 4, effort="quick").squared_discrepancy < 0.9 * qmc.discrepancy(sobol)
    lattices = ((np.arange(n)[:, None] * [1, 610] + [0, k] + 0.5) % n / n for k in range(0, n, 20))
    fibonacci = min(map(cdud.squared_discrepancy, lattices))
    assert cdud.generate(n, 2, effort="quick").squared_discrepancy < 0.9 * fibonacci


def with_and_without_nets(n, s, monkeypatch):
    ours = cdud.generate(n, s, effort="quick", seed=n).squared_discrepancy
    monkeypatch.setattr(plans, "with_constructions", lambda plan, problem: plan)
    return ours, cdud.generate(n, s, effort="quick", seed=n).squared_discrepancy


@pytest.mark.slow
@pytest.mark.parametrize(("n", "s"), [(200, 2), (1300, 3), (1700, 2)])
def test_a_net_never_makes_a_design_worse(n, s, monkeypatch):
    ours, annealed = with_and_without_nets(n, s, monkeypatch)
    assert ours <= annealed


@pytest.mark.slow
@pytest.mark.parametrize(("n", "s"), [(2500, 4)])
def test_a_net_beats_annealing_alone_where_there_are_many_runs(n, s, monkeypatch):
    ours, annealed = with_and_without_nets(n, s, monkeypatch)
    assert ours < 0.98 * annealed
