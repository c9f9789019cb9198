"""Point sets for many runs in few factors, of shape (s, n). Only each column's order matters.

From 60 runs for each factor, the best of them gets TA at a low threshold, which keeps its
structure, and a descent. It replaces the usual search's result if it is better. It is the only
start where a random one would need more sweeps than there is time for.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ..array_types import Floats, Ints
from ..regions.problem import Problem

CANDIDATES, SHIFTS = 1024, 3
RATIOS = ((5**0.5 - 1) / 2, 2**0.5 - 1)  # the two that fractions approach worst


def generator(n: int, s: int, rng: np.random.Generator, stopped: Callable[[], bool]) -> Ints:
    """Component by component (Sloan and Reztsov, 2002), by the mean discrepancy over all shifts."""
    x, runs = np.arange(n) / n, np.arange(n)
    kernel, products, components = 1.25 - x * (1 - x), np.ones(n), [1]
    coprime = np.array([z for z in range(1, n // 2 + 1) if math.gcd(z, n) == 1])
    while len(components) < s:
        products *= kernel[runs * components[-1] % n] / (13 / 12)
        tried = rng.permutation(coprime)[: 1 if stopped() else CANDIDATES]
        components.append(min(tried, key=lambda z: kernel[runs * z % n] @ products))
    return np.array(components)


def by_ranks(problem: Problem, x: np.ndarray) -> Floats:
    """The problem's own values, in the order of x, (s, n)."""
    ranks = x.argsort(axis=1, kind="stable").argsort(axis=1)
    return np.take_along_axis(np.sort(problem.u, axis=1), ranks, axis=1)


def lattice_rules(
    n: int, s: int, rng: np.random.Generator, stopped: Callable[[], bool]
) -> Iterator[Ints]:
    """A good lattice point set, under a few shifts."""
    z = generator(n, s, rng, stopped)
    for _ in range(SHIFTS):
        yield (z[:, None] * np.arange(n) + rng.integers(n, size=(s, 1))) % n


def mirrored_sequences(n: int, rng: np.random.Generator) -> Iterator[Floats]:
    """In two factors: multiples of an irrational number, each with its mirror image (Davenport)."""
    runs = np.arange(n)
    for ratio, origin, shift in itertools.product(
        RATIOS, (0.5, 0.5 - n / 4), [0, 0.25, *rng.random(SHIFTS)]
    ):
        y = ((runs // 2 + origin) * ratio + shift) % 1
        yield np.array([runs, np.where(runs % 2, y, 1 - y)])
