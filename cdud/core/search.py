"""One restart, from a random start to its best design. Deterministic, and safe to pickle."""

import math
from typing import NamedTuple

import numpy as np

from .annealing.adaptive import anneal
from .annealing.paper_ta import paper_anneal
from .criteria import squared_discrepancy
from .descents.descent import Descent, descend, polish
from .jit import Floats
from .recorder import DESCENT, LATTICE, REANNEAL, Found, Recorder, Snapshot, TracePoint
from .regions.problem import Problem
from .work import epoch_work, patience

COOLING_SWEEPS = 200  # for each value in the design; beyond that, cooling again does more good
FIRST_SHARE = 0.06  # of the sweeps go to the lattice when re-annealing follows


class PaperSchedule(NamedTuple):
    alpha: float
    thresholds: int  # I
    iterations: int  # J


class Plan(NamedTuple):
    sweeps: int
    schedule: PaperSchedule | None = None  # None: the adaptive one
    descent: Descent | None = None  # None: stop at the lattice
    reanneal: bool = False


class Outcome(NamedTuple):
    best: Found
    lattice_value: float
    trace: list[TracePoint]
    snapshots: list[Snapshot]


def search(
    problem: Problem, plan: Plan, seed: np.random.SeedSequence, recorder: Recorder
) -> Outcome:
    rng = np.random.default_rng(seed)
    s, n = problem.u.shape
    swappable = problem.domain.movable > 1 and s > 1
    best = begin(problem, problem.shuffled(rng) if s > 1 else problem.u, recorder)
    descent = plan.descent if problem.domain.free.any() and n > 1 else None
    reanneal = plan.reanneal and descent is not None and swappable
    first_sweeps = max(round(FIRST_SHARE * plan.sweeps), 6) if reanneal else plan.sweeps

    until = 1.0 if descent is None else first_sweeps / plan.sweeps * 0.9
    if swappable and plan.schedule is not None:
        recorder.begin(LATTICE, until)
        best, _ = paper_anneal(problem, best, *plan.schedule, rng, recorder)
    elif swappable:
        best = _cool_repeatedly(problem, best, first_sweeps, rng, recorder, LATTICE, 0.0, until)
    lattice_value = best.value

    if reanneal:
        recorder.begin(DESCENT, until + 0.03)
        best = polish(problem, best, recorder, trace=True)
        sweeps = max(plan.sweeps - first_sweeps, 1)
        best = _cool_repeatedly(problem, best, sweeps, rng, recorder, REANNEAL, until + 0.03, 0.97)
        best = _finish(problem, best, recorder)
    elif descent is not None:
        recorder.begin(DESCENT, 1.0)
        best = descend(problem, best, descent, recorder)
    return Outcome(best, lattice_value, recorder.trace, recorder.snapshots)


def begin(problem: Problem, u: Floats, recorder: Recorder) -> Found:
    start = Found(u, squared_discrepancy(u, problem.criterion))
    recorder.record(0, 0.0, start.value, u)
    return start


def _cool_repeatedly(
    problem: Problem, best: Found, sweeps: int, rng: np.random.Generator, recorder: Recorder,
    stage: str, since: float, until: float,
) -> Found:  # fmt: skip
    (s, n), movable = problem.u.shape, problem.domain.movable
    coolings = math.ceil(sweeps / (COOLING_SWEEPS * s * movable))
    if stage == REANNEAL and movable < n:
        coolings = max(
            coolings, min(sweeps // 200, 8)
        )  # new runs' values need to find their places
    for cooling in range(coolings):
        if recorder.stopped():
            break
        recorder.begin(stage, since + (until - since) * (cooling + 1) / coolings)
        if stage == LATTICE:
            found = anneal(problem, best, sweeps // coolings, rng, recorder)
        else:
            found = anneal(
                problem,
                _pooled(problem, best),
                sweeps // coolings,
                rng,
                recorder,
                polish=lambda candidate: polish(problem, candidate, recorder),
            )
        best = found if found.value < best.value else best
    return best


def _pooled(problem: Problem, found: Found) -> Found:
    """Give the continuous columns one symmetric set of values: the mean of their descended ones.

    A column's own values fit its present arrangement, and would hold the walk there.
    """
    continuous = problem.domain.grids[:, 0] == 0
    if not continuous.any() or problem.domain.movable < found.u.shape[1]:
        return found
    u = found.u.copy()
    levels = np.sort(u[continuous], axis=1).mean(axis=0)
    ranks = np.argsort(np.argsort(u[continuous], axis=1), axis=1)
    u[continuous] = ((levels - levels[::-1]) / 2)[ranks]
    return Found(u, squared_discrepancy(u, problem.criterion))


def _finish(problem: Problem, best: Found, recorder: Recorder) -> Found:
    """The full exact descent, as far as a small share of the work allows."""
    epochs = min(int(0.05 * patience(best.u) / (6 * epoch_work(best.u))), 200)
    if epochs:
        quiet = Recorder(stopped=recorder.stopped)
        best = descend(problem, best, Descent(max_epochs=epochs), quiet)
    if not recorder.stopped():
        recorder.begin(REANNEAL, 1.0)
        recorder.record_lowest(0, 1.0, best.value, best.u.view)
    return best
