"""Responses that the results allow: drawn at a few anchors, and carried on from there."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.array_types import Floats
from .exact_gp import Covariance, ExactGP
from .kernels import Kernel

SLIGHT = 1e-6  # of the largest variance: anchors may be nearly the same place


def _whitening(matrix: Floats) -> Floats:
    """Turns what has this covariance into independent normals, or 0 where rounding hides it."""
    values, vectors = np.linalg.eigh(matrix)
    clear = values > max(SLIGHT * values[-1], -3 * values[0], 1e-13)
    return np.asarray(np.where(clear, vectors / np.sqrt(np.where(clear, values, 1)), 0).T)


@dataclass(frozen=True, eq=False)
class SamplePaths:
    gp: ExactGP
    kernel: Kernel  # among the runs and then the anchors
    known: Floats  # as `ExactGP.explained` gives them for the anchors
    by_trend: Floats
    whitening: Floats  # of what is still open about the anchors

    @classmethod
    def of(cls, gp: ExactGP, anchors: Floats) -> "SamplePaths":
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
