"""From factors to a Design: a new one, more runs for an old one, or an old one improved."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ..core.criteria import CRITERIA, centred, shuffled_mean, squared_discrepancy, uncentred
from ..core.descents.descent import DESCENTS
from ..core.jit import Floats
from ..core.regions.problem import Problem, even_columns
from ..core.search import Outcome
from ..errors import MAX_RUNS, InputError, one_of, run_count, whole_number
from ..experiment.given_runs import split_runs
from ..experiment.settings import DescentOptions, PaperOptions, Settings
from ..search.plans import plan_for
from ..search.restarts import Cancel, Controls, Progress, run_restarts
from ..search.unit_cube import descend_from, trace_table
from ..space.cube import column_of, even_lattice, real_table, unit_points
from ..space.factor import Factor, checked_factors
from .design import Design


class SearchOptions(PaperOptions, total=False):
    method: str
    effort: str
    seed: int
    criterion: str
    keep_strata: bool
    restarts: int | None
    time_limit: float | None


def generate(
    n: int,
    factors: int | Iterable[Factor],
    *,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    executor: Executor | None = None,
    **options: Unpack[SearchOptions],
) -> Design:
    """A uniform design of n runs. `factors` may be a count, for ranges of 0 to 1.

    The options, all described in docs/api.md: method="auto", effort="standard", seed=0,
    criterion="cd", keep_strata=False, restarts, time_limit, and the paper's parameters.
    """
    n, chosen, settings = run_count(n), checked_factors(factors), Settings.checked(**options)
    controls = Controls(progress, cancel, executor, settings.time_limit)
    return _add_runs(None, n, chosen, settings, controls)


def extend(
    runs: Any,
    factors: int | Iterable[Factor],
    n_new: int,
    *,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    executor: Executor | None = None,
    **options: Unpack[SearchOptions],
) -> Design:
    """`runs`, in real units and unchanged, then n_new more that make the whole most uniform."""
    chosen, settings = checked_factors(factors), Settings.checked(**options)
    table, responses = split_runs(runs, chosen)
    n_new = whole_number("The number of new runs", n_new, 1)
    if len(table) + n_new > MAX_RUNS:
        raise InputError(f"{len(table)} runs and {n_new} more pass the limit of {MAX_RUNS} in all.")
    controls = Controls(progress, cancel, executor, settings.time_limit)
    design = _add_runs(table, n_new, chosen, settings, controls)
    return replace(design, responses=responses.reindex(design.table.index))


def polish(
    runs: Any,
    factors: int | Iterable[Factor],
    *,
    method: str = "exact",
    criterion: str = "cd",
    keep_strata: bool = False,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    **options: Unpack[DescentOptions],
) -> Design:
    """`runs`, in real units, moved to the nearest settings and then improved by a descent."""
    chosen = checked_factors(factors)
    settings = Settings.checked(
        method=one_of("method", method, DESCENTS), criterion=criterion, keep_strata=keep_strata,
        time_limit=time_limit, **options,
    )  # fmt: skip
    given = unit_points(split_runs(runs, chosen)[0], chosen)
    problem = _problem(unit_points(real_table(given, chosen), chosen), chosen, settings, len(given))
    controls = Controls(progress, cancel, None, settings.time_limit)
    return _design(*descend_from(problem, settings, controls), None, chosen, settings)


def _problem(x: Floats, factors: Sequence[Factor], settings: Settings, movable: int) -> Problem:
    columns = [column_of(factor, len(x)) for factor in factors]
    criterion, keep_strata = CRITERIA[settings.criterion], settings.keep_strata
    return Problem.at(centred(x), columns, criterion, movable=movable, keep_strata=keep_strata)


def _add_runs(
    old: pd.DataFrame | None,
    n_new: int,
    factors: tuple[Factor, ...],
    settings: Settings,
    controls: Controls,
) -> Design:
    fixed = np.empty((0, len(factors))) if old is None else unit_points(old, factors)
    columns = [column_of(factor, n_new + len(fixed)) for factor in factors]
    problem = _problem(uncentred(even_columns(n_new, columns, fixed)), factors, settings, n_new)
    plan, restarts = plan_for(settings, problem)
    outcome, stopped = run_restarts(problem, plan, settings.seed, restarts, controls)
    return _design(outcome, stopped, old, factors, settings)


def _design(
    outcome: Outcome,
    stopped: bool,
    old: pd.DataFrame | None,
    factors: tuple[Factor, ...],
    settings: Settings,
) -> Design:
    criterion, fixed = CRITERIA[settings.criterion], 0 if old is None else len(old)
    found = np.roll(uncentred(outcome.best.u), fixed, axis=0)  # the core keeps fixed runs last
    table = real_table(found[fixed:], factors)
    if old is not None:
        table = pd.concat([old, table], ignore_index=True)
    points, value = unit_points(table, factors), outcome.best.value
    if np.abs(points - found).max() > 1e-11:  # a narrow range lost digits on its way to real units
        value = squared_discrepancy(centred(points), criterion)
    lattice = even_lattice(len(table), factors)
    snapshots = outcome.snapshots
    if fixed:
        snapshots = [shot._replace(points=np.roll(shot.points, fixed, 0)) for shot in snapshots]
    return Design(
        factors=factors,
        settings=settings,
        table=table,
        points=points,
        responses=pd.DataFrame(index=table.index),
        squared_discrepancy=value,
        random_discrepancy=shuffled_mean(lattice, criterion),
        start_discrepancy=outcome.lattice_value,
        trace=trace_table(outcome.trace),
        snapshots=tuple(snapshots),
        fixed_runs=fixed,
        stopped=stopped,
    )
