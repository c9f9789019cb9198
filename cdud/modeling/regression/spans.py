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
    widths = groups.sum(axis=1)
    places = np.argsort(~groups, axis=1, kind="stable")[:, : widths.max(initial=0)]
    # The modified Gram-Schmidt process, for all groups at once, with y as each one's last vector.
    vectors = np.empty((len(groups), places.shape[1] + 1, len(y)))
    vectors[:, :-1] = columns.T[places]
    vectors[:, -1] = y
    along = np.zeros(len(groups))
    for k in range(places.shape[1]):
        vector = vectors[:, k, :, None]
        squares = (vector**2).sum(axis=(1, 2))
        squares[widths <= k] = np.inf  # that group has no more columns
        squares[squares < ALIASED**2] = np.nan
        direction = vector / np.sqrt(squares)[:, None, None]
        sizes = vectors[:, k + 1 :] @ direction
        vectors[:, k + 1 :] -= sizes * direction.transpose(0, 2, 1)
        along += sizes[:, -1, 0] ** 2
    return along, (vectors[:, -1] ** 2).sum(axis=1)
