"""The best few rows of a list, each with the other factors at their best for it."""

from typing import NamedTuple

import numpy as np

from ..core.array_types import Floats
from ..modeling.gp.linalg import one_blas_thread
from ..modeling.optimisation.objective import CANDIDATES, Objective
from .best import Best

SHOWN = 5
REFINED = 8  # rows whose other factors are searched, since a first look may misjudge them


class Ranked(NamedTuple):
    values: Floats  # one run
    chance: float  # that it is about as good as the best setting
    is_tried: bool  # whether its row has a result, at any setting of the other factors


def _at_its_best(objective: Objective, run: Floats) -> Floats:
    space = objective.space
    own = space.holding({k: run[k] for k in space.region.listed})
    starts = np.vstack([run, own.spread(CANDIDATES // 8)])
    best = own.climb(objective.expected_utility, starts, np.random.default_rng(0))[0]
    return np.asarray(objective.shortened(best[None])[0])


@one_blas_thread()
def ranking_of(best: Best) -> list[Ranked]:
    """The best setting comes first. There is none without a list."""
    objective = best.objective
    region = objective.space.region
    if not region.listed:
        return []

    def rows_of(values: Floats) -> list[int]:
        return list(region.rows_at(region.positions(values)).tolist())

    runs = objective.space.spread(CANDIDATES)
    runs = runs[np.argsort(-objective.expected_utility(runs), kind="stable")]
    leaders = {rows_of(best.values[None])[0]: best.values}
    for row, run in zip(rows_of(runs), runs, strict=True):
        leaders.setdefault(row, run)
    others = [_at_its_best(objective, run) for run in list(leaders.values())[1:REFINED]]
    others.sort(key=lambda run: -objective.expected_utility(run[None], exactly=True)[0])
    values = np.array([best.values, *others[: SHOWN - 1]])
    chances = best.regret.chance_of_a_fair_exchange(values)
    tried = rows_of(objective.tried)
    return [
        Ranked(run, float(chance), row in tried)
        for run, chance, row in zip(values, chances, rows_of(values), strict=True)
    ]
