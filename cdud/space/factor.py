"""A factor as the user states it, and its checks. Its axis does the arithmetic."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal, NoReturn, cast

import numpy as np
from numpy.typing import ArrayLike

from ..core.array_types import Floats
from ..errors import MAX_RUNS, MAX_TEXT, UNPRINTABLE, InputError, factor_count, flag, is_number
from ..formatting import plain, quoted
from .axes import (
    SAFE_DIGITS,
    Axis,
    Categories,
    Constant,
    Level,
    Linear,
    Listed,
    Logarithmic,
    Stepped,
)
from .distributions import PARAMETERS, Distributed, fault_in, natural_ends

FIXED = "fixed"
MAX_SETTINGS = 10**12


@dataclass(frozen=True)
class Factor:
    """A quantity to vary over a range.

    For other kinds see `of_levels`, `fixed`, `normal`, `lognormal` and `triangular`.

    Parameters
    ----------
    name : str
        Its name, which heads its column on the run sheet.
    low : float
        The lowest setting.
    high : float
        The highest setting.
    step : float
        The minimum unit: settings are multiples of it. By default the factor is continuous.
    unit : str
        A label, such as "°C".
    scale : {"linear", "log"}
        With "log", runs are spread evenly in its logarithm.
    hard : bool
        Whether it is hard to change, as an oven's temperature is. It is then set once for each
        block of runs.
    tolerance : float
        How closely it can be held in production: a ± that counts as three standard deviations.
    uncontrolled : bool
        Whether it is beyond control, as the humidity is. The answer then averages over the values
        that it had in the runs.
    levels : tuple
        Set by `of_levels` and `fixed`.
    distribution : tuple
        Set by `fixed`, `normal`, `lognormal` and `triangular`.

    Examples
    --------
    >>> Factor("Temperature", 20, 80, step=0.5, unit="°C").count
    121
    """

    name: str
    low: float
    high: float
    _: KW_ONLY
    step: float | None = None
    unit: str = ""
    scale: Literal["linear", "log"] = "linear"
    hard: bool = False
    tolerance: float | None = None
    uncontrolled: bool = False
    levels: tuple[Level, ...] | None = None  # set by `of_levels` and `fixed`
    distribution: tuple[Any, ...] | None = None  # its name and parameters; or ("fixed",)

    @classmethod
    def of_levels(
        cls,
        name: str,
        levels: Iterable[Level],
        *,
        unit: str = "",
        hard: bool = False,
        tolerance: float | None = None,
        uncontrolled: bool = False,
    ) -> "Factor":
        """A factor with listed settings, numbers or categories, that are used equally often.

        Parameters
        ----------
        name : str
            Its name, which heads its column on the run sheet.
        levels : list of float or str
            Numbers; or labels, which make it a category.
        unit : str
            A label, such as "°C".
        hard : bool
            Whether it is hard to change. It is then set once for each block of runs.
        tolerance : float
            For numbers, how closely they can be held: a ± of three standard deviations.
        uncontrolled : bool
            Whether it is beyond control, and is to be averaged over as it occurred.

        Returns
        -------
        Factor
            The factor.
        """
        listed = cls(name, 0, 0, unit=unit, levels=levels)  # type: ignore[arg-type]
        return replace(listed, hard=hard, tolerance=tolerance, uncontrolled=uncontrolled)

    @classmethod
    def fixed(cls, name: str, value: Level, *, unit: str = "") -> "Factor":
        """A number or label that is the same in every run. It takes no part in the search.

        Parameters
        ----------
        name : str
            Its name, which heads its column on the run sheet.
        value : float or str
            Its value.
        unit : str
            A label, such as "°C".

        Returns
        -------
        Factor
            The factor.
        """
        return cls(name, 0, 0, unit=unit, levels=(value,), distribution=(FIXED,))

    @classmethod
    def normal(
        cls,
        name: str,
        mean: float,
        sd: float,
        *,
        low: float | None = None,
        high: float | None = None,
        step: float | None = None,
        unit: str = "",
    ) -> "Factor":
        """A factor whose runs are even in probability under a normal law.

        Parameters
        ----------
        name : str
            Its name, which heads its column on the run sheet.
        mean : float
            Of the law.
        sd : float
            Its standard deviation.
        low : float
            The lowest setting; the distribution is cut off there.
        high : float
            The highest setting.
        step : float
            The minimum unit: settings are multiples of it. By default the factor is continuous.
        unit : str
            A label, such as "°C".

        Returns
        -------
        Factor
            The factor.
        """
        return cls.distributed(name, ("normal", mean, sd), low, high, step, unit)

    @classmethod
    def lognormal(
        cls,
        name: str,
        mean: float,
        sd: float,
        *,
        low: float | None = None,
        high: float | None = None,
        step: float | None = None,
        unit: str = "",
    ) -> "Factor":
        """A factor whose runs are even in probability under a log-normal law.

        Parameters
        ----------
        name : str
            Its name, which heads its column on the run sheet.
        mean : float
            Of the natural logarithm, as in NumPy and SALib.
        sd : float
            The standard deviation of that logarithm.
        low : float
            The lowest setting; the distribution is cut off there.
        high : float
            The highest setting.
        step : float
            The minimum unit: settings are multiples of it. By default the factor is continuous.
        unit : str
            A label, such as "°C".

        Returns
        -------
        Factor
            The factor.
        """
        return cls.distributed(name, ("lognormal", mean, sd), low, high, step, unit)

    @classmethod
    def triangular(
        cls,
        name: str,
        left: float | None = None,
        mode: float | None = None,
        right: float | None = None,
        *,
        low: float | None = None,
        high: float | None = None,
        step: float | None = None,
        unit: str = "",
    ) -> "Factor":
        """A factor whose runs are even in probability under a triangular law.

        Parameters
        ----------
        name : str
            Its name, which heads its column on the run sheet.
        left : float
            Where the law begins; by default `low`.
        mode : float
            Its likeliest value.
        right : float
            Where it ends; by default `high`.
        low : float
            The lowest setting; the distribution is cut off there.
        high : float
            The highest setting.
        step : float
            The minimum unit: settings are multiples of it. By default the factor is continuous.
        unit : str
            A label, such as "°C".

        Returns
        -------
        Factor
            The factor.
        """
        law = "triangular", low if left is None else left, mode, high if right is None else right
        return cls.distributed(name, law, low, high, step, unit)

    @classmethod
    def distributed(
        cls, name: str, law: tuple[Any, ...], low: Any, high: Any, step: float | None, unit: str
    ) -> "Factor":
        """What `normal`, `lognormal` and `triangular` share.

        Parameters
        ----------
        name : str
            Its name, which heads its column on the run sheet.
        law : tuple
            The distribution's name, and then its parameters.
        low : float
            The lowest setting; the distribution is cut off there.
        high : float
            The highest setting.
        step : float
            The minimum unit: settings are multiples of it. By default the factor is continuous.
        unit : str
            A label, such as "°C".

        Returns
        -------
        Factor
            The factor.
        """
        return cls(name, low, high, step=step, unit=unit, distribution=law)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"The factor {self.name!r} needs a name: give it some text.")
        self._set(name=self._text("name", self.name), unit=self._text("unit", self.unit or ""))
        if self.scale not in ("linear", "log"):
            self._refuse(f"the scale must be linear or log, not {self.scale!r}")
        self._set(hard=flag(f"Factor “{self.name}”: hard", self.hard))
        self._set(distribution=self.distribution and tuple(self.distribution))
        if self.distribution and not self.is_fixed:
            self._check_distribution(*self.distribution)
        elif self.levels is None and not self.is_fixed:
            self._check_range()
        else:
            self._check_levels()
        self._check_control()

    def _check_control(self) -> None:
        self._set(uncontrolled=flag(f"Factor “{self.name}”: uncontrolled", self.uncontrolled))
        if self.uncontrolled and self.is_fixed:
            self._refuse("a constant cannot be beyond control: give it a range, or drop that mark")
        if self.tolerance is None:
            return
        tolerance = self._number("the tolerance", self.tolerance)
        self._set(tolerance=tolerance)
        if self.is_category or self.distribution or self.uncontrolled:
            self._refuse(
                "a category, a constant, a distribution or a factor beyond control takes no "
                "tolerance: leave that empty"
            )
        if not 0 <= tolerance <= self.high - self.low:
            self._refuse(
                f"the tolerance must be a ± in the factor's own unit, from 0 to the width of its "
                f"range, not {plain(tolerance)}"
            )

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _refuse(self, reason: str) -> NoReturn:
        raise InputError(f"Factor “{self.name[:MAX_TEXT]}”: {reason}.")

    def _text(self, what: str, text: Any) -> str:
        if not isinstance(text, str) or UNPRINTABLE.search(tidy := " ".join(text.split())):
            self._refuse(f"the {what} must be printable text, not {text!r}")
        if len(tidy) > MAX_TEXT:
            self._refuse(f"shorten the {what} to {MAX_TEXT} characters")
        return tidy

    def _number(self, what: str, value: Any) -> float:
        value = float(value) if isinstance(value, Decimal) and not value.is_snan() else value
        if not is_number(value):
            self._refuse(f"{what} must be a finite number, not {value!r}")
        if value and not 1e-100 <= abs(value) <= 1e100:
            self._refuse(f"{what} must be between 1e-100 and 1e100 in size: change the unit")
        return float(str(value)) if isinstance(value, np.floating) else float(value)

    def _check_range(self) -> None:
        low = self._number("low", self.low)
        high = self._number("high", self.high)
        self._set(low=low, high=high)
        if low >= high:
            reason = f"low ({plain(low)}) must be less than high ({plain(high)})"
            if low == high:
                reason += (
                    f". To hold it constant, write fixed({plain(low)}) as its distribution, or "
                    "use Factor.fixed"
                )
            self._refuse(reason)
        if self.scale == "log" and low <= 0:
            self._refuse(f"a log scale needs low above 0, not {plain(low)}")
        size = max(abs(low), abs(high))
        if self.step is None:
            if high - low < 1e-10 * size:
                self._refuse(
                    "the range is too narrow for its size: enter offsets from a base value"
                )
            return
        step = self._number("the step", self.step)
        self._set(step=step)
        if step <= 0:
            self._refuse(f"the step must be above 0, not {plain(step)}; or leave it empty")
        if self.count < 2:
            self._refuse(
                f"the step ({plain(step)}) is wider than the range {plain(low)} to {plain(high)}: "
                "make it smaller, or the range wider"
            )
        if self.count > MAX_SETTINGS + 1 or step < size * 10.0**-SAFE_DIGITS:
            self._refuse("the step is too fine to count, with 10¹² settings as the limit: drop it")

    def _check_distribution(self, kind: Any, *given: Any) -> None:
        names = PARAMETERS.get(kind, ())
        if (
            not names
            or len(given) != len(names)
            or self.levels is not None
            or self.scale != "linear"
        ):
            forms = ", ".join(f"{law}({', '.join(own)})" for law, own in PARAMETERS.items())
            self._refuse(f"a distribution is one of {forms}, and takes no levels and no log scale")
        parameters = tuple(self._number(*pair) for pair in zip(names, given, strict=True))
        if fault := fault_in(kind, parameters):
            self._refuse(fault)
        step = None if self.step is None else self._number("the step", self.step)
        ends = natural_ends(kind, parameters, step if step and step > 0 else None)
        unbounded = [None, -np.inf, np.inf]
        if kind == "lognormal":
            unbounded.append(0)
        low, high = (
            end if own in unbounded else own
            for own, end in zip((self.low, self.high), ends, strict=True)
        )
        self._set(distribution=(kind, *parameters), low=low, high=high)
        self._check_range()
        if kind == "lognormal" and self.low < 0:
            self._refuse(f"a log-normal factor needs low above 0, not {plain(self.low)}")
        if not cast(Distributed, self.axis).mass > 1e-6:
            self._refuse("its bounds leave almost none of the distribution: widen them")

    @property
    def is_fixed(self) -> bool:
        """Whether it is the same in every run."""
        return self.distribution == (FIXED,)

    def _check_levels(self) -> None:
        given: Any = self.levels
        if isinstance(given, str | bytes) or not isinstance(given, Iterable):
            self._refuse("give the levels as a list, such as ['A', 'B']")
        if self.step is not None or self.scale != "linear":
            self._refuse("listed levels take no step and no log scale: remove one or the other")
        given = list(given)
        if not (len(given) == 1 if self.is_fixed else 2 <= len(given) <= MAX_RUNS):
            self._refuse(f"list from 2 to {MAX_RUNS} levels, not {len(given)}")
        levels: list[Any]
        if any(isinstance(level, str | bool) for level in given):
            labels = (str(x) if isinstance(x, numbers.Real) else x for x in given)
            levels = [self._text("level", label) for label in labels]
            self._set(low=1.0, high=float(len(levels)))
        else:
            levels = sorted(self._number("a level", level) for level in given)
            self._set(low=levels[0], high=levels[-1])
            if all(level.is_integer() and abs(level) < 2**53 for level in levels):
                levels = [int(level) for level in levels]
        if "" in levels or len(set(levels)) < len(levels):
            self._refuse("a level is empty or listed twice: list each one once")
        self._set(levels=tuple(levels))

    @property
    def label(self) -> str:
        """Its heading on the run sheet."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def is_category(self) -> bool:
        """Whether its levels are labels."""
        return self.levels is not None and isinstance(self.levels[0], str)

    @cached_property
    def axis(self) -> Axis:
        """Its map to and from the unit cube. It is for cdud's own use."""
        if self.levels is not None and self.is_fixed:
            return Constant(self.levels)
        if self.distribution:
            kind, *parameters = self.distribution
            return Distributed(kind, tuple(parameters), self.low, self.high, self.step)
        if self.levels is not None:
            return (Categories if self.is_category else Listed)(self.levels)
        scale = (Logarithmic if self.scale == "log" else Linear)(self.low, self.high)
        return scale if self.step is None else Stepped(scale, self.step)

    @property
    def count(self) -> int:
        """The number of settings, or 0 for a continuous factor."""
        return self.axis.count

    def from_unit(self, x: ArrayLike) -> np.ndarray:
        """The settings nearest to positions in the unit cube.

        Parameters
        ----------
        x : array
            Positions from 0 to 1.

        Returns
        -------
        array
            In real units.
        """
        return self.axis.from_unit(np.asarray(x, dtype=np.float64))

    def to_unit(self, values: ArrayLike) -> Floats:
        """The positions of values in the unit cube.

        Parameters
        ----------
        values : array
            Values within the range, on its grid or off it.

        Returns
        -------
        array
            From 0 to 1.
        """
        return self.axis.to_unit(np.asarray(values, dtype=object if self.is_category else float))


