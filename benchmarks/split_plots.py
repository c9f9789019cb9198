"""Whether a factor that is hard to change is found when it is real, and only then."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy import stats

import cdud
from cdud.core.array_types import Floats
from cdud.modeling.regression.least_squares import Regression

from .timing import print_head, print_row, timed

SHIFTS = (0.0, 1.0, 2.5)  # the set-ups' standard deviation, over the runs'
SIZES = ((24, 6), (32, 8), (30, 6))  # runs and blocks
REAL = 3.2  # standard errors of the exact test: the size of an effect that is there
TERMS = ["Oven", "Time", "Feed", "Time^2"]
FACTORS = [
    cdud.Factor("Oven", 0, 1, hard=True),
    cdud.Factor("Time", 0, 1),
    cdud.Factor("Feed", 0, 1),
]
EQUATION_TRIALS = 1000


@cache
def _design(size: tuple[int, int], seed: int) -> cdud.Design:
    return cdud.generate(size[0], FACTORS, blocks=size[1], seed=seed, effort="quick")


@dataclass(frozen=True)
class Trial:
    shift: float
    is_real: bool
    seed: int

    @property
    def design(self) -> cdud.Design:
        return _design(SIZES[self.seed % len(SIZES)], self.seed % 12)

    @property
    def blocks(self) -> np.ndarray:
        return self.design.run_sheet()["Block"].to_numpy() - 1

    @property
    def slope(self) -> float:
        ovens = self.design.table["Oven"].groupby(self.blocks).first()
        sd = np.sqrt(self.shift**2 + len(ovens) / len(self.blocks))
        return float(self.is_real * REAL * sd / np.sqrt(len(ovens) * ovens.var(ddof=0)))

    def truth(self, settings: pd.DataFrame) -> Floats:
        rng = np.random.default_rng([self.seed, 1])
        top, bend, feed = rng.uniform([0.3, 8, 2], [0.8, 30, 8])
        oven, time, fed = settings[["Oven", "Time", "Feed"]].to_numpy().T
        return np.asarray(50 + self.slope * oven - bend * (time - top) ** 2 + feed * fed)

    def errors(self) -> Floats:
        rng = np.random.default_rng([self.seed, 2])
        blocks = self.blocks
        return np.asarray(
            self.shift * rng.normal(size=blocks.max() + 1)[blocks] + rng.normal(size=len(blocks))
        )

    def measured(self) -> cdud.Design:
        results = (self.truth(self.design.table) + self.errors()).round(2)
        return self.design.with_results({cdud.Response("Y", goal="max"): results})

    def exact_test(self) -> bool:
        """On the blocks' means, by one who knows the other factors' effects."""
        oven = self.design.table["Oven"]
        means = (
            pd.DataFrame({"x": oven, "y": self.slope * oven + self.errors()})
            .groupby(self.blocks)
            .mean()
        )
        return bool(stats.linregress(means["x"], means["y"]).pvalue < 0.05)


def by_the_equation(trial: Trial) -> list[bool]:
    experiment = trial.measured().experiment
    p = Regression.fit(experiment, "Y", TERMS).table["p"]["Oven"]
    is_chosen = (0,) in Regression.fit(experiment, "Y").chosen
    return [trial.exact_test(), p < 0.05, is_chosen]


def by_the_answer(trial: Trial) -> list[bool]:
    answer = trial.measured().answer()
    assert answer.best is not None
    band = answer.models["Y"].predict(answer.best.values[None]).iloc[0]
    mattering = answer.analysed["Y"].mattering
    holds = band["low"] <= trial.truth(answer.setting)[0] <= band["high"]
    return ["Oven" in mattering.leading + mattering.slight, "Oven" in mattering.idle, holds]


def _uniformity() -> None:
    print_head(
        ["n×s", "Blocks", "CD² over a free design's", "Time over its", "A block's mean span"]
    )
    for n, s, blocks in ((16, 3, 4), (32, 3, 8), (30, 6, 6), (60, 10, 10), (200, 8, 20)):
        hard = [cdud.Factor(f"x{k}", 0, 1, hard=not k) for k in range(s)]
        ours, seconds = timed(partial(cdud.generate, n, hard, blocks=blocks))
        levels = cdud.Factor.of_levels("x0", set(ours.table["x0"]))
        free, usual = timed(partial(cdud.generate, n, [levels, *hard[1:]]))
        spans = ours.table.iloc[:, 1:].groupby(ours.run_sheet()["Block"]).agg(np.ptp)
        ratio = ours.squared_discrepancy / free.squared_discrepancy
        print_row(
            f"{n}×{s}",
            blocks,
            f"{ratio:.2f}",
            f"{seconds / usual:.1f}",
            f"{spans.mean().mean():.0%}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--answers", type=int, default=100, help="trials of the answer in each row")
    parser.add_argument(
        "--equations", type=int, default=EQUATION_TRIALS, help="and of the equation"
    )
    parser.add_argument("--designs", action="store_true", help="measure the designs instead")
    options = parser.parse_args()
    if options.designs:
        cdud.generate(8, FACTORS, effort="quick")  # compiles
        _uniformity()
        return
    heads = ["Exact test", "Our p < 0.05", "In the equation", "Said to matter", "Said not to"]
    print_head(["The hard factor", "Set-ups' sd", *heads, "Band holds"])
    with ProcessPoolExecutor() as pool:
        for is_real in (False, True):
            for shift in SHIFTS:
                shares = []
                for score, count in (
                    (by_the_equation, options.equations),
                    (by_the_answer, options.answers),
                ):
                    seeds = range(options.first, options.first + count)
                    trials = [Trial(shift, is_real, seed) for seed in seeds]
                    shares += np.mean(list(pool.map(score, trials, chunksize=5)), axis=0).tolist()
                print_row(
                    "Real" if is_real else "Inert", shift, *(f"{share:.0%}" for share in shares)
                )


if __name__ == "__main__":
    main()
