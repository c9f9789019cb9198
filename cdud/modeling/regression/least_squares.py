"""Least squares on chosen terms, with the statistics that a textbook reports."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from ...core.array_types import Flags, Floats
from ...core.progress import UNWATCHED, Watcher
from ...errors import InputError
from ...experiment.outcomes import Meaning
from ...experiment.record import Experiment
from ...experiment.responses import Response
from ...formatting import counted, named, quoted
from ...space.polynomial import Polynomial, product_name
from ..gp.linalg import one_blas_thread
from ..surrogate.input_encoding import InputEncoding
from ..surrogate.observations import impossible
from .selection import Selection, basis_of
from .terms import CONSTANT, Term, Terms

AUTO = "auto"
LINEAR = "linear"
KINDS = (AUTO, LINEAR, "quadratic")
FEWEST_RUNS = 3
SCREENED = 12  # factors among which second-order terms are looked for, if there are more
ONE_BY_ONE = 30  # up to so many runs, each is left out alone
FOLDS = 10  # more are left out in so many groups


@dataclass(frozen=True, eq=False)
class RegressionData:
    """The runs that have a plain number for the response."""

    response: Response
    encoding: InputEncoding
    terms: Terms
    used: Flags
    settings: pd.DataFrame
    y: Floats  # or its logarithm
    blocks: np.ndarray

    @classmethod
    def of(cls, experiment: Experiment, name: str) -> "RegressionData":
        rows = experiment.rows
        encoding = InputEncoding.of(experiment)
        response = experiment.responses[name]
        used = rows.meaning(name, Meaning.NUMBER) & ~impossible(experiment, name)
        used &= encoding.can_place(rows.settings)
        y = rows.results[name].to_numpy()[used]
        settings = rows.settings[used]
        if len(y) < FEWEST_RUNS or np.ptp(y) == 0:
            raise InputError(
                f"An equation needs {FEWEST_RUNS} or more numbers for “{name}” that differ."
            )
        if response.log and (y <= 0).any():
            runs = named("run", np.array(rows.numbers)[used][y <= 0].tolist())
            raise InputError(f"“{name}” is not above 0 in {runs}, so it has no logarithm.")
        terms = Terms.of(encoding.factors, experiment.region, settings)
        blocks = np.array(rows.blocks)[used]
        if len(set(blocks)) > len(y) / 2:  # blocks of one run each could not be told from noise
            blocks = np.full(len(y), "1")
        return cls(
            response, encoding, terms, used, settings, np.log(y) if response.log else y, blocks
        )

    @cached_property
    def block_columns(self) -> dict[str, Floats]:
        """Shifts that sum to zero."""
        *labels, last = dict.fromkeys(self.blocks.tolist())
        return {f"Block[{b}]": 1.0 * (self.blocks == b) - (self.blocks == last) for b in labels}

    @cached_property
    def _known(self) -> dict[Term, Floats]:
        return {}

    def columns(self, term: Term) -> Floats:
        if term not in self._known:
            self._known[term] = self.terms.columns(term, self.settings)
        return self._known[term]

    def matrix(self, chosen: list[Term]) -> Floats:
        """The terms that every equation has, those chosen, and then the blocks."""
        columns = [self.columns(term) for term in (*self.terms.always, *chosen)]
        return np.column_stack([*columns, *self.block_columns.values()])

    def selected(self, rows: Flags) -> list[Term]:
        """From these runs alone."""
        every = self.terms.quadratic
        y = self.y[rows]
        sizes = [max(len(own), 1) for own in self.terms.variables]
        offered = sum(int(np.prod([sizes[k] for k in term])) for term in every)
        if len(lines := self.terms.linear) > SCREENED:
            slopes = [np.abs((y - y.mean()) @ self.columns(term)[rows]).max() for term in lines]
            strong = {*self.terms.parts, *(lines[k][0] for k in np.argsort(slopes)[-SCREENED:])}
            every = [term for term in every if len(term) == 1 or set(term) <= strong]
        candidates = {term: self.columns(term)[rows] for term in every}
        return Selection(self.matrix([])[rows], candidates, y, offered).chosen()

    def estimable(self, wanted: list[Term]) -> list[Term]:
        """Without those that the runs cannot tell from earlier ones."""
        kept: list[Term] = []
        for term in wanted:
            columns = self.matrix([*kept, term])
            if basis_of(columns).shape[1] == columns.shape[1]:
                kept.append(term)
        return kept


def _asked_terms(sample: RegressionData, terms: Any) -> tuple[list[Term], list[Term]]:
    """Those to fit, and those of a named set that are aliased."""
    is_named = isinstance(terms, str)
    if (is_named and terms not in KINDS) or not isinstance(terms, str | list | tuple):
        raise InputError(
            f'terms must be "auto", "linear", "quadratic" or a list; {terms!r} is not.'
        )
    if is_named:
        wanted = sample.terms.linear if terms == LINEAR else sample.terms.quadratic
    else:
        wanted = sample.terms.listed(terms)
    n = len(sample.y)
    kept = sample.estimable(wanted[: 2 * n])
    aliased = [term for term in wanted if term not in kept]
    if aliased and (sample.matrix(kept).shape[1] >= n or len(wanted) > 2 * n):
        needed = len(sample.terms.always) + sum(
            len(sample.terms.monomials(term)) for term in wanted
        )
        raise InputError(
            f"These terms have {needed} coefficients, and there are only {counted(n, 'result')}. "
            'Add runs, list fewer terms, or let "auto" choose.'
        )
    if aliased and not is_named:
        names = quoted([sample.terms.name(term) for term in aliased])
        raise InputError(
            f"In these runs, {names} cannot be told from the other terms: leave it out."
        )
    return kept, aliased


def _solved(x: Floats, y: Floats) -> Floats:
    lengths = np.maximum(np.linalg.norm(x, axis=0), 1e-300)
    return np.asarray(np.linalg.lstsq(x / lengths, y, rcond=1e-12)[0] / lengths)


@dataclass(frozen=True, eq=False)
class Regression:
    sample: RegressionData
    chosen: list[Term]
    was_selected: bool
    aliased: list[Term]

    @classmethod
    @one_blas_thread()
    def fit(cls, experiment: Experiment, name: str, terms: Any = AUTO) -> "Regression":
        sample = RegressionData.of(experiment, name)
        base = sample.matrix([])
        if basis_of(base).shape[1] < base.shape[1]:
            raise InputError(
                f"The runs of “{name}” are too few, or too alike, for a blend of all its parts. "
                "Add runs."
            )
        if isinstance(terms, str) and terms == AUTO:
            return cls(sample, sample.selected(np.ones(len(sample.y), dtype=bool)), True, [])
        chosen, aliased = _asked_terms(sample, terms)
        return cls(sample, chosen, False, aliased)

    @cached_property
    def _x(self) -> Floats:
        return self.sample.matrix(self.chosen)

    @cached_property
    def _factored(self) -> tuple[Floats, Floats]:
        """By QR, which unlike the normal equations does not square the condition."""
        basis, triangle = np.linalg.qr(self._x)
        return np.asarray(basis, dtype=float), linalg.solve_triangular(
            triangle, np.eye(len(triangle))
        )

    @cached_property
    def coefficients(self) -> Floats:
        basis, inverse = self._factored
        return np.asarray(inverse @ (basis.T @ self.sample.y))

    @cached_property
    def _residuals(self) -> Floats:
        basis = self._factored[0]
        y = self.sample.y
        return np.asarray(y - basis @ (basis.T @ y))

    @property
    def freedom(self) -> int:
        return int(self._x.shape[0] - self._x.shape[1])

    @cached_property
    def polynomial(self) -> Polynomial:
        """For the mean of the blocks."""
        terms = self.sample.terms
        response = self.sample.response
        monomials = [m for term in (*terms.always, *self.chosen) for m in terms.monomials(term)]
        coefficients = dict(zip(monomials, self.coefficients.tolist(), strict=False))
        return Polynomial(response.name, coefficients, response.log)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each coefficient, in coded units."""
        names = [
            product_name([v.name for v in m]) or CONSTANT for m in self.polynomial.coefficients
        ]
        variance = self._residuals @ self._residuals / self.freedom if self.freedom else np.nan
        errors = np.sqrt(variance * (self._factored[1] ** 2).sum(axis=1))
        t = self.coefficients / np.maximum(errors, 1e-300 + 1e-200 * np.abs(self.coefficients))
        p = 2 * stats.t.sf(np.abs(t), max(self.freedom, 1))
        columns = {"coefficient": self.coefficients, "standard error": errors, "t": t, "p": p}
        return pd.DataFrame(columns, pd.Index([*names, *self.sample.block_columns], name="term"))

    @cached_property
    def anova(self) -> pd.DataFrame:
        """The model is tested after any blocks, and its lack of fit against repeats in a block."""
        sample = self.sample
        n = len(self.sample.y)
        y = pd.Series(sample.y)
        total = float(((y - y.mean()) ** 2).sum())
        in_blocks = float(((y - y.groupby(sample.blocks).transform("mean")) ** 2).sum())
        same = y.groupby([sample.blocks, *(c.to_numpy() for _, c in sample.settings.items())])
        pure = n - same.ngroups, float(((y - same.transform("mean")) ** 2).sum())
        blocks = len(sample.block_columns)
        residual = float(self._residuals @ self._residuals)
        rows = {"Blocks": (blocks, total - in_blocks)} if blocks else {}
        rows["Model"] = n - 1 - blocks - self.freedom, max(in_blocks - residual, 0)
        rows["Residual"] = self.freedom, residual
        if 0 < pure[0] < self.freedom:
            rows |= {
                "Lack of fit": (self.freedom - pure[0], max(residual - pure[1], 0)),
                "Pure error": pure,
            }
        rows["Total"] = n - 1, total
        table = pd.DataFrame(
            list(rows.values()), pd.Index(list(rows), name="source"), ["df", "sum of squares"]
        )
        squares = table["sum of squares"] / table["df"].where(table["df"] > 0)
        table["mean square"] = squares.drop("Total")
        table["F"] = np.nan
        table["p"] = np.nan
        for source, against in (("Model", "Residual"), ("Lack of fit", "Pure error")):
            if source in rows and rows[source][0] and rows[against][0]:
                ratio = squares[source] / max(squares[against], 1e-30 * total)
                table.loc[source, ["F", "p"]] = (
                    ratio,
                    stats.f.sf(ratio, rows[source][0], rows[against][0]),
                )
        return table

    @property
    def r2(self) -> float:
        return 1 - float(self._residuals @ self._residuals) / (
            len(self.sample.y) * float(self.sample.y.var())
        )

    @one_blas_thread()
    def q2(self, watcher: Watcher = UNWATCHED) -> float:
        """The share predicted in runs left out. Terms that were selected are selected anew."""
        sample = self.sample
        n = len(self.sample.y)
        if not self.was_selected:
            free = 1 - (self._factored[0] ** 2).sum(axis=1)
            if (free < 1e-10).any():  # a run alone decides a coefficient
                return float("nan")
            return 1 - float(np.mean((self._residuals / free) ** 2) / sample.y.var())
        folds = np.random.default_rng(0).permutation(n) % (n if n <= ONE_BY_ONE else FOLDS)
        misses = np.zeros(n)
        for fold in watcher.each(range(folds.max() + 1)):
            rest = folds != fold
            x = sample.matrix(sample.selected(rest))
            misses[~rest] = sample.y[~rest] - x[~rest] @ _solved(x[rest], sample.y[rest])
        return 1 - float(np.mean(misses**2) / sample.y.var())
