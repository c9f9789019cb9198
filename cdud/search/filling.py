"""One search in real units, in a box or a region: for new runs, or to move old ones."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.array_types import Floats, Ints
from ..core.criteria import CRITERIA, centred, squared_discrepancy, uncentred
from ..core.progress import core_count
from ..core.regions.problem import Problem, even_columns
from ..core.search import SearchOutcome
from ..errors import InputError
from ..experiment.blocks import blocks_of
from ..experiment.record import Batch, Experiment, Origin, Search
from ..experiment.search_config import SearchConfig
from ..formatting import listing
from ..space.cube import column_of, numeric_values, real_table, table_of, unit_points
from ..space.factor import Factor
from ..space.region import MAX_RULED_RUNS, Region
from ..space.survey import survey_of
from .allotting import allot, allot_to_blocks
from .measures import frame_of, is_regional
from .plans import plan_for
from .regional import RegionalSearch
from .restarts import Controls, run_restarts, run_tasks
from .unit_cube import descend_from

REGIONAL_RESTARTS = 2


class NewBatch(NamedTuple):
    """Ready for an action to put into an experiment."""

    settings: pd.DataFrame
    batch: Batch
    blocks: list[int] | None = None  # of each run, from 0


class SetUps(NamedTuple):
    """What new runs must keep to, where some factors are hard to change."""

    blocks: Ints  # of each run
    leaders: Floats  # (blocks, s) in real units: a feasible run with each block's hard settings


def moved(experiment: Experiment, config: SearchConfig, controls: Controls) -> NewBatch:
    region = experiment.region
    factors = region.stated
    start = unit_points(
        real_table(unit_points(experiment.rows.settings, factors), factors), factors
    )
    check_regional(len(start), region, config)
    blocks = np.unique(blocks_of(experiment), return_inverse=True)[1] if region.hard else None
    if not is_regional(region):
        problem = _problem(start, region, config, len(start), blocks)
        outcome = descend_from(problem, config, controls)
        if _obeys(
            new_batch := _new_batch(*outcome, start[:0], factors, config, Origin.POLISHED), region
        ):
            return new_batch
    frame = frame_of(region, config.criterion)
    ruled = frame.survey.nearest(start[:, frame.survey.columns])
    task = RegionalSearch(frame, frame.u_of(start), len(start), config.effort, ruled, blocks=blocks)
    return _in_region(task, 1, config, controls, Origin.POLISHED)


def centre(region: Region) -> pd.DataFrame:
    """Each factor's middle setting or median, or first category; under rules, the centroid."""
    middle = np.array([[0.0 if f.is_category else 0.5 - 1e-14 for f in region.factors]])
    if not is_regional(region):
        return real_table(middle, region.stated)
    survey = survey_of(region)
    values = region.values(middle)
    values[:, survey.columns] = survey.nearest(survey.cloud.mean(axis=0)[None])
    return table_of(values, region.stated)


def check_regional(n: int, region: Region, config: SearchConfig) -> None:
    """What a search under constraints cannot do is refused before any work."""
    if not region.is_confined:
        return
    if n > MAX_RULED_RUNS:
        raise InputError(
            f"With constraints or a list the limit is {MAX_RULED_RUNS} runs in all, not {n}."
        )
    unfit = []
    if config.method not in ("auto", "exact"):
        unfit.append(f"method {config.method}")
    if config.schedule == "paper":
        unfit.append("schedule paper")
    if config.keep_strata is True:
        unfit.append("keep_strata")
    unfit += [name for name in ("tolerance", "max_epochs") if getattr(config, name) is not None]
    if unfit:
        raise InputError(
            f"A design under constraints has a search of its own, to which {listing(unfit)} "
            f"{'does' if len(unfit) == 1 else 'do'} not apply. Go back to the default, or "
            f"drop the {'rules' if region.rules else 'list'}."
        )


def _obeys(new_batch: NewBatch, region: Region) -> bool:
    return (
        not region.rules
        or not region.breaches(numeric_values(new_batch.settings, region.factors)).any()
    )


