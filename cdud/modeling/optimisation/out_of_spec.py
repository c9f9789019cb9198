"""The share of single results that break a limit, at one setting in production.

It is averaged over the model's doubt, so it is the chance that the next part is out of
specification. Rare drifts are drawn more often than they occur and weighted down, which is
importance sampling from a defensive mixture (Hesterberg, 1995).
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ...core.array_types import Floats
from ...experiment.goals import Goal
from ..gp.linalg import one_blas_thread
from ..gp.sample_paths import SamplePaths
from ..surrogate.response_model import ResponseModel
from .service import Service, even_normals

POINTS = 1024
SLOPE_POINTS = 128
STRETCH = 3.0  # of the draws along a response's slope
SWELL = 1.8  # and of others in every direction, for a response that bends
RESOLUTION = 1e-5  # smaller shares are not told apart
ANCHORS = 48
DRAWS = 8
PATHS = 400
NOISE_LEVELS = 48
TINY = 1e-12


class Share(NamedTuple):
    """With the range that the model's own doubt allows, at 95%."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, value: float, possible: Floats) -> "Share":
        low, high = np.quantile(possible, [0.025, 0.975]).tolist()
        low = min(low, value, 1 - RESOLUTION)
        return cls(value, low if low >= RESOLUTION else 0.0, max(high, value, RESOLUTION))


class WeightedSample(NamedTuple):
    values: Floats  # settings as they may turn out
    weights: Floats  # they sum to 1


def _slope(service: Service, model: ResponseModel, setting: Floats) -> Floats:
    """The direction among the normals in which it changes most, of length 1."""
    normals = even_normals(max(SLOPE_POINTS, 4 * len(service.places)), len(service.places))
    means = model.posterior.thinned(4).mean(model.at(service.around(setting[None], normals)[0]))
    slope = np.linalg.lstsq(normals, means - means.mean())[0]
    if not slope.any():
        slope[0] = 1
    return np.asarray(slope / np.linalg.norm(slope))


def importance_sample(
    service: Service, models: Iterable[ResponseModel], setting: Floats, count: int = POINTS
) -> WeightedSample:
    if not (size := len(service.places)):
        return WeightedSample(setting[None], np.ones(1))
    slopes = [_slope(service, model, setting) for model in models]
    maps = [np.eye(size), SWELL * np.eye(size)]
    maps += [np.eye(size) + (STRETCH - 1) * np.outer(slope, slope) for slope in slopes]
    parts = np.split(even_normals(count - count % len(maps), size), len(maps))
    drawn = [part @ one for part, one in zip(parts, maps, strict=True)]
    normals = np.stack(drawn, axis=1).reshape(-1, size)  # so that the first few are of every kind
    densities = np.array(
        [
            -(np.linalg.solve(one, normals.T) ** 2).sum(axis=0) / 2 - np.linalg.slogdet(one)[1]
            for one in maps
        ]
    )
    weights = np.exp(densities[0] - special.logsumexp(densities, axis=0))
    return WeightedSample(service.around(setting[None], normals)[0], weights / weights.sum())


def chance_outside(
    model: ResponseModel, limits: Goal, means: Floats, variances: Floats, wider: Floats | float = 0
) -> Floats:
    """For standardised results with these normal laws, and limits that are so much `wider`."""
    low, high = model.transform.between(limits.low, limits.high)
    sds = np.sqrt(np.maximum(variances, TINY**2))
    below = special.ndtr((low - wider - means) / sds)
    return np.asarray(below + special.ndtr((means - high - wider) / sds))


def chance_in_doubt(
    model: ResponseModel, limits: Goal, means: Floats, variances: Floats, scatters: Floats
) -> Floats:
    """The same with the scatter's variances added, on average over the doubt about those."""
    each = variances[:, None] + np.outer(scatters, model.posterior.noise_ratios(NOISE_LEVELS))
    return np.asarray(chance_outside(model, limits, means[:, None], each).mean(axis=1))


def any_of(chances: Iterable[Floats]) -> Floats:
    """Of independent events."""
    return np.asarray(1 - np.prod([1 - chance for chance in chances], axis=0))


def margin_of(goals: Mapping[str, Goal], shares: Mapping[str, Floats], total: Floats) -> Floats:
    """By how many standard deviations the shares are acceptable; below 0 if they are not.

    Each response must keep to its own share, and all together to the largest of those.
    """
    acceptable = [goals[name].acceptable_share for name in shares]
    pairs = zip([*acceptable, max(acceptable)], [*shares.values(), total], strict=True)
    margins = [special.ndtri(most) - special.ndtri(np.clip(s, TINY, 1 - TINY)) for most, s in pairs]
    return np.asarray(np.min(margins, axis=0))


@dataclass(frozen=True, eq=False)
class OutOfSpec:
    service: Service
    models: Mapping[str, ResponseModel]
    limits: Mapping[str, Goal]  # by response; each has its acceptable share
    setting: Floats

    @cached_property
    def sample(self) -> WeightedSample:
        models = (self.models[name] for name in sorted(self.limits))
        return importance_sample(self.service, models, self.setting)

    @cached_property
    def _z(self) -> Floats:
        return self.service.model.at(self.sample.values)

    @cached_property
    @one_blas_thread()
    def moments(self) -> dict[str, tuple[Floats, Floats, Floats]]:
        """At each point of the sample: the mean, the doubt's variance, and the scatter's."""
        moments = {}
        for name in self.limits:
            model = self.models[name]
            means, doubts = model.posterior.predict(self._z)
            moments[name] = means, doubts, model.scatter_variances(self._z, means)
        return moments

    @cached_property
    def _expected(self) -> tuple[dict[str, Floats], Floats]:
        chances = {
            name: chance_in_doubt(self.models[name], limits, *self.moments[name])
            for name, limits in self.limits.items()
        }
        weights = self.sample.weights
        shares = {name: weights @ chance for name, chance in chances.items()}
        return shares, weights @ any_of(chances.values())

    @property
    def margin(self) -> float:
        return float(margin_of(self.limits, *self._expected))

    @property
    def is_acceptable(self) -> bool:
        return self.margin >= 0

    @cached_property
    @one_blas_thread()
    def _possible(self) -> dict[str, Floats]:
        """The chances at each point, on each of the surfaces that the runs allow."""
        possible = {}
        for k, name in enumerate(sorted(self.limits)):
            model = self.models[name]
            rng = np.random.default_rng(k)
            paths = SamplePaths.of(model.posterior.thinned(DRAWS), self._z[:ANCHORS], PATHS, rng)
            true = paths.at(self._z, singly=True) + paths.between_grid_values(self._z)
            ratios = rng.permutation(model.posterior.noise_ratios(PATHS))
            variances = self.moments[name][2][:, None] * ratios
            possible[name] = chance_outside(model, self.limits[name], true, variances)
        return possible

    @cached_property
    def by_response(self) -> dict[str, Share]:
        return {
            name: Share.of(float(share), self.sample.weights @ self._possible[name])
            for name, share in self._expected[0].items()
        }

    @cached_property
    def total(self) -> Share:
        """Of results that break any limit."""
        possible = self.sample.weights @ any_of(self._possible.values())
        return Share.of(float(self._expected[1]), possible)
