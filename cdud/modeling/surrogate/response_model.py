"""A model of one of an experiment's results."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...core.array_types import Floats
from ...core.progress import UNWATCHED, Watcher
from ...experiment.record import Experiment
from ...experiment.responses import Response
from ...formatting import quoted
from ...space.factor import Factor
from ...space.survey import Survey, survey_of
from ..gp.grid_variance import grid_variances
from ..gp.linalg import one_blas_thread
from ..gp.model_average import ModelAverage
from ..gp.training_data import TrainingData
from .observations import Observations
from .output_transform import OutputTransform
from .transform_selection import best_transformed, factors_for_log_scale, other_scale_is_better
from .verdict import Verdict, judge

BAND = 1.96  # standard deviations, for 95%


def _better_scale(observations: Observations, evidence: float, watcher: Watcher) -> str | None:
    if other_scale_is_better(observations, evidence, watcher):
        name = observations.response.name
        return (
            f"model “{name}” itself"
            if observations.response.log
            else f"model the logarithm of “{name}”"
        )
    if names := factors_for_log_scale(observations, evidence, watcher):
        return f"give {quoted(names)} a log scale"
    return None


@dataclass(frozen=True, eq=False)
class ResponseModel:
    """`values` are runs in real units, (m, s), with a category as its place in the list."""

    experiment: Experiment
    observations: Observations
    transform: OutputTransform
    data: TrainingData
    posterior: ModelAverage
    evidence: float  # the log density of the results, up to a constant that all scales share
    verdict: Verdict

    @classmethod
    @one_blas_thread()
    def fit(
        cls, experiment: Experiment, name: str, seed: int = 0, watcher: Watcher = UNWATCHED
    ) -> "ResponseModel":
        survey_of(experiment.region)  # refuses rules that leave nothing
        observations = Observations.of(experiment, name)
        transform, data, laplaces, evidence = best_transformed(observations, watcher.part(0, 0.4))
        posterior = ModelAverage.of(laplaces, seed, watcher.part(0.4, 0.9))
        gaps = grid_variances(data, posterior.thinned(2).mean, posterior.plainness)
        posterior = replace(posterior, grid_variances=gaps)
        last = watcher.part(0.9, 1)
        verdict = judge(data, posterior, lambda: _better_scale(observations, evidence, last))
        return cls(experiment, observations, transform, data, posterior, evidence, verdict)

    @property
    def response(self) -> Response:
        return self.observations.response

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
        """The results that it was fitted to; for a bound, the bound."""
        return self.observations.results

    def in_units(self, standardised: Floats) -> Floats:
        return self.transform.in_units(standardised)

    def at(self, values: Floats) -> Floats:
        return self.observations.encoding.at(values)

    @property
    def _typical_unit(self) -> float:
        """How much of the response a standardised unit is, at the median result."""
        return self.transform.unit(float(np.median(self.observed[self.observations.sides == 0])))

    @property
    def _reported_unit(self) -> float:
        return self.transform.spread if self.response.log else self._typical_unit

    @property
    def noise_variance(self) -> float:
        """Standardised. With noise, it is at least that of rounding the results."""
        rounding = (self.observations.rounding / self._typical_unit) ** 2 / 12
        return max(self.posterior.noise_variance, rounding) if self.response.noisy else 0.0

    @one_blas_thread()
    def predict(self, values: Floats, *, measured: int = 0) -> pd.DataFrame:
        """With the 95% band of the true response; or of the mean of so many measurements."""
        mean, variance = self.posterior.predict(self.at(values))
        if measured:
            variance = variance + self.noise_variance / measured + self.posterior.shift_variance
        low, predicted, high = (self.in_units(mean + k * variance**0.5) for k in (-BAND, 0, BAND))
        sd = (high - low) / (2 * BAND)
        return pd.DataFrame({"predicted": predicted, "sd": sd, "low": low, "high": high})

    @property
    def noise_sd(self) -> float:
        """Of one typical measurement; for a model of the logarithm, as a share of its value."""
        return float(np.sqrt(self.noise_variance) * self._reported_unit)

    @property
    def typical_noise(self) -> float:
        """The same in the response's unit, at the median result."""
        return float(np.sqrt(self.noise_variance) * self._typical_unit)

    @property
    def block_shifts(self) -> pd.Series:
        """From the mean of the blocks, which predictions are for; of a logarithm, as shares."""
        shifts = pd.Series(self.posterior.shifts(self.data) * self._reported_unit)
        blocks = self.observations.blocks[self.observations.firsts]
        by_block = shifts.groupby(blocks, sort=False).first().rename_axis("block")
        return by_block[:0] if self.data.blocks is None else by_block

    @property
    def loo_predicted(self) -> Floats:
        """Each run's result, as the other runs predict it."""
        return self.in_units(self.posterior.leave_one_out[0][self.observations.row_of])

    @property
    def loo_rmse(self) -> float:
        misses = self.observed - self.loo_predicted
        return float(
            np.sqrt(np.mean(np.where(self.observations.sides * misses < 0, 0, misses) ** 2))
        )
