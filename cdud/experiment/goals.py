"""What is wanted of each result, and how desirable a value is."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any, Literal, NamedTuple

import numpy as np

from ..core.array_types import Floats
from ..errors import InputError, is_number
from ..formatting import plain

FLOOR = 0.05  # below it desirability fades and never reaches 0, so that a search has a slope
EDGE = 0.02  # of the results' range: how fast it falls outside limits
ACCEPTABLE_SHARE = 0.003  # of single results outside limits: about that beyond ±3 sd

Limits = tuple[float | None, float | None] | list[float | None]
StatedGoal = Literal["max", "min", "maximise", "minimise", "maximize", "minimize"] | float | Limits


class Aim(StrEnum):
    MAX = "max"
    MIN = "min"
    TARGET = "target"
    LIMITS = "limits"


class Goal(NamedTuple):
    kind: Aim
    low: float | None = None  # a target is its own low and high
    high: float | None = None
    weight: float = 1.0
    worst: float | None = None  # that is still acceptable
    negligible: float | None = None  # a difference, if the user has said
    acceptable_share: float = ACCEPTABLE_SHARE  # outside its limits, in production

    @classmethod
    def of(cls, name: str, given: Any) -> "Goal":
        if isinstance(given, str) and given.lower() in (
            "max",
            "maximise",
            "maximize",
            "min",
            "minimise",
            "minimize",
        ):
            return cls(Aim(given.lower()[:3]))
        if is_number(given):
            return cls(Aim.TARGET, float(given), float(given))
        if isinstance(given, list | tuple) and len(given) == 2:
            ends = [None if end in (None, -np.inf, np.inf) else end for end in given]
            stated = [end for end in ends if end is not None]
            if (
                stated
                and all(map(is_number, stated))
                and (len(stated) == 1 or stated[0] < stated[1])
            ):
                low, high = (None if end is None else float(end) for end in ends)
                return cls(Aim.LIMITS, low, high)
        raise InputError(
            f'The goal for “{name}” must be "max", "min", a target such as 7.0, or limits such as '
            f"(6.5, 7.5) or (None, 5), with the lower first; {given!r} is not."
        )

    @classmethod
    def parsed(cls, name: str, text: str) -> "Goal":
        """From max, min, 7.0, 6.5..7.5, ..5 or 5.."""
        try:
            ends = [float(end) if end else None for end in text.split("..")]
        except ValueError:
            return cls.of(name, text)
        return cls.of(name, ends if ends[1:] else ends[0])

    @property
    def stated(self) -> Any:
        """As `of` takes it."""
        if self.kind == Aim.TARGET:
            return self.low
        return (self.low, self.high) if self.kind == Aim.LIMITS else self.kind.value

    @property
    def text(self) -> str:
        """As `parsed` takes it."""
        if self.kind in (Aim.MAX, Aim.MIN):
            return self.kind.value
        low, high = ("" if end is None else plain(end) for end in (self.low, self.high))
        return low if self.kind == Aim.TARGET else f"{low}..{high}"

    @property
    def demand(self) -> "Goal | None":
        """The limits within which a result is acceptable, if there are any."""
        if self.kind == Aim.LIMITS:
            return self
        if self.worst is None:
            return None
        limits = Goal(Aim.LIMITS, acceptable_share=self.acceptable_share)
        if self.kind == Aim.TARGET and self.low is not None:
            reach = abs(self.worst - self.low)
            return limits._replace(low=self.low - reach, high=self.low + reach)
        if self.kind == Aim.MAX:
            return limits._replace(low=self.worst)
        return limits._replace(high=self.worst)

    def described(self, name: str) -> str:
        low, high = ("" if end is None else plain(end) for end in (self.low, self.high))
        if self.kind == Aim.LIMITS and low and high:
            return f"{name} from {low} to {high}"
        if self.kind == Aim.LIMITS:
            return f"{name} at least {low}" if low else f"{name} at most {high}"
        if self.kind == Aim.TARGET:
            return f"{name} at {low}"
        return f"{name} as {'high' if self.kind == Aim.MAX else 'low'} as can be"

    def shortfall(self, y: Floats) -> Floats:
        """Lower is better."""
        if self.kind in (Aim.MAX, Aim.MIN):
            return -y if self.kind == Aim.MAX else y
        low = -np.inf if self.low is None else self.low
        high = np.inf if self.high is None else self.high
        return np.abs(y - np.clip(y, low, high))

    def worsened(self, y: Floats, step: float) -> Floats:
        return np.where(self.shortfall(y + step) > self.shortfall(y - step), y + step, y - step)

    def desirability(self, y: Floats, observed: Floats) -> Floats:
        """After Derringer and Suich: near 0 at the worst value, and 1 at the best or on target.

        The worst is the one stated, or else the worst result. It passes 1 beyond the best result.
        """
        shortfall = self.shortfall(y)
        seen = self.shortfall(observed)
        if self.kind == Aim.LIMITS:
            return np.asarray((1 + shortfall / (EDGE * np.ptp(observed) + 1e-300)) ** -4)
        best = 0.0 if self.kind == Aim.TARGET else seen.min()
        worst = seen.max() if self.worst is None else self.shortfall(np.array(self.worst))
        span = max(worst - best, EDGE * np.ptp(seen), 1e-300)  # no result may be acceptable yet
        line = FLOOR + (1 - FLOOR) * (worst - shortfall) / span
        return np.where(line > FLOOR, line, FLOOR**2 / (2 * FLOOR - np.minimum(line, FLOOR)))


def overall(
    goals: Mapping[str, Goal], y: Mapping[str, Floats], observed: Mapping[str, Floats]
) -> Floats:
    """The weighted geometric mean of the desirabilities. Limits only scale it."""
    total = sum(goal.weight for goal in goals.values() if goal.kind != Aim.LIMITS)
    parts = []
    for name, goal in goals.items():
        power = 1 if goal.kind == Aim.LIMITS else goal.weight / total
        parts.append(goal.desirability(y[name], observed[name]) ** power)
    return np.asarray(np.prod(np.broadcast_arrays(*parts), axis=0))
