"""Runs that all the others contradict."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from ...core.progress import Watcher
from ..gp.model_average import ModelAverage, laplace_fits
from ..gp.training_data import TrainingData

SLIP_CHANCE = 1e-5  # of such a miss in any run
SLIP_SIZE = 0.5  # in standard deviations of the other results
MOST_SUSPECTS = 3
SWEEPS = 20  # for a model that is asked one question


class HeldOutRun(NamedTuple):
    """A run, as a model of the others sees it."""

    score: float  # its miss, in standard deviations
    row: int
    mean: float
    sd: float
    others: ModelAverage


def _trial(
    data: TrainingData, rows: np.ndarray, row: int, miss: float, watcher: Watcher
) -> HeldOutRun | None:
    rest = data.only(rows[rows != row])
    if np.ptp(rest.y) == 0 or rest.exact.sum() < 3 or miss <= SLIP_SIZE * rest.y.std() / 2:
        return None
    if not (laplaces := laplace_fits(rest, watcher)):
        return None
    others = ModelAverage.of(laplaces, 0, watcher, SWEEPS)
    means, variances = others.predict(data.z[[row]])
    mean = float(means[0] + others.shifts(data)[row])
    sd = float(np.sqrt(variances[0] + others.noise_variance))
    miss = abs(data.y[row] - mean)
    return HeldOutRun(miss / sd, row, mean, sd, others) if miss > SLIP_SIZE * rest.y.std() else None


def contradicted(data: TrainingData, posterior: ModelAverage, watcher: Watcher) -> list[HeldOutRun]:
    """A slip bends the model that it is part of, so each candidate is judged by one without it."""
    outliers: list[HeldOutRun] = []
    rows = np.arange(len(data.y))
    while len(outliers) < MOST_SUSPECTS and len(rows) > max(7, data.s + 3):
        mean, variance = posterior.leave_one_out
        misses = np.where(data.exact[rows], np.abs(data.y[rows] - mean), 0)
        candidates = {int(k.argmax()) for k in (misses / np.sqrt(variance), misses)}
        tried = (
            _trial(data, rows, int(rows[k]), misses[k], watcher.part(0, 0)) for k in candidates
        )
        worst = max(filter(None, tried), key=lambda trial: trial.score, default=None)
        if worst is None or worst.score < stats.t.isf(SLIP_CHANCE / len(rows), len(rows) - 2):
            break
        outliers.append(worst)
        rows = rows[rows != worst.row]
        posterior = worst.others
    return outliers
