"""What else the runs could mean: terms that they cannot tell apart, and rival equations."""

import math
from itertools import product

import numpy as np
import pandas as pd

from ...core.array_types import Floats
from .data import RegressionData
from .least_squares import Regression, least_squares
from .spans import ALIASED, basis_of, outside, unit_length
from .terms import Term, parents

ABOUT_AS_PROBABLE = math.log(3)
QUITE_DIFFERENT = 0.25  # of the results' standard deviation: how far predictions differ
RIVALS_TRIED = 12


def _lies_in(data: RegressionData, term: Term, basis: Floats) -> bool:
    rest = outside(basis, unit_length(data.columns(term)))
    return bool(np.linalg.norm(rest, axis=0).max() < ALIASED)


def _ancestors(data: RegressionData, *terms: Term) -> list[Term]:
    return sorted({parent for term in terms for parent in parents(term)} - {*data.terms.always})


def _is_alias(data: RegressionData, term: Term, other: Term) -> bool:
    """Whether `other` adds to both terms' parents just what `term` does."""
    ancestors = _ancestors(data, term, other)
    if _lies_in(data, other, basis_of(data.matrix(ancestors))):
        return False
    basis = basis_of(data.matrix([*ancestors, term]))
    return _lies_in(data, other, basis) and _lies_in(
        data, term, basis_of(data.matrix([*ancestors, other]))
    )


def aliases_of(regression: Regression) -> dict[Term, list[Term]]:
    """For each term that has any: the slopes, squares and products that could take its place."""
    data = regression.data
    chosen = regression.chosen
    widest = basis_of(data.matrix([*chosen, *data.terms.linear]))
    candidates = data.candidates(np.ones(len(data.y), dtype=bool))
    others = [one for one in candidates if one not in chosen and _lies_in(data, one, widest)]
    found = {term: [one for one in others if _is_alias(data, term, one)] for term in chosen}
    return {term: aliases for term, aliases in found.items() if aliases}


def parting_run(data: RegressionData, term: Term, other: Term) -> dict[int, float] | None:
    """Values of their factors, each at an end or the middle, at which two aliases differ most."""
    terms = data.terms
    places = sorted({*term, *other})
    factors = [terms.factors[k] for k in places]
    if any(factor.is_category or factor.distribution for factor in factors):
        return None
    grid = np.array(list(product(*(factor.from_unit([1, 0, 0.5]) for factor in factors))))
    settings = pd.DataFrame(grid, columns=[factor.name for factor in factors])
    known = [(), *_ancestors(data, term, other), term]
    in_runs = np.hstack([data.columns(one) for one in known])
    in_grid = np.hstack([terms.columns(one, settings) for one in known])
    expected = in_grid @ least_squares(in_runs, data.columns(other)[:, 0])
    gaps = np.abs(terms.columns(other, settings)[:, 0] - expected)
    if gaps.max() < 0.01:
        return None
    return dict(zip(places, grid[gaps.round(9).argmax()].tolist(), strict=True))


def rival_of(regression: Regression, settings: pd.DataFrame) -> list[Term] | None:
    """Other terms that are about as probable, and that predict otherwise at these settings."""
    if regression.selection is None:
        return None
    data = regression.data
    own = regression.polynomial.at(settings)
    spread = math.sqrt(data.squares / len(data.y))
    for terms in regression.selection.rivals(ABOUT_AS_PROBABLE, RIVALS_TRIED):
        rival = Regression(data, terms, [])
        is_alias = np.allclose(rival.residuals, regression.residuals, rtol=0, atol=1e-9 * spread)
        gap = np.sqrt(np.mean((rival.polynomial.at(settings) - own) ** 2))
        if gap > QUITE_DIFFERENT * spread and not is_alias:
            return terms
    return None
