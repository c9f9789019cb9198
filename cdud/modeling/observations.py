"""The runs that a model of one response learns from."""

from dataclasses import dataclass

import numpy as np

from ..core.jit import Flags, Floats, Ints
from ..errors import InputError, named
from ..experiment.outcomes import Meaning
from ..experiment.record import FEWEST_RESULTS, Experiment
from ..experiment.responses import Response
from .inputs import FURTHEST, Inputs
from .kriging import MAX_MODEL_RUNS
from .process import Data
from .scales import Scale


@dataclass(frozen=True, eq=False)
class Observations:
    """`used` has an entry for each run of the experiment; the others, for each that is used."""

    response: Response
    inputs: Inputs
    used: Flags
    runs: np.ndarray  # their numbers
    values: Floats  # (n, all inputs) in real units
    results: Floats
    blocks: np.ndarray  # labels

    @classmethod
    def of(cls, experiment: Experiment, name: str) -> "Observations":
        """Refuses results that no model could be fitted to."""
        rows, inputs = experiment.rows, Inputs.of(experiment)
        values = inputs.values_in(rows.settings)
        placed = (np.abs(inputs.at(values)) < FURTHEST).all(axis=1)
        used = rows.meaning(name, Meaning.NUMBER) & placed
        found = cls(
            experiment.responses[name],
            inputs,
            used,
            np.array(rows.numbers)[used],
            values[used],
            rows.results[name].to_numpy()[used],
            np.array(rows.blocks)[used],
        )
        found._check_count()
        found._check_results()
        found._check_settings()
        return found

    def _check_count(self) -> None:
        name, count = self.response.name, len(self.runs)
        if count < FEWEST_RESULTS:
            raise InputError(
                f"“{name}” has a value for {count} of the {len(self.used)} runs. Fill in at least "
                f"{FEWEST_RESULTS} to fit a model."
            )
        if count > MAX_MODEL_RUNS:
            raise InputError(f"There are {count} results, but a model's limit is {MAX_MODEL_RUNS}.")

    def _check_results(self) -> None:
        name, size = self.response.name, np.abs(self.results).max()
        if np.ptp(self.results) <= 1e-14 * size:
            raise InputError(f"“{name}” is the same in every run, so there is nothing to model.")
        if not 1e-100 < size < 1e100:
            raise InputError(f"“{name}” must be between 1e-100 and 1e100 in size: change the unit.")
        if self.response.log and (self.results <= 0).any():
            runs = named("run", self.runs[self.results <= 0].tolist())
            raise InputError(f"“{name}” is not above 0 in {runs}, so it has no logarithm.")

    def _check_settings(self) -> None:
        different = len(np.unique(self.values, axis=0))
        if different < (2 if self.response.noisy else FEWEST_RESULTS):
            model = "a model without noise" if different > 1 else "a model"
            raise InputError(
                f"The runs with a value of “{self.response.name}” have only {different} different "
                f"settings, which is too few for {model}. Add runs."
            )

    def data(self, scale: Scale) -> tuple[Data, Ints]:
        """What a process is fitted to, and each run's row in that."""
        z, y = self.inputs.at(self.values), scale.standardised(self.results)
        member = self.blocks[:, None] == np.unique(self.blocks)
        kept = row_of = np.arange(len(y))
        if not self.response.noisy:  # it cannot pass through two values at one place
            _, kept, row_of = np.unique(np.hstack([z, member]), True, True, axis=0)
            y = np.bincount(row_of, y) / np.bincount(row_of)
        # Blocks of one run each could not be told from noise.
        blocked = 1 < member.shape[1] <= len(y) / 2
        blocks = member[kept] - 1 / member.shape[1] if blocked else None
        return Data(z[kept], self.inputs.owners, y, self.response.noisy, blocks), row_of
