"""Choosing an equation's terms, with their parents, and with no more than the runs can support.

A set of k columns is scored by the p-value of its F test, times the number of sets of that size.
The best is kept only if that is small, which bounds how often pure noise gets any term at all.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...core.array_types import Floats
from .terms import Term, parents

BY_CHANCE = 0.1  # the bound; sets overlap, so pure noise passes it less often
SPARE = 2  # degrees of freedom that are always left
MOST_TERMS = 40  # that are added in one pass
ALIASED = 1e-8  # of a column's length: what it must have that no other column has
EXACT = 1e-20  # of the total sum of squares

Chosen = frozenset[Term]


def basis_of(columns: Floats) -> Floats:
    """Orthonormal columns that span the same; fewer, if some are aliased."""
    lengths = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    vectors, sizes, _ = np.linalg.svd(columns / lengths, full_matrices=False)
    return np.asarray(vectors[:, sizes > ALIASED])


def _log_p(left: float, used: int, freedom: int) -> float:
    """Of the F test, for columns that leave this share of the sum of squares."""
    a = freedom / 2
    b = used / 2
    if (p := special.betainc(a, b, left)) > 1e-280:
        return math.log(p)
    return float(
        a * math.log(left) + (b - 1) * math.log1p(-left) - math.log(a) - special.betaln(a, b)
    )


@dataclass(frozen=True, eq=False)
class Selection:
    always: Floats  # (n, p) columns that every equation has
    candidates: Mapping[Term, Floats]
    y: Floats
    offered: int  # columns that might have been chosen, those screened out included

    @cached_property
    def _base(self) -> Floats:
        return basis_of(self.always)

    def _rest(self, columns: Floats) -> Floats:
        return np.asarray(columns - self._base @ (self._base.T @ columns))

    @cached_property
    def _y(self) -> Floats:
        return self._rest(self.y)

    @cached_property
    def _columns(self) -> dict[Term, Floats]:
        """Each of length 1, before what every equation has is taken out of it."""
        lengths = {
            term: np.maximum(np.linalg.norm(x, axis=0), 1e-300)
            for term, x in self.candidates.items()
        }
        return {term: self._rest(x / lengths[term]) for term, x in self.candidates.items()}

    def _score(self, squares: float, used: int) -> float:
        """Lower is better."""
        freedom = len(self.y) - self._base.shape[1] - used
        if not used or freedom < SPARE:
            return math.inf if used else math.log(BY_CHANCE)
        left = min(max(squares / float(self._y @ self._y), EXACT), 1 - 1e-12)
        sets = -math.log(self.offered + 1) - special.betaln(used + 1, self.offered - used + 1)
        return float(_log_p(left, used, freedom) + sets + math.log(used * (used + 1)))

    def _span(self, chosen: Chosen) -> Floats | None:
        """None if its columns are aliased."""
        columns = np.hstack(
            [np.empty((len(self.y), 0)), *(self._columns[t] for t in sorted(chosen))]
        )
        if columns.shape[1] > len(self.y):
            return None
        basis, triangle = np.linalg.qr(columns)
        return None if (np.abs(triangle.diagonal()) < ALIASED).any() else basis

    def score(self, chosen: Chosen) -> float:
        if (basis := self._span(chosen)) is None:
            return math.inf
        residual = self._y - basis @ (basis.T @ self._y)
        return self._score(float(residual @ residual), basis.shape[1])

    def _best_addition(self, chosen: Chosen) -> tuple[float, Chosen]:
        basis = self._span(chosen)
        best = (math.inf, chosen)
        if basis is None:
            return best
        residual = self._y - basis @ (basis.T @ self._y)
        open_ = {t: x - basis @ (basis.T @ x) for t, x in self._columns.items() if t not in chosen}
        for term in open_:
            added = [term, *sorted(parents(term) & open_.keys())]
            more, triangle = np.linalg.qr(np.hstack([open_[own] for own in added]))
            if (
                len(triangle) == triangle.shape[1]
                and (np.abs(triangle.diagonal()) >= ALIASED).all()
            ):
                left = residual - more @ (more.T @ residual)
                score = self._score(float(left @ left), basis.shape[1] + more.shape[1])
                if score < best[0]:
                    best = score, chosen.union(added)
        return best

    def _best_removal(self, chosen: Chosen) -> tuple[float, Chosen]:
        """A term goes with those that it is a parent of."""
        fewer = (
            frozenset(t for t in chosen if t != gone and gone not in parents(t))
            for gone in sorted(chosen)
        )
        return min(((self.score(rest), rest) for rest in fewer), key=lambda pair: pair[0])

    def _pruned(self, chosen: Chosen) -> tuple[float, Chosen]:
        """The best set on the way down from this one."""
        best = self.score(chosen), chosen
        while chosen:
            score, chosen = self._best_removal(chosen)
            best = min(best, (score, chosen), key=lambda pair: pair[0])
        return best

    def chosen(self) -> list[Term]:
        """Forwards as far as the runs allow, backwards from there and from all, and then both."""
        if self._y @ self._y <= 1e-26 * (self.y @ self.y):
            return []
        score = 0.0
        grown = Chosen()
        candidates = [(self.score(grown), grown)]
        while len(grown) < MOST_TERMS and math.isfinite(score):
            score, grown = self._best_addition(grown)
            candidates.append((score, grown))
        lines = Chosen(term for term in self.candidates if len(term) == 1)
        starts = {grown, lines, Chosen(self.candidates)}
        candidates += [
            self._pruned(s)
            for s in sorted(starts, key=len)
            if len(s) <= MOST_TERMS and self._span(s) is not None
        ]
        best = min(candidates, key=lambda pair: pair[0])
        while best[1]:
            step = min(
                self._best_addition(best[1]), self._best_removal(best[1]), key=lambda pair: pair[0]
            )
            if step[0] >= best[0] - 1e-9:
                break
            best = step
        return [term for term in self.candidates if term in best[1]]
