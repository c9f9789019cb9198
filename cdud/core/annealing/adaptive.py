"""The adaptive schedule of threshold accepting: one cooling, from hot to frozen."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..array_types import Floats
from ..criteria import squared_discrepancy
from ..recorder import Recorder, ScoredDesign
from ..regions.problem import Problem
from ..work import CHUNK_WORK
from .walk import Walk, level_counts, sweep_work, window

LEG_SWEEPS = 400  # at least; each leg rebuilds the products and puts forward its lowest design
LEG_WORK = 4e6  # at least, so that the Python between legs costs little


class Warmth(NamedTuple):
    """To keep a start's structure: the rates of uphill swaps, over those that end a cooling."""

    hot: float
    cold: float
    threshold: float  # the first, as a share of that for a random start


class Phase(NamedTuple):
    visits: int
    hot: Floats  # uphill swaps wanted in a pass of each column, at first; 0 for any number
    cooling: float  # their factor from one visit to the next
    frozen: bool = False


def _phases(problem: Problem, sweeps: int, warmth: Warmth | None) -> list[Phase]:
    """Coarse columns settle at a higher threshold than fine ones, so they are cooled first."""
    levels, s = level_counts(problem), problem.u.shape[0]
    # Uphill swaps for each value in a pass. The more levels, the less one swap changes.
    hot = np.minimum(0.0145 * levels, 0.15 * window(levels))
    cold = np.minimum(0.0003 * levels**2, 0.07)
    # With nearly as many factors as runs, the last gains come only at a much lower rate.
    cold /= 1 + 16 * min(s / problem.u.shape[1], 1) ** 3
    if warmth is not None:
        hot, cold = cold * warmth.hot, cold * warmth.cold
    grades = np.floor(np.log(levels.max() / levels) / math.log(3))
    moving = np.isin(np.arange(s), problem.frozen, invert=True)
    grades = np.where(moving, grades - grades[moving].min(), 0)
    frozen = min(math.ceil(0.03 * sweeps), 20)
    phases = []
    for grade in np.unique(grades)[::-1]:
        share = (2 if grade == 0 else 1) / (len(np.unique(grades)) + 1)
        visits, watched = max(round(share * (sweeps - frozen) * s), 1), (grades == grade) & moving
        cooling = (cold / hot)[watched].mean() ** (1 / visits)
        phases.append(Phase(visits, hot * watched * problem.domain.movable, cooling))
    return [*phases, Phase(frozen * s, np.zeros(s), 1.0, frozen=True)]


def _chunks(phases: list[Phase], longest: int) -> Iterator[Phase]:
    """Short at first, so that the trace and snapshots catch the steep opening fall."""
    size = 1
    for phase in phases:
        done = 0
        while done < phase.visits:
            visits = min(size, phase.visits - done)
            yield phase._replace(visits=visits, hot=phase.hot * phase.cooling**done)
            done += visits
            size = min(2 * size, longest)


def anneal(
    problem: Problem,
    start: ScoredDesign,
    sweeps: int,
    rng: np.random.Generator,
    recorder: Recorder,
    polish: Callable[[ScoredDesign], ScoredDesign] = lambda candidate: candidate,
    watch: Callable[[Walk, float], None] = lambda walk, done: None,
    warmth: Warmth | None = None,
) -> ScoredDesign:
    """The best of the start and of each leg's lowest design after `polish`."""
    s, work = problem.u.shape[0], sweep_work(problem)
    phases = _phases(problem, sweeps, warmth)
    total = sum(phase.visits for phase in phases)
    leg = s * max(LEG_SWEEPS, round(LEG_WORK / work))
    longest = max(1, min(leg, int(s * CHUNK_WORK / work), max(total // 30, int(s * 2e5 / work))))
    gain = min(0.5, 3 / math.sqrt(sweeps)) / s

    walk, best = Walk(problem, start.u, rng), start
    walk.chill(1.0 if warmth is None else warmth.threshold)
    walk.restart_from_here(start.value, recorder.stopped)
    done = leg_began = 0
    for chunk in _chunks(phases, longest):
        if done == 0 and recorder.stopped():
            break
        if chunk.frozen:
            walk.chill(0.0)
        proposals = walk.advance(chunk.visits, chunk.hot, chunk.cooling, gain)
        done += chunk.visits
        watch(walk, done / total)
        last = done == total or recorder.stopped()
        if not last and done - leg_began < leg and problem.blocks is not None:
            # The walk's own sum has the blocks' terms in it too.
            u = walk.lowest()
            candidate = ScoredDesign(u, squared_discrepancy(u, problem.criterion))
            best = candidate if candidate.value < best.value else best
            recorder.record_lowest(proposals, done / total, best.value, best.u.view)
            continue
        if not last and done - leg_began < leg:
            # The walk's own sum has float32 errors; leave it to the leg's end to claim a near tie.
            value = walk.lowest_value if walk.lowest_value < best.value * (1 - 1e-3) else np.inf
            recorder.record_lowest(proposals, done / total, value, walk.lowest)
            continue
        u = walk.lowest()
        candidate = polish(ScoredDesign(u, squared_discrepancy(u, problem.criterion)))
        best = candidate if candidate.value < best.value else best
        recorder.record_lowest(proposals, done / total, best.value, best.u.view)
        if last:
            break
        value = squared_discrepancy(walk.current(), problem.criterion)
        walk.restart_from_here(value, recorder.stopped)
        leg_began = done
        if recorder.stopped():
            break
    return best
