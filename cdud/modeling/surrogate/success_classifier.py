"""Where runs fail: a probit Gaussian process classifier, beside stray failures anywhere."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from ...core.array_types import Flags, Floats
from ...core.progress import UNWATCHED, Watcher
from ...experiment.record import Experiment
from ..gp.expectation_propagation import KNOWN, fit_sites
from ..gp.kernels import MaternKernel
from ..gp.linalg import one_blas_thread
from .input_encoding import InputEncoding

LIKELY_FAILURE = 0.5  # pictures shade where the chance of success is below this
STRAY = 0.03  # the chance that a run fails by accident, wherever it is
MOST_STRAYS = 3  # beside an edge
ONLY_STRAYS = 0.4  # the prior chance that no part of the region is to blame
OFFSET = 1.0  # the variance of the function's level, beside 1 for its shape
USUALLY_WORKS = 0.7  # its mean: most of a region that someone chose can be run
BLUR = 1e-3  # the variance that softens its edge
LEADING = 4  # factors of which each pair is tried as the cause
MOST_RUNS = 200  # those nearest to runs of the other kind are kept
LEAST_WEIGHT = 0.01
WARIEST = 0.02  # the least chance that one explanation can hold against the others


class BoundaryKernel(NamedTuple):
    """A kind of edge: a plane, bent by a smooth function of this length scale and share."""

    length: float
    bent: float
    columns: Flags  # the coordinates that it depends on

    def between(self, a: Floats, b: Floats) -> Floats:
        a = a[:, self.columns] - 0.5
        b = b[:, self.columns] - 0.5
        smooth = MaternKernel.value(cdist(a, b, "sqeuclidean") / self.length**2 / a.shape[1])
        return np.asarray(OFFSET + (1 - self.bent) * 12 / a.shape[1] * a @ b.T + self.bent * smooth)

    def variances(self, z: Floats) -> Floats:
        plane = 12 * ((z[:, self.columns] - 0.5) ** 2).mean(axis=1)
        return np.asarray(OFFSET + (1 - self.bent) * plane + self.bent + BLUR)


BENDS = [(0.7, 0.03), (0.5, 0.6), (0.2, 0.9)]  # from nearly a plane to islands


class Boundary(NamedTuple):
    kernel: BoundaryKernel
    z: Floats
    weights: Floats
    inverse: Floats
    evidence: float

    @classmethod
    def fits(cls, kernel: BoundaryKernel, z: Floats, failed: Flags) -> list["Boundary"]:
        """One that explains every failure; and others that take the least likely for strays."""
        shares = kernel.between(z, z) + BLUR * np.eye(len(z))
        kept = np.arange(len(z))
        boundaries = []
        accidents = (~failed).sum() * np.log1p(-STRAY)
        for _ in range(1 + MOST_STRAYS):
            means = np.full(len(kept), USUALLY_WORKS)
            own = shares[np.ix_(kept, kept)]
            sides = np.where(failed[kept], -1.0, 1.0)
            sites = fit_sites(means, own, np.zeros(len(kept)), sides, KNOWN, KNOWN)
            inverse = np.linalg.inv(own + np.diag(sites.variances)).astype(float)
            evidence = float(np.nan_to_num(sites.log_evidence, nan=-1e9) + accidents)
            boundaries.append(
                cls(kernel, z[kept], inverse @ (sites.means - means), inverse, evidence)
            )
            margins = np.where(failed[kept], sites.margins, np.inf)
            if special.ndtr(margins.min()) > 3 * STRAY or failed[kept].sum() < 2:
                break
            kept = np.delete(kept, margins.argmin())
            accidents = accidents + np.log(STRAY)
        return boundaries

    def chance(self, z: Floats) -> Floats:
        near = self.kernel.between(z, self.z)
        variances = self.kernel.variances(z) - ((near @ self.inverse) * near).sum(axis=1)
        scores = (USUALLY_WORKS + near @ self.weights) / np.sqrt(np.maximum(variances, BLUR))
        return np.asarray((1 - STRAY) * special.ndtr(scores))


def _boundaries(z: Floats, owners: np.ndarray, failed: Flags, watcher: Watcher) -> list[Boundary]:
    """Each with its prior in its evidence. All factors may be to blame, or one, or two."""
    s = int(owners[-1]) + 1

    def fitted(
        factors: Sequence[int], bends: list[tuple[float, float]], prior: float
    ) -> list[Boundary]:
        watcher.check()
        kernels = [BoundaryKernel(*bend, np.isin(owners, factors)) for bend in bends]
        boundaries = [
            boundary for kernel in kernels for boundary in Boundary.fits(kernel, z, failed)
        ]
        share = np.log((1 - ONLY_STRAYS) * prior / len(bends))
        return [boundary._replace(evidence=boundary.evidence + share) for boundary in boundaries]

    kinds = min(s, 3)
    boundaries = list[Boundary]()
    if s > 1:
        singles = [fitted([k], BENDS[:2], 1 / kinds / s) for k in range(s)]
        boundaries += [boundary for own in singles for boundary in own]
    if s > 2:
        leading = np.argsort([-max(boundary.evidence for boundary in own) for own in singles])[
            :LEADING
        ]
        for pair in combinations(leading.tolist(), 2):
            boundaries += fitted(pair, BENDS[:2], 1 / kinds / math.comb(s, 2))
    return boundaries + fitted(range(s), BENDS, 1 / kinds)


@dataclass(frozen=True, eq=False)
class SuccessClassifier:
    """The chance that a run gives a result."""

    encoding: InputEncoding
    boundaries: list[Boundary]
    weights: Floats  # of the edges; what they leave is for strays alone
    rate: float  # of success, if it is the same everywhere

    @classmethod
    @one_blas_thread()
    def fit(
        cls, experiment: Experiment, names: list[str], watcher: Watcher = UNWATCHED
    ) -> "SuccessClassifier | None":
        """For these responses. None if no run has failed."""
        encoding = InputEncoding.of(experiment)
        z = encoding.at(encoding.values_in(experiment.rows.settings))
        failed = experiment.rows.failed(names)
        worked = experiment.rows.worked(names)
        known = (failed | worked) & encoding.can_place(experiment.rows.settings)
        z = z[known]
        failed = failed[known]
        if not failed.any():
            return None
        if len(z) > MOST_RUNS:
            gaps = np.where(failed[:, None] != failed, cdist(z, z), np.inf).min(axis=1)
            telling = np.union1d(
                np.argsort(gaps)[: MOST_RUNS // 2], np.arange(len(z))[:: len(z) // 100]
            )
            z = z[telling]
            failed = failed[telling]
        boundaries = _boundaries(z, encoding.owners, failed, watcher)
        # With strays alone, their rate has a beta prior that expects one run in ten to fail.
        bad = 1 + failed.sum()
        good = 9 + (~failed).sum()
        by_strays = special.betaln(bad, good) - special.betaln(1, 9) + np.log(ONLY_STRAYS)
        evidence = np.array([*(boundary.evidence for boundary in boundaries), by_strays])
        weights = special.softmax(evidence)
        weights = np.where(weights >= min(LEAST_WEIGHT, weights.max()), weights, 0)
        kept = np.flatnonzero(weights[:-1])
        return cls(
            encoding,
            [boundaries[k] for k in kept],
            weights[kept] / weights.sum(),
            good / (bad + good),
        )

    def _chances(self, values: Floats) -> tuple[Floats, Floats]:
        """The weight of each explanation, and the chances by it, (explanations, m)."""
        z = self.encoding.at(values)
        chances = [
            np.full(len(z), self.rate),
            *(boundary.chance(z) for boundary in self.boundaries),
        ]
        return np.append(1 - self.weights.sum(), self.weights), np.array(chances)

    def chance(self, values: Floats) -> Floats:
        """At runs in real units, (m, s)."""
        weights, chances = self._chances(values)
        return np.asarray(weights @ chances)

    def wary_chance(self, values: Floats) -> Floats:
        """Lower where the explanations disagree, since a search seeks out the most hopeful one."""
        weights, chances = self._chances(values)
        return np.asarray(np.exp(weights @ np.log(np.maximum(chances, WARIEST))))
