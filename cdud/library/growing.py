"""One more batch, from a program's arguments: for the functions and a Design's methods alike."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..core.progress import Watcher
from ..errors import InputError, flag, whole_number
from ..experiment import actions
from ..experiment.blocks import further_blocks
from ..experiment.record import Advice, Experiment
from ..experiment.search_config import SearchConfig
from ..search import batches
from ..search.restarts import Cancel, Controls, Progress
from ..space.cube import numeric_values
from .frames import settings_in

if TYPE_CHECKING:
    from ..decisions.fits import Fits


def extended(
    experiment: Experiment,
    n_new: Any,
    options: Mapping[str, Any],
    progress: Callable[[Progress], object] | None,
    cancel: Cancel | None,
    executor: Executor | None,
) -> Experiment:
    count = whole_number("The number of new runs", n_new, 1)
    config = SearchConfig.checked(**{"blocks": further_blocks(experiment, count), **options})
    controls = Controls(progress, cancel, executor, config.time_limit)
    return actions.add_batch(experiment, *batches.next_batch(experiment, count, config, controls))


def suggested(
    fits: "Fits",
    n_new: Any,
    goals: Any,
    noisy: Any,
    log: Any,
    hold: Any,
    trade_off: Any,
    watcher: Watcher,
) -> Experiment:
    from ..advice.next_runs import suggested_batch
    from ..decisions.next_runs import BatchRequest  # SciPy would slow every start-up

    goals, log = (list(x) if isinstance(x, Iterator) else x for x in (goals, log))
    experiment = actions.with_named(fits.experiment, goals, log)
    request = BatchRequest(n_new, {} if hold is None else hold, flag("trade_off", trade_off))
    asked = replace(fits, experiment=actions.overridden(experiment, goals, noisy, log))
    return actions.add_batch(experiment, *suggested_batch(asked, request, watcher))


def with_confirmation(fits: "Fits", n: Any, at: Any, goals: Any) -> Experiment:
    from ..decisions import confirming
    from ..decisions.best import Best

    goals = list(goals) if isinstance(goals, Iterator) else goals
    experiment = actions.with_named(fits.experiment, goals)
    fits = replace(fits, experiment=actions.overridden(experiment, goals))
    names = list(fits.goals) or (experiment.modelled_results() if at is not None else [])
    if not names:
        raise InputError(
            "To confirm the best setting, a response needs a goal, and results enough for a model."
        )
    models = fits.models(names)
    count = confirming.usual_count(models) if n is None else n
    count = whole_number("n", count, 1, confirming.MOST_RUNS)
    if at is None:
        values = Best.of(fits, models, fits.goals).values
    else:
        table = settings_in(at, experiment, experiment.region.factors)
        if len(table) != 1:
            raise InputError(f"at must be one setting, not {len(table)}.")
        values = numeric_values(table, experiment.factors)[0]
    new_batch = confirming.confirmation_batch(fits.experiment, models, values, count, fits.seed)
    return actions.add_batch(experiment, *new_batch)


def prediction_frame(advice: Advice | None, first_row: int) -> pd.DataFrame:
    columns = {
        (name, what): [row[k] for row in rows]
        for name, rows in (advice.predictions if advice else {}).items()
        for k, what in enumerate(("predicted", "low", "high"))
    }
    table = pd.DataFrame(columns)
    return table.set_axis(table.index + first_row)


def reason_frame(advice: Advice | None, first_row: int) -> pd.DataFrame:
    table = pd.DataFrame({"reason": [str(reason) for reason in advice.reasons] if advice else []})
    if advice and advice.chances:
        table["success"] = pd.Series(advice.chances)
    return table.set_axis(table.index + first_row)
