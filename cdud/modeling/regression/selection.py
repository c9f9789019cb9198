"""The search for the most probable set of terms. A term always comes with its parents.

It adds, removes and swaps terms. It starts from no term, from all slopes, from the full quadratic,
and from the best few squares and products. So it works with fewer runs than candidate terms.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from ...core.array_types import Flags, Floats
from ..gp.likelihoods.noise import BLOCK_SHIFT
from .reml import Blocks
from .spans import ALIASED, basis_of, grown, outside, split_squares, unit_length
from .term_scores import TermPrior, log_bayes_factors
from .terms import Term, parents

SPARE = 2  # degrees of freedom that are always left
MOST_TERMS = 40  # beyond so many, fewer starts and no swaps are tried
BENDS_TRIED = 4  # squares and products that a climb starts from
PATIENCE = 4  # terms that are added without a gain, since several may hide each other
LOG_RATIOS = np.arange(-3, 10, 1.5)  # of the variance of random shifts to the noise's


class Scored(NamedTuple):
    score: float  # the log posterior odds against the empty set
    members: Flags  # of the candidates


class Neighbours(NamedTuple):
    """The sets that have one term more, with its parents; or one less, with its children."""

    own_score: float
    scores: Floats  # by the term that comes or goes
    sets: Flags

    def best(self, among: Flags | bool = True) -> Scored:
        scores = np.where(among, self.scores, -np.inf)
        first = scores.round(8).argmax()  # among aliases, whatever the rounding
        return Scored(float(scores[first]), self.sets[first])


class View(NamedTuple):
    """The runs as they are weighted for one size of the blocks' random shifts."""

    x: Floats  # the candidates' columns, without what every equation has; perhaps in fewer rows
    y: Floats  # of length 1

    @classmethod
    def of(cls, always: Floats, columns: Floats, y: Floats) -> "View":
        base = basis_of(always)
        rest = outside(base, y)
        both = np.column_stack([outside(base, unit_length(columns)), rest / np.linalg.norm(rest)])
        if len(both) > both.shape[1]:  # the triangle has the same sums of squares in fewer rows
            both = np.asarray(np.linalg.qr(both, mode="r"))
        return cls(both[:, :-1], both[:, -1])

    def left(self, used: Flags, members: Flags, changes: Flags) -> Floats:
        """The sum of squares that the `used` columns leave; then after each row of `changes`."""
        basis, triangle = np.linalg.qr(self.x[:, used])
        residual = outside(basis, self.y)
        squares = float(residual @ residual)
        left = np.empty(len(members))
        left[~members] = split_squares(outside(basis, self.x), changes[~members], residual)[1]
        if members.any():
            # What leaving columns out loses is the fit along their rows of the inverse triangle.
            inverse = lapack.dtrtri(triangle)[0]
            gone = changes[members][:, used]
            left[members] = squares + split_squares(unit_length(inverse.T), gone, self.y @ basis)[0]
        return np.append(squares, left)


def _views(
    base: Floats, columns: Floats, y: Floats, blocks: Blocks | None
) -> tuple[list[View], Floats]:
    """And the log of each one's probability, if no term is added to the `base`."""
    if blocks is None:
        return [View.of(base, columns, y)], np.zeros(1)
    ratios = np.exp(LOG_RATIOS).tolist()
    views = [View.of(*(blocks.whitened(one, r) for one in (base, columns, y))) for r in ratios]
    likelihoods = np.array([blocks.log_likelihood(base, y, ratio) for ratio in ratios])
    prior = -(((LOG_RATIOS - BLOCK_SHIFT[0]) / BLOCK_SHIFT[1]) ** 2) / 2
    return views, special.log_softmax(likelihoods + prior)


