"""Threshold accepting as in the paper: uniform swaps, and thresholds T_i = T_{i−1} (I − i)/I.

T₀ is α times the range of D² over J random swaps, and J swaps are tried at each threshold.
"""

import numpy as np

from ..array_types import Floats
from ..criteria import (
    Criterion,
    energy_unit,
    multiply_pairs,
    own_products,
    pair_factor,
    point_factor,
    squared_discrepancy,
)
from ..jit import jitted, summing
from ..recorder import Recorder, ScoredDesign
from ..regions.problem import Domain, Problem
from ..regions.repeats import fill_keys, swap_adds_repeats
from ..work import CHUNK_WORK
from .draws import Stream, draw_below, new_stream

CURRENT, LOWEST, LEAST_CHANGE, MOST_CHANGE = 0, 1, 2, 3
ALPHA, THRESHOLDS = 0.15, 20


def proposal_work(u: Floats) -> float:
    s, n = u.shape
    return 60 + s * (30 + 0.8 * n)


@summing
def swap_change(u: Floats, k: int, a: int, b: int, rows: Floats, c: Criterion) -> float:
    """The change of energy if rows a and b swap their values in column k; `rows` is scratch."""
    n, ua, ub = u.shape[1], u[k, a], u[k, b]
    multiply_pairs(rows[0], u, a, u, c)
    multiply_pairs(rows[1], u, b, u, c)
    rows[0, a] = rows[0, b] = rows[1, a] = rows[1, b] = 0.0
    change = 0.0
    for t in range(n):
        with_a, with_b = pair_factor(ua, u[k, t], c), pair_factor(ub, u[k, t], c)
        change += 2.0 * (rows[0, t] / with_a - rows[1, t] / with_b) * (with_b - with_a)
    for i, old, new in ((a, ua, ub), (b, ub, ua)):
        point, diagonal = own_products(u, i, c)
        change += diagonal * (pair_factor(new, new, c) / pair_factor(old, old, c) - 1.0)
        change -= 2.0 * n * point * (point_factor(new, c) / point_factor(old, c) - 1.0)
    return change


@jitted
def _propose(
    u: Floats, best: Floats, tally: Floats, count: int, threshold: float, rows: Floats,
    stream: Stream, domain: Domain, c: Criterion,
) -> None:  # fmt: skip
    for _ in range(count):
        k, a = draw_below(stream, u.shape[0]), draw_below(stream, domain.movable)
        b = (a + 1 + draw_below(stream, domain.movable - 1)) % domain.movable
        if u[k, a] == u[k, b]:
            continue
        change = swap_change(u, k, a, b, rows, c)
        tally[LEAST_CHANGE] = min(tally[LEAST_CHANGE], change)
        tally[MOST_CHANGE] = max(tally[MOST_CHANGE], change)
        if change > threshold:
            continue
        if domain.distinct:
            fill_keys(rows[0], u, k)
            if swap_adds_repeats(rows[0], u, k, a, b):
                continue
        u[k, a], u[k, b] = u[k, b], u[k, a]
        tally[CURRENT] += change
        if tally[CURRENT] < tally[LOWEST]:
            tally[LOWEST] = tally[CURRENT]
            for j in range(u.shape[0]):
                for t in range(u.shape[1]):
                    best[j, t] = u[j, t]


def threshold_factors(count: int) -> Floats:
    """T_i / T_0 for i = 1 … I."""
    return np.cumprod(1 - np.arange(1, count + 1) / count, dtype=np.float64)


def paper_anneal(
    problem: Problem, start: ScoredDesign, alpha: float, thresholds: int, iterations: int,
    rng: np.random.Generator, recorder: Recorder,
) -> tuple[ScoredDesign, Floats]:  # fmt: skip
    """J = `iterations` proposals at each of I `thresholds`. Also returns those thresholds."""
    u, best, unit = start.u.copy(), start.u.copy(), energy_unit(start.u, problem.criterion)
    tally = np.array([start.value / unit, start.value / unit, np.inf, -np.inf])
    rows, stream = np.empty((2, u.shape[1])), new_stream(rng)
    longest = max(1, min(int(CHUNK_WORK / proposal_work(u)), iterations // 4))

    def walk(threshold: float, level: int | None) -> None:
        for done in range(0, iterations, longest):
            if recorder.stopped():
                return
            count = min(longest, iterations - done)
            _propose(
                u, best, tally, count, threshold, rows, stream, problem.domain, problem.criterion
            )
            if level is not None:
                fraction = (level + (done + count) / iterations) / thresholds
                recorder.record_lowest(count, fraction, tally[LOWEST] * unit, best.view)

    walk(-np.inf, None)  # J neighbours of the start, none accepted: their range sets T_0
    spread = max(tally[MOST_CHANGE] - tally[LEAST_CHANGE], 0.0)
    sequence = alpha * spread * threshold_factors(thresholds)
    for level, threshold in enumerate(sequence):
        walk(threshold, level)
    annealed = ScoredDesign(best, squared_discrepancy(best, problem.criterion))
    return (annealed if annealed.value < start.value else start), sequence * unit
