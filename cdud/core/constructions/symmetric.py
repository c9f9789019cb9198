"""Symmetric designs: many symmetries get a short search, and the best ones ever longer.

Such a design stays the same when its columns are rotated and reflected. They are tried if every
factor has the same few levels, and there are at most 128 runs.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..annealing.draws import new_stream
from ..annealing.lanes import PADDING, padded_zeros
from ..array_types import Floats
from ..criteria import squared_discrepancy
from ..recorder import ScoredDesign
from ..regions.problem import Problem
from .orbits import Orbits, Symmetry, cool

MOST_ORDER, SHAPES, LEAST_TRIALS = 24, 24, 4
KEPT = (6, 2, 2)  # symmetries, after each round
ROUNDS = len(KEPT)
HOT, COLD = 0.05, 0.004  # shares of the moves that go uphill
TRIAL_WORK = 2e6  # at least


class Cycle(NamedTuple):
    length: int
    reflects: bool


class Shape(NamedTuple):
    order: int
    cycles: tuple[Cycle, ...]


def _cycle_values(column: Floats, cycle: Cycle, order: int) -> tuple[Floats, Floats] | None:
    """A cycle's values in the leading runs and in any last run, if its columns can balance."""
    own = column[len(column) // 2 :][: len(column) % order]
    rest = np.delete(column, len(column) // 2) if len(own) else column
    copies = order // cycle.length
    if order % (cycle.length * (1 + cycle.reflects)) or (
        cycle.reflects and np.abs(own).sum() > 1e-12
    ):
        return None
    groups = np.sort(np.abs(rest) if cycle.reflects else rest).reshape(-1, copies)
    mirrored = not cycle.reflects or np.allclose(rest, -rest[::-1])
    return (groups[:, 0], own) if mirrored and np.ptp(groups, axis=1).max() < 1e-12 else None


def _fillings(kinds: list[Cycle], s: int, spare: int) -> list[tuple[Cycle, ...]]:
    """Ways to make up s columns from cycles of at most `spare` kinds, the longest first."""
    if not s or not kinds or not spare:
        return [()] * (not s)
    first, *rest = kinds
    counts = sorted({s // first.length, max(s // first.length - 1, 0), 0}, reverse=True)
    return [
        (first,) * count + others
        for count in counts
        for others in _fillings(rest, s - count * first.length, spare - bool(count))
    ]


def shapes_for(problem: Problem) -> list[Shape]:
    """The likeliest first: those in which few columns return before the runs do."""
    (s, n), column, scored = problem.u.shape, np.sort(problem.u[0]), []
    for order in (m for m in range(2, MOST_ORDER + 1) if n % m < 2 and m <= n):
        kinds = [
            Cycle(length, flag) for length in range(min(s, order), 0, -1) for flag in (True, False)
        ]
        kinds = [kind for kind in kinds if _cycle_values(column, kind, order)]
        for cycles in _fillings(kinds, s, 3):
            periods = [cycle.length * (1 + cycle.reflects) for cycle in cycles]
            short = sum(
                c.length for c, period in zip(cycles, periods, strict=True) if period < order
            )
            if math.lcm(*periods) == order and short <= max(s / 3, 1):
                scored.append((short, Shape(order, cycles)))
    return [shape for _, shape in sorted(scored)[:SHAPES]]


def _symmetry(shape: Shape) -> Symmetry:
    lengths = [cycle.length for cycle in shape.cycles]
    first, length = np.repeat(np.cumsum([0, *lengths[:-1]]), lengths), np.repeat(lengths, lengths)
    reflects = np.repeat([cycle.reflects for cycle in shape.cycles], lengths)
    laps, place = np.divmod(np.arange(len(first)) - first + np.arange(shape.order)[:, None], length)
    return Symmetry(
        first + place, np.where(reflects & (laps % 2 == 1), -1.0, 1.0), first, length, reflects
    )


def _start(column: Floats, shape: Shape, symmetry: Symmetry, rng: np.random.Generator) -> Floats:
    leaders, m = len(column) // shape.order, shape.order
    leading, own = [], []
    for cycle in shape.cycles:
        values, fixed = _cycle_values(column, cycle, m)  # type: ignore[misc]
        signs = rng.choice([-1, 1], len(values)) if cycle.reflects else 1
        leading.append((signs * rng.permutation(values)).reshape(cycle.length, leaders))
        own += [fixed] * cycle.length
    u = np.empty((len(own), len(column)))
    u[:, leaders * m :] = own
    for t in range(m):
        u[symmetry.images[t], t : leaders * m : m] = symmetry.signs[t][:, None] * np.vstack(leading)
    return u


def search_shape(
    problem: Problem, shape: Shape, rng: np.random.Generator, work: float
) -> ScoredDesign:
    (s, n), column, symmetry = problem.u.shape, np.sort(problem.u[0]), _symmetry(shape)
    leaders = n // shape.order
    orbits = Orbits(
        padded_zeros(s, n), padded_zeros(s, n), padded_zeros(leaders, n), padded_zeros(1, n),
        np.zeros(leaders), new_stream(rng),
    )  # fmt: skip
    orbits.values[:, :n] = orbits.best[:, :n] = _start(column, shape, symmetry, rng)
    orbits.weights[0, :n] = 2
    proposals = work / (40 + 4 * shape.order + 5 * s * math.ceil(n / PADDING))
    cool(orbits, symmetry, n, max(int(proposals), 1), HOT, COLD, problem.criterion)
    u = column[orbits.best[:, :n].argsort(axis=1).argsort(axis=1)]  # exact again, from float32
    return ScoredDesign(u, squared_discrepancy(u, problem.criterion))


def symmetric(
    shapes: list[Shape], problem: Problem, rng: np.random.Generator, work: float,
    stopped: Callable[[], bool],
) -> Iterator[Floats]:  # fmt: skip
    """The best design of each of the last few symmetries."""
    count = min(max(int(work / ROUNDS / TRIAL_WORK), 1), len(shapes))
    best = {shape: ScoredDesign(problem.u, np.inf) for shape in shapes[:count]}
    for turn in range(ROUNDS):
        trials = max(len(best), LEAST_TRIALS)
        for shape in itertools.islice(itertools.cycle(list(best)), trials):
            if stopped():
                return
            searched = search_shape(problem, shape, rng, work / ROUNDS / trials)
            best[shape] = min(best[shape], searched, key=lambda one: one.value)
        ranked = sorted(best, key=lambda shape: best[shape].value)
        best = {shape: best[shape] for shape in ranked[: KEPT[turn]]}
    yield from (searched.u for searched in best.values())