def numbered_factors(s: int) -> tuple[Factor, ...]:
    return tuple(Factor(f"x{k + 1}", 0, 1) for k in range(factor_count(s)))


def checked_factors(factors: int | Iterable[Factor]) -> tuple[Factor, ...]:
    if isinstance(factors, numbers.Real):
        return numbered_factors(factors)  # type: ignore[arg-type]
    listed = tuple(factors) if isinstance(factors, Iterable) else ()
    if not isinstance(factors, Iterable) or not all(isinstance(f, Factor) for f in listed):
        raise InputError("factors must be a list of cdud.Factor, or the number of factors.")
    factor_count(len(listed))
    seen: set[str] = set()
    for factor in listed:
        if seen & {factor.name, factor.label}:
            raise InputError(f"Two factors are named “{factor.name}”: rename one of them.")
        seen |= {factor.name, factor.label}
    if not varied(listed):
        raise InputError("Every factor is held constant: let at least one vary.")
    return listed


def varied(factors: Iterable[Factor]) -> tuple[Factor, ...]:
    """Those that a search or a model sees."""
    return tuple(factor for factor in factors if not factor.is_fixed)


def place_of(name: object, factors: Sequence[Factor]) -> int:
    """Among the factors that vary."""
    names = [factor.name for factor in factors]
    if name not in names:
        raise InputError(f"No factor that varies is named {name!r}; there are {quoted(names, 10)}.")
    return names.index(str(name))


def name_order(factors: Sequence[Factor]) -> np.ndarray:
    """Their places, by their names."""
    return np.array(sorted(range(len(factors)), key=lambda k: factors[k].name), dtype=np.int64)


def restated_factors(factors: Sequence[Factor], names: Any, **fields: Any) -> tuple[Factor, ...]:
    """All the factors, with these fields changed in those that are named."""
    named = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in named:
        place_of(name, varied(factors))
    return tuple(replace(f, **fields) if f.name in named else f for f in factors)


def as_designed(factors: Sequence[Factor]) -> list[Factor]:
    """Without what only says how they behave in production."""
    return [replace(factor, tolerance=None, uncontrolled=False) for factor in factors]


def with_tolerances(factors: Sequence[Factor], sizes: Mapping[str, Any]) -> tuple[Factor, ...]:
    if not isinstance(sizes, Mapping):
        raise InputError('tolerance must give factors their ±, as in {"Temp": 2}.')
    for name, size in sizes.items():
        factors = restated_factors(factors, name, tolerance=size)
    return tuple(factors)
