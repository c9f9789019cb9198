"""Closing in on a best setting that lies at the edge of where runs fail, or far from it."""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

import cdud
from cdud.core.array_types import Floats

from .timing import print_head, print_row

BATCHES = 4
SIZE = 4
FAILING = 0.2  # of the box


class Case(NamedTuple):
    s: int
    value: Callable[[Floats], Floats]  # to be high
    danger: Callable[[Floats], Floats]  # runs fail where this is highest
    noise: float = 0.0
    stray: bool = False  # no place fails; only the best of the first runs does, by accident


def _dome(top: list[float]) -> Callable[[Floats], Floats]:
    return lambda x: -((x - top) ** 2).sum(axis=1)


AT_THE_EDGE = {
    "A plane, cut by a plane": Case(2, lambda x: x @ [36, 27.5], lambda x: x @ [60, 55]),
    "A dome, cut by a curve": Case(3, _dome([0.85, 0.8, 0.4]), lambda x: x[:, 0] * x[:, 1], 0.03),
    "A dome around a hole": Case(2, _dome([0.62, 0.5]), _dome([0.55, 0.45])),
    "One of four factors chars": Case(4, _dome([0.95, 0.3, 0.6, 0.5]), lambda x: x[:, 0], 0.03),
    "Saturating, in a corner": Case(
        3, lambda x: -np.exp(-x @ [1.5, 1, 0.7]), lambda x: x.sum(axis=1)
    ),
}
FAR_AWAY = {
    "A dome, with a corner failing": Case(
        3, _dome([0.3, 0.25, 0.6]), lambda x: x[:, 0] + x[:, 1], 0.05
    ),
    "A dome, with a side failing": Case(4, _dome([0.6, 0.3, 0.7, 0.2]), lambda x: x[:, 3], 0.05),
    "A stray failure near the top": Case(3, _dome([0.8, 0.75, 0.3]), lambda x: x[:, 0], 0.05, True),
}


def outcome(name: str, failing: bool, seed: int) -> tuple[float, float, float, bool]:
    """The gaps of the best run that worked and of `best`; the share failed; if `best` works."""
    case = (AT_THE_EDGE | FAR_AWAY)[name]
    rng = np.random.default_rng(seed)
    cloud = np.random.default_rng(0).random((400_000, case.s))
    edge = np.quantile(case.danger(cloud), 1 - FAILING) if failing and not case.stray else np.inf
    top = case.value(cloud[case.danger(cloud) <= edge]).max()
    sd = case.value(cloud).std()
    design = cdud.generate(2 * case.s + 6, case.s, seed=seed, effort="quick")
    for batch in range(BATCHES + 1):
        x = design.planned.to_numpy()
        y = case.value(x) + rng.normal(0, case.noise * sd, len(x))
        cells = [
            value if safe else "failed"
            for value, safe in zip(y, case.danger(x) <= edge, strict=True)
        ]
        if case.stray and failing and not batch:
            cells[int(y.argmax())] = "failed"
        design = design.with_results({cdud.Response("y", goal="max"): cells})
        if batch < BATCHES:
            design = design.suggest(SIZE, seed=batch)
    worked = design.responses["y"].notna().to_numpy()
    best = design.fit().best().to_numpy()[:, : case.s]
    gaps = (top - np.array([case.value(design.points[worked]).max(), case.value(best)[0]])) / sd
    return (
        gaps[0],
        gaps[1],
        1 - worked[-BATCHES * SIZE :].mean(),
        bool(case.danger(best)[0] <= edge),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first of ten seeds")
    seeds = range(first := parser.parse_args().first, first + 10)
    print_head(
        [
            "Problem",
            "Gap: median",
            "Largest",
            "Of `best`",
            "`best` works",
            "New runs that fail",
            "Gap if none fails",
        ]
    )
    with ProcessPoolExecutor() as pool:
        for name in AT_THE_EDGE | FAR_AWAY:
            gaps, of_best, failed, works = np.transpose(
                list(pool.map(partial(outcome, name, True), seeds))
            )
            unfailing = ""
            if name in FAR_AWAY:
                outcomes = pool.map(partial(outcome, name, False), seeds)
                unfailing = f"{np.median([one[0] for one in outcomes]):.3f}"
            figures = (f"{gap:.3f}" for gap in (np.median(gaps), gaps.max(), np.median(of_best)))
            print_row(
                name,
                *figures,
                f"{works.sum():.0f} of {len(seeds)}",
                f"{failed.mean():.0%}",
                unfailing,
            )


if __name__ == "__main__":
    main()
