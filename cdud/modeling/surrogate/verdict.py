"""How far a model can be trusted; and if not far, why not, since each cause has its own mend."""

from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from ...core.progress import UNWATCHED
from ..gp.inference.hyperparameters import HyperPosterior
from ..gp.kernels import NullKernel
from ..gp.model_average import ModelAverage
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


class Verdict(NamedTuple):
    grade: Literal["good", "rough", "poor"]
    sentence: str
    q2: float
    cause: Cause | None = None  # if it is not good


def evidence_for_noise(data: TrainingData) -> float:
    """That the factors do nothing, on the footing of the kernels' evidence."""
    return HyperPosterior(replace(data, noisy=True), NullKernel).laplace(UNWATCHED.check).evidence


def _scatter_of_repeats(data: TrainingData) -> float | None:
    """Their variance, if there are enough of them."""
    z = data.z[data.exact]
    y = data.y[data.exact]
    same = np.unique(z, axis=0, return_inverse=True)[1].ravel()
    means = np.bincount(same, y) / np.bincount(same)
    freedom = len(y) - len(means)
    return float(((y - means[same]) ** 2).sum() / freedom) if freedom >= FEWEST_REPEATS else None


def _noise_or_few_runs(data: TrainingData, noise: float, error: float) -> tuple[Cause, str]:
    """`noise` is the model's estimate of it, and `error` its mean square in runs left out."""
    scatter = _scatter_of_repeats(data)
    if scatter is None:
        is_noise = len(data.y) >= RUNS_TO_TELL * data.s + 5 and noise >= MOSTLY * error
        finding = "there are runs enough to show a pattern"
    else:
        is_noise = scatter >= MOSTLY * error
        finding = "repeats differ about as much"
    if data.noisy and is_noise:
        return Cause.NOISE, (
            f"What it misses is mostly noise: {finding}. Measure more precisely, widen the ranges, "
            "or look for a factor that is not under control."
        )
    mend = "There are too few runs for so varied a response: add runs, or narrow the ranges."
    if data.noisy and len(np.unique(data.z, axis=0)) == len(data.z):
        mend += " A few repeats would show how much of it is noise."
    return Cause.FEW_RUNS, mend


def _finding(q2: float) -> str:
    share = "none" if q2 < 0.005 else "over 99%" if q2 > 0.995 else f"{min(q2, 0.99):.0%}"
    return f"It predicts {share} of the variation in runs that it was not shown"


def judge(
    data: TrainingData, posterior: ModelAverage, better_scale: Callable[[], str | None]
) -> Verdict:
    """`better_scale` says what to change, if anything. It is slow, so a good model is spared it."""
    error = float(np.mean(data.misses(posterior.leave_one_out[0]) ** 2))
    # To predict the shifts between blocks is no skill in the factors.
    unshifted = replace(data, y=data.y - posterior.shifts(data))
    q2 = 1 - error / max(float(unshifted.y.var()), 1e-300)
    odds = posterior.evidence - evidence_for_noise(data)
    if odds > FAR_BEYOND and q2 >= GOOD:
        return Verdict("good", f"The model predicts well. {_finding(q2)}.", q2)
    if change := better_scale():
        cause = Cause.SCALE
        mend = f"It is on the wrong scale: {change}."
    else:
        cause, mend = _noise_or_few_runs(unshifted, posterior.noise_variance, error)
    if (odds > BEYOND_CHANCE and q2 >= POOR) or (odds > DECISIVE and cause == Cause.NOISE):
        opening = f"The model is rough. {_finding(q2)}: trust its trends, not its figures."
        return Verdict("rough", f"{opening} {mend}", q2, cause)
    luck = f", which with {len(data.y)} runs could be chance" if q2 >= POOR else ""
    opening = f"This model is too poor to trust. {_finding(q2)}{luck}."
    return Verdict("poor", f"{opening} {mend}", q2, cause)


def judge_classifier(data: TrainingData, posterior: ModelAverage) -> Verdict:
    """Even true chances cannot foretell single runs, so the grade goes by the bands' width."""
    assert data.sides is not None
    rate = float(np.mean(data.sides > 0))
    misses = data.misses(posterior.leave_one_out[0])
    q2 = 1 - float(np.mean(misses**2)) / (rate * (1 - rate))
    odds = posterior.evidence - evidence_for_noise(data)
    low, _, high = special.ndtr(posterior.band(data.z))
    finding = (
        f"It foretells {np.mean(np.abs(misses) < 0.5):.0%} of the runs that it was not shown, "
        f"where always guessing the commoner result gives {max(rate, 1 - rate):.0%}."
    )
    mend = "A pass or a failure says little, so add runs, or measure a number instead."
    if odds > FAR_BEYOND and np.mean(high - low) < NARROW:
        return Verdict("good", f"The model knows the chances well. {finding}", q2)
    if odds > BEYOND_CHANCE:
        return Verdict("rough", f"The model is rough. {finding} {mend}", q2, Cause.FEW_RUNS)
    return Verdict("poor", f"This model is too poor to trust. {finding} {mend}", q2, Cause.FEW_RUNS)
