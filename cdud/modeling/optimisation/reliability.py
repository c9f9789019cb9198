"""The objective whose optimum has just the margin that production needs.

A search can only afford an approximate margin. So it alternates with the exact one, which corrects
it at the latest optimum: sequential optimisation and reliability assessment (Du and Chen, 2004).
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...experiment.goals import Goal
from ..gp.linalg import one_blas_thread
from ..surrogate.response_model import ResponseModel
from ..surrogate.success import SuccessModel
from .margin_objective import MarginObjective
from .objective import Objective

CYCLES = 7
SLACK = 0.12  # standard deviations: a margin that is not worth another cycle


class _Trial(NamedTuple):
    objective: MarginObjective
    exact: float  # the margin at its optimum


def _between(safe: _Trial, unsafe: _Trial) -> float:
    """The correction that should give a little margin, by false position."""
    share = np.clip((safe.exact - SLACK / 2) / (safe.exact - unsafe.exact), 0.1, 0.9)
    return float((1 - share) * safe.objective.correction + share * unsafe.objective.correction)


@one_blas_thread()
def objective_of(
    models: Mapping[str, ResponseModel],
    goals: Mapping[str, Goal],
    success: SuccessModel | None,
    held: Mapping[int, float],
) -> Objective:
    """With the tolerances that the factors have."""
    factors = next(iter(models.values())).factors
    tolerances = {k: f.tolerance for k, f in enumerate(factors) if f.tolerance is not None}
    plain = Objective(models, goals, success, held, tolerances)
    if not tolerances or not plain.limits:
        return plain
    objective = MarginObjective(models, goals, success, held, tolerances)
    averages = objective.predicted(objective.optimum[None])
    if any(one.shortfall(averages[name].mean(axis=-1)) for name, one in plain.limits.items()):
        return plain  # the limits conflict even on average, which is to be settled first
    return _corrected(objective)


def _corrected(objective: MarginObjective) -> MarginObjective:
    safe = None
    unsafe = None
    for cycle in range(CYCLES):
        setting = objective.optimum
        trial = _Trial(objective, objective.out_of_spec(setting).margin)
        approximate = float(objective.margins(setting[None])[0])
        is_held_back = approximate < 2 * SLACK
        if trial.exact >= 0 and (trial.exact < SLACK or not is_held_back):
            return objective
        if cycle and max(trial.exact, approximate) < 0:  # no setting is acceptable
            break
        if trial.exact >= 0:
            safe = trial
        else:
            unsafe = trial
        if safe and unsafe:
            correction = _between(safe, unsafe)
        else:
            correction = objective.correction + trial.exact - approximate - SLACK / 2
        objective = replace(objective, correction=correction, start=setting)
    return safe.objective if safe else objective
