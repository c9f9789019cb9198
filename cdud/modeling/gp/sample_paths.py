"""Posterior sample paths: drawn jointly at a few anchors, and conditioned on those elsewhere."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import lapack

from ...core.array_types import Floats
from .exact_gp import Covariance, ExactGP
from .kernels import Covariances
from .likelihoods.noise import JITTER
from .linalg import solve_lower
from .model_average import ModelAverage

SLIGHT = 1e-6  # of the largest variance: anchors may be nearly the same place


@dataclass(frozen=True, eq=False)
class AnchoredGP:
    """One process, ready to be conditioned on its values at the anchors.

    A pivoted Cholesky factor finds the *pivots*: the anchors that decide all the others.
    """

    gp: ExactGP
    pivots: Floats  # their coordinates
    known: Floats  # as `ExactGP.explained` gives them for the pivots
    by_trend: Floats
    lower: Floats  # the factor of what is still open about the pivots
    means: Floats  # at all the anchors
    root: Floats  # (anchors, pivots): the factor there

    @classmethod
    def of(cls, gp: ExactGP, anchors: Floats) -> "AnchoredGP":
        n = len(gp.y)
        near = _kernel_with(gp, anchors).cross(anchors)
        means, known, by_trend = gp.explained(near[:, :n])
        open_ = near[:, n:] - known.T @ known + np.outer(by_trend, by_trend)
        open_[0, 0] = max(open_[0, 0], 2 * JITTER)  # so that there is a pivot
        least = max(SLIGHT * open_.diagonal().max(), JITTER)
        factor, order, rank, _ = lapack.dpstrf(open_, tol=least, lower=1)
        factor = np.tril(factor[:, :rank])
        chosen = order[:rank] - 1
        root = factor[np.argsort(order)]
        return cls(
            gp, anchors[chosen], known[:, chosen], by_trend[chosen], factor[:rank], means, root
        )

    @cached_property
    def _kernel(self) -> Covariances:
        return _kernel_with(self.gp, self.pivots)

    def at_anchors(self, shocks: Floats) -> tuple[Floats, Floats]:
        """Each column of `shocks`, (anchors, paths), is standard normal and decides one path.

        Gives the means, and each path's distance from them, (anchors, paths).
        """
        return self.means, self.gp.variance**0.5 * self.root @ shocks[: len(self.pivots)]

    def at(self, z: Floats, shocks: Floats) -> tuple[Floats, Floats, Floats]:
        """The same elsewhere; and the variance that the anchors leave open there."""
        near = self._kernel.cross(z)
        n = len(self.gp.y)
        mean, known, by_trend = self.gp.explained(near[:, :n])
        shared = near[:, n:].T - self.known.T @ known + np.outer(self.by_trend, by_trend)
        pulls = solve_lower(self.lower, shared)
        open_ = self._kernel.variances(z) - np.einsum("ij,ij->j", known, known) + by_trend**2
        left = np.maximum(open_ - np.einsum("ij,ij->j", pulls, pulls), 0)
        variance = self.gp.variance
        return mean, variance**0.5 * pulls.T @ shocks[: len(self.pivots)], variance * left


def _kernel_with(gp: ExactGP, z: Floats) -> Covariances:
    """Its kernel among the runs and then these points."""
    wider = replace(gp.data, points=gp.data.points.with_imagined(z))
    return Covariance.of(wider, *gp.covariance[:2]).kernel


def stratified(count: int, rng: np.random.Generator) -> Floats:
    """Uniform on 0 to 1, with one value in each of `count` equal strata."""
    return rng.permutation((np.arange(count) + 0.5) / count)


@dataclass(frozen=True, eq=False)
class SamplePaths:
    """Standardised responses that the results allow, as widely scattered as the model's bands."""

    posterior: ModelAverage
    anchored: list[AnchoredGP]  # one for each of its draws
    shocks: Floats  # (anchors + 1, paths) standard normal; the last row is for a further run
    curves: list[Floats]  # for each factor that was run at only a few values

    @classmethod
    def of(
        cls, posterior: ModelAverage, anchors: Floats, count: int, rng: np.random.Generator
    ) -> "SamplePaths":
        orientation = posterior.draws[0].data.orientation
        normals = np.tile(special.ndtri(stratified(count, rng)), (len(anchors) + 1, 1))
        shocks = orientation * rng.permuted(normals, axis=1)
        anchored = [AnchoredGP.of(draw, anchors) for draw in posterior.draws]
        curves = [orientation * extra.curves(count, rng) for extra in posterior.calibration.grids]
        return cls(posterior, anchored, shocks, curves)

    def between_grid_values(self, z: Floats) -> Floats:
        """What to add to `at` for settings that are chosen, and not averaged over."""
        total = np.zeros((len(z), self.shocks.shape[1]))
        for extra, curves in zip(self.posterior.calibration.grids, self.curves, strict=True):
            total += extra.along(curves, z)
        return total

    def _each(self) -> Iterator[tuple[AnchoredGP, Floats]]:
        """Each draw, with its share of the shocks."""
        ends = np.round(self.posterior.weights.cumsum() * self.shocks.shape[1]).astype(int)
        return zip(self.anchored, np.hsplit(self.shocks, ends[:-1]), strict=True)

    def _widened(self, mean: Floats, deviations: Floats) -> Floats:
        return mean[:, None] + self.posterior.calibration.widening(mean)[:, None] * deviations

    def at_anchors(self) -> Floats:
        """Of shape (anchors, paths)."""
        return np.hstack([self._widened(*gp.at_anchors(shocks)) for gp, shocks in self._each()])

    def at(self, z: Floats, *, singly: bool = False) -> Floats:
        """Of shape (m, paths).

        With `singly`, each point also gets the variance that the anchors leave open. It is then
        right jointly with the anchors, but not with the other points.
        """
        parts = []
        for gp, shocks in self._each():
            mean, deviations, left = gp.at(z, shocks)
            if singly:
                deviations += np.sqrt(left)[:, None] * shocks[-1]
            parts.append(self._widened(mean, deviations))
        return np.hstack(parts)
