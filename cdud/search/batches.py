"""Searches in real units: a first batch, a further one, or better places for the runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.criteria import CRITERIA, centred, squared_discrepancy, uncentred
from ..core.jit import Floats
from ..core.regions.problem import Problem, even_columns
from ..core.search import Outcome
from ..experiment.actions import check_room
from ..experiment.record import EXTENDED, GENERATED, POLISHED, Batch, Experiment, Search
from ..experiment.settings import Settings
from ..space.cube import column_of, real_table, unit_points
from ..space.factor import Factor
from ..space.fit import inside
from .plans import plan_for
from .restarts import Controls, run_restarts
from .unit_cube import descend_from


class Found(NamedTuple):
    """Ready for an action to put into an experiment."""

    settings: pd.DataFrame
    batch: Batch


def first_batch(n: int, factors: Sequence[Factor], settings: Settings, controls: Controls) -> Found:
    return _fill(np.empty((0, len(factors))), n, factors, settings, controls, GENERATED)


def next_batch(experiment: Experiment, n: int, settings: Settings, controls: Controls) -> Found:
    """Runs far outside the present ranges cover none of them, so they take no part."""
    check_room(experiment, n)
    table, factors = experiment.rows.settings, experiment.factors
    fixed = unit_points(table[inside(table, factors)], factors)
    return _fill(fixed, n, factors, settings, controls, EXTENDED)


def polished(experiment: Experiment, settings: Settings, controls: Controls) -> Found:
    factors = experiment.factors
    start = unit_points(
        real_table(unit_points(experiment.rows.settings, factors), factors), factors
    )
    outcome = descend_from(_problem(start, factors, settings, len(start)), settings, controls)
    return _found(*outcome, start[:0], factors, settings, POLISHED)


def _problem(x: Floats, factors: Sequence[Factor], settings: Settings, movable: int) -> Problem:
    columns = [column_of(factor, len(x)) for factor in factors]
    criterion, keep_strata = CRITERIA[settings.criterion], settings.keep_strata
    return Problem.at(centred(x), columns, criterion, movable=movable, keep_strata=keep_strata)


def _fill(
    fixed: Floats, n: int, factors: Sequence[Factor], settings: Settings, controls: Controls,
    origin: str,
) -> Found:  # fmt: skip
    columns = [column_of(factor, n + len(fixed)) for factor in factors]
    problem = _problem(uncentred(even_columns(n, columns, fixed)), factors, settings, n)
    plan, restarts = plan_for(settings, problem)
    outcome = run_restarts(problem, plan, settings.seed, restarts, controls)
    return _found(*outcome, fixed, factors, settings, origin)


def _found(
    outcome: Outcome, stopped: bool, fixed: Floats, factors: Sequence[Factor], settings: Settings,
    origin: str,
) -> Found:  # fmt: skip
    found = np.roll(uncentred(outcome.best.u), len(fixed), axis=0)  # the core keeps fixed runs last
    table = real_table(found[len(fixed) :], factors)
    points, value = np.vstack([fixed, unit_points(table, factors)]), outcome.best.value
    if np.abs(points - found).max() > 1e-11:  # a narrow range lost digits on its way to real units
        value = squared_discrepancy(centred(points), CRITERIA[settings.criterion])
    search = Search(
        settings=settings,
        squared_discrepancy=value,
        start_discrepancy=outcome.lattice_value,
        trace=tuple(outcome.trace),
        snapshots=tuple(
            shot._replace(points=np.roll(shot.points, len(fixed), 0)) for shot in outcome.snapshots
        ),
        stopped=stopped,
    )
    return Found(table, Batch(origin, search))
