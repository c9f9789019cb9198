"""What a model's runs never tried, and so cannot speak for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.array_types import Floats
from ..surrogate.response_model import ResponseModel

FAR = 1.5  # times the reach of the outermost run
BLUR = 0.02  # of the ranges: runs that lie in a plane still speak for what is so near it
CONSTANT_SUM = 0.012  # of the sum: how far rounding, as of thirds, may move it


@dataclass(frozen=True, eq=False)
class Coverage:
    """Factors are given by their places."""

    model: ResponseModel

    @cached_property
    def _values(self) -> Floats:
        return self.model.observations.values[:, : len(self.model.factors)]

    @cached_property
    def never_varied(self) -> dict[int, float]:
        """With the one value that each had."""
        places = np.flatnonzero(np.ptp(self._values, axis=0) == 0).tolist()
        return {k: float(self._values[0, k]) for k in places}

    @cached_property
    def untried_levels(self) -> list[tuple[int, float]]:
        """The labels that the rules allow and that no run had. A failed run counts as a try."""
        model = self.model
        rows = model.experiment.rows
        made = model.observations.encoding.values_in(rows.settings[rows.failed([model.name])])
        categories = [k for k, factor in enumerate(model.factors) if factor.is_category]
        allowed = model.survey.spread(1024) if categories else made
        return [
            (k, level)
            for k in categories
            for level in np.setdiff1d(
                allowed[:, k], [*model.given.values[:, k], *made[:, k]]
            ).tolist()
        ]

    @cached_property
    def _numeric(self) -> list[int]:
        return [k for k, factor in enumerate(self.model.factors) if not factor.is_category]

    def reach(self, values: Floats) -> Floats:
        """Mahalanobis's distance from the middle of the runs, over that of the outermost run."""
        if not self._numeric:
            return np.zeros(len(values))
        own = np.isin(self.model.data.points.owners, self._numeric)
        runs = self.model.data.z[:, own]
        offsets = np.vstack([runs, self.model.at(values)[:, own]]) - runs.mean(axis=0)
        spread = np.atleast_2d(np.cov(runs.T)) + BLUR**2 * np.eye(runs.shape[1])
        if len(runs) <= 2 * runs.shape[1]:  # too few to show how the factors go together
            spread = np.diag(spread.diagonal())
        squares = (offsets * np.linalg.solve(spread, offsets.T).T).sum(axis=1)
        return np.sqrt(squares[len(runs) :] / max(squares[: len(runs)].max(), 1))

    @cached_property
    def missed_ranges(self) -> list[int]:
        """The factors whose present range holds none of the runs."""
        lows = self.model.survey.region.lows
        highs = self.model.survey.region.highs
        is_inside = (self._values >= lows) & (self._values <= highs)
        return [k for k in self._numeric if not is_inside[:, k].any()]

    @cached_property
    def hidden_mixture(self) -> tuple[list[int], float] | None:
        """Factors that have the same sum in every run although no rule says so, and that sum."""
        tied = self.model.survey.region.tied
        free = [k for k in self._numeric if k not in self.never_varied and k not in tied]
        free = [k for k in free if self._values[:, k].min() >= 0]
        if not 2 <= len(free) < len(np.unique(self._values, axis=0)) - 1:
            return None
        columns = self._values[:, free]
        sds = columns.std(axis=0)
        direction = np.linalg.svd((columns - columns.mean(axis=0)) / sds, False)[2][-1]
        parts = [k for k, size in zip(free, direction, strict=True) if abs(size) > 0.05]
        sums = self._values[:, parts].sum(axis=1)
        spread = self._values[:, parts].std(axis=0).min()
        if len(parts) < 2 or np.ptp(sums) > min(2 * CONSTANT_SUM * sums.mean(), spread / 5):
            return None
        total = float(np.median(sums))
        rounded = float(f"{total:.2g}")
        return parts, rounded if abs(rounded - total) <= np.ptp(sums) else float(f"{total:.10g}")
