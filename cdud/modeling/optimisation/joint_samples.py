"""Ways in which the truth might be, each of which says how all runs would come out together.

A run is worth what it gains over the others in the scenarios where it is the best of them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from ...core.array_types import Flags, Floats
from ..gp.model_average import WIDENING
from ..gp.sample_paths import Paths
from .objective import Outlook


class Outcomes(NamedTuple):
    results: Mapping[str, Floats]  # each of shape (m, scenarios, values of uncontrolled factors)
    works: Flags  # (m, scenarios)


def _stratified(count: int, rng: np.random.Generator) -> Floats:
    return rng.permutation((np.arange(count) + 0.5) / count)


@dataclass(frozen=True, eq=False)
class Scenarios:
    """They are settled at the anchors, which are runs in real units."""

    outlook: Outlook
    paths: Mapping[str, list[Paths]]  # of each response, one for each of its draws
    shocks: Mapping[str, Floats]  # (anchors + 1, scenarios); the last row is for a further run
    luck: Floats  # in each scenario, the runs work whose chance of success is above this

    @classmethod
    def of(cls, outlook: Outlook, anchors: Floats, count: int, seed: int) -> "Scenarios":
        z, paths, shocks = outlook.first.at(anchors), {}, {}
        for k, (name, posterior) in enumerate(outlook.lean.items()):
            rng = np.random.default_rng([seed, k])
            paths[name] = [Paths.of(draw, z) for draw in posterior.draws]
            shocks[name] = stats.norm.ppf([_stratified(count, rng) for _ in range(len(z) + 1)])
        return cls(outlook, paths, shocks, _stratified(count, np.random.default_rng([seed, 99])))

    def _standardised(self, name: str, z: Floats, anchored: bool) -> Floats:
        posterior, shocks = self.outlook.lean[name], self.shocks[name]
        ends = np.round(posterior.weights.cumsum() * len(self.luck)).astype(int)
        between, parts = sum(gap.at(z) for gap in posterior.gaps), []
        for paths, own in zip(self.paths[name], np.hsplit(shocks, ends[:-1]), strict=True):
            mean, distances, left = paths.at(z, own[:-1])
            rest = 0 if anchored else np.sqrt(left + between)[:, None] * own[-1]
            parts.append(mean[:, None] + WIDENING * (distances + rest))
        return np.hstack(parts)

    def at(self, values: Floats, *, anchored: bool = False) -> Outcomes:
        """`anchored` says that these are the anchors, of which nothing is left open."""
        outlook, results = self.outlook, {}
        usual = values.copy()  # what a run is worth does not hang on what nobody controls
        usual[:, list(outlook.medians)] = list(outlook.medians.values())
        z = outlook.first.at(usual)
        for name, posterior in outlook.lean.items():
            moves = outlook.in_service(posterior, usual)[:, None]
            results[name] = outlook.in_units(
                name, self._standardised(name, z, anchored)[:, :, None] + moves
            )
        return Outcomes(results, outlook.chance(values)[:, None] > self.luck)
