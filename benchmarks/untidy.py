"""The model on results as they are really measured: slips, shifts, growing noise, and passes."""

import argparse
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy import special, stats

import cdud
from cdud.teaching.standard_functions import STANDARD

from .laboratories import HIGHEST, Laboratory
from .timing import print_head, print_row

Scores = dict[str, float]


def _table(score: Callable[[int], Scores], seeds: Iterable[int]) -> pd.DataFrame:
    with ProcessPoolExecutor() as pool:
        return pd.DataFrame(pool.map(score, seeds))


def _geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def _subject(is_standard: bool, seed: int) -> tuple[int, Callable[[np.ndarray], np.ndarray]]:
    """The number of factors, and the truth in the unit cube."""
    if is_standard:
        function = list(STANDARD.values())[seed % len(STANDARD)]
        return function.s, function.at
    laboratory = Laboratory(seed)
    return laboratory.s, lambda x: laboratory.truth(100 * x)


def _slip_scores(is_standard: bool, seed: int) -> Scores:
    s, truth_at = _subject(is_standard, seed)
    rng = np.random.default_rng(seed)
    truth = truth_at(test := rng.random((1000, s)))
    design = cdud.generate(6 * s, s, seed=seed, effort="quick", keep_strata=True)
    clean = truth_at(design.points) + rng.normal(0, rng.choice([0.05, 0.15]) * truth.std(), 6 * s)
    run = int(rng.integers(6 * s))
    slipped = np.where(np.arange(6 * s) == run, clean * rng.choice([0.1, 10]), clean)
    models = [design.with_results({"y": y}).fit() for y in (clean, slipped)]
    errors = [np.sqrt(np.mean((m.predict(test)["predicted"] - truth) ** 2)) for m in models]
    return {
        "clean": errors[0] / truth.std(),
        "ratio": errors[1] / errors[0],
        "sound run named": bool(models[0].suspects),
        "slip named": str(run + 1) in models[1].suspects,
    }


def slips(seeds: range) -> None:
    print_head(["Truth", "Error if clean", "Sound run named", "With a slip", "Slip named"])
    for name, is_standard in (("Laboratories", False), ("Standard functions", True)):
        table = _table(partial(_slip_scores, is_standard), seeds)
        print_row(
            name,
            f"{_geometric_mean(table['clean']):.3f}",
            f"{table['sound run named'].sum()} of {len(table)}",
            f"{_geometric_mean(table['ratio']):.2f}×",
            f"{table['slip named'].sum()} of {len(table)}",
        )


def _peak_scores(seed: int) -> Scores:
    """A narrow peak, 40 above the rest, that just one of the first runs has hit."""
    laboratory = Laboratory(seed)
    design = laboratory.first_design(6)
    rng = np.random.default_rng(seed)
    top = design.table.to_numpy()[np.argsort(laboratory.truth(design.table))[-4]]

    def truth(settings: pd.DataFrame) -> np.ndarray:
        distances = ((settings.to_numpy()[:, : laboratory.s] - top)[:, :-1] ** 2).sum(axis=1)
        return np.asarray(laboratory.truth(settings) + 40 * np.exp(-distances / 8**2))

    for batch in range(3):
        design = design.suggest(4, seed=batch) if batch else design
        noise = rng.normal(0, laboratory.noise, len(design.planned))
        design = design.with_results({"Yield": (truth(design.planned) + noise).round(1)})
    return {"kept": truth(design.fit().best())[0] > HIGHEST + 10}


def peaks(seeds: range) -> None:
    kept = _table(_peak_scores, seeds)["kept"]
    print(
        f"\nAfter two batches, the best setting is on a sharp peak in {kept.sum()} of {len(kept)}."
    )


def _campaign_scores(measuring: str, seed: int) -> Scores:
    laboratory = Laboratory(seed, measuring)
    design = laboratory.measured(laboratory.first_design())
    scores: Scores = {}
    for stage in ("first", "last"):
        for batch in range(3 if stage == "last" else 0):
            design = laboratory.measured(design.suggest(4, seed=batch))
        best = design.fit().best()
        truth = laboratory.truth(best)[0]
        scores |= {stage: best["low"][0] <= truth <= best["high"][0], "gap": HIGHEST - truth}
    return scores | {"reported": any("average batch" in text for text in design.fit().warnings)}


def campaigns(seeds: range) -> None:
    print_head(["Measuring", "Final gap", "Band holds at first", "In the end", "Shift reported"])
    for measuring in ("clean", "shifts", "growing noise"):
        table = _table(partial(_campaign_scores, measuring), seeds)
        gaps = table["gap"].to_numpy()
        gap = f"{gaps.mean():.2f} ± {1.96 * stats.sem(gaps):.2f}"
        shares = (f"{table[name].mean():.0%}" for name in ("first", "last", "reported"))
        print_row(measuring.capitalize(), gap, *shares)


def _pass_scores(n: int, seed: int) -> Scores:
    from sklearn.gaussian_process import GaussianProcessClassifier
    from sklearn.gaussian_process.kernels import RBF, ConstantKernel
    from sklearn.linear_model import LogisticRegression

    warnings.simplefilter("ignore")
    laboratory = Laboratory(seed)
    rng = np.random.default_rng(seed)
    test = rng.random((1000, laboratory.s))
    x = cdud.generate(n, laboratory.s, seed=seed, effort="quick", keep_strata=True).points
    limit = np.quantile(laboratory.truth(100 * test), rng.uniform(0.3, 0.7))
    scatter = rng.choice([3, 8, 16])
    chances, true = (special.ndtr((laboratory.truth(100 * z) - limit) / scatter) for z in (x, test))
    passes = (rng.random(n) < chances).astype(int)
    runs = pd.DataFrame(x, columns=[f"x{k + 1}" for k in range(laboratory.s)]).assign(y=passes)
    ours = cdud.fit_model(runs, laboratory.s).predict(test)
    peers = {
        "process": GaussianProcessClassifier(ConstantKernel() * RBF(np.ones(laboratory.s))),
        "logistic": LogisticRegression(),
    }
    predicted = {"ours": ours["predicted"].to_numpy()}
    for name, peer in peers.items():
        predicted[name] = peer.fit(12**0.5 * (x - 0.5), passes).predict_proba(
            12**0.5 * (test - 0.5)
        )[:, 1]
    scores = {name: np.mean((p - true) ** 2 + true * (1 - true)) for name, p in predicted.items()}
    scores["held"] = np.mean((ours["low"] - 0.005 <= true) & (true <= ours["high"] + 0.005))
    fifths = np.minimum(5 * predicted["ours"], 4).astype(int)
    for k in range(5):
        scores[f"excess {k}"] = (predicted["ours"] - true)[fifths == k].sum()
        scores[f"count {k}"] = (fifths == k).sum()
    return scores


def passes(seeds: range) -> None:
    print_head(["Runs", "Brier score", "scikit-learn's process", "Logistic", "In the band", "Miss"])
    for n in (24, 48, 96):
        means = _table(partial(_pass_scores, n), seeds).mean()
        miss = max(abs(means[f"excess {k}"]) / means[f"count {k}"] for k in range(5))
        briers = (f"{means[name]:.3f}" for name in ("ours", "process", "logistic"))
        print_row(n, *briers, f"{means['held']:.0%}", f"{miss:.2f}")


PARTS = {"slips": (slips, 144), "peaks": (peaks, 36), "campaigns": (campaigns, 72)}
PARTS["passes"] = passes, 36


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; default: all")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    for name in options.parts or PARTS:
        part, count = PARTS[name]
        part(range(options.first, options.first + count))


if __name__ == "__main__":
    main()
