"""What is to be optimised: the columns' grids, the rows that are fixed, and a random start."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..array_types import Flags, Floats, Ints
from ..criteria import Criterion, centred
from .distinct import fill_unused, has_repeats, separate_runs
from .grid import Grid


class ColumnSpec(NamedTuple):
    grid: Grid = Grid()
    balanced: bool = False  # uses its settings equally often, so it moves by swaps only
    nominal: bool = False  # its settings have no order


class Domain(NamedTuple):
    """Where values may go, in a form that kernels take."""

    grids: Floats  # (s, 4) the fields of each column's Grid
    free: Flags  # (s,) columns that a descent may move
    movable: int  # rows from this one on are fixed
    keep_strata: bool
    distinct: bool  # no move may repeat a run


@dataclass(frozen=True)
class Problem:
    criterion: Criterion
    domain: Domain
    u: Floats  # the movable rows, then the fixed ones
    nominal: tuple[int, ...] = ()  # columns whose settings have no order
    frozen: tuple[int, ...] = ()  # columns that annealing leaves as they are
    blocks: Ints | None = None  # of each movable row, if annealing is to spread each block too

    @classmethod
    def at(
        cls,
        u: Floats,
        columns: Sequence[ColumnSpec],
        criterion: Criterion,
        *,
        movable: int | None = None,
        keep_strata: bool = False,
        distinct: bool = True,
    ) -> "Problem":
        grids = np.array([column.grid for column in columns], dtype=np.float64)
        free = np.array([not column.balanced for column in columns])
        # Rows with a continuous value never coincide, and the test is not free.
        distinct = distinct and bool(grids[:, 0].all())
        movable = u.shape[1] if movable is None else movable
        nominal = tuple(k for k, column in enumerate(columns) if column.nominal)
        return cls(criterion, Domain(grids, free, movable, keep_strata, distinct), u, nominal)

    def shuffled(self, rng: np.random.Generator) -> Floats:
        """A random arrangement of each column's values."""
        u, movable = self.u.copy(), self.domain.movable
        u[:, :movable] = rng.permuted(u[:, :movable], axis=1)
        balanced = np.flatnonzero(~self.domain.free)
        if self.domain.distinct and len(balanced) and has_repeats(u, movable):
            if movable == u.shape[1]:
                separate_runs(u, balanced, rng)
            else:
                fill_unused(u, movable, balanced, self.domain.grids[balanced, 0], rng)
        return u


def even_columns(n: int, columns: Sequence[ColumnSpec], fixed: Floats | None = None) -> Floats:
    """n sorted values for each column, as even as its grid and the `fixed` runs (in x) allow.

    Returns u with the fixed runs last.
    """
    fixed = np.empty((0, len(columns))) if fixed is None else fixed
    x = np.empty((n, len(columns)))
    for k, (grid, balanced, _) in enumerate(columns):
        cells = int(grid.size) if balanced else n + len(fixed)
        taken = np.clip(fixed[:, k] * cells, 0, cells - 1).astype(np.int64)
        x[:, k] = (_emptiest(np.bincount(taken, minlength=cells), n) + 0.5) / cells
        if grid.size:
            x[:, k] = grid.position(grid.nearest_index(x[:, k]))
    return centred(np.vstack([x, fixed]))


def _emptiest(counts: Ints, wanted: int) -> Ints:
    """Cells for `wanted` more values: the least used first, and evenly spread among equals."""
    picks = []
    while wanted:
        cells = np.flatnonzero(counts == counts.min())
        if len(cells) > wanted:
            cells = cells[(2 * np.arange(wanted) + 1) * len(cells) // (2 * wanted)]
        counts[cells] += 1
        picks.append(cells)
        wanted -= len(cells)
    return np.sort(np.concatenate(picks))
