"""From models to the next batch: by the results if they can be trusted, or else to fill space."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from ..core.progress import Watcher
from ..errors import InputError, counted, quoted, whole_number
from ..experiment.actions import add_batch, check_room
from ..experiment.goals import Goal
from ..experiment.record import Advice, Batch, Experiment, Origin
from ..experiment.settings import Settings
from ..modeling.model import ResponseModel
from ..modeling.suggestion import Outlook, next_runs
from ..search import batches
from ..search.restarts import Controls
from ..space.cube import numeric_values, table_of
from ..space.fit import inside
from . import doubts

MAX_SUGGESTED = 100
STANDING_OUT = 4.5  # robust standard deviations from the median result


def check_count(experiment: Experiment, count: int) -> int:
    check_room(
        experiment, count := whole_number("The number of suggested runs", count, 1, MAX_SUGGESTED)
    )
    return count


def fitted(
    experiment: Experiment, names: Sequence[str], seed: int, watcher: Watcher
) -> dict[str, ResponseModel]:
    parts = (watcher.part(k / len(names), (k + 1) / len(names)) for k in range(len(names)))
    return {
        name: ResponseModel.fit(experiment, name, seed, part)
        for name, part in zip(names, parts, strict=True)
    }


def _by_models(outlook: Outlook, count: int, seed: int, watcher: Watcher) -> pd.DataFrame:
    experiment = outlook.first.experiment
    every = numeric_values(experiment.rows.settings, experiment.factors)
    planned, within = experiment.rows.planned, experiment.counted()
    for factor in experiment.held:  # at another value of it, that is another run
        within &= inside(experiment.rows.settings, [factor])
    values = next_runs(
        outlook, every[planned & within], every[~planned & within], count, seed, watcher
    )
    return table_of(values, experiment.factors)


def _has_a_lead(model: ResponseModel, goal: Goal) -> bool:
    """Whether a poor model still beats none: it has some skill, or a run that noise cannot give."""
    shortfalls = goal.shortfall(model.observed)
    scatter = stats.median_abs_deviation(shortfalls, scale="normal")
    stands_out = np.median(shortfalls) - shortfalls.min() > STANDING_OUT * scatter
    return bool(model.verdict.q2 >= 0.1 or (stands_out and len(shortfalls) >= 12))


def _shared_out(
    count: int, goals: Mapping[str, Goal], models: Mapping[str, ResponseModel]
) -> tuple[int, list[str]]:
    """How many of the runs the models may choose, and why not all."""
    poor = [name for name in goals if name not in models or models[name].verdict.grade == "poor"]
    doubt = f"The model of {quoted(poor)} is too poor to trust"
    if len(poor) < len(goals):
        return count, [f"{doubt}, so check that result in each new run."] if poor else []
    if count > 1 and any(_has_a_lead(model, goals[name]) for name, model in models.items()):
        chosen = count * 3 // 4
        return chosen, [
            f"{doubt}, so it chose only the first {counted(chosen, 'run')}, and the rest "
            "fill the gaps."
        ]
    return 0, [f"{doubt}, or has too few results, so these runs fill the gaps instead."]


def suggested_batch(
    experiment: Experiment, count: int, seed: int, watcher: Watcher
) -> batches.Found:
    """The next runs for the experiment's goals, with what is predicted of them."""
    count, results, goals = (
        check_count(experiment, count),
        experiment.rows.results,
        experiment.goals,
    )
    if not goals:
        raise InputError(
            'No response has a goal. Give one, as in cdud.Response("Yield", goal="max"), '
            'goals={"Yield": "max"} or --goal Yield=max.'
        )
    ready = experiment.modelled_results()
    varied = [name for name in goals if name in ready and results[name].nunique() > 1]
    models = fitted(experiment, varied, seed, watcher.part(0, 0.3))
    chosen, notes = _shared_out(count, goals, models)
    tables, batch = [], Batch()
    if chosen:
        outlook = Outlook(models, {name: goals[name] for name in models})
        tables.append(
            _by_models(outlook, chosen, seed, watcher.part(0.3, 0.3 + 0.7 * chosen / count))
        )
    if chosen < count:
        rest = watcher.part(0.3 + 0.7 * chosen / count, 1)
        controls = Controls(lambda news: rest.report(news.fraction), watcher.stopped)
        so_far = add_batch(experiment, tables[0], batch) if chosen else experiment
        table, batch, _ = batches.next_batch(so_far, count - chosen, Settings(seed=seed), controls)
        tables.append(table)
        watcher.check()
    values = numeric_values(table := pd.concat(tables, ignore_index=True), experiment.factors)
    predictions = {
        name: tuple(
            map(tuple, model.predict(values)[["predicted", "low", "high"]].to_numpy().tolist())
        )
        for name, model in models.items()
    }
    notes += [note for model in models.values() for note in doubts.notes(model)]
    advice = Advice(
        responses=tuple(replace(experiment.responses[n], goal=g.stated) for n, g in goals.items()),
        seed=seed,
        predictions=predictions,
        notes=tuple(dict.fromkeys(notes)),
    )
    return batches.Found(table, replace(batch, origin=Origin.SUGGESTED, advice=advice))
