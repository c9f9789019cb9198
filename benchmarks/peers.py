"""cdud beside SciPy's random-cd and OpenTURNS' annealer, in one process. Needs the bench extra."""

import argparse
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import openturns as ot
from matplotlib.figure import Figure
from scipy.stats import qmc

import cdud
from cdud.core.array_types import Floats
from cdud.core.recorder import Recorder
from cdud.core.search import Plan, search
from cdud.experiment.search_config import Effort
from cdud.search.unit_cube import lattice_problem

from .timing import print_head, print_row, timed

SIZES = [(18, 7), (27, 13), (100, 10), (300, 10), (1000, 15)]
ANNEALER_STEPS = 100_000
# The first temperature, as a share of a random design's CD for each value, and its fall.
COOLINGS = [(1.0, 1e-2), (0.2, 0.1), (0.05, 0.1), (0.005, 0.1)]

Sampler = Callable[[int, int, int], Floats]
Score = tuple[float, float]  # CD² and seconds


def scipy_design(n: int, s: int, seed: int) -> Floats:
    sampler = qmc.LatinHypercube(s, scramble=False, optimization="random-cd", rng=seed)
    return np.asarray(sampler.random(n))


def openturns_design(hot: float, fall: float, n: int, s: int, seed: int) -> Floats:
    ot.RandomGenerator.SetSeed(seed)
    centred_cells = ot.LHSExperiment(ot.JointDistribution([ot.Uniform(0, 1)] * s), n, True, False)
    cooling = ot.GeometricProfile(hot, fall ** (1 / ANNEALER_STEPS), ANNEALER_STEPS)
    return np.array(
        ot.SimulatedAnnealingLHS(centred_cells, ot.SpaceFillingC2(), cooling).generate()
    )


def tuned_openturns(n: int, s: int) -> Sampler:
    """With the schedule that does best on a seed of its own. Its criterion is the root, CD."""
    scale = qmc.discrepancy(qmc.LatinHypercube(s, rng=0).random(n)) ** 0.5 / (n * s)
    schedules = [(10.0, 1e-8), *((share * scale, fall) for share, fall in COOLINGS)]
    samplers = [partial(openturns_design, *schedule) for schedule in schedules]
    return min(samplers, key=lambda sampler: qmc.discrepancy(sampler(n, s, 99)))


def short_lattice(sweeps: int, n: int, s: int, seed: int) -> Floats:
    """One restart of the lattice stage in this thread, its set-up included."""
    outcome = search(lattice_problem(n, s), Plan(sweeps), np.random.SeedSequence(seed), Recorder())
    return outcome.best.u.T + 0.5


def ours(
    continuous: bool, effort: Effort, threads: int | None, n: int, s: int, seed: int
) -> Floats:
    with ThreadPoolExecutor(threads) as pool:
        executor = pool if threads else None
        if continuous:
            return cdud.generate(n, s, effort=effort, seed=seed, executor=executor).points
        return cdud.threshold_accepting(n, s, effort=effort, seed=seed, executor=executor).points


def score(sampler: Sampler, n: int, s: int) -> Score:
    """Medians over three seeds, with SciPy as the judge."""
    runs = [timed(partial(sampler, n, s, seed)) for seed in range(3)]
    values = [qmc.discrepancy(x) for x, _ in runs]
    return float(np.median(values)), float(np.median([seconds for _, seconds in runs]))


def ladder(n: int, s: int, goal: float) -> list[Score]:
    """Ever longer runs, until one has passed the goal and taken a tenth of a second."""
    steps = [(np.inf, 0.0)]
    sweeps = 1
    while (steps[-1][0] > goal or steps[-1][1] < 0.1) and steps[-1][1] < 30:
        steps.append(score(partial(short_lattice, sweeps), n, s))
        sweeps = max(round(1.3 * sweeps), sweeps + 1)
    return steps[1:]


def draw(path: Path, results: dict[tuple[int, int], dict[str, list[Score]]]) -> None:
    figure = Figure(figsize=(11, 6), layout="constrained")
    panels = figure.subplots(2, 3).ravel()
    for panel, ((n, s), lines) in zip(panels, results.items(), strict=False):
        for (name, scores), style in zip(lines.items(), ["s", "D", ".-", "o-"], strict=True):
            values, seconds = np.array(scores).T
            panel.semilogx(seconds, values, style, label=name)
        lowest = lines["cdud, continuous, all cores"][-1][0]
        peer = lines["SciPy"][0][0]
        panel.set(title=f"{n}×{s}", xlabel="Seconds", ylabel="CD²")
        panel.set_ylim(lowest - 0.1 * (peer - lowest), peer + 0.3 * (peer - lowest))
    panels[-1].axis("off")
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, help="write quality against time to this PNG")
    options = parser.parse_args()
    cdud.generate(4, 2)  # benchmarks.startup times the compilation
    results = {}
    peer_rows = []
    own_rows = []
    for n, s in SIZES:
        peers = {
            "SciPy": score(scipy_design, n, s),
            "OpenTURNS": score(tuned_openturns(n, s), n, s),
        }
        steps = ladder(n, s, min(value for value, _ in peers.values()))
        row = [f"{n}×{s}"]
        for value, seconds in peers.values():
            needed = next((took for reached, took in steps if reached <= value), np.inf)
            row += [
                f"{value:.5g}, {seconds:.2f} s",
                f"{1e3 * needed:.1f} ms ({seconds / needed:.0f}×)",
            ]
        peer_rows.append(row)
        own = [
            score(partial(ours, kind, "standard", threads), n, s)
            for kind in (False, True)
            for threads in (1, None)
        ]
        cells = [
            (f"{v:.5g}", f"{one:.2f} s", f"{every:.2f} s")
            for (v, one), (_, every) in (own[:2], own[2:])
        ]
        own_rows.append([f"{n}×{s}", *cells[0], *cells[1]])
        results[n, s] = {name: [found] for name, found in peers.items()} | {
            "cdud, lattice, one thread": [*steps, own[0]],
            "cdud, continuous, all cores": [
                score(partial(ours, True, "quick", None), n, s),
                own[3],
            ],
        }
    print_head(["n×s", "SciPy", "We reach it in", "OpenTURNS", "We reach it in"])
    for row in peer_rows:
        print_row(*row)
    print_head(
        ["n×s", "Lattice", "One thread", "All cores", "Continuous", "One thread", "All cores"]
    )
    for row in own_rows:
        print_row(*row)
    if options.plot:
        draw(options.plot, results)


if __name__ == "__main__":
    main()
