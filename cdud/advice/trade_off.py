"""The predicted front of several goals, as a table to choose from."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..core.progress import Watcher
from ..formatting import chance_text
from ..modeling.optimisation.pareto import ParetoFront, check_aims
from ..space.cube import table_of
from .findings import bands, setting_texts
from .fits import Fits
from .holds import held_objective


def front_of(fits: Fits, watcher: Watcher, hold: Mapping[str, Any] | None = None) -> ParetoFront:
    check_aims(goals := fits.goals)
    objective = held_objective(fits, fits.models(list(goals), watcher.part(0, 0.7)), hold or {})
    return fits.memory.recall(
        ("front", objective), lambda: ParetoFront.of(objective, watcher.part(0.7, 1))
    )


def point_texts(front: ParetoFront) -> pd.DataFrame:
    """For people: each point's settings, and each response with its band."""
    objective = front.objective
    table = pd.DataFrame([setting_texts(objective.first, run) for run in front.values])
    for model in objective.models.values():
        table[f"Predicted {model.response.label}"] = bands(model, front.values)
    if objective.success:
        table["Chance of success"] = [*map(chance_text, objective.chance(front.values))]
    return table


def front_table(front: ParetoFront) -> pd.DataFrame:
    """Each point's settings, and for each response the columns of its prediction."""
    objective = front.objective
    parts = [table_of(front.values, objective.first.experiment.factors)]
    parts += [
        m.predict(front.values).add_prefix(f"{name} ") for name, m in objective.models.items()
    ]
    if objective.success:
        parts.append(pd.DataFrame({"success": objective.chance(front.values)}))
    return pd.concat(parts, axis=1)
