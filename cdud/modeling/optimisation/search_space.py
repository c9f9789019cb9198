"""The feasible settings, and a random local search for the best of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ...core.array_types import Flags, Floats, Ints
from ...space.listed import ListedRegion
from ...space.proofs import every_position
from ...space.region import Region
from ...space.survey import Survey

LEADERS = 4
NEIGHBOURS = 40
ROUNDS = 11
WIDEST = 0.2  # of each range: how far neighbours lie at first
NARROWEST = 0.001  # and in the end
FOLLOWED = 8  # best neighbours whose direction the next round tries again
SWITCHING = 0.4  # of the moves, where factors are optional: those that go to another piece
ADD = 0  # two of the four kinds of such a move; the others exchange
DROP = 1
LISTED = 4096  # a region of so few runs is tried whole

Score = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """A region in which some factors may be held. Its arrays are runs in real units, (m, s)."""

    survey: Survey
    held: Mapping[int, float] = field(default_factory=dict)  # by the factor's place

    @property
    def region(self) -> Region:
        return self.survey.region

    def holding(self, more: Mapping[int, float]) -> "SearchSpace":
        """What is held already stays as it is."""
        return replace(self, held={**more, **self.held})

    @cached_property
    def widths(self) -> Floats:
        """Of the region along each factor, in the unit cube."""
        return np.maximum(np.ptp(self.region.positions(self.survey.limits), axis=0), 1e-9)

    def at(self, positions: Floats) -> tuple[Floats, Flags]:
        """The runs nearest to these places in the unit cube, and whether each is feasible."""
        return self.region.holding(self.region.values(np.clip(positions, 0, 1)), self.held)

    def near(
        self, bases: Floats, positions: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Flags]:
        """As `at`, for positions that are moves from `bases`, which are in the unit cube too.

        Most keep the optional factors that their base has. The others add, drop or exchange one.
        """
        region = self.region
        if not region.optional:
            return self.at(positions)
        zeros = region.positions(np.zeros((1, bases.shape[1])))[0]
        optional = region.optional
        absent = bases[:, optional] == zeros[optional]
        own = np.where(absent, zeros[optional], positions[:, optional])
        rows = np.arange(len(own))
        draws = rng.random(own.shape)
        coming = (draws + absent).argmax(axis=1)
        going = (draws + ~absent).argmax(axis=1)
        switching = rng.random(len(own)) < SWITCHING
        kind = rng.integers(4, size=len(own))
        amounts = np.where(kind == ADD, rng.random(len(own)) ** 2, own[rows, going])
        adding = switching & (kind != DROP)
        dropping = switching & (kind != ADD)
        own[rows[dropping], going[dropping]] = zeros[optional][going[dropping]]
        own[rows[adding], coming[adding]] = amounts[adding]
        positions = positions.copy()
        positions[:, optional] = own
        return self.at(positions)

    def nearest(self, values: Floats) -> Floats:
        """Those of these runs that are feasible once they are moved to its settings."""
        moved, feasible = self.at(self.region.positions(values))
        return moved[feasible]

    @cached_property
    def every_run(self) -> Floats | None:
        """If there are few enough to list."""
        region = self.region
        rows = np.zeros((1, 0))
        if isinstance(region, ListedRegion):
            rows = region.row_positions(region.rows)
        most = max(LISTED // len(rows), 1)
        if (others := every_position(region.factors, most, [*self.held, *region.listed])) is None:
            return None
        positions = np.repeat(others, len(rows), axis=0)
        positions[:, region.listed] = np.tile(rows, (len(others), 1))
        values, feasible = self.at(positions)
        return self.region.distinct(values[feasible])

    def spread(self, count: int, seed: int = 0) -> Floats:
        """About that many feasible runs; none, if the held values allow none."""
        if self.every_run is not None:
            return self.every_run
        is_row_held = set(self.region.listed) <= self.held.keys()
        count = count if is_row_held else max(count, self.survey.row_count)
        values = self.survey.spread(count, seed)
        if self.held and len(values := self.nearest(values)) < count / 8:
            values = self.nearest(self.survey.spread(16 * count, seed))[:count]
        return values

    def leaders(self, starts: Floats, scores: Floats) -> Ints:
        """The places of the best few that lie apart."""
        order = np.argsort(-scores, kind="stable")
        z = self.region.positions(starts[order[: 16 * LEADERS]])
        picks = [0]
        for k in range(1, len(z)):
            if len(picks) < LEADERS and cdist(z[[k]], z[picks]).min() > WIDEST:
                picks.append(k)
        return np.asarray(order[picks])

    def climb(
        self, score: Score, starts: Floats, rng: np.random.Generator, rounds: int = ROUNDS
    ) -> tuple[Floats, float]:
        """The best feasible run that ever closer neighbours of the best `starts` lead to."""
        region = self.region
        scores = score(starts)
        if self.every_run is not None:
            return starts[scores.argmax()], float(scores.max())
        leaders = self.leaders(starts, scores)
        best = starts[leaders]
        highest = scores[leaders]
        drift = np.zeros(best.shape)
        every = np.arange(len(best))
        for reach in np.geomspace(WIDEST, NARROWEST, rounds * (2 if region.optional else 1)):
            jumps = self._jumps(reach, drift, rng)
            bases = np.repeat(region.positions(best), NEIGHBOURS, axis=0)
            values, feasible = self.near(bases, bases + jumps.reshape(bases.shape), rng)
            scores = np.full(len(values), -np.inf)
            if feasible.any():
                scores[feasible] = score(values[feasible])
            scores = scores.reshape(jumps.shape[:2])
            values = values.reshape(jumps.shape)
            top = np.argsort(-scores, axis=1)[:, :FOLLOWED]
            drift = jumps[every[:, None], top].mean(axis=1)
            better = scores[every, top[:, 0]] > highest
            best[better] = values[every, top[:, 0]][better]
            highest[better] = scores[every, top[:, 0]][better]
        return best[highest.argmax()], float(highest.max())

    def _jumps(self, reach: float, drift: Floats, rng: np.random.Generator) -> Floats:
        """For each leader, (leaders, NEIGHBOURS, s). The first go on where the last round rose."""
        shape = len(drift), NEIGHBOURS, drift.shape[1]
        dealt = self.region.dealt
        cells = np.array([0.7 / f.count if f.count else 0 for f in self.region.factors])
        jumps = dealt(rng.normal(size=shape)) * np.maximum(reach * self.widths, cells)
        jumps *= dealt(rng.random(shape)) < rng.uniform(1 / shape[2], 1, (*shape[:2], 1))
        jumps[:, :6] = drift[:, None] * np.geomspace(0.25, 8, 6)[:, None]
        return jumps
