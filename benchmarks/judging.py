"""Problems that only judge. No constant of the models may be chosen by its figures on these.

The other problems in this folder may choose one. If these are ever used so, replace them.
"""

from collections.abc import Callable

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt

from cdud.core.array_types import Floats
from cdud.teaching.standard_functions import Function


def _ridge(x: Floats, centre: Floats) -> Floats:
    """Narrow across its diagonal, and gentle along it."""
    d = x - centre
    return np.asarray(exp(-5 * (d[:, 0] - d[:, 1]) ** 2) - 0.8 * (d**2).sum(axis=1))


def _saturating(x: Floats, centre: Floats) -> Floats:
    """Each factor gives ever less, at a steady cost."""
    costs = 0.3 / (0.3 + centre) ** 2
    return np.asarray((x / (0.3 + x) - costs * x).sum(axis=1))


def _skewed(x: Floats, centre: Floats) -> Floats:
    ratios = (x + 0.15) / (centre + 0.15)
    return np.asarray((ratios * exp(1 - ratios)).prod(axis=1) ** (4 / x.shape[1]))


def _bent_valley(x: Floats, centre: Floats) -> Floats:
    d = x - centre
    return np.asarray(-log(1 + 6 * (d[:, 1] - 1.5 * d[:, 0] ** 2) ** 2 + 3 * (d**2).sum(axis=1)))


def _rippled(x: Floats, centre: Floats) -> Floats:
    d = x - centre
    return np.asarray(0.03 * cos(9 * d[:, 0]) - (d**2).mean(axis=1))


def _threshold(x: Floats, centre: Floats) -> Floats:
    """It rises in a step along the first factor, and a little further up to its end."""
    rise = np.tanh(5 * (x[:, 0] - centre[0] + 0.1)) + 0.5 * x[:, 0]
    return np.asarray((2 + rise) * exp(-2 * ((x - centre)[:, 1:] ** 2).sum(axis=1)))


SHAPES: list[Callable[[Floats, Floats], Floats]] = [
    _ridge,
    _saturating,
    _skewed,
    _bent_valley,
    _rippled,
    _threshold,
]


def _lim(a: Floats, b: Floats) -> Floats:
    return ((30 + 5 * a * sin(5 * a)) * (4 + exp(-5 * b)) - 100) / 6


def _himmelblau(a: Floats, b: Floats) -> Floats:
    return (a**2 + b - 11) ** 2 + (a + b**2 - 7) ** 2


def _park(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return a / 2 * (sqrt(1 + (b + c**2) * d / a**2) - 1) + (a + 3 * d) * exp(1 + sin(c))


def _cantilever(width: Floats, depth: Floats, across: Floats, down: Floats) -> Floats:
    return sqrt((down / depth**2) ** 2 + (across / width**2) ** 2) / (width * depth)


def _sobol_g(*x: Floats) -> Floats:
    terms = [(np.abs(4 * one - 2) + a) / (1 + a) for one, a in zip(x, (1, 2, 5, 20), strict=True)]
    return np.asarray(np.prod(terms, axis=0))


def _gramacy_lee(a: Floats, b: Floats, c: Floats, d: Floats, *inert: Floats) -> Floats:
    return exp(sin((0.9 * (a + 0.48)) ** 4)) + b * c + d


def _oscillatory(*x: Floats) -> Floats:
    return np.asarray(cos(pi / 3 + np.dot([3, 2, 1, 0.5, 0.2], x)))


def _corner_peak(*x: Floats) -> Floats:
    return np.asarray((1 + np.dot(0.4 / np.arange(1, 8), x)) ** -8.0)


FUNCTIONS = [
    Function("Lim", _lim, ((0, 1),) * 2),
    Function("Himmelblau", _himmelblau, ((-5, 5),) * 2),
    Function("Park", _park, ((0.05, 1),) * 4),
    Function("Cantilever", _cantilever, ((2, 4), (2, 4), (300, 700), (800, 1200))),
    Function("Sobol's g", _sobol_g, ((0, 1),) * 4),
    Function("After Gramacy and Lee", _gramacy_lee, ((0, 1),) * 6),
    Function("Genz's oscillatory", _oscillatory, ((0, 1),) * 5),
    Function("Genz's corner peak", _corner_peak, ((0, 1),) * 7),
]
