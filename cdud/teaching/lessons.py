"""The figures' data for the Learn page."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.array_types import Floats
from ..core.criteria import CRITERIA, centred
from ..core.descents import coordinate
from ..core.progress import UNWATCHED, Watcher
from ..experiment.search_config import SearchOptions
from ..library.designing import generate
from ..search.unit_cube import squared_discrepancy
from .samplers import CONTINUOUS, GRID, LATTICE, LHS, RANDOM, SOBOL, reoriented, sample

GALLERY = (RANDOM, GRID, LHS, SOBOL, LATTICE, CONTINUOUS)
MEAN_SIZES = {  # enough for each kind to reach the error of the smallest uniform design
    RANDOM: (8, 16, 32, 64, 256, 1024, 4096, 32768),
    LHS: (8, 16, 32, 64, 256, 1024, 4096),
    CONTINUOUS: (8, 16, 32, 64),
}
MEAN_FACTORS = 3
PULL_FACTORS = (2, 5, 10, 15, 20, 25)
PULL_RUNS = 30
PULL_REMEDIES: dict[str, SearchOptions] = {
    "Free descent on CD": {},
    "Keep strata": {"keep_strata": True},
    "Optimise WD": {"criterion": "wd"},
}


def gallery(n: int, seed: int, watcher: Watcher = UNWATCHED) -> dict[str, tuple[Floats, float]]:
    rng = np.random.default_rng(seed)
    designs = {kind: sample(kind, n, 2, rng) for kind in watcher.each(GALLERY)}
    return {kind: (x, squared_discrepancy(x)) for kind, x in designs.items()}


def local_discrepancy(x: Floats, at: Floats) -> Floats:
    """The share of x in the box from each point of `at` to its nearest corner, less its volume."""
    low = at < 0.5
    inside = np.where(low[:, None], x <= at[:, None], x > at[:, None]).all(axis=2)
    return np.asarray(inside.mean(axis=1) - np.where(low, at, 1 - at).prod(axis=1))


def local_discrepancy_map(x: Floats, side: int) -> Floats:
    """At the centres of a side×side grid; rows go up the second factor."""
    line = (np.arange(side) + 0.5) / side
    at = np.column_stack([np.tile(line, side), np.repeat(line, side)])
    return local_discrepancy(x, at).reshape(side, side)


def downhill(x: Floats) -> Floats:
    """Minus the gradient of CD², times n/2: about the way to each point's best place nearby."""
    return -coordinate.gradient(centred(x), CRITERIA["cd"]).T * len(x) / 2


def _smooth_function(x: Floats) -> Floats:
    """exp(Σ x_k / k), scaled to have mean 1 over the cube."""
    rates = 1 / np.arange(1, x.shape[1] + 1)
    return np.asarray(np.exp(x @ rates) / math.prod(np.expm1(rates) / rates))


def mean_errors(seed: int, watcher: Watcher = UNWATCHED) -> pd.DataFrame:
    """The root-mean-square error of a design's average as an estimate of a function's mean."""

    def error(case: tuple[str, int]) -> float:
        kind, n = case
        rng = np.random.default_rng([seed, n, GALLERY.index(kind)])
        designs = [
            sample(kind, n, MEAN_FACTORS, rng) for _ in range(4 if kind == CONTINUOUS else 200)
        ]
        turned = [reoriented(designs[i % len(designs)], rng) for i in range(200)]
        return float(np.sqrt(np.mean([(_smooth_function(x).mean() - 1) ** 2 for x in turned])))

    cases = [(kind, n) for kind, sizes in MEAN_SIZES.items() for n in sizes]
    return pd.DataFrame(cases, columns=["design", "n"]).assign(error=watcher.map(error, cases))


class Pull(NamedTuple):
    table: pd.DataFrame  # s, remedy, span, md_ratio
    widest: dict[str, Floats]  # each remedy's design in the most factors


def pull_to_centre(seed: int, watcher: Watcher = UNWATCHED) -> Pull:
    rows = []
    widest = {}
    for s in watcher.each(PULL_FACTORS):
        designs = {LATTICE: sample(LATTICE, PULL_RUNS, s, np.random.default_rng(seed))}
        for remedy, options in PULL_REMEDIES.items():
            designs[remedy] = generate(
                PULL_RUNS, s, **(options | {"effort": "quick", "seed": seed})
            ).points
        lattice_md = squared_discrepancy(designs[LATTICE], "md")
        for remedy, x in designs.items():
            rows.append(
                (s, remedy, np.ptp(x, axis=0).mean(), squared_discrepancy(x, "md") / lattice_md)
            )
        widest = designs
    return Pull(pd.DataFrame(rows, columns=["s", "remedy", "span", "md_ratio"]), widest)
