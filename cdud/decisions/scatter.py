"""Where a response scatters least, and how much more it does elsewhere."""

from typing import NamedTuple

import numpy as np

from ..core.array_types import Floats
from ..experiment.goals import Aim
from ..modeling.optimisation.objective import CANDIDATES, Objective
from ..modeling.surrogate.response_model import ResponseModel

QUIETNESS_COST = 0.5  # of what is negligible: the most that is given up for less scatter
AS_LIKELY = 0.97  # of the chance that limits hold and that runs work, which must be kept
UTILITY_WEIGHT = 0.1  # beside the log of the noise, so that it decides among equally quiet settings


class ScatterCause(NamedTuple):
    """The quietest and the noisiest value that was run, each with its standard deviation."""

    place: int | None  # of the factor; None for the level of the result
    quiet: float
    quiet_sd: float
    noisy: float
    noisy_sd: float


def _cause(place: int | None, stops: Floats, sds: Floats) -> ScatterCause:
    low, high = sds.argmin(), sds.argmax()
    return ScatterCause(
        place, float(stops[low]), float(sds[low]), float(stops[high]), float(sds[high])
    )


def scatter_causes(model: ResponseModel) -> list[ScatterCause]:
    """A factor's are on average over the runs' other settings."""
    runs = model.observations.values[model.data.subset(64)]
    causes = []
    for k in model.scattering:
        stops = np.unique(model.observations.values[:, k])
        stops = stops if model.factors[k].is_category else stops[[0, -1]]
        is_own = np.arange(runs.shape[1]) == k
        sds = [np.sqrt(np.mean(model.noise_at(np.where(is_own, x, runs)) ** 2)) for x in stops]
        causes.append(_cause(k, stops, np.array(sds)))
    if model.data.levels is not None:
        levels = model.predict(runs)["predicted"].to_numpy()
        ends = [levels.argmin(), levels.argmax()]
        causes.append(_cause(None, levels[ends], model.noise_at(runs[ends])))
    return causes


def log_noise(objective: Objective, values: Floats) -> Floats:
    """The sum of the responses' log standard deviations, as far as factors set those."""
    total = np.zeros(len(values))
    for model in (model for model in objective.models.values() if model.scattering):
        total += np.log(model.posterior.noise_at(model.at(values), np.zeros(len(values)))) / 2
    return total


def quietest(objective: Objective) -> Floats:
    """Of the settings that are about as good as the optimum, the one that scatters least."""
    best = objective.optimum
    if not any(model.scattering for model in objective.models.values()):
        return best
    predicted = objective.predicted(best[None])
    worse = dict(predicted)
    for name, goal in objective.goals.items():
        if goal.kind != Aim.LIMITS:
            worse[name] = goal.worsened(
                predicted[name], QUIETNESS_COST * objective.negligible(name)
            )
    share = (objective.desirability(worse) / objective.desirability(predicted))[0]
    if objective.success or any(goal.kind == Aim.LIMITS for goal in objective.goals.values()):
        share *= AS_LIKELY
    highest = objective.expected_utility(best[None])[0]
    usual = log_noise(objective, best[None])[0]

    def score(values: Floats) -> Floats:
        utility = objective.expected_utility(values) / highest
        gain = usual - log_noise(objective, values) + UTILITY_WEIGHT * utility
        return np.where(utility >= share, gain, utility - 1)

    starts = np.vstack([best, objective.space.spread(CANDIDATES), objective.tried])
    run = objective.space.climb(score, starts, np.random.default_rng(0))[0]
    return np.asarray(objective.shortened(run[None])[0])
