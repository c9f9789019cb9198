"""Whole campaigns on real screens in which every combination was measured, beside BayBE's."""

import argparse
import math
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import cdud
from cdud.core.array_types import Floats

from .remembered import remembered
from .timing import print_head, print_row

FIRST_RUNS = 10
BATCHES = 6
SIZE = 5


class Screen(NamedTuple):
    name: str
    table: pd.DataFrame  # the factors, and then the response y, which is to be high

    @property
    def factors(self) -> list[cdud.Factor]:
        settings = self.table.drop(columns="y")
        return [cdud.Factor.of_levels(str(name), sorted(set(v))) for name, v in settings.items()]

    def measured(self, settings: pd.DataFrame) -> pd.DataFrame:
        return settings.merge(self.table, how="left")

    def start(self, seed: int) -> pd.DataFrame:
        design = cdud.generate(FIRST_RUNS, self.factors, seed=seed, effort="quick")
        return self.measured(design.table.astype(self.table.dtypes.drop("y").to_dict()))

    def gaps(self, results: list[float]) -> Floats:
        """After each batch, the best run's distance from the very best, in standard deviations."""
        best_so_far = np.maximum.accumulate(results)[FIRST_RUNS + SIZE - 1 :: SIZE]
        return np.asarray((self.table["y"].max() - best_so_far) / self.table["y"].std())


def screens_in(folder: Path) -> Iterator[Screen]:
    """Of the CSV files, those that have a row for every combination."""
    for path in sorted(folder.glob("*.csv")):
        table = pd.read_csv(path)
        if len(table) == math.prod(table.iloc[:, :-1].nunique().tolist()):
            yield Screen(path.stem, table.rename(columns={table.columns[-1]: "y"}))


def our_campaign(screen: Screen, seed: int) -> pd.DataFrame:
    start = screen.start(seed)
    design = cdud.suggest(start, screen.factors, SIZE, goals={"y": "max"})
    for batch in range(1, BATCHES + 1):
        design = design.with_results({"y": screen.measured(design.planned)["y"].tolist()})
        if batch < BATCHES:
            design = design.suggest(SIZE, seed=batch)
    return design.table.assign(y=design.responses["y"])


def baybe_results(screen: Screen, seed: int) -> list[float]:
    import torch
    from baybe import Campaign
    from baybe.parameters import CategoricalParameter, NumericalDiscreteParameter
    from baybe.searchspace import SearchSpace
    from baybe.targets import NumericalTarget

    torch.manual_seed(seed)
    parameters = [
        (CategoricalParameter if f.is_category else NumericalDiscreteParameter)(f.name, f.levels)
        for f in screen.factors
    ]
    campaign = Campaign(SearchSpace.from_product(parameters), NumericalTarget("y").to_objective())
    campaign.add_measurements(screen.start(seed))
    for _ in range(BATCHES):
        campaign.add_measurements(screen.measured(campaign.recommend(SIZE)))
    return list(campaign.measurements["y"].tolist())


def scores(screen: Screen, peers: Path | None, seed: int) -> dict[str, float]:
    warnings.simplefilter("ignore")
    runs = our_campaign(screen, seed)
    ours = screen.gaps(runs["y"].tolist())
    key = f"baybe-{screen.name}-{seed}"
    theirs = screen.gaps(remembered(peers, key, partial(baybe_results, screen, seed)))
    return {
        "ours": ours.mean(),
        "theirs": theirs.mean(),
        "we find it": ours[-1] == 0,
        "they find it": theirs[-1] == 0,
        "repeats": runs.duplicated().sum(),
    }


def print_scores(name: str, campaigns: pd.DataFrame) -> None:
    means = campaigns.mean()
    print_row(
        name,
        f"{means['ours']:.3f}",
        f"{means['theirs']:.3f}",
        f"{means['ours'] / means['theirs']:.2f}",
        f"{means['we find it']:.0%}",
        f"{means['they find it']:.0%}",
        f"{means['repeats']:.1f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of CSV files, each with its response last")
    parser.add_argument("--peers", type=Path, help="a folder to keep the peer's results in")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, default=20, help="how many")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    print_head(["Screen", "Our gap", "BayBE's", "Ratio", "We find the best", "BayBE", "Repeats"])
    tables = []
    with ProcessPoolExecutor() as pool:
        for screen in screens_in(options.folder):
            tables.append(pd.DataFrame(pool.map(partial(scores, screen, options.peers), seeds)))
            print_scores(screen.name, tables[-1])
    print_scores("All", pd.concat(tables))


if __name__ == "__main__":
    main()
