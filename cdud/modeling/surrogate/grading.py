"""How far a model can be trusted; and if not far, why not, since each cause has its own mend."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from ...core.progress import UNWATCHED
from ..gp.inference.hyperparameters import HyperPosterior
from ..gp.inference.sampling import INERT_LOG_ODDS
from ..gp.kernels import NullKernel
from ..gp.model_average import ModelAverage, evidence_of, laplace_fits
from ..gp.training_data import TrainingData

# Shares of the variance that are predicted in runs that were left out. From a few runs that share
# comes out too low more often than too high, so a model is poor only well below a half.
GOOD = 0.8
POOR = 0.35
BEYOND_CHANCE = 1.3  # the log evidence over pure noise that a model needs not to be poor
FAR_BEYOND = 3.0  # and to be good
DECISIVE = 6.0  # with so much, trends are real however much noise lies over them
FEWEST_REPEATS = 3  # beyond each setting's first run, for them to measure the noise
RUNS_TO_TELL = 7  # for each factor, to tell noise from a rough response without repeats
NARROW = 0.45  # the mean width of a good classifier's bands at its runs
MOSTLY = 0.6  # of what the model misses


class Cause(StrEnum):
    FEW_RUNS = "too few runs"
    NOISE = "mostly noise"
    SCALE = "the wrong scale"


Grade = Literal["good", "rough", "poor"]


class OtherScale(NamedTuple):
    """What to put on a log scale: these factors, or with none, the response (or to take it off)."""

    factors: tuple[str, ...] = ()


class Grading(NamedTuple):
    grade: Grade
    q2: float
    cause: Cause | None = None  # if it is not good
    other_scale: OtherScale | None = None  # if that is the cause
    repeats_show_noise: bool = False  # whether there are enough of them to measure it
    is_shifting: bool = False  # whether a split plot's blocks differ more than their runs do
    foretold: float | None = None  # of a classifier: the share of runs left out that it gets right


def evidence_for_noise(data: TrainingData) -> float:
    """That the factors do nothing, on the footing of the kernels' evidence."""
    return HyperPosterior(replace(data, noisy=True), NullKernel).laplace(UNWATCHED.check).evidence


def _log_odds_over_noise(data: TrainingData, posterior: ModelAverage) -> float:
    """With all factors active; or with those inert that the draws mostly have so, if that is more.

    A few active factors among many can be plain in runs that are too few for all of them.
    """
    for_noise = evidence_for_noise(data)
    odds = posterior.evidence - for_noise
    inert = Counter(draw.data.inert for draw in posterior.draws).most_common(1)[0][0]
    if odds > DECISIVE or not inert:
        return odds
    prior = INERT_LOG_ODDS * len(inert) - data.s * np.logaddexp(0, INERT_LOG_ODDS)
    screened = evidence_of(laplace_fits(replace(data, inert=inert)))
    return float(max(odds, prior + screened - for_noise))


def _scatter_of_repeats(data: TrainingData) -> float | None:
    """Their variance, if there are enough of them."""
    z = data.z[data.exact]
    y = data.y[data.exact]
    same = np.unique(z, axis=0, return_inverse=True)[1].ravel()
    means = np.bincount(same, y) / np.bincount(same)
    freedom = len(y) - len(means)
    return float(((y - means[same]) ** 2).sum() / freedom) if freedom >= FEWEST_REPEATS else None


def _is_mostly_noise(data: TrainingData, noise: float, error: float) -> bool:
    """`noise` is the model's estimate of it, and `error` its mean square in runs left out."""
    if not data.noisy:
        return False
    if (scatter := _scatter_of_repeats(data)) is not None:
        return scatter >= MOSTLY * error
    return len(data.y) >= RUNS_TO_TELL * data.s + 5 and noise >= MOSTLY * error


def graded(
    data: TrainingData, posterior: ModelAverage, better_scale: Callable[[], OtherScale | None]
) -> Grading:
    """`better_scale` says what to change, if anything. It is slow, so a good model is spared it."""
    sound = 1 - posterior.wildness
    error = float(np.average(data.misses(posterior.leave_one_out[0]) ** 2, weights=sound))
    # To predict the shifts between blocks is no skill in the factors. A split plot's are not
    # predicted, since whole blocks are left out, and so they are a part of the noise.
    unshifted = replace(data, y=data.y - posterior.shifts(data))
    noise = float(posterior.noise_at(data.z).mean())
    if data.is_split_plot:
        unshifted = data
    q2 = 1 - error / max(float(np.cov(unshifted.y, aweights=sound, ddof=0)), 1e-300)
    odds = _log_odds_over_noise(data, posterior)
    if odds > FAR_BEYOND and q2 >= GOOD:
        return Grading("good", q2)
    is_mostly_shifts = data.is_split_plot and posterior.shift_variance + noise >= MOSTLY * error
    if (other_scale := better_scale()) is not None:
        cause = Cause.SCALE
    elif is_mostly_shifts or _is_mostly_noise(unshifted, noise, error):
        cause = Cause.NOISE
    else:
        cause = Cause.FEW_RUNS
    is_rough = (odds > BEYOND_CHANCE and q2 >= POOR) or (odds > DECISIVE and cause == Cause.NOISE)
    has_repeats = _scatter_of_repeats(data) is not None
    is_shifting = data.is_split_plot and posterior.shift_variance > noise
    return Grading(
        "rough" if is_rough else "poor", q2, cause, other_scale, has_repeats, is_shifting
    )


def graded_classifier(data: TrainingData, posterior: ModelAverage) -> Grading:
    """Even true chances cannot foretell single runs, so the grade goes by the bands' width."""
    assert data.sides is not None
    rate = float(np.mean(data.sides > 0))
    misses = data.misses(posterior.leave_one_out[0])
    q2 = 1 - float(np.mean(misses**2)) / (rate * (1 - rate))
    foretold = float(np.mean(np.abs(misses) < 0.5))
    odds = _log_odds_over_noise(data, posterior)
    low, _, high = special.ndtr(posterior.band(data.z))
    if odds > FAR_BEYOND and np.mean(high - low) < NARROW:
        return Grading("good", q2, foretold=foretold)
    grade: Grade = "rough" if odds > BEYOND_CHANCE else "poor"
    return Grading(grade, q2, Cause.FEW_RUNS, foretold=foretold)
