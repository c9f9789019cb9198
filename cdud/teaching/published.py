"""Published designs and figures, for comparison only: no search reads them.

Sources are credited in data/README.md.
"""

import csv
import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from ..core.array_types import Floats
from ..space.factor import Factor

_DATA = files("cdud") / "data"

# The paper's Tables 1 and 2, at 18×7: CD² by start and method.
DESCENT_TABLE = {
    "website": {"gd": 0.033972, "cgd": 0.033972, "czg": 0.033972, "cdfss": 0.033972},
    "uniform": {"gd": 0.052300, "cgd": 0.041678, "czg": 0.052690, "cdfss": 0.042079},
    "normal": {"cgd": 0.061949},
    "zeros": {"cgd": 0.041114},
    "ones": {"cgd": 0.041227},
}
# Its Table 3: CD² after TA, and after TA and CGD.
PIPELINE_TABLE = {(18, 7): (0.035403, 0.033972), (27, 13): (0.228455, 0.198073)}
# Its Kriging errors (√MSE for Wood, MSE for camelback): lattice, new design, mean LHS, mean MLHS.
KRIGING_TABLE = {
    ("wood", 9, "poly0"): (957.9618, 826.0637, 816.8131, 805.1325),
    ("wood", 9, "poly1"): (878.1982, 695.0498, 877.2432, 847.6947),
    ("wood", 16, "poly0"): (829.4668, 743.3496, 672.0404, 725.3436),
    ("wood", 16, "poly1"): (779.9872, 722.6574, 667.8994, 765.7914),
    ("wood", 18, "poly0"): (691.7101, 668.6842, 731.2896, 685.1813),
    ("wood", 18, "poly1"): (618.7809, 587.3990, 717.9110, 711.0604),
    ("wood", 27, "poly0"): (2768.7, 543.0675, 568.6300, 558.2930),
    ("wood", 27, "poly1"): (1743.9, 534.7528, 653.5637, 603.9952),
    ("camelback", 16, "poly0"): (316.0265, 210.8945, 383.1213, 338.0651),
    ("camelback", 16, "poly1"): (316.0265, 210.8945, 426.6880, 380.9689),
    ("camelback", 16, "poly2"): (253.8087, 182.3029, 215.1144, 221.8797),
    ("camelback", 27, "poly0"): (159.2230, 178.3153, 193.8387, 176.9656),
    ("camelback", 27, "poly1"): (159.7014, 178.9219, 176.9656, 182.0625),
    ("camelback", 27, "poly2"): (78.9778, 93.0508, 164.9395, 115.1672),
}


class Record(NamedTuple):
    """The lowest CD² in published tables of U-type designs with q levels."""

    n: int
    s: int
    q: int
    lattice: float
    descended: float | None  # that design after exact descent


@cache
def records() -> dict[tuple[int, int, int], Record]:
    table = {}
    for row in csv.DictReader((_DATA / "records.csv").read_text("utf-8").splitlines()):
        size = int(row["n"]), int(row["s"]), int(row["q"])
        descended = float(text) if (text := row["best_lattice_descended"]) else None
        table[size] = Record(*size, float(row["best_lattice"]), descended)
    return table


def record_for(n: int, factors: Sequence[Factor]) -> Record | None:
    """The record that applies, if the factors are all continuous or all have q even settings."""
    counts = {factor.count for factor in factors}
    if len(counts) > 1 or any(factor.count and not factor.axis.cell for factor in factors):
        return None
    return records().get((n, len(factors), counts.pop() or n))


@cache
def _paper_designs() -> dict[str, list[list[float]]]:
    return dict(json.loads((_DATA / "paper_designs.json").read_text("utf-8")))


def paper_design(n: int, s: int) -> Floats | None:
    """The continuous design that the paper prints for this size."""
    rows = _paper_designs().get(f"new_{n}x{s}")
    return None if rows is None else np.array(rows)


def paper_lattice(n: int, s: int) -> Floats | None:
    """The uniform design website's lattice, at cell midpoints, where the paper gives it."""
    if (n, s) == (18, 7):  # the printed design keeps the ranks of the lattice that it came from
        ranks = np.argsort(np.argsort(_paper_designs()["new_18x7"], axis=0), axis=0)
        return (ranks + 0.5) / n
    levels = _paper_designs().get(f"lattice_{n}x{s}")
    return None if levels is None else (np.array(levels) - 0.5) / n
