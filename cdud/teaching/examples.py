"""Experiments to try the dashboard with."""

from typing import NamedTuple

import numpy as np

from ..experiment import actions
from ..experiment.record import Experiment
from ..experiment.responses import Response
from ..experiment.rows import Column, Role, Rows, result_cells
from ..files.tables.factor_rows import TEMPLATE
from ..space.cube import real_table, unit_points
from ..space.factor import Factor, numbered_factors
from .samplers import LHS, sample

REACTION = (
    Factor("Temperature", 20, 80, step=0.5, unit="°C"),
    Factor("Time", 10, 120, step=1, unit="min"),
    Factor("pH", 4, 9, step=0.1),
    Factor("Catalyst", 0.5, 3, step=0.01, unit="g/L"),
)
COATING = (
    Factor("Resin", 40, 80, step=0.5, unit="%"),
    Factor("Filler", 10, 45, step=0.5, unit="%"),
    Factor("Hardener", 5, 30, step=0.5, unit="%"),
    Factor("Cure time", 10, 60, step=5, unit="min"),
)
OVEN = (REACTION[0], REACTION[1], Factor.of_levels("Alloy", ["A", "B"]))


class Preset(NamedTuple):
    n: int
    factors: tuple[Factor, ...]
    rules: tuple[str, ...] = ()


BEAM = (
    Factor.normal("Load", 50, 5, step=0.1, unit="kN"),
    Factor.lognormal("Stiffness", 5.3, 0.1, unit="GPa"),
    Factor.triangular("Depth", 195, 200, 210, step=0.5, unit="mm"),
    Factor.fixed("Span", 4, unit="m"),
)
PAPER_PRESETS = {
    "The paper's 18×7": Preset(18, numbered_factors(7)),
    "The paper's 27×13": Preset(27, numbered_factors(13)),
}
PRESETS = {
    "Reaction yield": Preset(20, REACTION),
    "Log scale and categories": Preset(24, TEMPLATE),
    "Constraints: not hot and long together": Preset(
        20, OVEN, ("Temperature * Time <= 4000", "if Alloy = 'A' then Temperature <= 60")
    ),
    "Mixture: a coating": Preset(
        18, COATING, ("Resin + Filler + Hardener = 100", "Hardener <= Resin / 2.5")
    ),
    "Distributions and a constant": Preset(30, BEAM),
    **PAPER_PRESETS,
    "Simulation, 100×10": Preset(100, numbered_factors(10)),
}


def finished_experiment() -> Experiment:
    """A plain Latin hypercube for the reaction, with yields made up from a formula and noise."""
    rng = np.random.default_rng(0)
    table = real_table(sample(LHS, 30, len(REACTION), rng), REACTION)
    heat, time, acidity, catalyst = unit_points(table, REACTION).T
    conversion = 1 - np.exp(-(0.6 + 2.5 * heat) * (0.3 + time) * (0.6 + catalyst))
    selectivity = np.exp(-2.2 * (acidity - 0.6) ** 2 - 0.9 * (heat * time) ** 2)
    measured = 100 * conversion * selectivity + rng.normal(0, 1, len(table))
    rows = Rows.of(table, [Column("Yield (%)", Role.RESULT, result_cells(measured.round(1)))])
    stated = actions.with_response(
        actions.given(REACTION, rows), Response("Yield (%)", low=0, high=100)
    )
    return actions.renamed(stated, "Example with simulated yields")
