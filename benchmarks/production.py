"""The setting for production, its share out of specification and its ranges, against the truth."""

import argparse
import itertools
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import optimize, special
from scipy.stats import qmc

import cdud
from cdud.core.array_types import Floats
from cdud.experiment.goals import ACCEPTABLE_SHARE

from .timing import print_head, print_row

ROOM = {"Tight": 0.3, "Loose": 0.6}  # the share of the region that keeps each limit on average
NOISE = 0.03  # of a response's standard deviation over the region
RUNS_EACH = 8  # for each factor
CLOUD = 2**13
DRIFTS = 2**13


@dataclass(frozen=True)
class Plant:
    """A yield to maximise, and two or three responses with limits that its best setting breaks."""

    seed: int
    room: float
    factor_count: int | None = None

    @property
    def s(self) -> int:
        return self.factor_count or 3 + self.seed % 3

    @cached_property
    def names(self) -> list[str]:
        return ["Yield", *"PQR"[: 2 if self.factor_count else 2 + self.seed % 2]]

    @cached_property
    def drifts(self) -> Floats:
        """Standard deviations, as shares of the ranges."""
        return np.random.default_rng([self.seed, 1]).uniform(0.01, 0.04, self.s).round(3)

    def _raw(self, x: Floats, place: int) -> Floats:
        rng = np.random.default_rng([self.seed, 2, place])
        if not place:
            top = rng.uniform(0.2, 0.9, self.s)
            return np.asarray(np.exp(-((x - top) ** 2 * rng.uniform(0.5, 2, self.s)).sum(axis=-1)))
        slopes, waves = rng.normal(size=(2, self.s))
        bends = rng.normal(0, 0.5, (self.s, self.s))
        u = x - 0.5
        return np.asarray(
            u @ slopes + ((u @ bends) * u).sum(axis=-1) + 0.15 * np.sin(2 * u @ waves)
        )

    @cached_property
    def cloud(self) -> Floats:
        return np.asarray(qmc.Sobol(self.s, rng=0).random(CLOUD))

    @cached_property
    def _scales(self) -> Floats:
        """Each response gets a standard deviation of 10, and is high where the yield is."""
        raw = np.array([self._raw(self.cloud, k) for k in range(len(self.names))])
        signs = np.sign(raw[:, raw[0].argmax()] - np.median(raw, axis=1))
        return np.asarray(10 * signs / raw.std(axis=1))

    def truth(self, x: Floats) -> Floats:
        """With a first axis for the responses."""
        return np.array([50 + scale * self._raw(x, k) for k, scale in enumerate(self._scales)])

    @cached_property
    def limits(self) -> Floats:
        return np.asarray(np.quantile(self.truth(self.cloud)[1:], self.room, axis=1).round(1))

    @cached_property
    def _normals(self) -> Floats:
        return np.asarray(special.ndtri(qmc.Sobol(self.s, rng=1).random(DRIFTS)))

    def in_production(self, x: Floats, count: int = DRIFTS) -> tuple[float, float]:
        """The average yield, and the share out of specification."""
        results = self.truth(x + self.drifts * self._normals[:count])
        inside = special.ndtr((self.limits[:, None] - results[1:]) / (10 * NOISE)).prod(axis=0)
        return float(results[0].mean()), float(1 - inside.mean())

    def holds_in(self, low: Floats, high: Floats) -> bool:
        corners = np.array(list(itertools.product([0, 0.5, 1], repeat=self.s)))
        points = low + np.vstack([corners, self.cloud[:256]]) * (high - low)
        return bool((self.truth(points)[1:] <= self.limits[:, None]).all())

    def best_setting(self) -> Floats | None:
        """Of one who knows the truth. None if no setting is acceptable."""

        def margin(x: Floats) -> float:
            share = max(self.in_production(x, DRIFTS // 4)[1], 1e-12)
            return float(special.ndtri(ACCEPTABLE_SHARE) - special.ndtri(min(share, 1 - 1e-12)))

        results = self.truth(self.cloud)
        slack = (self.limits[:, None] - results[1:]).min(axis=0)
        starts = [slack.argmax(), *(np.where(slack > s, results[0], 0).argmax() for s in (2, 4))]
        found = [
            optimize.minimize(
                lambda x: -self.in_production(x, 256)[0],
                self.cloud[start],
                method="SLSQP",
                bounds=[(0, 1)] * self.s,
                constraints={"type": "ineq", "fun": margin},
            )
            for start in starts
        ]
        acceptable = [one for one in found if margin(one.x) > -0.01]
        return min(acceptable, key=lambda one: one.fun).x if acceptable else None

    def widest_box(self, setting: Floats) -> Floats:
        """The widths of the largest around this setting, for one who knows the truth."""
        corners = np.array(list(itertools.product([0, 0.5, 1], repeat=self.s)))

        def slack(ends: Floats) -> Floats:
            low, high = ends.reshape(2, -1)
            return (self.limits[:, None] - self.truth(low + corners * (high - low))[1:]).ravel()

        found = optimize.minimize(
            lambda ends: -np.log(np.diff(ends.reshape(2, -1), axis=0) + 1e-3).sum(),
            np.concatenate([setting, setting]),
            method="SLSQP",
            bounds=[*((0, x) for x in setting), *((x, 1) for x in setting)],
            constraints={"type": "ineq", "fun": slack},
        )
        return np.asarray(np.diff(found.x.reshape(2, -1), axis=0)[0])

    def measured(self, n: int) -> cdud.Design:
        factors = [
            cdud.Factor(f"x{k}", 0, 1, tolerance=round(3 * sd, 3))
            for k, sd in enumerate(self.drifts.tolist(), 1)
        ]
        design = cdud.generate(n, factors, seed=self.seed, effort="quick")
        results = self.truth(design.points)
        results += np.random.default_rng([self.seed, 3]).normal(0, 10 * NOISE, results.shape)
        goals = ["max", *((None, limit) for limit in self.limits.tolist())]
        responses = [cdud.Response(n, goal=g) for n, g in zip(self.names, goals, strict=True)]  # type: ignore[arg-type]
        return design.with_results(dict(zip(responses, results.round(2), strict=True)))


def judged(plant: Plant) -> dict[str, float]:
    answer = plant.measured(RUNS_EACH * plant.s).answer()
    setting = answer.setting.to_numpy()[0]
    average, share = plant.in_production(setting)
    stated = answer.out_of_spec or 0.0
    scores = {"honest": float(share <= 2 * stated + 0.001)}
    if (best := plant.best_setting()) is not None:
        scores["found"] = float(stated <= ACCEPTABLE_SHARE)
        if scores["found"]:
            gain = plant.in_production(best)[0] - average
            scores |= {"share": share, "given up": gain / 10}
            scores["bound"] = float(gain <= answer.shortfall["Yield"])
    if len(ranges := answer.ranges):
        low, high = ranges[["low", "high"]].to_numpy(float).T
        scores["holds"] = plant.holds_in(low, high)
        if plant.holds_in(setting, setting):
            ratios = (high - low + 1e-3) / (plant.widest_box(setting) + 1e-3)
            scores["width"] = float(np.exp(np.log(ratios).mean()))
    return scores


def _time(seeds: range) -> None:
    seconds = []
    for seed in (seeds.start, *seeds):  # the first compiles
        design = Plant(seed, ROOM["Loose"], 5).measured(30)
        start = time.perf_counter()
        str(design.answer())
        seconds.append(time.perf_counter() - start)
    print(f"Three responses at 30×5: {min(seconds[1:]):.1f} to {max(seconds[1:]):.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, default=60, help="how many")
    parser.add_argument("--time", action="store_true", help="measure the time instead")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    if options.time:
        _time(seeds[:6])
        return
    heads = ["Stated share holds", "Acceptable setting found", "Its true share", "Yield given up"]
    print_head(["Limits", *heads, "Bound on it holds", "Box holds", "Its width"])
    with ProcessPoolExecutor() as pool:
        for name, room in ROOM.items():
            scores = pd.DataFrame(pool.map(judged, [Plant(seed, room) for seed in seeds]))
            rates = {
                k: f"{own.astype(float).mean():.0%} of {own.count()}" for k, own in scores.items()
            }
            medians = scores.astype(float).median()
            print_row(
                name,
                rates["honest"],
                rates["found"],
                f"{medians['share']:.2%}",
                f"{medians['given up']:.2f}",
                rates["bound"],
                rates["holds"],
                f"{medians['width']:.0%}",
            )


if __name__ == "__main__":
    main()
