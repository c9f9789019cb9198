"""Whether the bound on the gain holds where the best result lies on a stated limit."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

import cdud
from cdud.core.array_types import Floats
from cdud.teaching.standard_functions import STANDARD

from .timing import print_head, print_row

ROUNDS = 6  # batches after the first design
SIZE = 4


class Problem(NamedTuple):
    factors: list[cdud.Factor]
    response: cdud.Response
    truth: Callable[[Floats], Floats]  # in the unit cube
    best: float
    runs: int
    noise: float = 0.0


def _levelling_yield(x: Floats) -> Floats:
    """Conversion, which only nears 100%, and does so on a broad plateau."""
    rate = 7 * np.exp(-((x - [0.7, 0.35, 0.6]) ** 2) @ [4, 3, 2])
    return np.asarray(100 * (1 - np.exp(-rate)) / (1 - np.exp(-7)))


WOOD = STANDARD["wood"]
PROBLEMS = {
    "Wood, with `low=0`": Problem(
        [cdud.Factor(f"x{k + 1}", *ends, step=0.01) for k, ends in enumerate(WOOD.ranges)],
        cdud.Response("y", goal="min", low=0, noisy=False, negligible=20),
        WOOD.at,
        best=0,
        runs=27,
    ),
    "A yield that levels off at 100%": Problem(
        [cdud.Factor(f"x{k + 1}", 0, 100, step=0.5) for k in range(3)],
        cdud.Response("y", goal="max", low=0, high=100),
        _levelling_yield,
        best=100,
        runs=15,
        noise=1.0,
    ),
}


def bounds_stated(name: str, seed: int) -> pd.DataFrame:
    """For each answer that states one: whether it `holds`, and whether it `is_last`."""
    problem = PROBLEMS[name]
    rng = np.random.default_rng(seed)
    design = cdud.generate(problem.runs, problem.factors, seed=seed, effort="quick")
    rows = []
    for turn in range(ROUNDS + 1):
        true = problem.truth(design.points[-len(design.planned) :])
        results = np.clip(
            true + rng.normal(0, problem.noise, len(true)), *problem.response.possible
        )
        design = design.with_results({problem.response: results.round(2)})
        answer = design.answer()
        setting = [factor.to_unit(answer.setting[factor.name]) for factor in problem.factors]
        loss = abs(problem.truth(np.transpose(setting))[0] - problem.best)
        is_last = (answer.to_do.otherwise or answer.to_do).kind == "confirm"
        if "Nine times in ten" in str(answer):
            rows.append({"holds": loss <= answer.shortfall["y"] + 0.01, "is_last": is_last})
        if is_last or turn == ROUNDS:
            break
        design = design.suggest(SIZE)
    return pd.DataFrame(rows, columns=["holds", "is_last"], dtype=bool)


def report(seeds: range) -> None:
    print_head(["Problem", "The bound holds", "In answers that ask for confirmation"])
    with ProcessPoolExecutor() as pool:
        for name in PROBLEMS:
            table = pd.concat(pool.map(partial(bounds_stated, name), seeds))
            counted = (table["holds"], table["holds"][table["is_last"]])
            print_row(name, *(f"{holds.sum()} of {len(holds)}" for holds in counted))