@dataclass(frozen=True, eq=False)
class Selection:
    terms: list[Term]  # the candidates
    prior: TermPrior
    views: list[View]
    log_weights: Floats  # of the views
    owns: Flags  # (terms, columns)
    n: int
    freedom: int
    _visited: dict[bytes, Neighbours] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        always: Floats,
        candidates: Mapping[Term, Floats],
        y: Floats,
        parts: int,
        given: Sequence[Term] = (),
        blocks: Blocks | None = None,
    ) -> "Selection":
        """`always` are the columns that every equation has, such as those of a mixture's parts.

        They include those of the `given` terms, which an earlier selection chose. With `blocks`,
        each set's probability is summed over the sizes that their random shifts may have.
        """
        base = basis_of(always)
        rests = {term: outside(base, unit_length(own)) for term, own in candidates.items()}
        void = {t for t, own in rests.items() if np.linalg.norm(own, axis=0).min() < ALIASED}
        terms = [term for term in rests if not void & {term, *parents(term)}]
        widths = [rests[term].shape[1] for term in terms]
        owns = np.repeat(np.eye(len(terms), dtype=bool), widths, axis=1)
        rest = outside(base, y)
        if not terms or rest @ rest <= 1e-26 * (y @ y):
            return cls([], TermPrior.of([], set(), parts), [], rest[:0], owns[:0], len(y), 0)
        views = _views(base, np.hstack([candidates[term] for term in terms]), y, blocks)
        bending = {term[0] for term in (*terms, *given) if len(term) == 2 and term[0] == term[1]}
        prior = TermPrior.of(terms, bending, parts, given)
        return cls(terms, prior, *views, owns, len(y), len(y) - base.shape[1])

    @cached_property
    def _lineage(self) -> Flags:
        """Each term's row marks itself and its parents."""
        places = {term: k for k, term in enumerate(self.terms)}
        lineage = np.eye(len(self.terms), dtype=bool)
        for term, k in places.items():
            lineage[k, [places[parent] for parent in parents(term) if parent in places]] = True
        return lineage

    @cached_property
    def _degrees(self) -> np.ndarray:
        return np.array([len(term) for term in self.terms])

    @cached_property
    def _owners(self) -> np.ndarray:
        return np.asarray(self.owns.argmax(axis=0))

    def _scores(self, sets: Flags, left: Floats) -> Floats:
        """`left` is what each set leaves in each view, (views, sets)."""
        used = sets[:, self._owners].sum(axis=1)
        is_possible = ~np.isnan(left).any(axis=0) & (self.freedom - used >= SPARE) & (used > 0)
        scores = np.where(used == 0, 0.0, -np.inf)
        counts = np.tile(used[is_possible], len(left))
        factors = log_bayes_factors(left[:, is_possible].ravel(), counts, self.freedom, self.n)
        weighted = factors.reshape(len(left), -1) + self.log_weights[:, None]
        scores[is_possible] = self.prior.log_odds(sets[is_possible]) + np.logaddexp.reduce(weighted)
        return scores

    def _around(self, members: Flags) -> Neighbours:
        """`members` must have no aliases among them."""
        if (key := members.tobytes()) in self._visited:
            return self._visited[key]
        sets = np.where(members[:, None], members & ~self._lineage.T, members | self._lineage)
        changes = (sets != members)[:, self._owners]
        left = np.array([view.left(members[self._owners], members, changes) for view in self.views])
        scores = self._scores(np.vstack([members, sets]), left)
        self._visited[key] = Neighbours(float(scores[0]), scores[1:], sets)
        return self._visited[key]

    def _climbed(self, members: Flags) -> Scored:
        while (step := (around := self._around(members)).best()).score > around.own_score + 1e-7:
            members = step.members
        return Scored(around.own_score, members)

    def _forwards(self) -> Flags:
        """The best set on the way up from the empty one."""
        best = Scored(0.0, np.zeros(len(self.terms), dtype=bool))
        latest = best
        while latest.members.sum() < min(best.members.sum() + PATIENCE + 1, MOST_TERMS):
            latest = self._around(latest.members).best(~latest.members)
            if latest.score == -np.inf:
                break
            best = max(best, latest, key=lambda scored: scored.score)
        return best.members

    def _estimable(self, wanted: Flags) -> Flags | None:
        """Without the terms that are aliased with earlier ones; None if the runs are too few."""
        members = np.zeros_like(wanted)
        x = self.views[0].x
        basis = x[:, :0]
        for k in np.flatnonzero(wanted).tolist():
            has_parents = (self._lineage[k] & ~members).sum() == 1
            if has_parents and (wider := grown(basis, x[:, self.owns[k]])) is not None:
                basis = wider
                members[k] = True
            if basis.shape[1] > self.freedom - SPARE:
                return None
        return members

    def _starts(self) -> Iterator[Flags]:
        yield self._forwards()
        if (slopes := self._estimable(self._degrees == 1)) is not None:
            if slopes.sum() > MOST_TERMS:  # one at a time would take long
                around = self._around(slopes)
                slopes = slopes & (around.scores < around.own_score)
            yield slopes
        for degree in range(2, self._degrees.max() + 1):
            wanted = self._degrees <= degree
            if wanted.sum() <= MOST_TERMS and (full := self._estimable(wanted)) is not None:
                yield full

    def _bends(self) -> list[Flags]:
        """The squares and products that are best alone, each with its parents."""
        around = self._around(np.zeros(len(self.terms), dtype=bool))
        scores = np.where(self._degrees > 1, around.scores, -np.inf)
        best = np.argsort(-scores, kind="stable")[:BENDS_TRIED]
        return [around.sets[k] for k in best if scores[k] > -np.inf]

    def _swapped(self, best: Scored) -> Scored:
        """Climbs again from each set that lacks one of its terms and has another in its place."""
        while 0 < best.members.sum() <= MOST_TERMS:
            fewer = self._around(best.members).sets[best.members]
            swap = max((self._around(one).best() for one in fewer), key=lambda one: one.score)
            if swap.score <= best.score + 1e-7:
                break
            best = self._climbed(swap.members)
        return best

    @cached_property
    def _best(self) -> Scored:
        def rank(scored: Scored) -> float:
            return round(scored.score, 8)

        best = max(map(self._climbed, self._starts()), key=rank)
        for start in self._bends():
            if (start & ~best.members).any():
                best = max(best, self._climbed(start), key=rank)
        return self._swapped(best)

    def _listed(self, members: Flags) -> list[Term]:
        return [self.terms[k] for k in np.flatnonzero(members)]

    def chosen(self) -> list[Term]:
        return self._listed(self._best.members) if self.terms else []

    def rivals(self, within: float, most: int) -> list[list[Term]]:
        """Sets that the search met, that score nearly as well, and that are not nested with it."""
        if not self.chosen():
            return []
        best, members = self._best
        scores = np.concatenate([around.scores for around in self._visited.values()])
        sets = np.vstack([around.sets for around in self._visited.values()])
        is_other = (sets & ~members).any(axis=1) & (members & ~sets).any(axis=1)
        places = np.flatnonzero(is_other & (scores > best - within))
        ranked = places[np.argsort(-scores[places], kind="stable")]
        distinct = dict.fromkeys(tuple(self._listed(sets[k])) for k in ranked)
        return [list(terms) for terms in distinct][:most]
