"""Draws from one kernel's posterior: its hyperparameters, the inert factors and the wild runs.

Each factor has a prior chance of no effect at all (a spike-and-slab prior). Without it, no number
of runs could show that a factor does nothing: the doubt about its effect would only shrink.

One Metropolis walk serves every likelihood. With many runs it is shorter, and moves several
parameters at once.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ....core.array_types import Floats, Ints
from ....core.progress import Watcher
from ..exact_gp import ExactGP
from ..likelihoods.mishaps import USUAL_INFLATION, inflations, log_prior
from ..training_data import TrainingData
from .hyperparameters import WARM_RUNS, HyperPosterior, LaplaceFit

SWEEPS = 320  # for all kernels together
FEWEST_SWEEPS = 5
BURN_IN = 0.15  # of a walk
WORK = 2.5e7  # for all kernels together, in the units of `_cost`
INERT_LOG_ODDS = -1.0  # of a given factor, before any result
MOST_SWITCHES = 3  # of factors between active and inert, tried before each draw
FEWEST_TRIED = 12  # factors that are tried as inert at the start, however long each takes
REWEIGHTINGS = 3
STANDING_OUT = 2.5  # robust standard deviations, as is usual (Rousseeuw and Leroy, 1987)
TAKEN = 0.44  # the share of steps at which a walk in one parameter is most efficient


def _cost(data: TrainingData) -> float:
    """Of one step. Bounds and passes take several rounds of expectation propagation."""
    bounded = int((~data.exact).sum())
    return (len(data.y) + 40) ** 2 + (3 * (bounded + 30) ** 2 if bounded else 0)


class _Walk:
    def __init__(self, laplace: LaplaceFit, blocks: int, rng: np.random.Generator) -> None:
        """The parameters move in so many `blocks`."""
        self.point = laplace.mode
        self.rng = rng
        size = len(laplace.curvature)
        self.blocks = [np.arange(first, size, blocks) for first in range(min(blocks, size))]
        self.strides = 2.4 / np.sqrt(laplace.curvature.diagonal() * len(self.blocks[0]))
        self.posterior = laplace.hyper_posterior  # given what is now inert or wild

    @property
    def data(self) -> TrainingData:
        return self.posterior.data

    def _tries(self, posterior: HyperPosterior, log_parameters: Floats, threshold: float) -> bool:
        """Whether the step is taken, which it is if its log density gains more than this."""
        trial = posterior.at(log_parameters, self.point)
        if trial is None or trial.density - self.point.density <= threshold:
            return False
        self.point = trial
        self.posterior = posterior
        return True

    def _tries_with(self, threshold: float, **changes: Any) -> None:
        data = replace(self.data, **changes)
        self._tries(replace(self.posterior, data=data), self.point.log_parameters, threshold)

    def switch_factors(self, factors: Ints) -> None:
        for k in factors.tolist():
            if len(inert := self.data.inert ^ {k}) < self.data.s:
                prior = INERT_LOG_ODDS * (len(inert) - len(self.data.inert))
                self._tries_with(-self.rng.exponential() - prior, inert=inert)

    def _gains(self, old: Floats, new: Floats) -> Floats:
        """About what the log density would gain by each run's new inflation alone."""
        gp = self.point.gp
        means, variances = gp.leave_one_out()
        spreads = variances + gp.noise_variances * (np.array([old, new]) - 1)
        freedom = max(gp.count - 2, 1)
        costs = (freedom + 1) * np.log1p((gp.y - means) ** 2 / spreads / freedom) + np.log(spreads)
        return np.asarray((costs[0] - costs[1]) / 2)

    def _prior_gain(self, more: int) -> float:
        """If so many more runs were wild."""
        data = self.data
        wild = data.set_aside + (0 if data.inflation is None else int((data.inflation > 1).sum()))
        runs = data.set_aside + len(data.y)
        return log_prior(max(wild + more, 0), runs) - log_prior(wild, runs)

    def switch_runs(self, most: int) -> None:
        """Each is proposed as sound or as wild. Only the likely steps are worked out exactly."""
        data = self.data
        if data.may_be_wild is None:
            return
        n = len(data.y)
        old = np.ones(n) if data.inflation is None else data.inflation
        new = np.where(self.rng.random(n) < 0.5, inflations(n, self.rng), 1)[data.ranks]
        thresholds = -self.rng.exponential(size=n)[data.ranks]
        more = (new > 1).astype(int) - (old > 1)
        priors = np.array([self._prior_gain(change) for change in (0, 1, -1)])[more]
        margins = self._gains(old, new) + priors - thresholds
        likely = np.flatnonzero(data.may_be_wild & (old != new) & (margins > 0))
        for i in likely[np.argsort(-margins[likely])][:most].tolist():
            inflation = (old if self.data.inflation is None else self.data.inflation).copy()
            inflation[i] = new[i]
            self._tries_with(thresholds[i] - self._prior_gain(int(more[i])), inflation=inflation)

    def start_from_robust_fit(self, check: Callable[[], None]) -> None:
        """Several wild runs hide each other in a large noise, which single steps seldom leave.

        So the fit is also tried with all runs wild that stand out from the median miss.
        """
        data = self.data
        if data.may_be_wild is None or len(data.y) > WARM_RUNS:
            return
        latest = self.point
        best = latest.density
        is_wild = np.zeros(len(data.y), dtype=bool)
        for _ in range(REWEIGHTINGS):
            means, variances = latest.gp.leave_one_out()
            scores = np.abs(data.y - means) / np.sqrt(variances)
            scale = np.median(scores[data.exact]) / special.ndtri(0.75)
            standing_out = data.may_be_wild & (scores > STANDING_OUT * scale)
            if standing_out.sum() < 2 or (standing_out == is_wild).all():
                return
            is_wild = standing_out
            inflation = np.where(is_wild, USUAL_INFLATION, 1.0)
            posterior = replace(self.posterior, data=replace(data, inflation=inflation))
            latest = posterior.mode(check, latest.log_parameters)
            runs = data.set_aside + len(data.y)
            prior = log_prior(data.set_aside + int(is_wild.sum()), runs)
            if (density := latest.density + prior - log_prior(data.set_aside, runs)) > best:
                best = density
                self.point = latest
                self.posterior = posterior

    def move_parameters(self, sweep: int) -> None:
        """The strides adapt, ever less."""
        jumps = self.rng.normal(size=len(self.strides))
        for block in self.blocks:
            log_parameters = self.point.log_parameters.copy()
            log_parameters[block] += self.strides[block] * jumps[block]
            is_taken = self._tries(self.posterior, log_parameters, -self.rng.exponential())
            self.strides[block] *= math.exp((is_taken - TAKEN) / (1 + sweep / 5))


def draws_of(
    laplace: LaplaceFit, share: float, rng: np.random.Generator, watcher: Watcher
) -> list[ExactGP]:
    """One from every second sweep, after the first few. It takes this `share` of the work."""
    data = laplace.hyper_posterior.data
    steps = share * WORK / _cost(data)
    size = len(laplace.curvature)
    sweeps = max(int(min(share * SWEEPS, steps / (size + MOST_SWITCHES / 2))), FEWEST_SWEEPS)
    each = max(int(steps / sweeps), 1)
    walk = _Walk(laplace, each, rng)
    walk.start_from_robust_fit(watcher.check)
    walk.switch_factors(rng.permutation(data.s)[: max(int(steps), FEWEST_TRIED)])
    draws = []
    for sweep in watcher.each(range(sweeps)):
        walk.move_parameters(sweep)
        if sweep % 2:
            walk.switch_factors(rng.permutation(data.s)[: min(MOST_SWITCHES, each)])
            walk.switch_runs(each)
        elif sweep >= BURN_IN * sweeps:
            draws.append(walk.point.gp)
    return draws
