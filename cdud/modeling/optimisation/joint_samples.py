"""Joint posterior samples of all responses, and of whether runs succeed.

Each sample says how all runs would come out together.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.array_types import Flags, Floats
from ..gp.sample_paths import SamplePaths, stratified
from .objective import Objective


class SampledResults(NamedTuple):
    results: Mapping[str, Floats]  # each of shape (m, samples, values of uncontrolled factors)
    works: Flags  # (m, samples)


@dataclass(frozen=True, eq=False)
class JointSamples:
    """They are settled at the anchors, which are runs in real units."""

    objective: Objective
    paths: Mapping[str, SamplePaths]  # of each response
    luck: Floats  # in each sample, the runs work whose chance of success is above this
    spread: float = 1.0  # what the samples' distances from their mean are multiplied by

    @classmethod
    def of(cls, objective: Objective, anchors: Floats, count: int, seed: int) -> "JointSamples":
        z = objective.first.at(anchors)
        paths = {
            name: SamplePaths.of(posterior, z, count, np.random.default_rng([seed, k]))
            for k, (name, posterior) in enumerate(objective.thinned_posteriors.items())
        }
        return cls(objective, paths, stratified(count, np.random.default_rng([seed, 99])))

    def at(
        self, values: Floats, *, anchored: bool = False, noise: np.random.Generator | None = None
    ) -> SampledResults:
        """`anchored` says that these are the anchors, of which nothing is left open.

        With a source of `noise`, the results are as they would be measured.
        """
        objective = self.objective
        results = {}
        usual = values.copy()  # what a run is worth does not hang on what nobody controls
        usual[:, list(objective.medians)] = list(objective.medians.values())
        z = objective.first.at(usual)
        for name, posterior in objective.thinned_posteriors.items():
            moves = objective.in_service(posterior, usual)[:, None]
            standardised = self.paths[name].at(z, singly=not anchored)
            standardised += self.paths[name].between_grid_values(z)
            if self.spread != 1:
                means = standardised.mean(axis=1, keepdims=True)
                standardised = means + self.spread * (standardised - means)
            if noise is not None:
                sds = np.sqrt(posterior.noise_at(standardised.mean(axis=1)))
                standardised += sds[:, None] * noise.normal(size=standardised.shape)
            results[name] = objective.in_units(name, standardised[:, :, None] + moves)
        return SampledResults(results, objective.chance(values)[:, None] > self.luck)
