"""Least squares on chosen terms, with the statistics that a textbook reports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from ...core.array_types import Floats
from ...core.progress import UNWATCHED, Watcher
from ...errors import InputError
from ...experiment.record import Experiment
from ...formatting import counted, quoted
from ...space.polynomial import Polynomial, product_name
from ..gp.linalg import one_blas_thread
from .data import RegressionData
from .selection import Selection
from .spans import basis_of, outside
from .terms import CONSTANT, Term

AUTO = "auto"
LINEAR = "linear"
KINDS = (AUTO, LINEAR, "quadratic")
ONE_BY_ONE = 30  # up to so many runs, each is left out alone
FOLDS = 10  # more are left out in so many groups


def _too_many(data: RegressionData, wanted: list[Term]) -> InputError:
    needed = data.terms.count([*data.terms.always, *wanted]) + len(data.block_columns)
    return InputError(
        f"These terms have {needed} coefficients, and there are only "
        f'{counted(len(data.y), "result")}. Add runs, list fewer terms, or let "auto" choose.'
    )


def _estimable(data: RegressionData, wanted: list[Term]) -> tuple[list[Term], list[Term]]:
    """Those to fit, and those that are aliased with them."""
    n = len(data.y)
    if len(wanted) > 2 * n:
        raise _too_many(data, wanted)
    kept = data.estimable(wanted)
    if len(kept) < len(wanted) and data.matrix(kept).shape[1] >= n:
        raise _too_many(data, wanted)
    return kept, [term for term in wanted if term not in kept]


def least_squares(x: Floats, y: Floats) -> Floats:
    """The shortest solution, where the columns are aliased."""
    lengths = np.maximum(np.linalg.norm(x, axis=0), 1e-300)
    return np.asarray(np.linalg.lstsq(x / lengths, y, rcond=1e-12)[0] / lengths)


@dataclass(frozen=True, eq=False)
class Regression:
    data: RegressionData
    chosen: list[Term]
    left_out: list[Term]  # that were asked for, and are aliased
    selection: Selection | None = None  # if it chose them

    @classmethod
    @one_blas_thread()
    def fit(
        cls, experiment: Experiment, name: str, terms: Any = AUTO, without: Sequence[str] = ()
    ) -> "Regression":
        """`without` are the numbers of runs that are not to be used."""
        is_listed = isinstance(terms, list | tuple)
        if not is_listed and not (isinstance(terms, str) and terms in KINDS):
            raise InputError(
                f'terms must be "auto", "linear", "quadratic" or a list; {terms!r} is not.'
            )
        data = RegressionData.of(experiment, name, without)
        base = data.matrix([])
        if basis_of(base).shape[1] < base.shape[1]:
            raise InputError(
                f"The runs of “{name}” are too few, or too alike, for a blend of all its parts. "
                "Add runs."
            )
        if is_listed:
            return cls._of_list(data, data.terms.listed(terms))
        if terms == AUTO:
            every = np.ones(len(data.y), dtype=bool)
            selection = data.selection(every)
            return cls(data, data.with_modest_terms(every, selection.chosen()), [], selection)
        wanted = data.terms.linear if terms == LINEAR else data.terms.quadratic
        return cls(data, *_estimable(data, wanted))

    @classmethod
    def _of_list(cls, data: RegressionData, listed: list[Term]) -> "Regression":
        data = replace(data, terms=data.terms.just(listed))
        kept, aliased = _estimable(data, listed)
        if aliased:
            names = quoted([data.terms.name(term) for term in aliased])
            raise InputError(
                f"In these runs, {names} cannot be told from the other terms: leave it out."
            )
        return cls(data, kept, [])

    @property
    def full_quadratic(self) -> "Regression":
        """With its own terms, and every other of the second order that these runs can show."""
        wanted = dict.fromkeys([*self.chosen, *self.data.terms.quadratic])
        return Regression(self.data, self.data.estimable(list(wanted)), [])

    @cached_property
    def _x(self) -> Floats:
        return self.data.matrix(self.chosen)

    @cached_property
    def _factored(self) -> tuple[Floats, Floats]:
        """By QR, which unlike the normal equations does not square the condition."""
        basis, triangle = np.linalg.qr(self._x)
        inverse = linalg.solve_triangular(triangle, np.eye(len(triangle)))
        return np.asarray(basis, dtype=float), inverse

    @cached_property
    def coefficients(self) -> Floats:
        basis, inverse = self._factored
        return np.asarray(inverse @ (basis.T @ self.data.y))

    @cached_property
    def residuals(self) -> Floats:
        return outside(self._factored[0], self.data.y)

    @property
    def freedom(self) -> int:
        return int(self._x.shape[0] - self._x.shape[1])

    @property
    def variance(self) -> float:
        """Of the noise; NaN if no run is left over to show it."""
        return float(self.residuals @ self.residuals / self.freedom) if self.freedom else np.nan

    def squares_of(self, contrasts: Floats) -> float:
        """What the residuals' sum of squares would gain if these sums of coefficients were 0."""
        basis, inverse = self._factored
        along = basis_of((contrasts @ inverse).T).T @ (basis.T @ self.data.y)
        return float(along @ along)

    @cached_property
    def polynomial(self) -> Polynomial:
        """For the mean of the blocks."""
        terms = self.data.terms
        response = self.data.response
        monomials = [m for term in (*terms.always, *self.chosen) for m in terms.monomials(term)]
        coefficients = dict(zip(monomials, self.coefficients.tolist(), strict=False))
        parts = tuple(terms.variables[k][0].factor for k in terms.parts)
        mixture = (parts, terms.total) if terms.total else None
        return Polynomial(response.name, coefficients, response.log, mixture)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each coefficient, in coded units."""
        names = [
            product_name([v.name for v in m]) or CONSTANT for m in self.polynomial.coefficients
        ]
        errors = np.sqrt(self.variance * (self._factored[1] ** 2).sum(axis=1))
        t = self.coefficients / np.maximum(errors, 1e-300 + 1e-200 * np.abs(self.coefficients))
        p = 2 * stats.t.sf(np.abs(t), max(self.freedom, 1))
        columns = {"coefficient": self.coefficients, "standard error": errors, "t": t, "p": p}
        return pd.DataFrame(columns, pd.Index([*names, *self.data.block_columns], name="term"))

    def _share_explained(self, misses: Floats) -> float:
        """Of what varies within blocks: their shifts are no merit of the equation."""
        y = self.data.y
        within = self.data.within_blocks(y)
        return 1 - float(misses @ misses) / within if within > 1e-26 * (y @ y) else 0.0

    @property
    def r2(self) -> float:
        return self._share_explained(self.residuals)

    @one_blas_thread()
    def q2(self, watcher: Watcher = UNWATCHED) -> float:
        """The share predicted in runs left out. Terms that were selected are selected anew."""
        data = self.data
        n = len(data.y)
        if self.selection is None:
            free = 1 - (self._factored[0] ** 2).sum(axis=1)
            if (free < 1e-10).any():  # a run alone decides a coefficient
                return float("nan")
            return self._share_explained(self.residuals / free)
        folds = np.random.default_rng(0).permutation(n) % (n if n <= ONE_BY_ONE else FOLDS)
        misses = np.zeros(n)
        for fold in watcher.each(range(folds.max() + 1)):
            rest = folds != fold
            x = data.matrix(data.with_modest_terms(rest, data.selection(rest).chosen()))
            misses[~rest] = data.y[~rest] - x[~rest] @ least_squares(x[rest], data.y[rest])
        return self._share_explained(misses)
