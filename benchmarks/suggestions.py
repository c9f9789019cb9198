"""The gap to the optimum after five batches of four, beside scikit-optimize's."""

import argparse
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

import cdud
from cdud.core.jit import Floats
from cdud.modeling.blas import one_blas_thread
from cdud.teaching.standard_functions import STANDARD

from .timing import print_head, print_row

BATCHES, SIZE, NOISES = 5, 4, (0.0, 0.1)
FLOOR = 1e-6  # a smaller gap counts as this, so that one lucky run cannot decide the mean
Measure = Callable[[Floats], Floats]


def ours(x: Floats, measure: Measure, noisy: bool, seed: int) -> Floats:
    s, y = x.shape[1], measure(x)
    for _ in range(BATCHES):
        runs = pd.DataFrame(x, columns=[f"x{k + 1}" for k in range(s)]).assign(y=y)
        x = cdud.suggest(runs, s, SIZE, goals={"y": "min"}, noisy=noisy, seed=seed).points
        y = np.append(y, measure(x[-SIZE:]))
    return x


def scikit_optimize(x: Floats, measure: Measure, noisy: bool, seed: int) -> Floats:
    from skopt import Optimizer

    optimizer = Optimizer(
        [(0.0, 1.0)] * x.shape[1], n_initial_points=0, acq_func="EI", random_state=seed
    )
    optimizer.tell(x.tolist(), measure(x).tolist())
    for _ in range(BATCHES):
        batch = optimizer.ask(SIZE)
        optimizer.tell(batch, measure(np.array(batch)).tolist())
    return np.array(optimizer.Xi)


@one_blas_thread()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alone", action="store_true", help="without the peer")
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    methods = {"`suggest`": ours} | ({} if options.alone else {"scikit-optimize": scikit_optimize})
    functions = [function for function in STANDARD.values() if np.isfinite(function.lowest)]
    warnings.simplefilter("ignore")
    print_head(["Noise", "Method", *(function.title for function in functions), "Geometric mean"])
    for noise in NOISES:
        for name, method in methods.items():
            medians = []
            for function in functions:
                sd, gaps = (
                    function.at(np.random.default_rng(0).random((20_000, function.s))).std(),
                    [],
                )
                for seed in range(options.seeds):
                    rng = np.random.default_rng(seed)

                    def measure(
                        x: Floats,
                        at: Measure = function.at,
                        rng: np.random.Generator = rng,
                        size: float = noise * sd,
                    ) -> Floats:
                        return at(x) + rng.normal(0, size, len(x))

                    start = cdud.generate(2 * function.s + 6, function.s, seed=seed, effort="quick")
                    runs = method(start.points, measure, noise > 0, seed)
                    gaps.append(max((function.at(runs).min() - function.lowest) / sd, FLOOR))
                medians.append(np.median(gaps))
            mean = np.exp(np.log(medians).mean())
            print_row(noise, name, *(f"{gap:.2g}" for gap in (*medians, mean)))


if __name__ == "__main__":
    main()
