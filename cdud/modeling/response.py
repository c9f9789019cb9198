"""A model of a real experiment's results: how far to trust it, what it shows, where it is best."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import qmc

from ..core.jit import Floats
from ..core.progress import UNWATCHED, Watcher
from ..errors import InputError
from ..space.cube import real_table, unit_points
from ..space.factor import Factor
from .kriging import Kriging, fit

FEWEST_RUNS = 5
FOLDS = 5
GOOD, POOR = 0.8, 0.5  # shares of the variance predicted in runs that were left out


def _inputs(x: Floats, factors: Sequence[Factor]) -> Floats:
    """Categories get a column each, since they have no order; listed numbers keep their spacing."""
    columns: list[Any] = []
    for factor, positions in zip(factors, x.T, strict=True):
        if factor.is_category:
            index = np.minimum(np.floor(positions * factor.count), factor.count - 1)
            columns += [index == k for k in range(1 if factor.count == 2 else factor.count)]
        elif factor.levels is not None:
            columns.append(
                np.interp(
                    positions * factor.count - 0.5, range(factor.count), np.array(factor.levels)
                )
            )
        else:
            columns.append(positions)
    return np.column_stack(columns).astype(np.float64)


def settings_along(factor: Factor, most: int) -> np.ndarray:
    """Every setting of the factor, or about `most` of them from end to end."""
    if factor.levels is not None:
        return factor.from_unit((np.arange(factor.count) + 0.5) / factor.count)
    return np.asarray(pd.unique(factor.from_unit(np.linspace(0, 1, most))))


class Surface(NamedTuple):
    axes: tuple[np.ndarray, np.ndarray]  # in real units
    predicted: Floats
    deviation: Floats


class Best(NamedTuple):
    setting: pd.DataFrame  # one row, in real units
    position: Floats
    predicted: float
    deviation: float


@dataclass(frozen=True, eq=False)
class ResponseModel:
    name: str
    factors: tuple[Factor, ...]
    table: pd.DataFrame  # the runs that have a response
    observed: Floats
    left_out: int  # runs with no response
    kriging: Kriging
    refitted_q2: float  # from cross-validation that searches for θ afresh in every fold

    @property
    def loo_predicted(self) -> Floats:
        return self.observed - self.kriging.loo_residuals

    @property
    def loo_rmse(self) -> float:
        return float(np.sqrt(np.mean(self.kriging.loo_residuals**2)))

    @property
    def loo_q2(self) -> float:
        return 1 - self.loo_rmse**2 / float(self.observed.var())

    @property
    def trust(self) -> tuple[str, str]:
        """Good, rough or poor, and why. Leave-one-out alone flatters small samples."""
        q2 = min(np.nan_to_num([self.loo_q2, self.refitted_q2], nan=-np.inf))
        share = f"{q2:.0%}" if q2 > 0 else "none"
        finding = f"It predicts {share} of the variation in runs that it was not shown"
        if q2 >= GOOD:
            return "good", f"The model predicts well. {finding}."
        if q2 >= POOR:
            return "rough", f"The model is rough. {finding}: trust its trends, not its figures."
        return "poor", (
            f"This model is too poor to trust. {finding}, so the curves and best setting below "
            "may be noise. Add runs, narrow the ranges, or check the measurements."
        )

    def predict(self, x: Floats) -> Floats:
        return self.kriging.predict(_inputs(x, self.factors))

    def deviation(self, x: Floats) -> Floats:
        return np.sqrt(self.kriging.variance(_inputs(x, self.factors)))

    def _spread(self, count: int) -> Floats:
        """Evenly spread settings that can really be made."""
        x = qmc.Sobol(len(self.factors), rng=np.random.default_rng(0)).random(count)
        return unit_points(real_table(x, self.factors), self.factors)

    def _varied(self, base: Floats, k: int, settings: np.ndarray) -> Floats:
        """Each row of `base` at each setting of factor k; the settings change slowest."""
        x = np.tile(base, (len(settings), 1))
        x[:, k] = np.repeat(self.factors[k].to_unit(settings), len(base))
        return x

    def main_effects(self, watcher: Watcher = UNWATCHED) -> list[tuple[np.ndarray, Floats]]:
        """For each factor, its settings and the mean prediction over all the other factors."""
        base, effects = self._spread(128), []
        for k in watcher.each(range(len(self.factors))):
            settings = settings_along(self.factors[k], 25)
            predicted = self.predict(self._varied(base, k, settings))
            effects.append((settings, predicted.reshape(len(settings), -1).mean(axis=1)))
        return effects

    def surface(self, across: int, up: int, held: Floats) -> Surface:
        axes = settings_along(self.factors[across], 41), settings_along(self.factors[up], 41)
        x = self._varied(self._varied(held[None], across, axes[0]), up, axes[1])
        shape = len(axes[1]), len(axes[0])
        return Surface(axes, self.predict(x).reshape(shape), self.deviation(x).reshape(shape))

    def best(self, maximise: bool, watcher: Watcher = UNWATCHED) -> Best:
        """Coordinate search over the factors' own settings, from the most promising starts."""
        sign = -1.0 if maximise else 1.0
        tried = unit_points(
            real_table(unit_points(self.table, self.factors), self.factors), self.factors
        )
        starts = np.vstack([self._spread(1024), tried])
        leaders = starts[np.argsort(sign * self.predict(starts))[:4]]
        ends = np.array([self._climb(start, sign) for start in watcher.each(list(leaders))])
        position = ends[[np.argmin(sign * self.predict(ends))]]
        predicted, deviation = self.predict(position)[0], self.deviation(position)[0]
        return Best(real_table(position, self.factors), position[0], predicted, deviation)

    def _climb(self, here: Floats, sign: float) -> Floats:
        nudges = np.append(0.0, np.outer([-1, 1], np.geomspace(1e-4, 0.02, 8)))
        for _ in range(30):
            before = here
            for k, factor in enumerate(self.factors):
                nearby = factor.from_unit(np.clip(here[k] + nudges, 0, 1))
                line = self._varied(
                    here[None], k, np.concatenate([nearby, settings_along(factor, 51)])
                )
                here = line[np.argmin(sign * self.predict(line))]
            if np.abs(here - before).max() < 1e-9:
                break
        return here


