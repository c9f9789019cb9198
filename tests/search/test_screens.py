"""Designs at the ends of the ranges, and two-level designs with small standard errors."""

from itertools import combinations, product

import numpy as np
import pytest

import cdud
from cdud import Factor, InputError
from cdud.core.signs import flip_changes, inflation

FACTORS = [
    Factor("T", 20, 80, step=5),
    Factor("Dose", 0.1, 10, scale="log"),
    Factor.of_levels("Size", [1, 2, 8]),
    Factor("pH", 4, 9),
    Factor.of_levels("Alloy", ["A", "B"]),
]


def coded(table):
    return np.column_stack([np.ones(len(table)), np.where(table == table.max(), 1, -1)])


def two_level(n, s, **options):
    return cdud.generate(n, [Factor.of_levels(f"x{k}", [5, 9]) for k in range(s)], **options)


def screen(n, factors=FACTORS, **options):
    return cdud.generate(n, factors, ends_only=True, effort="quick", **options)


def test_the_change_by_a_flip_is_that_of_a_fresh_inverse():
    x = np.column_stack([np.ones(20), np.random.default_rng(0).choice([-1.0, 1.0], (20, 4))])
    changes = flip_changes(x, np.linalg.inv(x.T @ x), np.ones(4))
    for i, k in product(range(20), range(1, 5)):
        y = x.copy()
        y[i, k] *= -1
        after, before = (np.linalg.inv(m.T @ m)[1:, 1:].trace() for m in (y, x))
        assert changes[i, k] == pytest.approx(after - before, abs=1e-12)


@pytest.mark.parametrize(("n", "s"), [(10, 6), (14, 7), (13, 9), (22, 10), (12, 8)])
def test_two_level_designs_are_nearly_orthogonal(n, s):
    design = two_level(n, s, seed=n, effort="quick")
    assert inflation(coded(design.table)) <= 1.06
    assert design.squared_discrepancy == pytest.approx(cdud.squared_discrepancy(design.points))
    assert not design.table.duplicated().any()


def test_where_that_cannot_be_they_are_the_best_there_is():
    corners = np.array(list(product([1], *[[-1, 1]] * 3)), dtype=float)
    best = min(inflation(corners[list(rows)]) for rows in combinations(range(8), 6))
    assert 1.06 < best == pytest.approx(inflation(coded(two_level(6, 3, effort="quick").table)))


def test_levels_are_used_equally_often_if_that_is_good_enough():
    assert ((two_level(10, 4, effort="quick").table == 5).sum() == 5).all()


def test_a_screen_keeps_its_factors_and_later_batches_use_them():
    design = screen(14, centre_runs=2)
    assert design.factors == tuple(FACTORS)
    assert sorted(set(design.table["T"])) == [20, 50, 80]
    assert design.table["Dose"].value_counts().to_dict() == {0.1: 6, 10: 6, 1: 2}
    assert design.squared_discrepancy == pytest.approx(cdud.squared_discrepancy(design.points))
    assert "curvature" in design.notes[0]
    assert design.warnings == []
    assert design.extend(6, effort="quick").table["T"].nunique() > 4


def test_a_screen_is_extended_as_one_on_request():
    design = screen(8).extend(4, ends_only=True, effort="quick")
    assert inflation(coded(design.table)) < 1.2
    assert set(design.table["pH"]) == {4, 9}


def test_a_screen_keeps_to_rules_and_set_ups():
    factors = [Factor("Oven", 100, 200, hard=True), *FACTORS]
    design = screen(16, factors, constraints=["T * pH <= 500"], blocks=8)
    assert (design.table.eval("T * pH") <= 500).all()
    assert (design.run_sheet().groupby("Block")["Oven"].nunique() == 1).all()
    assert design.table["Oven"].value_counts().to_dict() == {100: 8, 200: 8}


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("T + pH = 60", "mixture"),
        ("T <= 70", "only one end"),
        ("30 <= T <= 70", "no run at the ends"),
    ],
)
def test_rules_that_cut_off_the_ends_are_named(rule, words):
    with pytest.raises(InputError, match=words):
        screen(12, constraints=[rule])


def test_a_good_screen_is_called_good_and_a_poor_one_poor():
    table = screen(14, 8, centre_runs=2).table
    good = cdud.evaluate(table, 8, effort="quick")
    assert good.beats_random > 0.95
    assert good.cd2 <= 1.01 * good.generated_cd2 < good.random_mean_cd2
    aliased = table.assign(x2=table["x1"], x3=table["x1"], x4=table["x1"])
    assert cdud.evaluate(aliased, 8, effort="quick").beats_random < 0.05
