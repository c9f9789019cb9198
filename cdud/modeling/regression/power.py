"""Before there are results: the chance that each term's F test finds an effect of a given size.

An effect is the change from the low end to the high end of a term's column; for a square, from the
middle to the ends. For a category it is the difference between two labels, with the others halfway
between them, and of the pair that is hardest to tell apart.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, islice, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

from ...core.array_types import Floats
from ...errors import InputError, is_number, positive_number
from ...experiment.record import Experiment
from ..gp.linalg import one_blas_thread
from .data import RegressionData
from .least_squares import AUTO, LINEAR, check_terms
from .reml import Satterthwaite
from .spans import basis_of
from .terms import Term, Terms

LEVEL = 0.05
WANTED = 0.8  # the power at which an effect is called detectable
MOST_PAIRS = 2000  # of labels, among which the hardest is sought
CERTAIN = 1e6  # a noncentrality beyond which SciPy's series no longer converges


class Question(NamedTuple):
    """All sizes are in the response's unit."""

    effect: float
    noise: float  # the standard deviation of repeats
    set_up_noise: float  # that of the shifts between set-ups
    terms: Any

    @classmethod
    def checked(
        cls, effect: Any, noise: Any, set_up_noise: Any = None, terms: Any = LINEAR
    ) -> "Question":
        noise = positive_number("noise", noise)
        shifts = noise if set_up_noise is None else set_up_noise
        if not is_number(shifts) or shifts < 0:
            raise InputError(f"set_up_noise must be a number of 0 or more, not {shifts!r}.")
        check_terms(terms)
        return cls(positive_number("effect", effect), noise, float(shifts), terms)


class FTest(NamedTuple):
    coefficients: int  # how many are tested together
    freedom: float  # of its error
    information: float  # its noncentrality, where the effect is as large as the noise

    def power(self, size: float) -> float:
        """`size` is the effect over the noise."""
        critical = stats.f.isf(LEVEL, self.coefficients, self.freedom)
        noncentrality = min(self.information * min(size, CERTAIN) ** 2, CERTAIN)
        return float(
            stats.ncf.sf(critical, self.coefficients, self.freedom, max(noncentrality, 1e-12))
        )

    def detectable(self) -> float:
        """The size at which it has the power that is wanted."""
        scale = self.information**-0.5
        if self.power(CERTAIN) < WANTED:
            return np.inf
        return scale * float(
            optimize.brentq(lambda x: self.power(scale * x) - WANTED, 0, CERTAIN**0.5, xtol=1e-4)
        )


def _effects_of_one(terms: Terms, term: Term) -> Floats:
    """Rows of its coefficients, each of which makes an effect of 1."""
    each = []
    for k in term:
        count = len(terms.variables[k])
        if terms.factors[k].is_category:
            labels = np.eye(count + 1)[:, :count]  # the last label has no coefficient of its own
            each.append([a - b for a, b in islice(combinations(labels, 2), MOST_PAIRS)])
        else:
            each.append([np.ones(1)])
    rows = np.array([reduce(np.kron, one) for one in islice(product(*each), MOST_PAIRS)])
    blended = sum(k in terms.parts for k in term)
    if blended == len(term):  # a product of shares is largest where they are equal
        return np.asarray(rows * blended**blended)
    is_square = all(term.count(k) % 2 == 0 for k in term)
    return rows if is_square else rows / 2


@dataclass(frozen=True, eq=False)
class _Plan:
    """The equation that would be fitted."""

    data: RegressionData
    chosen: list[Term]
    ratio: float  # the variance of the set-ups' shifts, over that of the noise

    @cached_property
    def _x(self) -> Floats:
        return self.data.matrix(self.chosen)

    @cached_property
    def _factored(self) -> tuple[Floats, Floats]:
        set_ups = self.data.set_ups
        basis, triangle = np.linalg.qr(
            set_ups.whitened(self._x, self.ratio) if set_ups else self._x
        )
        return np.asarray(basis, dtype=float), np.linalg.inv(triangle)

    def _test(self, contrasts: Floats, effects: Floats) -> FTest | None:
        basis, inverse = self._factored
        directions = contrasts @ inverse
        freedom = float(len(self._x) - self._x.shape[1])
        if set_ups := self.data.set_ups:
            expected = Satterthwaite(set_ups, self.ratio, basis, None, set_ups.freedom(self._x))
            freedom = expected.of_several(directions)
        precision = np.linalg.inv(directions @ directions.T)
        information = float((effects @ precision * effects).sum(axis=1).min())
        return FTest(len(contrasts), freedom, information) if freedom > 0 else None

    def _of_a_part(self, place: int) -> FTest | None:
        """As it rises through its range, and the other parts give way equally."""
        terms = self.data.terms
        count = len(terms.parts)
        contrast = np.zeros((1, self._x.shape[1]))
        contrast[0, :count] = np.where(np.arange(count) == place, 1, -1 / (count - 1))
        part = terms.variables[terms.parts[place]][0]
        reach = min((part.factor.high - part.factor.low) / part.half, 1)
        return self._test(contrast, np.array([[1 / reach]]))

    def tests(self) -> dict[Term, FTest | None]:
        terms = self.data.terms
        n, p = self._x.shape
        if n <= p or basis_of(self._x).shape[1] < p:
            return {}
        found: dict[Term, FTest | None] = {
            (k,): self._of_a_part(i) for i, k in enumerate(terms.parts)
        }
        first = len(terms.always)
        for term in self.chosen:
            count = terms.count([term])
            picks = np.eye(count, p, first)
            found[term] = self._test(picks, _effects_of_one(terms, term))
            first += count
        return found


def _wanted(data: RegressionData, asked: Any) -> list[Term]:
    """With no results to choose by, "auto" has the slopes. One that never varies is among them."""
    terms = data.terms
    if isinstance(asked, list | tuple):
        return terms.listed(asked)
    slopes: list[Term] = [(k,) for k in range(len(terms.factors)) if k not in terms.parts]
    return slopes if asked in (AUTO, LINEAR) else [*slopes, *terms.second_order(terms.linear)]


@one_blas_thread()
def power_table(experiment: Experiment, question: Question) -> pd.DataFrame:
    """A term that the runs cannot test has no power, and no effect of it is detectable."""
    data = RegressionData.planned(experiment)
    wanted = _wanted(data, question.terms)
    if isinstance(question.terms, list | tuple):
        data = data.with_just(wanted)
    terms = data.terms
    chosen = data.estimable([term for term in wanted if terms.monomials(term)])
    tests = _Plan(data, chosen, (question.set_up_noise / question.noise) ** 2).tests()
    shown = [*((k,) for k in terms.parts), *wanted]
    rows = [
        (test.power(question.effect / question.noise), question.noise * test.detectable())
        if (test := tests.get(term))
        else (0.0, np.inf)
        for term in shown
    ]
    names = pd.Index([terms.name(term) for term in shown], name="term")
    return pd.DataFrame(rows, names, ["power", "detectable"])
