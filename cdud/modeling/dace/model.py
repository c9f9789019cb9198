"""Universal Kriging with a Gaussian correlation."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import qr
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from ...core.array_types import Floats, Ints
from ...errors import MAX_MODEL_RUNS, InputError, InputWarning, number_matrix, one_of
from ...formatting import quoted
from ..gp.linalg import one_blas_thread, solve_lower
from .gls import TRENDS, GLSData, GLSFit, correlation, term_count, trend_terms
from .theta_search import dace_search, first_fit, likelihood_search

SEARCHES = ("likelihood", "dace")
SAME_RUN = 1e-5  # standard deviations: closer runs count as repeats of one
NEAR_REPEAT = 20  # times closer than runs usually are
STEEP = 4.0  # standard deviations of y in a usual gap
BLOCK = 4096  # points predicted at a time, to bound memory


@dataclass(frozen=True)
class _Scale:
    """Standardises columns, and leaves out those that never vary."""

    mean: Floats
    spread: Floats
    varying: np.ndarray

    @classmethod
    def of(cls, values: Floats) -> "_Scale":
        varying = np.ptp(values, axis=0) > 0
        spread = values.std(axis=0, ddof=1) if len(values) > 1 else np.ones(values.shape[1])
        return cls(values.mean(axis=0), np.where(varying, spread, 1.0), varying)

    def apply(self, values: Floats) -> Floats:
        return ((values - self.mean) / self.spread)[:, self.varying]


@dataclass(frozen=True, eq=False)
class Kriging:
    """A fitted model. θ is for standardised inputs; all else is in the data's own units."""

    trend: str
    _inputs: _Scale = field(repr=False)
    _output: _Scale = field(repr=False)
    _kept_terms: Ints = field(repr=False)
    _data: GLSData = field(repr=False)
    _fit: GLSFit = field(repr=False)
    _group: Ints = field(repr=False)  # each given run's row in _data
    _observed: Floats = field(repr=False)
    _names: list[Any] | None = field(repr=False)  # of the columns, if they were a DataFrame's

    @property
    def theta(self) -> Floats:
        """0 for a column that never varies."""
        theta = np.zeros(len(self._inputs.varying))
        theta[self._inputs.varying] = self._fit.theta
        return theta

    @property
    def sigma2(self) -> float:
        """The variance of the process."""
        return float(self._fit.sigma2 * self._output.spread[0] ** 2)

    @property
    def noise_variance(self) -> float:
        """That of one measurement; 0 without a nugget."""
        return self.sigma2 * self._fit.nugget

    @property
    def log_likelihood(self) -> float:
        """At the fitted θ."""
        n = len(self._data.y)
        psi = self._fit.psi * self._output.spread[0] ** 2
        return float(-n / 2 * (np.log(2 * np.pi * psi) + 1)) if psi > 0 else np.inf

    @cached_property
    def loo_residuals(self) -> Floats:
        """Each response less its prediction from the other runs, with θ held (Dubrule's formula).

        Without a nugget, the repeats of a run are left out with it. NaN if too few runs remain.
        """
        fit = self._fit
        trend_part = solve_lower(fit.cholesky, fit.basis, transposed=True)
        whole = fit.inverse().diagonal()
        precision = whole - (trend_part**2).sum(axis=1)
        scaled = fit.weights / np.where(precision > 1e-12 * whole, precision, np.nan)
        return self._observed - self._unscaled((self._data.y - scaled)[self._group])

    def predict(self, x: ArrayLike) -> Floats:
        """The predicted surface.

        Parameters
        ----------
        x : array of shape (m, s)
            Where to predict, in the units of the runs.

        Returns
        -------
        array of shape (m,)
            In the unit of y.
        """
        fit = self._fit
        return self._unscaled(self._by_blocks(x, lambda f, r: f @ fit.beta + r @ fit.weights))

    def variance(self, x: ArrayLike) -> Floats:
        """The variance of `predict` about the true surface, not counting measurement noise.

        It takes θ as known, so it is too small with few runs. `fit_model` allows for that.

        Parameters
        ----------
        x : array of shape (m, s)
            Where to predict, in the units of the runs.

        Returns
        -------
        array of shape (m,)
            In the square of the unit of y.
        """
        fit = self._fit

        def share(terms: Floats, near: Floats) -> Floats:
            whitened = solve_lower(fit.cholesky, near.T)
            trend_error = fit.basis.T @ whitened - solve_lower(fit.triangle.T, terms.T)
            return np.asarray(1 + (trend_error**2).sum(axis=0) - (whitened**2).sum(axis=0))

        return self.sigma2 * np.maximum(self._by_blocks(x, share), 0.0)

    def _unscaled(self, y: Floats) -> Floats:
        return np.asarray(self._output.mean[0] + self._output.spread[0] * y)

    def _by_blocks(self, x: ArrayLike, compute: Callable[[Floats, Floats], Floats]) -> Floats:
        s = len(self._inputs.varying)
        names = self._names
        if names and isinstance(x, pd.DataFrame | pd.Series):
            given = list(x.axes[-1])
            if set(names) <= set(given):
                x = x[names]
            elif set(names) & set(given):
                missing = [str(name) for name in names if name not in given]
                raise InputError(
                    f"x has no column {quoted(missing)}, which the model was fitted to."
                )
        try:
            points = np.asarray(x, dtype=np.float64)
        except (TypeError, ValueError):
            points = np.array(np.nan)
        if points.ndim == 1 and s in (1, len(points)):
            points = points.reshape(-1, s)
        if points.ndim != 2 or points.shape[1] != s or not np.isfinite(points).all():
            raise InputError(f"x must be finite numbers in {s} columns, like the runs fitted.")
        z = self._inputs.apply(points)
        results = [np.empty(0)]
        for start in range(0, len(z), BLOCK):
            block = z[start : start + BLOCK]
            terms = trend_terms(self.trend, block)[:, self._kept_terms]
            results.append(compute(terms, correlation(block, self._data.z, self._fit.theta)))
        return np.concatenate(results)


