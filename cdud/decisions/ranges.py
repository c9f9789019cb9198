"""A wide box around the best setting, in which all limits hold together.

It first takes in the factors' tolerances, if it can. Then its faces move out in turn. Each takes a
part of the room that it has, so that the first leave some for the others, and in the last round all
that is left. A face may move as far as nine surfaces in ten, of those that the runs allow, keep
every limit at its corners and at points within it.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from ..core.array_types import Flags, Floats
from ..modeling.gp.linalg import one_blas_thread
from ..modeling.optimisation.joint_samples import JointSamples
from ..modeling.optimisation.objective import Objective
from ..modeling.optimisation.pareto import LIKELY
from ..modeling.optimisation.service import even_normals
from ..space.factor import Factor
from ..space.region import Region
from .best import Best

SURE = 0.9  # that the limits hold throughout
MOST_FACTORS = 20
SAMPLES = 256
ANCHORS = 48
ALL_CORNERS = 6  # with more factors, those are tried that are about the worst for some limit
CORNERS = 48
FLIPPED = 0.15  # the share of such a corner's factors that are at their other end
INNER_POINTS = 12
REACHES = np.geomspace(0.015, 1, 10)  # of the way to a factor's end: where a face is tried
PARTS = (0.25, 0.5, 1.0)  # of its room that a face takes, round by round
DRIFT_SHARES = (1, 2 / 3, 1 / 3)  # of the tolerances, tried in turn
FINEST = 0.005  # of a continuous range: about the unit that its ends are rounded to


class Range(NamedTuple):
    factor: Factor
    values: tuple[float, ...]  # its two ends; of a category, its levels' places
    is_balance: bool = False  # it is what the other parts of a mixture leave


def _balance(region: Region, setting: Floats, fixed: set[int]) -> list[int]:
    """For each equality, the part that has most room on both sides."""
    room = np.minimum(setting - region.lows, region.highs - setting)
    chosen: list[int] = []
    for _, form in region.equalities:
        parts = [k for k in region.name_order.tolist() if k in form and k not in (*fixed, *chosen)]
        chosen += [max(parts, key=lambda k: room[k])] if parts else []
    return chosen


def _rounded(factor: Factor, values: Floats) -> Floats:
    if factor.count:
        return values
    sizes = 10 * values if factor.scale == "log" else np.full(len(values), factor.high - factor.low)
    units = 10.0 ** np.floor(np.log10(FINEST * sizes))
    short = [float(f"{value:.12g}") for value in np.round(values / units) * units]
    return np.asarray(np.clip(short, factor.low, factor.high))


@dataclass(eq=False)
class _Box:
    objective: Objective  # of the responses that have limits, with nothing drifting
    setting: Floats
    free: list[int]  # the places of the factors whose faces move
    balance: list[int]
    ends: Floats  # (2, s)
    levels: dict[int, list[float]] = field(default_factory=dict)  # of the categories that may vary
    holds: Flags = field(default_factory=lambda: np.ones(SAMPLES, dtype=bool))  # so far, by sample

    @property
    def region(self) -> Region:
        return self.objective.space.region

    @cached_property
    def samples(self) -> JointSamples:
        positions = self.region.positions(self.objective.space.spread(ANCHORS)[:ANCHORS])
        here = self.region.positions(self.setting[None])
        near = here + (positions - here) * np.linspace(0.1, 1, len(positions))[:, None]
        anchors = np.vstack([self.setting, self.objective.space.at(near)[0]])
        return JointSamples.of(self.objective, anchors, SAMPLES, 0)

    def _corners(self) -> Floats:
        count = len(self.free)
        if count <= ALL_CORNERS:
            return np.array(list(product([0.0, 1.0], repeat=count)))
        rng = np.random.default_rng(0)
        wider = np.tile(self.setting, (count, 1))
        narrower = wider.copy()
        step = 0.1 * (self.region.highs - self.region.lows)[self.free]
        wider[np.arange(count), self.free] += step
        narrower[np.arange(count), self.free] = np.maximum(
            self.setting[self.free] - step, self.region.lows[self.free]
        )
        up, down = (self.objective.predicted(values) for values in (wider, narrower))
        rises = np.array([(up[name] - down[name]).mean(axis=-1) > 0 for name in sorted(up)])
        worst = np.vstack([rises, ~rises])
        flipped = np.resize(worst, (CORNERS, count)) ^ (rng.random((CORNERS, count)) < FLIPPED)
        return np.vstack([worst, flipped]).astype(float)

    @cached_property
    def pattern(self) -> Floats:
        """Points of a box, from 0 to 1 in each free factor."""
        return np.vstack(
            [self._corners(), special.ndtr(even_normals(INNER_POINTS, len(self.free)))]
        )

    def points(self, moved: dict[int, float]) -> tuple[Floats, Flags]:
        """Of the box, with some factors put at these values; and whether each is feasible."""
        low, high = self.ends[:, self.free]
        values = np.tile(self.setting, (len(self.pattern), 1))
        values[:, self.free] = (1 - self.pattern) * low + self.pattern * high
        for k, levels in self.levels.items():
            values = np.vstack(
                [np.where(np.arange(len(self.setting)) == k, x, values) for x in levels]
            )
        values[:, list(moved)] = list(moved.values())
        values = np.unique(values, axis=0)
        kept = np.tile(~np.isin(np.arange(len(self.setting)), self.balance), (len(values), 1))
        made, inside = self.region.around(values, kept)
        return np.where(kept, values, made), inside

    def holding(self, faces: list[dict[int, float]]) -> Flags:
        """Of shape (faces, samples): whether every limit holds on each of them."""
        each = [self.points(face) for face in faces]
        values, inside = (np.concatenate(parts) for parts in zip(*each, strict=True))
        holds = np.zeros((len(values), SAMPLES), dtype=bool)
        inside[inside] = self.objective.safety(values[inside]) >= LIKELY if inside.any() else []
        if inside.any():
            results = self.samples.at(values[inside]).results
            misses = [
                goal.demand.shortfall(results[name].mean(axis=-1)) > 0
                for name, goal in self.objective.goals.items()
                if goal.demand
            ]
            holds[inside] = ~np.any(misses, axis=0)
        starts = np.cumsum([0, *(len(own) for own, _ in each[:-1])])
        return np.asarray(np.logical_and.reduceat(holds, starts))

    def take_in_the_drift(self) -> None:
        """All factors at once, or else the first to move would use up the others' room."""
        point = self.ends
        for share in DRIFT_SHARES:
            self.ends = point.copy()
            for k in self.free:
                factor = self.region.factors[k]
                reach = share * (factor.tolerance or 0) * np.array([-1, 1])
                if reach.any():
                    wanted = (self.setting[k] + reach).clip(factor.low, factor.high)
                    ends = _rounded(factor, self.region.settings_at(k, factor.to_unit(wanted)))
                    self.ends[:, k] = min(ends[0], point[0, k]), max(ends[1], point[1, k])
            if (holds := self.holding([{}])[0]).mean() >= SURE:
                self.holds = holds
                return
        self.ends = point

    def _stops(self, k: int, side: int) -> Floats:
        """Settings beyond a face, the nearest first."""
        here = self.region.positions(self.ends[[side]])[0, k]
        stops = self.region.settings_at(k, here + (side - here) * REACHES)
        stops = np.unique(_rounded(self.region.factors[k], stops))
        return stops[stops > self.ends[1, k]] if side else stops[stops < self.ends[0, k]][::-1]

    def move(self, k: int, side: int, part: float) -> None:
        if not len(stops := self._stops(k, side)):
            return
        holds = np.logical_and.accumulate(self.holding([{k: x} for x in stops]) & self.holds)
        gaps = np.abs(stops - self.ends[side, k])[holds.mean(axis=1) >= SURE]
        if len(taken := np.flatnonzero(gaps <= part * gaps.max(initial=0))):
            self.ends[side, k] = stops[taken[-1]]
            self.holds = holds[taken[-1]]

    def add_levels(self, k: int, levels: list[float]) -> None:
        """Those that keep the limits throughout the box, the surest first."""
        each = self.holding([{k: level} for level in levels])
        kept = [float(self.setting[k])]
        for place in np.argsort(-each.mean(axis=1), kind="stable"):
            if (self.holds & each[place]).mean() >= SURE:
                self.holds = self.holds & each[place]
                kept.append(levels[place])
        self.levels[k] = sorted(kept)

    def range_of(self, k: int) -> Range:
        factor = self.region.factors[k]
        if factor.is_category:
            return Range(factor, tuple(self.levels.get(k, [float(self.setting[k])])))
        if k not in self.balance:
            return Range(factor, tuple(self.ends[:, k].tolist()))
        digits = 9 - int(np.log10(factor.high - factor.low))  # without the sum's rounding error
        column = self.points({})[0][:, k].round(digits).clip(factor.low, factor.high) + 0.0
        return Range(factor, (float(column.min()), float(column.max())), is_balance=True)


