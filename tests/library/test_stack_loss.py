"""Records that nobody designed: Brownlee's 21 days of a nitric acid plant, from statsmodels."""

import pytest
from statsmodels.datasets import stackloss

import cdud

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::cdud.InputWarning")]

NAMES = {"AIRFLOW": "Air", "WATERTEMP": "Water", "ACIDCONC": "Acid", "STACKLOSS": "Loss"}
TABLE = stackloss.load_pandas().data.rename(columns=NAMES)
LOSS = cdud.Response("Loss", low=0, goal="min")


def test_the_equation_is_the_published_one():
    equation = cdud.from_runs(TABLE, [LOSS]).equation()
    assert "Acid" not in str(equation)
    assert (round(equation.r2, 2), round(equation.q2, 2)) == (0.91, 0.82)


def test_the_odd_day_decides_the_explanation_but_not_the_advice():
    every, without = (cdud.from_runs(days, [LOSS]) for days in (TABLE, TABLE[:20]))
    assert every.fit().suspects == []
    for design in (every, without):
        setting = design.answer().setting
        assert setting["Air"][0] == 50 and setting["Water"][0] <= 19
    assert 0.3 < every.fit().sensitivity["share"]["Water"] < 0.7
    assert without.fit().sensitivity["share"]["Water"] < 0.2
