"""Wild results, by relevance pursuit (Ament and others, 2024): set aside while the evidence gains.

A wild result comes from a broad law that has nothing to do with the factors, or is a true one with
its decimal point misplaced. A set of runs is wild if the evidence of the other runs, times those
laws and the prior chance of so many mishaps, beats the evidence of all runs together.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from ...core.array_types import Floats, Ints
from ...core.progress import Watcher
from ...errors import InputError
from .observations import LEAST_MISS
from .output_transform import LOGARITHM, Warp
from .transform_selection import TransformedFit

PRIOR_LOG_ODDS = -6.0  # that a given run is set aside; low, as no kernel is the truth either
FURTHER_LOG_ODDS = -3.5  # the same once another run is, since mishaps seldom come alone
MISPLACED = 0.3  # the share of wild results that are ten times too large or too small
WORTH_A_FIT = -4.0  # log odds by the present hyperparameters, which a wild result has bent
PLAINLY_WILD = 8.0  # such odds at which several runs are set aside at once
MOST_STEPS = 6
MOST_SHARE = 0.2  # of the runs
FEWEST_KEPT = 6
LONG_TAIL_LOG_ODDS = -2.0  # that a response has one, before any result
POLE_MARGINS = (0.05, 0.5)  # in the kept results' standard deviations, beyond the last result
TAILS = 5  # degrees of freedom of a prediction


class Pursuit(NamedTuple):
    fit: TransformedFit  # of the runs that are kept
    wild: Ints  # the others' places among all the observations
    log_odds: float  # against none being wild


def _wild_density(fit: TransformedFit, results: Floats, means: Floats, variances: Floats) -> Floats:
    """The log density of these results if they are wild, where the truth has these moments."""
    others = fit.observations.results
    low, centre, high = np.quantile(others, [0.1, 0.5, 0.9])
    spread = max(high - low, others.std()) / 2
    densities = [np.log1p(-MISPLACED) + stats.cauchy.logpdf(results, centre, spread)]
    for factor in (10, 0.1):
        meant = _sound_density(fit, results * factor, means, variances) + np.log(factor)
        densities.append(np.log(MISPLACED / 2) + np.where(results == 0, -np.inf, meant))
    return np.asarray(special.logsumexp(densities, axis=0))


def _sound_density(
    fit: TransformedFit, results: Floats, means: Floats, variances: Floats
) -> Floats:
    """The same if they are sound."""
    transform = fit.transform
    with np.errstate(all="ignore"):  # beyond the scale's poles, where the density is 0
        standardised = transform.standardised(results)
        densities = stats.t.logpdf(standardised, TAILS, means, np.sqrt(variances))
        densities += np.log(transform.warp.slope(results) / transform.spread)
    return np.where(np.isfinite(densities), densities, -np.inf)


def _candidates(fit: TransformedFit, prior_log_odds: float) -> Ints:
    """The places of the runs to try setting aside next, judged without a new fit."""
    data = fit.data
    observations = fit.observations
    results = observations.row_results
    freedom = max(int(data.exact.sum()) - 2, 1)
    squares = (data.y - data.y.mean()) ** 2
    others_sd = np.sqrt(np.maximum(squares.sum() - squares, 0) / len(squares))
    odds = np.full(len(results), -np.inf)
    for laplace in fit.laplaces:
        means, variances = laplace.mode.gp.leave_one_out()
        misses = data.y - means
        sound = stats.t.logpdf(data.y, freedom, means, np.sqrt(variances))
        sound -= np.log(fit.transform.spread / fit.transform.warp.slope(results))
        own = prior_log_odds + _wild_density(fit, results, means, variances) - sound
        rows = np.flatnonzero((own > WORTH_A_FIT) & (np.abs(misses) > LEAST_MISS * others_sd))
        rows = rows[~observations.is_borne_out[observations.firsts[rows]]]
        odds[rows] = np.maximum(odds[rows], own[rows])
    is_single = np.bincount(observations.row_of) == 1
    odds[~(data.exact & is_single)] = -np.inf
    chosen = np.flatnonzero(odds >= min(max(odds.max(), WORTH_A_FIT), PLAINLY_WILD))
    return observations.firsts[chosen[np.argsort(-odds[chosen], kind="stable")]]


def _expected(fit: TransformedFit, whole: TransformedFit, places: Ints) -> tuple[Floats, Floats]:
    """By `fit`, the means and variances of measurements at these runs of `whole`."""
    gp = fit.likeliest
    z = whole.observations.encoding.at(whole.observations.values[places])
    means, variances = gp.predict(z)
    return means, variances + gp.noise_at(z) + gp.covariance.noise.block_shift * gp.variance


def _without(whole: TransformedFit, wild: Ints, watcher: Watcher) -> Pursuit | None:
    observations = whole.observations
    kept = replace(observations.without(wild), set_aside=len(wild))
    if np.ptp(kept.results) == 0 or (kept.sides == 0).sum() < FEWEST_KEPT:
        return None
    try:
        fit = TransformedFit.of(kept, whole.transform.warp, watcher)
    except InputError:
        return None
    means, variances = _expected(fit, whole, wild)
    results = observations.results[wild]
    if (np.abs(results - fit.transform.in_units(means)) < LEAST_MISS * kept.results.std()).any():
        return None
    prior = PRIOR_LOG_ODDS + FURTHER_LOG_ODDS * (len(wild) - 1)
    mishaps = _wild_density(fit, results, means, variances).sum()
    return Pursuit(fit, wild, float(prior + mishaps + fit.evidence - whole.evidence))


def _allowing_for_scatter(whole: TransformedFit, pursuit: Pursuit, watcher: Watcher) -> Pursuit:
    """All of its wild runs, or some, may only be those that scatter most."""
    uneven = whole.with_scatter(watcher)
    if uneven.scatter and uneven.scatter.log_odds > pursuit.log_odds:
        return Pursuit(uneven, pursuit.wild[:0], 0.0)
    fit = pursuit.fit.with_scatter(watcher) if len(pursuit.wild) > 1 else pursuit.fit
    if not fit.data.scatter_size:
        return pursuit
    judged = fit, whole.observations.results[pursuit.wild], *_expected(fit, whole, pursuit.wild)
    odds = FURTHER_LOG_ODDS + _wild_density(*judged) - _sound_density(*judged)
    still_wild = pursuit.wild[odds >= min(odds.max(), 0)]
    return _without(whole, still_wild, watcher) or pursuit


def _long_tailed_scales(whole: TransformedFit, pursuit: Pursuit) -> list[Warp]:
    """Logarithms that draw in the side on which all the wild results lie."""
    results = whole.observations.results
    sides = set(np.sign(results[pursuit.wild] - np.median(results)).tolist())
    margins = np.multiply(POLE_MARGINS, pursuit.fit.observations.results.std())
    if whole.observations.response.log or len(sides) > 1:
        return []
    if sides == {-1}:
        return [Warp(high=results.max() + margin) for margin in margins]
    scales = [Warp(low=results.min() - margin) for margin in margins]
    return [*scales, LOGARITHM] if results.min() > 0 else scales


def _is_a_long_tail(whole: TransformedFit, pursuit: Pursuit, watcher: Watcher) -> bool:
    """A response that spans decades, or is flat but for a peak, has sound results far out."""
    fits = (
        TransformedFit.of(whole.observations, scale, watcher)
        for scale in _long_tailed_scales(whole, pursuit)
    )
    return any(
        LONG_TAIL_LOG_ODDS + fit.evidence - whole.evidence > pursuit.log_odds for fit in fits
    )


def pursued(whole: TransformedFit, watcher: Watcher) -> Pursuit:
    """The likeliest set of wild runs, which is usually empty."""
    count = len(whole.observations.runs)
    most = min(int(MOST_SHARE * count), count - whole.data.s - 3)
    none = Pursuit(whole, np.array([], dtype=np.int64), 0.0)
    best = none
    latest = none
    for _ in watcher.each(range(0 if whole.data.binary else MOST_STEPS)):
        kept = np.delete(np.arange(count), latest.wild)
        prior_log_odds = FURTHER_LOG_ODDS if len(latest.wild) else PRIOR_LOG_ODDS
        more = kept[_candidates(latest.fit, prior_log_odds)][: max(most - len(latest.wild), 0)]
        step = len(more) and _without(whole, np.union1d(latest.wild, more), watcher.part(0, 0))
        # One wild result may hide another, so a step that gains nothing yet is not the last.
        if not step or step.log_odds < best.log_odds + WORTH_A_FIT:
            break
        latest = step
        best = max(best, latest, key=lambda pursuit: pursuit.log_odds)
    if len(best.wild) and _is_a_long_tail(whole, best, watcher.part(0, 0)):
        sound = replace(whole.observations, has_long_tail=True)
        return none._replace(fit=TransformedFit.of(sound, whole.transform.warp, watcher.part(0, 0)))
    return _allowing_for_scatter(whole, best, watcher.part(0, 0)) if len(best.wild) else best
