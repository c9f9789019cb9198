"""A search's options, and their checks."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np

from ..core.criteria import CRITERIA
from ..core.descents.descent import DESCENTS, DescentName
from ..core.work import EFFORTS
from ..errors import MAX_RUNS, InputError, flag, is_number, one_of, positive_number, whole_number

AUTO = "auto"
METHODS = (AUTO, *DESCENTS)
SCHEDULES = ("adaptive", "paper")
MAX_RESTARTS = 1000
PAPER_TA_OPTIONS = ("alpha", "thresholds", "iterations")
USED_BY = {
    "step": ("gd", "cgd", "cdfss"),
    "tolerance": ("gd", "cgd", "czg", "exact"),
    "max_epochs": DESCENTS,
    "rounds": ("czg",),
}

Effort = Literal["quick", "standard", "thorough"]
CriterionName = Literal["cd", "wd", "md"]
KeepStrata = bool | Literal["auto"]


class ScheduleOptions(TypedDict, total=False):
    schedule: Literal["adaptive", "paper"]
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


class SearchOptions(PaperOptions, total=False):
    method: Literal["auto"] | DescentName
    effort: Effort
    seed: int
    criterion: CriterionName
    keep_strata: KeepStrata
    blocks: int
    centre_runs: int
    repeats: int
    ends_only: bool
    restarts: int | None
    time_limit: float | None


@dataclass(frozen=True, kw_only=True)
class SearchConfig:
    """Everything besides the runs and factors that decides a design. None means automatic."""

    method: str = "auto"
    effort: str = "standard"
    seed: int = 0
    criterion: str = "cd"
    keep_strata: bool | str = False  # or "auto"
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
    blocks: int = 1
    centre_runs: int = 0
    repeats: int = 0
    ends_only: bool = False

    @property
    def planned(self) -> bool:
        """Whether some runs are there to measure noise, and not to fill the space."""
        return bool(self.centre_runs or self.repeats)

    def check_plan(self, n: int) -> None:
        if self.blocks > n:
            raise InputError(f"{n} runs cannot fill {self.blocks} blocks: ask for fewer blocks.")
        if self.centre_runs + self.repeats >= n:
            raise InputError(
                f"{self.centre_runs} centre runs and {self.repeats} repeats leave none of the {n} "
                "runs to spread out. The number of runs includes them: raise it."
            )

    @classmethod
    def checked(cls, **options: Any) -> "SearchConfig":
        names = [field.name for field in dataclasses.fields(cls)]
        for name, value in options.items():
            one_of("An option's name", name, names)
            if value is not None or getattr(cls, name) is not None:
                options[name] = _CHECKS[name](name, value)
        config = cls(**options)
        if config.schedule != "paper":
            for name in PAPER_TA_OPTIONS:
                if options.get(name) is not None:
                    raise InputError(f"{name} belongs to the paper's TA: add schedule='paper'.")
        for name, methods in USED_BY.items():
            if options.get(name) is not None and config.method not in methods:
                raise InputError(
                    f"{name} does nothing for method {config.method}: leave it out, or choose "
                    f"{' or '.join(methods)}."
                )
        if isinstance(config.step, tuple) and config.method != "cdfss":
            raise InputError("Only cdfss takes a step for each factor: give one number.")
        return config


def _share(name: str, value: Any) -> float:
    if not is_number(value) or not 0 < value < 1:
        raise InputError(f"{name} must lie between 0 and 1, not {value!r}.")
    return float(value)


def _strata(name: str, value: Any) -> bool | str:
    if isinstance(value, str) and value != AUTO:
        raise InputError(f"{name} must be True, False or 'auto', not {value!r}.")
    return AUTO if isinstance(value, str) else flag(name, value)


def _step(name: str, value: Any) -> float | tuple[float, ...]:
    if isinstance(value, list | tuple | np.ndarray) and np.ndim(value):
        return tuple(positive_number(name, size) for size in value)
    return positive_number(name, value)


_CHECKS: dict[str, Any] = {
    "method": lambda name, value: one_of(name, value, METHODS),
    "effort": lambda name, value: one_of(name, value, EFFORTS),
    "seed": lambda name, value: whole_number(name, value, 0),
    "criterion": lambda name, value: one_of(name, value, CRITERIA),
    "keep_strata": _strata,
    "blocks": lambda name, value: whole_number(name, value, 1, MAX_RUNS),
    "centre_runs": lambda name, value: whole_number(name, value, 0, MAX_RUNS),
    "repeats": lambda name, value: whole_number(name, value, 0, MAX_RUNS),
    "restarts": lambda name, value: whole_number(name, value, 1, MAX_RESTARTS),
    "ends_only": flag,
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
