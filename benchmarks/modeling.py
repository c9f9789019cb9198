"""How long models and suggestions take, and Ishigami's sensitivities against the exact ones."""

from functools import partial

import numpy as np
import pandas as pd

import cdud
from cdud.teaching.standard_functions import STANDARD

from .timing import peak_megabytes, print_head, print_row, timed

SIZES = [
    ("wood", 30, 1),
    ("borehole", 100, 3),
    ("borehole", 1000, 20),
]  # with the target in seconds
ISHIGAMI = [[0.3139, 0.5576], [0.4424, 0.4424], [0.0, 0.2437]]


def runs_of(name: str, n: int, noise: float, seed: int = 0) -> pd.DataFrame:
    design = cdud.generate(n, STANDARD[name].s, effort="quick", seed=seed)
    y = STANDARD[name].at(design.points)
    return design.table.assign(y=y + np.random.default_rng(seed).normal(0, noise * y.std(), n))


def main() -> None:
    cdud.fit_model(runs_of("branin", 8, 0), 2)  # loads SciPy
    print_head(
        ["n×s", "Model and verdict", "Target", "Suspects and log", "Sensitivity", "A batch of 4"]
    )
    for name, n, target in SIZES:
        runs = runs_of(name, n, 0.05)
        s = STANDARD[name].s
        model, fitting = timed(partial(cdud.fit_model, runs, s))
        others = [timed(partial(getattr, model, what))[1] for what in ("warnings", "sensitivity")]
        batch = timed(partial(cdud.suggest, runs, s, 4, goals={"y": "min"}))[1]
        print_row(
            f"{n}×{s}", *(f"{seconds:.2g} s" for seconds in (fitting, target, *others, batch))
        )
    plate = runs_of("hartmann6", 96, 0.05)
    seconds = timed(partial(cdud.suggest, plate, 6, 96, goals={"y": "min"}))[1]
    print(f"\nA plate of 96 at 96×6: {seconds:.1f} s; {peak_megabytes():.0f} MB at most so far.")
    print_head(["Ishigami, 100 runs", "Largest error of six indices, for five designs"])
    for noisy in (False, True):
        models = (
            cdud.fit_model(runs_of("ishigami", 100, 0, seed), 3, noisy=noisy) for seed in range(5)
        )
        errors = (
            np.abs(model.sensitivity[["main", "total"]].to_numpy() - ISHIGAMI).max()
            for model in models
        )
        print_row(f"`noisy={noisy}`", ", ".join(f"{error:.3f}" for error in errors))


if __name__ == "__main__":
    main()
