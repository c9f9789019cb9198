"""A response as the user states it: what it can be, what is wanted of it, how to model it."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Final, Literal, NoReturn

from ..errors import InputError, checked_name, flag, is_number
from ..formatting import plain
from .goals import ACCEPTABLE_SHARE, Aim, Goal, StatedGoal
from .rows import tidy_cell

NO_GOAL: Final = "none"


@dataclass(frozen=True)
class Response:
    """A result that is measured in each run. It may stand wherever a response is named.

    Parameters
    ----------
    name : str
        Its name, which heads its column on the run sheet.
    unit : str
        A label, such as "%".
    low : float
        The lowest value that is possible, such as 0 for a yield.
    high : float
        The highest.
    goal : "max", "min", float, pair or "none"
        A direction, a target such as 7.0, or limits such as (None, 5).
    weight : float
        How much its goal counts beside the others.
    worst : float
        The worst value that is still acceptable.
    log : bool
        Whether to model its logarithm.
    noisy : bool
        False for a simulator, which gives the same result each time.
    negligible : float
        The largest difference that does not matter to you, in its unit. By default, the noise of
        one measurement or 2% of the results' span, whichever is more.
    checked : list of str or int
        The numbers of runs whose results you have checked, and found to be as they were measured.
        They are not taken for copies, and one that looks wild is repeated.
    acceptable_share : float
        Once a factor has a tolerance, the largest share of single results that may miss its limits.

    Examples
    --------
    >>> Response("Yield", unit="%", low=0, high=100, goal="max").label
    'Yield (%)'
    """

    name: str
    _: KW_ONLY
    unit: str = ""
    low: float | None = None
    high: float | None = None
    goal: StatedGoal | Literal["none"] | None = None
    weight: float = 1.0
    worst: float | None = None
    log: bool = False
    noisy: bool = True
    negligible: float | None = None
    checked: Sequence[str | int] = ()
    acceptable_share: float = ACCEPTABLE_SHARE

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"The response {self.name!r} needs a name: give it some text.")
        if self.unit is None or (isinstance(self.unit, str) and not self.unit.strip()):
            self._set(unit="")
        else:
            self._set(unit=checked_name(f"The unit of “{self.name}”", self.unit))
        self._set(log=flag("log", self.log), noisy=flag("noisy", self.noisy))
        self._set(low=self._number("low"), high=self._number("high"), worst=self._number("worst"))
        if not is_number(self.weight) or not 1e-6 <= self.weight <= 1e6:
            self._refuse(
                f"the weight must be a number from 0.000001 to a million, not {self.weight!r}"
            )
        self._set(weight=float(self.weight))
        if not (self.goal is None or (isinstance(self.goal, str) and self.goal == NO_GOAL)):
            self._set(goal=Goal.of(self.name, self.goal).stated)
        self._check_range()
        self._set(negligible=self._number("negligible"))
        if self.negligible is not None and self.negligible <= 0:
            self._refuse(f"what is negligible must be above 0, not {plain(self.negligible)}")
        if isinstance(self.checked, str) or not isinstance(self.checked, Iterable):
            self._refuse("give the runs that were checked as a list of their numbers")
        self._set(checked=tuple(dict.fromkeys(tidy_cell(str(run)) for run in self.checked)))
        if not is_number(self.acceptable_share) or not 1e-5 <= self.acceptable_share < 1:
            self._refuse(
                "the acceptable share must be at least 0.00001 (0.001%) and below 1 (100%), not "
                f"{self.acceptable_share!r}"
            )
        self._set(acceptable_share=float(self.acceptable_share))

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _refuse(self, reason: str) -> NoReturn:
        raise InputError(f"Response “{self.name}”: {reason}.")

    def _number(self, field: str) -> float | None:
        value = getattr(self, field)
        open_end = {"low": -float("inf"), "high": float("inf")}.get(field)
        if value is None or (isinstance(value, float) and value == open_end):
            return None
        if not is_number(value):
            self._refuse(f"{field} must be a number, or be left out; {value!r} is not")
        return float(value)

    def _check_range(self) -> None:
        low, high = self.possible
        if low >= high:
            self._refuse(f"low ({plain(low)}) must be less than high ({plain(high)})")
        if self.log and high <= 0:
            self._refuse("it cannot be above 0, so it has no logarithm")
        if self.worst is not None and not low <= self.worst <= high:
            self._refuse(f"the worst acceptable value, {plain(self.worst)}, is not a possible one")

    @property
    def possible(self) -> tuple[float, float]:
        """Its lowest and highest value, which are infinite if not stated."""
        low = -float("inf") if self.low is None else self.low
        return low, float("inf") if self.high is None else self.high

    @property
    def label(self) -> str:
        """Its heading on the run sheet."""
        if not self.unit or self.name.endswith((f"({self.unit})", f"[{self.unit}]")):
            return self.name
        return f"{self.name} ({self.unit})"

    @property
    def wanted(self) -> Goal | None:
        """Its goal, with the weight, the worst value and what is negligible."""
        if self.goal is None or self.goal == NO_GOAL:
            return None
        goal = Goal.of(self.name, self.goal)
        worst = None if goal.kind == Aim.LIMITS else self.worst  # limits say that themselves
        return goal._replace(
            weight=self.weight,
            worst=worst,
            negligible=self.negligible,
            acceptable_share=self.acceptable_share,
        )

    def __repr__(self) -> str:
        usual = vars(Response(self.name))
        stated = [f"{key}={value!r}" for key, value in vars(self).items() if value != usual[key]]
        return f"Response({', '.join([repr(self.name), *stated])})"
