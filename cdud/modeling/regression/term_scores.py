"""How probable a set of terms is: its Bayes factor against no terms, and its prior.

The Bayes factor is Zellner and Siow's. The prior favours slopes over squares and products. With
C(a, b) for the number of ways to choose b things from a:

1. If the set uses m of the s factors, its weight is 1/C(s, m).
2. If it has k of their M squares and products, that is divided by C(M, k), and by 1.2 for each.
3. Every set but the empty one is multiplied by e^−0.75. On pure noise, the equation is then just a
   constant about nine times in ten.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...core.array_types import Flags, Floats, Ints
from .terms import Term, parents

EXACT = 1e-20  # of the total sum of squares: a fit that leaves less is no better for it
NODES = np.linspace(-8, 8, 33)  # of the integral over log g, in standard deviations from its mode
ANY_TERM = -0.75  # the log prior odds of an equation with terms, of a given size, against none
EACH_BEND = -math.log(1.2)  # and of one more square or product


def log_bayes_factors(left: Floats, used: Ints, freedom: int, n: int) -> Floats:
    """Under Zellner and Siow's mixture of g-priors (Liang and others, 2008).

    The sets have `used` columns, and leave the share `left` of a sum of squares that has
    `freedom` degrees of freedom. There are n runs.
    """
    left = np.clip(left, EXACT, 1)[:, None]
    columns = used[:, None]
    spare = freedom - columns
    mode = np.log((spare * (1 - left) / left + n) / (columns + 1))
    width = np.sqrt(2 / (columns + 1) + 1 / spare)
    log_g = mode + width * NODES
    g = np.exp(log_g)
    given_g = spare / 2 * np.log1p(g) - freedom / 2 * np.log1p(g * left)
    prior = (math.log(n / (2 * math.pi)) - log_g - n / g) / 2
    logs = given_g + prior + np.log(width * (NODES[1] - NODES[0]))
    top = logs.max(axis=1)
    return np.asarray(top + np.log(np.exp(logs - top[:, None]).sum(axis=1)))


def _log_choose(count: Floats | int, chosen: Floats) -> Floats:
    return np.asarray(
        special.gammaln(count + 1)
        - special.gammaln(chosen + 1)
        - special.gammaln(count - chosen + 1)
    )


def _kinds(terms: Sequence[Term], bending: set[int]) -> Floats:
    kinds = [
        (len(term) == 1, len(term) == 1 and term[0] in bending, len(term) == 2, len(term) == 3)
        for term in terms
    ]
    return np.array(kinds, dtype=float).reshape(-1, 4)


@dataclass(frozen=True, eq=False)
class TermPrior:
    """First which factors matter; then which squares and products there are among those alone.

    So a set pays for the choices that it makes, and one with every slope makes none.
    """

    kinds: Floats  # (terms, 4): whether each is a slope, one that may bend, of degree 2, or of 3
    needs: Floats  # (terms, terms): the products of two that each product of three comes with
    parts: int  # of a mixture, which are in every equation
    given: Floats  # (4,): how many of each kind have been chosen already

    @classmethod
    def of(
        cls, terms: Sequence[Term], bending: set[int], parts: int, given: Sequence[Term] = ()
    ) -> "TermPrior":
        """`bending` are the factors whose square these runs can show."""
        needs = np.zeros((len(terms), len(terms)))
        for k, term in enumerate(terms):
            if len(term) == 3:
                needs[k] = [len(other) == 2 and other in parents(term) for other in terms]
        return cls(_kinds(terms, bending), needs, parts, _kinds(given, bending).sum(axis=0))

    def log_odds(self, sets: Flags) -> Floats:
        """Of each row's set of terms, against the empty one."""
        slopes, bending, pairs, triples = (sets @ self.kinds).T
        given_slopes, given_bending, given_pairs, _ = self.given
        factors = slopes + given_slopes + self.parts
        open_pairs = bending + given_bending + factors * (factors - 1) / 2 - given_pairs
        is_triple = self.kinds[:, 3] > 0
        implied = (sets[:, is_triple] @ self.needs[is_triple] > 0).sum(axis=1)  # no choice
        choices = (
            _log_choose(int(self.kinds[:, 0].sum()), slopes)
            + _log_choose(open_pairs - implied, pairs - implied)
            + _log_choose(int(is_triple.sum()), triples)
        )
        return np.asarray(ANY_TERM * sets.any(axis=1) + EACH_BEND * (pairs + triples) - choices)
