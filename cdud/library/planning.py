"""Before any design exists: what several numbers of runs could show."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from ..decisions.run_count import PowerCurve
from ..errors import InputError, run_count
from ..experiment.search_config import KeepStrata, SearchConfig
from ..modeling.regression.power import Question
from ..space.factor import Factor
from .arguments import ListLike, TermChoice
from .designing import region_asked


def compare_runs(
    runs: Iterable[int] | int,
    factors: int | Iterable[Factor],
    *,
    effect: float,
    noise: float,
    set_up_noise: float | None = None,
    terms: TermChoice = "linear",
    constraints: Iterable[str] | None = None,
    candidates: ListLike | None = None,
    ends_only: bool = False,
    blocks: int | None = None,
    centre_runs: int = 0,
    repeats: int = 0,
    keep_strata: KeepStrata = False,
    seed: int = 0,
) -> pd.DataFrame:
    """The power of a quick design for each of several numbers of runs.

    Parameters
    ----------
    runs : list of int
        The numbers of runs.
    factors : list of Factor, or int
        The factors; or their number, for x1, x2… from 0 to 1.
    effect : float
        The smallest change of the response that would matter, from a factor's low end to its high.
    noise : float
        The standard deviation of repeats.
    set_up_noise : float
        That of the shifts between set-ups, if a factor is hard to change. By default the noise.
    terms : "linear", "quadratic" or list of str
        Those of the equation that will be fitted.
    constraints : list of str
        Rules in real units, such as "A + B <= 10".
    candidates : DataFrame, path or open file
        A list to choose from, as for `generate`.
    ends_only : bool
        Whether to use only the two ends of each range, as suits a screen of many factors.
    blocks : int
        Days, lots or set-ups. By default as `generate` would have them for each number of runs.
    centre_runs : int
        Runs at the centre. They count towards the number of runs.
    repeats : int
        Runs that copy another. They count too.
    keep_strata : bool or "auto"
        Whether each value stays inside its own 1/n stratum, as for `generate`.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    DataFrame
        By the number of runs: the `power` and the smallest `detectable` effect of the `term` that
        is hardest to see.

    Examples
    --------
    >>> import cdud
    >>> table = cdud.compare_runs([8, 24], 3, effect=2, noise=1, ends_only=True)
    >>> table["power"].round(2).tolist()
    [0.57, 1.0]
    """
    listed: list[Any] = list(runs) if isinstance(runs, Iterable) else [runs]
    if not (counts := [run_count(n) for n in listed]):
        raise InputError("Give at least one number of runs, as in [12, 20, 30].")
    question = Question.checked(effect, noise, set_up_noise, terms)
    region = region_asked(factors, constraints, candidates)
    config = SearchConfig.checked(
        ends_only=ends_only,
        blocks=1 if blocks is None else blocks,
        centre_runs=centre_runs,
        repeats=repeats,
        keep_strata=keep_strata,
        seed=seed,
    )
    curve = PowerCurve(region, config, question, counts[0], blocks is None)
    for n in counts:
        curve.at(n)
    return curve.table
