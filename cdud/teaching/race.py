"""The paper's comparisons of methods, computed afresh."""

from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.annealing.adaptive import anneal
from ..core.annealing.paper_ta import ALPHA, THRESHOLDS, paper_anneal
from ..core.annealing.walk import Walk
from ..core.array_types import Floats
from ..core.descents.descent import DescentName
from ..core.progress import UNWATCHED, Watcher
from ..core.recorder import Recorder
from ..core.search import begin
from ..library.designing import generate
from ..search.unit_cube import (
    Result,
    descend,
    lattice_problem,
    squared_discrepancy,
    threshold_accepting,
)
from .published import DESCENT_TABLE, PIPELINE_TABLE, paper_lattice

RACERS: tuple[DescentName, ...] = ("gd", "cgd", "czg", "cdfss", "exact")
STARTS = {
    "ta": "TA lattice",
    "website": "Website's 18×7 lattice",
    "uniform": "U(0, 1)",
    "normal": "N(0.5, 0.1²)",
    "zeros": "All zeros",
    "ones": "All ones",
}
MOST_RUNS = 200  # thirty descents must end while someone watches
MOST_FACTORS = 30


def starts_for(n: int, s: int) -> list[str]:
    return [start for start in STARTS if start != "website" or (n, s) == (18, 7)]


def start_design(start: str, n: int, s: int, seed: int) -> Floats:
    rng = np.random.default_rng(seed)
    if start == "ta":
        return threshold_accepting(n, s, effort="quick", seed=seed).points
    if start == "website":
        return np.asarray(paper_lattice(n, s))
    if start == "uniform":
        return rng.random((n, s))
    if start == "normal":
        return np.clip(rng.normal(0.5, 0.1, (n, s)), 0, 1)
    return np.full((n, s), float(start == "ones"))


def race(n: int, s: int, seed: int, watcher: Watcher = UNWATCHED) -> dict[tuple[str, str], Result]:
    """Every descent from every start, one at a time so that their times compare."""
    designs = {start: start_design(start, n, s, seed) for start in starts_for(n, s)}
    heats = [(start, method) for start in designs for method in RACERS]
    return {
        (start, method): descend(designs[start], method, cancel=watcher.stopped)
        for start, method in watcher.each(heats)
    }


def race_table(results: dict[tuple[str, str], Result]) -> pd.DataFrame:
    rows = []
    for (start, method), result in results.items():
        printed = DESCENT_TABLE.get(start, {}) if result.points.shape == (18, 7) else {}
        first = result.trace.iloc[0]
        last = result.trace.iloc[-1]
        figures = result.squared_discrepancy, last["step"], last["seconds"]
        rows.append((start, method, first["value"], *figures, printed.get(method, np.nan)))
    names = ["start", "method", "initial", "final", "epochs", "seconds", "printed"]
    return pd.DataFrame(rows, columns=names)


def pipeline_table(size: tuple[int, int], seed: int, watcher: Watcher = UNWATCHED) -> pd.DataFrame:
    """The paper's Table 3, with our default method and one more size added."""
    rows = []
    for n, s in watcher.each(list(dict.fromkeys([*PIPELINE_TABLE, size]))):
        paper_way = generate(n, s, method="cgd", seed=seed, cancel=watcher.stopped)
        auto = generate(n, s, seed=seed, cancel=watcher.stopped)
        ours = paper_way.start_discrepancy, paper_way.squared_discrepancy, auto.squared_discrepancy
        printed = (*PIPELINE_TABLE.get((n, s), (np.nan, np.nan)), np.nan)
        rows += [
            (f"{n}×{s}", *row)
            for row in zip(("TA", "TA + CGD", "Auto"), ours, printed, strict=True)
        ]
    return pd.DataFrame(rows, columns=["size", "method", "ours", "printed"])


class Schedules(NamedTuple):
    """Thresholds in units of CD², each against the share of its run that is done."""

    adaptive: pd.DataFrame
    paper: pd.DataFrame


def schedules(n: int, s: int, seed: int) -> Schedules:
    problem = lattice_problem(n, s)
    rng = np.random.default_rng(seed)
    recorder = Recorder()
    start = begin(problem, problem.shuffled(rng), recorder)
    seen = []

    def note(walk: Walk, done: float) -> None:
        seen.append((done, walk.threshold))

    anneal(problem, start, 2000, rng, recorder, watch=note)
    _, thresholds = paper_anneal(problem, start, ALPHA, THRESHOLDS, 1000, rng, recorder)
    steps = {"done": np.arange(THRESHOLDS) / THRESHOLDS, "threshold": thresholds}
    return Schedules(pd.DataFrame(seen, columns=["done", "threshold"]), pd.DataFrame(steps))


def neighbourhoods(seed: int) -> tuple[float, dict[str, list[float]]]:
    """The CD² of a U18(3⁷), and of every design that is one move of each kind away."""
    x = threshold_accepting(18, 7, levels=3, effort="quick", seed=seed).points
    swaps = []
    relabellings = []

    def with_column(k: int, column: Floats) -> float:
        return squared_discrepancy(np.where(np.arange(x.shape[1]) == k, column[:, None], x))

    for k, column in enumerate(x.T):
        for a, b in np.argwhere(column[:, None] < column):
            swapped = column.copy()
            swapped[[a, b]] = column[[b, a]]
            swaps.append(with_column(k, swapped))
        levels, index = np.unique(column, return_inverse=True)
        relabellings += [with_column(k, np.array(p)[index]) for p in list(permutations(levels))[1:]]
    distributions = {
        "Permute one column's levels": relabellings,
        "Swap two values in a column": swaps,
    }
    return squared_discrepancy(x), distributions
