"""The shape of a set of runs, whatever their ranges are said to be."""

import numpy as np

from ..core.array_types import Floats
from ..formatting import plain
from .rules.tokens import written_name

BLUR = 0.02  # of the ranges: runs that lie in a plane still speak for what is so near it
CONSTANT_SUM = 0.012  # of the sum: how far rounding, as of thirds, may move it


def reach(runs: Floats, places: Floats) -> Floats:
    """Mahalanobis's distance from the middle of the runs, over that of the outermost run.

    Both arrays have a column for each factor, scaled so that its range is 1.
    """
    offsets = np.vstack([runs, places]) - runs.mean(axis=0)
    spread = np.atleast_2d(np.cov(runs.T)) + BLUR**2 * np.eye(runs.shape[1])
    if len(runs) <= 2 * runs.shape[1]:  # too few to show how the factors go together
        spread = np.diag(spread.diagonal())
    squares = (offsets * np.linalg.solve(spread, offsets.T).T).sum(axis=1)
    return np.sqrt(squares[len(runs) :] / max(squares[: len(runs)].max(), 1))


def constant_sum(values: Floats, candidates: list[int]) -> tuple[list[int], float] | None:
    """Of these columns, the ones that have the same sum in every run; and that sum."""
    free = [k for k in candidates if values[:, k].min() >= 0 and np.ptp(values[:, k]) > 0]
    if not 2 <= len(free) < len(np.unique(values, axis=0)) - 1:
        return None
    columns = values[:, free]
    standardised = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    flattest = np.linalg.svd(standardised, full_matrices=False)[2][-1]
    parts = [k for k, size in zip(free, flattest, strict=True) if abs(size) > 0.05]
    sums = values[:, parts].sum(axis=1)
    spread = values[:, parts].std(axis=0).min()
    if len(parts) < 2 or np.ptp(sums) > min(2 * CONSTANT_SUM * sums.mean(), spread / 5):
        return None
    total = float(np.median(sums))
    rounded = float(f"{total:.2g}")
    return parts, rounded if abs(rounded - total) <= np.ptp(sums) else float(f"{total:.10g}")


def sum_rule(names: list[str], total: float) -> str:
    return f"{' + '.join(map(written_name, names))} = {plain(total)}"
