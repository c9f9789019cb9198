"""What a model's runs never tried, and so cannot speak for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.array_types import Floats
from ...space import cloud
from ..surrogate.response_model import ResponseModel

FAR = 1.5  # times the reach of the outermost run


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
        """How far these settings lie from the middle of the runs; the outermost run's is 1."""
        if not self._numeric:
            return np.zeros(len(values))
        encoding = self.model.observations.encoding
        own = np.isin(encoding.order[encoding.owners], self._numeric)
        return cloud.reach(self.model.data.z[:, own], self.model.at(values)[:, own])

    def coarse_factors(self, setting: Floats) -> list[int]:
        """Those that were run at only a few values, if that is most of the doubt at a setting."""
        model = self.model
        z = model.at(setting[None])
        parts = {grid.coordinate: grid.at(z)[0] for grid in model.posterior.calibration.grids}
        if sum(parts.values()) <= model.posterior.predict(z)[1][0] / 2:
            return []
        encoding = model.observations.encoding
        largest = [k for k, part in parts.items() if part > max(parts.values()) / 10]
        return sorted(
            k for k in encoding.order[encoding.owners[largest]].tolist() if k in self._numeric
        )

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
        return cloud.constant_sum(self._values, [k for k in self._numeric if k not in tied])
