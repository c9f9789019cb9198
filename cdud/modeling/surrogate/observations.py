"""The runs that a model of one response learns from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ...core.array_types import Flags, Floats, Ints
from ...errors import MAX_MODEL_RUNS, InputError
from ...experiment.blocks import MOST_BLOCKS, blocks_of
from ...experiment.outcomes import BOUNDS, Meaning
from ...experiment.record import FEWEST_NUMBERS, FEWEST_RESULTS, Experiment
from ...experiment.responses import Response
from ...experiment.rows import number_key
from ...formatting import counted, named, plain
from ..gp.points import Points
from ..gp.training_data import TrainingData
from .input_encoding import InputEncoding
from .output_transform import OutputTransform

LEAST_MISS = 0.3  # standard deviations of the results: a smaller difference does no harm
NEAR = 0.05  # of the ranges: a run this close is as good as a repeat
COARSE_STEPS = 15  # results that span so few rounding steps are scores or counts
SLIGHTLY = 0.5  # standard deviations of the other results: how far noise may carry one past a limit


def impossible(experiment: Experiment, name: str) -> Flags:
    """The runs whose number lies so far beyond what is possible that it must be a slip."""
    y = experiment.rows.results[name].to_numpy()
    numbers = experiment.rows.meaning(name, Meaning.NUMBER)
    beyond = np.abs(y - np.clip(y, *experiment.responses[name].possible))
    within = numbers & (beyond == 0)
    return numbers & (beyond > SLIGHTLY * (y[within].std() if within.any() else 0))


def groups_in(keys: Floats) -> Ints:
    """The same number for equal rows, from 0 in the order of their first appearance."""
    first, same = np.unique(keys, True, True, axis=0)[1:]
    return np.asarray(np.argsort(np.argsort(first))[same.ravel()])


def _members(labels: np.ndarray) -> Floats | None:
    """A column for each group. Groups of about one run each could not be told from noise."""
    members = 1.0 * (labels[:, None] == np.unique(labels))
    return members if 1 < members.shape[1] <= MOST_BLOCKS * len(labels) else None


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
    batches: np.ndarray  # their numbers
    is_pass_fail: bool  # then each result is 0 or 1
    set_aside: int = 0  # wild runs that are no longer among them
    has_long_tail: bool = False  # then its far results are sound

    @classmethod
    def of(cls, experiment: Experiment, name: str) -> "Observations":
        """Refuses results that no model could be fitted to."""
        rows = experiment.rows
        encoding = InputEncoding.of(experiment)
        values = encoding.values_in(rows.settings)
        placed = encoding.can_place(rows.settings)
        response = experiment.responses[name]
        is_pass_fail = rows.is_pass_fail(name) and not rows.meaning(name, *BOUNDS).any()
        low, high = (-np.inf, np.inf) if is_pass_fail else response.possible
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
            np.array(blocks_of(experiment))[used],
            np.array(rows.batches)[used],
            is_pass_fail,
        )
        observations._check_count()
        if rows.has_no_pass(name):
            raise InputError(
                f"In “{name}”, no run has passed, so there is nothing to model. Add runs that fill "
                "the gaps, or change the ranges."
            )
        observations._check_results()
        observations._check_settings()
        return observations

    @classmethod
    def of_success(cls, experiment: Experiment, names: list[str]) -> "Observations":
        """A run passes if it gave one of these results, and fails if it failed to."""
        rows = experiment.rows
        encoding = InputEncoding.of(experiment)
        worked = rows.worked(names)
        used = (worked | rows.failed(names)) & encoding.can_place(rows.settings)
        is_noisy = any(experiment.responses[name].noisy for name in names)
        return cls(
            Response("Success", noisy=is_noisy),
            encoding,
            used,
            np.array(rows.numbers)[used],
            encoding.values_in(rows.settings)[used],
            worked[used].astype(float),
            np.zeros(used.sum()),
            np.array(blocks_of(experiment))[used],
            np.array(rows.batches)[used],
            is_pass_fail=True,
        )

    def only(self, some: Ints) -> "Observations":
        """`some` are in rising order."""
        used = np.zeros_like(self.used)
        used[np.flatnonzero(self.used)[some]] = True
        fields = ("runs", "values", "results", "sides", "blocks", "batches")
        return replace(self, used=used, **{field: getattr(self, field)[some] for field in fields})

    def without(self, places: Sequence[int] | Ints) -> "Observations":
        return self.only(np.delete(np.arange(len(self.runs)), places))

    @property
    def is_checked(self) -> Flags:
        """The runs whose results the user has found to be right."""
        checked = {number_key(str(run)) for run in self.response.checked}
        return np.array([number_key(run) in checked for run in self.runs.tolist()], dtype=bool)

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
        if self.response.log and not self.is_pass_fail and (self.results <= 0).any():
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
        """Each run's row in the data. Without noise repeats share one: it has one value there."""
        if self.response.noisy or self.is_pass_fail:
            return np.arange(len(self.runs))
        return groups_in(
            np.column_stack([self.values, np.unique(self.blocks, return_inverse=True)[1]])
        )

    @cached_property
    def firsts(self) -> Ints:
        """For each row of the data, its first run."""
        return np.asarray(np.unique(self.row_of, return_index=True)[1])

    @property
    def row_results(self) -> Floats:
        return np.asarray(np.bincount(self.row_of, self.results) / np.bincount(self.row_of))

    @cached_property
    def rounding(self) -> float:
        """The step in which the numbers were read, such as 0.01, 0.5 or 10."""
        numbers = [Decimal(plain(y)) for y in set(self.results[self.sides == 0].tolist()) if y]
        place = min((int(y.normalize().as_tuple().exponent) for y in numbers), default=0)
        in_fives = len(numbers) > 3 and all(int(y.scaleb(-place)) % 5 == 0 for y in numbers)
        return 10.0**place * (5 if in_fives else 1)

    @property
    def is_coarse(self) -> bool:
        """Scores and small counts tie, and scatter unevenly, by nature."""
        return bool(np.ptp(self.results) <= COARSE_STEPS * self.rounding)

    @cached_property
    def ties(self) -> Ints:
        """The same number for runs that agree in their settings and in their result."""
        return groups_in(np.column_stack([self.values, self.sides, self.results]))

    def _unrounded(self, transform: OutputTransform) -> Floats:
        """Standardised. Equal repeats are spread over their rounding step: they prove no more."""
        y = transform.standardised(self.row_results)
        if not self.response.noisy:
            return y
        for tie in np.flatnonzero(np.bincount(self.ties) > 1):
            runs = np.flatnonzero((self.ties == tie) & (self.sides == 0))
            if len(runs):
                step = min(self.rounding / transform.unit(self.results[runs[0]]), 1)
                offsets = (np.arange(len(runs)) + 0.5) / len(runs) - 0.5
                y[runs] += step * offsets * np.sign(np.sum(y**3) or 1)
        return y

    @cached_property
    def is_borne_out(self) -> Flags:
        """The runs for which another at about the same setting gave about the same result."""
        z = self.encoding.at(self.values)
        gaps = np.abs(self.results[:, None] - self.results)
        agrees = (cdist(z, z, "chebyshev") <= NEAR) & (gaps < LEAST_MISS * self.results.std())
        return np.asarray(agrees.sum(axis=1) > 1)

    def data(self, transform: OutputTransform) -> TrainingData:
        kept = self.firsts
        points = Points(
            self.encoding.at(self.values[kept]), self.encoding.owners, parts=self.encoding.parts
        )
        blocks = _members(self.blocks[kept])
        data = TrainingData(points, np.zeros(len(kept)), self.response.noisy, blocks)
        if self.is_pass_fail:
            return replace(data, sides=2 * self.results - 1, binary=True)
        # Where each block lies within one batch, the blocks' shifts are the batches' too.
        pairs = set(zip(self.blocks.tolist(), self.batches.tolist(), strict=True))
        has_batches = self.response.noisy and (blocks is None or len(pairs) > blocks.shape[1])
        has_mishaps = self.response.noisy and not self.is_coarse and not self.has_long_tail
        return replace(
            data,
            y=self._unrounded(transform),
            sides=self.sides[kept] if self.sides[kept].any() else None,
            batches=_members(self.batches) if has_batches else None,
            may_be_wild=(self.sides == 0) & ~self.is_borne_out if has_mishaps else None,
            set_aside=self.set_aside,
        )
