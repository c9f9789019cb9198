"""What a response's stated limits say of its true value.

A surface that is cut off at a limit seems surest just where it has gone most wrong. So it is cut
off only near runs whose results did lie on the limit. Elsewhere the true value is conditioned to
lie within it, and a prediction beyond it is taken to be wrong by at least that much.
"""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from ....core.array_types import Flags, Floats
from ..training_data import TrainingData

FAR = 4.0  # standard deviations: a limit so far from a prediction changes nothing


class Limit(NamedTuple):
    side: float  # −1 for the lowest possible value, and 1 for the highest
    value: float  # standardised
    runs: Floats  # their coordinates
    is_reached: Flags  # by each run

    @classmethod
    def of(cls, data: TrainingData, side: float, value: float) -> "Limit":
        return cls(side, value, data.z, side * (data.y - value) > -1e-9)

    def conditioned(self, z: Floats, means: Floats, sds: Floats, values: Floats) -> Floats:
        """`values`, (m, k), keep their quantiles, now of the truncated normal laws."""
        room = self.side * (self.value - means)
        rows = np.flatnonzero((room < FAR * sds) & (sds > 0))
        if len(rows) and self.is_reached.any():
            rows = rows[~self.is_reached[cdist(z[rows], self.runs).argmin(axis=1)]]
        if not len(rows):
            return values
        scores = self.side * (values[rows] - means[rows, None]) / sds[rows, None]
        inside = np.maximum(room[rows, None], 0)
        wider = np.hypot(sds[rows, None], room[rows, None] - inside)
        truncated = special.ndtri_exp(special.log_ndtr(scores) + special.log_ndtr(inside / wider))
        values = values.copy()
        values[rows] = self.value + self.side * (wider * truncated - inside)
        return values
