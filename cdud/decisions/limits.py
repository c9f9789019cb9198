"""Whether any setting is predicted to meet all that is demanded; and if not, what conflicts."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..core.array_types import Flags, Floats
from ..experiment.goals import Aim, Goal
from ..formatting import rounded
from ..modeling.gp.linalg import one_blas_thread
from ..modeling.optimisation.objective import CANDIDATES, Objective
from ..modeling.optimisation.pareto import LIKELY

MET = 1e-3  # standard deviations of the results: a miss so small is the search's own


class Conflict(NamedTuple):
    demands: Mapping[str, Goal]  # by response; none of them can be spared
    response: str  # the last of those
    nearest: tuple[float, float, float]  # that it comes, with the others kept; and its band
    reachable: float  # a limit for it that could be met, with the others kept


def _misses(objective: Objective, demands: Mapping[str, Goal], values: Floats) -> Floats:
    results = objective.predicted(values)
    total = 10.0 * (objective.safety(values) < LIKELY)
    for name, demand in demands.items():
        total += (
            demand.shortfall(results[name].mean(axis=-1)) / objective.models[name].observed.std()
        )
    return np.asarray(total)


def _nearest(
    objective: Objective, kept: Mapping[str, Goal], wanted: Mapping[str, Goal]
) -> tuple[Floats, float]:
    """The setting that comes nearest to what is wanted while the rest is kept, and its miss."""

    def score(values: Floats) -> Floats:
        return -_misses(objective, wanted, values) - (
            100 * _misses(objective, kept, values) if kept else 0
        )

    starts = np.vstack([objective.space.spread(CANDIDATES), objective.tried])
    if (scores := score(starts)).max() == 0:
        return starts[scores.argmax()], 0.0
    best, highest = objective.space.climb(score, starts, np.random.default_rng(0), 22)
    return best, -highest


@one_blas_thread()
def conflict(objective: Objective) -> Conflict | None:
    """Among demands of which none can be spared."""
    demands = {name: demand for name, goal in objective.goals.items() if (demand := goal.demand)}
    if not demands or _nearest(objective, {}, demands)[1] <= MET:
        return None
    for name in list(demands):
        rest = {other: demand for other, demand in demands.items() if other != name}
        if rest and _nearest(objective, {}, rest)[1] > MET:
            demands = rest
    *others, last = demands
    best = _nearest(objective, {name: demands[name] for name in others}, {last: demands[last]})[0]
    band = objective.models[last].predict(best[None])[["predicted", "low", "high"]].iloc[0]
    # The far end of the band, so that the loosened limit is likely to be met.
    is_short = demands[last].low is not None and band["predicted"] < demands[last].low
    margin = max(band["high"] - band["low"], objective.negligible(last)) / 2
    reachable = band["predicted"] + (-margin if is_short else margin)
    possible = objective.models[last].response.possible
    reachable = float(np.clip(float(rounded(reachable, margin / 2)), *possible))
    return Conflict(demands, last, tuple(band), reachable)


def meets_all(objective: Objective, values: Floats, best: Floats) -> Flags:
    """Where every limit is predicted to be kept. A target with none, and with no limits at all any
    goal, must be about as well met as at `best`.
    """
    results = objective.predicted(np.vstack([best, values]), exactly=True)
    met = objective.safety(values) >= LIKELY
    has_limits = any(goal.demand for goal in objective.goals.values())
    for name, goal in objective.goals.items():
        y = results[name].mean(axis=-1)
        if goal.demand:
            met &= goal.demand.shortfall(y[1:]) == 0
        elif goal.kind == Aim.TARGET or not has_limits:
            met &= goal.shortfall(y[1:]) <= goal.shortfall(y[:1]) + objective.negligible(name)
    return np.asarray(met)
