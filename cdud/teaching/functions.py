"""The paper's two test functions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.jit import Floats
from ..modeling.likelihood import TRENDS, term_count


def wood(x: Floats) -> Floats:
    a, b, c, d = x.T
    valleys = 100 * (a**2 - b) ** 2 + (1 - a) ** 2 + 90 * (d - c**2) ** 2 + (1 - c) ** 2
    return np.asarray(valleys + 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1))


def camelback(x: Floats) -> Floats:
    a, b = x.T
    return np.asarray(4 * a**2 - 2.1 * a**4 + a**6 / 3 + a * b - 4 * b**2 + 4 * b**4)


class Function(NamedTuple):
    title: str
    formula: Callable[[Floats], Floats]
    reach: tuple[float, ...]  # each input runs from −reach to reach
    measure: str  # the error that the paper reports
    sizes: tuple[int, ...]  # the paper's numbers of runs

    @property
    def s(self) -> int:
        return len(self.reach)

    def real(self, x: Floats) -> Floats:
        return (2 * x - 1) * np.array(self.reach)

    def at(self, x: Floats) -> Floats:
        """The value at points of the unit cube."""
        return self.formula(self.real(x))

    def error(self, residuals: Floats) -> float:
        mean_square = float(np.mean(residuals**2))
        return mean_square if self.measure == "MSE" else float(np.sqrt(mean_square))

    def trends(self, n: int) -> list[str]:
        return [trend for trend in TRENDS if term_count(trend, self.s) <= n]


FUNCTIONS = {
    "wood": Function("Wood", wood, (2, 2, 2, 2), "√MSE", (9, 16, 18, 27)),
    "camelback": Function("Six-hump camelback", camelback, (3, 2), "MSE", (16, 27)),
}
