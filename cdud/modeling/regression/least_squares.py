"""Least squares on chosen terms, with the statistics that a textbook reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from ...core.array_types import Flags, Floats, Ints
from ...core.progress import UNWATCHED, Watcher
from ...errors import InputError
from ...experiment.record import Experiment
from ...formatting import counted, quoted
from ...space.polynomial import Polynomial, product_name
from ..gp.linalg import one_blas_thread
from .data import RegressionData
from .reml import Satterthwaite
from .selection import Selection
from .spans import basis_of, outside
from .terms import CONSTANT, Term

AUTO = "auto"
LINEAR = "linear"
KINDS = (AUTO, LINEAR, "quadratic")
ONE_BY_ONE = 30  # up to so many runs, each is left out alone
ONE_BY_ONE_BLOCKS = 16  # and so is each of up to so many blocks
FOLDS = 10  # more are left out in so many groups


def check_terms(terms: Any) -> None:
    if not isinstance(terms, list | tuple) and not (isinstance(terms, str) and terms in KINDS):
        raise InputError(
            f'terms must be "auto", "linear", "quadratic" or a list; {terms!r} is not.'
        )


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
        check_terms(terms)
        data = RegressionData.of(experiment, name, without)
        base = data.matrix([])
        if basis_of(base).shape[1] < base.shape[1]:
            raise InputError(
                f"The runs of “{name}” are too few, or too alike, for a blend of all its parts. "
                "Add runs."
            )
        if isinstance(terms, list | tuple):
            return cls._of_list(data, data.terms.listed(terms))
        if terms == AUTO:
            every = np.ones(len(data.y), dtype=bool)
            selection = data.selection(every)
            return cls(data, data.with_modest_terms(every, selection.chosen()), [], selection)
        wanted = data.terms.linear if terms == LINEAR else data.terms.quadratic
        return cls(data, *_estimable(data, wanted))

    @classmethod
    def _of_list(cls, data: RegressionData, listed: list[Term]) -> "Regression":
        data = data.with_just(listed)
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
    def shift_ratio(self) -> float:
        """The variance of the blocks' random shifts, over that of the noise."""
        set_ups = self.data.set_ups
        return set_ups.ratio(self._x, self.data.y) if set_ups else 0.0

    def _whitened(self, columns: Floats) -> Floats:
        set_ups = self.data.set_ups
        return set_ups.whitened(columns, self.shift_ratio) if set_ups else columns

    @cached_property
    def _y(self) -> Floats:
        return self._whitened(self.data.y)

    @cached_property
    def _factored(self) -> tuple[Floats, Floats]:
        """By QR, which unlike the normal equations does not square the condition."""
        basis, triangle = np.linalg.qr(self._whitened(self._x))
        inverse = linalg.solve_triangular(triangle, np.eye(len(triangle)))
        return np.asarray(basis, dtype=float), inverse

    @cached_property
    def coefficients(self) -> Floats:
        basis, inverse = self._factored
        return np.asarray(inverse @ (basis.T @ self._y))

    @cached_property
    def _noise(self) -> Floats:
        return outside(self._factored[0], self._y)

    @cached_property
    def residuals(self) -> Floats:
        """They include any random shifts."""
        return self.data.y - self._x @ self.coefficients if self.data.set_ups else self._noise

    @property
    def freedom(self) -> int:
        return int(self._x.shape[0] - self._x.shape[1])

    @property
    def variance(self) -> float:
        """Of the noise; NaN if no run is left over to show it."""
        return float(self._noise @ self._noise / self.freedom) if self.freedom else np.nan

    def squares_of(self, contrasts: Floats) -> float:
        """What the noise's sum of squares would gain if these sums of coefficients were 0."""
        basis, inverse = self._factored
        along = basis_of((contrasts @ inverse).T).T @ (basis.T @ self._y)
        return float(along @ along)

    @cached_property
    def satterthwaite(self) -> Satterthwaite | None:
        if (set_ups := self.data.set_ups) is None:
            return None
        strata = set_ups.freedom(self._x)
        return Satterthwaite(set_ups, self.shift_ratio, self._factored[0], self._noise, strata)

    def freedom_for(self, contrasts: Floats) -> float:
        """Of the error against which these sums of coefficients are tested together."""
        if self.satterthwaite is None:
            return self.freedom
        return self.satterthwaite.of_several(contrasts @ self._factored[1])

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
        columns = {"coefficient": self.coefficients, "standard error": errors, "t": t}
        if self.data.set_ups:
            freedom = np.array([self.freedom_for(pick[None]) for pick in np.eye(len(t))])
            columns = {
                key: np.where(np.isnan(freedom), np.nan, own) for key, own in columns.items()
            }
            columns |= {"coefficient": self.coefficients, "p": 2 * stats.t.sf(np.abs(t), freedom)}
            columns["df"] = freedom
        else:
            columns["p"] = 2 * stats.t.sf(np.abs(t), max(self.freedom, 1))
        return pd.DataFrame(columns, pd.Index([*names, *self.data.block_columns], name="term"))

    def _share_explained(self, misses: Floats) -> float:
        y = self.data.y
        squares = self.data.squares
        return 1 - float(misses @ misses) / squares if squares > 1e-26 * (y @ y) else 0.0

    @property
    def r2(self) -> float:
        return self._share_explained(self.residuals)

    def _folds(self) -> Ints:
        """Of each run. A block with a random shift is left out whole, as a new run gets its own."""
        set_ups = self.data.set_ups
        units = set_ups.of_runs if set_ups else np.arange(len(self.data.y))
        count = units.max() + 1
        most = ONE_BY_ONE_BLOCKS if set_ups else ONE_BY_ONE
        return np.asarray(
            (np.random.default_rng(0).permutation(count) % (count if count <= most else FOLDS))[
                units
            ]
        )

    def _predicted_from(self, rest: Flags) -> Floats:
        """The other runs; NaN if they alone decide a coefficient of terms that were asked for."""
        data = self.data
        x = self._x
        if self.selection:
            x = data.matrix(data.with_modest_terms(rest, data.selection(rest).chosen()))
        is_decided = basis_of(x[rest]).shape[1] == x.shape[1]
        if not self.selection and not is_decided:
            return np.full((~rest).sum(), np.nan)
        known = np.column_stack([x[rest], data.y[rest]])
        if is_decided and (set_ups := data.set_ups_of(rest)):
            known = set_ups.whitened(known, set_ups.ratio(x[rest], data.y[rest]))
        return np.asarray(x[~rest] @ least_squares(known[:, :-1], known[:, -1]))

    @one_blas_thread()
    def q2(self, watcher: Watcher = UNWATCHED) -> float:
        """The share predicted in runs left out. Terms that were selected are selected anew."""
        if self.selection is None and self.data.set_ups is None:
            free = 1 - (self._factored[0] ** 2).sum(axis=1)
            if (free < 1e-10).any():  # a run alone decides a coefficient
                return float("nan")
            return self._share_explained(self.residuals / free)
        folds = self._folds()
        misses = self.data.y.copy()
        for fold in watcher.each(range(folds.max() + 1)):
            misses[folds == fold] -= self._predicted_from(folds != fold)
        return self._share_explained(misses)
