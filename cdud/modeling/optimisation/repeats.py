"""Earlier runs that are worth making again: as checks, or for their knowledge gradient."""

from itertools import zip_longest

import numpy as np
from scipy import special

from ...core.array_types import Floats
from .objective import Objective

SHIFTING = 1.0  # times the noise's variance: batches that shift by more need a run in common
END = 0.2  # the share of the runs that count as lying at one end of a factor
NODES = special.ndtri((np.arange(32) + 0.5) / 32)


def odd_results(objective: Objective, *, promising: bool = False) -> Floats:
    """The discounted runs that only a repeat can settle, and that have had none.

    Those are the ones that beat all others in a goal, since each may be the discovery. Unless just
    the `promising` ones are wanted, so are those that the user has checked.
    """
    runs = [np.empty((0, len(objective.first.factors)))]
    for name, model in objective.models.items():
        goal = objective.goals[name]
        odd = model.given.only(model.wild)
        is_wanted = (
            goal.shortfall(odd.results)
            < goal.shortfall(model.given.without(model.wild).results).min()
        )
        if not promising:
            is_wanted |= odd.is_checked
        values = odd.values[is_wanted & ~model.is_repeated(odd.values), : len(model.factors)]
        moved, feasible = objective.space.at(objective.space.region.positions(values))
        runs.append(moved[feasible])
    return np.unique(np.vstack(runs), axis=0)


def batches_shift(objective: Objective) -> bool:
    """Whether a batch of nothing but new settings could not tell its gain from its shift."""
    return any(
        model.posterior.typical_batch_shift > SHIFTING for model in objective.models.values()
    )


def scatter_checks(objective: Objective, runs: Floats) -> Floats:
    """Of these runs, those at the ends of each factor that may set the scatter; the best first.

    They come in turn from each end, or from each label.
    """
    runs = runs[np.argsort(-objective.expected_utility(runs), kind="stable")]
    queues = []
    for k in sorted({k for model in objective.models.values() for k in model.perhaps_scattering}):
        column = runs[:, k]
        if objective.first.factors[k].is_category:
            queues += [runs[column == label] for label in np.unique(column)]
        else:
            low, high = np.quantile(column, [END, 1 - END])
            queues += [runs[column <= low], runs[column >= high]]
    in_turn = [run for turn in zip_longest(*queues) for run in turn if run is not None]
    return np.array(list(dict.fromkeys(map(tuple, in_turn)))).reshape(-1, runs.shape[1])


def knowledge_gradients(true: Floats, measured: Floats) -> Floats:
    """For each run, what measuring it again adds to the utility of the run that is then chosen.

    Both arrays are sampled utilities, (runs, samples). Each run's is taken to be linear in the new
    measurement (Frazier, Powell and Dayanik, 2009).
    """
    means = true.mean(axis=1)
    scores = measured - measured.mean(axis=1, keepdims=True)
    scores /= np.maximum(scores.std(axis=1, keepdims=True), 1e-12)
    slopes = (true - means[:, None]) @ scores.T / true.shape[1]
    afterwards = means[:, None, None] + slopes[:, :, None] * NODES
    return np.asarray(afterwards.max(axis=0).mean(axis=1) - means.max())
