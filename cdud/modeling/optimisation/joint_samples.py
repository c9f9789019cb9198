"""Joint posterior samples of all responses, and of whether runs succeed.

Each sample says how all runs would come out together.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from ...core.array_types import Flags, Floats
from ..gp.model_average import WIDENING
from ..gp.sample_paths import SamplePaths
from .objective import Objective


class SampledResults(NamedTuple):
    results: Mapping[str, Floats]  # each of shape (m, scenarios, values of uncontrolled factors)
    works: Flags  # (m, scenarios)


def _stratified(count: int, rng: np.random.Generator) -> Floats:
    return rng.permutation((np.arange(count) + 0.5) / count)


@dataclass(frozen=True, eq=False)
class JointSamples:
    """They are settled at the anchors, which are runs in real units."""

    objective: Objective
    paths: Mapping[str, list[SamplePaths]]  # of each response, one for each of its draws
    shocks: Mapping[str, Floats]  # (anchors + 1, scenarios); the last row is for a further run
    luck: Floats  # in each scenario, the runs work whose chance of success is above this

    @classmethod
    def of(cls, objective: Objective, anchors: Floats, count: int, seed: int) -> "JointSamples":
        z = objective.first.at(anchors)
        paths = {}
        shocks = {}
        for k, (name, posterior) in enumerate(objective.thinned_posteriors.items()):
            rng = np.random.default_rng([seed, k])
            paths[name] = [SamplePaths.of(draw, z) for draw in posterior.draws]
            shocks[name] = stats.norm.ppf([_stratified(count, rng) for _ in range(len(z) + 1)])
        return cls(objective, paths, shocks, _stratified(count, np.random.default_rng([seed, 99])))

    def _standardised(self, name: str, z: Floats, anchored: bool) -> Floats:
        posterior = self.objective.thinned_posteriors[name]
        shocks = self.shocks[name]
        ends = np.round(posterior.weights.cumsum() * len(self.luck)).astype(int)
        between = sum(gap.at(z) for gap in posterior.grid_variances)
        parts = []
        for paths, own in zip(self.paths[name], np.hsplit(shocks, ends[:-1]), strict=True):
            mean, distances, left = paths.at(z, own[:-1])
            rest = 0 if anchored else np.sqrt(left + between)[:, None] * own[-1]
            parts.append(mean[:, None] + WIDENING * (distances + rest))
        return np.hstack(parts)

    def at(self, values: Floats, *, anchored: bool = False) -> SampledResults:
        """`anchored` says that these are the anchors, of which nothing is left open."""
        objective = self.objective
        results = {}
        usual = values.copy()  # what a run is worth does not hang on what nobody controls
        usual[:, list(objective.medians)] = list(objective.medians.values())
        z = objective.first.at(usual)
        for name, posterior in objective.thinned_posteriors.items():
            moves = objective.in_service(posterior, usual)[:, None]
            results[name] = objective.in_units(
                name, self._standardised(name, z, anchored)[:, :, None] + moves
            )
        return SampledResults(results, objective.chance(values)[:, None] > self.luck)
