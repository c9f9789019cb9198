"""How often an equation really finds an effect, in designs of every kind."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import cdud
from cdud import Factor
from cdud.experiment.blocks import blocks_of
from cdud.experiment.rows import Column, Role, result_cells
from cdud.modeling.regression.anova import anova_of
from cdud.modeling.regression.least_squares import Regression

A, B, C = Factor("A", 20, 80, step=5), Factor("B", 0, 1), Factor("C", 1, 100, scale="log")
OVEN = replace(A, hard=True)
ALLOY = Factor.of_levels("Alloy", ["P", "Q", "R"])
PARTS = [Factor(name, 0, 1) for name in "ABC"]


class Case(NamedTuple):
    n: int
    factors: list[Factor]
    options: dict[str, Any]
    term: str
    shape: Callable[[Any], Any]  # of the runs: an effect of 1
    effect: float
    terms: Any = "linear"


def along_a(runs):
    return (runs["A"] - 20) / 60


def two_alloys(runs):
    return runs["Alloy"].map({"P": 0, "Q": 1, "R": 0.5})


CASES = {
    "Steps": Case(12, [A, B, C], {}, "A", along_a, 2.2),
    "A log scale": Case(12, [A, B, C], {}, "C", lambda runs: np.log10(runs["C"]) / 2, 2.5),
    "A category": Case(18, [A, ALLOY], {}, "Alloy", two_alloys, 1.6),
    "A rule": Case(14, [A, B], {"constraints": ["A + 60*B <= 85"]}, "A", along_a, 3),
    "Blocks": Case(16, [A, B], {"blocks": 4}, "A", along_a, 2),
    "A hard factor": Case(24, [OVEN, B], {}, "A", along_a, 4),
    "Beside a hard factor": Case(24, [OVEN, B], {}, "B", lambda runs: runs["B"], 1.6),
    "Unequal set-ups": Case(23, [OVEN, B, C], {"blocks": 7}, "A", along_a, 4),
    "A square": Case(16, [A, B], {}, "A^2", lambda r: (2 * along_a(r) - 1) ** 2, 2, "quadratic"),
    "A screen": Case(14, [A, B, C], {"ends_only": True, "centre_runs": 2}, "A", along_a, 1.4),
}


def simulated_power(case, trials):
    """The stated power, and the share of sheets in which the term has p < 0.05."""
    design = cdud.generate(case.n, case.factors, effort="quick", **case.options)
    stated = design.power(effect=case.effect, noise=1, terms=case.terms).loc[case.term, "power"]
    record = design.experiment
    blocks = np.unique(blocks_of(record), return_inverse=True)[1]
    truth = case.effect * case.shape(design.table).to_numpy(float)
    rng = np.random.default_rng(0)
    found = 0
    for _ in range(trials):
        y = truth + rng.normal(size=case.n) + rng.normal(size=blocks.max() + 1)[blocks]
        rows = record.rows.with_column(Column("Y", Role.RESULT, result_cells(y)))
        regression = Regression.fit(replace(record, rows=rows), "Y", case.terms)
        found += anova_of(regression).loc[case.term, "p"] < 0.05
    return stated, found / trials
