"""Working out the factors that equalities determine, to the digits that the sheet will have."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..core.array_types import Flags, Floats, Ints
from .axes import RANGE_DIGITS, SAFE_DIGITS
from .factor import Factor
from .rules.equalities import Form, solve

Group = tuple[Ints, dict[int, Form]]  # some runs, and the factors that are dependent in them

MOST_LOST = 6  # of a factor's own digits, so that it can share its decimals with others
ROUNDING = 1e-10  # of an equality's widest term: the most that a shared last digit may count


def _decimals(*factors: Factor) -> int:
    """That all of these can be written to, so that their sums are exact."""
    width = max(factor.high - factor.low for factor in factors)
    size = sum(max(abs(factor.low), abs(factor.high)) for factor in factors)
    by_width = RANGE_DIGITS - math.floor(math.log10(width))
    return min(by_width, SAFE_DIGITS - 2 - math.floor(math.log10(size)))


def rounded(values: Floats, decimals: Any) -> Floats:
    """Where powers of ten are not exact floats, nothing is gained by it."""
    scale = 10.0 ** np.clip(decimals, 0, 22)
    return np.asarray(np.where(decimals > 22, values, np.rint(values * scale) / scale))


class Completion:
    """Of runs, (m, s), under these equalities. A part that is absent never takes up the rest."""

    def __init__(self, forms: Sequence[Form], factors: Sequence[Factor]) -> None:
        self.forms = forms
        self.factors = factors
        self.solved = solve(forms, factors)
        self._pivots: dict[int, tuple[int, ...]] = {}  # by the bits of the absent factors
        self._dependents: dict[tuple[int, ...], dict[int, Form]] = {}
        self.tied = sorted({k for form in forms for k in form if k is not None})

    def _can_share(self, group: set[int], decimals: int) -> bool:
        if any(_decimals(self.factors[k]) - decimals > MOST_LOST for k in group):
            return False
        for form in self.forms:
            sizes = {k: abs(float(form[k])) for k in group if form.get(k)}
            widths = [c * (self.factors[k].high - self.factors[k].low) for k, c in sizes.items()]
            unequal = len(set(sizes.values())) > 1
            if unequal and max(sizes.values()) * 10.0**-decimals > ROUNDING * max(widths):
                return False
        return True

    @cached_property
    def decimals(self) -> dict[int, int]:
        """Factors that equalities link share them, unless they are of very different size."""
        groups: list[set[int]] = []
        for form in self.forms:
            own = {k for k in form if k is not None}
            linked = [group for group in groups if group & own]
            groups = [group for group in groups if not group & own] + [own.union(*linked)]
        by_factor: dict[int, int] = {}
        for group in filter(None, groups):
            shared = _decimals(*(self.factors[k] for k in group))
            sharing = self._can_share(group, shared)
            by_factor |= {k: shared if sharing else _decimals(self.factors[k]) for k in group}
        return by_factor

    def _fill(self, values: Floats, dependents: dict[int, Form]) -> Floats:
        for k, form in dependents.items():
            terms = (float(c) * (1.0 if j is None else values[:, j]) for j, c in form.items())
            total = np.zeros(len(values)) + sum(terms)
            values[:, k] = rounded(total, self.decimals[k]) + 0.0
        return values

    def _pivots_without(self, bits: int) -> tuple[int, ...]:
        if bits not in self._pivots:
            absent = {k for place, k in enumerate(self.tied) if bits >> place & 1}
            rest = [{k: c for k, c in form.items() if k not in absent} for form in self.forms]
            self._pivots[bits] = pivots = tuple(solve(rest, self.factors).dependents)
            if pivots not in self._dependents:
                self._dependents[pivots] = solve(self.forms, self.factors, absent).dependents
        return self._pivots[bits]

    def groups(self, absent: Flags) -> list[Group]:
        """The runs that have the same dependent factors, with those."""
        bits = absent[:, self.tied] @ (1 << np.arange(len(self.tied)))
        kinds, places = np.unique(bits, return_inverse=True)
        numbers: dict[tuple[int, ...], int] = {}
        pivots = map(self._pivots_without, kinds.tolist())
        group = np.array([numbers.setdefault(own, len(numbers)) for own in pivots], int)[places]
        return [
            (np.flatnonzero(group == number), self._dependents[own])
            for own, number in numbers.items()
        ]

    def fill(self, values: Floats, groups: list[Group]) -> Floats:
        """In place."""
        for rows, dependents in groups:
            if dependents:
                values[rows] = self._fill(values[rows], dependents)
        return values

    def complete(self, values: Floats, absent: Flags | None = None) -> Floats:
        """In place."""
        if absent is None:
            return self._fill(values, self.solved.dependents)
        return self.fill(values, self.groups(absent))
