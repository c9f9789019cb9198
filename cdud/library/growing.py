"""One more batch, from a program's arguments: for the functions and a Design's methods alike."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Any

from ..core.progress import UNWATCHED, Watcher
from ..errors import InputError, flag, whole_number
from ..experiment import actions
from ..experiment.record import Experiment
from ..experiment.search_config import SearchConfig
from ..search import batches
from ..search.restarts import Cancel, Controls, Progress
from ..space.cube import numeric_values
from .frames import settings_in


def watcher_of(progress: Callable[[float], object] | None, cancel: Cancel | None) -> Watcher:
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function of one argument.")
    return Watcher(progress or (lambda fraction: None), Controls(cancel=cancel).stop_signal())


def extended(
    experiment: Experiment,
    n_new: Any,
    config: SearchConfig,
    progress: Callable[[Progress], object] | None,
    cancel: Cancel | None,
    executor: Executor | None,
) -> Experiment:
    count = whole_number("The number of new runs", n_new, 1)
    controls = Controls(progress, cancel, executor, config.time_limit)
    return actions.add_batch(experiment, *batches.next_batch(experiment, count, config, controls))


def suggested(
    experiment: Experiment, goals: Any, noisy: Any, log: Any, watcher: Watcher, **request: Any
) -> Experiment:
    """`request` is the fields of a Wish."""
    from ..advice.next_runs import BatchRequest, suggested_batch  # SciPy would slow every start-up

    goals, log = (list(x) if isinstance(x, Iterator) else x for x in (goals, log))
    experiment = actions.with_named(experiment, goals, log)
    request |= {
        "hold": {} if request["hold"] is None else request["hold"],
        "trade_off": flag("trade_off", request["trade_off"]),
    }
    new_batch = suggested_batch(
        actions.overridden(experiment, goals, noisy, log), BatchRequest(**request), watcher
    )
    return actions.add_batch(experiment, *new_batch)


def with_confirmation(experiment: Experiment, n: Any, at: Any, seed: Any) -> Experiment:
    from ..advice import confirming, findings, next_runs

    aimed = next_runs.modelled_goals(experiment)
    names = aimed or (experiment.modelled_results() if at is not None else [])
    if not names:
        raise InputError(
            "To confirm the best setting, a response needs a goal, and results enough for a model."
        )
    models = next_runs.fitted(experiment, names, whole_number("seed", seed, 0), UNWATCHED)
    count = (
        confirming.usual_count(models)
        if n is None
        else whole_number("n", n, 1, confirming.MOST_RUNS)
    )
    if at is None:
        values = findings.objective_of(
            models, {name: experiment.goals[name] for name in aimed}
        ).best_setting
    else:
        table = settings_in(at, experiment.factors, experiment.region.factors)
        if len(table) != 1:
            raise InputError(f"at must be one setting, not {len(table)}.")
        values = numeric_values(table, experiment.factors)[0]
    return actions.add_batch(experiment, *confirming.confirmation_batch(models, values, count))
