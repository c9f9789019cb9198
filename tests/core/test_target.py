"""The regional discrepancy and its moves, against plain formulas and SciPy."""

import numpy as np
import pytest
from scipy.stats import qmc

from cdud.core.annealing.draws import new_stream
from cdud.core.annealing.exchanges import (
    Pool,
    RunArrays,
    exchange_ruled,
    run_energy,
    swap_unruled,
    take_best_moves,
)
from cdud.core.criteria import CRITERIA, SAME_BLOCK, centred, energy_unit
from cdud.core.regions.target import Target, singles


def kernel(u, v, c):
    a, b = u[:, :, None], v[:, None, :]
    gap = np.abs(a - b)
    return (
        c.c * (c.k0 + c.k_abs * (np.abs(a) + np.abs(b)) + c.k_gap * gap + c.k_square * gap**2)
    ).prod(axis=0)


@pytest.fixture
def target(criterion, rng):
    return Target.of(
        singles(centred(rng.random((1500, 2)) ** 2)).astype(float), CRITERIA[criterion]
    )


def runs_of(target, rng, s=4):
    u = centred(rng.random((7, s)))
    return RunArrays(u, target.potentials(u), 2, 5, np.empty(7))


def test_the_value_is_the_squared_kernel_distance(target, rng):
    u, y, c = centred(rng.random((9, 2))), target.sample.astype(float), target.criterion
    expected = kernel(y, y, c).mean() - 2 * kernel(u, y, c).mean() + kernel(u, u, c).mean()
    assert target.value(u) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("ruled", [1, 3, 5])
def test_a_sample_of_the_whole_box_gives_the_exact_value(criterion, ruled, rng):
    target = Target.of(centred(qmc.Sobol(ruled, rng=1).random(2**13)), CRITERIA[criterion])
    x = rng.random((20, 5))
    assert target.value(centred(x)) == pytest.approx(
        qmc.discrepancy(x, method=criterion.upper()), rel=2e-3
    )
    random = [
        qmc.discrepancy(rng.random((20, ruled)), method=criterion.upper()) for _ in range(1500)
    ]
    assert target.scatter / 20 == pytest.approx(np.mean(random), rel=0.06)


def test_the_gradient(target, rng):
    u = runs_of(target, rng).u
    numeric = np.empty((2, 5))
    for k, i in np.ndindex(2, 5):
        step = np.zeros_like(u)
        step[k, i] = 1e-3
        numeric[k, i] = (target.value(u + step) - target.value(u - step)) / 2e-3
    np.testing.assert_allclose(
        target.gradient(u, 5) * energy_unit(u, target.criterion),
        numeric,
        atol=0.01 * np.abs(numeric).max(),
    )


def test_a_runs_energy_holds_all_that_its_move_changes(target, rng):
    runs, c = runs_of(target, rng), target.criterion
    before = target.value(runs.u), run_energy(runs, 3, c)
    runs.u[:, 3] = rng.random(4) - 0.5
    runs.potentials[:] = target.potentials(runs.u)
    change = (run_energy(runs, 3, c) - before[1]) * energy_unit(runs.u, c)
    assert target.value(runs.u) - before[0] == pytest.approx(change)


def test_a_runs_energy_counts_the_others_in_its_block_more(target, rng):
    runs, c = runs_of(target, rng), target.criterion
    blocked = runs._replace(blocks=np.array([0, 1, 0, 0, 1]))
    pairs = kernel(runs.u, runs.u, c)[3, [0, 2]].sum() / 7**2
    more = (run_energy(blocked, 3, c) - run_energy(runs, 3, c)) * energy_unit(runs.u, c)
    assert more == pytest.approx(2 * (SAME_BLOCK - 1) * pairs)


@pytest.mark.parametrize("s", [2, 4])
def test_a_cold_exchange_and_a_choice_of_moves_take_the_best_candidate(target, s, rng):
    runs, c = runs_of(target, rng, s), target.criterion
    pool, start = Pool.of(centred(rng.random((30, 2))), target), runs.u.copy()

    def value_with(candidate):
        u = start.copy()
        u[:2, 0] = candidate
        return target.value(u)

    best = np.argmin([value_with(candidate) for candidate in pool.u.T])
    rows, picks = singles(kernel(runs.u[:2], pool.u, c) / c.c**2), np.full(7, -1)
    exchange_ruled(
        runs,
        pool,
        picks,
        rows,
        rows.sum(axis=0, dtype=float),
        np.empty(30),
        0,
        1,
        0.0,
        new_stream(rng),
        c,
    )
    assert picks[0] == best

    one, taken = (
        RunArrays(start.copy(), target.potentials(start), 2, 1, np.empty(7)),
        np.empty(1, int),
    )
    take_best_moves(one, pool.u[:, None].copy(), pool.potentials[None].copy(), taken, c)
    assert target.value(one.u) == pytest.approx(
        min(target.value(start), value_with(pool.u[:, best]))
    )


def test_cold_swaps_lower_the_value_and_keep_each_columns_values(target, rng):
    runs = runs_of(target, rng)
    before = runs.u.copy()
    swap_unruled(runs, 200, 0.0, new_stream(rng), target.criterion)
    assert target.value(runs.u, runs.potentials) < target.value(before)
    np.testing.assert_array_equal(np.sort(runs.u), np.sort(before))
    assert (runs.u[:2] == before[:2]).all() and (runs.u[:, 5:] == before[:, 5:]).all()
