"""The laboratories, each with a hidden truth. A saved experiment can only name one of these."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.array_types import Flags, Floats
from ...experiment.goals import Goal
from ...experiment.responses import Response
from ...space.cube import real_table, unit_points
from ...space.factor import Factor
from ...space.region import Region, region_of
from ..examples import COATING, COATING_RULES, REACTION
from ..standard_functions import STANDARD

CLOUD = 4000  # settings in each round of the search for the true best
NEARER = 0.7  # of the distance to one true best, within which another is sought
TIE = 1e-6  # of the truth's standard deviation
MOST_TIES = 4

# Of places in the unit cube, and of numbers from 0 to 1 that the seed draws. NaN is a failed run.
Formula = Callable[[Floats, Floats], Floats]


def two_step_reaction(x: Floats, centre: Floats) -> Floats:
    """The middle product of two reactions in a row; further factors spoil it."""
    rate = np.exp(2.5 * (x[:, 0] - centre[0]))
    time = 0.2 + 3 * x[:, 1]
    product = (1 - np.exp(-rate * time)) * np.exp(-0.2 * rate**1.5 * time)
    return np.asarray(product * np.exp(-1.5 * ((x - centre)[:, 2:] ** 2).sum(axis=1)))


def _reaction_yield(x: Floats, drawn: Floats) -> Floats:
    """The product decays if it is left too long. Heat with much catalyst makes it run away."""
    x = np.maximum(x, -0.06)  # a widened range cannot make the time negative
    heat, time, _, catalyst = x.T
    centre = np.array([0.4, 0, 0.25, 0.25]) + np.array([0.25, 0, 0.5, 0.35]) * drawn
    made = 160 * two_step_reaction(x, centre) * np.exp(-0.9 * time**2)
    return np.where(heat + catalyst > 1.55, np.nan, made)


def _coating_adhesion(x: Floats, drawn: Floats) -> Floats:
    """Resin needs its share of hardener, and more hardener cures it sooner."""
    resin, filler, hardener, minutes = (
        factor.low + place * (factor.high - factor.low)
        for factor, place in zip(COATING, x.T, strict=True)
    )
    ratio = hardener / np.maximum(resin, 1)
    mix = ((ratio - 0.18 - 0.1 * drawn[0]) / 0.16) ** 2 + ((filler - 20 - 12 * drawn[1]) / 20) ** 2
    cure = (minutes - 45 - 15 * drawn[2] + 70 * ratio) / 35
    return np.asarray(2 + 10 * np.exp(-mix - cure**2))


class Kind(NamedTuple):
    title: str
    task: str
    factors: tuple[Factor, ...]
    response: Response
    runs: int  # of the first design
    formula: Formula
    noise: float = 0.0  # one measurement's standard deviation
    decimals: int = 4
    rules: tuple[str, ...] = ()
    remainder: str | None = None  # the part of a mixture that makes up the 100


def _from_the_paper(name: str, title: str, runs: int, negligible: float) -> Kind:
    function = STANDARD[name]
    ranges = enumerate(function.ranges, start=1)
    return Kind(
        title,
        f"Find the lowest point of the {function.title} function. There is no noise.",
        tuple(Factor(f"x{k}", *ends, step=0.01) for k, ends in ranges),
        Response("Simulated y", goal="min", noisy=False, negligible=negligible),
        runs,
        lambda x, drawn: function.at(x),
    )


KINDS = {
    "reaction": Kind(
        "A reaction, with noise and failing runs",
        "Find the highest yield. Results are noisy, and in one corner the runs fail.",
        REACTION,
        Response("Simulated yield", unit="%", low=0, high=100, goal="max"),
        28,
        _reaction_yield,
        noise=1.0,
        decimals=1,
    ),
    "coating": Kind(
        "A coating mixture",
        "Find the recipe that sticks best. Its three parts add up to 100%.",
        COATING,
        Response("Simulated adhesion", unit="MPa", low=0, goal="max"),
        18,
        _coating_adhesion,
        noise=0.15,
        decimals=2,
        rules=COATING_RULES,
        remainder="Resin",
    ),
    "camelback": _from_the_paper("camelback", "The paper's camelback", 27, negligible=0.1),
    "wood": _from_the_paper("wood", "The paper's Wood function", 27, negligible=20),
}


@dataclass(frozen=True)
class Laboratory:
    """Its seed decides the noise, and for the reaction and the coating where the best lies."""

    name: str
    seed: int
    goal: Goal | None = None  # by which settings are judged, if not by its kind's own

    @property
    def kind(self) -> Kind:
        kind = KINDS[self.name]
        if self.goal is None:
            return kind
        return kind._replace(response=replace(kind.response, goal=self.goal.stated))

    @property
    def region(self) -> Region:
        return region_of(self.kind.factors, self.kind.rules)

    def truth(self, settings: pd.DataFrame) -> Floats:
        """Without noise; NaN where a run fails. A setting may lie beyond the first ranges."""
        factors = self.kind.factors
        values = settings[[factor.name for factor in factors]].to_numpy(float)
        low, high = np.array([(factor.low, factor.high) for factor in factors]).T
        drawn = np.random.default_rng([self.seed, 1]).random(len(factors))
        with np.errstate(all="ignore"):
            truth = self.kind.formula((values - low) / (high - low), drawn)
        return np.where(np.isfinite(truth), truth, np.nan)

    def measured(self, settings: pd.DataFrame, runs: Sequence[str]) -> Floats:
        """A run's noise goes with its number, so that Undo cannot roll the dice again."""
        seeds = ([self.seed, 2, zlib.crc32(run.encode())] for run in runs)
        noise = np.array([np.random.default_rng(seed).normal() for seed in seeds])
        results = self.truth(settings) + self.kind.noise * noise
        return np.clip(results, *self.kind.response.possible).round(self.kind.decimals)

    def merit(self, results: Floats) -> Floats:
        """Higher is better, and a failed run is worst."""
        goal = self.kind.response.wanted
        assert goal is not None
        return np.where(np.isnan(results), -np.inf, -goal.shortfall(results))

    @property
    def free_factors(self) -> list[Factor]:
        return [factor for factor in self.kind.factors if factor.name != self.kind.remainder]

    def completed(self, free: pd.DataFrame) -> tuple[pd.DataFrame, Flags]:
        """Whole settings from those of the free factors, and which of them are allowed."""
        kind = self.kind
        table = free.copy()
        if kind.remainder:
            parts = [factor.name for factor in self.free_factors if factor.unit == "%"]
            table[kind.remainder] = 100 - table[parts].sum(axis=1)
        table = table[[factor.name for factor in kind.factors]]
        within = [table[one.name].between(one.low, one.high) for one in kind.factors]
        is_allowed = np.all(within, axis=0)
        if kind.rules:
            is_allowed &= (self.region.breaches(table.to_numpy(float)) <= 1e-9).all(axis=0)
        return table, is_allowed

    def settings_at(self, x: Floats) -> pd.DataFrame:
        """The allowed ones among these places of the free factors, in the unit cube."""
        table, is_allowed = self.completed(real_table(x, self.free_factors))
        return table[is_allowed].reset_index(drop=True)

    def random_settings(self, n: int, rng: np.random.Generator) -> pd.DataFrame:
        return self.settings_at(rng.random((20 * n + 100, len(self.free_factors))))[:n]

    def _best_where(
        self, is_allowed: Callable[[pd.DataFrame], Flags], start: pd.DataFrame
    ) -> pd.DataFrame:
        """One row, found in ever smaller clouds. `start` is an allowed setting."""
        rng = np.random.default_rng(0)
        best = start
        cloud = self.random_settings(CLOUD, rng)
        for spread in np.geomspace(0.3, 0.002, 30):
            cloud = pd.concat([best, cloud[is_allowed(cloud)]], ignore_index=True)
            best = cloud.iloc[[int(self.merit(self.truth(cloud)).argmax())]]
            centre = unit_points(best, self.free_factors)
            around = centre + spread * rng.normal(size=(CLOUD, centre.size))
            cloud = self.settings_at(around.clip(0, 1))
        return best.reset_index(drop=True)

    @property
    @lru_cache(maxsize=64)  # noqa: B019  # equal laboratories are made anew for each page
    def best(self) -> pd.DataFrame:
        """One row: a truly best setting."""
        start = self.random_settings(1, np.random.default_rng(0))
        return self._best_where(lambda cloud: np.ones(len(cloud), dtype=bool), start)

    def nearest_best(self, setting: pd.DataFrame) -> pd.DataFrame:
        """Of several that are equally good, the one nearest to this setting."""
        here = unit_points(setting, self.free_factors)

        def distances(table: pd.DataFrame) -> Floats:
            return np.asarray(np.linalg.norm(unit_points(table, self.free_factors) - here, axis=1))

        def nearer_than(best: pd.DataFrame) -> pd.DataFrame:
            reach = NEARER * distances(best)[0]
            return self._best_where(lambda cloud: distances(cloud) < reach, setting)

        cloud = self.random_settings(CLOUD, np.random.default_rng(0))
        tie = TIE * float(np.nanstd(self.truth(cloud)))
        best = self.best
        for _ in range(MOST_TIES):
            if self.shortfall(nearer := nearer_than(best)) > tie:
                break
            best = nearer[best.columns]
        return best

    def shortfall(self, setting: pd.DataFrame) -> float:
        """How much worse than the best one setting truly is. Infinite if it fails."""
        best, chosen = (self.merit(self.truth(one))[0] for one in (self.best, setting))
        return max(float(best - chosen), 0.0)
