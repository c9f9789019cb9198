"""The best setting by the models, and the runs that are expected to improve on it most."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist

from ..core.jit import Flags, Floats
from ..core.progress import UNWATCHED, Watcher
from ..experiment.goals import Aim, Goal, overall
from ..space.survey import Survey
from .blas import one_blas_thread
from .model import ResponseModel
from .posterior import Posterior

CANDIDATES, LEADERS, NEIGHBOURS, ROUNDS = 1024, 4, 40, 11
WIDEST, SHRINKING = 0.2, 0.6  # of each range: how far neighbours lie, and its factor each round
OUTCOMES = 128  # tried for each candidate
APART = 0.05  # in the unit cube: the least distance between runs that await their results
HOPE = 1e-6  # the weight of the best outcome, which decides among runs that cannot improve


def climb(
    survey: Survey,
    score: Callable[[Floats], Floats],
    starts: Floats,
    rng: np.random.Generator,
    patience: int = 1,
) -> tuple[Floats, float]:
    """The best feasible run that ever closer neighbours of the best `starts` lead to."""
    region, scores = survey.region, score(starts)
    order = np.argsort(-scores, kind="stable")
    z = region.positions(starts[order[: 16 * LEADERS]])
    picks = [0]
    for k in range(1, len(z)):  # from different places
        if len(picks) < LEADERS and cdist(z[[k]], z[picks]).min() > WIDEST:
            picks.append(k)
    best, highest = starts[order[picks]], scores[order[picks]]
    widths = np.ptp(region.positions(survey.limits), axis=0)
    cells = np.array([0.7 / f.count if f.count else 0 for f in region.factors])
    shape, drift = (len(best), NEIGHBOURS, len(widths)), np.zeros((len(best), len(widths)))
    for turn in range(ROUNDS * patience):
        here = region.positions(best)
        jumps = rng.normal(size=shape) * np.maximum(
            WIDEST * SHRINKING ** (turn / patience) * widths, cells
        )
        jumps *= rng.random(shape) < rng.uniform(1 / len(widths), 1, (*shape[:2], 1))
        jumps[:, :6] = (
            drift[:, None] * np.geomspace(0.25, 8, 6)[:, None]
        )  # where the last round rose
        values, feasible = region.settled(
            region.values(np.clip(here[:, None] + jumps, 0, 1).reshape(-1, shape[2]))
        )
        scores = np.full(len(values), -np.inf)
        scores[feasible] = score(values[feasible])
        scores, values = scores.reshape(shape[:2]), values.reshape(shape)
        top, every = np.argsort(-scores, axis=1)[:, :8], np.arange(len(best))
        drift = jumps[every[:, None], top].mean(axis=1)
        better = scores[every, top[:, 0]] > highest
        best[better], highest[better] = (
            values[every, top[:, 0]][better],
            scores[every, top[:, 0]][better],
        )
    return best[highest.argmax()], float(highest.max())


class Outlook(NamedTuple):
    """The models of the responses that have goals."""

    models: Mapping[str, ResponseModel]
    goals: Mapping[str, Goal]

    @property
    def first(self) -> ResponseModel:
        return next(iter(self.models.values()))

    def desirability(self, standardised: Mapping[str, Floats]) -> Floats:
        y = {}
        for name, model in self.models.items():
            # Of settings predicted to be on a limit, the one furthest beyond is surest to be.
            within, beyond = (
                model.in_units(standardised[name]),
                model.scale.unlimited(standardised[name]),
            )
            y[name] = within + 1e-4 * (beyond - within)
        return overall(self.goals, y, {name: model.observed for name, model in self.models.items()})

    def lean(self) -> dict[str, Posterior]:
        count = 8 if len(self.first.observed) <= 300 else 2
        return {name: model.posterior.thinned(count) for name, model in self.models.items()}

    def outcomes(self, posteriors: Mapping[str, Posterior], values: Floats) -> Floats:
        """The desirability of OUTCOMES equally likely outcomes of each run."""
        z, rng, standardised = self.first.at(values), np.random.default_rng(0), {}
        quantiles = stats.norm.ppf((np.arange(OUTCOMES) + 0.5) / OUTCOMES)
        for name, posterior in posteriors.items():
            mean, variance = posterior.predict(z)
            standardised[name] = mean[:, None] + np.sqrt(variance)[:, None] * rng.permutation(
                quantiles
            )
        return self.desirability(standardised)

    def worth(self, posteriors: Mapping[str, Posterior], values: Floats) -> Floats:
        """Of the predictions; under limits, also by the chance of keeping to them."""
        if any(goal.kind == Aim.LIMITS for goal in self.goals.values()):
            return np.asarray(self.outcomes(posteriors, values).mean(axis=1))
        z = self.first.at(values)
        return self.desirability(
            {name: posterior.mean(z) for name, posterior in posteriors.items()}
        )

    def tried(self) -> Floats:
        """The runs that have results, each moved to the nearest settings, if those are feasible."""
        region = self.first.survey.region
        tried = self.first.seen.values[:, : len(region.factors)]
        values, feasible = region.settled(region.values(np.minimum(region.positions(tried), 1)))
        return values[feasible]


@one_blas_thread()
def best_setting(outlook: Outlook) -> Floats:
    """One run, of shape (s,)."""
    survey = outlook.first.survey
    posteriors = {name: model.posterior for name, model in outlook.models.items()}
    starts = np.vstack([survey.spread(CANDIDATES), outlook.tried()])
    worth = partial(outlook.worth, posteriors)
    return climb(survey, worth, starts, np.random.default_rng(0), patience=5)[0]


@one_blas_thread()
def next_runs(
    outlook: Outlook,
    planned: Floats,
    made: Floats,
    count: int,
    seed: int,
    watcher: Watcher = UNWATCHED,
) -> Floats:
    """By expected improvement. Each run is then believed to come out as predicted, as are those
    `planned` already, which sends the next one elsewhere. `made` are all the other earlier runs.
    A batch of several starts with the predicted best setting, if that promises a gain.
    """
    survey, rng, lean = outlook.first.survey, np.random.default_rng(seed), outlook.lean()
    region, tried = survey.region, outlook.tried()
    widths = np.maximum(np.ptp(region.positions(survey.limits), axis=0), 1e-9)
    reached = outlook.worth(lean, tried).max() if len(tried) else 0.0
    favourite = climb(
        survey,
        lambda x: outlook.worth(lean, x),
        np.vstack([survey.spread(CANDIDATES, seed), tried]),
        rng,
    )[0]
    chosen = np.empty((0, len(widths)))

    def gaps(values: Floats, others: Floats) -> Floats:
        if not len(others):
            return np.full(len(values), np.inf)
        return np.asarray(
            cdist(*(region.positions(x) / widths for x in (values, others))).min(axis=1)
        )

    # Expected improvement alone dwells on doubtful places, and is slow to close in.
    promising = (
        outlook.worth(lean, favourite[None])[0] > reached and gaps(favourite[None], made)[0] > 0
    )
    if count > 1 and promising and gaps(favourite[None], planned)[0] >= APART:
        chosen = favourite[None]

    for turn in watcher.each(range(len(chosen), count)):
        waiting = np.vstack([planned, chosen])
        believed = lean
        if len(waiting):
            believed = {name: p.believing(outlook.first.at(waiting)) for name, p in lean.items()}
        inside: Flags = (region.breaches(waiting) == 0).all(axis=0)
        to_beat = max(reached, outlook.worth(lean, waiting[inside]).max(initial=0))

        def score(
            values: Floats,
            waiting: Floats = waiting,
            believed: Mapping[str, Posterior] = believed,
            to_beat: float = to_beat,
        ) -> Floats:
            outcomes = outlook.outcomes(believed, values)
            gain = np.maximum(outcomes - to_beat, 0).mean(axis=1) + HOPE * outcomes.max(axis=1)
            crowding = np.maximum(1 - gaps(values, waiting) / APART, 0) + (gaps(values, made) == 0)
            return np.where(crowding > 0, -crowding, gain)

        starts = np.vstack(
            [survey.spread(CANDIDATES, seed + turn), favourite, tried[-CANDIDATES // 4 :]]
        )
        chosen = np.vstack([chosen, climb(survey, score, starts, rng)[0]])
    return chosen
