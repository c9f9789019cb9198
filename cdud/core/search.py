"""One restart, from a random start to its best design. Deterministic, and safe to pickle.

For re-annealing, all continuous columns get the same values: the mean of their sorted, descended
values, made symmetric about the centre. Every few hundred sweeps, the best design is descended.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .annealing.adaptive import Warmth, anneal
from .annealing.paper_ta import paper_anneal
from .annealing.walk import sweep_work
from .array_types import Floats
from .constructions.few_levels import Builder
from .criteria import squared_discrepancy
from .descents.descent import Descent, descend, polish
from .recorder import DESCENT, LATTICE, REANNEAL, Recorder, ScoredDesign, Snapshot, TracePoint
from .regions.distinct import has_repeats
from .regions.problem import Problem
from .work import epoch_work, patience

COOLING_SWEEPS = 200  # for each value in the design; beyond that, cooling again does more good
# What constructions may take, as shares of a restart's work.
RIVAL_WORK, RIVAL_SWEEPS, ARRAY_WORK, NET_SWEEPS, NET_ALONE_SWEEPS = 0.8, 0.04, 0.4, 0.15, 0.3
MILD, COLD = Warmth(1.5, 0.5, 0.05), Warmth(6.0, 1.0, 1e-4)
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
    rivals: tuple[Builder, ...] = ()  # tried after annealing
    array: Builder | None = None  # an orthogonal one, which `array_columns` then keep
    array_columns: tuple[int, ...] = ()
    net: Builder | None = None  # a second start, whose structure is kept
    net_alone: bool = False


class SearchOutcome(NamedTuple):
    best: ScoredDesign
    lattice_value: float
    trace: list[TracePoint]
    snapshots: list[Snapshot]
    faults: tuple[str, ...] = ()  # of the other restarts


def search(
    problem: Problem, plan: Plan, seed: np.random.SeedSequence, recorder: Recorder
) -> SearchOutcome:
    rng, (s, n) = np.random.default_rng(seed), problem.u.shape
    plan = plan if problem.domain.free.any() and n > 1 else plan._replace(descent=None)
    if plan.array is not None:
        problem = _on_array(problem, plan, rng, recorder)
    shuffled = problem.shuffled(rng) if s > 1 and not problem.frozen else problem.u
    start = begin(problem, shuffled, recorder)
    best, lattice_value = (_from_net if plan.net_alone else _from_random)(
        problem, start, plan, rng, recorder
    )
    if plan.net is not None and not plan.net_alone and not recorder.stopped():
        rival, _ = _from_net(problem, start, plan, rng, Recorder(stopped=recorder.stopped))
        best = min(best, rival, key=lambda candidate: candidate.value)
        recorder.record_lowest(0, 1.0, best.value, best.u.view)
        lattice_value = lattice_value if plan.descent else best.value
    return SearchOutcome(best, lattice_value, recorder.trace, recorder.snapshots)


def _built(
    build: Builder, problem: Problem, rng: np.random.Generator, work: float, recorder: Recorder
) -> Iterator[ScoredDesign]:
    """Those that repeat no run needlessly."""
    runs = problem.u.shape[1]
    distinct = problem.domain.distinct and math.prod(problem.domain.grids[:, 0].tolist()) >= runs
    for u in build(problem, rng, work, recorder.stopped):
        if not (distinct and has_repeats(u, runs)):
            yield ScoredDesign(u, squared_discrepancy(u, problem.criterion))
        if recorder.stopped():
            return


def _on_array(
    problem: Problem, plan: Plan, rng: np.random.Generator, recorder: Recorder
) -> Problem:
    assert plan.array is not None
    work = ARRAY_WORK * plan.sweeps * sweep_work(problem)
    lowest = min(
        _built(plan.array, problem, rng, work, recorder), key=lambda one: one.value, default=None
    )
    return problem if lowest is None else replace(problem, u=lowest.u, frozen=plan.array_columns)


def _from_net(
    problem: Problem, start: ScoredDesign, plan: Plan, rng: np.random.Generator, recorder: Recorder
) -> tuple[ScoredDesign, float]:
    assert plan.net is not None
    recorder.begin(LATTICE, 1.0 if plan.descent is None else 0.7)
    best = min([start, *_built(plan.net, problem, rng, 0.0, recorder)], key=lambda one: one.value)
    recorder.record_lowest(0, 0.0, best.value, best.u.view)
    sweeps = max(round((NET_ALONE_SWEEPS if plan.net_alone else NET_SWEEPS) * plan.sweeps), 6)
    best = anneal(problem, best, sweeps, rng, recorder, warmth=COLD)
    if plan.descent is None:
        return best, best.value
    recorder.begin(DESCENT, 1.0)
    descent = Descent(max_epochs=max(sweeps // 4, 2)) if plan.reanneal else plan.descent
    return descend(problem, best, descent, recorder), best.value


def _from_random(
    problem: Problem, best: ScoredDesign, plan: Plan, rng: np.random.Generator, recorder: Recorder
) -> tuple[ScoredDesign, float]:
    """The best design, and the value that it had before any descent."""
    s, descent = len(problem.u), plan.descent
    swappable = problem.domain.movable > 1 and s > max(len(problem.frozen), 1)
    reanneal = plan.reanneal and descent is not None and swappable
    first_sweeps = max(round(FIRST_SHARE * plan.sweeps), 6) if reanneal else plan.sweeps

    until = 1.0 if descent is None else first_sweeps / plan.sweeps * 0.9
    if swappable and plan.schedule is not None:
        recorder.begin(LATTICE, until)
        best, _ = paper_anneal(problem, best, *plan.schedule, rng, recorder)
    elif swappable:
        best = _cool_repeatedly(problem, best, first_sweeps, rng, recorder, LATTICE, 0.0, until)
    best = _try_rivals(problem, best, plan, rng, recorder)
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
    return best, lattice_value


def _try_rivals(
    problem: Problem, best: ScoredDesign, plan: Plan, rng: np.random.Generator, recorder: Recorder
) -> ScoredDesign:
    work = RIVAL_WORK * plan.sweeps * sweep_work(problem) / max(len(plan.rivals), 1)
    quiet, sweeps = Recorder(stopped=recorder.stopped), max(round(RIVAL_SWEEPS * plan.sweeps), 8)
    for build in plan.rivals:
        for start in _built(build, problem, rng, work, recorder):
            annealed = anneal(problem, start, sweeps, rng, quiet, warmth=MILD)
            best = annealed if annealed.value < best.value * (1 - 1e-12) else best
            recorder.record_lowest(0, 1.0, best.value, best.u.view)
    return best


def begin(problem: Problem, u: Floats, recorder: Recorder) -> ScoredDesign:
    start = ScoredDesign(u, squared_discrepancy(u, problem.criterion))
    recorder.record(0, 0.0, start.value, u)
    return start


def _cool_repeatedly(
    problem: Problem, best: ScoredDesign, sweeps: int, rng: np.random.Generator, recorder: Recorder,
    stage: str, since: float, until: float,
) -> ScoredDesign:  # fmt: skip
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
            cooled = anneal(problem, best, sweeps // coolings, rng, recorder)
        else:
            cooled = anneal(
                problem,
                _pooled(problem, best),
                sweeps // coolings,
                rng,
                recorder,
                polish=lambda candidate: polish(problem, candidate, recorder),
            )
        best = cooled if cooled.value < best.value else best
    return best


def _pooled(problem: Problem, design: ScoredDesign) -> ScoredDesign:
    """Give the continuous columns one symmetric set of values: the mean of their descended ones.

    A column's own values fit its present arrangement, and would hold the walk there.
    """
    continuous = (problem.domain.grids[:, 0] == 0) & problem.domain.free
    if not continuous.any() or problem.domain.movable < design.u.shape[1]:
        return design
    u = design.u.copy()
    levels = np.sort(u[continuous], axis=1).mean(axis=0)
    ranks = np.argsort(np.argsort(u[continuous], axis=1), axis=1)
    u[continuous] = ((levels - levels[::-1]) / 2)[ranks]
    return ScoredDesign(u, squared_discrepancy(u, problem.criterion))


def _finish(problem: Problem, best: ScoredDesign, recorder: Recorder) -> ScoredDesign:
    """The full exact descent, as far as a small share of the work allows."""
    epochs = min(int(0.05 * patience(best.u) / (6 * epoch_work(best.u))), 200)
    if epochs:
        quiet = Recorder(stopped=recorder.stopped)
        best = descend(problem, best, Descent(max_epochs=epochs), quiet)
    if not recorder.stopped():
        recorder.begin(REANNEAL, 1.0)
        recorder.record_lowest(0, 1.0, best.value, best.u.view)
    return best
