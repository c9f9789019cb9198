"""Rivals to annealing from a random start, for designs whose columns all have a few levels.

An orthogonal array, or one with a few runs added or cut, gets a short TA at a low threshold. It
replaces the usual search's result if it is better.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..array_types import Floats
from ..regions.problem import Problem
from .labelling import Fit, best_fit, labelled, level_count, near_fits
from .symmetric import shapes_for, symmetric

MOST_SYMMETRIC_RUNS = 128
LABELLINGS = 4

# Given the problem, random numbers, the work allowed and the stop signal, it yields designs.
Builder = Callable[[Problem, np.random.Generator, float, Callable[[], bool]], Iterator[Floats]]


def from_array(
    fit: Fit, problem: Problem, rng: np.random.Generator, work: float, stopped: Callable[[], bool]
) -> Iterator[Floats]:
    return (labelled(fit, problem, rng, work / LABELLINGS, stopped) for _ in range(LABELLINGS))


def builders_for(problem: Problem) -> list[Builder]:
    (s, n), domain = problem.u.shape, problem.domain
    if s < 2 or domain.free.any() or domain.movable < n or domain.grids[:, 0].max() > n / 2:
        return []
    alike = (
        np.ptp(np.sort(problem.u, axis=1), axis=0).max() == 0 and n % level_count(problem, 0) == 0
    )
    fits = [best_fit(problem, list(range(s))), *(near_fits(problem) if alike else ())]
    builders: list[Builder] = [
        partial(from_array, f) for f in fits if f and len(f.columns) >= max(s - 1, 2)
    ]
    if alike and n <= MOST_SYMMETRIC_RUNS and (shapes := shapes_for(problem)):
        builders.append(partial(symmetric, shapes))
    return builders
