"""Joint posterior samples of all responses, and of whether runs succeed.

Each sample says how all runs would come out together.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.array_types import Flags, Floats
from ..gp.model_average import ModelAverage
from ..gp.sample_paths import SamplePaths, stratified
from .margin_objective import MarginObjective
from .objective import Objective
from .out_of_spec import chance_outside

DRIFTS = 4  # values that stand for all of a drift, since there are many samples


def _few(moves: Floats) -> Floats:
    """The means of their quarters."""
    quarters = np.array_split(np.sort(moves, axis=1), DRIFTS, axis=1)
    few = np.column_stack([quarter.mean(axis=1) for quarter in quarters])
    return np.asarray(few + (moves.mean(axis=1) - few.mean(axis=1))[:, None])


class SampledResults(NamedTuple):
    results: Mapping[str, Floats]  # each of shape (m, samples, values in service)
    works: Flags  # (m, samples)
    margins: Floats | None = None  # (m, samples), if single results are to keep to limits


@dataclass(frozen=True, eq=False)
class JointSamples:
    """They are settled at the anchors, which are runs in real units."""

    objective: Objective
    paths: Mapping[str, SamplePaths]  # of each response
    luck: Floats  # in each sample, the runs work whose chance of success is above this
    reaches_limits: bool = False  # whether they are cut off there, not conditioned to lie within

    @classmethod
    def of(
        cls,
        objective: Objective,
        anchors: Floats,
        count: int,
        seed: int,
        posteriors: Mapping[str, ModelAverage] | None = None,
    ) -> "JointSamples":
        """By default from the objective's thinned posteriors, which is quicker."""
        posteriors = posteriors or objective.thinned_posteriors
        z = objective.first.at(anchors)
        paths = {
            name: SamplePaths.of(posterior, z, count, np.random.default_rng([seed, k]))
            for k, (name, posterior) in enumerate(sorted(posteriors.items()))
        }
        return cls(objective, paths, stratified(count, np.random.default_rng([seed, 99])))

    @cached_property
    def _noises(self) -> dict[str, Floats]:
        """By response, each sample's variance of the noise over the usual one."""
        objective = self.objective
        return {
            name: np.random.default_rng(k).permutation(
                objective.models[name].posterior.noise_ratios(len(self.luck))
            )
            for k, name in enumerate(sorted(objective.limits))
        }

    def at(
        self, values: Floats, *, anchored: bool = False, noise: np.random.Generator | None = None
    ) -> SampledResults:
        """`anchored` says that these are the anchors, of which nothing is left open.

        With a source of `noise`, the results are as they would be measured.
        """
        objective = self.objective
        results = {}
        shares = {}
        usual = values.copy()  # what a run is worth does not hang on what nobody controls
        usual[:, list(objective.medians)] = list(objective.medians.values())
        z = objective.first.at(usual)
        for name, posterior in objective.thinned_posteriors.items():
            moves = objective.in_service(name, usual)
            paths = self.paths[name]
            standardised = paths.at_anchors() if anchored else paths.at(z, singly=True)
            standardised += paths.between_grid_values(z)
            if posterior.calibration.limits and not self.reaches_limits:
                moments = standardised.mean(axis=1), standardised.std(axis=1)
                standardised = posterior.calibration.within_limits(z, *moments, standardised)
            if noise is not None:
                sds = np.sqrt(posterior.noise_at(z, standardised.mean(axis=1)))
                standardised += sds[:, None] * noise.normal(size=standardised.shape)
            if objective.needs_margin and name in objective.limits:
                model = objective.models[name]
                scatters = model.scatter_variances(z, standardised.mean(axis=1))
                means = standardised + moves.mean(axis=1, keepdims=True)
                variances = moves.var(axis=1)[:, None] + np.outer(scatters, self._noises[name])
                shares[name] = chance_outside(model, objective.limits[name], means, variances)
            if objective.service.drifting and not objective.uncontrolled:
                moves = _few(moves)
            results[name] = objective.in_units(name, standardised[:, :, None] + moves[:, None])
        works = objective.quick_chance(values)[:, None] > self.luck
        margins = objective.margins_by(shares) if isinstance(objective, MarginObjective) else None
        return SampledResults(results, works, margins)
