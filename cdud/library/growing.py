"""One more batch, from a program's arguments: for the functions and a Design's methods alike."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Any

from ..core.progress import Watcher
from ..errors import InputError, flag, whole_number
from ..experiment import actions
from ..experiment.record import Experiment
from ..experiment.settings import Settings
from ..search import batches
from ..search.restarts import Cancel, Controls, Progress


def watcher_of(progress: Callable[[float], object] | None, cancel: Cancel | None) -> Watcher:
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function of one argument.")
    return Watcher(progress or (lambda fraction: None), Controls(cancel=cancel).stop_signal())


def extended(
    experiment: Experiment,
    n_new: Any,
    settings: Settings,
    progress: Callable[[Progress], object] | None,
    cancel: Cancel | None,
    executor: Executor | None,
) -> Experiment:
    count = whole_number("The number of new runs", n_new, 1)
    controls = Controls(progress, cancel, executor, settings.time_limit)
    return actions.add_batch(experiment, *batches.next_batch(experiment, count, settings, controls))


def suggested(
    experiment: Experiment, goals: Any, noisy: Any, log: Any, watcher: Watcher, **wish: Any
) -> Experiment:
    """`wish` is the fields of a Wish."""
    from ..advice.next_runs import Wish, suggested_batch  # SciPy would slow every start-up

    goals, log = (list(x) if isinstance(x, Iterator) else x for x in (goals, log))
    experiment = actions.with_named(experiment, goals, log)
    wish |= {
        "hold": {} if wish["hold"] is None else wish["hold"],
        "trade_off": flag("trade_off", wish["trade_off"]),
    }
    found = suggested_batch(
        actions.overridden(experiment, goals, noisy, log), Wish(**wish), watcher
    )
    return actions.add_batch(experiment, *found)
