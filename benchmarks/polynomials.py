"""Whether the model sees straight lines and quadratics, on the sheets that engineers use."""

import argparse
from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pandas as pd

import cdud
from cdud.core.array_types import Floats

from .timing import print_head, print_row

NOISE = 0.1  # in the truth's standard deviations
CENTRE_RUNS = 4
TEST_POINTS = 1000
SPARE_RUNS = 6  # in our own sheets, beyond a quadratic's terms


def box_behnken(s: int) -> Floats:
    """Coded from −1 to +1, as the others. In six factors, Box and Behnken vary three at a time."""
    triples = [(0, 1, 3), (1, 2, 4), (2, 3, 5), (0, 3, 4), (1, 4, 5), (0, 2, 5)]
    groups = triples if s == 6 else list(combinations(range(s), 2))
    runs = []
    for group in groups:
        for signs in product((-1, 1), repeat=len(group)):
            runs.append(np.bincount(group, signs, s))
    return np.vstack([runs, np.zeros((CENTRE_RUNS, s))])


def central_composite(s: int) -> Floats:
    """Face-centred, with half of the corners from five factors on."""
    corners = np.array(list(product((-1, 1), repeat=s)))
    if s >= 5:
        corners = corners[corners.prod(axis=1) > 0]
    return np.vstack([corners, np.eye(s), -np.eye(s), np.zeros((CENTRE_RUNS, s))])


def our_own(n: int, s: int, seed: int) -> Floats:
    return 2 * cdud.generate(n, s, seed=seed, effort="quick", keep_strata="auto").points - 1


class Case(NamedTuple):
    kind: str
    x: Floats  # in the unit cube
    y: Floats
    test: Floats
    truth: Floats


def _case(kind: str, coded: Floats, rng: np.random.Generator) -> Case:
    """Every second quadratic is a dome with its top inside; the rest have random coefficients."""
    s = coded.shape[1]
    slopes = rng.normal(size=(s,))
    bends = np.triu(rng.normal(size=(s, s)))
    if kind.startswith("Line"):
        bends[:] = 0
    elif rng.random() < 0.5:
        bends = 0.5 * np.triu(bends, 1) - np.diag(rng.uniform(1, 3, s))
        slopes = -(bends + bends.T) @ rng.uniform(-0.4, 0.4, (s,))
    test = rng.uniform(-1, 1, (TEST_POINTS, s))
    y, truth = (u @ slopes + ((u @ bends) * u).sum(axis=1) for u in (coded, test))
    y += rng.normal(0, NOISE * truth.std(), len(y))
    return Case(kind, (coded + 1) / 2, y, (test + 1) / 2, truth)


def cases(seeds: range) -> Iterator[Case]:
    for s, seed in product(range(2, 7), seeds):
        rng = np.random.default_rng([s, seed])
        terms = (s + 1) * (s + 2) // 2
        if s > 2:
            yield _case("Quadratic, Box-Behnken", box_behnken(s), rng)
        yield _case("Quadratic, central composite", central_composite(s), rng)
        yield _case("Quadratic, our own", our_own(terms + SPARE_RUNS, s, seed), rng)
        yield _case("Line, our own 2s runs", our_own(max(2 * s, 5), s, seed), rng)


def scores(case: Case) -> dict[str, object]:
    s = case.x.shape[1]
    runs = pd.DataFrame(case.x, columns=[f"x{k + 1}" for k in range(s)]).assign(y=case.y)
    model = cdud.fit_model(runs, s)
    predictions = model.predict(case.test)
    return {
        "kind": case.kind,
        "r2": 1 - np.mean((predictions["predicted"] - case.truth) ** 2) / case.truth.var(),
        "held": np.mean((predictions["low"] <= case.truth) & (case.truth <= predictions["high"])),
        "poor": model.verdict.grade == "poor",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first of eight seeds")
    first = parser.parse_args().first
    table = pd.DataFrame(map(scores, cases(range(first, first + 8))))
    print_head(
        ["Truth and sheet", "Fits", "R²: median", "Lowest", "Below 0.95", "In the band", "Poor"]
    )
    for kind, fits in table.groupby("kind"):
        r2 = fits["r2"]
        figures = f"{r2.median():.3f}", f"{r2.min():.3f}", (r2 < 0.95).sum()
        print_row(kind, len(fits), *figures, f"{fits['held'].mean():.0%}", fits["poor"].sum())


if __name__ == "__main__":
    main()
