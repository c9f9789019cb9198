"""A model of one of an experiment's results."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.jit import Floats, Ints
from ..core.progress import UNWATCHED, Watcher
from ..errors import InputError, named, quoted
from ..experiment import diagnostics
from ..experiment.record import FEWEST_RESULTS, Experiment
from ..space.cube import numeric_values
from ..space.factor import Factor
from ..space.survey import survey_of
from . import checks, digits
from .blas import one_blas_thread
from .kriging import MAX_MODEL_RUNS
from .posterior import Posterior
from .process import Data

BAND = 1.96  # standard deviations, for 95%
FURTHEST = 1e3  # ranges outside, beyond which a run can tell nothing


class Warp(NamedTuple):
    """The logarithm of the distance from `origin`, which lies below the results or (−1) above."""

    origin: float = 0.0
    side: float = 1.0

    def forward(self, y: Floats) -> Floats:
        return self.side * np.log(self.side * (y - self.origin))

    def backward(self, warped: Floats) -> Floats:
        return self.origin + self.side * np.exp(np.minimum(self.side * warped, 300))


class Suspect(NamedTuple):
    run: str
    observed: float
    sentence: str


def coordinates(values: Floats, factors: Sequence[Factor]) -> Floats:
    """0 to 1 over each range. Categories have no order: any two of them are 1 apart."""
    columns = [
        (column[:, None] == np.arange(f.count)) / 2**0.5
        if f.is_category
        else f.axis.coordinate(column)[:, None]
        for column, f in zip(values.T, factors, strict=True)
    ]
    return np.hstack(columns)


def _owners(factors: Sequence[Factor]) -> Ints:
    return np.repeat(np.arange(len(factors)), [f.count if f.is_category else 1 for f in factors])


def _usable(experiment: Experiment, name: Any, values: Floats) -> np.ndarray:
    """Which runs have a number for this result, and a place in the model."""
    rows, results = experiment.rows, experiment.rows.results
    if not isinstance(name, str) or name not in results:
        known = (
            f"They have {quoted(list(results.columns), 10)}."
            if len(results.columns)
            else "They have none."
        )
        raise InputError(f"The runs have no response named {name!r}. {known}")
    placed = (np.abs(coordinates(values, experiment.region.factors)) < FURTHEST).all(axis=1)
    listed = (values[:, [f.is_category for f in experiment.region.factors]] >= 0).all(axis=1)
    used = results[name].notna().to_numpy() & ~np.array(rows.left_out) & placed & listed
    if used.sum() < FEWEST_RESULTS:
        raise InputError(
            f"“{name}” has a value for {used.sum()} of the {len(rows)} runs. Fill in at least "
            f"{FEWEST_RESULTS} to fit a model."
        )
    if used.sum() > MAX_MODEL_RUNS:
        raise InputError(
            f"There are {used.sum()} results, but a model's limit is {MAX_MODEL_RUNS}."
        )
    return np.asarray(used)


class ResponseModel:
    """`values` are runs in real units, (m, s), with a category as its place in the list."""

    @one_blas_thread()
    def __init__(
        self,
        experiment: Experiment,
        name: str,
        *,
        noisy: bool = True,
        log: bool = False,
        seed: int = 0,
        watcher: Watcher = UNWATCHED,
        warp: Warp | None = None,
    ) -> None:
        self.warp = Warp() if log else warp
        self.experiment, self.name, self.noisy, self.log = experiment, name, noisy, log
        self.factors, self.survey = experiment.region.factors, survey_of(experiment.region)
        every = numeric_values(experiment.rows.settings, self.factors)
        self.used = _usable(experiment, name, every)
        self.values, self.observed = (
            every[self.used],
            experiment.rows.results[name].to_numpy()[self.used],
        )
        self.runs = np.array(experiment.rows.numbers)[self.used]
        self._check_observed()
        y = self.observed if self.warp is None else self.warp.forward(self.observed)
        self._centre, self._spread = y.mean(), y.std()
        z, y = coordinates(self.values, self.factors), (y - self._centre) / self._spread
        labels = np.array(experiment.rows.blocks)[self.used]
        self._block_of = pd.Series(labels)
        member = labels[:, None] == np.unique(labels)
        z_once = np.unique(z, axis=0)
        if len(z_once) < (2 if noisy else FEWEST_RESULTS):
            raise InputError(
                f"The runs with a value of “{name}” have only {len(z_once)} different settings, "
                f"which is too few for a model{' without noise' * (len(z_once) > 1)}. Add runs."
            )
        kept = self._same_run = np.arange(len(y))
        if not noisy:  # it cannot pass through two values at one place
            _, kept, self._same_run = np.unique(np.hstack([z, member]), True, True, axis=0)
            y = np.bincount(self._same_run, y) / np.bincount(self._same_run)
        # Blocks of one run each could not be told from noise.
        blocked = 1 < member.shape[1] <= len(y) / 2
        blocks = member[kept] - 1 / member.shape[1] if blocked else None
        self._data = Data(z[kept], _owners(self.factors), y, noisy, blocks)
        self.posterior = Posterior.of(self._data, seed, watcher.part(0, 0.7))
        numeric = np.array([not factor.is_category for factor in self.factors])[self._data.owners]
        self.posterior = self.posterior.doubting_gaps(
            np.flatnonzero(numeric).tolist(), watcher.part(0.7, 0.7)
        )
        loo = self.posterior.thinned(12 if len(y) < 300 else 2).left_out()[0]
        self.loo_predicted = self.in_units(loo[self._same_run])
        self.verdict = checks.verdict(self._data, self.posterior, loo, watcher.part(0.7, 1))

    def _check_observed(self) -> None:
        size = np.abs(self.observed).max()
        if np.ptp(self.observed) <= 1e-14 * size:
            raise InputError(
                f"“{self.name}” is the same in every run, so there is nothing to model."
            )
        if not 1e-100 < size < 1e100:
            raise InputError(
                f"“{self.name}” must be between 1e-100 and 1e100 in size: change the unit."
            )
        if self.log and (self.observed <= 0).any():
            runs = named("run", self.runs[self.observed <= 0].tolist())
            raise InputError(f"“{self.name}” is not above 0 in {runs}, so it has no logarithm.")

    def in_units(self, standardised: Floats) -> Floats:
        y = self._centre + self._spread * standardised
        return np.asarray(y if self.warp is None else self.warp.backward(y))

    def at(self, values: Floats) -> Floats:
        return coordinates(values, self.factors)

    @one_blas_thread()
    def predict(self, values: Floats, *, measured: bool = False) -> pd.DataFrame:
        """With the 95% band of the true response; or if `measured`, of a new measurement."""
        mean, variance = self.posterior.predict(self.at(values))
        sd = np.sqrt(
            variance + measured * (self.posterior.noise_variance + self.posterior.shift_variance)
        )
        low, predicted, high = (self.in_units(mean + k * sd) for k in (-BAND, 0, BAND))
        return pd.DataFrame(
            {"predicted": predicted, "sd": (high - low) / (2 * BAND), "low": low, "high": high}
        )

    @property
    def evidence(self) -> float:
        """The log density of the results, up to a constant that all scales of them share."""
        means = np.bincount(self._same_run, self.observed) / np.bincount(self._same_run)
        stretch = 0.0 if self.warp is None else np.log(np.abs(means - self.warp.origin)).mean()
        return float(
            self.posterior.modes[0].density - (len(means) - 1) * (np.log(self._spread) + stretch)
        )

    @property
    def has_some_skill(self) -> bool:
        return self.verdict.q2 >= checks.SOME_SKILL or checks.likelier_than_noise(
            self._data, self.posterior
        )

    @property
    def noise_sd(self) -> float:
        """Of one measurement; for a model of the logarithm, as a share of its value."""
        return float(np.sqrt(self.posterior.noise_variance) * self._spread)

    @property
    def block_shifts(self) -> pd.Series:
        """From the mean of the blocks, which predictions are for; of a logarithm, as shares."""
        shifts = pd.Series(self.posterior.shifts(self._data)[self._same_run] * self._spread)
        found = shifts.groupby(self._block_of, sort=False).first().rename_axis("block")
        return found[:0] if self._data.blocks is None else found

    @property
    def loo_rmse(self) -> float:
        return float(np.sqrt(np.mean((self.observed - self.loo_predicted) ** 2)))

    @one_blas_thread()
    def doubts(self, watcher: Watcher = UNWATCHED) -> tuple[list[Suspect], bool]:
        """Runs that the others contradict, and whether a logarithm would predict clearly better."""
        means = np.bincount(self._same_run, self.observed) / np.bincount(self._same_run)
        better = not self.log and checks.log_predicts_better(
            self._data, means, self.posterior, watcher
        )
        found = []
        for i, (mean, sd) in checks.suspects(self._data, self.posterior, watcher).items():
            expected = digits.with_band(*self.in_units(mean + sd * np.array([0, -BAND, BAND])))
            row = int(np.flatnonzero(self._same_run == i)[0])
            run, observed = str(self.runs[row]), float(self.observed[row])
            sentence = (
                f"Run {run} has {self.name} = {observed:g}, where the other runs predict "
                f"{expected}. "
                "Check it for a typing slip. If it is right, something changes sharply there."
            )
            found.append(Suspect(run, observed, sentence))
        return found, better

    @cached_property
    def notes(self) -> list[str]:
        """On runs that it does not use, or uses otherwise than as given."""
        rows = self.experiment.rows
        notes = [s for s in diagnostics.wordy_results(rows) if s.startswith(f"“{self.name}”")]
        numbered = rows.results[self.name].notna().to_numpy() & ~np.array(rows.left_out)
        if lost := np.array(rows.numbers)[numbered & ~self.used].tolist():
            notes.append(
                f"Not used, as the factors no longer have such settings: {named('run', lost)}."
            )
        if not self.noisy and (differing := self._differing_repeats()):
            notes.append(
                f"Repeats differ in {named('run', differing)}, so “{self.name}” has noise. They "
                "were averaged; a model that allows for noise would be truer."
            )
        return notes

    def _differing_repeats(self) -> list[str]:
        spread = pd.Series(self.observed).groupby(self._same_run).transform("std").to_numpy()
        return list(self.runs[spread > 1e-6 * self.observed.std()].tolist())
