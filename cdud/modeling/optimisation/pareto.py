"""The trade-off between goals: the settings that no other beats in all of them."""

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
from .objective import Outlook

FEWEST_AIMS, MOST_AIMS = 2, 4
CANDIDATES, ROUNDS, CHILDREN = 2048, 16, 384
CROSSING, MUTATING = 0.25, 0.4  # a child's values that come from a second parent; that are moved
KEPT, SHOWN = 150, 41  # points of the front while it is refined, and in the end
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


def unbeaten(shortfalls: Floats) -> Flags:
    """Of the rows, (m, goals), those that no other beats in all; of equal ones, the first."""
    kept, open_ = np.zeros(len(shortfalls), dtype=bool), np.lexsort(shortfalls.T)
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


def shortfalls(outlook: Outlook, results: Mapping[str, Floats]) -> Floats:
    """Each aim's, along a last axis in place of the uncontrolled factors'. Lower is better."""
    found = [
        outlook.goals[name].shortfall(results[name]).mean(axis=-1)
        for name in aims_of(outlook.goals)
    ]
    return np.stack(found, axis=-1)


def breach(outlook: Outlook, results: Mapping[str, Floats]) -> Floats:
    """How far the results lie outside the goals that are limits, in standard deviations."""
    total = np.zeros(next(iter(results.values())).shape[:-1])
    for name, goal in outlook.goals.items():
        if goal.kind == Aim.LIMITS:
            total += (
                goal.shortfall(results[name].mean(axis=-1)) / outlook.models[name].observed.std()
            )
    return total


@dataclass(frozen=True, eq=False)
class Front:
    outlook: Outlook
    values: Floats  # (m, s) in real units, in the order of the first aim
    shortfalls: Floats  # (m, aims)

    @classmethod
    @one_blas_thread()
    def of(cls, outlook: Outlook, watcher: Watcher = UNWATCHED) -> "Front":
        """As the models predict it. If nothing is acceptable, it is of what comes nearest."""
        domain, rng = outlook.domain, np.random.default_rng(0)
        values = np.vstack([domain.spread(CANDIDATES), outlook.tried])
        for reach in watcher.each(np.geomspace(0.3, 0.01, ROUNDS).tolist()):
            values = cls._among(outlook, values, KEPT).values
            mothers, fathers = domain.region.positions(values)[
                rng.integers(len(values), size=(2, CHILDREN))
            ]
            parents = np.where(rng.random(mothers.shape) < CROSSING, fathers, mothers)
            jumps = rng.normal(0, reach, parents.shape) * (rng.random(parents.shape) < MUTATING)
            children, feasible = domain.near(mothers, parents + jumps * domain.widths, rng)
            values = np.vstack([values, children[feasible]])
        return cls._among(outlook, outlook.shortened(values), SHOWN)

    @classmethod
    def _among(cls, outlook: Outlook, values: Floats, count: int) -> "Front":
        results = outlook.predicted(values)
        short = shortfalls(outlook, results)
        faults = breach(outlook, results) + (outlook.safety(values) < LIKELY)
        allowed = np.flatnonzero(faults <= np.quantile(faults, 0 if faults.min() == 0 else 0.05))
        acceptable = allowed[(short[allowed] <= stated_worst(outlook)).all(axis=1)]
        rows = acceptable if len(acceptable) else allowed
        # A point that gains next to nothing in one aim, for a real loss in another, is no choice.
        scaled = short[rows] / np.maximum(np.ptp(short[rows], axis=0), 1e-300)
        rows = rows[unbeaten(scaled + SLIGHT * scaled.sum(axis=1, keepdims=True))]
        rows = rows[_far_apart(short[rows], count)]
        rows = rows[np.argsort(short[rows, 0], kind="stable")]
        return cls(outlook, values[rows], short[rows])

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """Each aim's worst shortfall that still counts, and the span from there to the best."""
        models = self.outlook.models
        least = np.array(
            [0.05 * models[name].observed.std() for name in aims_of(self.outlook.goals)]
        )
        extent, stated = (
            np.maximum(np.ptp(self.shortfalls, axis=0), least),
            stated_worst(self.outlook),
        )
        worst = np.where(np.isfinite(stated), stated, self.shortfalls.max(axis=0) + MARGIN * extent)
        return worst, np.maximum(worst - self.shortfalls.min(axis=0), extent)


def stated_worst(outlook: Outlook) -> Floats:
    """The shortfall of each aim's worst acceptable value; infinite if it has none."""
    goals = [outlook.goals[name] for name in aims_of(outlook.goals)]
    return np.array([np.inf if g.worst is None else g.shortfall(np.array(g.worst)) for g in goals])
