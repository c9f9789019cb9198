"""From factors to a Design: a new one, more runs for an old one, or an old one improved."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Unpack

import pandas as pd

from ..core.descents.descent import DESCENTS, DescentName
from ..errors import one_of, run_count
from ..experiment import actions
from ..experiment.blocks import first_blocks
from ..experiment.record import Experiment
from ..experiment.rows import Role, following_numbers
from ..experiment.search_config import (
    CriterionName,
    DescentOptions,
    Effort,
    KeepStrata,
    SearchConfig,
    SearchOptions,
)
from ..search import batches
from ..search.restarts import Cancel, Controls, Progress
from ..search.scores import Evaluation, assess
from ..space.factor import Factor, checked_factors
from ..space.listed import region_with
from ..space.region import Region, checked_rules
from .arguments import ListLike, RunsLike
from .design import Design
from .frames import experiment_of
from .growing import extended
from .lists import candidates_of


def region_asked(factors: Any, constraints: Any, candidates: Any) -> Region:
    chosen = checked_factors(factors)
    rules = checked_rules(() if constraints is None else constraints)
    return region_with(chosen, rules, candidates_of(candidates, chosen))


def _with_list(runs: Any, factors: Any, changed: bool, rules: Any, listed: Any) -> Experiment:
    chosen = checked_factors(factors)
    if (candidates := candidates_of(listed, chosen)) is None:
        return experiment_of(runs, chosen, changed, rules)
    runs = candidates.with_values(runs) if isinstance(runs, pd.DataFrame) else runs
    return actions.with_candidates(experiment_of(runs, chosen, changed, rules), candidates)


def generate(
    n: int,
    factors: int | Iterable[Factor],
    *,
    constraints: Iterable[str] | None = None,
    candidates: ListLike | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    executor: Executor | None = None,
    **options: Unpack[SearchOptions],
) -> Design:
    """A uniform design of n runs.

    Parameters
    ----------
    n : int
        The number of runs, at most 5000.
    factors : list of Factor, or int
        The factors; or their number, for x1, x2… from 0 to 1.
    constraints : list of str
        Rules in real units, such as "A + B <= 10" or "if Alloy = 'A' then T < 60".
    candidates : DataFrame, path or open file
        A list of up to 5000 rows to choose from, with a column for each of some or all factors,
        and perhaps one of names. The other factors stay free.
    progress : callable
        Is given a record with fraction, restart, stage, step, seconds and value.
    cancel : threading.Event or callable
        Once it is set, or returns True, the best design so far is returned.
    executor : concurrent.futures.Executor
        Runs the restarts. By default, threads on all cores do.
    **options
        Any of the other parameters below.

    Returns
    -------
    Design
        The runs, and how they were found.

    Other Parameters
    ----------------
    effort : {"quick", "standard", "thorough"}
        How long the search is: up to 30 runs, about 0.1, 1 and 12 seconds.
    seed : int
        The same seed gives the same result.
    criterion : {"cd", "wd", "md"}
        The discrepancy: centered, wrap-around or mixture.
    keep_strata : bool or "auto"
        Whether each value stays inside its own 1/n stratum, so that many factors do not pull the
        runs to the centre. "auto" does so only where it is needed.
    blocks : int
        Days, lots or set-ups, each of which is spread over the whole region. By default 1; or
        with factors that are hard to change, which are set once for each, a number that suits.
    centre_runs : int
        Runs at the centre. They count towards the number of runs.
    repeats : int
        Runs that copy another, to measure noise. They count too.
    ends_only : bool
        Whether to use only the two ends of each range, as suits a screen of many factors.
    method : {"auto", "exact", "gd", "cgd", "czg", "cdfss"}
        "auto" is the most uniform. The others are threshold accepting and then one descent.
    restarts : int
        The number of independent searches. By default it follows from the effort.
    time_limit : float
        Seconds, after which the best design so far is returned.
    schedule : {"adaptive", "paper"}
        How threshold accepting lowers its threshold.
    alpha : float
        α, the first threshold of the paper's schedule; by default 0.15.
    thresholds : int
        I, its number of thresholds; by default 20.
    iterations : int
        J, its proposals at each threshold; by default it follows from the effort.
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
    >>> import cdud
    >>> factors = [cdud.Factor("T", 20, 80, step=20), cdud.Factor.of_levels("Alloy", ["A", "B"])]
    >>> sorted(cdud.generate(4, factors).table["T"])
    [20, 40, 60, 80]
    """
    n = run_count(n)
    region = region_asked(factors, constraints, candidates)
    config = SearchConfig.checked(**{"blocks": first_blocks(n, region), **options})
    controls = Controls(progress, cancel, executor, config.time_limit)
    new_batch = batches.first_batch(n, region, config, controls)
    return Design.of(actions.start_over(Experiment(), region, *new_batch))


def extend(
    runs: RunsLike,
    factors: int | Iterable[Factor],
    n_new: int,
    *,
    constraints: Iterable[str] | None = None,
    candidates: ListLike | None = None,
    ranges_changed: bool = False,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    executor: Executor | None = None,
    **options: Unpack[SearchOptions],
) -> Design:
    """Add the runs that make the whole design most uniform.

    Parameters
    ----------
    runs : Design, result of `read_runs`, DataFrame or array
        The runs in real units. A DataFrame's other numeric columns are responses.
    factors : list of Factor, or int
        The factors; or their number, for x1, x2… from 0 to 1.
    n_new : int
        The number of new runs.
    constraints : list of str
        Rules in real units, such as "A + B <= 10". By default, those that the runs carry.
    candidates : DataFrame, path or open file
        A list to choose from, as for `generate`. By default, the one that the runs carry.
    ranges_changed : bool
        Whether to keep runs that lie outside the present ranges, and not refuse them.
    progress : callable
        Is given a record with fraction, restart, stage, step, seconds and value.
    cancel : threading.Event or callable
        Once it is set, or returns True, the best design so far is returned.
    executor : concurrent.futures.Executor
        Runs the restarts. By default, threads on all cores do.
    **options
        Any of the other parameters below.

    Returns
    -------
    Design
        `runs` unchanged, with their numbers, results and other columns; then the new ones.

    Other Parameters
    ----------------
    effort : {"quick", "standard", "thorough"}
        How long the search is: up to 30 runs, about 0.1, 1 and 12 seconds.
    seed : int
        The same seed gives the same result.
    criterion : {"cd", "wd", "md"}
        The discrepancy: centered, wrap-around or mixture.
    keep_strata : bool or "auto"
        Whether each value stays inside its own 1/n stratum, so that many factors do not pull the
        runs to the centre. "auto" does so only where it is needed.
    blocks : int
        Days, lots or set-ups, each of which is spread over the whole region. By default 1; or
        with factors that are hard to change, which are set once for each, a number that suits.
    centre_runs : int
        Runs at the centre. They count towards the number of runs.
    repeats : int
        Runs that copy another, to measure noise. They count too.
    ends_only : bool
        Whether to use only the two ends of each range, as suits a screen of many factors.
    method : {"auto", "exact", "gd", "cgd", "czg", "cdfss"}
        "auto" is the most uniform. The others are threshold accepting and then one descent.
    restarts : int
        The number of independent searches. By default it follows from the effort.
    time_limit : float
        Seconds, after which the best design so far is returned.
    schedule : {"adaptive", "paper"}
        How threshold accepting lowers its threshold.
    alpha : float
        α, the first threshold of the paper's schedule; by default 0.15.
    thresholds : int
        I, its number of thresholds; by default 20.
    iterations : int
        J, its proposals at each threshold; by default it follows from the effort.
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
    >>> import cdud
    >>> design = cdud.extend([[0.1, 0.2], [0.7, 0.9]], 2, 4, effort="quick")
    >>> len(design.table), design.fixed_runs
    (6, 2)
    """
    experiment = _with_list(runs, factors, ranges_changed, constraints, candidates)
    return Design.of(extended(experiment, n_new, options, progress, cancel, executor))


def polish(
    runs: RunsLike,
    factors: int | Iterable[Factor],
    *,
    method: DescentName = "exact",
    constraints: Iterable[str] | None = None,
    ranges_changed: bool = False,
    criterion: CriterionName = "cd",
    keep_strata: KeepStrata = False,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    **options: Unpack[DescentOptions],
) -> Design:
    """Move runs that have not been made yet to better places, by a descent.

    Parameters
    ----------
    runs : Design, result of `read_runs`, DataFrame or array
        The runs in real units. A DataFrame's other numeric columns are responses.
    factors : list of Factor, or int
        The factors; or their number, for x1, x2… from 0 to 1.
    method : {"exact", "gd", "cgd", "czg", "cdfss"}
        The descent: ours, or one of the paper's.
    constraints : list of str
        Rules in real units, such as "A + B <= 10". By default, those that the runs carry.
    ranges_changed : bool
        Whether to keep runs that lie outside the present ranges, and not refuse them.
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
    Design
        The runs, first taken to the nearest settings and then descended. Results are dropped.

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
    >>> import cdud
    >>> design = cdud.polish([[0.1, 0.2], [0.2, 0.3], [0.9, 0.4]], 2)
    >>> design.squared_discrepancy < design.start_discrepancy
    True
    """
    chosen = checked_factors(factors)
    config = SearchConfig.checked(
        method=one_of("method", method, DESCENTS),
        criterion=criterion,
        keep_strata=keep_strata,
        time_limit=time_limit,
        **options,
    )
    experiment = experiment_of(runs, chosen, ranges_changed, constraints)
    controls = Controls(progress, cancel, None, config.time_limit)
    new_batch = batches.polished(experiment, config, controls)
    moved = actions.move_runs(experiment, new_batch.settings, new_batch.batch)
    # Results belong to the old settings, and numbers that only count the rows say nothing.
    counting = moved.rows.numbers == following_numbers((), len(moved.rows))
    roles = [Role.FACTOR, Role.BLOCK, Role.BOOKKEEPING, Role.OTHER]
    if not counting:
        roles.append(Role.RUN)
    kept = replace(moved.rows, columns=tuple(moved.rows.with_role(*roles)))
    return Design.of(replace(moved, rows=kept, stated={}))


def evaluate(
    runs: RunsLike,
    factors: int | Iterable[Factor],
    *,
    effort: Effort = "standard",
    constraints: Iterable[str] | None = None,
    candidates: ListLike | None = None,
    ranges_changed: bool = False,
) -> Evaluation:
    """Score how uniform some runs are. A screen is compared with other screens.

    Parameters
    ----------
    runs : Design, result of `read_runs`, DataFrame or array
        The runs in real units. A DataFrame's other numeric columns are responses.
    factors : list of Factor, or int
        The factors; or their number, for x1, x2… from 0 to 1.
    effort : {"quick", "standard", "thorough"}
        For the design that is generated to compare with.
    constraints : list of str
        Rules in real units, such as "A + B <= 10". By default, those that the runs carry.
    candidates : DataFrame, path or open file
        A list that the runs were chosen from. By default, the one that they carry.
    ranges_changed : bool
        Whether to keep runs that lie outside the present ranges, and not refuse them.

    Returns
    -------
    Evaluation
        cd2, wd2, md2, smallest_distance, largest_correlation, coverage, warnings, generated_cd2,
        and beats_random: the share of random designs that are less uniform.

    Examples
    --------
    >>> import cdud
    >>> cdud.evaluate([[0.1, 0.1], [0.2, 0.2], [0.3, 0.3]], 2, effort="quick").beats_random
    0.0
    """
    return assess(_with_list(runs, factors, ranges_changed, constraints, candidates), effort)
