"""Whether the model's 95% band holds the truth, and its error, beside scikit-learn's and SMT's."""

import argparse
import contextlib
import io
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import cdud
from cdud.core.array_types import Floats
from cdud.modeling.gp.linalg import one_blas_thread
from cdud.teaching.samplers import reoriented
from cdud.teaching.standard_functions import STANDARD

from . import judging
from .timing import print_head, print_row, timed

Moments = tuple[Floats, Floats]  # the mean, and the standard deviation of the true response
NOISES = (0.0, 0.15)
ORIENTATIONS = 3
TEST_POINTS = 1000


def ours(x: Floats, y: Floats, noisy: bool, test: Floats) -> Moments:
    runs = pd.DataFrame(x, columns=[f"x{k + 1}" for k in range(x.shape[1])]).assign(y=y)
    predictions = cdud.fit_model(runs, x.shape[1], "y", noisy=noisy).predict(test)
    return predictions["predicted"].to_numpy(), predictions["sd"].to_numpy()


def scikit_learn(x: Floats, y: Floats, noisy: bool, test: Floats) -> Moments:
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

    kernel = ConstantKernel() * Matern(np.ones(x.shape[1]), (1e-2, 1e3), nu=2.5)
    kernel = kernel + WhiteKernel(1e-2, (1e-8, 1)) if noisy else kernel
    model = GaussianProcessRegressor(
        kernel, alpha=1e-8, normalize_y=True, n_restarts_optimizer=2, random_state=0
    )
    mean, sd = model.fit(x, y).predict(test, return_std=True)
    noise = model.kernel_.k2.noise_level * y.var() if noisy else 0
    return mean, np.sqrt(np.maximum(sd**2 - noise, 0))


def smt(x: Floats, y: Floats, noisy: bool, test: Floats) -> Moments:
    from smt.surrogate_models import KRG

    model = KRG(theta0=[1e-2] * x.shape[1], n_start=3, eval_noise=noisy, print_global=False)
    model.set_training_values(x, y)
    with contextlib.redirect_stdout(io.StringIO()):
        model.train()
    return model.predict_values(test)[:, 0], np.sqrt(model.predict_variances(test)[:, 0])


MODELS: dict[str, Callable[[Floats, Floats, bool, Floats], Moments]] = {
    "`fit_model`": ours,
    "scikit-learn": scikit_learn,
    "SMT": smt,
}


@one_blas_thread()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alone", action="store_true", help="without the peers")
    parser.add_argument("--choosing", action="store_true", help="on the 16 that choose constants")
    options = parser.parse_args()
    models = dict(list(MODELS.items())[: 1 if options.alone else None])
    warnings.simplefilter("ignore")
    rows = []
    for k, function in enumerate(STANDARD.values() if options.choosing else judging.FUNCTIONS):
        rng = np.random.default_rng(k)
        truth = function.at(test := rng.random((TEST_POINTS, function.s)))
        for n in np.clip([4 * function.s, 10 * function.s], [12, 20], [40, 80]).tolist():
            design = cdud.generate(n, function.s, effort="quick", keep_strata=True).points
            for noise, _ in product(NOISES, range(ORIENTATIONS)):
                y = function.at(x := reoriented(design, rng)) + rng.normal(
                    0, noise * truth.std(), n
                )
                for name, fit in models.items():
                    (mean, sd), seconds = timed(partial(fit, x, y, noise > 0, test))
                    error = np.sqrt(np.mean((mean - truth) ** 2)) / truth.std()
                    held = np.mean(np.abs(mean - truth) <= 1.96 * sd)
                    rows.append((name, k, error, held, seconds))
    print_head(["Model", "Error", "Truth in the band: mean", "Lowest tenth", "Median time"])
    table = pd.DataFrame(rows, columns=["model", "function", "error", "held", "seconds"])
    for label, fits in table.groupby("model", sort=False):
        doubt = 1.96 * stats.sem(fits.groupby("function")["held"].mean())
        print_row(
            label,
            f"{np.exp(np.log(fits['error']).mean()):.3f}",
            f"{fits['held'].mean():.1%} ± {doubt:.1%}",
            f"{fits['held'].quantile(0.1):.0%}",
            f"{fits['seconds'].median():.2f} s",
        )


if __name__ == "__main__":
    main()
