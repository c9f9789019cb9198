"""What a model shows of the factors: their shares of the variance, and slices through it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.jit import Floats
from ..core.progress import UNWATCHED, Watcher
from .blas import one_blas_thread
from .model import ResponseModel

SENSITIVITY_WORK = 6e7  # correlations
FEWEST_POINTS, MOST_POINTS = 2**9, 2**13
BINS = 24


def _main_share(column: Floats, y: Floats) -> float:
    """The variance of y's mean in bins of the factor, less what chance gives it."""
    ranks = np.unique(column, return_inverse=True)[1]
    if ranks.max() >= BINS:
        ranks = np.unique(
            np.searchsorted(np.sort(column), column) * BINS // len(y), return_inverse=True
        )[1]
    means = np.bincount(ranks, y) / np.bincount(ranks)
    within = ((y - means[ranks]) ** 2).sum() / max(len(y) - len(means), 1)
    return float(1 - within / y.var(ddof=1))


@one_blas_thread()
def sensitivity(model: ResponseModel, watcher: Watcher = UNWATCHED) -> pd.DataFrame:
    """Sobol's main and total indices of the prediction over the region; the total is Jansen's."""
    s, n, region = len(model.factors), len(model.observed), model.survey.region
    posterior = model.posterior.thinned(8 if n <= 300 else 2)
    affordable = SENSITIVITY_WORK / (n * len(posterior.draws) * (s + 1) * min(s, 4))
    count = int(np.clip(2 ** int(np.log2(affordable)), FEWEST_POINTS, MOST_POINTS))
    wide = model.survey.spread(MOST_POINTS)
    others = np.random.default_rng(0).permutation(wide[:count])
    y = posterior.mean(model.at(wide))
    shares = np.zeros((s, 2))
    for k in watcher.each(range(s)) if y.var() > 0 else ():
        moved, inside = region.varied(wide[:count], {k: others[:, k]})
        changes = posterior.mean(model.at(moved[inside])) - y[:count][inside]
        main = _main_share(wide[:, k], y)
        total = float(np.mean(changes**2) / 2 / y[:count].var()) if inside.any() else 0.0
        # A factor that rules tie to others stands in for them, so its main share can be larger.
        shares[k] = main, total if k in region.ruled else max(total, main)
    return pd.DataFrame(np.clip(shares, 0, 1), [f.name for f in model.factors], ["main", "total"])


def settings_along(model: ResponseModel, k: int, most: int) -> Floats:
    """Every setting of factor k, or about `most` of them, across all that the rules allow."""
    region, factor = model.survey.region, model.factors[k]
    if factor.axis.cell and factor.count <= most:
        return region.settings_at(k, (np.arange(factor.count) + 0.5) / factor.count)
    ends = (
        region.positions(model.survey.limits)[:, k]
        if k in region.ruled
        else (0.03, 0.97)
        if factor.distribution
        else (0, 1)
    )
    low, high = np.clip([ends[0] - 0.03 * np.ptp(ends), ends[1] + 0.03 * np.ptp(ends)], 0, 1)
    return np.unique(region.settings_at(k, np.linspace(low, high, most)))


def profile(model: ResponseModel, k: int, held: Floats, *, measured: bool = False) -> pd.DataFrame:
    """Predictions along factor k from the run `held`, by its values; NaN outside the region."""
    settings = np.union1d(settings_along(model, k, 61), held[[k]])
    values, inside = model.survey.region.varied(np.tile(held, (len(settings), 1)), {k: settings})
    found = model.predict(values[inside], measured=measured)
    return found.set_axis(settings[inside]).reindex(settings)


class Surface(NamedTuple):
    axes: tuple[Floats, Floats]
    predicted: Floats  # a row for each value of the second axis; NaN outside the region
    sd: Floats


def surface(model: ResponseModel, across: int, up: int, held: Floats) -> Surface:
    fine = 61 if model.survey.region.rules and len(model.observed) < 300 else 41
    axes = settings_along(model, across, fine), settings_along(model, up, fine)
    x, y = (grid.ravel() for grid in np.meshgrid(*axes))
    values, inside = model.survey.region.varied(np.tile(held, (len(x), 1)), {across: x, up: y})
    found = model.predict(values[inside]).set_axis(np.flatnonzero(inside)).reindex(range(len(x)))
    shape = len(axes[1]), len(axes[0])
    return Surface(axes, *(found[name].to_numpy().reshape(shape) for name in ("predicted", "sd")))
