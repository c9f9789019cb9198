"""One kernel's parameters: their most probable values, their evidence, and draws from them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ...core.array_types import Floats
from ...core.progress import Watcher
from .exact_gp import Covariance, Process
from .expectation_propagation import fit_censored
from .kernels import Kernel, Quadratic
from .training_data import Data

SHIFT = (-4.0, 3.0)  # the centre and spread of the log ratio of the variance between blocks
REACH = 5.0  # prior standard deviations that a search may go
SWEEPS, BURN_IN = 56, 8
METROPOLIS_WORK = 2e7  # n² times the evaluations; beyond it, Laplace's approximation
FEW_DRAWS = 4  # from that approximation, where each takes long
WARM_RUNS = 250  # a search among many more runs starts from the mode for this many


class Point(NamedTuple):
    density: float  # its logarithm, up to a constant
    process: Process

    @property
    def logs(self) -> Floats:
        return self.process.covariance.logs


@dataclass(frozen=True, eq=False)
class Family:
    """A kernel with all the values that its parameters might have, given these data."""

    data: Data
    kernel: type[Kernel]

    @cached_property
    def prior(self) -> Floats:
        """The centres and the spreads of independent normal laws."""
        laws = self.kernel.prior(self.data.s)
        if self.data.blocks is not None:
            laws.append(SHIFT)
        if self.data.noisy:
            laws.append(self.kernel.noise_prior)
        return np.array(laws).T

    def at(self, logs: Floats) -> Point | None:
        """None where the runs' covariances do not factorise."""
        covariance = Covariance.of(self.data, self.kernel, logs)
        try:
            if self.data.sides is None:
                process = Process.fit(self.data, covariance)
                likelihood = process.log_likelihood
            else:
                process, likelihood = fit_censored(self.data, covariance)
        except np.linalg.LinAlgError:
            return None
        scaled = (logs - self.prior[0]) / self.prior[1]
        return Point(likelihood - float(scaled @ scaled) / 2, process)

    def _scan(self, start: Floats | None) -> Point:
        """From a start that fits very badly, the first step lands on the plateau of pure noise."""
        centres, places = self.prior[0], np.arange(len(self.prior[0]))
        if start is not None and (point := self.at(start)):
            return point
        if issubclass(self.kernel, Quadratic):  # more remainder and noise
            rougher, steps = 3.0 * (places >= len(self.kernel.prior(1)) - 1), [0, 1, -1]
        else:  # shorter length scales
            rougher, steps = -1.0 * (places < self.data.s), [-1, 0, 1, 2]
        for tried in (steps, [6], [30]):
            if points := [point for step in tried if (point := self.at(centres + step * rougher))]:
                return max(points, key=lambda point: point.density)
        raise np.linalg.LinAlgError

    def mode(self, check: Callable[[], None], start: Floats | None = None) -> Point:
        """The most probable parameters. A `start` must be near them."""
        (centres, spreads), n = self.prior, len(self.data.y)
        if start is None and n > 1.5 * WARM_RUNS:
            order = np.random.default_rng(0).permutation(n)
            some = np.union1d(order[:WARM_RUNS], order[self.data.exact[order]][:5])
            start = Family(self.data.only(some), self.kernel).mode(check).logs
        best = self._scan(start)

        def objective(scaled: Floats) -> tuple[float, Floats]:
            nonlocal best
            check()
            if (point := self.at(centres + spreads * scaled)) is None:
                return (1e3 - best.density) / n, scaled / n  # finite, so that it can back off
            best = max(best, point, key=lambda found: found.density)
            return -point.density / n, (scaled - spreads * point.process.gradient()) / n

        starts = [best.logs]
        if self.data.noisy and start is None and (best.logs != centres).any():
            starts.append(centres)  # a smooth and noisy mode may lie beside a rough one
        for logs in starts:
            minimize(
                objective,
                (logs - centres) / spreads,
                jac=True,
                method="L-BFGS-B",
                bounds=[(-REACH, REACH)] * len(logs),
                options={
                    "maxfun": 60 if n <= 2 * WARM_RUNS else 22,
                    "ftol": 0.01 / n,
                    "gtol": 0.05 / n,
                },
            )
        return best

    def _curvature(self, mode: Point) -> Floats:
        values, vectors = np.linalg.eigh(mode.process.information())
        fitted = (vectors * np.maximum(values, 0)) @ vectors.T
        return np.asarray(fitted + np.diag(self.prior[1] ** -2.0))

    def peak(self, check: Callable[[], None]) -> "Peak":
        mode = self.mode(check)
        return Peak(self, mode, self._curvature(mode))


class Peak(NamedTuple):
    """A family's mode, and how sharply its density falls from there."""

    family: Family
    mode: Point
    curvature: Floats

    @property
    def evidence(self) -> float:
        """The log density of the results under this kernel, by Laplace's approximation."""
        width = np.linalg.slogdet(self.curvature)[1] / 2 + np.log(self.family.prior[1]).sum()
        return float(self.mode.density - width)

    def draws(self, rng: np.random.Generator, watcher: Watcher, sweeps: int) -> list[Process]:
        data = self.family.data
        work = len(data.y) ** 2 * SWEEPS * len(self.mode.logs)
        if work <= METROPOLIS_WORK and data.sides is None:
            return self._walk(rng, watcher, sweeps)
        return self._scatter(rng, watcher, FEW_DRAWS if work > METROPOLIS_WORK else sweeps // 4)

    def _walk(self, rng: np.random.Generator, watcher: Watcher, sweeps: int) -> list[Process]:
        """By Metropolis's method: a draw from every second sweep, after the first few."""
        point, strides, draws = self.mode, 2.4 / np.sqrt(self.curvature.diagonal()), []
        for sweep in watcher.each(range(sweeps)):
            jumps, chances = rng.normal(size=len(strides)), rng.exponential(size=len(strides))
            for k in range(len(strides)):
                logs = point.logs.copy()
                logs[k] += strides[k] * jumps[k]
                trial = self.family.at(logs)
                taken = trial is not None and trial.density > point.density - chances[k]
                if taken and trial:
                    point = trial
                strides[k] *= np.exp((taken - 0.44) / (1 + sweep / 5))
            if sweep >= BURN_IN and sweep % 2:
                draws.append(point.process)
        return draws

    def _scatter(self, rng: np.random.Generator, watcher: Watcher, count: int) -> list[Process]:
        """Opposite pairs from the normal law at the mode, each drawn in until it is probable."""
        mode, size = self.mode, len(self.mode.logs)
        lower = np.linalg.cholesky(self.curvature)
        jumps = np.linalg.solve(lower.T, rng.normal(size=(size, count // 2))).T
        draws = []
        for jump in watcher.each([*jumps, *-jumps]):
            trials = (self.family.at(mode.logs + share * jump) for share in (1, 0.5, 0.25))
            fitting = (t for t in trials if t and t.density > mode.density - size - 4)
            draws.append(next(fitting, mode).process)
        return draws
