"""Sizes at which a textbook has a design: orthogonal arrays, Sobol's set, Fibonacci's lattice."""

import itertools
from functools import partial

import numpy as np
from scipy.stats import qmc

import cdud
from cdud.core.array_types import Floats
from cdud.experiment.search_config import Effort

from .timing import print_head, print_row, timed

ARRAYS = [(27, 13, 3), (32, 9, 4), (49, 4, 7)]  # n, s and the levels
TRIES = 8  # scramblings or shifts, of which the best stands


def unbalanced_pairs(x: Floats, q: int) -> str:
    pairs = list(itertools.combinations((x.T * q).astype(int), 2))
    uneven = sum(np.ptp(np.bincount(a * q + b, minlength=q * q)) > 0 for a, b in pairs)
    return f"{uneven} of {len(pairs)}"


def sobol(seed: int) -> Floats:
    ranks = qmc.Sobol(6, rng=seed).random(4096).argsort(axis=0).argsort(axis=0)
    return np.asarray((ranks + 0.5) / 4096)


def fibonacci(seed: int) -> Floats:
    shift = np.random.default_rng(seed).integers(2584, size=2)
    return np.asarray(((np.arange(2584)[:, None] * [1, 1597] + shift) % 2584 + 0.5) / 2584)


def main() -> None:
    print_head(["n×s", "Levels", "Unbalanced pairs: categories", "Numbers"])
    for n, s, q in ARRAYS:
        categories = [cdud.Factor.of_levels(f"x{k}", list("ABCDEFG"[:q])) for k in range(s)]
        designs = cdud.generate(n, categories), cdud.threshold_accepting(n, s, levels=q)
        print_row(f"{n}×{s}", q, *(unbalanced_pairs(design.points, q) for design in designs))
    print_head(["n×s", "Effort", "CD²", "Time", "Against", "Its CD²", "Ratio"])
    efforts: dict[str, Effort] = {"Sobol": "quick", "Fibonacci": "standard"}
    for name, textbook in [("Sobol", sobol), ("Fibonacci", fibonacci)]:
        effort = efforts[name]
        n, s = textbook(0).shape
        theirs = min(cdud.squared_discrepancy(textbook(seed)) for seed in range(TRIES))
        design, seconds = timed(partial(cdud.generate, n, s, effort=effort))
        ours = design.squared_discrepancy
        print_row(
            f"{n}×{s}",
            f"`{effort}`",
            f"{ours:.3g}",
            f"{seconds:.1f} s",
            name,
            f"{theirs:.3g}",
            f"{ours / theirs:.2f}",
        )


if __name__ == "__main__":
    main()
