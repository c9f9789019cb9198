"""The posterior of one kernel's hyperparameters: its mode, and Laplace's evidence."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ....core.array_types import Floats
from ..conditioning import conditioned
from ..exact_gp import Covariance, ExactGP
from ..kernels import Kernel, Law, QuadraticKernel
from ..likelihoods.expectation_propagation import Sites
from ..likelihoods.noise import noise_priors
from ..training_data import TrainingData

REACH = 5.0  # prior standard deviations that a search may go
WARM_RUNS = 250  # a search among many more runs starts from the mode for this many
PROBIT_RUNS = 120  # a classifier takes its mode from so many, as each step is slow


class HyperPoint(NamedTuple):
    density: float  # its logarithm, up to a constant
    gp: ExactGP
    sites: Sites | None

    @property
    def log_parameters(self) -> Floats:
        return self.gp.covariance.log_parameters


@dataclass(frozen=True, eq=False)
class HyperPosterior:
    """A kernel with all the values that its parameters might have, given these data."""

    data: TrainingData
    kernel: type[Kernel]

    @cached_property
    def prior(self) -> Floats:
        """The centres and the spreads of independent normal laws."""
        return np.array([*self.kernel.prior(self.data.s), *self._noise_priors.values()]).T

    @property
    def _noise_priors(self) -> dict[str, Law]:
        return noise_priors(self.data, self.kernel.noise_prior)

    def at(self, log_parameters: Floats, near: HyperPoint | None = None) -> HyperPoint | None:
        """None where the runs' covariances do not factorise. A point `near` it saves time."""
        covariance = Covariance.of(self.data, self.kernel, log_parameters)
        try:
            gp, likelihood, sites = conditioned(self.data, covariance, near and near.sites)
        except np.linalg.LinAlgError:
            return None
        scaled = (log_parameters - self.prior[0]) / self.prior[1]
        return HyperPoint(likelihood - float(scaled @ scaled) / 2, gp, sites)

    def _scan(self, start: Floats | None) -> HyperPoint:
        """From a start that fits very badly, the first step lands on the plateau of pure noise."""
        centres = self.prior[0]
        places = np.arange(len(self.prior[0]))
        if start is not None and (point := self.at(start)):
            return point
        if issubclass(self.kernel, QuadraticKernel):  # more remainder and noise
            own = [0.0] * (len(self.kernel.prior(1)) - 1) + [3.0]
            rougher = np.array(own + [3.0 * (name == "noise") for name in self._noise_priors])
            steps = [0, 1, -1]
        else:  # shorter length scales
            rougher = -1.0 * (places < self.data.s)
            steps = [-1, 0, 1, 2]
        for tried in (steps, [6], [30]):
            if points := [point for step in tried if (point := self.at(centres + step * rougher))]:
                return max(points, key=lambda point: point.density)
        raise np.linalg.LinAlgError

    def mode(self, check: Callable[[], None], start: Floats | None = None) -> HyperPoint:
        """The most probable parameters. A `start` must be near them."""
        centres, spreads = self.prior
        n = len(self.data.y)
        enough = PROBIT_RUNS if self.data.binary else WARM_RUNS
        if start is None and n > 1.5 * enough:
            some = self.data.only(self.data.subset(enough))
            start = HyperPosterior(some, self.kernel).mode(check).log_parameters
            if self.data.binary:
                return self._scan(start)
        best = self._scan(start)

        def objective(scaled: Floats) -> tuple[float, Floats]:
            nonlocal best
            check()
            if (point := self.at(centres + spreads * scaled, best)) is None:
                return (1e3 - best.density) / n, scaled / n  # finite, so that it can back off
            best = max(best, point, key=lambda candidate: candidate.density)
            return -point.density / n, (scaled - spreads * point.gp.gradient()) / n

        starts = [best.log_parameters]
        if self.data.noisy and start is None and (best.log_parameters != centres).any():
            starts.append(centres)  # a smooth and noisy mode may lie beside a rough one
        for log_parameters in starts:
            minimize(
                objective,
                (log_parameters - centres) / spreads,
                jac=True,
                method="L-BFGS-B",
                bounds=[(-REACH, REACH)] * len(log_parameters),
                options={
                    "maxfun": 60 if n <= 2 * WARM_RUNS else 22,
                    "ftol": 0.01 / n,
                    "gtol": 0.05 / n,
                },
            )
        return best

    def _curvature(self, mode: HyperPoint) -> Floats:
        values, vectors = np.linalg.eigh(mode.gp.information())
        fitted = (vectors * np.maximum(values, 0)) @ vectors.T
        return np.asarray(fitted + np.diag(self.prior[1] ** -2.0))

    def laplace(self, check: Callable[[], None], start: Floats | None = None) -> "LaplaceFit":
        mode = self.mode(check, start)
        return LaplaceFit(self, mode, self._curvature(mode))


class LaplaceFit(NamedTuple):
    """The mode, and how sharply the density falls from there."""

    hyper_posterior: HyperPosterior
    mode: HyperPoint
    curvature: Floats

    @property
    def evidence(self) -> float:
        """The log density of the results under this kernel, by Laplace's approximation."""
        width = (
            np.linalg.slogdet(self.curvature)[1] / 2 + np.log(self.hyper_posterior.prior[1]).sum()
        )
        return float(self.mode.density - width)
