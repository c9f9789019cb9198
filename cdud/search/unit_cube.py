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
from ..core.recorder import DESCENT, Recorder, Snapshot, TracePoint
from ..core.regions.grid import Grid
from ..core.regions.problem import ColumnSpec, Problem, even_columns
from ..errors import InputError, factor_count, one_of, run_count, unit_cube, whole_number
from ..experiment.search_config import DescentOptions, ScheduleOptions, SearchConfig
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


def squared_discrepancy(x: ArrayLike, criterion: str = "cd") -> float:
    """CD², WD² or MD² of the n×s design x in the unit cube: the square, as in SciPy.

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
    effort: str = "standard",
    seed: int = 0,
    criterion: str = "cd",
    restarts: int | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    **schedule: Unpack[ScheduleOptions],
) -> Result:
    """A U-type design: each column uses its `levels` (n by default) equally often.

    `levels` is one count, or one for each column. It gives points, squared_discrepancy, trace and
    stopped. The options are as for `generate`.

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
    method: str = "cgd",
    *,
    criterion: str = "cd",
    keep_strata: bool | str = False,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    **options: Unpack[DescentOptions],
) -> Result:
    """Lower the discrepancy of x by moving its points. The result is never worse than x.

    x is n×s, in the unit cube. `method` is "exact", "gd", "cgd", "czg" or "cdfss". It gives
    points, squared_discrepancy, trace and stopped.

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
