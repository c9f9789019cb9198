"""The predicted front of several goals."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..core.progress import Watcher
from ..modeling.optimisation.pareto import ParetoFront, check_aims
from ..space.cube import table_of
from .fits import Fits
from .holds import held_objective


def front_of(fits: Fits, watcher: Watcher, hold: Mapping[str, Any] | None = None) -> ParetoFront:
    check_aims(goals := fits.goals)
    objective = held_objective(fits, fits.models(list(goals), watcher.part(0, 0.7)), hold or {})
    return fits.memory.recall(
        ("front", objective), lambda: ParetoFront.of(objective, watcher.part(0.7, 1))
    )


def front_table(front: ParetoFront) -> pd.DataFrame:
    """Each point's settings, and for each response the columns of its prediction."""
    objective = front.objective
    experiment = objective.first.experiment
    parts = [experiment.with_names(table_of(front.values, experiment.factors))]
    parts += [
        m.predict(front.values).add_prefix(f"{name} ") for name, m in objective.models.items()
    ]
    if objective.success:
        parts.append(pd.DataFrame({"success": objective.chance(front.values)}))
    return pd.concat(parts, axis=1)
