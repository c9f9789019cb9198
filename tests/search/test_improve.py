import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import qmc

import cdud
from cdud import Factor
from cdud.experiment.search_config import METHODS
from cdud.library.frames import experiment_of
from cdud.search.scores import projections
from cdud.space.factor import numbered_factors

FACTORS = [
    Factor("T", 20, 80, step=0.5, unit="°C"),
    Factor("t", 0.1, 10, scale="log"),
    Factor.of_levels("Alloy", ["A", "B", "C"]),
]
OLD = pd.DataFrame(
    {"T": [20.123456789012345, 80, 33.5], "t": [0.1, 1 / 3, 7], "Alloy": ["A", "A", "B"]}
)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("source", ["random", "uniform"])
def test_extending_beats_a_thousand_random_extensions(source, seed):
    sampler = qmc.LatinHypercube(5, rng=seed)
    old = (
        sampler.random(20)
        if source == "random"
        else cdud.generate(20, 5, effort="quick", seed=seed).points
    )
    design = cdud.extend(old, 5, 10, seed=seed, effort="quick")
    np.testing.assert_array_equal(design.table.to_numpy()[:20], old)
    best = min(qmc.discrepancy(np.vstack([old, sampler.random(10)])) for _ in range(1000))
    assert design.squared_discrepancy == pytest.approx(qmc.discrepancy(design.points))
    assert design.squared_discrepancy < 0.95 * best


@pytest.mark.parametrize("method", METHODS)
def test_old_runs_stay_to_the_last_digit_and_new_ones_fit_the_grid(method):
    design = cdud.extend(OLD.assign(y=[1.5, np.nan, 2]), FACTORS, 6, method=method, effort="quick")
    assert design.table[:3].to_dict("list") == OLD.to_dict("list")
    assert (design.table["T"][3:] % 0.5 == 0).all()
    assert set(design.table["Alloy"].value_counts()) == {3}
    assert design.responses["y"].dropna().to_dict() == {0: 1.5, 2: 2}
    assert design.run_sheet(shuffle=1, order_by="T")["t"][:3].tolist() == OLD["t"].tolist()


def test_one_new_run_goes_to_the_best_place():
    old = np.array([[0.1, 0.2], [0.3, 0.9], [0.2, 0.5]])
    line = np.linspace(0, 1, 41)
    best = min(qmc.discrepancy(np.vstack([old, [a, b]])) for a in line for b in line)
    assert cdud.extend(old, 2, 1).squared_discrepancy <= best


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("counts", [(3, 4), (2, 2, 2, 2), (3, 3, 3)])
def test_extending_fills_the_unused_combinations(counts, seed):
    factors = [Factor(f"f{k}", 0, q - 1, step=1) for k, q in enumerate(counts)]
    every = np.random.default_rng(seed).permutation(list(np.ndindex(counts)))
    for new in (1, 3, len(every) - 8):
        design = cdud.extend(every[:8], factors, new, seed=seed, effort="quick")
        assert not design.table.duplicated().any()


def test_polish_improves_on_the_grid(rng):
    factors = [Factor(name, 0, 100, step=1) for name in "abc"]
    runs = rng.integers(0, 101, (15, 3))
    design = cdud.polish(runs, factors)
    assert design.start_discrepancy == pytest.approx(qmc.discrepancy((runs + 0.5) / 101))
    assert design.squared_discrepancy < 0.5 * design.start_discrepancy
    assert (design.table.dtypes == np.int64).all()


def test_scores_match_independent_figures(rng):
    x = rng.uniform(0.2, 0.7, (12, 3))
    scores = cdud.evaluate(10 + 5 * x, [Factor(name, 10, 15) for name in "abc"], effort="quick")
    for method, value in {"CD": scores.cd2, "WD": scores.wd2, "MD": scores.md2}.items():
        assert value == pytest.approx(qmc.discrepancy(x, method=method))
    assert scores.smallest_distance == pytest.approx(pdist(x).min())
    assert scores.largest_correlation == pytest.approx(
        abs(pd.DataFrame(x).corr() - np.eye(3)).max().max()
    )
    np.testing.assert_allclose(scores.coverage["span"], np.ptp(x, axis=0))
    assert scores.beats_random == 0
    assert scores.random_cd2.mean() == pytest.approx(scores.random_mean_cd2, rel=0.03)
    assert scores.generated_cd2 < scores.random_cd2.min()
    pairs = projections(experiment_of(x, numbered_factors(x.shape[1])), 40).values
    assert pairs[2, 0] == pytest.approx(qmc.discrepancy(x[:, [0, 2]].copy()))


@pytest.mark.parametrize(
    ("runs", "new", "words"),
    [
        (OLD.assign(T=[20, 81, 30]), 2, "Row 2, “T”: 81 is outside 20 to 80"),
        (OLD.assign(Alloy=["A", "B", "Z"]), 2, "Row 3, “Alloy”: “Z” is not one of A, B, C"),
        (OLD.assign(t=[1, np.nan, 1]), 2, "Row 2, “t”"),
        (OLD.drop(columns="t"), 2, "column named “t”"),
        ([[20, 1]], 2, "3 columns"),
        (OLD, 0, "at least 1"),
        (OLD, 4998, "limit of 5000"),
    ],
)
def test_bad_runs_are_named(runs, new, words):
    with pytest.raises(cdud.InputError, match=words):
        cdud.extend(runs, FACTORS, new)
