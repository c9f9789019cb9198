"""A search that slides along a curved constraint, where random steps would stick at it.

It is sequential quadratic programming, with steps and listed numbers taken as continuous.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from ...core.array_types import Floats
from .search_space import SearchSpace

ITERATIONS = 25
PRECISION = 1e-4
STEP = 1e-4  # of a range, for the slopes
RULE_WEIGHT = 10.0  # of a broken rule, beside a margin

Judge = Callable[[Floats], tuple[Floats, Floats]]  # runs' merits, and margins that must be ≥ 0


def slid(space: SearchSpace, judge: Judge, start: Floats) -> Floats:
    """The feasible runs that it passes on its way from `start`, and that one first."""
    region = space.region
    still = {*space.held, *region.dependent, *np.flatnonzero(region.absent(start[None])[0])}
    still |= set(region.listed)
    free = [k for k in region.name_order if k not in still and not region.factors[k].is_category]
    if not free:
        return start[None]
    is_log = np.array([region.factors[k].scale == "log" for k in free])
    low, high, first = (
        np.log(values[free], out=values[free], where=is_log)
        for values in (region.lows, region.highs, start)
    )

    def runs_at(shares: Floats) -> Floats:
        own = low + shares * (high - low)
        values = np.tile(start, (len(shares), 1))
        values[:, free] = np.exp(own, out=own, where=is_log)
        return region.completed(values)

    @lru_cache(maxsize=2)
    def judged(shares: tuple[float, ...]) -> tuple[Floats, Floats]:
        """The loss and the two constraints, and their slopes."""
        values = runs_at(np.array(shares) + STEP * np.eye(len(free) + 1, len(free), -1))
        merits, margins = judge(values)
        each = np.array([-merits, margins, -RULE_WEIGHT * region.excess(values)])
        return each[:, 0], (each[:, 1:] - each[:, :1]) / STEP

    passed = [np.clip((first - low) / (high - low), 0, 1)]
    minimize(
        lambda x: judged(tuple(x))[0][0],
        passed[0],
        jac=lambda x: judged(tuple(x))[1][0].copy(),
        method="SLSQP",
        bounds=[(0, 1)] * len(free),
        constraints={
            "type": "ineq",
            "fun": lambda x: judged(tuple(x))[0][1:],
            "jac": lambda x: judged(tuple(x))[1][1:],
        },
        callback=lambda x: passed.append(x.copy()),
        options={"maxiter": ITERATIONS, "ftol": PRECISION},
    )
    return np.vstack([start, space.nearest(runs_at(np.array(passed)))])
