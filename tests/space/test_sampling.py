import json
import math

import numpy as np
import pytest

import cdud
from cdud import Factor
from cdud.space.factor import numbered_factors
from cdud.space.region import region_of
from cdud.space.survey import survey_of

from ..samples import DATA

REGIONS = json.loads((DATA / "regions.json").read_text())["regions"]


def total(s):
    return " + ".join(f"x{k + 1}" for k in range(s))


def survey(factors, *rules):
    return survey_of(
        region_of(numbered_factors(factors) if isinstance(factors, int) else tuple(factors), rules)
    )


@pytest.mark.parametrize("name", REGIONS)
def test_the_centroids_of_known_regions(name):
    case = REGIONS[name]
    factors = [
        Factor(f"x{k + 1}", *ends)
        for k, ends in enumerate(zip(case["low"], case["high"], strict=True))
    ]
    values = survey(factors, *case["constraints"]).values
    assert (np.abs(values.mean(axis=0) - case["centroid"]) < 0.04 * values.std(axis=0)).all()


@pytest.mark.parametrize(("s", "sign", "parts"), [(4, "=", 4), (10, "=", 10), (12, "<=", 13)])
def test_a_simplexs_moments_and_share(s, sign, parts):
    found = survey(s, f"{total(s)} {sign} 1")
    np.testing.assert_allclose(found.values.mean(axis=0), 1 / parts, rtol=0.04)
    np.testing.assert_allclose(
        found.values.var(axis=0), (parts - 1) / parts**2 / (parts + 1), rtol=0.1
    )
    assert np.corrcoef(found.values.T)[0, 1] == pytest.approx(-1 / (parts - 1), abs=0.03)
    assert abs(math.log(found.first.share * math.factorial(parts - 1))) < 0.7


def test_each_piece_of_a_broken_region_gets_its_share():
    values = survey(2, "x1 + x2 < 0.02 or x1 + x2 > 1.96").values
    assert np.mean(values[:, 0] < 0.5) == pytest.approx(0.2, abs=0.06)


def test_every_combination_of_steps_is_as_likely():
    factors = [Factor(name, 0, 30, step=step) for name, step in zip("abc", (2, 3, 5), strict=True)]
    found = survey(factors, "a + b + c = 30")
    every = [
        (a, b, 30 - a - b) for a in range(0, 31, 2) for b in range(0, 31 - a, 3) if (a + b) % 5 == 0
    ]
    runs, counts = np.unique(found.values, axis=0, return_counts=True)
    assert (runs.tolist(), found.run_count) == ([list(run) for run in every], len(every))
    np.testing.assert_allclose(counts, counts.mean(), rtol=0.1)


@pytest.mark.parametrize(
    ("rules", "culprits"),
    [
        (["x3 < 0.9", "x1 + x2 >= 1.5", "x1 < x3 + 1", "x1 <= 0.4"], [1, 3]),
        (["x1 + x2 = 1", "x3 > 0.2", "2*x1 + 2*x2 = 1"], [0, 2]),
        (["x1 < x2", "x2 < x3", "x3 < x1"], [0, 1, 2]),
        (["x2 < 0.5", "x1^2 + x2^2 > 3"], [1]),
        (["x1 + x2 + x3 = 4"], [0]),
        (["1 > 2", "x1 > 0.5"], [0]),
    ],
)
def test_an_impossible_set_names_the_rules_that_conflict(rules, culprits):
    with pytest.raises(cdud.InputError) as caught:
        cdud.generate(5, 3, constraints=rules)
    assert [k for k, rule in enumerate(rules) if f"“{rule}”" in str(caught.value)] == culprits


def test_steps_that_cannot_reach_the_total():
    with pytest.raises(cdud.InputError, match="steps or levels of “a” and “b” cannot reach"):
        cdud.generate(
            5,
            [Factor("a", 0, 100, step=2), Factor("b", 0, 100, step=4)],
            constraints=["a + b = 51"],
        )


def test_idle_rules_and_narrowed_ranges_are_noted():
    assert survey(10, f"{total(10)} = 1").notes == []
    rules = "x1 + x2 + x3 = 1", "2*x1 + 2*x2 = 2 - 2*x3", "x1 >= 0.4", "x2 <= 0.7"
    found = survey(3, *rules)
    assert found.idle_rules == [rules[1], rules[3]]
    assert found.share == pytest.approx(0.36, abs=0.01)
    assert "narrow “x1” to about 0.4 to 1." in found.notes[2]
    labelled = survey(
        [Factor("T", 0, 1), Factor.of_levels("k", ["A", "B"])], "if k = 'A' then T > 2"
    )
    assert labelled.notes == ["The rules leave “k” no run with “A”."]
