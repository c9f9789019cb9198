"""A search's options: their checks, and the plan that they make for a given problem."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from .core.criteria import CRITERIA
from .core.descent import DESCENTS, Descent
from .core.paper_ta import ALPHA, THRESHOLDS, proposal_work
from .core.problem import Problem
from .core.search import PaperSchedule, Plan
from .core.walk import sweep_work
from .core.work import EFFORTS, budget
from .errors import InputError, is_number, one_of, positive_number, whole_number

METHODS = ("auto", *DESCENTS)
SCHEDULES = ("adaptive", "paper")
MAX_RESTARTS = 1000
PAPER_TA_OPTIONS = ("alpha", "thresholds", "iterations")
USED_BY = {
    "step": ("gd", "cgd", "cdfss"),
    "tolerance": ("gd", "cgd", "czg", "exact"),
    "max_epochs": DESCENTS,
    "rounds": ("czg",),
}


class ScheduleOptions(TypedDict, total=False):
    schedule: str
    alpha: float | None
    thresholds: int | None
    iterations: int | None


class DescentOptions(TypedDict, total=False):
    step: float | Sequence[float] | None
    tolerance: float | None
    max_epochs: int | None
    rounds: int | None


class PaperOptions(ScheduleOptions, DescentOptions, total=False):
    pass


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything besides the runs and factors that decides a design. None means automatic."""

    method: str = "auto"
    effort: str = "standard"
    seed: int = 0
    criterion: str = "cd"
    keep_strata: bool = False
    restarts: int | None = None
    time_limit: float | None = None
    schedule: str = "adaptive"
    alpha: float | None = None  # α
    thresholds: int | None = None  # I
    iterations: int | None = None  # J
    step: float | tuple[float, ...] | None = None  # δ
    tolerance: float | None = None  # ε
    max_epochs: int | None = None  # M
    rounds: int | None = None  # T

    @classmethod
    def checked(cls, **options: Any) -> "Settings":
        names = [field.name for field in dataclasses.fields(cls)]
        for name, value in options.items():
            one_of("An option's name", name, names)
            if value is not None or getattr(cls, name) is not None:
                options[name] = _CHECKS[name](name, value)
        settings = cls(**options)
        if settings.schedule != "paper":
            for name in PAPER_TA_OPTIONS:
                if options.get(name) is not None:
                    raise InputError(f"{name} belongs to the paper's TA: add schedule='paper'.")
        for name, methods in USED_BY.items():
            if options.get(name) is not None and settings.method not in methods:
                raise InputError(
                    f"{name} does nothing for method {settings.method}: leave it out, or choose "
                    f"{' or '.join(methods)}."
                )
        if isinstance(settings.step, tuple) and settings.method != "cdfss":
            raise InputError("Only cdfss takes a step for each factor: give one number.")
        return settings

    def descent(self, s: int) -> Descent:
        if isinstance(self.step, tuple) and len(self.step) != s:
            raise InputError(f"step has {len(self.step)} values: give one, or one for each of {s}.")
        method = "exact" if self.method == "auto" else self.method
        return Descent(method, self.step, self.tolerance, self.max_epochs, self.rounds or 1)

    def plan(self, problem: Problem) -> tuple[Plan, int]:
        """The plan for each restart, and their number."""
        s, work = len(problem.u), sweep_work(problem)
        restarts, sweeps = budget(self.effort, work, s * problem.domain.movable)
        restarts = 1 if s == 1 else self.restarts or restarts
        if self.time_limit is not None:
            # A short cooling that ends does better than a long one cut off while hot.
            affordable = 0.6e9 * self.time_limit / work / math.ceil(restarts / 2)
            sweeps = max(int(min(sweeps, affordable)), 8)
        schedule = None
        if self.schedule == "paper":
            count = self.thresholds or THRESHOLDS
            iterations = max(int(sweeps * work / proposal_work(problem.u) / (count + 1)), 10)
            schedule = PaperSchedule(self.alpha or ALPHA, count, self.iterations or iterations)
        return Plan(sweeps, schedule, self.descent(s), reanneal=self.method == "auto"), restarts


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _share(name: str, value: Any) -> float:
    if not is_number(value) or not 0 < value < 1:
        raise InputError(f"{name} must lie between 0 and 1, not {value!r}.")
    return float(value)


def _step(name: str, value: Any) -> float | tuple[float, ...]:
    if isinstance(value, list | tuple | np.ndarray) and np.ndim(value):
        return tuple(positive_number(name, size) for size in value)
    return positive_number(name, value)


_CHECKS: dict[str, Any] = {
    "method": lambda name, value: one_of(name, value, METHODS),
    "effort": lambda name, value: one_of(name, value, EFFORTS),
    "seed": lambda name, value: whole_number(name, value, 0),
    "criterion": lambda name, value: one_of(name, value, CRITERIA),
    "keep_strata": _flag,
    "restarts": lambda name, value: whole_number(name, value, 1, MAX_RESTARTS),
    "time_limit": positive_number,
    "schedule": lambda name, value: one_of(name, value, SCHEDULES),
    "alpha": _share,
    "thresholds": lambda name, value: whole_number(name, value, 1, 100_000),
    "iterations": lambda name, value: whole_number(name, value, 1, 10**12),
    "step": _step,
    "tolerance": lambda name, value: 0.0 if value == 0 else positive_number(name, value),
    "max_epochs": lambda name, value: whole_number(name, value, 1, 10**12),
    "rounds": lambda name, value: whole_number(name, value, 1, 100),
}
