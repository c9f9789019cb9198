"""Averaging over kernels, length scales and noise, since a few runs say little about them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..core.jit import Floats
from ..core.progress import UNWATCHED, Watcher
from .kernels import Anova, Gaussian, Kernel, Matern
from .process import Data, Process

LENGTH_SPREAD = 1.7  # of the log length scales, about half the log of the number of factors
NOISE = (-6.0, 3.0)  # the centre and spread of the log noise ratio
SHIFT = (-4.0, 3.0)  # of the log ratio of the variance between blocks
ODDS = (1.0, 2.0)  # of the log odds of the Anova kernel's ρ
ANOVA_FACTORS, ANOVA_WORK = 30, 4e6  # at most: s, and n²s
REACH = 5.0  # prior standard deviations that a search may go
SOFTNESS = 0.5  # kernels are weighted by their modes' densities to this power
LEAST_WEIGHT = 0.02
SWEEPS, BURN_IN, DRAWS = 90, 10, 16  # for each kernel
METROPOLIS_WORK = (
    4e7  # n² times the evaluations for each kernel; beyond it, Laplace's approximation
)
LAPLACE_DRAWS = 6
WARM_RUNS = 250  # a search among many more runs starts from the mode for this many
MOST_GRID_VALUES = 8
GAP_SHARE = 0.25  # a few wild draws make up most of the variance of a model of so few points
BLOCK_VALUES = 2_000_000  # correlations held at a time


def kernels_for(data: Data) -> list[type[Kernel]]:
    affordable = 1 < data.s <= ANOVA_FACTORS and len(data.y) ** 2 * data.s <= ANOVA_WORK
    return [Anova if affordable else Gaussian, Matern]


def _prior(data: Data, kernel: type[Kernel]) -> Floats:
    """The centres and the spreads of independent normal laws."""
    lengths = [(np.log(data.s) / 2, LENGTH_SPREAD)] * data.s
    ratios = [SHIFT] * (data.blocks is not None) + [NOISE] * data.noisy
    return np.array(lengths + [ODDS] * kernel.shape_count + ratios).T


class Point(NamedTuple):
    density: float  # its logarithm, up to a constant
    process: Process


def _point(data: Data, kernel: type[Kernel], logs: Floats) -> Point | None:
    centres, spreads = _prior(data, kernel)
    with suppress(np.linalg.LinAlgError):
        process = Process(data, kernel, logs)
        return Point(
            process.log_likelihood - (((logs - centres) / spreads) ** 2).sum() / 2, process
        )
    return None


def mode(
    data: Data, kernel: type[Kernel], check: Callable[[], None], start: Floats | None = None
) -> Point:
    """The most probable length scales and noise. A `start` must be near them."""
    (centres, spreads), n = _prior(data, kernel), len(data.y)
    if start is None and n > 1.5 * WARM_RUNS:
        some = np.random.default_rng(0).permutation(n)[:WARM_RUNS]
        start = mode(data.only(some), kernel, check).process.logs
    lengths = np.arange(len(centres)) < data.s
    # From a start that fits very badly, the first step lands on the plateau of pure noise.
    shifts = [0.0] if start is not None else [1.0, 0.0, -1.0, -2.0, -3.0]
    scan = (
        _point(data, kernel, (centres if start is None else start) + k * lengths) for k in shifts
    )
    starts = [point for point in scan if point] or [
        Point(-np.inf, Process(data, kernel, centres - 30 * lengths))
    ]
    best = max(starts, key=lambda point: point.density)

    def objective(scaled: Floats) -> tuple[float, Floats]:
        nonlocal best
        check()
        if (point := _point(data, kernel, centres + spreads * scaled)) is None:
            return (1e3 - best.density) / n, scaled / n  # finite, so that the search can back off
        best = max(best, point, key=lambda found: found.density)
        return -point.density / n, (scaled - spreads * point.process.gradient()) / n

    smooth = (
        [centres] if data.noisy and start is None and (best.process.logs != centres).any() else []
    )
    for logs in [best.process.logs, *smooth]:
        minimize(
            objective,
            (logs - centres) / spreads,
            jac=True,
            method="L-BFGS-B",
            bounds=[(-REACH, REACH)] * len(logs),
            options={
                "maxfun": 60 if n <= 2 * WARM_RUNS else 22,
                "ftol": 0.01 / n,
                "gtol": 0.05 / n,
            },
        )
    return best


def _curvature(point: Point) -> Floats:
    spreads = _prior(point.process.data, point.process.kernel)[1]
    values, vectors = np.linalg.eigh(point.process.information())
    return np.asarray((vectors * np.maximum(values, 0)) @ vectors.T + np.diag(spreads**-2.0))


def _metropolis(
    point: Point, rng: np.random.Generator, watcher: Watcher, sweeps: int
) -> list[Process]:
    data, kernel = point.process.data, point.process.kernel
    strides, draws = 2.4 / np.sqrt(_curvature(point).diagonal()), []
    for sweep in watcher.each(range(sweeps)):
        for k, (jump, chance) in enumerate(
            zip(rng.normal(size=len(strides)), rng.exponential(size=len(strides)), strict=True)
        ):
            logs = point.process.logs.copy()
            logs[k] += strides[k] * jump
            trial = _point(data, kernel, logs)
            if taken := trial is not None and trial.density > point.density - chance:
                point = trial or point
            strides[k] *= np.exp((taken - 0.44) / (1 + sweep / 5))
        if sweep >= BURN_IN and (sweeps - 1 - sweep) % ((SWEEPS - BURN_IN) // DRAWS) == 0:
            draws.append(point.process)
    return draws


def _laplace(point: Point, rng: np.random.Generator, watcher: Watcher) -> list[Process]:
    """Opposite pairs from the normal law at the mode, each drawn in until it is probable enough."""
    data, kernel, centre = point.process.data, point.process.kernel, point.process.logs
    lower = np.linalg.cholesky(_curvature(point))
    jumps = np.linalg.solve(lower.T, rng.normal(size=(len(centre), LAPLACE_DRAWS // 2))).T
    draws = []
    for jump in watcher.each([*jumps, *-jumps]):
        trials = (_point(data, kernel, centre + share * jump) for share in (1, 0.5, 0.25))
        fitting = (t for t in trials if t and t.density > point.density - len(centre) - 4)
        draws.append(next(fitting, point).process)
    return draws


class Gaps(NamedTuple):
    """A variance to add, along one coordinate."""

    coordinate: int
    places: Floats
    variances: Floats


class Posterior(NamedTuple):
    draws: Sequence[Process]
    weights: Floats  # they sum to 1
    modes: Sequence[Point]  # of each kernel, the most probable first
    gaps: tuple[Gaps, ...] = ()

    @classmethod
    def of(
        cls, data: Data, seed: int, watcher: Watcher = UNWATCHED, sweeps: int = SWEEPS
    ) -> "Posterior":
        kernels = watcher.part(0, 0.5).each(kernels_for(data))
        modes = sorted((mode(data, k, watcher.check) for k in kernels), key=lambda m: -m.density)
        shares = np.exp(SOFTNESS * np.array([m.density - modes[0].density for m in modes]))
        shares = shares[shares > LEAST_WEIGHT]
        work = len(data.y) ** 2 * SWEEPS * len(modes[0].process.logs)
        drawn = partial(_metropolis, sweeps=sweeps) if work <= METROPOLIS_WORK else _laplace
        rng = np.random.default_rng(seed)
        groups = [
            drawn(
                point, rng, watcher.part(0.5 + k / 2 / len(shares), 0.5 + (k + 1) / 2 / len(shares))
            )
            for k, point in enumerate(modes[: len(shares)])
        ]
        weights = np.concatenate(
            [np.full(len(g), w / len(g)) for g, w in zip(groups, shares, strict=True)]
        )
        return cls([draw for group in groups for draw in group], weights / weights.sum(), modes)

    def thinned(self, count: int) -> "Posterior":
        """About that many draws, for work that is done many times over."""
        picks = np.searchsorted(self.weights.cumsum(), (np.arange(count) + 0.5) / count)
        kept, counts = np.unique(picks, return_counts=True)
        return self._replace(draws=[self.draws[k] for k in kept], weights=counts / count)

    def doubting_gaps(self, coordinates: Sequence[int], watcher: Watcher) -> "Posterior":
        """With the doubt that is left between the values of coordinates that take only a few.

        On a grid, the absence of an interaction counts as many perfect predictions, which the
        likelihood takes for smoothness. But a factor seen at four values has shown only four points
        of its curve, so variance from a model of just those is added, up to that of the curve.
        """
        gaps, z, lean = [], self.draws[0].data.z, self.thinned(2)
        for k in coordinates:
            values = np.unique(z[:, k])
            if not 1 < len(values) <= min(len(z) / 2, MOST_GRID_VALUES):
                continue
            own = np.arange(z.shape[1]) == k
            curve = np.array([lean.mean(np.where(own, value, z[:64])).mean() for value in values])
            if np.ptp(curve) > 0:
                alone = Data(values[:, None], np.array([0]), curve - curve.mean(), noisy=False)
                places = np.union1d(values, np.linspace(-1, 2, 301))
                fit = Posterior.of(alone, 0, watcher)
                doubt = GAP_SHARE * fit.predict(places[:, None])[1]
                gaps.append(Gaps(k, places, np.minimum(doubt, curve.var())))
        return self._replace(gaps=tuple(gaps))

    def _mixed(self, moments: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        means, variances = map(np.array, zip(*moments, strict=True))
        mean = self.weights @ means
        return mean, self.weights @ (variances + (means - mean) ** 2)

    def _blocks(self, z: Floats) -> list[Floats]:
        return np.array_split(z, 1 + z.shape[0] * len(self.draws[0].data.y) // BLOCK_VALUES)

    def mean(self, z: Floats) -> Floats:
        return np.concatenate(
            [self.weights @ [d.mean(x) for d in self.draws] for x in self._blocks(z)]
        )

    def predict(self, z: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the true response."""
        parts = [self._mixed([draw.predict(x) for draw in self.draws]) for x in self._blocks(z)]
        means, variances = zip(*parts, strict=True)
        between = sum(np.interp(z[:, k], places, added) for k, places, added in self.gaps)
        return np.concatenate(means), np.concatenate(variances) + between

    def left_out(self) -> tuple[Floats, Floats]:
        return self._mixed([draw.left_out() for draw in self.draws])

    @property
    def noise_variance(self) -> float:
        return float(self.weights @ [draw.noise * draw.variance for draw in self.draws])

    @property
    def shift_variance(self) -> float:
        return float(self.weights @ [draw.shift * draw.variance for draw in self.draws])

    def shifts(self, data: Data) -> Floats:
        """What its block adds to each run."""
        if data.blocks is None:
            return np.zeros(len(data.y))
        return np.asarray(data.blocks @ (self.weights @ [draw.shifts for draw in self.draws]))

    def believing(self, z: Floats) -> "Posterior":
        """As if runs at z had come out just as predicted: the same means, and less doubt nearby."""
        draws = []
        for draw in self.draws:
            data = draw.data._replace(
                z=np.vstack([draw.data.z, z]), y=np.append(draw.data.y, draw.mean(z))
            )
            if data.blocks is not None:
                data = data._replace(blocks=np.pad(data.blocks, ((0, len(z)), (0, 0))))
            try:
                draws.append(Process(data, draw.kernel, draw.logs, exact=len(z)))
                draws[-1].variance = draw.variance
            except np.linalg.LinAlgError:  # they are as good as known already
                draws.append(draw)
        return self._replace(draws=draws)
