"""What a set of columns can explain, and which columns add nothing to the others."""

import numpy as np

from ...core.array_types import Flags, Floats

ALIASED = 1e-8  # of a column's length: what it must have that no other column has


def unit_length(columns: Floats) -> Floats:
    return np.asarray(columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300))


def basis_of(columns: Floats) -> Floats:
    """Orthonormal columns that span the same; fewer, if some are aliased."""
    vectors, sizes, _ = np.linalg.svd(unit_length(columns), full_matrices=False)
    return np.asarray(vectors[:, sizes > ALIASED])


def outside(basis: Floats, columns: Floats) -> Floats:
    """What is left of the columns, once all that lies along the orthonormal basis is taken out."""
    return np.asarray(columns - basis @ (basis.T @ columns))


def grown(basis: Floats, columns: Floats) -> Floats | None:
    """The basis with these columns too; None if one of them adds nothing."""
    if basis.shape[1] + columns.shape[1] > len(basis):
        return None
    rest = outside(basis, outside(basis, unit_length(columns)))  # twice, against rounding
    more, triangle = np.linalg.qr(rest)
    return None if (np.abs(triangle.diagonal()) < ALIASED).any() else np.hstack([basis, more])


def split_squares(columns: Floats, groups: Flags, y: Floats) -> tuple[Floats, Floats]:
    """For each group of the columns: the sum of squares of y along them, and what they leave.

    `groups` has a row for each group. Both sums are NaN where a group's columns are aliased.
    """
    along = np.full(len(groups), np.nan)
    left = np.full(len(groups), np.nan)
    widths = groups.sum(axis=1)
    for width in np.unique(widths[(widths > 0) & (widths <= len(y))]).tolist():
        rows = np.flatnonzero(widths == width)
        places = np.nonzero(groups[rows])[1].reshape(len(rows), width)
        bases, triangles = np.linalg.qr(columns.T[places].transpose(0, 2, 1))
        sizes = y @ bases
        residuals = y - (bases @ sizes[:, :, None])[:, :, 0]
        is_sound = (np.abs(triangles.diagonal(axis1=1, axis2=2)) >= ALIASED).all(axis=1)
        along[rows[is_sound]] = (sizes[is_sound] ** 2).sum(axis=1)
        left[rows[is_sound]] = (residuals[is_sound] ** 2).sum(axis=1)
    return along, left
