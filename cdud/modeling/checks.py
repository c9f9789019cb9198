"""How far a model can be trusted, and what in the data speaks against it."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from ..core.jit import Floats
from ..core.progress import Watcher
from .kernels import Kernel
from .posterior import Posterior, mode
from .process import Data

GOOD, POOR, SOME_SKILL = (
    0.8,
    0.5,
    0.1,
)  # shares of the variance predicted in runs that were left out
CHANCE = 0.01  # how often pure noise may do as well as a model that is not called poor
FOLDS, FEWER_FOLDS, MANY_RUNS = 10, 4, 60
RUNS_FOR_EACH_PARAMETER = 20  # with more, leaving one out no longer flatters
SLIP_CHANCE, SLIP_SIZE = 1e-5, 0.5  # of such a miss in any run; in standard deviations of the rest
MOST_SUSPECTS = 3
CLEAR_GAIN = 0.1  # in the mean log density of runs left out


class Verdict(NamedTuple):
    grade: str  # good, rough or poor
    sentence: str
    q2: float  # the lower of the two below
    loo_q2: float
    refitted_q2: float  # NaN where there are runs enough to do without


def _q2(y: Floats, predicted: Floats) -> float:
    return 1 - float(np.mean((y - predicted) ** 2) / y.var())


def _refitted(data: Data, kernel: type[Kernel], same_run: np.ndarray, watcher: Watcher) -> Floats:
    """Cross-validation that knows nothing of the runs that it predicts."""
    folds = FOLDS if len(data.y) <= MANY_RUNS else FEWER_FOLDS
    # Repeats of a run share a fold, or each would give the other's answer away.
    fold_of = np.random.default_rng(0).permutation(same_run.max() + 1)[same_run] % folds
    predicted = np.zeros(len(data.y))
    for fold in watcher.each(np.unique(fold_of).tolist()):
        rest, z = data.only(fold_of != fold), data.z[fold_of == fold]
        varied = len(rest.y) > 2 and np.ptp(rest.y) > 0
        fit = mode(rest, kernel, watcher.check).process if varied else None
        predicted[fold_of == fold] = fit.mean(z) if fit else rest.y.mean()
    return predicted


def verdict(data: Data, posterior: Posterior, loo: Floats, watcher: Watcher) -> Verdict:
    # To predict the shifts between blocks is no skill in the factors.
    shifts = posterior.shifts(data)
    data, loo = data._replace(y=data.y - shifts, blocks=None), loo - shifts
    n, loo_q2, refitted_q2 = len(data.y), _q2(data.y, loo), np.nan
    same_run = np.unique(data.z, axis=0, return_inverse=True)[1].ravel()
    settings = same_run.max() + 1
    # Where nearly every run has repeats, as in a small factorial, they are the test.
    if n < RUNS_FOR_EACH_PARAMETER * (data.s + 1) + 100 and settings > max(n / 2, 4):
        kernel = posterior.modes[0].process.kernel
        refitted_q2 = _q2(data.y, _refitted(data, kernel, same_run, watcher))
    q2 = float(np.nanmin([loo_q2, refitted_q2]))
    # What the best of s straight lines would reach on pure noise, once in a hundred times.
    by_chance = float(stats.beta.isf(CHANCE / data.s, 0.5, (n - 2) / 2))
    by_chance = 1 - (1 - by_chance) * (n / (n - 2)) ** 2
    share = f"{min(q2, 0.99):.0%}" if q2 >= 0.005 else "none"
    if q2 > 0.995:
        share = f"over {share}"
    finding = f"It predicts {share} of the variation in runs that it was not shown"
    if q2 >= max(GOOD, by_chance):
        grade, sentence = "good", f"The model predicts well. {finding}."
    elif q2 >= max(POOR, by_chance):
        grade, sentence = (
            "rough",
            f"The model is rough. {finding}: trust its trends, not its figures.",
        )
    else:
        luck = f", which with {n} runs could be chance" if q2 >= POOR else ""
        grade, sentence = (
            "poor",
            (
                f"This model is too poor to trust. {finding}{luck}, so its curves and best setting "
                "may be noise. Add runs, narrow the ranges, or check the measurements."
            ),
        )
    return Verdict(grade, sentence, q2, loo_q2, refitted_q2)


def likelier_than_noise(data: Data, posterior: Posterior) -> bool:
    """By Akaike's criterion, which sees a pattern in fewer runs than cross-validation does."""
    n, y = len(data.y), data.y - posterior.shifts(data)
    as_noise = -(n - 1) / 2 * np.log(n * y.var()) - np.log(n) / 2
    return bool(posterior.modes[0].process.log_likelihood - as_noise > data.s + 1)


def suspects(data: Data, posterior: Posterior, watcher: Watcher) -> dict[int, tuple[float, float]]:
    """Runs that a model of all the others contradicts, with its mean and standard deviation there.

    A slip bends the model that it is part of, so each candidate is judged by one fitted without it.
    """
    found: dict[int, tuple[float, float]] = {}
    rows, fit = np.arange(len(data.y)), posterior
    while len(found) < MOST_SUSPECTS and len(rows) > max(7, data.s + 3):
        y, (mean, variance) = data.y[rows], fit.thinned(4).left_out()
        misses = np.abs(y - mean)
        candidates = {int(rows[k.argmax()]) for k in (misses / np.sqrt(variance), misses)}
        trials = []
        for i in candidates:
            rest = data.only(rows[rows != i])
            if np.ptp(rest.y) > 0 and misses[rows == i][0] > SLIP_SIZE * rest.y.std() / 2:
                others = Posterior.of(rest, 0, watcher.part(0, 0), sweeps=30)
                centre, spread = others.predict(data.z[[i]])
                centre = centre + others.shifts(data)[i]
                sd, miss = np.sqrt(spread[0] + others.noise_variance), abs(data.y[i] - centre[0])
                if miss > SLIP_SIZE * rest.y.std():
                    trials.append((miss / sd, i, float(centre[0]), float(sd), others))
        limit = stats.t.isf(SLIP_CHANCE / len(rows), len(rows) - 2)
        if not trials or (worst := max(trials, key=lambda trial: trial[0]))[0] < limit:
            break
        found[worst[1]], rows, fit = worst[2:4], rows[rows != worst[1]], worst[4]
    return found


def log_predicts_better(
    data: Data, observed: Floats, posterior: Posterior, watcher: Watcher
) -> bool:
    """By the density that each gives to runs left out, if the gain is clear of its scatter."""
    if observed.min() <= 0 or observed.max() < 1.5 * observed.min():
        return False

    def densities(point_data: Data, values: Floats, start: Floats | None) -> Floats:
        kernel = posterior.modes[0].process.kernel
        mean, variance = mode(point_data, kernel, watcher.check, start).process.left_out()
        sd = np.sqrt(variance)
        return np.asarray(stats.t.logpdf((point_data.y - mean) / sd, 8) - np.log(sd * values.std()))

    logs = np.log(observed)
    logged = data._replace(y=(logs - logs.mean()) / logs.std())
    gains = (
        densities(logged, logs, None)
        - logs
        - densities(data, observed, posterior.modes[0].process.logs)
    )
    return bool(gains.mean() > max(CLEAR_GAIN, 2.5 * gains.std() / np.sqrt(len(gains))))
