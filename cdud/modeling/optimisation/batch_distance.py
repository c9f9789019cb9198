"""How far apart runs are, in the factors that matter."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ...core.array_types import Floats
from .objective import Objective
from .search_space import SearchSpace

POINTS = 128
LEAST_WEIGHT = 0.03  # even a factor that seems idle tells two runs apart a little


@dataclass(frozen=True, eq=False)
class BatchDistance:
    space: SearchSpace
    weights: Floats  # of each factor; 1 for the one that matters most

    @classmethod
    def plain(cls, space: SearchSpace) -> "BatchDistance":
        return cls(space, np.ones(len(space.widths)))

    @classmethod
    def of(cls, objective: Objective) -> "BatchDistance":
        """Each factor by how far it moves any of the responses."""
        space = objective.space
        rng = np.random.default_rng(0)
        base = space.survey.spread(POINTS)
        moved = np.repeat(base[None], base.shape[1] + 1, axis=0)
        for k in range(base.shape[1]):
            moved[k + 1, :, k] = rng.permutation(base[:, k])
        z = objective.first.at(moved.reshape(-1, base.shape[1]))
        weights = []
        for posterior in objective.thinned_posteriors.values():
            means = posterior.thinned(4).mean(z).reshape(len(moved), -1)
            sizes = np.sqrt(((means[1:] - means[0]) ** 2).mean(axis=1))
            sizes[list(objective.held)] = 0
            weights.append(sizes / max(sizes.max(), 1e-300))
        return cls(space, np.maximum(np.max(weights, axis=0), LEAST_WEIGHT))

    def _places(self, values: Floats) -> Floats:
        """Any two categories are as far apart as the ends of a range."""
        region = self.space.region
        columns = []
        scaled = region.positions(values) / self.space.widths
        for k, factor in enumerate(region.factors):
            place = scaled[:, [k]]
            if factor.is_category:
                place = (values[:, [k]] == np.arange(factor.count)) / 2**0.5
            columns.append(self.weights[k] * place)
        return np.hstack(columns)

    def gaps(self, values: Floats, others: Floats) -> Floats:
        """From each run to the nearest of the others."""
        if not len(others):
            return np.full(len(values), np.inf)
        return np.asarray(cdist(self._places(values), self._places(others)).min(axis=1))
