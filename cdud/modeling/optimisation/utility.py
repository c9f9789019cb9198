"""What a batch is to gain, in each scenario: desirability, or more of the trade-off's front."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...core.array_types import Floats
from .joint_samples import Outcomes
from .objective import Outlook
from .pareto import Front, breach, shortfalls

RAYS = 128  # in each scenario, along which a front is measured
NOTHING = -1.0  # the merit of a run that fails, which is below that of any other


class Merit(Protocol):
    @property
    def scenarios(self) -> int:
        """How many it wants."""

    def of(self, outcomes: Outcomes) -> Floats:
        """Of shape (m, cases). In each case, a set of runs is as good as the best of them."""


@dataclass(frozen=True, eq=False)
class Desirability:
    outlook: Outlook
    scenarios: int = 256

    def of(self, outcomes: Outcomes) -> Floats:
        return np.where(outcomes.works, self.outlook.desirability(outcomes.results), NOTHING)


@dataclass(frozen=True, eq=False)
class Hypervolume:
    """The volume that runs dominate is the mean, over rays from the worst corner, of a power of
    how far they reach along each (Deng and Zhang, 2019).
    """

    front: Front
    rays: np.ndarray  # (aims, scenarios, RAYS): one over their components
    scenarios: int = 32

    @classmethod
    def along(cls, front: Front, seed: int) -> "Hypervolume":
        rng, aims = np.random.default_rng([seed, 7]), front.shortfalls.shape[1]
        if aims == 2:  # evenly, which in more dimensions only chance does
            angles = (np.arange(RAYS) + rng.random((cls.scenarios, 1))) * np.pi / 2 / RAYS
            rays = np.array([np.cos(angles), np.sin(angles)])
        else:
            rays = np.abs(rng.normal(size=(aims, cls.scenarios, RAYS)))
            rays /= np.linalg.norm(rays, axis=0)
        return cls(front, (1 / np.maximum(rays, 1e-3)).astype(np.float32))

    def of(self, outcomes: Outcomes) -> Floats:
        outlook, (worst, span) = self.front.outlook, self.front.box
        gains = (worst - shortfalls(outlook, outcomes.results)) / span
        missed = breach(outlook, outcomes.results) + np.maximum(-gains, 0).sum(axis=-1)
        gains = np.clip(gains, 0, 3).astype(np.float32)
        reach = gains[:, :, :1] * self.rays[0]
        for k in range(1, len(self.rays)):
            np.minimum(reach, gains[:, :, k : k + 1] * self.rays[k], out=reach)
        volume = reach ** len(self.rays)
        # Until a run is acceptable, coming nearer to that is a small merit of its own.
        lost = (missed > 0) | ~outcomes.works
        volume[lost] = np.where(outcomes.works, -0.01 * missed / (1 + missed), NOTHING)[lost][
            :, None
        ]
        return np.asarray(volume.reshape(len(volume), -1))
