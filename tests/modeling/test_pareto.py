"""The front and its volume, against naive versions."""

from types import SimpleNamespace

import numpy as np
import pytest

from cdud.experiment.goals import Goal
from cdud.modeling.optimisation.joint_samples import SampledResults
from cdud.modeling.optimisation.pareto import non_dominated
from cdud.modeling.optimisation.utility import Hypervolume


@pytest.mark.parametrize("aims", [2, 3, 4])
def test_the_unbeaten_rows(aims, rng):
    y = rng.random((60, aims))
    naive = [not any((other < row).all() for other in y) for row in y]
    assert non_dominated(y).tolist() == naive
    assert non_dominated(np.vstack([y, y])).sum() == sum(naive)


@pytest.mark.parametrize("aims", [2, 3, 4])
def test_the_merit_of_a_set_is_in_proportion_to_the_volume_that_it_dominates(aims, rng):
    names, ones = list("abcd")[:aims], np.ones(aims)
    objective = SimpleNamespace(
        goals=dict.fromkeys(names, Goal.of("", "min")), breach=lambda results: 0.0
    )
    front = SimpleNamespace(objective=objective, shortfalls=np.zeros((1, aims)), box=(ones, ones))
    utility, cloud, ratios = Hypervolume.along(front, 0), rng.random((100_000, aims)), []
    for count in (1, 4, 12):
        y = 0.6 * rng.random((count, aims))
        results = {name: np.tile(y[:, k, None, None], (1, 32, 1)) for k, name in enumerate(names)}
        ours = (
            utility.of(SampledResults(results, np.ones((count, 32), dtype=bool))).max(axis=0).mean()
        )
        ratios.append(ours / (cloud[:, None] >= y).all(axis=2).any(axis=1).mean())
    np.testing.assert_allclose(ratios, ratios[0], rtol=0.06)
