"""Factors that are held at one value for a single batch."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..experiment.record import Experiment
from ..modeling.optimisation.objective import Objective
from ..modeling.optimisation.reliability import objective_of
from ..modeling.surrogate.response_model import ResponseModel
from ..space.axes import Level
from ..space.cube import numeric_values
from ..space.factor import place_of
from ..space.fit import checked_table
from .fits import Fits


def held_places(experiment: Experiment, hold: Mapping[str, Any]) -> dict[int, float]:
    """The values of `hold`, by the places of their factors."""
    if not isinstance(hold, Mapping):
        raise InputError('hold must give factors their values, as in {"Temp": 55}.')
    factors = experiment.region.factors
    if (candidates := experiment.candidates) and candidates.heading in hold:
        row = candidates.values_of(hold[candidates.heading])
        others = {name: value for name, value in hold.items() if name != candidates.heading}
        hold = {factor.name: row[factor.name] for factor in factors if factor.name in row} | others
    values = {}
    for name, value in hold.items():
        place = place_of(name, factors)
        factor = factors[place]
        mend = "Hold it within its range, or widen that first."
        table = checked_table([[value]], [factor], lambda *_, n=name: f"“{n}”", near=0, mend=mend)
        values[place] = float(numeric_values(table, [factor])[0, 0])
    if len(values) == len(factors):
        raise InputError("Every factor is held, which leaves nothing to choose: free one.")
    return values


def held_levels(experiment: Experiment, hold: Mapping[str, Any]) -> dict[str, Level]:
    """The same by the factors' names, and with a category as its label."""
    levels: dict[str, Level] = {}
    for place, value in held_places(experiment, hold).items():
        factor = experiment.region.factors[place]
        levels[factor.name] = (factor.levels or ())[int(value)] if factor.is_category else value
    return levels


def held_objective(
    fits: Fits, models: Mapping[str, ResponseModel], hold: Mapping[str, Any]
) -> Objective:
    free = fits.objective(models, fits.goals)
    if not (held := held_places(fits.experiment, hold)):
        return free
    return fits.memory.recall(
        ("held", free, held), lambda: objective_of(free.models, free.goals, free.success, held)
    )