@one_blas_thread()
def ranges_of(best: Best) -> list[Range]:
    """Of the factors that can be set. There are none unless the setting itself is sure enough."""
    whole = best.objective
    region = whole.space.region
    goals = {name: goal for name, goal in whole.goals.items() if goal.demand}
    if not goals or not best.is_trusted or len(region.factors) > MOST_FACTORS:
        return []
    models = {name: whole.models[name] for name in goals}
    objective = Objective(models, goals, whole.success, whole.held)
    setting = best.values
    fixed = {*whole.space.held, *best.never_varied, *best.missed_ranges, *region.listed}
    fixed |= set(np.flatnonzero(region.absent(setting[None])[0]).tolist())
    balance = _balance(region, setting, fixed)
    movable = [k for k in region.name_order.tolist() if k not in (*fixed, *balance)]
    free = [k for k in movable if not region.factors[k].is_category]
    box = _Box(objective, setting, free, balance, np.array([setting, setting]))
    box.holds = box.holding([{}])[0]
    if box.holds.mean() < SURE:
        return []
    if whole.tolerances:
        box.take_in_the_drift()
    for part, k, side in product(PARTS[:-1], free, (0, 1)):
        box.move(k, side, part)
    for k in (k for k in movable if k not in free):  # before the last round leaves them no room
        others = [float(level) for level in range(region.factors[k].count) if level != setting[k]]
        if tried := [level for level in others if (k, level) not in best.untried_levels]:
            box.add_levels(k, tried)
    for k, side in product(free, (0, 1)):
        box.move(k, side, PARTS[-1])
    return [box.range_of(k) for k in range(len(setting)) if k not in whole.uncontrolled]