def fit_response(
    table: pd.DataFrame,
    factors: Sequence[Factor],
    response: pd.Series,
    *,
    trend: str = "poly0",
    noisy: bool = True,
    watcher: Watcher = UNWATCHED,
) -> ResponseModel:
    measured = response.notna().to_numpy()
    y, name = response.to_numpy(dtype=np.float64)[measured], str(response.name)
    if len(y) < FEWEST_RUNS:
        raise InputError(
            f"“{name}” has a value for {len(y)} of the {len(table)} runs. Fill in at least "
            f"{FEWEST_RUNS} to fit a model."
        )
    if np.ptp(y) == 0:
        raise InputError(f"“{name}” is the same in every run, so there is nothing to model.")
    runs = table[measured]
    x = _inputs(unit_points(runs, factors), factors)

    def fitted(rows: np.ndarray) -> Kriging:
        return fit(x[rows], y[rows], trend, "likelihood", noisy, watcher.check)

    model = fitted(np.arange(len(y)))
    folds = min(len(y), 2 * FOLDS) if len(y) <= 100 else FOLDS
    # Repeats of a run share a fold, or each would give the other's answer away.
    same_run = np.unique(x, axis=0, return_inverse=True)[1].ravel()
    fold_of = np.random.default_rng(0).permutation(same_run.max() + 1)[same_run] % folds
    predicted = np.full(len(y), np.nan)
    for fold in watcher.each(np.unique(fold_of).tolist()):
        with suppress(InputError):  # too few runs remain: the model cannot be checked
            predicted[fold_of == fold] = fitted(fold_of != fold).predict(x[fold_of == fold])
    q2 = 1 - float(np.mean((y - predicted) ** 2) / y.var())
    return ResponseModel(name, tuple(factors), runs, y, len(table) - len(y), model, q2)