def _in_region(
    task: RegionalSearch, restarts: int, config: SearchConfig, controls: Controls, origin: Origin
) -> NewBatch:
    _ = task.frame.aim, task.frame.judge  # made once, and not by each restart
    outcome, stopped = run_tasks(task, config.seed, restarts, min(restarts, core_count()), controls)
    table = table_of(outcome.best.u, task.frame.survey.region.stated)
    task.frame.survey.region.check(numeric_values(table, task.frame.survey.region.factors))
    fixed = task.u.shape[1] - task.movable
    return NewBatch(
        table, Batch(origin, _search(outcome, outcome.best.value, stopped, fixed, config))
    )


def _problem(
    x: Floats, region: Region, config: SearchConfig, movable: int, blocks: Ints | None
) -> Problem:
    """With `blocks`, the factors that are hard to change stay as they are in x."""
    frozen = () if blocks is None else tuple(region.hard)
    columns = [column_of(factor, len(x)) for factor in region.factors]
    for k in frozen:
        columns[k] = columns[k]._replace(balanced=True)
    criterion = CRITERIA[config.criterion]
    keep_strata = config.keep_strata is True
    problem = Problem.at(centred(x), columns, criterion, movable=movable, keep_strata=keep_strata)
    return replace(problem, frozen=frozen, blocks=blocks)


def _start(fixed: Floats, n: int, region: Region, seed: int, set_ups: SetUps | None) -> Floats:
    """The new runs, and then the fixed ones. A search shuffles no start that has frozen columns."""
    columns = [column_of(factor, n + len(fixed)) for factor in region.factors]
    start = uncentred(even_columns(n, columns, fixed))
    if set_ups:
        start[:n] = np.random.default_rng([seed, 2]).permuted(start[:n], axis=0)
        start[:n, region.hard] = region.positions(set_ups.leaders[set_ups.blocks])[:, region.hard]
    return start


def fill(
    fixed: Floats,
    n: int,
    region: Region,
    config: SearchConfig,
    controls: Controls,
    origin: Origin,
    set_ups: SetUps | None = None,
) -> NewBatch:
    check_regional(n + len(fixed), region, config)
    factors = region.stated
    start = _start(fixed, n, region, config.seed, set_ups)
    blocks = set_ups.blocks if set_ups else None
    if not is_regional(region):
        problem = _problem(start, region, config, n, blocks)
        plan, restarts = plan_for(config, problem)
        outcome = run_restarts(problem, plan, config.seed, restarts, controls)
        # Rules that seemed to exclude nothing may yet cut off a small corner.
        if _obeys(new_batch := _new_batch(*outcome, fixed, factors, config, origin), region):
            return new_batch
    frame = frame_of(region, config.criterion)
    survey = frame.survey
    allotment = None
    if set_ups and survey.part.hard:
        leaders = set_ups.leaders[:, survey.columns]
        allotment = allot_to_blocks(survey, leaders, set_ups.blocks, config.seed)
    elif region.optional and not region.listed:
        allotment = allot(survey, region.values(fixed)[:, survey.columns], n, config.seed)
    task = RegionalSearch(frame, frame.u_of(start), n, config.effort, None, allotment, blocks)
    return _in_region(task, config.restarts or REGIONAL_RESTARTS, config, controls, origin)


def _new_batch(
    outcome: SearchOutcome,
    stopped: bool,
    fixed: Floats,
    factors: Sequence[Factor],
    config: SearchConfig,
    origin: Origin,
) -> NewBatch:
    searched = np.roll(
        uncentred(outcome.best.u), len(fixed), axis=0
    )  # the core keeps fixed runs last
    table = real_table(searched[len(fixed) :], factors)
    points = np.vstack([fixed, unit_points(table, factors)])
    value = outcome.best.value
    if (
        np.abs(points - searched).max() > 1e-11
    ):  # a narrow range lost digits on its way to real units
        value = squared_discrepancy(centred(points), CRITERIA[config.criterion])
    return NewBatch(table, Batch(origin, _search(outcome, value, stopped, len(fixed), config)))


def _search(
    outcome: SearchOutcome, value: float, stopped: bool, fixed: int, config: SearchConfig
) -> Search:
    return Search(
        config=config,
        squared_discrepancy=value,
        start_discrepancy=outcome.lattice_value,
        trace=tuple(outcome.trace),
        snapshots=tuple(s._replace(points=np.roll(s.points, fixed, 0)) for s in outcome.snapshots),
        stopped=stopped,
        strata=config.keep_strata is True,
        faults=outcome.faults,
    )
