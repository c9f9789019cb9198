"""What each effort and criterion reaches and costs, and how the remedies for shrinkage compare."""

from functools import partial
from itertools import combinations
from typing import Any, get_args

import numpy as np

import cdud
from cdud.core.array_types import Floats
from cdud.core.criteria import CRITERIA
from cdud.core.work import EFFORTS
from cdud.experiment.search_config import CriterionName

from .timing import print_head, print_row, timed

REMEDIES: dict[str, dict[str, Any]] = {
    "Free descent on CD": {},
    "`keep_strata`": {"keep_strata": True},
    "Optimise MD": {"criterion": "md"},
    "Optimise WD": {"criterion": "wd"},
}


def projection_discrepancies(x: Floats) -> list[float]:
    return [cdud.squared_discrepancy(x[:, pair]) for pair in combinations(range(x.shape[1]), 2)]


def median_of(n: int, s: int, seeds: int, **options: Any) -> str:
    runs = [timed(partial(cdud.generate, n, s, seed=seed, **options)) for seed in range(seeds)]
    value = np.median([design.squared_discrepancy for design, _ in runs])
    return f"{value:.6g}, {np.median([seconds for _, seconds in runs]):.2f} s"


def main() -> None:
    cdud.generate(4, 2)
    print_head(["n×s", *EFFORTS])
    for n, s in [(18, 7), (27, 13), (30, 29)]:
        print_row(f"{n}×{s}", *(median_of(n, s, 5, effort=effort) for effort in EFFORTS))

    print_head(["n×s", *(f"{name.upper()}²" for name in CRITERIA)])
    for n, s in [(27, 13), (100, 10)]:
        print_row(f"{n}×{s}", *(median_of(n, s, 3, criterion=name) for name in CRITERIA))

    print_head(["n×s", "Remedy", "Range spanned", "CD²", "WD²", "MD²", "CD² of pairs"])
    for n, s in [(30, 20), (50, 40)]:
        lattice = cdud.threshold_accepting(n, s).points
        for name, options in REMEDIES.items():
            x = cdud.generate(n, s, **options).points
            ratios = [
                cdud.squared_discrepancy(x, c) / cdud.squared_discrepancy(lattice, c)
                for c in get_args(CriterionName)
            ]
            pairs = [np.nanmean(projection_discrepancies(design)) for design in (x, lattice)]
            cells = (f"{ratio:.3g}" for ratio in [*ratios, pairs[0] / pairs[1]])
            print_row(f"{n}×{s}", name, f"{np.ptp(x, axis=0).mean():.0%}", *cells)


if __name__ == "__main__":
    main()
