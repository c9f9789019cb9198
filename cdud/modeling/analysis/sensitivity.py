"""Variance-based sensitivity: Sobol's indices, Shapley's effects, and interactions of pairs."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.array_types import Floats, Ints
from ...core.progress import UNWATCHED, Watcher
from ...space.region import Region
from ...space.survey import survey_of
from ..gp.linalg import one_blas_thread
from ..gp.model_average import BAND
from ..gp.sample_paths import SamplePaths
from ..surrogate.response_model import ResponseModel

WORK = 1.2e7  # covariances, for each of Sobol's and Shapley's estimates
FEWEST_POINTS = 2**9
MOST_POINTS = 2**13
PAIR_POINTS = 2**11
BINS = 24
DONORS = 6  # tried for a feasible run, before the nearest one in the sample is taken
PATH_POINTS = 256
PATH_DRAWS = 4
SPLIT_PLOT_DRAWS = 32  # a few blocks leave open whether a factor is inert, and so the draws differ
PATHS = 64
ANCHORS = 96
FITTING_ROUNDS = 50
LEADING = 4  # factors whose pairs are looked at
INTERACTING = 0.05  # the least share that a factor must owe to interactions for that
DETECTABLE = 0.85  # the least chance that an effect is there, and points the way it seems to


class Sensitivity(NamedTuple):
    table: pd.DataFrame  # by factor: main, total, share, share_low and share_high
    undetected: list[str]  # the factors whose effect may be none, or the opposite
    pairs: dict[tuple[str, str], float]  # the share of each interaction among the leading factors

    @property
    def strongest(self) -> list[int]:
        """The factors' places, by their share."""
        return list(np.argsort(-self.table["share"].to_numpy(), kind="stable").tolist())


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


def _redrawn(
    region: Region, runs: Floats, kept: np.ndarray, pool: Floats, rng: np.random.Generator
) -> Floats:
    """Feasible runs that agree with `runs` where `kept`, and are as if drawn anew elsewhere."""
    redrawn = runs.copy()
    waiting = np.arange(len(runs))
    for _ in range(DONORS):
        donors = pool[rng.integers(len(pool), size=len(waiting))]
        values, inside = region.around(
            np.where(kept[waiting], runs[waiting], donors), kept[waiting]
        )
        redrawn[waiting[inside]] = values[inside]
        waiting = waiting[~inside]
        if not len(waiting):
            return redrawn
    near = pool[: FEWEST_POINTS * 2]
    ours = region.positions(runs[waiting])
    theirs = region.positions(near)
    distances = kept[waiting] @ theirs.T**2 - 2 * (kept[waiting] * ours) @ theirs.T
    redrawn[waiting] = near[distances.argmin(axis=1)]
    return redrawn


def _chains(region: Region, pool: Floats, count: int) -> tuple[Floats, Ints]:
    """From each run, its factors are drawn anew one by one, in an order of its own.

    Gives the runs after each step, (s + 1, count, s), and the factor of each step, (s, count).
    """
    rng = np.random.default_rng(0)
    s = pool.shape[1]
    every = np.arange(count)
    order = rng.permuted(np.tile(region.name_order, (count, 1)), axis=1).T
    ruled = np.isin(np.arange(s), region.ruled)
    steps = [pool[:count]]
    donors = rng.permutation(pool[:count])
    kept = np.ones((count, s), dtype=bool)
    for factors in order:
        values = steps[-1].copy()
        tied = ruled[factors]
        kept[every, factors] = False
        values[every[~tied], factors[~tied]] = donors[every[~tied], factors[~tied]]
        if tied.any():  # those let go before must make room anew
            redrawn = _redrawn(region, values[tied], kept[tied] | ~ruled, pool, rng)
            values[tied] = np.where(ruled, redrawn, values[tied])
        steps.append(values)
    return np.array(steps), order


def _by_factor(steps: Floats, order: Ints) -> Floats:
    """What each step gave, (s, count, …), with its first axis in the order of the factors."""
    places = np.argsort(order, axis=0)
    return np.asarray(steps[places, np.arange(order.shape[1])])


def _gains(y: Floats, order: Ints) -> Floats:
    """What each chain credits to each factor, (s, count, …), by Goda's (2021) estimate."""
    gains = (y[0] - (y[:-1] + y[1:]) / 2) * (y[:-1] - y[1:])
    return _by_factor(gains, order)


def _shapley(y: Floats, order: Ints) -> Floats:
    """From values along the chains. Any further axis is of other paths."""
    effects = np.maximum(_gains(y, order).mean(axis=1), 0)
    total = effects.sum(axis=0)
    return np.asarray(np.where(total > 0, effects / np.maximum(total, 1e-300), 1 / len(effects)))


def _sampling_error(y: Floats, order: Ints) -> Floats:
    """The standard error of each share, which is a ratio of means."""
    gains = _gains(y, order)
    totals = gains.sum(axis=0)
    misses = gains - _shapley(y, order)[:, None] * totals
    return np.asarray(misses.std(axis=1) / max(totals.mean(), 1e-300) / len(totals) ** 0.5)


def _between(share: Floats, main: Floats, total: Floats) -> Floats:
    """The nearest shares that sum to 1, each with at most half of its factor's interactions.

    Those of independent factors must be so (Owen, 2014).
    """
    for _ in range(FITTING_ROUNDS):
        share = np.clip(share, main, np.maximum(main, (main + total) / 2))
        share = share / share.sum() if share.any() else np.full(len(share), 1 / len(share))
    return share


