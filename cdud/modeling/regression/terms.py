"""The terms that an equation may have, and their columns."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from ...core.array_types import Floats
from ...errors import InputError
from ...formatting import quoted
from ...space.cloud import CONSTANT_SUM
from ...space.factor import Factor
from ...space.polynomial import Monomial, Variable, column_of, product_name
from ...space.region import Region

Term = tuple[int, ...]  # the places of the factors that it multiplies, in rising order
CONSTANT = "Constant"
MOST_DEGREE = 4
MOST_CUBIC_PARTS = 8  # beyond so many, a mixture's products of three are not sought


def parents(term: Term) -> set[Term]:
    return {part for size in range(1, len(term)) for part in combinations(term, size)}


def terms_in(text: str) -> list[str]:
    """Of a list such as "T, T^2, R*T". A name with a comma in it goes between backticks."""
    pieces = re.findall(r"(?:`[^`]*`|[^,;，])+", text)
    return [piece.strip() for piece in pieces if piece.strip()]


def _variables(factor: Factor, column: pd.Series) -> list[Variable]:
    if factor.is_category:
        *labels, last = [str(label) for label in factor.levels or () if label in set(column)]
        return [Variable(factor, label=label, last=last) for label in labels]
    ends = factor.from_unit([0.05, 0.95]) if factor.distribution else [factor.low, factor.high]
    low, high = np.log(ends) if factor.scale == "log" else ends
    return [Variable(factor, float(low + high) / 2, float(high - low) / 2 or 1.0)]


@dataclass(frozen=True, eq=False)
class Terms:
    """Factors run from −1 to +1. A mixture's parts are shares of what their lows leave free."""

    factors: Sequence[Factor]
    variables: Sequence[list[Variable]]  # of each factor
    parts: list[int]  # of a mixture, which then has Scheffé's form
    total: float | None = None  # of the parts, if they have just that in every run

    @classmethod
    def of(cls, factors: Sequence[Factor], region: Region, settings: pd.DataFrame) -> "Terms":
        variables = [_variables(factor, settings[factor.name]) for factor in factors]
        for parts, total in region.mixtures[:1]:
            amounts = settings[[factors[k].name for k in parts]].sum(axis=1)
            if np.allclose(amounts, total, rtol=2 * CONSTANT_SUM):  # some may predate the rule
                free = total - sum(factors[k].low for k in parts)
                for k in parts:
                    linear = Factor(
                        factors[k].name, factors[k].low, factors[k].high, unit=factors[k].unit
                    )
                    variables[k] = [Variable(linear, linear.low, free or 1.0)]
                is_exact = np.allclose(amounts, total, rtol=1e-9)
                return cls(factors, variables, sorted(parts), total if is_exact else None)
        return cls(factors, variables, [])

    @property
    def always(self) -> list[Term]:
        """The constant; or a mixture's parts, which add up to one."""
        return [(k,) for k in self.parts] or [()]

    @property
    def linear(self) -> list[Term]:
        return [(k,) for k, own in enumerate(self.variables) if own and k not in self.parts]

    def second_order(self, slopes: list[Term]) -> list[Term]:
        """The squares and products of these factors, and of a mixture's parts."""
        places = [k for (k,) in slopes]
        squares = [(k, k) for k in places if not self.factors[k].is_category]
        return [*squares, *combinations(sorted([*places, *self.parts]), 2)]

    @property
    def quadratic(self) -> list[Term]:
        return [*self.linear, *self.second_order(self.linear)]

    @property
    def special_cubic(self) -> list[Term]:
        """A mixture's products of three parts."""
        return list(combinations(self.parts, 3)) if len(self.parts) <= MOST_CUBIC_PARTS else []

    def just(self, listed: list[Term]) -> "Terms":
        """Coded so that in real units these terms bring no others with them.

        To take a factor's middle from it adds, for each term that has it, that term without it.
        So a factor is centred only if those are in the equation anyway.
        """
        present = {(), *self.always, *listed}
        variables = list(self.variables)
        for term in listed:
            for place, k in enumerate(term):
                if term[:place] + term[place + 1 :] not in present:
                    variables[k] = [variable._replace(centre=0.0) for variable in variables[k]]
        return replace(self, variables=variables)

    def count(self, terms: Iterable[Term]) -> int:
        """Of their coefficients."""
        return sum(prod(len(self.variables[k]) for k in term) for term in terms)

    def monomials(self, term: Term) -> list[Monomial]:
        return list(product(*(self.variables[k] for k in term)))

    def columns(self, term: Term, settings: pd.DataFrame) -> Floats:
        return np.column_stack([column_of(monomial, settings) for monomial in self.monomials(term)])

    def name(self, term: Term) -> str:
        return product_name([self.factors[k].name for k in term]) or CONSTANT

    def _pieces(self, text: str) -> list[str]:
        """A factor's name may itself hold a star, so a name is preferred to a product."""
        names = [factor.name for factor in self.factors]
        text = text.strip().strip("`")
        power = re.fullmatch(r"(.+?)`? ?(?:(?:\^|\*\*) ?([1-9])|([²³]))", text)
        if text in names:
            return [text]
        if power and power[1] in names:
            return [power[1]] * int(power[2] or " ¹²³".index(power[3]))
        for sign in re.finditer(r"(?<!\*)[*:×·](?!\*)", text):
            left = text[: sign.start()].strip().strip("`")
            if left in names or re.sub(r"`? ?((\^|\*\*) ?\d|[²³])$", "", left) in names:
                return self._pieces(left) + self._pieces(text[sign.end() :])
        raise InputError(
            f"The term “{text[:60]}” is no factor, power or product. Write terms such as A, A^2 or "
            f"A*B, of {quoted(names, 10)}."
        )

    def listed(self, given: Iterable[Any]) -> list[Term]:
        """From names such as A, A^2 and A*B; or from tuples of factors' names."""
        names = [factor.name for factor in self.factors]
        terms = []
        for entry in given:
            if entry in (CONSTANT, "1") and entry not in names:
                continue
            texts = entry if isinstance(entry, tuple | list) else [entry]
            term = tuple(
                sorted(names.index(name) for text in texts for name in self._pieces(str(text)))
            )
            labelled = [k for k in term if self.factors[k].is_category]
            if (
                len(term) > MOST_DEGREE
                or len(set(labelled)) < len(labelled)
                or not self.monomials(term)
            ):
                raise InputError(
                    f"The term “{self.name(term)}” cannot be fitted: a term has at most "
                    f"{MOST_DEGREE} "
                    "factors, and a category only once, with two labels or more in the runs."
                )
            terms.append(term)
        return [term for term in dict.fromkeys(terms) if term not in self.always]
