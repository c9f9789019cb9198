"""From models to the next batch: by the results if they can be trusted, or else to fill space."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from ..core.progress import Watcher
from ..errors import InputError, counted, quoted, whole_number
from ..experiment.actions import add_batch, check_room
from ..experiment.goals import Aim, Goal
from ..experiment.record import Advice, Batch, Experiment, Origin
from ..experiment.rows import Role
from ..experiment.settings import Settings
from ..modeling.model import ResponseModel, Warp
from ..modeling.suggestion import Outlook, next_runs
from ..search import batches
from ..search.restarts import Controls
from ..space.cube import numeric_values, table_of

MAX_SUGGESTED = 100
STANDING_OUT = 4.5  # robust standard deviations from the median result


def check_count(experiment: Experiment, count: int) -> int:
    check_room(
        experiment, count := whole_number("The number of suggested runs", count, 1, MAX_SUGGESTED)
    )
    return count


def check_responses(experiment: Experiment, names: Sequence[str]) -> None:
    known = list(experiment.rows.results.columns)
    if unknown := [str(name) for name in names if name not in known]:
        raise InputError(
            f"The runs have no response {quoted(unknown)}. They have {quoted(known, 10) or 'none'}."
        )


def fitted(
    experiment: Experiment,
    names: Sequence[str],
    noisy: bool,
    logs: Sequence[str],
    seed: int,
    watcher: Watcher,
) -> dict[str, ResponseModel]:
    return {
        name: ResponseModel(
            experiment,
            name,
            noisy=noisy,
            log=name in logs,
            seed=seed,
            watcher=watcher.part(k / len(names), (k + 1) / len(names)),
        )
        for k, name in enumerate(names)
    }


def _for_searching(model: ResponseModel, goal: Goal, seed: int, watcher: Watcher) -> ResponseModel:
    """A few very bad results can drown the differences among the good; a warp restores them."""
    side = {Aim.MIN: 1.0, Aim.MAX: -1.0}.get(goal.kind, 0.0)
    y = side * model.observed
    if model.log or y.mean() <= np.median(y):
        return model
    if (gap := np.quantile(y, 0.4) - y.min()) <= 0:
        return model
    warp = Warp(side * (y.min() - gap), side)
    warped = ResponseModel(
        model.experiment, model.name, noisy=model.noisy, seed=seed, watcher=watcher, warp=warp
    )
    return max(model, warped, key=lambda one: one.evidence)


def _by_models(outlook: Outlook, count: int, seed: int, watcher: Watcher) -> pd.DataFrame:
    experiment = outlook.first.experiment
    every = numeric_values(experiment.rows.settings, experiment.factors)
    done, placed = (
        np.array(experiment.rows.filled(Role.RESULT)),
        np.isfinite(outlook.first.at(every)).all(axis=1),
    )
    values = next_runs(outlook, every[~done & placed], every[done], count, seed, watcher)
    return table_of(values, experiment.factors)


def _has_a_lead(model: ResponseModel, goal: Goal) -> bool:
    """Whether a poor model still beats none: it has some skill, or a run that noise cannot give."""
    shortfalls = goal.shortfall(model.observed)
    scatter = stats.median_abs_deviation(shortfalls, scale="normal")
    stands_out = np.median(shortfalls) - shortfalls.min() > STANDING_OUT * scatter
    return bool(model.has_some_skill or (stands_out and len(shortfalls) >= 12))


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
    experiment: Experiment,
    count: int,
    goals: Mapping[str, Goal],
    noisy: bool,
    logs: Sequence[str],
    seed: int,
    watcher: Watcher,
) -> batches.Found:
    count, results = check_count(experiment, count), experiment.rows.results
    check_responses(experiment, [*goals, *logs])
    ready = experiment.modelled_results()
    varied = [name for name in goals if name in ready and results[name].nunique() > 1]
    models = fitted(experiment, varied, noisy, logs, seed, watcher.part(0, 0.3))
    searching = {
        name: _for_searching(model, goals[name], seed, watcher.part(0.3, 0.3))
        for name, model in models.items()
    }
    chosen, notes = _shared_out(count, goals, searching)
    tables, batch = [], Batch()
    if chosen:
        outlook = Outlook(searching, {name: goals[name] for name in models})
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
    notes += [note for model in models.values() for note in model.notes]
    advice = Advice(
        goals=goals,
        noisy=noisy,
        logs=tuple(logs),
        seed=seed,
        predictions=predictions,
        notes=tuple(notes),
    )
    return batches.Found(table, replace(batch, origin=Origin.SUGGESTED, advice=advice))
