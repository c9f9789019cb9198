"""What is said and drawn of an experiment's batches."""

import numpy as np
import pytest

import cdud


@pytest.mark.parametrize("shifted", [1, 2, 3])
def test_of_three_batches_only_the_shifted_one_is_named(shifted):
    design = cdud.generate(12, 2, effort="quick")
    design = design.extend(12, effort="quick").extend(12, effort="quick")
    batches = np.array(design.experiment.rows.batches)
    noise = np.random.default_rng(shifted).normal(0, 0.3, 36)
    results = design.table.eval("20 * x1 + 10 * x2") + 5 * (batches == shifted) + noise
    [said] = [one for one in design.with_results({"Y": results}).fit().warnings if "lies" in one]
    assert said.count("lies about") == 1
    assert f"batch {shifted} lies about" in said


@pytest.mark.parametrize(("goal", "best"), [("min", [0.3, 0.05]), ("max", [0.8, 0.8])])
def test_a_bound_is_the_best_so_far_if_it_is_sure_to_be(goal, best):
    design = cdud.generate(3, 1, effort="quick").extend(2, effort="quick")
    figure = design.with_results({"Y": [0.5, 0.3, 0.8, "<0.05", "<2"]}).plot_progress(goal=goal)
    assert list(figure.data[1].y) == best
    assert len(figure.data[0].y) == 5
