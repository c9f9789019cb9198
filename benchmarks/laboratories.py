"""Simulated laboratories: a hidden yield from 20 to 90, and ways to measure it badly."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import minimize

import cdud
from cdud.core.array_types import Floats
from cdud.teaching.practice.laboratories import two_step_reaction

from . import judging

LOWEST = 20.0
HIGHEST = 90.0
MEASURING = ("clean", "outliers", "shifts", "growing noise", "one slip")

Shape = Callable[[Floats, Floats], Floats]  # of places in the unit cube, and of a random centre


def _dome(x: Floats, centre: Floats) -> Floats:
    d = x - centre
    return np.asarray(-(d**2 @ np.linspace(1, 0.5, x.shape[1])) + 0.5 * d[:, 0] * d[:, 1])


def _bump(x: Floats, centre: Floats) -> Floats:
    return np.asarray(np.exp(-((x - centre) ** 2).sum(axis=1) / (0.09 * x.shape[1])))


def _twin_peaks(x: Floats, centre: Floats) -> Floats:
    return _bump(1.3 * x, 1.3 * centre) + 0.8 * _bump(1.3 * x, 1.3 * ((centre + 0.5) % 1))


def _slow_rise(x: Floats, centre: Floats) -> Floats:
    fall = 1 / (1 + np.exp(14 * (x[:, 0] - 0.6 - 0.3 * centre[0])))
    return np.asarray((0.2 + x[:, 0]) * fall - 0.6 * ((x - centre)[:, 1:] ** 2).sum(axis=1))


def _slope(x: Floats, centre: Floats) -> Floats:
    """It rises to the end of the first factor's range."""
    return np.asarray(0.6 * x[:, 0] - ((x - centre)[:, 1:] ** 2).sum(axis=1))


SHAPES: list[Shape] = [_dome, _bump, _twin_peaks, _slow_rise, two_step_reaction, _slope]


@dataclass(frozen=True)
class Laboratory:
    """Its seed decides the shape, 2 to 4 factors that matter, and the noise. The last is inert."""

    seed: int
    measuring: str = "clean"
    is_judging: bool = False  # whether its shape is one that has chosen no constant

    @property
    def s(self) -> int:
        return 3 + self.seed // len(SHAPES) % 3

    @property
    def noise(self) -> float:
        return [1.0, 2.5][(self.seed + self.seed // len(SHAPES)) % 2]

    @property
    def tolerance(self) -> float:
        """The loss that is truly negligible, by the answer's own default."""
        return max(self.noise, 0.02 * (HIGHEST - LOWEST))

    @property
    def factors(self) -> list[cdud.Factor]:
        return [cdud.Factor(f"x{k + 1}", 0, 100, step=0.5) for k in range(self.s)]

    def _shape(self, x: Floats) -> Floats:
        centre = np.random.default_rng([self.seed, 1]).uniform(0.2, 0.8, self.s - 1)
        shapes = judging.SHAPES if self.is_judging else SHAPES
        return shapes[self.seed % len(SHAPES)](x[:, :-1], centre)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        cloud = np.random.default_rng(0).random((20_000, self.s))
        heights = self._shape(cloud)
        top = minimize(
            lambda x: -self._shape(x[None])[0], cloud[heights.argmax()], bounds=[(0, 1)] * self.s
        )
        return float(heights.min()), float(-top.fun)

    def truth(self, settings: pd.DataFrame | Floats) -> Floats:
        """The factors' columns come first."""
        low, high = self._ends
        heights = self._shape(np.asarray(settings)[:, : self.s].astype(float) / 100)
        return LOWEST + (HIGHEST - LOWEST) * (heights - low) / (high - low)

    @cached_property
    def shares(self) -> dict[str, float]:
        """Each factor's share of the variance: the mean of its main and its total Sobol index."""
        a, b = np.random.default_rng(0).uniform(0, 100, (2, 20_000, self.s))
        at_a = self.truth(a)
        at_b = self.truth(b)
        shares = {}
        for k, factor in enumerate(self.factors):
            change = self.truth(np.where(np.arange(self.s) == k, b, a)) - at_a
            main = np.mean((at_b - at_b.mean()) * change)
            total = np.mean(change**2) / 2
            shares[factor.name] = float((main + total) / 2 / at_a.var())
        return shares

    def first_design(self, runs_a_factor: int = 5) -> cdud.Design:
        n = runs_a_factor * self.s
        design = cdud.generate(n, self.factors, seed=self.seed, effort="quick", keep_strata="auto")
        return design.with_responses([cdud.Response("Yield", goal="max")])

    def measured(self, design: cdud.Design) -> cdud.Design:
        """With results for its planned runs, which are all made on one day."""
        truth = self.truth(design.planned)
        rng = np.random.default_rng([self.seed, len(design.table)])
        errors = self.noise * rng.normal(size=len(truth))
        if self.measuring == "growing noise":
            errors *= (truth / 55) ** 2
        elif self.measuring == "shifts":
            errors += rng.normal(0, 4)
        elif self.measuring == "outliers":
            sizes = rng.choice([-1, 1], len(truth)) * rng.uniform(12, 25, len(truth))
            errors += sizes * (rng.random(len(truth)) < 0.1)
        results = (truth + errors).round(1)
        if self.measuring == "one slip" and len(truth) == len(design.table):
            results[rng.integers(len(truth))] *= rng.choice([0.1, 10])
        return design.with_results({"Yield": results.round(2)})

    def checked(self, design: cdud.Design, runs: Sequence[str]) -> cdud.Design:
        """A misplaced decimal point is found in the notes. Any other result stands."""
        for run in runs:
            row = design.run_numbers.index(run)
            written = design.responses["Yield"].iloc[row]
            truth = self.truth(design.table.iloc[[row]])[0]
            meant = min((written, 10 * written, written / 10), key=lambda y: abs(y - truth))
            if self.measuring == "one slip" and meant != written:
                design = design.with_results({"Yield": {run: round(meant, 1)}})
            else:
                design = design.with_checked(run)
        return design
