"""Runs any descent: counts epochs, tests for convergence, and keeps the best design seen."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple, get_args

import numpy as np

from ..array_types import Floats
from ..criteria import energy_unit, squared_discrepancy
from ..recorder import Recorder, ScoredDesign
from ..regions.problem import Problem
from ..work import epoch_work, patience
from .exact import exact_epochs
from .fixed_step import default_moves, fixed_step_epochs
from .gradient_methods import CGD, CZG, GD, gradient_epochs

DescentName = Literal["exact", "gd", "cgd", "czg", "cdfss"]
DESCENTS: tuple[DescentName, ...] = get_args(DescentName)
RELATIVE_TOLERANCE = 1e-9
NEAR = 3  # ranks that `polish` looks across


class Descent(NamedTuple):
    """None leaves a parameter to be set from the design."""

    method: str = "exact"
    step: float | tuple[float, ...] | None = None  # δ
    tolerance: float | None = None  # ε
    max_epochs: int | None = None  # M
    rounds: int = 1  # T


def _default_epochs(method: str, u: Floats) -> int:
    if method == "cdfss":
        return default_moves(u)
    cost = epoch_work(u) * {"exact": 6.0, "czg": 1.2}.get(method, 2.0)
    return int(np.clip(patience(u) / cost, 5, 200 if method == "czg" else 2000))


def _epochs(
    problem: Problem, u: Floats, descent: Descent, limit: int, values: list[float]
) -> Iterator[int]:
    method, step = descent.method, descent.step
    if method == "exact":
        return (int(saved is not None) for saved in exact_epochs(problem, u, u.shape[1]))
    if method == "cdfss":
        sizes = None if step is None else np.ones(len(u)) * step
        return fixed_step_epochs(problem, u, sizes, limit)
    assert not isinstance(step, tuple)
    code = {"gd": GD, "cgd": CGD, "czg": CZG}[method]
    return gradient_epochs(code, problem, u, values, step, descent.rounds)


def descend(
    problem: Problem, start: ScoredDesign, descent: Descent, recorder: Recorder
) -> ScoredDesign:
    """The trace shows the value after every epoch, rises included; the result is the lowest."""
    if not problem.domain.free.any() or recorder.stopped():
        return start
    u, best, values = start.u.copy(), start, [start.value]
    limit = descent.max_epochs or _default_epochs(descent.method, u)
    done = 0
    for epochs in _epochs(problem, u, descent, limit, values):
        stopped = recorder.stopped()
        if not epochs and not stopped:
            continue
        values.append(squared_discrepancy(u, problem.criterion))
        done += epochs
        if values[-1] < best.value:
            best = ScoredDesign(u.copy(), values[-1])
        # Most descents converge long before their limit, so the bar moves fastest at first.
        recorder.record(epochs, math.log1p(done) / math.log1p(limit), values[-1], u)
        tolerance = descent.tolerance
        tolerance = RELATIVE_TOLERANCE * values[-1] if tolerance is None else tolerance
        settled = descent.method != "cdfss" and abs(values[-1] - values[-2]) <= tolerance
        if settled or done >= limit or recorder.stopped():
            break
    if values[-1] != best.value:
        recorder.record(0, 1.0, best.value, best.u)
    return best


def polish(
    problem: Problem, start: ScoredDesign, recorder: Recorder, *, trace: bool = False
) -> ScoredDesign:
    """A rough exact descent among nearby ranks, cheap enough to run on many candidates."""
    if recorder.stopped():
        return start
    u, value, unit = start.u.copy(), start.value, energy_unit(start.u, problem.criterion)
    limit = int(np.clip(patience(u) / epoch_work(u) / 6, 4, 200))
    done = 0
    for saved in exact_epochs(problem, u, NEAR):
        if saved is not None:
            value, done = value - saved * unit, done + 1
            if trace:
                recorder.record(1, 1 - 0.5**done, value, u)
            if saved * unit <= 2e-5 * value or done == limit:
                break
        if recorder.stopped():
            break
    descended = ScoredDesign(u, squared_discrepancy(u, problem.criterion))
    return descended if descended.value < start.value else start
