"""The public functions that work in the unit cube, without factors."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core import criteria, search
from ..core.array_types import Floats
from ..core.criteria import CRITERIA, centred, uncentred
from ..core.descents import descent
from ..core.descents.descent import DescentName
from ..core.recorder import DESCENT, Recorder, Snapshot, TracePoint
from ..core.regions.grid import Grid
from ..core.regions.problem import ColumnSpec, Problem, even_columns
from ..errors import InputError, factor_count, one_of, run_count, unit_cube, whole_number
from ..experiment.search_config import (
    CriterionName,
    DescentOptions,
    Effort,
    KeepStrata,
    ScheduleOptions,
    SearchConfig,
)
from .plans import descent_for, plan_for
from .restarts import Cancel, Controls, Progress, run_restarts
from .strata import with_strata_if_needed


@dataclass(frozen=True, eq=False)
class Result:
    """A design in the unit cube, and how it was reached."""

    points: Floats = field(repr=False)  # (n, s)
    squared_discrepancy: float
    trace: pd.DataFrame = field(repr=False)  # stage, step, seconds, value
    snapshots: tuple[Snapshot, ...] = field(repr=False)
    stopped: bool  # by `cancel` or the time limit


def trace_table(points: Sequence[TracePoint]) -> pd.DataFrame:
    return pd.DataFrame(list(points), columns=list(TracePoint._fields))


def _result(outcome: search.SearchOutcome, stopped: bool) -> Result:
    u, value = outcome.best
    return Result(uncentred(u), value, trace_table(outcome.trace), (*outcome.snapshots,), stopped)


def squared_discrepancy(x: ArrayLike, criterion: CriterionName = "cd") -> float:
    """CD², WD² or MD² of a design in the unit cube.

    Parameters
    ----------
    x : array of shape (n, s)
        The design in the unit cube.
    criterion : {"cd", "wd", "md"}
        The discrepancy: centered, wrap-around or mixture.

    Returns
    -------
    float
        The square of the discrepancy, as in SciPy.

    Examples
    --------
    >>> round(squared_discrepancy([[0.25, 0.25], [0.75, 0.75]], "cd"), 4)
    0.0623
    """
    chosen = CRITERIA[one_of("criterion", criterion, CRITERIA)]
    return criteria.squared_discrepancy(centred(unit_cube(x)), chosen)


def lattice_problem(n: int, s: int, levels: Any = None, criterion: str = "cd") -> Problem:
    n = run_count(n)
    s = factor_count(s)
    counts = list(levels) if np.ndim(levels) else [n if levels is None else levels] * s
    if len(counts) != s:
        raise InputError(f"levels has {len(counts)} values: give one, or one for each of {s}.")
    sizes = [whole_number("The number of levels", q, min(n, 2), n) for q in counts]
    columns = [ColumnSpec(Grid(float(q)), balanced=True) for q in sizes]
    return Problem.at(even_columns(n, columns), columns, CRITERIA[criterion], distinct=False)


def threshold_accepting(
    n: int,
    s: int,
    *,
    levels: int | Sequence[int] | None = None,
    effort: Effort = "standard",
    seed: int = 0,
    criterion: CriterionName = "cd",
    restarts: int | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    **schedule: Unpack[ScheduleOptions],
) -> Result:
    """A U-type design: each column uses its levels equally often.

    Parameters
    ----------
    n : int
        The number of runs, at most 5000.
    s : int
        The number of factors.
    levels : int, or one for each factor
        The number of levels; by default n.
    effort : {"quick", "standard", "thorough"}
        How long the search is: up to 30 runs, about 0.1, 1 and 12 seconds.
    seed : int
        The same seed gives the same result.
    criterion : {"cd", "wd", "md"}
        The discrepancy: centered, wrap-around or mixture.
    restarts : int
        The number of independent searches. By default it follows from the effort.
    executor : concurrent.futures.Executor
        Runs the restarts. By default, threads on all cores do.
    time_limit : float
        Seconds, after which the best design so far is returned.
    progress : callable
        Is given a record with fraction, restart, stage, step, seconds and value.
    cancel : threading.Event or callable
        Once it is set, or returns True, the best design so far is returned.
    **schedule
        Any of the other parameters below.

    Returns
    -------
    Result
        points, squared_discrepancy, trace and stopped.

    Other Parameters
    ----------------
    schedule : {"adaptive", "paper"}
        How threshold accepting lowers its threshold.
    alpha : float
        α, the first threshold of the paper's schedule; by default 0.15.
    thresholds : int
        I, its number of thresholds; by default 20.
    iterations : int
        J, its proposals at each threshold; by default it follows from the effort.

    Examples
    --------
    >>> sorted(threshold_accepting(4, 3, levels=2, effort="quick").points[:, 0].tolist())
    [0.25, 0.25, 0.75, 0.75]
    """
    config = SearchConfig.checked(
        effort=effort,
        seed=seed,
        criterion=criterion,
        restarts=restarts,
        time_limit=time_limit,
        **schedule,
    )
    problem = lattice_problem(n, s, levels, criterion)
    plan, count = plan_for(config, problem)
    controls = Controls(progress, cancel, executor, config.time_limit)
    return _result(*run_restarts(problem, plan, config.seed, count, controls))


def descend_from(
    problem: Problem, config: SearchConfig, controls: Controls
) -> tuple[search.SearchOutcome, bool]:
    """One descent from the problem's own design, in this thread, and whether it was stopped."""

    def report(fraction: float, point: TracePoint) -> None:
        if controls.progress is not None:
            controls.progress(Progress(fraction, 0, *point))

    chosen = descent_for(config, len(problem.u))
    recorder = Recorder(report, controls.stop_signal())
    start = search.begin(problem, problem.u, recorder)
    recorder.begin(DESCENT, 1.0)
    best = descent.descend(problem, start, chosen, recorder)
    return search.SearchOutcome(
        best, start.value, recorder.trace, recorder.snapshots
    ), recorder.stopped()


