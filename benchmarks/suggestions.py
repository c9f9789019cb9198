"""How near suggested runs come to an optimum and to a front, beside BoTorch's."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import cdud
from cdud.core.array_types import Floats
from cdud.modeling.optimisation.pareto import non_dominated

from . import botorch_peer
from .botorch_peer import BATCHES, SIZE
from .problems import JUDGING, ONE_GOAL, TWO_GOALS, Problem, judging_problem
from .remembered import remembered
from .timing import print_head, print_row

FLOOR = 1e-3  # standard deviations: a smaller gap counts as this, so that luck cannot decide


def our_runs(problem: Problem, seed: int, worst: tuple[float, float] | None = None) -> Floats:
    """It is not told whether there is noise, and neither is the peer."""
    x = problem.start(seed)
    measure = problem.laboratory(seed)
    y = measure(x).reshape(len(x), -1)
    goals = [cdud.Response(f"y{k}", goal="min", worst=w) for k, w in enumerate(worst or [None])]
    for batch in range(BATCHES):
        runs = problem.table(x).assign(**{goal.name: y[:, k] for k, goal in enumerate(goals)})
        design = cdud.suggest(
            runs, problem.factors, SIZE, goals=goals, trade_off=bool(worst), seed=batch
        )
        new = design.points[-SIZE:]
        x = np.vstack([x, new])
        y = np.vstack([y, measure(new).reshape(SIZE, -1)])
    return x


def hypervolume(y: Floats, worst: tuple[float, float]) -> float:
    inside = y[(y < worst).all(axis=1)]
    front = inside[non_dominated(inside)]
    front = front[np.argsort(front[:, 0])]
    return float(np.diff([*front[:, 0], worst[0]]) @ (worst[1] - front[:, 1]))


def both_scores(name: str, peers: Path | None, seed: int) -> tuple[float, ...]:
    """Ours and BoTorch's: the best run's true gap; or for two goals, the runs' hypervolume."""
    warnings.simplefilter("ignore")
    problem, worst = TWO_GOALS.get(name) or (
        ONE_GOAL.get(name) or judging_problem(JUDGING[name]),
        None,
    )
    theirs = remembered(
        peers, f"botorch-{name}-{seed}", partial(botorch_peer.runs, problem, seed, worst)
    )
    results = [problem.at(x) for x in (our_runs(problem, seed, worst), np.array(theirs))]
    if worst:
        return tuple(hypervolume(y, worst) for y in results)
    return tuple(max(float((y.min() - problem.lowest) / problem.sd), FLOOR) for y in results)


def _ratio(logs: Floats) -> str:
    """The geometric mean of paired ratios, with its 95% interval."""
    reach = stats.t.ppf(0.975, len(logs) - 1) * stats.sem(logs)
    low, mean, high = np.exp(logs.mean() + np.array([-reach, 0, reach]))
    return f"{mean:.2f} ({low:.2f} to {high:.2f})"


def compare(names: list[str], seeds: range, peers: Path | None, what: str) -> None:
    print_head(["Problem", f"Our {what}", "BoTorch's", "Ratio"])
    every = []
    with ProcessPoolExecutor() as pool:
        for name in names:
            logs = np.log(
                np.maximum(list(pool.map(partial(both_scores, name, peers), seeds)), 1e-9)
            )
            every.append(logs[:, 0] - logs[:, 1])
            print_row(
                name, *(f"{mean:.3g}" for mean in np.exp(logs.mean(axis=0))), _ratio(every[-1])
            )
    print_row("All", "", "", _ratio(np.concatenate(every)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", type=Path, help="a folder to keep the peer's results in")
    parser.add_argument("--goals", type=int, choices=[1, 2], help="default: both kinds of problem")
    parser.add_argument("--choosing", action="store_true", help="on those that choose constants")
    parser.add_argument("--seeds", type=int, default=10, help="how many, for one goal")
    options = parser.parse_args()
    if options.goals != 2:
        compare(
            list(ONE_GOAL if options.choosing else JUDGING),
            range(options.seeds),
            options.peers,
            "gap",
        )
    if options.goals != 1:
        compare(list(TWO_GOALS), range(5), options.peers, "hypervolume")


if __name__ == "__main__":
    main()
