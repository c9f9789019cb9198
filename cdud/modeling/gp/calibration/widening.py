"""From the spread of a model's draws to the doubt that it states."""

from dataclasses import dataclass, field

import numpy as np

from ....core.array_types import Floats
from .grid_variance import GridVariance
from .limits import Limit
from .miss_growth import MissGrowth

# Kernels gain weight by fitting these very runs, so their bands come out too narrow by about this.
WIDENING = 1.15


@dataclass(frozen=True, eq=False)
class Calibration:
    grids: tuple[GridVariance, ...] = ()
    limits: tuple[Limit, ...] = ()
    miss_growth: MissGrowth = field(default_factory=MissGrowth)

    def widening(self, levels: Floats) -> Floats:
        """What the draws' standard deviations are multiplied by, where the response is this."""
        return np.asarray(WIDENING * np.sqrt(np.maximum(self.miss_growth.at(levels), 1)))

    def between_grid_values(self, z: Floats) -> Floats:
        """The variance that is added to theirs."""
        return sum((grid.at(z) for grid in self.grids), np.zeros(len(z)))

    def within_limits(self, z: Floats, means: Floats, sds: Floats, values: Floats) -> Floats:
        """For sampled values or quantiles, (m, k), of true responses that have these moments."""
        for limit in self.limits:
            values = limit.conditioned(z, means, sds, values)
        return values
