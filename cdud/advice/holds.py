"""The factors that are held for a batch, in words."""

from collections.abc import Mapping
from typing import Any

from ..decisions.holds import held_levels
from ..experiment.record import Experiment
from ..formatting import listing, plain


def hold_text(experiment: Experiment, hold: Mapping[str, Any]) -> str:
    """Such as: Temp held at 55 °C and Alloy held at B."""
    units = {factor.name: factor.unit for factor in experiment.factors}
    parts = []
    for name, level in held_levels(experiment, hold).items():
        value = level if isinstance(level, str) else f"{plain(level)} {units[name]}".strip()
        parts.append(f"{name} held at {value}")
    return listing(parts)
