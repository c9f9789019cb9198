"""A model of one of an experiment's results."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from ...core.array_types import Flags, Floats, Ints
from ...core.progress import UNWATCHED, Watcher
from ...experiment.record import Experiment
from ...experiment.responses import Response
from ...space.factor import Factor
from ...space.survey import Survey, survey_of
from ..gp.linalg import one_blas_thread
from ..gp.model_average import BAND, ModelAverage
from ..gp.probit_average import ProbitAverage
from ..gp.training_data import TrainingData
from .copies import copies_in
from .grading import Grading, OtherScale, graded, graded_classifier
from .observations import NEAR, Observations
from .outliers import pursued
from .output_transform import OutputTransform
from .transform_selection import (
    TransformedFit,
    best_transformed,
    factors_for_log_scale,
    other_scale_is_better,
)

WILD = 0.9  # a run that is wild with this chance is named, and is left out of the equation
HINTED = 0.36  # the chance that a factor sets the noise, which is a third at most before any result


def _better_scale(fitted: TransformedFit, watcher: Watcher) -> OtherScale | None:
    if other_scale_is_better(fitted.observations, fitted.evidence, watcher):
        return OtherScale()
    names = factors_for_log_scale(fitted.observations, fitted.evidence, watcher)
    return OtherScale(tuple(names)) if names else None


@dataclass(frozen=True, eq=False)
class ResponseModel:
    """`values` are runs in real units, (m, s), with a category as its place in the list."""

    experiment: Experiment
    given: Observations  # all that could be used
    fitted: TransformedFit  # to those that are
    copies: Ints  # places in `given` of the rows that count once,
    set_aside: Ints  # and of those too wild to be fitted at all
    posterior: ModelAverage
    grading: Grading

    @classmethod
    @one_blas_thread()
    def fit(
        cls, experiment: Experiment, name: str, seed: int = 0, watcher: Watcher = UNWATCHED
    ) -> "ResponseModel":
        survey_of(experiment.region)  # refuses rules that leave nothing
        given = Observations.of(experiment, name)
        copies = copies_in(given, watcher.part(0, 0))
        fitted = best_transformed(given.without(copies), watcher.part(0, 0.3))
        set_aside = copies[:0]
        if given.response.noisy and not given.is_coarse:
            fitted, wild, _ = pursued(fitted, watcher.part(0.3, 0.4))
            set_aside = np.delete(np.arange(len(given.runs)), copies)[wild]
        if len(set_aside):  # they may have decided the scale
            fitted = best_transformed(fitted.observations, watcher.part(0.4, 0.4))
        fitted = fitted.with_scatter(watcher.part(0.4, 0.4))
        average = ProbitAverage if given.is_pass_fail else ModelAverage
        posterior = average.of(fitted.laplaces, seed, watcher.part(0.4, 0.9))
        if given.is_pass_fail:
            grading = graded_classifier(fitted.data, posterior)
        else:
            posterior = posterior.calibrated(fitted.transform.limits)
            grading = graded(
                fitted.data, posterior, lambda: _better_scale(fitted, watcher.part(0.9, 1))
            )
        return cls(experiment, given, fitted, copies, set_aside, posterior, grading)

    @cached_property
    def wild(self) -> Ints:
        """Places in `given` of the results that it does not go by, set aside or not."""
        kept = np.delete(np.arange(len(self.given.runs)), [*self.copies, *self.set_aside])
        is_wild = self.posterior.wildness[self.observations.row_of] > WILD
        return np.union1d(self.set_aside, kept[is_wild])

    @property
    def observations(self) -> Observations:
        """Those that it is fitted to."""
        return self.fitted.observations

    @property
    def transform(self) -> OutputTransform:
        return self.fitted.transform

    @property
    def data(self) -> TrainingData:
        return self.fitted.data

    @property
    def is_pass_fail(self) -> bool:
        """Then it predicts the chance of passing."""
        return self.given.is_pass_fail

    @property
    def is_logarithmic(self) -> bool:
        return self.response.log and not self.is_pass_fail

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

    def is_repeated(self, values: Floats) -> Flags:
        """Whether more than one run was made at about each of these settings."""
        distances = cdist(self.at(values), self.at(self.given.values), "chebyshev")
        return np.asarray((distances <= NEAR).sum(axis=1) > 1)

    def in_units(self, standardised: Floats) -> Floats:
        return self.transform.in_units(standardised)

    def at(self, values: Floats) -> Floats:
        return self.observations.encoding.at(values)

    @property
    def _typical_result(self) -> float:
        if self.is_pass_fail:
            return float(self.observed.mean())
        return float(np.median(self.observed[self.observations.sides == 0]))

    @property
    def _typical_unit(self) -> float:
        """How much of the response a standardised unit is, at the median result."""
        return self.transform.unit(self._typical_result)

    @property
    def _reported_unit(self) -> float:
        return self.transform.spread if self.is_logarithmic else self._typical_unit

    @property
    def _rounding_variance(self) -> float:
        """Standardised. With noise, a measurement has at least this."""
        return (self.observations.rounding / self._typical_unit) ** 2 / 12 * self.response.noisy

    @one_blas_thread()
    def predict(self, values: Floats, *, measured: int = 0) -> pd.DataFrame:
        """With the 95% band of the true response; or of the mean of so many measurements."""
        band = self.posterior.band(self.at(values), measured, self._rounding_variance)
        low, predicted, high = self.in_units(band)
        sd = (high - low) / (2 * BAND)
        return pd.DataFrame({"predicted": predicted, "sd": sd, "low": low, "high": high})

    @property
    def typical_noise(self) -> float:
        """One measurement's standard deviation at the median result, in the response's unit."""
        if self.is_pass_fail:
            return self.loo_rmse * self.response.noisy
        variance = max(self.posterior.noise_variance, self._rounding_variance)
        return float(np.sqrt(variance) * self._typical_unit)

    def noise_at(self, values: Floats) -> Floats:
        """One measurement's standard deviation at these settings, in the response's unit."""
        z = self.at(values)
        mean = self.posterior.mean(z)
        sd = np.sqrt(np.maximum(self.posterior.noise_at(z, mean), self._rounding_variance))
        unlimited = self.transform.unlimited
        return np.asarray((unlimited(mean + sd) - unlimited(mean - sd)) / 2)

    def scatter_variances(self, z: Floats, levels: Floats) -> Floats:
        """Standardised: of single results at these coordinates, over many days and set-ups."""
        noises = np.maximum(self.posterior.noise_at(z, levels), self._rounding_variance)
        return np.asarray(noises + self.posterior.typical_shift_variance)

    def _places(self, owners: Iterable[int]) -> list[int]:
        """Among the factors that vary, from those among the process's."""
        places = self.observations.encoding.order[list(owners)].tolist()
        return [k for k in places if k < len(self.factors)]

    @property
    def scattering(self) -> list[int]:
        """The places of the factors that set its noise."""
        return self._places(self.data.scattering)

    @property
    def perhaps_scattering(self) -> list[int]:
        """Those of which the runs hint at that."""
        chances = self.fitted.scatter.chances if self.fitted.scatter else {}
        return self._places(k for k, chance in chances.items() if chance > HINTED)

    def noise_at_least(self, chance: float) -> float:
        """What the typical noise is at least, with this chance."""
        if self.is_pass_fail:
            return self.typical_noise
        variance = max(self.posterior.noise_quantile(1 - chance), self._rounding_variance)
        return float(np.sqrt(variance) * self._typical_unit)

    @property
    def noise_sd(self) -> float:
        """The typical noise; but for a model of the logarithm, as a share of the value."""
        return self.typical_noise / self._typical_unit * self._reported_unit

    @property
    def block_shifts(self) -> pd.Series:
        """From the mean of the blocks, which predictions are for; of a logarithm, as shares."""
        shifts = pd.Series(self.posterior.block_shifts(self.data) * self._reported_unit)
        blocks = self.observations.blocks[self.observations.firsts]
        by_block = shifts.groupby(blocks, sort=False).first().rename_axis("block")
        return by_block[:0] if self.data.blocks is None else by_block

    @cached_property
    @one_blas_thread()
    def batch_shifts(self) -> pd.DataFrame:
        """By batch: its `shift` from the mean of the other batches, and the `sd` of that."""
        if (members := self.data.batches) is None:
            return pd.DataFrame({"shift": [], "sd": []})
        count = members.shape[1]
        contrasts = (count * np.eye(count) - 1) / (count - 1)
        means, variances = self.posterior.batch_contrasts(members, contrasts)
        table = pd.DataFrame({"shift": means, "sd": np.sqrt(variances)}) * self._reported_unit
        return table.set_axis(np.unique(self.observations.batches))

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
