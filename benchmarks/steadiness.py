"""Whether the answer stays the same after changes that should not matter."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

import cdud

from .laboratories import Laboratory
from .timing import print_head, print_row

RUNS_A_FACTOR = 8
SLIGHT = 0.1  # of what is negligible: shortfalls below it count as equal


def _bounded(design: cdud.Design) -> "cdud.Answer":
    y = design.responses["Yield"]
    return design.with_results({"Yield": {str(y.argmin() + 1): f"<{y.min() + 0.5:.1f}"}}).answer()


def _limited(design: cdud.Design) -> "cdud.Answer":
    low = float(design.responses["Yield"].min())
    return design.with_responses(replace(design.response("Yield"), low=low)).answer()


def _finely_stepped(design: cdud.Design) -> "cdud.Answer":
    return design.with_factors(replace(one, step=0.001) for one in design.factors).answer()


def _reversed(design: cdud.Design) -> "cdud.Answer":
    return design.with_factors(design.factors[::-1]).answer()


CHANGES: dict[str, Callable[[cdud.Design], "cdud.Answer"]] = {
    "The worst result as a true bound": _bounded,
    "A limit at the worst result": _limited,
    "Very fine steps": _finely_stepped,
    "Another seed": lambda design: design.answer(seed=1),
    "The columns reversed": _reversed,
}


def _scores(laboratory: Laboratory) -> pd.DataFrame:
    """A row for each change."""
    design = laboratory.measured(laboratory.first_design(RUNS_A_FACTOR))
    plain = design.answer()
    assert plain.best is not None
    least = SLIGHT * plain.best.objective.negligible("Yield")
    rows = {}
    for name, changed in {"None": lambda _: plain, **CHANGES}.items():
        answer = changed(design)
        sizes = [max(one.shortfall["Yield"], least) for one in (plain, answer)]
        windows = {window.factor.name: window.is_free for window in answer.factor_windows}
        rows[name] = {
            "same": answer.step == plain.step,
            "ratio": max(sizes) / min(sizes),
            "any": windows[laboratory.factors[-1].name],
        }
    return pd.DataFrame(rows).T.astype(float)


def report(laboratories: list[Laboratory]) -> None:
    with ProcessPoolExecutor() as pool:
        table = pd.concat(pool.map(_scores, laboratories))
    ratios = ["Shortfalls differ by: median", "In 1 case of 10"]
    print_head(["Change", "Same step", *ratios, "Inert factor: any"])
    for name, rows in table.groupby(level=0, sort=False):
        print_row(
            name,
            f"{rows['same'].sum():.0f} of {len(rows)}",
            *(f"{ratio:.2f}×" for ratio in np.quantile(rows["ratio"], [0.5, 0.9])),
            f"{rows['any'].mean():.0%}",
        )
