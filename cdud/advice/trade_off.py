"""The predicted front of several goals, as a table to choose from."""

import pandas as pd

from ..core.progress import Watcher
from ..experiment.record import Experiment
from ..formatting import chance_text
from ..modeling.optimisation.pareto import Front, check_aims
from ..space.cube import table_of
from .findings import bands, outlook_of, setting_texts
from .next_runs import fitted, modelled_goals


def front_of(experiment: Experiment, seed: int, watcher: Watcher) -> Front:
    goals = {name: experiment.goals[name] for name in modelled_goals(experiment)}
    check_aims(goals)
    models = fitted(experiment, list(goals), seed, watcher.part(0, 0.7))
    return Front.of(outlook_of(models, goals), watcher.part(0.7, 1))


def point_texts(front: Front) -> pd.DataFrame:
    """For people: each point's settings, and each response with its band."""
    outlook = front.outlook
    table = pd.DataFrame([setting_texts(outlook.first, run) for run in front.values])
    for model in outlook.models.values():
        table[f"Predicted {model.response.label}"] = bands(model, front.values)
    if outlook.success:
        table["Chance of success"] = [*map(chance_text, outlook.chance(front.values))]
    return table


def front_table(front: Front) -> pd.DataFrame:
    """Each point's settings, and for each response the columns of its prediction."""
    outlook = front.outlook
    parts = [table_of(front.values, outlook.first.experiment.factors)]
    parts += [m.predict(front.values).add_prefix(f"{name} ") for name, m in outlook.models.items()]
    if outlook.success:
        parts.append(pd.DataFrame({"success": outlook.chance(front.values)}))
    return pd.concat(parts, axis=1)
