import subprocess
import sys
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import qmc

import cdud
from cdud.core.criteria import CRITERIA, centred, shuffled_mean
from cdud.core.descents.coordinate import gradient
from cdud.teaching.published import paper_design, paper_lattice

from .. import naive


@pytest.mark.parametrize("shape", [(1, 1), (2, 9), (18, 7), (257, 3), (600, 12)])
def test_equals_scipy_and_the_formula(shape, criterion, rng):
    x = rng.random(shape)
    value = cdud.squared_discrepancy(x, criterion)
    assert value == pytest.approx(qmc.discrepancy(x, method=criterion.upper()), abs=1e-10)
    assert value == pytest.approx(naive.discrepancy(x, criterion), abs=1e-10)


def test_two_hundred_factors_do_not_overflow(criterion, rng):
    x = rng.integers(0, 2, (6, 200)).astype(float)
    assert cdud.squared_discrepancy(x, criterion) == pytest.approx(naive.discrepancy(x, criterion))


def test_published_values():
    assert cdud.squared_discrepancy(paper_lattice(18, 7)) == pytest.approx(0.0354027, abs=1e-7)
    assert cdud.squared_discrepancy(paper_design(18, 7)) == pytest.approx(0.0339726, abs=1e-7)
    assert cdud.squared_discrepancy(paper_design(27, 13)) == pytest.approx(0.1980724, abs=1e-7)


def test_gradient_equals_finite_differences(criterion, rng):
    x = rng.random((9, 4))
    ours = gradient(centred(x), CRITERIA[criterion]).T
    np.testing.assert_allclose(ours, naive.gradient(x, criterion), atol=1e-7)


def test_shuffled_mean_is_the_mean_over_every_shuffle(criterion, rng):
    x = rng.random((4, 2))
    every = [np.column_stack([x[:, 0], column]) for column in permutations(x[:, 1])]
    mean = np.mean([naive.discrepancy(design, criterion) for design in every])
    assert shuffled_mean(centred(x), CRITERIA[criterion]) == pytest.approx(mean)


@pytest.mark.parametrize(
    ("x", "words"),
    [
        ([[0.5, 1.2]], "Row 1, column 2"),
        ([[0.5], [np.nan]], "Row 2, column 1"),
        ([0.1, 0.2], "shape"),
        ([[0.1], [0.2, 0.3]], "equal length"),
        (np.zeros((0, 2)), "at least 1"),
    ],
)
def test_bad_designs_are_named(x, words):
    with pytest.raises(cdud.InputError, match=words):
        cdud.squared_discrepancy(x)


def test_importing_cdud_leaves_the_dashboard_out():
    script = "import sys, cdud; print({'streamlit', 'plotly'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
