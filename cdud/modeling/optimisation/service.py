"""Settings as they really are in production: they drift, or are beyond control."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import special

from ...core.array_types import Floats
from ...space.sampling import sobol
from ..surrogate.response_model import ResponseModel

TOLERANCE_SDS = 3  # a tolerance is so many standard deviations
FEWEST_POINTS = 16  # over which a search averages


@cache
def even_normals(count: int, dimensions: int) -> Floats:
    """Standard normal, and even in each column: a Latin hypercube in Sobol's order."""
    if not dimensions:
        return np.empty((count, 0))
    ranks = next(sobol(dimensions, 0))[:count].argsort(axis=0).argsort(axis=0)
    return np.asarray(special.ndtri((ranks + 0.5) / count))


def _balanced(half: Floats) -> Floats:
    """These and their opposites, made to have just the mean and covariance of their law."""
    left, _, right = np.linalg.svd(half, full_matrices=False)
    whitened = left @ right * len(half) ** 0.5
    return np.vstack([whitened, -whitened])


@dataclass(frozen=True, eq=False)
class Service:
    """Factors are given by their places among the model's inputs."""

    model: ResponseModel
    tolerances: Mapping[int, float]
    uncontrolled: Sequence[int]

    def _by_name(self, places: Sequence[int]) -> list[int]:
        return [k for k in self.model.observations.encoding.order.tolist() if k in places]

    @cached_property
    def drifting(self) -> list[int]:
        return self._by_name([k for k, size in self.tolerances.items() if size])

    @cached_property
    def places(self) -> list[int]:
        """Of all that vary. Each has a column of standard normal values in what follows."""
        return [*self._by_name(self.uncontrolled), *self.drifting]

    @cached_property
    def as_occurred(self) -> list[int]:
        """The uncontrolled factors that have no distribution but that of the runs."""
        factors = self.model.observations.encoding.factors
        return [k for k in self._by_name(self.uncontrolled) if not factors[k].distribution]

    @cached_property
    def few_normals(self) -> Floats:
        """Enough for a mean and a variance."""
        first = len(self.uncontrolled)
        count = max(FEWEST_POINTS, 2 * len(self.drifting) + 2)
        if not self.drifting:
            return even_normals(count, first)
        drifts = _balanced(even_normals(count // 2, len(self.places))[:, first:])
        return np.hstack([even_normals(count, first), drifts])

    def usual_value(self, k: int) -> float:
        """Of an uncontrolled factor: its median, or its commonest label."""
        factor = self.model.factors[k]
        column = self.model.observations.values[:, k]
        if factor.is_category:
            return float(np.bincount(column.astype(int), minlength=1)[: factor.count].argmax())
        middle = np.sort(column)[(len(column) - 1) // 2]
        place = 0.5 if factor.distribution else factor.to_unit([middle]).clip(0, 1)[0]
        return float(self.model.survey.region.settings_at(k, np.array([place]))[0])

    def _occurrences(self, normals: Floats) -> dict[int, Floats]:
        """Whole runs are drawn, so that what occurred together stays together."""
        runs = self.model.observations.values[:, self.as_occurred]
        runs = runs[np.lexsort(runs.T[::-1])]
        shares = special.ndtr(normals[:, self.places.index(self.as_occurred[0])])
        rows = np.minimum((shares * len(runs)).astype(int), len(runs) - 1)
        return dict(zip(self.as_occurred, runs[rows].T, strict=True))

    def around(self, settings: Floats, normals: Floats) -> Floats:
        """Of shape (settings, normals, inputs): what each setting turns out to be."""
        factors = self.model.observations.encoding.factors
        values = np.repeat(settings[:, None], len(normals), axis=1)
        occurrences = self._occurrences(normals) if self.as_occurred else {}
        region = self.model.survey.region
        for k, column in zip(self.places, normals.T, strict=True):
            if k in occurrences:
                values[..., k] = occurrences[k]
            elif k in self.uncontrolled:
                values[..., k] = factors[k].from_unit(special.ndtr(column).clip(1e-12, 1 - 1e-12))
            else:
                aimed = settings[:, [k]]
                is_used = (aimed != 0) | (k not in region.optional)
                values[..., k] += is_used * self.tolerances[k] / TOLERANCE_SDS * column
                if factors[k].scale == "log":
                    values[..., k] = np.maximum(values[..., k], 1e-3 * aimed)
        return self._with_room_made(values.reshape(-1, settings.shape[1])).reshape(values.shape)

    def _with_room_made(self, values: Floats) -> Floats:
        """By the other parts of a mixture. If all of them vary, all share in that."""
        region = self.model.survey.region
        if not (moved := set(self.places) & set(region.tied)):
            return values
        own = values[:, : len(region.factors)]
        is_kept = np.isin(np.arange(own.shape[1]), [] if moved == set(region.tied) else [*moved])
        give = np.where(is_kept, 1e-9, 1) * np.abs(own - region.lows) * ~region.absent(own)
        return np.hstack([region.balanced(own, give), values[:, own.shape[1] :]])
