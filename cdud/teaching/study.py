"""Which design gives the better Kriging model: the paper's comparison, and a fair one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from ..core.array_types import Floats
from ..core.progress import UNWATCHED, Watcher
from ..formatting import listing, short
from ..modeling.dace.model import fit
from ..modeling.gp.inference.hyperparameters import HyperPosterior
from ..modeling.gp.linalg import one_blas_thread
from ..modeling.gp.model_average import smooth_kernel
from ..modeling.gp.points import Points
from ..modeling.gp.training_data import TrainingData
from ..search.unit_cube import descend
from .functions import FUNCTIONS, Subject
from .published import KRIGING_TABLE, paper_design, paper_lattice
from .samplers import CONTINUOUS, LATTICE, LHS, MIDPOINT_LHS, SOBOL, reoriented, sample

PRINTED = "Paper's design"
PRINTED_LATTICE = "Paper's lattice"
KINDS = (LATTICE, CONTINUOUS, LHS, MIDPOINT_LHS, SOBOL, PRINTED_LATTICE, PRINTED)
STAND_IN = "ours: the paper does not print it"
TEST_POINTS = 1000
PAPER_DRAWS = 10
USUAL_REPLICATES = 21  # odd, so that one draw has the median error
SIGNIFICANCE = 0.05
OURS = "ours"  # `fit_model`'s first kernel at its most probable parameters, with a constant trend

Predictor = Callable[[Floats], Floats]


class Fitted(NamedTuple):
    runs: Floats
    model: Predictor
    error: float  # at the untried points


class Trial(NamedTuple):
    """What the fits of one study share."""

    function: str
    seed: int = 0
    search: str = "dace"

    @property
    def truth(self) -> Subject:
        return FUNCTIONS[self.function]

    def untried_points(self) -> Floats:
        return np.random.default_rng([self.seed, 0]).random((TEST_POINTS, self.truth.s))

    def design(self, kind: str, n: int, replicate: int, watcher: Watcher = UNWATCHED) -> Floats:
        """Each kind, size and replicate has a seed of its own, and a random orientation.

        But a continuous design is its replicate's lattice after the descent. A design and its
        mirror image can differ fourfold in error, which would hide what the descent is worth.
        """
        if kind == CONTINUOUS:
            lattice = self.design(LATTICE, n, replicate, watcher)
            return descend(lattice, "exact", cancel=watcher.stopped).points
        rng = np.random.default_rng([self.seed, 1, KINDS.index(kind), n, replicate])
        printed = _printed(kind, n, self.truth.s)
        x = sample(kind, n, self.truth.s, rng, watcher.stopped) if printed is None else printed
        return reoriented(x, rng)

    def trends(self, n: int) -> list[str]:
        return self.truth.trends(n)[: 1 if self.search == OURS else None]

    @one_blas_thread()
    def model(self, x: Floats, trend: str, watcher: Watcher = UNWATCHED) -> Predictor:
        y = self.truth.at(x)
        if self.search != OURS:
            return fit(x, y, trend, self.search, False, watcher.check).predict
        data = TrainingData(Points(x, np.arange(x.shape[1])), y - y.mean(), noisy=False)
        gp = HyperPosterior(data, smooth_kernel(data)).mode(watcher.check).gp
        return lambda points: gp.mean(points) + y.mean()

    @property
    def error_of_the_mean(self) -> float:
        """Of predicting the mean everywhere, which is what a model has to beat."""
        y = self.truth.at(self.untried_points())
        return self.truth.error(y - y.mean())

    def fitted(self, x: Floats, trend: str, watcher: Watcher = UNWATCHED) -> Fitted:
        model = self.model(x, trend, watcher)
        test = self.untried_points()
        return Fitted(x, model, self.truth.error(model(test) - self.truth.at(test)))

    def error(self, x: Floats, trend: str, watcher: Watcher = UNWATCHED) -> float:
        return self.fitted(x, trend, watcher).error


def _printed(kind: str, n: int, s: int) -> Floats | None:
    return {PRINTED: paper_design(n, s), PRINTED_LATTICE: paper_lattice(n, s)}.get(kind)


def kinds_for(n: int, s: int) -> list[str]:
    printed = (PRINTED, PRINTED_LATTICE)
    return [kind for kind in KINDS if kind not in printed or _printed(kind, n, s) is not None]


def fair_study(
    trial: Trial,
    sizes: Sequence[int],
    replicates: int,
    trends: Sequence[str] | None = None,
    watcher: Watcher = UNWATCHED,
) -> pd.DataFrame:
    """One row for each size, design, replicate and trend; by default every trend that fits."""
    cases = [
        (n, kind, replicate)
        for n in sizes
        for kind in kinds_for(n, trial.truth.s)
        for replicate in range(replicates)
    ]
    designs = watcher.part(0, 0.4).map(lambda c: trial.design(c[1], c[0], c[2], watcher), cases)
    # Small fits hold the GIL, so more threads would only slow them.
    rows = [
        (n, kind, replicate, trend, trial.error(x, trend, watcher))
        for (n, kind, replicate), x in watcher.part(0.4, 1).each(
            [*zip(cases, designs, strict=True)]
        )
        for trend in trial.trends(n)
        if trends is None or trend in trends
    ]
    return pd.DataFrame(rows, columns=["n", "design", "replicate", "trend", "error"])


def is_clearly_lower(one: ArrayLike, other: ArrayLike, level: float = SIGNIFICANCE) -> bool:
    """By the Mann-Whitney test. It goes by ranks, so one wild draw cannot hide a difference."""
    return bool(stats.mannwhitneyu(one, other, alternative="less").pvalue < level / 2)


def verdict(errors: pd.DataFrame, measure: str) -> str:
    """One sentence on the rows of one size and trend.

    The design of lowest median is compared with each other one. The level is divided by the
    number of pairs, since the leader was picked from the same data.
    """
    groups = {str(kind): rows["error"].to_numpy() for kind, rows in errors.groupby("design")}
    medians = {kind: float(np.median(values)) for kind, values in groups.items()}
    leader, *others = sorted(medians, key=lambda kind: medians[kind])
    level = SIGNIFICANCE / (len(groups) * len(others) / 2)
    count = len(groups[leader])
    if not is_clearly_lower(range(count), range(count, 2 * count), level):  # the plainest case
        return (
            f"{count} replicates are too few to show a clear difference among {len(groups)} "
            f"designs, however large it is. Raise them under More. Median {measure} runs from "
            f"{short(medians[leader], 4)} for {leader} to "
            f"{short(medians[others[-1]], 4)} for {others[-1]}."
        )
    worse = [kind for kind in others if is_clearly_lower(groups[leader], groups[kind], level)]
    tied = [kind for kind in others if kind not in worse]
    if not worse:
        return (
            f"There is no clear difference between the designs: median {measure} runs from "
            f"{short(medians[leader], 4)} to {short(medians[others[-1]], 4)}, within their scatter."
        )
    rest = f", with no clear difference from {listing(tied)}" if tied else ""
    return (
        f"{leader} has the lowest median {measure} ({short(medians[leader], 4)}) and clearly beats "
        f"{listing(worse)}{rest}."
    )


class Comparison(NamedTuple):
    """The fair study at one size and trend."""

    errors: pd.DataFrame
    verdict: str
    medians: dict[str, Fitted]  # each kind's draw of median error: any other could flatter it

    @classmethod
    def of(
        cls, trial: Trial, n: int, trend: str, replicates: int, watcher: Watcher = UNWATCHED
    ) -> "Comparison":
        errors = fair_study(trial, [n], replicates, [trend], watcher)
        medians = {}
        for kind, rows in errors.groupby("design", sort=False):
            ranked = rows.sort_values("error", kind="stable")["replicate"].tolist()
            x = trial.design(str(kind), n, ranked[len(ranked) // 2], watcher)
            medians[str(kind)] = trial.fitted(x, trend, watcher)
        return cls(errors, verdict(errors, trial.truth.measure), medians)


def stretched(lattice: Floats) -> Floats:
    """Level l of n moved from (l − ½)/n to (l − 1)/(n − 1), as the paper does to lattices alone."""
    n = len(lattice)
    return (lattice * n - 0.5) / (n - 1)


def paper_tables(seed: int = 0, watcher: Watcher = UNWATCHED) -> pd.DataFrame:
    """The paper's Kriging tables by its own recipe, one row a cell, beside its printed figures."""
    rows = []
    for name, n in watcher.each(list(dict.fromkeys(key[:2] for key in KRIGING_TABLE))):
        trial = Trial(name, seed)
        lattice = paper_lattice(n, trial.truth.s)
        new = paper_design(n, trial.truth.s)
        source = "the paper's" if new is not None else STAND_IN
        lattice = trial.design(LATTICE, n, 0, watcher) if lattice is None else lattice
        new = trial.design(CONTINUOUS, n, 0, watcher) if new is None else new
        draws = {
            kind: [trial.design(kind, n, draw) for draw in range(PAPER_DRAWS)]
            for kind in (LHS, MIDPOINT_LHS)
        }
        columns = [
            ("Lattice, stretched", source, [stretched(lattice)]),
            ("Continuous", source, [new]),
            ("LHS, mean of 10", "drawn here", draws[LHS]),
            ("MLHS, mean of 10", "drawn here", draws[MIDPOINT_LHS]),
        ]
        for trend in (key[2] for key in KRIGING_TABLE if key[:2] == (name, n)):
            printed = KRIGING_TABLE[name, n, trend]
            for (design, origin, designs), figure in zip(columns, printed, strict=True):
                error = float(np.mean([trial.error(x, trend, watcher) for x in designs]))
                rows.append((name, n, trend, design, origin, error, figure))
    names = ["function", "n", "trend", "design", "points", "recomputed", "printed"]
    return pd.DataFrame(rows, columns=names)


class Slice(NamedTuple):
    """Two inputs varied over a square grid, in real units, with the others held."""

    axes: tuple[Floats, Floats]
    truth: Floats
    predicted: Floats


def slice_through(
    truth: Subject, model: Predictor, pair: tuple[int, int], held: float = 0.5, side: int = 91
) -> Slice:
    """`held` is a share of each range."""
    line = np.linspace(0, 1, side)
    x = np.full((side * side, truth.s), held)
    x[:, pair[0]] = np.tile(line, side)
    x[:, pair[1]] = np.repeat(line, side)
    real = truth.function.real(x)
    values = truth.at(x)
    predicted = model(x)
    axes = real[:side, pair[0]], real[::side, pair[1]]
    return Slice(axes, values.reshape(side, side), predicted.reshape(side, side))
