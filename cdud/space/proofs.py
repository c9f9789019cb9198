"""What can be proved of a region, where a sample can only fail to find something."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from ..core.array_types import Floats
from .factor import Factor
from .region import Region
from .rules.intervals import may_hold
from .rules.tree import linear_form

MOST_LISTED = 2**18  # runs, up to which all are tried
INFEASIBLE = 2  # linprog's status


def every_position(
    factors: Sequence[Factor], most: int, held: Collection[int] = ()
) -> Floats | None:
    """All combinations of settings in the unit cube, (m, s), if there are at most `most`.

    The factors at the places in `held` stay in the middle.
    """
    free = {k: factor for k, factor in enumerate(factors) if k not in held}
    counts = [free[k].count if k in free else 1 for k in range(len(factors))]
    if any(factor.distribution for factor in free.values()) or not 0 < math.prod(counts) <= most:
        return None
    places = np.indices(counts).reshape(len(counts), -1).T.astype(float)
    for k in range(len(factors)):
        places[:, k] = free[k].axis.grid.position(places[:, k]) if k in free else 0.5
    return places


def every_run(region: Region) -> Floats | None:
    """The feasible ones, if the factors have few enough settings to try them all."""
    if (positions := every_position(region.factors, MOST_LISTED)) is None:
        return None
    columns = [region.settings_at(k, column) for k, column in enumerate(positions.T)]
    values = np.transpose(columns)
    return np.asarray(values[~region.breaches(values).any(axis=0)])


def _linear_rows(region: Region) -> tuple[Floats, bool]:
    """Rows (a, b) with a·shares + b ≤ 0, for shares of the ranges; and whether they say all."""
    s = len(region.factors)
    forms = [form for _, form in region.equalities]
    forms += [{key: -c for key, c in form.items()} for form in forms]
    others = [
        linear_form(node.args[0]) if node.op in ("<", "<=") else None
        for _, node in region.conditions
    ]
    forms += filter(None, others)
    rows = np.array([[float(form.get(k, 0)) for k in [*range(s), None]] for form in forms])
    rows = rows.reshape(len(forms), s + 1)
    rows[:, -1] += rows[:, :-1] @ region.lows
    rows[:, :-1] *= region.highs - region.lows
    return rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300), all(others)


def _lowest(rows: Floats, direction: Floats) -> float:
    """Of direction·shares; infinite if nothing meets the rows."""
    from scipy.optimize import linprog  # slow to import

    solution = linprog(direction, rows[:, :-1], -rows[:, -1], bounds=(0, 1))
    if solution.status == INFEASIBLE:
        return math.inf
    return float(solution.fun if solution.success else np.minimum(direction, 0).sum())


def is_linear(region: Region) -> bool:
    return _linear_rows(region)[1]


def linear_limits(region: Region, k: int) -> Floats:
    """The lowest and highest value of factor k that the linear rules leave."""
    rows = _linear_rows(region)[0]
    direction = np.eye(len(region.factors))[k]
    shares = np.clip([_lowest(rows, direction), -_lowest(rows, -direction)], 0, 1)
    return np.asarray(region.lows[k] + shares * (region.highs[k] - region.lows[k]))


def is_empty(region: Region, held: dict[int, int] | None = None) -> bool:
    """Whether it is proved that no run meets the rules, with any categories so held."""
    lows = region.lows[None].copy()
    highs = region.highs[None].copy()
    for k, level in (held or {}).items():
        lows[0, k] = highs[0, k] = level
    if region.solved.contradicted or not all(may_hold(t, lows, highs)[0] for t in region.trees):
        return True
    if (runs := every_run(region)) is not None:
        return not ((runs >= lows) & (runs <= highs)).all(axis=1).any()
    return _lowest(_linear_rows(region)[0], np.zeros(len(region.factors))) == math.inf
