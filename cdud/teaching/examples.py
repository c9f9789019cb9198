"""Experiments to try the dashboard with."""

import numpy as np

from ..experiment import actions
from ..experiment.record import Experiment
from ..experiment.rows import RESULT, Column, Rows, result_cells
from ..files.factor_rows import TEMPLATE
from ..space.cube import real_table, unit_points
from ..space.factor import Factor, numbered_factors
from .samplers import LHS, sample

REACTION = (
    Factor("Temperature", 20, 80, step=0.5, unit="°C"),
    Factor("Time", 10, 120, step=1, unit="min"),
    Factor("pH", 4, 9, step=0.1),
    Factor("Catalyst", 0.5, 3, step=0.01, unit="g/L"),
)
PRESETS = {
    "Reaction yield": (20, REACTION),
    "Log scale and categories": (24, TEMPLATE),
    "The paper's 18×7": (18, numbered_factors(7)),
    "The paper's 27×13": (27, numbered_factors(13)),
    "Simulation, 100×10": (100, numbered_factors(10)),
}


def finished_experiment() -> Experiment:
    """A plain Latin hypercube for the reaction, with yields made up from a formula and noise."""
    rng = np.random.default_rng(0)
    table = real_table(sample(LHS, 30, len(REACTION), rng), REACTION)
    heat, time, acidity, catalyst = unit_points(table, REACTION).T
    conversion = 1 - np.exp(-(0.6 + 2.5 * heat) * (0.3 + time) * (0.6 + catalyst))
    selectivity = np.exp(-2.2 * (acidity - 0.6) ** 2 - 0.9 * (heat * time) ** 2)
    measured = 100 * conversion * selectivity + rng.normal(0, 1, len(table))
    rows = Rows.of(table, [Column("Yield (%)", RESULT, result_cells(measured.round(1)))])
    return actions.renamed(actions.given(REACTION, rows), "Example with simulated yields")