def _checked(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    x = number_matrix("x", x, lone_column=True)
    y = number_matrix("y", y, lone_column=True)
    if y.shape != (len(x), 1):
        raise InputError(f"y must hold one response for each of the {len(x)} runs.")
    if len(x) > MAX_MODEL_RUNS:
        raise InputError(f"There are {len(x)} runs, but a model's limit is {MAX_MODEL_RUNS}.")
    if max(np.abs(x).max(), np.abs(y).max()) > 1e150:
        raise InputError("Values above 1e150 overflow when squared: change the unit.")
    return x, y


def _independent(terms: Floats) -> Ints:
    """The terms to keep: a two-level factor's square, say, repeats the constant."""
    triangle, pivots = qr(terms, mode="r", pivoting=True)
    size = np.abs(triangle.diagonal())
    return np.sort(pivots[: np.count_nonzero(size > 1e-9 * size[0])])


@one_blas_thread()
def fit(
    x: ArrayLike, y: ArrayLike, trend: str, search: str, nugget: bool, check: Callable[[], None]
) -> Kriging:
    """`check` is called between evaluations, and may raise to abandon the fit."""
    one_of("trend", trend, TRENDS)
    one_of("search", search, SEARCHES)
    if not isinstance(nugget, bool | np.bool_) or (nugget and search == "dace"):
        raise InputError("nugget must be True or False, and True needs search='likelihood'.")
    named = (
        isinstance(x, pd.DataFrame)
        and x.columns.is_unique
        and not isinstance(x.columns, pd.RangeIndex)
    )
    names = list(x.columns) if named and isinstance(x, pd.DataFrame) else None
    x, y = _checked(x, y)
    inputs = _Scale.of(x)
    output = _Scale.of(y)
    z = inputs.apply(x)
    if not z.shape[1] and output.varying[0]:
        raise InputError("No column of x varies, so nothing can explain y. Give runs that differ.")
    scaled = output.apply(y)[:, 0] if output.varying[0] else np.zeros(len(y))

    distinct, group = connected_components(cdist(z, z) < SAME_RUN, directed=False)
    needed = term_count(trend, z.shape[1])
    if distinct < needed:
        raise InputError(
            f"The {trend} trend in {z.shape[1]} factors needs at least {needed} distinct runs, and "
            f"there are {distinct}. Add runs, or choose a simpler trend."
        )
    if nugget:
        group = np.arange(len(z))
    else:  # an interpolator cannot pass through two values at one place
        scaled = np.bincount(group, scaled) / np.bincount(group)
        z = z[np.unique(group, return_index=True)[1]]
    terms = trend_terms(trend, z)
    kept = _independent(terms)
    data = GLSData(z, scaled, terms[:, kept])

    best = first_fit(data)
    if best.sigma2 > 1e-24:  # or else the trend alone fits, and θ has nothing to go by
        best = dace_search(data, best, check)
        if search == "likelihood":
            best = likelihood_search(data, best, bool(nugget), check)
    return Kriging(trend, inputs, output, kept, data, best, group, y[:, 0], names)


def _noisy_near_repeats(data: GLSData) -> bool:
    """Whether y is far steeper between some close runs than between neighbours in general."""
    n, s = data.z.shape
    if n < 4 or not s:
        return False
    gaps = cdist(data.z, data.z) + np.diag(np.full(n, np.inf))
    nearest = gaps.argmin(axis=1)
    gap = gaps.min(axis=1)
    usual_gap = 2 * np.sqrt(s) * n ** (-1 / s)  # for runs spread evenly over standardised inputs
    slopes = np.abs(data.y - data.y[nearest]) / gap
    return bool(((gap < usual_gap / NEAR_REPEAT) & (slopes > STEEP / usual_gap)).any())


def fit_kriging(
    x: ArrayLike,
    y: ArrayLike,
    *,
    trend: Literal["poly0", "poly1", "poly2"] = "poly0",
    search: Literal["likelihood", "dace"] = "likelihood",
    nugget: bool = False,
) -> Kriging:
    """The paper's Kriging model, with one fitted θ. `fit_model` gives bands that hold.

    Parameters
    ----------
    x : array of shape (n, s)
        The runs, in any units.
    y : array of shape (n,)
        Their results.
    trend : {"poly0", "poly1", "poly2"}
        Constant, linear or quadratic.
    search : {"likelihood", "dace"}
        How θ is found: from several starts, or by the pattern search of the DACE toolbox.
    nugget : bool
        Whether to allow for noise in y.

    Returns
    -------
    Kriging
        With predict, variance, theta, sigma2, noise_variance, log_likelihood and loo_residuals.

    Notes
    -----
    It is universal Kriging with the correlation exp(−Σ θₖ(zₖ − z′ₖ)²), on standardised inputs.
    "likelihood" is L-BFGS-B from up to 10 starts, with θ in [10⁻⁴, 10³]. "dace" is the search of
    DACE 2.5 (Lophaven, Nielsen and Søndergaard), from θ = 10 in [0.1, 20].

    Without a nugget, runs within 10⁻⁵ standard deviations of each other are averaged. A constant
    column is ignored, and a DataFrame's columns are matched by name. `variance` is that of the
    surface; add `noise_variance` for a measurement. It and `loo_residuals` take θ as known, and so
    are too hopeful.

    Examples
    --------
    >>> x = [[0], [1], [2], [3], [4]]
    >>> fit_kriging(x, [0, 1, 4, 9, 16], trend="poly2").predict([[2.5]]).round(2).tolist()
    [6.25]
    """
    model = fit(x, y, trend, search, nugget, lambda: None)
    if not nugget and _noisy_near_repeats(model._data):
        warnings.warn(
            "Some runs lie almost on top of each other but have different responses. A model "
            "that must pass through both is useless between runs: if y has noise, use nugget=True.",
            InputWarning,
            stacklevel=2,
        )
    return model