def _shown(model: ResponseModel, standardised: Floats) -> Floats:
    """Shares are of the response itself, or of its logarithm if that is asked for."""
    return standardised if model.is_logarithmic else model.in_units(standardised)


def _doubt(
    model: ResponseModel, chains: Floats, order: Ints, anchors: Floats, watcher: Watcher
) -> tuple[Floats, Floats]:
    """How far the shares of possible responses lie from the mean's, as (2, s) limits; and for each
    factor, the share of those responses in which its effect points the same way as in the mean.
    """
    z = model.at(chains.reshape(-1, chains.shape[2]))
    rng = np.random.default_rng(0)
    draws = SPLIT_PLOT_DRAWS if model.data.is_split_plot else PATH_DRAWS
    posterior = model.posterior.thinned(draws if len(model.observed) <= 300 else 1)
    paths = SamplePaths.of(posterior, model.at(anchors), PATHS, rng)
    watcher.check()
    mean = _shown(model, posterior.mean(z)).reshape(*chains.shape[:2], 1)
    possible = _shown(model, paths.at(z)).reshape(*chains.shape[:2], -1)
    limits = np.quantile(_shapley(possible, order) - _shapley(mean, order), [0.025, 0.975], axis=1)
    effects, possible_effects = (_by_factor(np.diff(y, axis=0), order) for y in (mean, possible))
    return limits, ((possible_effects * effects).mean(axis=1) > 0).mean(axis=1)


def _pairs(
    region: Region, at: Callable[[Floats], Floats], base: Floats, leading: list[int]
) -> dict[tuple[int, int], float]:
    """By second differences. Parts of a mixture have none: neither can move alone."""
    others = np.random.default_rng(0).permutation(base)
    y = at(base)
    interactions = {}
    free = [k for k in leading if k not in region.tied]
    moved = {k: region.varied(base, {k: others[:, k]}) for k in free}
    alone = {k: at(values) for k, (values, _) in moved.items()}
    for j, k in combinations(sorted(free), 2):
        both, inside = region.varied(base, {j: others[:, j], k: others[:, k]})
        inside &= moved[j][1] & moved[k][1]
        if inside.any() and y.var() > 0:
            twist = (y - alone[j] - alone[k] + at(both))[inside]
            interactions[j, k] = float(np.mean(twist**2) / 4 / y.var())
    return interactions


@one_blas_thread()
def sensitivity_of(model: ResponseModel, watcher: Watcher = UNWATCHED) -> Sensitivity:
    """Sobol's main and total indices, the total by Jansen's formula; and Shapley's effects."""
    s = len(model.factors)
    n = len(model.observed)
    # Any one property tells a list's rows apart, so over the list all would seem to matter.
    region = model.survey.region.unlisted
    posterior = model.posterior.thinned(6 if n <= 300 else 2)
    affordable = WORK / (n * len(posterior.draws) * (s + 1) * min(s, 4))
    count = int(np.clip(2 ** int(np.log2(affordable)), FEWEST_POINTS, MOST_POINTS))

    def at(values: Floats) -> Floats:
        return _shown(model, posterior.mean(model.at(values)))

    wide = survey_of(region).spread(MOST_POINTS)
    others = np.random.default_rng(0).permutation(wide[:count])
    y = at(wide)
    indices = np.zeros((2, s))
    for k in watcher.part(0, 0.4).each(range(s)) if y[:count].var() > 0 else ():
        moved, inside = region.varied(wide[:count], {k: others[:, k]})
        changes = at(moved[inside]) - y[:count][inside]
        main = _main_share(wide[:, k], y)
        total = float(np.mean(changes**2) / 2 / y[:count].var()) if inside.any() else 0.0
        # A factor that rules tie to others stands in for them, so its main share can be larger.
        indices[:, k] = main, total if k in region.ruled else max(total, main)
    main, total = np.clip(indices, 0, 1)

    chains, order = _chains(region, wide, count if s <= 30 else PATH_POINTS)
    along = np.array([at(step) for step in watcher.part(0.4, 0.7).each(list(chains))])
    share = _shapley(along, order)
    if not region.ruled:
        share = _between(share, main, total)
        main = np.minimum(main, share)  # which moves it only if the indices' errors clash
        total = np.maximum(total, share)
    some = PATH_POINTS if s <= 30 else PATH_POINTS // 8
    limits, chances = _doubt(
        model, chains[:, :some], order[:, :some], wide[-ANCHORS:], watcher.part(0.7, 0.9)
    )
    below, above = np.hypot(limits, BAND * _sampling_error(along, order))
    low = np.maximum(share - below, 0)
    high = np.minimum(share + above, 1)
    names = [factor.name for factor in model.factors]
    columns = {"main": main, "total": total, "share": share, "share_low": low, "share_high": high}
    leading = np.argsort(main - total, kind="stable")[:LEADING].tolist()
    interacting = [k for k in leading if total[k] - main[k] > INTERACTING or k in region.ruled]
    pairs = _pairs(region, at, wide[:PAIR_POINTS], interacting)
    return Sensitivity(
        pd.DataFrame(columns, names),
        [name for name, chance in zip(names, chances, strict=True) if chance < DETECTABLE],
        {(names[j], names[k]): size for (j, k), size in pairs.items()},
    )
