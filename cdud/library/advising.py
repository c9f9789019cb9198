"""From models to the next batch: by the results if they can be trusted, or else to fill space."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..core.progress import Watcher
from ..errors import InputError, quoted, whole_number
from ..experiment.actions import check_room
from ..experiment.goals import Goal
from ..experiment.record import SUGGESTED, Advice, Batch, Experiment
from ..experiment.rows import RESULT
from ..experiment.settings import Settings
from ..modeling.model import ResponseModel
from ..modeling.suggestion import Outlook, next_runs
from ..search import batches
from ..search.restarts import Controls
from ..space.cube import numeric_values, table_of

MAX_SUGGESTED = 100


def check_count(experiment: Experiment, count: int) -> int:
    check_room(
        experiment, count := whole_number("The number of suggested runs", count, 1, MAX_SUGGESTED)
    )
    return count


def fitted(
    experiment: Experiment, names: Sequence[str], noisy: bool, logs: Sequence[str], seed: int,
    watcher: Watcher,
) -> dict[str, ResponseModel]:  # fmt: skip
    return {
        name: ResponseModel(
            experiment, name, noisy=noisy, log=name in logs, seed=seed,
            watcher=watcher.part(k / len(names), (k + 1) / len(names)),
        )
        for k, name in enumerate(names)
    }  # fmt: skip


def suggested_batch(
    experiment: Experiment, count: int, goals: Mapping[str, Goal], noisy: bool, logs: Sequence[str],
    seed: int, watcher: Watcher,
) -> batches.Found:  # fmt: skip
    count, results = check_count(experiment, count), experiment.rows.results
    if unknown := [str(name) for name in (*goals, *logs) if name not in results]:
        raise InputError(
            f"The runs have no response {quoted(unknown)}. They have "
            f"{quoted(list(results.columns), 10) or 'none'}."
        )
    ready = experiment.modelled_results()
    varied = [name for name in goals if name in ready and results[name].nunique() > 1]
    models = fitted(experiment, varied, noisy, logs, seed, watcher.part(0, 0.4))
    poor = [name for name in goals if name not in models or models[name].verdict.grade == "poor"]
    notes = [note for model in models.values() for note in model.notes]
    if len(poor) == len(goals):
        notes.insert(
            0,
            f"The model of {quoted(poor)} is too poor to trust, or has too few results, so "
            "these runs fill the gaps instead.",
        )
        rest = watcher.part(0.4, 1)
        controls = Controls(lambda news: rest.report(news.fraction), watcher.stopped)
        table, batch = batches.next_batch(experiment, count, Settings(seed=seed), controls)
        watcher.check()
    else:
        notes += [
            f"The model of {quoted(poor)} is too poor to trust, so check "
            f"{'it' if len(poor) == 1 else 'them'} in each new run."
        ] * bool(poor)
        every = numeric_values(experiment.rows.settings, experiment.factors)
        done = np.array(experiment.rows.filled(RESULT))
        placed = np.isfinite(next(iter(models.values())).at(every)).all(axis=1)
        outlook = Outlook(models, {name: goals[name] for name in models})
        values = next_runs(
            outlook, every[~done & placed], every[done], count, seed, watcher.part(0.4, 1)
        )
        table, batch = table_of(values, experiment.factors), Batch()
    values = numeric_values(table, experiment.factors)
    predictions = {
        name: tuple(
            map(tuple, model.predict(values)[["predicted", "low", "high"]].to_numpy().tolist())
        )
        for name, model in models.items()
    }
    advice = Advice(
        goals=goals,
        noisy=noisy,
        logs=tuple(logs),
        seed=seed,
        predictions=predictions,
        notes=tuple(notes),
    )
    return batches.Found(table, replace(batch, origin=SUGGESTED, advice=advice))
