"""Problems to close in on. Each is to be minimised, and takes places in the unit cube."""

from collections.abc import Callable
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

import cdud
from cdud.core.array_types import Floats
from cdud.teaching.standard_functions import STANDARD

from . import judging


class Problem(NamedTuple):
    at: Callable[[Floats], Floats]  # (m, s) to (m,); or to (m, 2), for two goals
    s: int
    lowest: float = np.nan
    noise: float = 0.0  # in the function's standard deviations
    levels: tuple[int, ...] = ()  # of each factor, if all are categories

    @property
    def factors(self) -> list[cdud.Factor]:
        names = [f"x{k + 1}" for k in range(self.s)]
        if not self.levels:
            return [cdud.Factor(name, 0, 1) for name in names]
        labels = ([f"c{level}" for level in range(count)] for count in self.levels)
        return [cdud.Factor.of_levels(*pair) for pair in zip(names, labels, strict=True)]

    @property
    def sd(self) -> Floats:
        return np.asarray(self.at(np.random.default_rng(0).random((20_000, self.s))).std(axis=0))

    def table(self, x: Floats) -> pd.DataFrame:
        return pd.DataFrame({f.name: f.from_unit(x[:, k]) for k, f in enumerate(self.factors)})

    def start(self, seed: int) -> Floats:
        return cdud.generate(2 * self.s + 6, self.factors, seed=seed, effort="quick").points

    def laboratory(self, seed: int) -> Callable[[Floats], Floats]:
        """Every method meets the same noise, run for run."""
        rng = np.random.default_rng(seed)
        size = self.noise * self.sd
        return lambda x: self.at(x) + size * rng.normal(size=self.at(x).shape)


def levy(x: Floats) -> Floats:
    w = 1 + (20 * x - 11) / 4
    middle = ((w[:, :-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:, :-1] + 1) ** 2)).sum(axis=1)
    last = (w[:, -1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[:, -1]) ** 2)
    return np.asarray(np.sin(np.pi * w[:, 0]) ** 2 + middle + last)


def rosenbrock(x: Floats) -> Floats:
    z = 4 * x - 2
    return np.asarray((100 * (z[:, 1:] - z[:, :-1] ** 2) ** 2 + (1 - z[:, :-1]) ** 2).sum(axis=1))


def styblinski_tang(x: Floats) -> Floats:
    z = 10 * x - 5
    return np.asarray((z**4 - 16 * z**2 + 5 * z).sum(axis=1) / 2)


def flat_yield(x: Floats) -> Floats:
    """Zero over four fifths of the box."""
    reach = (((x - [0.7, 0.3, 0.6]) / [0.4, 0.3, 0.45]) ** 2).sum(axis=1)
    return np.asarray(-90 * np.maximum(1 - reach, 0) ** 2)


def dome(x: Floats) -> Floats:
    d = x - [0.65, 0.3, 0.55, 0.75, 0.4, 0.25]
    return np.asarray(d**2 @ [3, 2, 2, 1.5, 1, 1] + 1.5 * d[:, 0] * d[:, 1] - d[:, 2] * d[:, 3])


SCREEN_LEVELS = (4, 5, 6, 3)


@cache
def _screen_table() -> Floats:
    """Yields from random effects of each reagent and of each pair."""
    rng = np.random.default_rng(11)
    s = len(SCREEN_LEVELS)
    index = np.array(list(product(*map(range, SCREEN_LEVELS)))).T
    total = sum(rng.normal(size=count)[index[k]] for k, count in enumerate(SCREEN_LEVELS))
    for j, k in combinations(range(s), 2):
        total += 0.4 * rng.normal(size=(SCREEN_LEVELS[j], SCREEN_LEVELS[k]))[index[j], index[k]]
    return np.asarray(-100 / (1 + np.exp(2 - total / 2))).reshape(SCREEN_LEVELS)


def screen(x: Floats) -> Floats:
    return np.asarray(_screen_table()[tuple((x * SCREEN_LEVELS).astype(int).T)])


def _standard(name: str, noise: float) -> Problem:
    return Problem(STANDARD[name].at, STANDARD[name].s, STANDARD[name].lowest, noise)


@cache
def judging_problem(place: int) -> Problem:
    """Every other one is noisy."""
    function = judging.FUNCTIONS[place]
    bounds = [(0, 1)] * function.s
    found = optimize.differential_evolution(
        lambda x: function.at(x.T),
        bounds,
        rng=0,
        tol=1e-9,
        vectorized=True,
        updating="deferred",
        polish=False,
    )
    return Problem(function.at, function.s, float(found.fun), 0.1 * (place % 2))


JUDGING = {function.title: place for place, function in enumerate(judging.FUNCTIONS)}
ONE_GOAL = {
    "Levy": Problem(levy, 4, 0.0),
    "Rosenbrock": Problem(rosenbrock, 3, 0.0),
    "Styblinski-Tang": Problem(styblinski_tang, 3, -39.166166 * 3),
    "Hartmann 6 among 12": Problem(
        lambda x: STANDARD["hartmann6"].at(x[:, ::2]), 12, STANDARD["hartmann6"].lowest
    ),
    "Flat yield": Problem(flat_yield, 3, -90.0, 0.02),
    "Noisy dome": Problem(dome, 6, 0.0, 0.2),
    "Noisy Branin": _standard("branin", 0.1),
    "Noisy Hartmann 3": _standard("hartmann3", 0.1),
    "Reagent screen": Problem(screen, 4, float(_screen_table().min()), 0.05, SCREEN_LEVELS),
}


def branin_currin(x: Floats) -> Floats:
    return np.column_stack([STANDARD["branin"].at(x), STANDARD["currin"].at(np.maximum(x, 1e-9))])


def zdt1(x: Floats) -> Floats:
    g = 1 + 9 * x[:, 1:].mean(axis=1)
    return np.column_stack([x[:, 0], g * (1 - np.sqrt(x[:, 0] / g))])


def dtlz2(x: Floats) -> Floats:
    g = 1 + ((x[:, 1:] - 0.5) ** 2).sum(axis=1)
    angle = x[:, 0] * np.pi / 2
    return np.column_stack([g * np.cos(angle), g * np.sin(angle)])


def loss_and_cost(x: Floats) -> Floats:
    converted = 1 - np.exp(-(0.5 + 3 * x[:, 0]) * (0.2 + x[:, 1]) * (0.5 + x[:, 2]))
    lost = 100 - 100 * converted * np.exp(-0.8 * (x[:, 0] * x[:, 1]) ** 2)
    return np.column_stack([lost, 1 + 2 * x[:, 0] ** 2 + 3 * x[:, 1] + 5 * x[:, 2]])


# Each with the worst acceptable value of both results.
TWO_GOALS = {
    "Branin-Currin": (Problem(branin_currin, 2), (18.0, 6.0)),
    "ZDT1": (Problem(zdt1, 4), (1.1, 1.1)),
    "DTLZ2": (Problem(dtlz2, 4), (1.1, 1.1)),
    "Loss and cost": (Problem(loss_and_cost, 3, noise=0.03), (70.0, 9.0)),
}