def descend(
    x: ArrayLike,
    method: DescentName = "cgd",
    *,
    criterion: CriterionName = "cd",
    keep_strata: KeepStrata = False,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    **options: Unpack[DescentOptions],
) -> Result:
    """Lower the discrepancy of x by moving its points. The result is never worse than x.

    Parameters
    ----------
    x : array of shape (n, s)
        The design in the unit cube.
    method : {"exact", "gd", "cgd", "czg", "cdfss"}
        The descent: ours, or one of the paper's.
    criterion : {"cd", "wd", "md"}
        The discrepancy: centered, wrap-around or mixture.
    keep_strata : bool or "auto"
        Whether each value stays inside its own 1/n stratum, so that many factors do not pull the
        runs to the centre. "auto" does so only where it is needed.
    time_limit : float
        Seconds, after which the best design so far is returned.
    progress : callable
        Is given a record with fraction, restart, stage, step, seconds and value.
    cancel : threading.Event or callable
        Once it is set, or returns True, the best design so far is returned.
    **options
        Any of the other parameters below.

    Returns
    -------
    Result
        points, squared_discrepancy, trace and stopped.

    Other Parameters
    ----------------
    step : float, or one for each factor
        δ, for "gd", "cgd" and "cdfss". By default it follows from the design.
    tolerance : float
        ε: the descent stops when an epoch changes the value by less.
    max_epochs : int
        M, the most epochs of the descent.
    rounds : int
        T, for "czg".

    Examples
    --------
    >>> descend([[0.1], [0.6]], "exact").points.round(3).tolist()
    [[0.25], [0.75]]
    """
    config = SearchConfig.checked(
        method=one_of("method", method, descent.DESCENTS),
        criterion=criterion,
        keep_strata=keep_strata,
        time_limit=time_limit,
        **options,
    )
    u = centred(unit_cube(x))

    def descended(chosen: SearchConfig, controls: Controls) -> Result:
        strata = chosen.keep_strata is True
        problem = Problem.at(u, [ColumnSpec()] * len(u), CRITERIA[criterion], keep_strata=strata)
        return _result(*descend_from(problem, chosen, controls))

    lattice_span = 1 - 1 / max(u.shape[1], 2)
    return with_strata_if_needed(
        descended,
        lambda result: np.ptp(result.points, axis=0) / lattice_span,
        config,
        Controls(progress, cancel, None, config.time_limit),
    )
