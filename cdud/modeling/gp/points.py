"""The places of the runs, with what kernels need of them worked out once."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial.distance import cdist, pdist

from ...core.array_types import Floats, Ints

MOST_GRID_VALUES = 8


@dataclass(frozen=True, eq=False)
class Points:
    z: Floats  # (n, f) coordinates; a category has one for each label
    owners: Ints  # (f,) the factor of each coordinate, in rising order
    first: "Points | None" = None  # the runs themselves, if these are moved or only imagined
    parts: tuple[int, ...] = ()  # the coordinates that are parts of a mixture

    def with_imagined(self, z: Floats) -> "Points":
        return Points(np.vstack([self.z, z]), self.owners, self.first or self, self.parts)

    def centring(self, z: Floats, factors: Collection[int]) -> Floats:
        """These coordinates, with those factors in the middle of their ranges or labels."""
        z = z.copy()
        for k in factors:
            own = self.columns[k]
            labels = own.stop - own.start
            z[:, own] = 0.5 if labels == 1 else 1 / (labels * 2**0.5)
        return z

    @lru_cache(maxsize=32)  # noqa: B019  # a walk comes back to the same few inert factors
    def centred(self, factors: frozenset[int]) -> "Points":
        return Points(self.centring(self.z, factors), self.owners, self.first or self, self.parts)

    @property
    def s(self) -> int:
        return int(self.owners[-1]) + 1

    @cached_property
    def columns(self) -> list[slice]:
        """The coordinates of each factor."""
        ends = np.cumsum(np.bincount(self.owners)).tolist()
        return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]

    @cached_property
    def numeric(self) -> np.ndarray:
        """Which coordinates are a factor's only one."""
        return np.asarray(np.bincount(self.owners)[self.owners] == 1)

    @cached_property
    def grid_values(self) -> dict[int, Floats]:
        """The values of each numeric coordinate that takes only a few."""
        distinct = {k: np.unique(self.z[:, k]) for k in np.flatnonzero(self.numeric).tolist()}
        most = min(len(self.z) / 2, MOST_GRID_VALUES)
        return {k: values for k, values in distinct.items() if 1 < len(values) <= most}

    @cached_property
    def spacings(self) -> Floats:
        """For each factor, the mean gap between those values; 0 if it is on no grid."""
        if self.first:
            return self.first.spacings
        spacings = np.zeros(self.s)
        for k, values in self.grid_values.items():
            spacings[self.owners[k]] = np.diff(values).mean()
        return spacings

    @cached_property
    def squared_gaps(self) -> Floats:
        """Of shape (s, pairs of runs)."""
        return np.array([pdist(self.z[:, own], "sqeuclidean") for own in self.columns])

    def squared_gaps_towards(self, z: Floats, own: slice) -> Floats:
        """Of shape (m, n), in one factor's coordinates."""
        if own.stop - own.start > 1:
            return np.asarray(cdist(z[:, own], self.z[:, own], "sqeuclidean"))
        gaps = z[:, own] - self.z[:, own.start].copy()
        return np.square(gaps, out=gaps)

    @cached_property
    def _coding(self) -> tuple[Floats, Floats]:
        """The centre and the scale of each coordinate."""
        labels = np.maximum(np.bincount(self.owners)[self.owners], 2)
        centres = np.where(self.numeric, 0.5, 1 / (labels * 2**0.5))
        return centres, np.where(self.numeric, 12**0.5, np.sqrt(2 / (1 - 1 / labels)))

    def _coded(self, z: Floats) -> Floats:
        """Each factor with mean 0 and variance 1 over its range, or over its labels."""
        centres, scales = self._coding
        return (z - centres) * scales

    @cached_property
    def _u(self) -> Floats:
        return self._coded(self.z)

    @cached_property
    def _term_counts(self) -> Floats:
        return np.maximum([self.s, self.numeric.sum(), self.s * (self.s - 1) / 2], 1.0)

    def trend_towards(self, z: Floats, variances: Floats) -> Floats:
        """Of shape (m, n): the covariances with the runs, of a quadratic with random coefficients.

        Its groups of terms have these `variances`: straight lines, squares, and products of two
        factors. Products are all that the square of the lines holds, but for a factor by itself.
        """
        of_lines, of_squares, of_pairs = variances / self._term_counts
        u = self._coded(z)
        v = self._u
        lines = u @ v.T
        total = lines * (of_pairs / 2)
        total += of_lines
        total *= lines
        ours = v[:, self.numeric] ** 2
        theirs = u[:, self.numeric] ** 2
        legendre = 1.25 * of_squares * (ours - 1)  # his second polynomial has variance 1
        total += theirs @ (legendre - of_pairs / 2 * ours).T
        total -= legendre.sum(axis=1)
        for own in self.columns:
            if own.stop - own.start > 1:
                total -= of_pairs / 2 * (u[:, own] @ v[:, own].T) ** 2
        return np.asarray(total)

    def terms_at(self, z: Floats) -> Floats:
        """Of shape (3, m): the variance of each group there."""
        squared = self._coded(z) ** 2
        by_factor = np.add.reduceat(squared, [own.start for own in self.columns], axis=1)
        lines = by_factor.sum(axis=1)
        squares = 1.25 * (squared[:, self.numeric] - 1) ** 2
        terms = np.array([lines, squares.sum(axis=1), (lines**2 - (by_factor**2).sum(axis=1)) / 2])
        return np.asarray(terms / self._term_counts[:, None])

    @cached_property
    def terms(self) -> Floats:
        """Of shape (3, n, n): each group's covariances among the runs."""
        return np.array([self.trend_towards(self.z, alone) for alone in np.eye(3)])
