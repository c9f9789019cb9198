"""The predicted Pareto front, by an evolutionary search: settings that no other dominates."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ...core.array_types import Flags, Floats
from ...core.progress import UNWATCHED, Watcher
from ...errors import InputError
from ...experiment.goals import Aim, Goal
from ..gp.linalg import one_blas_thread
from .objective import Objective

FEWEST_AIMS = 2
MOST_AIMS = 4
CANDIDATES = 2048
ROUNDS = 16
CHILDREN = 384
CROSSING = 0.25  # the share of a child's values that come from a second parent
MUTATING = 0.4  # and the share that is moved
KEPT = 150  # points of the front while it is refined
SHOWN = 41  # and in the end
MARGIN = 0.1  # of the front's extent: how far beyond it the worst value lies, if none is stated
SLIGHT = 0.02  # such a gain, as a share of the loss
LIKELY = 0.5  # a setting of less safety is not on the front


def aims_of(goals: Mapping[str, Goal]) -> list[str]:
    """The responses that can be traded: limits are only to be kept."""
    return [name for name, goal in goals.items() if goal.kind != Aim.LIMITS]


def check_aims(goals: Mapping[str, Goal]) -> None:
    if not FEWEST_AIMS <= len(aims := aims_of(goals)) <= MOST_AIMS:
        raise InputError(
            f"A trade-off takes {FEWEST_AIMS} to {MOST_AIMS} responses that have results and are "
            f"to be high, low or on target; there are {len(aims)}. Change the goals."
        )


def non_dominated(shortfalls: Floats) -> Flags:
    """Of the rows, (m, goals), those that no other beats in all; of equal ones, the first."""
    kept = np.zeros(len(shortfalls), dtype=bool)
    open_ = np.lexsort(shortfalls.T)
    while len(open_):
        kept[open_[0]] = True
        open_ = open_[(shortfalls[open_] < shortfalls[open_[0]]).any(axis=1)]
    return kept


def _far_apart(shortfalls: Floats, count: int) -> list[int]:
    """The ends of a front, and then each row that lies furthest from those chosen."""
    scaled = shortfalls / np.maximum(np.ptp(shortfalls, axis=0), 1e-300)
    picks = list(dict.fromkeys(shortfalls.argmin(axis=0).tolist()))
    gaps = cdist(scaled, scaled[picks]).min(axis=1)
    while len(picks) < count and gaps.max() > 0:
        picks.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, cdist(scaled, scaled[picks[-1:]])[:, 0])
    return picks


def shortfalls(objective: Objective, results: Mapping[str, Floats]) -> Floats:
    """Each aim's, along a last axis in place of the uncontrolled factors'. Lower is better."""
    by_aim = [
        objective.goals[name].shortfall(results[name]).mean(axis=-1)
        for name in aims_of(objective.goals)
    ]
    return np.stack(by_aim, axis=-1)


@dataclass(frozen=True, eq=False)
class ParetoFront:
    objective: Objective
    values: Floats  # (m, s) in real units, in the order of the first aim
    shortfalls: Floats  # (m, aims)

    @classmethod
    @one_blas_thread()
    def of(cls, objective: Objective, watcher: Watcher = UNWATCHED) -> "ParetoFront":
        """As the models predict it. If nothing is acceptable, it is of what comes nearest."""
        space = objective.space
        rng = np.random.default_rng(0)
        values = np.vstack([space.spread(CANDIDATES), objective.tried])
        for reach in watcher.each(np.geomspace(0.3, 0.01, ROUNDS).tolist()):
            values = cls._among(objective, values, KEPT).values
            mothers, fathers = space.region.positions(values)[
                rng.integers(len(values), size=(2, CHILDREN))
            ]
            parents = np.where(rng.random(mothers.shape) < CROSSING, fathers, mothers)
            jumps = rng.normal(0, reach, parents.shape) * (rng.random(parents.shape) < MUTATING)
            children, feasible = space.near(mothers, parents + jumps * space.widths, rng)
            values = np.vstack([values, children[feasible]])
        return cls._among(objective, objective.shortened(values), SHOWN)

    @classmethod
    def _among(cls, objective: Objective, values: Floats, count: int) -> "ParetoFront":
        results = objective.predicted(values)
        short = shortfalls(objective, results)
        faults = objective.breach(results) + (objective.safety(values) < LIKELY)
        if (margins := objective.margins(values)) is not None:
            faults += np.maximum(-margins, 0)
        allowed = np.flatnonzero(faults <= np.quantile(faults, 0 if faults.min() == 0 else 0.05))
        acceptable = allowed[(short[allowed] <= stated_worst(objective)).all(axis=1)]
        rows = acceptable if len(acceptable) else allowed
        # A point that gains next to nothing in one aim, for a real loss in another, is no choice.
        scaled = short[rows] / np.maximum(np.ptp(short[rows], axis=0), 1e-300)
        rows = rows[non_dominated(scaled + SLIGHT * scaled.sum(axis=1, keepdims=True))]
        rows = rows[_far_apart(short[rows], count)]
        rows = rows[np.argsort(short[rows, 0], kind="stable")]
        return cls(objective, values[rows], short[rows])

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """Each aim's worst shortfall that still counts, and the span from there to the best."""
        models = self.objective.models
        least = np.array(
            [0.05 * models[name].observed.std() for name in aims_of(self.objective.goals)]
        )
        extent = np.maximum(np.ptp(self.shortfalls, axis=0), least)
        stated = stated_worst(self.objective)
        worst = np.where(np.isfinite(stated), stated, self.shortfalls.max(axis=0) + MARGIN * extent)
        return worst, np.maximum(worst - self.shortfalls.min(axis=0), extent)


def stated_worst(objective: Objective) -> Floats:
    """The shortfall of each aim's worst acceptable value; infinite if it has none."""
    goals = [objective.goals[name] for name in aims_of(objective.goals)]
    return np.array([np.inf if g.worst is None else g.shortfall(np.array(g.worst)) for g in goals])
