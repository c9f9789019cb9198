"""From factors to a Design: a new one, more runs for an old one, or an old one improved."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Unpack

from ..core.descents.descent import DESCENTS
from ..errors import one_of, run_count
from ..experiment import actions
from ..experiment.record import Experiment
from ..experiment.rows import Role, following_numbers
from ..experiment.search_config import DescentOptions, SearchConfig, SearchOptions
from ..search import batches
from ..search.restarts import Cancel, Controls, Progress
from ..search.scores import Evaluation, assess
from ..space.factor import Factor, checked_factors
from ..space.region import checked_rules, region_of
from .design import Design
from .frames import experiment_of
from .growing import extended


def generate(
    n: int,
    factors: int | Iterable[Factor],
    *,
    constraints: Iterable[str] | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    executor: Executor | None = None,
    **options: Unpack[SearchOptions],
) -> Design:
    """A uniform design of n runs. `factors` may be a count, for ranges of 0 to 1.

    constraints  rules in real units, such as "A + B <= 10" or "if Alloy = 'A' then T < 60"
    effort       "quick", "standard" or "thorough"
    seed         0; the same one gives the same design
    keep_strata  False, True or "auto": stops many factors pulling the runs to the centre
    blocks, centre_runs, repeats  1, 0 and 0; all within the n runs
    criterion    "cd", "wd" or "md"
    time_limit   in seconds; `cancel`, an Event, also returns the best design so far

    docs/api.md has the rest: method, restarts, progress, executor and the paper's parameters.

    >>> import cdud
    >>> factors = [cdud.Factor("T", 20, 80, step=20), cdud.Factor.of_levels("Alloy", ["A", "B"])]
    >>> sorted(cdud.generate(4, factors).table["T"])
    [20, 40, 60, 80]
    """
    n = run_count(n)
    chosen = checked_factors(factors)
    config = SearchConfig.checked(**options)
    controls = Controls(progress, cancel, executor, config.time_limit)
    region = region_of(chosen, checked_rules(() if constraints is None else constraints))
    new_batch = batches.first_batch(n, region, config, controls)
    return Design.of(actions.start_over(Experiment(), region, *new_batch))


def extend(
    runs: Any,
    factors: int | Iterable[Factor],
    n_new: int,
    *,
    constraints: Iterable[str] | None = None,
    ranges_changed: bool = False,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    executor: Executor | None = None,
    **options: Unpack[SearchOptions],
) -> Design:
    """`runs`, in real units and unchanged, then n_new more that make the whole most uniform.

    Run numbers, results and other columns come along. With ranges_changed=True, runs outside
    the factors' ranges are kept and the new ones fill the ranges as they now are.
    `runs` is a Design, a result of `read_runs`, a DataFrame or an array. The options are those
    of `generate`.

    >>> import cdud
    >>> design = cdud.extend([[0.1, 0.2], [0.7, 0.9]], 2, 4, effort="quick")
    >>> len(design.table), design.fixed_runs
    (6, 2)
    """
    chosen = checked_factors(factors)
    config = SearchConfig.checked(**options)
    experiment = experiment_of(runs, chosen, ranges_changed, constraints)
    return Design.of(extended(experiment, n_new, config, progress, cancel, executor))


def polish(
    runs: Any,
    factors: int | Iterable[Factor],
    *,
    method: str = "exact",
    constraints: Iterable[str] | None = None,
    ranges_changed: bool = False,
    criterion: str = "cd",
    keep_strata: bool | str = False,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: Cancel | None = None,
    **options: Unpack[DescentOptions],
) -> Design:
    """`runs`, in real units, moved to the nearest settings and then improved by a descent.

    It is for runs that have not been made yet: results are dropped. `method` is "exact", "gd",
    "cgd", "czg" or "cdfss"; the other options are as for `generate`.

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
    runs: Any,
    factors: int | Iterable[Factor],
    *,
    effort: str = "standard",
    constraints: Iterable[str] | None = None,
    ranges_changed: bool = False,
) -> Evaluation:
    """Score `runs`, in real units. `effort` is for the design generated to compare with.

    It gives cd2, wd2, md2, smallest_distance, largest_correlation, coverage, warnings,
    generated_cd2, and beats_random: the share of random designs that are less uniform.

    >>> import cdud
    >>> cdud.evaluate([[0.1, 0.1], [0.2, 0.2], [0.3, 0.3]], 2, effort="quick").beats_random
    0.0
    """
    return assess(
        experiment_of(runs, checked_factors(factors), ranges_changed, constraints), effort
    )
