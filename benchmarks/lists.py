"""Choosing from a list: the first rows beside other choices, and campaigns beside BayBE's."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.spatial.distance import cdist

import cdud
from cdud.core.array_types import Floats, Ints

from .remembered import remembered
from .timing import print_head, print_row, timed

PICKS = ((24, 3, 8), (200, 4, 12), (2000, 5, 20), (5000, 6, 30))  # rows, properties and runs
CAMPAIGNS = ((24, 3, 6, 2), (200, 4, 10, 4), (2000, 5, 12, 4))  # the same, and a batch's size
BATCHES = 4
NOISE = 0.1  # in the standard deviations of the truth over the list


def catalogue(rows: int, s: int, seed: int) -> Floats:
    """In the unit cube. As in real lists, there are families, and properties go together."""
    rng = np.random.default_rng([seed, rows])
    family = rng.choice(5, rows, p=rng.dirichlet(np.full(5, 2.0)))
    spreads = rng.normal(0, 0.3, (5, s, s))
    x = rng.normal(size=(5, s))[family] + (spreads[family] @ rng.normal(size=(rows, s, 1)))[..., 0]
    return np.asarray(((x - x.min(axis=0)) / np.ptp(x, axis=0)).round(6))


def as_table(x: Floats) -> pd.DataFrame:
    return pd.DataFrame(x, columns=[f"x{k + 1}" for k in range(x.shape[1])])


def places_in(x: Floats, runs: pd.DataFrame) -> Ints:
    return np.asarray(cdist(runs[as_table(x).columns], x).argmin(axis=1))


def kernel_mean(a: Floats, b: Floats) -> float:
    products = np.ones((len(a), len(b)))
    for u, v in zip(a.T - 0.5, b.T - 0.5, strict=True):
        products *= 1 + (np.abs(u)[:, None] + np.abs(v) - np.abs(u[:, None] - v)) / 2
    return float(products.mean())


def kennard_stone(x: Floats, n: int) -> list[int]:
    distances = cdist(x, x)
    picks = list(map(int, np.unravel_index(distances.argmax(), distances.shape)))
    while len(picks) < n:
        picks.append(int(distances[picks].min(axis=0).argmax()))
    return picks


def k_medoids(x: Floats, n: int, rng: np.random.Generator) -> Ints:
    """The best of ten starts of the alternating algorithm."""
    found = {}
    for _ in range(10):
        medoids = rng.choice(len(x), n, replace=False)
        for _ in range(15):
            nearest = cdist(x, x[medoids]).argmin(axis=1)
            groups = [np.flatnonzero(nearest == k) for k in range(n)]
            medoids = np.array([g[cdist(x[g], x[g]).sum(axis=1).argmin()] for g in groups])
        found[cdist(x, x[medoids]).min(axis=1).sum()] = medoids
    return found[min(found)]


def picking(rows: int, s: int, n: int, seed: int) -> list[float]:
    x = catalogue(rows, s, seed)
    rng = np.random.default_rng(seed)
    whole = kernel_mean(x, x)

    def score(picks: Ints | list[int]) -> float:
        return whole - 2 * kernel_mean(x[picks], x) + kernel_mean(x[picks], x[picks])

    design, seconds = timed(partial(cdud.generate, n, s, candidates=as_table(x), seed=seed))
    at_random = float(np.mean([score(rng.choice(rows, n, replace=False)) for _ in range(20)]))
    others = at_random, score(kennard_stone(x, n)), score(k_medoids(x, n, rng))
    return [score(places_in(x, design.table)), *others, seconds]


class Campaign(NamedTuple):
    x: Floats
    truth: Floats  # of each row, standardised
    start: cdud.Design
    size: int
    seed: int

    @classmethod
    def of(cls, rows: int, s: int, n: int, size: int, seed: int) -> "Campaign":
        """The truth has two peaks and a slope. One property has no effect."""
        x = catalogue(rows, s, seed)
        rng = np.random.default_rng([seed, 1])
        active = x[:, 1:]
        widths = rng.uniform(0.25, 0.7, (2, 1, s - 1))
        gaps = (active - rng.uniform(0.15, 0.85, (2, 1, s - 1))) / widths
        y = np.array([1, 0.7]) @ np.exp(-(gaps**2).sum(axis=2)) + active @ rng.normal(0, 0.1, s - 1)
        start = cdud.generate(n, s, candidates=as_table(x), seed=seed, effort="quick")
        return cls(x, (y - y.mean()) / y.std(), start, size, seed)

    def measured(self, runs: pd.DataFrame, batch: int) -> Floats:
        noise = np.random.default_rng([self.seed, 2, batch]).normal(0, NOISE, len(runs))
        return np.asarray(self.truth[places_in(self.x, runs)] + noise)

    def gaps(self, places: Ints | list[int]) -> Floats:
        """After each batch, how far the best row that was run falls short of the very best."""
        first = len(self.start.table) + self.size - 1
        best_so_far = np.maximum.accumulate(self.truth[places])[first :: self.size]
        return np.asarray(self.truth.max() - best_so_far)


def our_campaign(campaign: Campaign) -> tuple[Floats, list[bool]]:
    """Its gaps; and for each answer that gave a bound on the gain, whether that held."""
    design = campaign.start.with_responses(cdud.Response("y", goal="max"))
    held = []
    for batch in range(BATCHES + 1):
        design = design.suggest(campaign.size) if batch else design
        design = design.with_results({"y": campaign.measured(design.planned, batch)})
        answer = design.answer()
        if "Nine times in ten" in answer.paragraphs[1]:
            loss = campaign.truth.max() - campaign.truth[places_in(campaign.x, answer.setting)][0]
            held.append(bool(loss <= answer.shortfall["y"]))
    return campaign.gaps(places_in(campaign.x, design.table)), held


def baybe_places(campaign: Campaign) -> list[int]:
    import baybe
    import torch
    from baybe.searchspace import SearchSpace, SubspaceDiscrete
    from baybe.targets import NumericalTarget

    torch.manual_seed(campaign.seed)
    space = SearchSpace(SubspaceDiscrete.from_dataframe(as_table(campaign.x)))
    theirs = baybe.Campaign(space, NumericalTarget("y").to_objective())
    for batch in range(BATCHES + 1):
        runs = theirs.recommend(campaign.size) if batch else campaign.start.table
        theirs.add_measurements(runs.assign(y=campaign.measured(runs, batch)))
    return list(places_in(campaign.x, theirs.measurements).tolist())


def contest(shape: tuple[int, int, int, int], peers: Path | None, seed: int) -> list[float]:
    warnings.simplefilter("ignore")
    campaign = Campaign.of(*shape, seed)
    ours, held = our_campaign(campaign)
    key = f"baybe-list-{shape[0]}-{seed}"
    theirs = campaign.gaps(remembered(peers, key, partial(baybe_places, campaign)))
    return [ours.mean(), theirs.mean(), ours[-1] == 0, theirs[-1] == 0, sum(held), len(held)]


def print_picking(seeds: range) -> None:
    print_head(["Rows", "Runs", "Our CD²", "Random", "Kennard-Stone", "k-medoids", "Time"])
    cdud.generate(4, 2, candidates=as_table(catalogue(9, 2, 0)))  # compiles
    for rows, s, n in PICKS:
        table = np.array([picking(rows, s, n, seed) for seed in seeds[:5]])
        ours, *others = np.exp(np.log(table[:, :-1]).mean(axis=0))
        ratios = [f"{other / ours:.1f}×" for other in others]
        print_row(f"{rows}×{s}", n, f"{ours:.2g}", *ratios, f"{table[:, -1].max():.1f} s")


def print_campaigns(seeds: range, peers: Path | None) -> None:
    headings = ["Our gap", "BayBE's", "Difference", "We find the best", "BayBE", "Bound holds"]
    print_head(["Rows", *headings])
    with ProcessPoolExecutor() as pool:
        for shape in CAMPAIGNS:
            table = np.array(list(pool.map(partial(contest, shape, peers), seeds)))
            ours, theirs, we_find, they_find = table.mean(axis=0)[:4]
            error = 1.96 * stats.sem(table[:, 0] - table[:, 1])
            held, bounds = table[:, 4:].sum(axis=0)
            gaps = f"{ours:.3f}", f"{theirs:.3f}", f"{ours - theirs:+.3f} ± {error:.3f}"
            found = f"{we_find:.0%}", f"{they_find:.0%}"
            print_row(shape[0], *gaps, *found, f"{held:.0f} of {bounds:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["picking", "campaigns"])
    parser.add_argument("--peers", type=Path, help="a folder to keep the peer's results in")
    parser.add_argument("--seeds", type=int, default=20, help="how many")
    options = parser.parse_args()
    if options.what == "picking":
        print_picking(range(options.seeds))
    else:
        print_campaigns(range(options.seeds), options.peers)


if __name__ == "__main__":
    main()
