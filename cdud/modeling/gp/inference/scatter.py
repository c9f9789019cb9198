"""Which factors set the noise's variance, if any; or whether the level of the result does.

The variance is equal everywhere unless the evidence says otherwise. Causes are taken one at a time,
while one is more probable than not. A few wild runs are the rival explanation of each.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ....core.array_types import Floats
from ..likelihoods.mishaps import USUAL_INFLATION, log_prior
from ..likelihoods.noise import SCATTER_SLOPE
from ..training_data import TrainingData, level_term
from .hyperparameters import LaplaceFit

LEVEL = -1  # as a cause, beside the factors' places
SOME_FACTOR = 0.4  # the prior odds that one sets the scatter, which the factors share
LEVEL_ODDS = 0.15  # and that the level does
WORTH_A_FIT = -2.0  # log odds by the score test
TRIED = 2  # causes that are fitted at each step
MOST_CAUSES = 3
MOST_WILD = 4  # runs that are tried as the rival explanation


class Scatter(NamedTuple):
    data: TrainingData  # with the causes that were taken
    log_odds: float  # of those, against none
    chances: dict[int, float]  # of the factors that were tried, and not taken


def _with_cause(data: TrainingData, cause: int, levels: Floats) -> TrainingData:
    if cause == LEVEL:
        return replace(data, levels=levels)
    return replace(data, scattering=(*data.scattering, cause))


def _prior(data: TrainingData, cause: int) -> float:
    return float(np.log(LEVEL_ODDS if cause == LEVEL else SOME_FACTOR / data.s))


def _promising(fit: LaplaceFit, levels: Floats) -> list[int]:
    """Further causes, by the evidence that a quadratic log likelihood would give them."""
    data = fit.hyper_posterior.data
    slopes, information = fit.mode.gp.scatter_scores(np.column_stack([data.z, level_term(levels)]))
    columns = dict(enumerate(data.points.columns)) | {LEVEL: slice(-1, None)}
    taken = {*data.scattering, *([] if data.levels is None else [LEVEL])}
    spread = SCATTER_SLOPE[1]
    odds = {}
    for cause, own in columns.items():
        curvature = np.eye(len(slopes[own])) + spread**2 * information[own, own]
        gain = spread**2 * slopes[own] @ np.linalg.solve(curvature, slopes[own])
        odds[cause] = _prior(data, cause) + (gain - np.linalg.slogdet(curvature)[1]) / 2
    open_ = [cause for cause in odds if cause not in taken and odds[cause] > WORTH_A_FIT]
    return sorted(open_, key=lambda cause: -odds[cause])[:TRIED]


def _refitted(fit: LaplaceFit, data: TrainingData, check: Callable[[], None]) -> LaplaceFit:
    """From where `fit` ended. A new slope starts at 0."""
    posterior = replace(fit.hyper_posterior, data=data)
    start = np.zeros(posterior.prior.shape[1])
    shared = len(start) - data.scatter_size
    start[:shared] = fit.mode.log_parameters[:shared]
    return posterior.laplace(check, start)


def _allowing_for_wild_runs(fit: LaplaceFit, check: Callable[[], None]) -> float:
    """Its log evidence, summed over none, one, two… of its worst misses being wild."""
    data = fit.hyper_posterior.data
    if data.may_be_wild is None:
        return fit.evidence
    runs = data.set_aside + len(data.y)
    inflation = np.ones(len(data.y))
    each = [fit.evidence + log_prior(data.set_aside, runs)]
    for count in range(1, MOST_WILD + 1):
        means, variances = fit.mode.gp.leave_one_out()
        misses = (data.y - means) ** 2 / variances * (data.may_be_wild & (inflation == 1))
        inflation = np.where(np.arange(len(misses)) == misses.argmax(), USUAL_INFLATION, inflation)
        fit = _refitted(fit, replace(data, inflation=inflation), check)
        each.append(fit.evidence + log_prior(data.set_aside + count, runs))
        if each[-1] < max(each) + 2 * WORTH_A_FIT:
            break
    return float(special.logsumexp(each))


def scatter_in(fit: LaplaceFit, check: Callable[[], None]) -> Scatter:
    """`fit` is that of the likeliest kernel, with equal noise."""
    levels = fit.mode.gp.leave_one_out()[0]  # a run's own result would flatter this cause
    total = 0.0
    chances: dict[int, float] = {}
    for _ in range(MOST_CAUSES):
        data = fit.hyper_posterior.data
        fits = {
            cause: _refitted(fit, _with_cause(data, cause, levels), check)
            for cause in _promising(fit, levels)
        }
        odds = {c: _prior(data, c) + one.evidence - fit.evidence for c, one in fits.items()}
        if hopeful := [cause for cause in odds if odds[cause] > WORTH_A_FIT / 2]:
            plain = _allowing_for_wild_runs(fit, check)
            for cause in hopeful:
                robust = _allowing_for_wild_runs(fits[cause], check) - plain
                odds[cause] = _prior(data, cause) + robust
        chances = {c: float(special.expit(own)) for c, own in odds.items() if c != LEVEL}
        if max(odds.values(), default=0) <= 0:
            break
        cause = max(odds, key=odds.__getitem__)
        chances.pop(cause, None)
        total += odds[cause]
        fit = fits[cause]
    return Scatter(fit.hyper_posterior.data, total, chances)
