"""The predicted front of several goals, as a table to choose from."""

import pandas as pd

from ..formatting import chance_text
from ..modeling.optimisation.pareto import ParetoFront
from .findings import bands
from .setting_words import row_name, setting_texts


def point_texts(front: ParetoFront) -> pd.DataFrame:
    """For people: each point's settings, and each response with its band."""
    objective = front.objective
    table = pd.DataFrame([setting_texts(objective.first, run) for run in front.values])
    if (candidates := objective.first.experiment.candidates) and candidates.heading:
        names = [row_name(objective.first, run) for run in front.values]
        table.insert(0, candidates.heading, names)
    for model in objective.models.values():
        table[f"Predicted {model.response.label}"] = bands(model, front.values)
    if objective.success:
        table["Chance of success"] = [*map(chance_text, objective.chance(front.values))]
    return table
