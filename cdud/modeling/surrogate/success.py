"""The chance that a run gives a result, which is a response of pass or fail like any other."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ...core.array_types import Floats
from ...core.progress import UNWATCHED, Watcher
from ...experiment.record import Experiment
from ..gp.linalg import one_blas_thread
from ..gp.model_average import ModelAverage
from ..gp.probit_average import ProbitAverage
from .input_encoding import InputEncoding
from .observations import Observations
from .transform_selection import best_transformed

LIKELY_FAILURE = 0.5  # pictures shade where the chance of success is below this


@dataclass(frozen=True, eq=False)
class SuccessModel:
    encoding: InputEncoding
    posterior: ModelAverage

    @classmethod
    @one_blas_thread()
    def fit(
        cls, experiment: Experiment, names: list[str], seed: int, watcher: Watcher = UNWATCHED
    ) -> "SuccessModel | None":
        """For these responses. None if no run has failed."""
        observations = Observations.of_success(experiment, names)
        if observations.results.all():
            return None
        fitted = best_transformed(observations, watcher.part(0, 0))
        posterior = ProbitAverage.of(fitted.laplaces, seed, watcher.part(0, 0))
        return cls(observations.encoding, posterior)

    def thinned(self, count: int) -> "SuccessModel":
        return replace(self, posterior=self.posterior.thinned(count))

    def chance(self, values: Floats) -> Floats:
        """At runs in real units, (m, s)."""
        return np.asarray(special.ndtr(self.posterior.mean(self.encoding.at(values))))
