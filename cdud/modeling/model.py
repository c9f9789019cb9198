"""A model of one of an experiment's results."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.jit import Floats, Ints
from ..core.progress import UNWATCHED, Watcher
from ..errors import named
from ..experiment import diagnostics
from ..experiment.outcomes import Meaning
from ..experiment.record import Experiment
from ..experiment.responses import Response
from ..space.factor import Factor
from ..space.survey import Survey, survey_of
from . import checks, digits
from .blas import one_blas_thread
from .observations import Observations
from .posterior import Posterior
from .process import Data
from .scales import Scale, Warp

BAND = 1.96  # standard deviations, for 95%


class Suspect(NamedTuple):
    run: str
    observed: float
    sentence: str


@dataclass(frozen=True, eq=False)
class ResponseModel:
    """`values` are runs in real units, (m, s), with a category as its place in the list."""

    experiment: Experiment
    seen: Observations
    scale: Scale
    data: Data
    row_of: Ints  # in `data`, of each run that is used
    posterior: Posterior
    loo_predicted: Floats  # of each such run, from the others
    verdict: checks.Verdict

    @classmethod
    @one_blas_thread()
    def fit(
        cls,
        experiment: Experiment,
        name: str,
        seed: int = 0,
        watcher: Watcher = UNWATCHED,
        warp: Warp | None = None,
    ) -> "ResponseModel":
        survey_of(experiment.region)  # refuses rules that leave nothing
        seen = Observations.of(experiment, name)
        scale = Scale.of(seen.results, Warp() if seen.response.log else warp)
        data, row_of = seen.data(scale)
        posterior = Posterior.of(data, seed, watcher.part(0, 0.7))
        numeric = np.array([not factor.is_category for factor in seen.inputs.factors])[data.owners]
        posterior = posterior.doubting_gaps(
            np.flatnonzero(numeric).tolist(), watcher.part(0.7, 0.7)
        )
        loo = posterior.thinned(12 if len(data.y) < 300 else 2).left_out()[0]
        verdict = checks.verdict(data, posterior, loo, watcher.part(0.7, 1))
        loo_predicted = scale.in_units(loo[row_of])
        return cls(experiment, seen, scale, data, row_of, posterior, loo_predicted, verdict)

    @property
    def response(self) -> Response:
        return self.seen.response

    @property
    def name(self) -> str:
        return self.response.name

    @property
    def factors(self) -> tuple[Factor, ...]:
        """Those that vary from now on."""
        return self.experiment.region.factors

    @property
    def survey(self) -> Survey:
        return survey_of(self.experiment.region)

    @property
    def observed(self) -> Floats:
        return self.seen.results

    def in_units(self, standardised: Floats) -> Floats:
        return self.scale.in_units(standardised)

    def at(self, values: Floats) -> Floats:
        return self.seen.inputs.at(values)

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
        means = np.bincount(self.row_of, self.observed) / np.bincount(self.row_of)
        stretch = (
            0.0
            if self.scale.warp is None
            else np.log(np.abs(means - self.scale.warp.origin)).mean()
        )
        return float(
            self.posterior.modes[0].density
            - (len(means) - 1) * (np.log(self.scale.spread) + stretch)
        )

    @property
    def has_some_skill(self) -> bool:
        return self.verdict.q2 >= checks.SOME_SKILL or checks.likelier_than_noise(
            self.data, self.posterior
        )

    @property
    def noise_sd(self) -> float:
        """Of one measurement; for a model of the logarithm, as a share of its value."""
        return float(np.sqrt(self.posterior.noise_variance) * self.scale.spread)

    @property
    def block_shifts(self) -> pd.Series:
        """From the mean of the blocks, which predictions are for; of a logarithm, as shares."""
        shifts = pd.Series(self.posterior.shifts(self.data)[self.row_of] * self.scale.spread)
        found = shifts.groupby(self.seen.blocks, sort=False).first().rename_axis("block")
        return found[:0] if self.data.blocks is None else found

    @property
    def loo_rmse(self) -> float:
        return float(np.sqrt(np.mean((self.observed - self.loo_predicted) ** 2)))

    @one_blas_thread()
    def doubts(self, watcher: Watcher = UNWATCHED) -> tuple[list[Suspect], bool]:
        """Runs that the others contradict, and whether a logarithm would predict clearly better."""
        means = np.bincount(self.row_of, self.observed) / np.bincount(self.row_of)
        better = not self.response.log and checks.log_predicts_better(
            self.data, means, self.posterior, watcher
        )
        found = []
        for i, (mean, sd) in checks.suspects(self.data, self.posterior, watcher).items():
            expected = digits.with_band(*self.in_units(mean + sd * np.array([0, -BAND, BAND])))
            row = int(np.flatnonzero(self.row_of == i)[0])
            run, observed = str(self.seen.runs[row]), float(self.observed[row])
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
        notes = diagnostics.result_warnings(self.experiment, self.name)
        notes += diagnostics.held_notes(self.experiment)
        if lost := rows.numbers_of(rows.meaning(self.name, Meaning.NUMBER) & ~self.seen.used):
            notes.append(f"Not used, as they lie off the factors' scales: {named('run', lost)}.")
        if not self.response.noisy and (differing := self._differing_repeats()):
            notes.append(
                f"Repeats differ in {named('run', differing)}, so “{self.name}” has noise. They "
                "were averaged; a model that allows for noise would be truer."
            )
        return notes

    def _differing_repeats(self) -> list[str]:
        spread = pd.Series(self.observed).groupby(self.row_of).transform("std").to_numpy()
        return list(self.seen.runs[spread > 1e-6 * self.observed.std()].tolist())
