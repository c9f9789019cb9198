"""The factors that are held for a batch, in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..decisions.holds import held_levels
from ..experiment.record import Experiment
from ..formatting import listing, plain, with_unit


def hold_text(experiment: Experiment, hold: Mapping[str, Any]) -> str:
    """Such as: Temp held at 55 °C and Alloy held at B."""
    units = {factor.name: factor.unit for factor in experiment.factors}
    parts = []
    levels = held_levels(experiment, hold)
    candidates = experiment.candidates
    if candidates and candidates.heading and set(candidates.factors) <= levels.keys():
        row = pd.DataFrame([{name: levels.pop(name) for name in candidates.factors}])
        parts.append(f"{candidates.heading} held at {candidates.names_of(row)[0]}")
    for name, level in levels.items():
        value = level if isinstance(level, str) else with_unit(plain(level), units[name])
        parts.append(f"{name} held at {value}")
    return listing(parts)
