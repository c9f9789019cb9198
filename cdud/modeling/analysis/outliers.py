"""Runs that all the others contradict."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from ...core.progress import Watcher
from ..gp.model_average import Posterior, peaks_of
from ..gp.training_data import Data

SLIP_CHANCE = 1e-5  # of such a miss in any run
SLIP_SIZE = 0.5  # in standard deviations of the other results
MOST_SUSPECTS = 3
SWEEPS = 20  # for a model that is asked one question


class Trial(NamedTuple):
    """A run, as a model of the others sees it."""

    score: float  # its miss, in standard deviations
    row: int
    mean: float
    sd: float
    others: Posterior


def _trial(data: Data, rows: np.ndarray, row: int, miss: float, watcher: Watcher) -> Trial | None:
    rest = data.only(rows[rows != row])
    if np.ptp(rest.y) == 0 or rest.exact.sum() < 3 or miss <= SLIP_SIZE * rest.y.std() / 2:
        return None
    if not (peaks := peaks_of(rest, watcher)):
        return None
    others = Posterior.of(peaks, 0, watcher, SWEEPS)
    means, variances = others.predict(data.z[[row]])
    mean = float(means[0] + others.shifts(data)[row])
    sd, miss = float(np.sqrt(variances[0] + others.noise_variance)), abs(data.y[row] - mean)
    return Trial(miss / sd, row, mean, sd, others) if miss > SLIP_SIZE * rest.y.std() else None


def contradicted(data: Data, posterior: Posterior, watcher: Watcher) -> list[Trial]:
    """A slip bends the model that it is part of, so each candidate is judged by one without it."""
    found: list[Trial] = []
    rows = np.arange(len(data.y))
    while len(found) < MOST_SUSPECTS and len(rows) > max(7, data.s + 3):
        mean, variance = posterior.left_out
        misses = np.where(data.exact[rows], np.abs(data.y[rows] - mean), 0)
        candidates = {int(k.argmax()) for k in (misses / np.sqrt(variance), misses)}
        tried = (
            _trial(data, rows, int(rows[k]), misses[k], watcher.part(0, 0)) for k in candidates
        )
        worst = max(filter(None, tried), key=lambda trial: trial.score, default=None)
        if worst is None or worst.score < stats.t.isf(SLIP_CHANCE / len(rows), len(rows) - 2):
            break
        found.append(worst)
        rows, posterior = rows[rows != worst.row], worst.others
    return found
