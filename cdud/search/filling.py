"""One search in real units, in a box or a region: for new runs, or to move old ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.array_types import Floats
from ..core.criteria import CRITERIA, centred, squared_discrepancy, uncentred
from ..core.progress import core_count
from ..core.regions.problem import Problem, even_columns
from ..core.search import Outcome
from ..errors import InputError
from ..experiment.record import Batch, Experiment, Origin, Search
from ..experiment.search_config import Settings
from ..formatting import listing
from ..space.cube import column_of, numeric_values, real_table, table_of, unit_points
from ..space.factor import Factor, varied
from ..space.region import MAX_RULED_RUNS, Region
from .allotting import allot
from .measures import frame_of, is_regional
from .plans import plan_for
from .regional import RegionalSearch
from .restarts import Controls, run_restarts, run_tasks
from .unit_cube import descend_from

REGIONAL_RESTARTS = 2


class Found(NamedTuple):
    """Ready for an action to put into an experiment."""

    settings: pd.DataFrame
    batch: Batch
    blocks: list[int] | None = None  # of each run, from 0


def moved(experiment: Experiment, settings: Settings, controls: Controls) -> Found:
    region = experiment.region
    factors = region.stated
    start = unit_points(
        real_table(unit_points(experiment.rows.settings, factors), factors), factors
    )
    check_regional(len(start), region, settings)
    if not is_regional(region):
        outcome = descend_from(_problem(start, factors, settings, len(start)), settings, controls)
        if _obeys(found := _found(*outcome, start[:0], factors, settings, Origin.POLISHED), region):
            return found
    frame = frame_of(region, settings.criterion)
    ruled = frame.survey.nearest(start[:, frame.survey.columns])
    task = RegionalSearch(frame, frame.u_of(start), len(start), settings.effort, ruled)
    return _in_region(task, 1, settings, controls, Origin.POLISHED)


def check_regional(n: int, region: Region, settings: Settings) -> None:
    """What a search under constraints cannot do is refused before any work."""
    if not region.rules:
        return
    if n > MAX_RULED_RUNS:
        raise InputError(f"With constraints the limit is {MAX_RULED_RUNS} runs in all, not {n}.")
    unfit = []
    if settings.method not in ("auto", "exact"):
        unfit.append(f"method {settings.method}")
    if settings.schedule == "paper":
        unfit.append("schedule paper")
    if settings.keep_strata is True:
        unfit.append("keep_strata")
    unfit += [name for name in ("tolerance", "max_epochs") if getattr(settings, name) is not None]
    if unfit:
        raise InputError(
            f"A design under constraints has a search of its own, to which {listing(unfit)} "
            f"{'does' if len(unfit) == 1 else 'do'} not apply. Go back to the default, or "
            "drop the rules."
        )


def _obeys(found: Found, region: Region) -> bool:
    return (
        not region.rules
        or not region.breaches(numeric_values(found.settings, region.factors)).any()
    )


def _in_region(
    task: RegionalSearch, restarts: int, settings: Settings, controls: Controls, origin: Origin
) -> Found:
    _ = task.frame.aim, task.frame.judge  # made once, and not by each restart
    outcome, stopped = run_tasks(
        task, settings.seed, restarts, min(restarts, core_count()), controls
    )
    table = table_of(outcome.best.u, task.frame.survey.region.stated)
    task.frame.survey.region.check(numeric_values(table, task.frame.survey.region.factors))
    fixed = task.u.shape[1] - task.movable
    return Found(
        table, Batch(origin, _search(outcome, outcome.best.value, stopped, fixed, settings))
    )


def _problem(x: Floats, factors: Sequence[Factor], settings: Settings, movable: int) -> Problem:
    columns = [column_of(factor, len(x)) for factor in varied(factors)]
    criterion, keep_strata = CRITERIA[settings.criterion], settings.keep_strata is True
    return Problem.at(centred(x), columns, criterion, movable=movable, keep_strata=keep_strata)


def fill(
    fixed: Floats, n: int, region: Region, settings: Settings, controls: Controls, origin: Origin
) -> Found:
    check_regional(n + len(fixed), region, settings)
    factors = region.stated
    start = uncentred(
        even_columns(n, [column_of(factor, n + len(fixed)) for factor in region.factors], fixed)
    )
    if not is_regional(region):
        problem = _problem(start, factors, settings, n)
        plan, restarts = plan_for(settings, problem)
        outcome = run_restarts(problem, plan, settings.seed, restarts, controls)
        # Rules that seemed to exclude nothing may yet cut off a small corner.
        if _obeys(found := _found(*outcome, fixed, factors, settings, origin), region):
            return found
    frame = frame_of(region, settings.criterion)
    allotment = None
    if region.optional:
        earlier = region.values(fixed)[:, frame.survey.columns]
        allotment = allot(frame.survey, earlier, n, settings.seed)
    task = RegionalSearch(frame, frame.u_of(start), n, settings.effort, allotment=allotment)
    return _in_region(task, settings.restarts or REGIONAL_RESTARTS, settings, controls, origin)


def _found(
    outcome: Outcome,
    stopped: bool,
    fixed: Floats,
    factors: Sequence[Factor],
    settings: Settings,
    origin: Origin,
) -> Found:
    found = np.roll(uncentred(outcome.best.u), len(fixed), axis=0)  # the core keeps fixed runs last
    table = real_table(found[len(fixed) :], factors)
    points, value = np.vstack([fixed, unit_points(table, factors)]), outcome.best.value
    if np.abs(points - found).max() > 1e-11:  # a narrow range lost digits on its way to real units
        value = squared_discrepancy(centred(points), CRITERIA[settings.criterion])
    return Found(table, Batch(origin, _search(outcome, value, stopped, len(fixed), settings)))


def _search(
    outcome: Outcome, value: float, stopped: bool, fixed: int, settings: Settings
) -> Search:
    return Search(
        settings=settings,
        squared_discrepancy=value,
        start_discrepancy=outcome.lattice_value,
        trace=tuple(outcome.trace),
        snapshots=tuple(s._replace(points=np.roll(s.points, fixed, 0)) for s in outcome.snapshots),
        stopped=stopped,
        strata=settings.keep_strata is True,
        faults=outcome.faults,
    )
