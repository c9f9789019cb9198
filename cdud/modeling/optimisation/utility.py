"""The utility of sampled results: their desirability, or the hypervolume that they dominate."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...core.array_types import Floats
from .joint_samples import SampledResults
from .objective import Objective
from .pareto import ParetoFront, shortfalls

RAYS = 128  # in each scenario, along which a front is measured
NOTHING = -1.0  # the merit of a run that fails, which is below that of any other


class Utility(Protocol):
    @property
    def samples(self) -> int:
        """How many it wants."""

    def of(self, sampled: SampledResults) -> Floats:
        """Of shape (m, cases). In each case, a set of runs is as good as the best of them."""


@dataclass(frozen=True, eq=False)
class Desirability:
    objective: Objective
    samples: int = 256

    def of(self, sampled: SampledResults) -> Floats:
        desirability = self.objective.desirability(sampled.results, sampled.margins)
        return np.where(sampled.works, desirability, NOTHING)


@dataclass(frozen=True, eq=False)
class Hypervolume:
    """The volume that runs dominate is the mean, over rays from the worst corner, of a power of
    how far they reach along each (Deng and Zhang, 2019).
    """

    front: ParetoFront
    rays: np.ndarray  # (aims, scenarios, RAYS): one over their components
    samples: int = 32

    @classmethod
    def along(cls, front: ParetoFront, seed: int) -> "Hypervolume":
        rng = np.random.default_rng([seed, 7])
        aims = front.shortfalls.shape[1]
        if aims == 2:  # evenly, which in more dimensions only chance does
            angles = (np.arange(RAYS) + rng.random((cls.samples, 1))) * np.pi / 2 / RAYS
            rays = np.array([np.cos(angles), np.sin(angles)])
        else:
            rays = np.abs(rng.normal(size=(aims, cls.samples, RAYS)))
            rays /= np.linalg.norm(rays, axis=0)
        return cls(front, (1 / np.maximum(rays, 1e-3)).astype(np.float32))

    def of(self, sampled: SampledResults) -> Floats:
        objective = self.front.objective
        (worst, span) = self.front.box
        gains = (worst - shortfalls(objective, sampled.results)) / span
        missed = objective.breach(sampled.results) + np.maximum(-gains, 0).sum(axis=-1)
        if sampled.margins is not None:
            missed += np.maximum(-sampled.margins, 0)
        gains = np.clip(gains, 0, 3).astype(np.float32)
        reach = gains[:, :, :1] * self.rays[0]
        for k in range(1, len(self.rays)):
            np.minimum(reach, gains[:, :, k : k + 1] * self.rays[k], out=reach)
        volume = reach ** len(self.rays)
        # Until a run is acceptable, coming nearer to that is a small merit of its own.
        lost = (missed > 0) | ~sampled.works
        volume[lost] = np.where(sampled.works, -0.01 * missed / (1 + missed), NOTHING)[lost][
            :, None
        ]
        return np.asarray(volume.reshape(len(volume), -1))
