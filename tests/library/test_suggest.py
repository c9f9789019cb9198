import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist, pdist

import cdud
from cdud.files.saving.saved import to_json
from cdud.teaching.standard_functions import STANDARD

from .test_models import FACTORS, runs_of, smooth


def test_batches_close_in_on_branins_minimum():
    runs = runs_of("branin", 14, seed=4)
    for _ in range(4):
        design = cdud.suggest(runs, 2, 3, goals={"y": "min"}, noisy=False)
        runs = design.table.assign(y=STANDARD["branin"].at(design.points))
    assert runs["y"].min() < STANDARD["branin"].lowest + 0.05 < runs["y"][:14].min()


def test_a_batch_joins_the_experiment_on_its_grid_and_keeps_its_predictions():
    first = cdud.generate(24, FACTORS, effort="quick")
    first.responses["y"] = smooth(first.table)
    design = cdud.suggest(first, FACTORS, 5, goals={"y": "max"})
    new = design.table[design.fixed_runs :]
    assert design.table[:24].equals(first.table) and design.responses["y"].count() == 24
    assert (new["a"] % 0.5 == 0).all() and set(new["d"]) <= {1, 2, 10}
    assert smooth(new).max() > first.responses["y"].max()
    assert pdist(design.points[24:]).min() >= 0.04
    assert (
        smooth(new).between(design.predictions["y", "low"], design.predictions["y", "high"]).mean()
        >= 0.8
    )
    assert cdud.load(to_json(design.experiment)).predictions.equals(design.predictions)
    assert cdud.suggest(first, FACTORS, 5, goals={"y": "max"}).table.equals(design.table)

    again = cdud.suggest(design, FACTORS, 3, goals={"y": "max"})  # those five are still planned
    assert cdist(again.points[29:], again.points[24:29]).min() >= 0.04
    assert again.run_sheet(batch_numbers=True)["Batch"].tolist() == [1] * 24 + [2] * 5 + [3] * 3


@pytest.mark.parametrize(
    ("goals", "best"),
    [
        ({"up": 0.4, "across": "max"}, (0.4, 1)),
        ({"sum": "max", "up": (None, 0.3)}, (0.3, 1)),
        ({"sum": "min", "up": (0.5, 0.7), "across": (0.2, None)}, (0.5, 0.2)),
        ({"sum": "max", "steep": "min"}, None),
    ],
)
def test_several_goals(goals, best):
    runs = cdud.generate(14, 2, effort="quick").table.eval(
        "up = x1\nacross = x2\nsum = x1 + x2\nsteep = x1**3"
    )
    first = cdud.suggest(runs, 2, 2, goals=goals, noisy=False).points[14]
    if best is None:  # a compromise: neither end of x1
        assert 0.2 < first[0] < 0.8 and first[1] > 0.95
    else:
        np.testing.assert_allclose(first, best, atol=0.03)


def test_without_a_model_it_says_so_and_fills_space(rng):
    runs = cdud.generate(20, 3, effort="quick").table.assign(y=pd.Series(rng.normal(size=3)))
    design = cdud.suggest(runs, 3, 4, goals={"y": "max"}, seed=2)
    assert "fill the gaps" in design.warnings[0]
    assert design.table.equals(cdud.extend(runs, 3, 4, seed=2).table)


def test_a_poor_model_warns_and_still_chooses_every_run(rng):
    runs = cdud.generate(20, 3, effort="quick").table.assign(y=rng.normal(size=20))
    design = cdud.suggest(runs, 3, 4, goals={"y": "max"})
    assert "too poor to trust" in design.warnings[0] and not design.converged
    assert design.experiment.search is None and pdist(design.points[20:]).min() > 0.05


def test_no_combination_is_repeated_while_another_is_unused():
    factors = [cdud.Factor(name, 0, 3, step=1) for name in "ab"]
    runs = cdud.generate(11, factors, effort="quick").table.eval("y = a + 2 * b")
    assert not cdud.suggest(runs, factors, 5, goals={"y": "max"}).table.duplicated().any()


@pytest.mark.parametrize(
    ("n", "goals", "words"),
    [
        (2, {}, "at least one"),
        (2, {"z": "max"}, "no response “z”"),
        (2, {"y": "best"}, "'best' is not"),
        (2, {"y": (5, 1)}, "lower first"),
        (2, {"y": (None, None)}, "limits such as"),
        (0, {"y": "max"}, "at least 1"),
        (101, {"y": "max"}, "limit is 100"),
    ],
)
def test_bad_requests_are_explained(n, goals, words):
    with pytest.raises(cdud.InputError, match=words):
        cdud.suggest(runs_of("branin", 8), 2, n, goals=goals)
