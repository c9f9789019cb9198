"""Posterior sample paths: drawn jointly at a few anchors, and conditioned on those elsewhere."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ...core.array_types import Floats
from .exact_gp import Covariance, ExactGP
from .kernels import Covariances
from .model_average import ModelAverage

SLIGHT = 1e-6  # of the largest variance: anchors may be nearly the same place


def _whitening(matrix: Floats) -> Floats:
    """Turns what has this covariance into independent normals, or 0 where rounding hides it."""
    values, vectors = np.linalg.eigh(matrix)
    clear = values > max(SLIGHT * values[-1], -3 * values[0], 1e-13)
    return np.asarray(np.where(clear, vectors / np.sqrt(np.where(clear, values, 1)), 0).T)


@dataclass(frozen=True, eq=False)
class AnchoredGP:
    """One process, ready to be conditioned on its values at the anchors."""

    gp: ExactGP
    kernel: Covariances  # among the runs and then the anchors
    known: Floats  # as `ExactGP.explained` gives them for the anchors
    by_trend: Floats
    whitening: Floats  # of what is still open about the anchors

    @classmethod
    def of(cls, gp: ExactGP, anchors: Floats) -> "AnchoredGP":
        data = gp.data
        n = len(gp.data.y)
        wider = replace(data, points=data.points.with_imagined(anchors))
        kernel = Covariance.of(wider, *gp.covariance[:2]).kernel
        near = kernel.cross(anchors)
        _, known, by_trend = gp.explained(near[:, :n])
        whitening = _whitening(near[:, n:] - known.T @ known + np.outer(by_trend, by_trend))
        return cls(gp, kernel, known, by_trend, whitening)

    def at(self, z: Floats, shocks: Floats) -> tuple[Floats, Floats, Floats]:
        """Each column of `shocks`, (anchors, paths), is standard normal and decides one path.

        Gives the mean at z; each path's distance from it, (m, paths); and the variance left over.
        """
        near = self.kernel.cross(z)
        n = len(self.gp.data.y)
        mean, known, by_trend = self.gp.explained(near[:, :n])
        shared = near[:, n:].T - self.known.T @ known + np.outer(self.by_trend, by_trend)
        pulls = self.whitening @ shared
        open_ = self.kernel.variances(z) - np.einsum("ij,ij->j", known, known) + by_trend**2
        left = np.maximum(open_ - np.einsum("ij,ij->j", pulls, pulls), 0)
        variance = self.gp.variance
        return mean, variance**0.5 * pulls.T @ shocks, variance * left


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
        shocks = special.ndtri([stratified(count, rng) for _ in range(len(anchors) + 1)])
        anchored = [AnchoredGP.of(draw, anchors) for draw in posterior.draws]
        curves = [extra.curves(count, rng) for extra in posterior.grid_variances]
        return cls(posterior, anchored, shocks, curves)

    def between_grid_values(self, z: Floats) -> Floats:
        """What to add to `at` for settings that are chosen, and not averaged over."""
        total = np.zeros((len(z), self.shocks.shape[1]))
        for extra, curves in zip(self.posterior.grid_variances, self.curves, strict=True):
            total += extra.along(curves, z)
        return total

    def at(self, z: Floats, *, singly: bool = False) -> Floats:
        """Of shape (m, paths).

        With `singly`, each point also gets the variance that the anchors leave open. It is then
        right jointly with the anchors, but not with the other points.
        """
        ends = np.round(self.posterior.weights.cumsum() * self.shocks.shape[1]).astype(int)
        parts = []
        for gp, shocks in zip(self.anchored, np.hsplit(self.shocks, ends[:-1]), strict=True):
            mean, deviations, left = gp.at(z, shocks[:-1])
            if singly:
                deviations += np.sqrt(left)[:, None] * shocks[-1]
            parts.append(mean[:, None] + self.posterior.widening(mean)[:, None] * deviations)
        return np.hstack(parts)
