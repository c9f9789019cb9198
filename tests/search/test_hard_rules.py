"""Rules at the edge of what floats and samples can tell."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cdud
from cdud import Factor
from cdud.space.region import Region

from .test_regions import written

QUICK = {"effort": "quick", "restarts": 1}


def test_an_equality_of_unlike_factors_is_met_and_spread():
    factors = [Factor("Film", 1e-7, 9e-7), Factor("Coat", 100, 900)]
    design = cdud.generate(12, factors, constraints=["1e9*Film + Coat = 1000"], **QUICK)
    assert all(abs(10**9 * row["Film"] + row["Coat"] - 1000) < 1e-9 for row in written(design))
    assert not design.warnings
    factors = [Factor("A", 1e-9, 9e-9), Factor("B", 1e6, 9e6)]
    along = cdud.generate(8, factors, constraints=["B = 1e15*A"], **QUICK).table["B"]
    np.testing.assert_allclose(np.sort(along), 1e6 * (np.arange(8) + 1.5), atol=2e5)


@pytest.mark.slow
@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(-15, 15), st.integers(-2, 2)), min_size=2, max_size=4))
def test_equalities_hold_over_thirty_decades(powers):
    factors = [Factor(f"f{k}", float(f"1e{p}"), float(f"9e{p}")) for k, (p, _) in enumerate(powers)]
    weights = [f"3e{term - p}" for p, term in powers]
    total = sum(15 * Fraction(10) ** term for _, term in powers)
    rule = " + ".join(f"{w}*f{k}" for k, w in enumerate(weights)) + f" = {float(total)}"
    design = cdud.generate(6, factors, constraints=[rule], **QUICK)
    for row in written(design):
        left = sum(Fraction(w) * value for w, value in zip(weights, row.values(), strict=True))
        assert abs(left / total - 1) < 1e-9
    assert design.table.nunique().min() == 6 and "broken" not in str(design.warnings)


def test_a_run_that_breaks_a_rule_is_never_handed_out():
    with pytest.raises(cdud.InputError, match="“A \\+ B = 1” cannot be met"):
        Region([Factor(x, 0, 1) for x in "AB"], ["A + B = 1"]).check(np.array([[0.5, 0.5001]]))


@pytest.mark.slow
def test_parts_that_can_each_reach_the_total_are_not_said_to_be_narrowed():
    factors = [Factor(f"p{k}", 0, 1) for k in range(20)]
    rule = " + ".join(factor.name for factor in factors) + " <= 1"
    assert not cdud.generate(24, factors, constraints=[rule], **QUICK).warnings


@pytest.mark.parametrize("rule", ["abs(1 - ({})) <= 1e-6", "(1 - ({}))^2 <= 1e-12"])
def test_a_thin_band_however_it_is_written(rule):
    factors = [Factor(name, 0, 1) for name in "abcde"]
    rules = [rule.format("a + b + c + d + e")]
    table = cdud.generate(10, factors, constraints=rules, **QUICK).table
    assert (table.sum(axis=1) - 1).abs().max() <= 1.000001e-6 and table.std().min() > 0.05


@pytest.mark.parametrize(
    ("rule", "run", "holds"),
    [
        ("if sqrt(A) > 1 then B < 0", [-1, 1], True),
        ("if sqrt(A) > 1 then B < 0", [2, 1], False),
        ("not not sqrt(A) > 1", [-1, 1], False),
        ("exp(1000*A) >= 1", [2, 1], True),
        ("exp(1000*A) <= 1", [2, 1], False),
        ("B / A >= 1", [0, 1], False),
        ("log(A) <= 1", [0, 1], False),
    ],
)
def test_what_has_no_value_or_too_large_a_one(rule, run, holds):
    region = Region([Factor(name, -3, 3) for name in "AB"], [rule])
    assert (region.breaches(np.array([run], dtype=float)) == 0).all() == holds


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        (["A + B >= 1.5", "A - B >= 0.8"], "These rules conflict"),
        (["A^2 + B^2 <= 0.1", "sqrt(A) + sqrt(B) >= 1.5"], "No run was found"),
    ],
)
def test_a_conflict_is_claimed_only_if_it_is_proved(rules, words):
    with pytest.raises(cdud.InputError, match=words):
        cdud.generate(5, [Factor(name, 0, 1) for name in "AB"], constraints=rules)
