"""The canonical analysis of a quadratic: where it is level, and what shape it has there."""

from typing import Literal, NamedTuple

import numpy as np
from scipy import linalg

from ...core.array_types import Floats
from ...space.cloud import reach
from ...space.polynomial import Variable
from .least_squares import Regression

FLAT = 0.1  # of the strongest curvature: a weaker one may be a ridge's
NONE_AT_ALL = 1e-9  # of it
CLEAR = 4.0  # the F ratio at which a weak curvature is known to be there

Shape = Literal["top", "bottom", "saddle", "ridge"]


class StationaryPoint(NamedTuple):
    """Where a quadratic has no slope.

    Attributes
    ----------
    kind : {"top", "bottom", "saddle", "ridge"}
        On a ridge, the setting is the point of its crest that is nearest the middle of the runs.
    setting : dict
        Of the factors that have a square or a product, in real units.
    predicted : float
        The equation's value there, with any other factors at the middle of the runs.
    is_among_runs : bool
        Whether it lies no further from the middle of the runs than they do.
    """

    kind: Shape
    setting: dict[str, float]
    predicted: float
    is_among_runs: bool


class _Quadratic(NamedTuple):
    """Each of its parts is linear in the coefficients, which are their first axis."""

    curved: list[Variable]
    runs: Floats  # coded
    level: Floats  # at the middle of the runs,
    slopes: Floats  # and there
    bends: Floats  # half the second derivatives

    @classmethod
    def of(cls, regression: Regression) -> "_Quadratic | None":
        """Categories are at the mean of their labels, which is 0 in their coding."""
        terms = regression.data.terms
        monomials = list(regression.polynomial.coefficients)
        numeric = [m for m in monomials if not any(variable.label for variable in m)]
        parts = [terms.variables[k][0] for k in terms.parts]
        pairs = [m for m in numeric if len(m) == 2]
        if max(map(len, monomials)) != 2 or not any(a == b or {a, b} <= {*parts} for a, b in pairs):
            return None
        in_pairs = {variable for pair in pairs for variable in pair}
        in_pairs |= {*parts} if in_pairs & {*parts} else set()
        curved = [own[0] for own in terms.variables if own and own[0] in in_pairs]
        coded = {v: v.coded(regression.data.settings) for m in numeric for v in m}
        middle = {variable: column.mean() for variable, column in coded.items()}
        count = len(regression.coefficients)
        level = np.zeros(count)
        slopes = np.zeros((count, len(curved)))
        bends = np.zeros((count, len(curved), len(curved)))
        for monomial in numeric:
            row = monomials.index(monomial)
            level[row] = np.prod([middle[variable] for variable in monomial])
            if len(monomial) == 1 and monomial[0] in curved:
                slopes[row, curved.index(monomial[0])] = 1
            for a, b in (monomial, monomial[::-1]) if len(monomial) == 2 else ():
                slopes[row, curved.index(a)] += middle[b]
                bends[row, curved.index(a), curved.index(b)] += 0.5
        return cls(curved, np.column_stack([coded[v] for v in curved]), level, slopes, bends)


def _directions(regression: Regression, curved: list[Variable]) -> Floats:
    """In which the factors can move: a mixture's parts keep their sum."""
    terms = regression.data.terms
    parts = [terms.variables[k][0] for k in terms.parts]
    return np.asarray(linalg.null_space([[float(variable in parts) for variable in curved]]))


def _real(variable: Variable, coded: float) -> float:
    value = variable.centre + variable.half * coded
    return float(np.exp(min(value, 700)) if variable.is_log else value)


def stationary_point(regression: Regression) -> StationaryPoint | None:
    """None unless the equation is of the second degree, and bends along some factor."""
    if (quadratic := _Quadratic.of(regression)) is None:
        return None
    coefficients = regression.coefficients
    free = _directions(regression, quadratic.curved)
    bends = np.tensordot(coefficients, quadratic.bends, 1)
    curvatures, axes = np.linalg.eigh(free.T @ bends @ free)
    axes = free @ axes
    strongest = np.abs(curvatures).max()
    if strongest <= NONE_AT_ALL * regression.data.y.std():
        return None
    slopes = coefficients @ quadratic.slopes @ axes
    is_level = np.abs(curvatures) <= NONE_AT_ALL * strongest
    steps = -slopes / (2 * np.where(is_level, np.inf, curvatures))
    middle = quadratic.runs.mean(axis=0)

    def reach_of(steps: Floats) -> Floats:
        return reach(quadratic.runs / 2, (middle + steps @ axes.T) / 2)

    is_ridge = is_level.copy()
    for k in np.flatnonzero(np.abs(curvatures) < FLAT * strongest):
        contrast = quadratic.bends @ axes[:, k] @ axes[:, k]
        is_unclear = regression.squares_of(contrast[None]) < CLEAR * regression.variance
        is_ridge[k] |= is_unclear or reach_of(np.diag(steps))[k] > 1
    signs = set(np.sign(curvatures[~is_ridge]).tolist())
    kind: Shape = "top" if signs == {-1} else "bottom" if signs == {1} else "saddle"
    if is_ridge.any() and kind != "saddle":
        kind = "ridge"
    steps[is_ridge] = 0
    value = float(coefficients @ quadratic.level + slopes @ steps + curvatures @ steps**2)
    point = middle + axes @ steps
    margin = 1e-6 * np.ptp(quadratic.runs, axis=0)
    lows = quadratic.runs.min(axis=0) - margin
    highs = quadratic.runs.max(axis=0) + margin
    is_in_their_ranges = ((lows <= point) & (point <= highs)).all()
    return StationaryPoint(
        kind,
        {v.factor.name: _real(v, x) for v, x in zip(quadratic.curved, point, strict=True)},
        float(np.exp(min(value, 700))) if regression.polynomial.is_log else value,
        bool(is_in_their_ranges and reach_of(steps[None])[0] <= 1 + 1e-6),
    )
