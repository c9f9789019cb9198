"""The terms that "auto" chooses, beside stepwise AICc and the cross-validated lasso."""

import argparse
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations_with_replacement, product
from time import perf_counter

import numpy as np
import pandas as pd

import cdud
from cdud.core.array_types import Floats
from cdud.library.frames import experiment_of
from cdud.modeling.regression.least_squares import Regression

from .polynomials import box_behnken, central_composite, our_own
from .timing import print_head, print_row

NOISE = 0.2  # in the truth's standard deviations
OUR_SIZES = [(8, 3), (10, 3), (12, 4), (16, 5), (18, 7), (27, 6), (30, 8), (40, 10)]
TRUTHS = ("Every slope", "Sparse quadratic", "Mixed", "Pure noise")


def plackett_burman(s: int) -> Floats:
    first = np.array([1, 1, -1, 1, 1, 1, -1, -1, -1, 1, -1])
    return np.vstack([*(np.roll(first, k) for k in range(11)), -np.ones(11)])[:, :s]


def half_fraction(s: int) -> Floats:
    corners = np.array(list(product((-1.0, 1.0), repeat=s)))
    return np.asarray(corners[corners.prod(axis=1) > 0])


def sheets(seed: int) -> Iterator[tuple[str, Floats]]:
    for n, s in OUR_SIZES:
        yield "Our own", our_own(n, s, seed)
    classical = [box_behnken(3), box_behnken(4), central_composite(3), central_composite(5)]
    for coded in (*classical, half_fraction(5), plackett_burman(7)):
        yield "Classical", coded


def _columns(coded: Floats) -> Floats:
    """The slopes, and then the squares and products."""
    pairs = combinations_with_replacement(range(coded.shape[1]), 2)
    return np.column_stack([coded, *(coded[:, a] * coded[:, b] for a, b in pairs)])


def _coefficients(truth: str, coded: Floats, rng: np.random.Generator) -> Floats:
    """A sheet of two levels cannot show a square, and its truth has none."""
    s = coded.shape[1]
    a, b = sorted(rng.choice(s, 2, replace=False).tolist())
    pairs = list(combinations_with_replacement(range(s), 2))
    present = {"Sparse quadratic": [a, b], "Pure noise": []}.get(truth, list(range(s)))
    if truth in ("Sparse quadratic", "Mixed"):
        present.append(s + pairs.index((a, b)))
        if len(np.unique(coded)) > 2:
            present.append(s + pairs.index((a, a)))
    coefficients = np.zeros(s + len(pairs))
    coefficients[present] = rng.choice([-1, 1], len(present)) * rng.uniform(0.5, 1.5, len(present))
    return coefficients


def stepwise_aicc(x: Floats, y: Floats, test: Floats) -> Floats:
    """Forwards and backwards from the constant."""
    n = len(y)

    def fit(chosen: frozenset[int]) -> tuple[float, Floats]:
        columns = np.column_stack([np.ones(n), x[:, sorted(chosen)]])
        coefficients = np.linalg.lstsq(columns, y, rcond=None)[0]
        k = len(chosen) + 2
        squares = max(float(((y - columns @ coefficients) ** 2).sum()), 1e-300)
        score = n * np.log(squares) + 2 * k * n / (n - k - 1) if k < n - 1 else np.inf
        return score, coefficients

    chosen = frozenset[int]()
    while True:
        step = min((chosen ^ {k} for k in range(x.shape[1])), key=lambda terms: fit(terms)[0])
        if fit(step)[0] >= fit(chosen)[0]:
            constant, *slopes = fit(chosen)[1]
            return np.asarray(constant + test[:, sorted(chosen)] @ slopes)
        chosen = step


def lasso(x: Floats, y: Floats, test: Floats) -> Floats:
    from sklearn.linear_model import LassoCV
    from sklearn.model_selection import KFold
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    warnings.simplefilter("ignore")
    folds = KFold(5, shuffle=True, random_state=0)
    model = make_pipeline(StandardScaler(), LassoCV(alphas=40, cv=folds))
    return np.asarray(model.fit(x, y).predict(test))


def ours(coded: Floats, y: Floats, test: Floats) -> tuple[Floats, float]:
    """And the seconds that selection takes, with its cross-validation."""
    factors = tuple(cdud.Factor(f"x{k + 1}", -1, 1) for k in range(coded.shape[1]))
    names = [factor.name for factor in factors]
    experiment = experiment_of(pd.DataFrame(coded, columns=names).assign(y=y), factors, False, None)
    start = perf_counter()
    regression = Regression.fit(experiment, "y")
    regression.q2()
    seconds = perf_counter() - start
    return regression.polynomial.at(pd.DataFrame(test, columns=names)), seconds


def scores(seed: int) -> list[dict[str, object]]:
    """R² against the truth, but at least 0; for pure noise, whether there is only a constant."""
    rng = np.random.default_rng(seed)
    rows = []
    for (sheet, coded), truth in product(sheets(seed), TRUTHS):
        test = rng.uniform(-1, 1, (1000, coded.shape[1]))
        coefficients = _coefficients(truth, coded, rng)
        true = _columns(test) @ coefficients
        y = _columns(coded) @ coefficients + rng.normal(0, NOISE * true.std() or 1, len(coded))
        predicted, seconds = ours(coded, y, test)
        predictions = {"Ours": predicted}
        for name, peer in (("Stepwise AICc", stepwise_aicc), ("Lasso", lasso)):
            predictions[name] = peer(_columns(coded), y, _columns(test))
        row: dict[str, object] = {"truth": truth, "sheet": sheet, "seconds": seconds}
        for name, values in predictions.items():
            if coefficients.any():
                row[name] = max(1 - np.mean((values - true) ** 2) / true.var(), 0)
            else:
                row[name] = float(np.ptp(values) < 1e-12)
        rows.append(row)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, default=20, help="how many")
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        each = pool.map(scores, range(options.first, options.first + options.seeds))
        table = pd.DataFrame([row for rows in each for row in rows])
    methods = ["Ours", "Stepwise AICc", "Lasso"]
    print_head(["Truth", "Sheets", *methods])
    for truth, sheet in product(TRUTHS, table["sheet"].unique()):
        means = table[(table["truth"] == truth) & (table["sheet"] == sheet)][methods].mean()
        form = ".0%" if truth == "Pure noise" else ".3f"
        print_row(truth, sheet, *(format(mean, form) for mean in means))
    means = table[table["truth"] != "Pure noise"][methods].mean()
    print_row("All but noise", "All", *(f"{mean:.3f}" for mean in means))
    print(
        f"\nSelection with its cross-validation takes {table['seconds'].mean():.2f} s on average."
    )


if __name__ == "__main__":
    main()
