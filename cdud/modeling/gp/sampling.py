"""Draws from the posterior of one kernel's hyperparameters, and of which factors are inert.

Each factor has a prior chance of no effect at all (a spike-and-slab prior). Without it, no number
of runs could show that a factor does nothing: the doubt about its effect would only shrink.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...core.progress import Watcher
from .exact_gp import ExactGP
from .hyperparameters import HyperPoint, HyperPosterior, LaplaceFit
from .kernels import QuadraticKernel

SWEEPS = 48
BURN_IN = 8
METROPOLIS_WORK = 1.7e7  # n² times the evaluations; beyond it, Laplace's approximation
FEW_DRAWS = 4  # from that approximation, where each takes long
INERT_LOG_ODDS = -1.0  # of a given factor, before any result
PLAINLY_ACTIVE = 6.0  # a factor is not tried as inert if that costs so much log density at the mode
MOST_SWITCHES = 3  # of factors between active and inert, tried before each draw


class _Walk:
    """Metropolis's method, for one parameter or factor at a time."""

    def __init__(self, laplace: LaplaceFit, rng: np.random.Generator) -> None:
        self.whole = laplace.hyper_posterior
        self.point = laplace.mode
        self.strides = 2.4 / np.sqrt(laplace.curvature.diagonal())
        self.rng = rng
        self.without = lru_cache(maxsize=8)(self._without)
        self.doubtful = [k for k in range(self.whole.data.s) if self._may_be_inert(k)]

    def _without(self, inert: frozenset[int]) -> HyperPosterior:
        return replace(self.whole, data=replace(self.whole.data, inert=inert))

    @property
    def inert(self) -> frozenset[int]:
        return self.point.gp.data.inert

    def _switched(self, k: int) -> HyperPoint | None:
        inert = self.inert ^ {k}
        if len(inert) == self.whole.data.s:
            return None
        return self.without(inert).at(self.point.log_parameters)

    def _may_be_inert(self, k: int) -> bool:
        trial = self._switched(k)
        return trial is not None and trial.density > self.point.density - PLAINLY_ACTIVE

    def _accepts(self, trial: HyperPoint | None) -> bool:
        if trial is None:
            return False
        more_inert = len(trial.gp.data.inert) - len(self.inert)
        gain = trial.density - self.point.density + INERT_LOG_ODDS * more_inert
        is_taken = bool(gain > -self.rng.exponential())
        if is_taken:
            self.point = trial
        return is_taken

    def switch_factors(self, most: int | None) -> None:
        for k in self.rng.permutation(self.doubtful)[:most].tolist():
            self._accepts(self._switched(k))

    def sweep(self, number: int) -> None:
        """The strides adapt, ever less, until 44% of the steps are taken."""
        posterior = self.without(self.inert)
        has_lengths = not issubclass(posterior.kernel, QuadraticKernel)
        for k, jump in enumerate(self.rng.normal(size=len(self.strides))):
            if has_lengths and k in self.inert:  # its length scale does nothing now
                continue
            log_parameters = self.point.log_parameters.copy()
            log_parameters[k] += self.strides[k] * jump
            is_taken = self._accepts(posterior.at(log_parameters))
            self.strides[k] *= np.exp((is_taken - 0.44) / (1 + number / 5))


def _walked(
    laplace: LaplaceFit, rng: np.random.Generator, watcher: Watcher, sweeps: int
) -> list[ExactGP]:
    """A draw from every second sweep, after the first few."""
    walk = _Walk(laplace, rng)
    walk.switch_factors(None)
    draws = []
    for number in watcher.each(range(sweeps)):
        if number % 2:
            walk.switch_factors(MOST_SWITCHES)
        walk.sweep(number)
        if number >= BURN_IN and number % 2:
            draws.append(walk.point.gp)
    return draws


def _scattered(
    laplace: LaplaceFit, rng: np.random.Generator, watcher: Watcher, count: int
) -> list[ExactGP]:
    """Opposite pairs from the normal law at the mode, each drawn in until it is probable."""
    mode = laplace.mode
    size = len(mode.log_parameters)
    lower = np.linalg.cholesky(laplace.curvature)
    jumps = np.linalg.solve(lower.T, rng.normal(size=(size, count // 2))).T
    draws = []
    for jump in watcher.each([*jumps, *-jumps]):
        trials = (
            laplace.hyper_posterior.at(mode.log_parameters + share * jump)
            for share in (1, 0.5, 0.25)
        )
        fitting = (t for t in trials if t and t.density > mode.density - size - 4)
        draws.append(next(fitting, mode).gp)
    return draws


def draws_of(
    laplace: LaplaceFit, rng: np.random.Generator, watcher: Watcher, sweeps: int
) -> list[ExactGP]:
    data = laplace.hyper_posterior.data
    work = len(data.y) ** 2 * SWEEPS * len(laplace.mode.log_parameters)
    if work <= METROPOLIS_WORK and data.sides is None:
        return _walked(laplace, rng, watcher, sweeps)
    return _scattered(laplace, rng, watcher, FEW_DRAWS if work > METROPOLIS_WORK else sweeps // 4)
