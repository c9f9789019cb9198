"""The runs that a model of one response learns from."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from ...core.array_types import Flags, Floats, Ints
from ...errors import MAX_MODEL_RUNS, InputError
from ...experiment.outcomes import BOUNDS, Meaning
from ...experiment.record import FEWEST_NUMBERS, FEWEST_RESULTS, Experiment
from ...experiment.responses import Response
from ...formatting import counted, named, plain
from ..gp.points import Points
from ..gp.training_data import TrainingData
from .input_encoding import InputEncoding
from .output_transform import OutputTransform

SLIGHTLY = 0.5  # standard deviations of the other results: how far noise may carry one past a limit


def impossible(experiment: Experiment, name: str) -> Flags:
    """The runs whose number lies so far beyond what is possible that it must be a slip."""
    y = experiment.rows.results[name].to_numpy()
    numbers = experiment.rows.meaning(name, Meaning.NUMBER)
    beyond = np.abs(y - np.clip(y, *experiment.responses[name].possible))
    within = numbers & (beyond == 0)
    return numbers & (beyond > SLIGHTLY * (y[within].std() if within.any() else 0))


@dataclass(frozen=True, eq=False)
class Observations:
    """`used` has an entry for each run of the experiment; the others, for each that is used."""

    response: Response
    encoding: InputEncoding
    used: Flags
    runs: np.ndarray  # their numbers
    values: Floats  # (n, all inputs) in real units
    results: Floats  # within what is possible
    sides: Floats  # −1 or 1 where the result is known only to lie below or above that; else 0
    blocks: np.ndarray  # labels

    @classmethod
    def of(cls, experiment: Experiment, name: str) -> "Observations":
        """Refuses results that no model could be fitted to."""
        rows = experiment.rows
        encoding = InputEncoding.of(experiment)
        values = encoding.values_in(rows.settings)
        placed = encoding.can_place(rows.settings)
        response = experiment.responses[name]
        (low, high) = experiment.responses[name].possible
        given = np.array([outcome.value for outcome in rows.outcomes[name]])
        sides = 1.0 * rows.meaning(name, Meaning.ABOVE) - rows.meaning(name, Meaning.BELOW)
        # A bound that every possible value meets says nothing.
        idle = ((sides < 0) & (given >= high)) | ((sides > 0) & (given <= low))
        used = rows.meaning(name, Meaning.NUMBER, *BOUNDS) & placed & ~idle
        used &= ~impossible(experiment, name)
        # A result on a limit would have gone beyond it, if it could.
        at_limits = np.where(given <= low, -1.0, np.where(given >= high, 1.0, sides))
        if (used & (at_limits == 0)).sum() >= FEWEST_NUMBERS:
            sides = at_limits
        observations = cls(
            response,
            encoding,
            used,
            np.array(rows.numbers)[used],
            values[used],
            np.clip(given[used], low, high),
            sides[used],
            np.array(rows.blocks)[used],
        )
        observations._check_count()
        observations._check_results()
        observations._check_settings()
        return observations

    def only(self, some: Ints) -> "Observations":
        fields = ("runs", "values", "results", "sides", "blocks")
        return replace(self, **{field: getattr(self, field)[some] for field in fields})

    def _check_count(self) -> None:
        name = self.response.name
        count = len(self.runs)
        if count < FEWEST_RESULTS:
            raise InputError(
                f"“{name}” has a value for {count} of the {len(self.used)} runs. Fill in at least "
                f"{FEWEST_RESULTS} to fit a model."
            )
        if (numbers := int((self.sides == 0).sum())) < FEWEST_NUMBERS:
            raise InputError(
                f"“{name}” has {counted(numbers, 'plain number')} beside its bounds. A model needs "
                f"at least {FEWEST_NUMBERS}: add runs where it can be measured."
            )
        if count > MAX_MODEL_RUNS:
            raise InputError(f"There are {count} results, but a model's limit is {MAX_MODEL_RUNS}.")

    def _check_results(self) -> None:
        name = self.response.name
        size = np.abs(self.results).max()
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
        if (self.sides[self.firsts] == 0).sum() < 2:
            raise InputError(f"The numbers of “{self.response.name}” are all one run's. Add runs.")

    @cached_property
    def row_of(self) -> Ints:
        """Each run's row in the data. Copies share one, and so do repeats without noise."""
        if self.response.noisy:  # an equal repeat would pass for proof that there is no noise
            keys = np.column_stack([self.values, self.sides, self.results])
        else:  # it cannot pass through two values at one place
            keys = np.column_stack([self.values, np.unique(self.blocks, return_inverse=True)[1]])
        first, same = np.unique(keys, True, True, axis=0)[1:]
        return np.asarray(np.argsort(np.argsort(first))[same.ravel()])

    @cached_property
    def firsts(self) -> Ints:
        """For each row of the data, its first run."""
        return np.asarray(np.unique(self.row_of, return_index=True)[1])

    @property
    def row_results(self) -> Floats:
        return np.asarray(np.bincount(self.row_of, self.results) / np.bincount(self.row_of))

    @cached_property
    def rounding(self) -> float:
        """The last decimal place that any of the numbers uses."""
        numbers = self.results[self.sides == 0].tolist()
        return 10.0 ** min(0, *(int(Decimal(plain(y)).as_tuple().exponent) for y in numbers))

    def data(self, transform: OutputTransform) -> TrainingData:
        kept = self.firsts
        member = self.blocks[kept, None] == np.unique(self.blocks[kept])
        # Blocks of one run each could not be told from noise.
        blocked = 1 < member.shape[1] <= len(kept) / 2
        return TrainingData(
            Points(self.encoding.at(self.values[kept]), self.encoding.owners),
            transform.standardised(self.row_results),
            self.response.noisy,
            member - 1 / member.shape[1] if blocked else None,
            self.sides[kept] if self.sides[kept].any() else None,
        )
