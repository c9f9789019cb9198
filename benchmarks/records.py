"""Our CD² against the published records: the share of sizes beaten, tied and lost."""

import argparse
import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import cdud
from cdud.experiment.search_config import Effort
from cdud.teaching.published import Record, records

from .timing import print_head, print_row

TIE = 1e-9  # the records are printed to 12 digits


class Contest(NamedTuple):
    enters: Callable[[Record], bool]
    effort: Effort
    continuous: bool
    against_descended: bool = False


def _small(record: Record) -> bool:
    return record.q == record.n <= 30


CONTESTS = {
    "continuous": Contest(lambda r: r.q == r.n, "standard", True),
    "continuous-thorough": Contest(_small, "thorough", True, against_descended=True),
    "lattice": Contest(_small, "standard", False),
    "few-levels": Contest(lambda r: r.q < r.n, "standard", False),
    "few-levels-thorough": Contest(lambda r: r.q < r.n, "thorough", False),
}


def ratio(contest: Contest, record: Record, seed: int) -> float:
    n, s, q, lattice, descended = record
    if contest.continuous:
        ours = cdud.generate(n, s, effort=contest.effort, seed=seed).squared_discrepancy
    else:
        found = cdud.threshold_accepting(n, s, levels=q, effort=contest.effort, seed=seed)
        ours = found.squared_discrepancy
    return ours / (descended if contest.against_descended and descended else lattice)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("contests", nargs="*", help=f"any of {', '.join(CONTESTS)}; default all")
    parser.add_argument("--every", type=int, default=1, help="take only every so-manyth size")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--each", action="store_true", help="print every size's ratio too")
    options = parser.parse_args()
    cdud.generate(4, 2)
    print_head(["Contest", "Sizes", "Beaten", "Tied", "Lost", "Geometric mean", "Worst"])
    for name in options.contests or CONTESTS:
        sizes = list(filter(CONTESTS[name].enters, records().values()))[:: options.every]
        ratios = np.empty(len(sizes))
        for i, record in enumerate(sizes):
            ratios[i] = ratio(CONTESTS[name], record, options.seed)
            if options.each:
                print(name, *record[:3], f"{ratios[i]:.6f}", file=sys.stderr)
        beaten = ratios < 1 - TIE
        lost = ratios > 1 + TIE
        worst = sizes[ratios.argmax()]
        print_row(
            f"`{name}`",
            len(sizes),
            *(f"{share.mean():.1%}" for share in (beaten, ~beaten & ~lost, lost)),
            f"{np.exp(np.log(ratios).mean()):.4f}",
            f"{ratios.max():.4f} at {worst.n}×{worst.s}, q = {worst.q}",
        )


if __name__ == "__main__":
    main()
