"""Whether a factor that sets the scatter is found when it is real, and only then."""

import argparse
import itertools
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import cdud

from .laboratories import Laboratory
from .timing import print_head, print_row

REPEATS = 4
SHEETS: dict[str, tuple[list[object], list[int]]] = {  # the first factor's levels, and the second's
    "Two labels by three values": (["jig", "hand"], [1, 2, 3]),
    "Three values by two": ([1, 2, 3], [1, 2]),
    "Six values of one factor": ([1, 2, 3, 4, 5, 6], [1]),
}
UNREPEATED = "A laboratory's 8s runs, with no repeats"
WILD = "The same, with one result in ten far off"


def _in_six_settings(name: str, ratio: float, rng: np.random.Generator) -> cdud.Design:
    first, second = SHEETS[name]
    places = np.array(list(itertools.product(range(len(first)), range(len(second)))) * REPEATS)
    shares = places[:, 0] / (len(first) - 1)
    slopes = rng.normal(0, 6, 2)
    y = (
        50
        + slopes[0] * shares
        + slopes[1] * places[:, 1]
        + ratio**shares * rng.normal(size=len(shares))
    )
    runs = {
        "x1": np.array(first)[places[:, 0]],
        "x2": np.array(second)[places[:, 1]],
        "Y": y.round(2),
    }
    sheet = pd.DataFrame(runs)
    return cdud.from_runs(sheet if second[1:] else sheet.drop(columns="x2"), "Y")


def _in_a_laboratory(name: str, ratio: float, seed: int, rng: np.random.Generator) -> cdud.Design:
    laboratory = Laboratory(seed, is_judging=True)
    design = laboratory.first_design(8)
    sds = laboratory.noise * ratio ** (design.table["x1"].to_numpy() / 100 - 0.5)
    errors = sds * rng.normal(size=len(sds))
    if name == WILD:
        sizes = rng.choice([-1, 1], len(sds)) * rng.uniform(12, 25, len(sds))
        errors += sizes * (rng.random(len(sds)) < 0.1)
    return design.with_results({"Yield": (laboratory.truth(design.table) + errors).round(1)})


def findings(name: str, ratio: float, seed: int) -> list[bool]:
    """Whether the first factor is named, whether anything is, and whether there is a hint."""
    rng = np.random.default_rng([seed, 3])
    design = (
        _in_six_settings(name, ratio, rng)
        if name in SHEETS
        else _in_a_laboratory(name, ratio, seed, rng)
    )
    model = design.fit()
    is_hinted = any("hint" in sentence for sentence in model.effects)
    return ["x1" in model.scatter.index, not model.scatter.empty, is_hinted]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, default=200, help="how many")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    print_head(["Sheet", "Fourfold: found", "Hinted", "Equal: a cause is claimed", "Hinted"])
    with ProcessPoolExecutor() as pool:
        for name in (*SHEETS, UNREPEATED, WILD):
            uneven, equal = (
                np.mean(list(pool.map(partial(findings, name, ratio), seeds)), axis=0)
                for ratio in (4, 1)
            )
            print_row(
                name, *(f"{share:.0%}" for share in (uneven[0], uneven[2], equal[1], equal[2]))
            )


if __name__ == "__main__":
    main()
