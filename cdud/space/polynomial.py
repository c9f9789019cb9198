"""A polynomial in coded factors, and the same written out in real units."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.array_types import Floats
from ..formatting import plain
from .factor import Factor
from .rules.tokens import written_name

FAR_FROM_ZERO = 1e3  # half-ranges: such a factor is written as its distance from its middle
FEWEST_DIGITS = 5
MOST_DIGITS = 17


class Variable(NamedTuple):
    """A number as (x − centre) / half; or a label as 1, the last label as −1, and the rest as 0."""

    factor: Factor
    centre: float = 0.0  # of the logarithm, on a log scale
    half: float = 1.0
    label: str = ""
    last: str = ""

    @property
    def name(self) -> str:
        return f"{self.factor.name}[{self.label}]" if self.label else self.factor.name

    @property
    def is_log(self) -> bool:
        return self.factor.scale == "log"

    def coded(self, settings: pd.DataFrame) -> Floats:
        column = settings[self.factor.name].to_numpy()
        if self.label:
            return np.asarray(1.0 * (column == self.label) - (column == self.last))
        values = column.astype(float)
        return np.asarray(((np.log(values) if self.is_log else values) - self.centre) / self.half)

    @property
    def coding(self) -> str:
        """How it is made from the factor."""
        if self.label:
            return f"1 for {self.label}, −1 for {self.last}, and else 0"
        value = f"ln({self.factor.name})" if self.is_log else self.factor.name
        if not self.centre:
            return f"{value} / {self.half:.12g}"
        return (
            f"({value} {'+' if self.centre < 0 else '−'} {abs(self.centre):.12g}) / "
            f"{self.half:.12g}"
        )

    def in_real_units(self) -> list[tuple[float, "Real | None"]]:
        """As a sum of multiples of real quantities, and of 1."""
        if self.label:
            return [
                (1, Real(self.factor, label=self.label)),
                (-1, Real(self.factor, label=self.last)),
            ]
        origin = self.centre if abs(self.centre) > FAR_FROM_ZERO * self.half else 0.0
        return [
            (1 / self.half, Real(self.factor, origin)),
            ((origin - self.centre) / self.half, None),
        ]


class Real(NamedTuple):
    """A factor's value or its logarithm, less an origin; or 1 where it has this label."""

    factor: Factor
    origin: float = 0.0
    label: str = ""

    def at(self, settings: pd.DataFrame) -> Floats:
        column = settings[self.factor.name].to_numpy()
        if self.label:
            return np.asarray(column == self.label, dtype=float)
        return Variable(self.factor, self.origin).coded(settings)

    @property
    def text(self) -> str:
        name = written_name(self.factor.name)
        if self.label:
            return f"({name} = '{self.label}')"
        name = f"ln({name})" if self.factor.scale == "log" else name
        return (
            f"({name} {'+' if self.origin < 0 else '-'} {plain(abs(self.origin))})"
            if self.origin
            else name
        )


Monomial = tuple[Variable, ...]  # a product; of nothing, for the constant


def product_name(names: list[str]) -> str:
    """Such as A^2*B."""
    return "*".join(
        name if power == 1 else f"{name}^{power}" for name, power in Counter(names).items()
    )


def column_of(monomial: Monomial, settings: pd.DataFrame) -> Floats:
    return np.asarray(prod((v.coded(settings) for v in monomial), start=np.ones(len(settings))))


@dataclass(frozen=True, eq=False)
class Polynomial:
    name: str  # of what it gives
    coefficients: Mapping[Monomial, float]
    is_log: bool = False  # it is the logarithm of that
    mixture: tuple[tuple[Factor, ...], float] | None = None  # its parts, and their sum

    @property
    def factors(self) -> list[Factor]:
        return list(dict.fromkeys(v.factor for monomial in self.coefficients for v in monomial))

    def at(self, settings: pd.DataFrame) -> Floats:
        """On its own scale, which may be the logarithm."""
        return np.asarray(sum(c * column_of(m, settings) for m, c in self.coefficients.items()))

    def in_real_units(self) -> dict[tuple[Real, ...], float]:
        coefficients: dict[tuple[Real, ...], float] = defaultdict(float)
        for monomial, coefficient in self.coefficients.items():
            for picks in product(*(variable.in_real_units() for variable in monomial)):
                if size := prod(multiple for multiple, _ in picks):
                    coefficients[tuple(real for _, real in picks if real)] += coefficient * size
        if self.mixture and () in coefficients:  # Scheffé's form has it in the parts
            parts, total = self.mixture
            constant = coefficients.pop(())
            for part in parts:
                coefficients[(Real(part),)] += constant / total
        return dict(sorted(coefficients.items(), key=lambda item: len(item[0])))

    def text(self, settings: pd.DataFrame, tolerance: float) -> str:
        """In real units, with digits enough to come within `tolerance` at these settings."""
        real = self.in_real_units()
        ones = np.ones(len(settings))
        columns = np.array(
            [prod((part.at(settings) for part in term), start=ones) for term in real]
        )
        for digits in range(FEWEST_DIGITS, MOST_DIGITS + 1):
            shown = [float(f"{value:.{digits}g}") for value in real.values()]
            if (
                np.abs(np.subtract(shown, list(real.values()))) @ np.abs(columns)
            ).max() <= tolerance:
                break
        right = ""
        for term, value in zip(real, shown, strict=True):
            names = product_name([part.text for part in term])
            right += (
                f" {'-' if value < 0 else '+'} {plain(abs(value))}{f'*{names}' if names else ''}"
            )
        left = f"ln({written_name(self.name)})" if self.is_log else written_name(self.name)
        return f"{left} = {right[3:] if right[1] == '+' else '-' + right[3:]}"
