"""The runs that an equation is fitted to, and its terms' columns in them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from ...core.array_types import Flags, Floats
from ...errors import InputError
from ...experiment.blocks import MOST_BLOCKS, blocks_of
from ...experiment.outcomes import Meaning
from ...experiment.record import Experiment
from ...experiment.responses import Response
from ...formatting import named
from ..gp.training_data import is_set_by_block
from ..surrogate.input_encoding import InputEncoding
from ..surrogate.observations import impossible
from .reml import Blocks
from .selection import Selection
from .spans import basis_of, grown
from .terms import Term, Terms

FEWEST_RUNS = 3
SCREENED = 12  # factors among which second-order terms are looked for, if there are more
MOST_FACTORIAL = 6  # factors, among which products of three are looked for
NEARLY_FULL = 0.8  # of a factorial's runs, since a few may be lost


@dataclass(frozen=True, eq=False)
class RegressionData:
    """The runs that have a plain number for the response."""

    response: Response
    encoding: InputEncoding
    terms: Terms
    used: Flags
    settings: pd.DataFrame
    y: Floats  # or its logarithm
    blocks: np.ndarray

    @classmethod
    def of(cls, experiment: Experiment, name: str, without: Sequence[str] = ()) -> "RegressionData":
        """`without` are the numbers of runs that are not to be used."""
        rows = experiment.rows
        encoding = InputEncoding.of(experiment)
        response = experiment.responses[name]
        if rows.is_pass_fail(name):
            response = replace(response, log=False)
        used = rows.meaning(name, Meaning.NUMBER) & ~impossible(experiment, name)
        used &= encoding.can_place(rows.settings) & ~np.isin(rows.numbers, without)
        y = rows.results[name].to_numpy()[used]
        if len(y) < FEWEST_RUNS or np.ptp(y) == 0:
            raise InputError(
                f"An equation needs {FEWEST_RUNS} or more numbers for “{name}” that differ."
            )
        if response.log and (y <= 0).any():
            runs = named("run", np.array(rows.numbers)[used][y <= 0].tolist())
            raise InputError(f"“{name}” is not above 0 in {runs}, so it has no logarithm.")
        return cls._of_runs(experiment, response, encoding, used, np.log(y) if response.log else y)

    @classmethod
    def planned(cls, experiment: Experiment) -> "RegressionData":
        """All the runs that have given a result or may yet give one. It has no results."""
        rows = experiment.rows
        encoding = InputEncoding.of(experiment)
        used = ~np.array(rows.left_out) & ~rows.failed(list(rows.outcomes))
        used &= encoding.can_place(rows.settings)
        if not used.any():
            raise InputError("Every run has failed or is left out. Add runs.")
        return cls._of_runs(experiment, Response("Response"), encoding, used, np.zeros(used.sum()))

    @classmethod
    def _of_runs(
        cls,
        experiment: Experiment,
        response: Response,
        encoding: InputEncoding,
        used: Flags,
        y: Floats,
    ) -> "RegressionData":
        settings = experiment.rows.settings[used]
        terms = Terms.of(encoding.factors, experiment.region, settings)
        blocks = np.array(blocks_of(experiment))[used]
        if len(set(blocks)) > MOST_BLOCKS * len(y):
            blocks = np.full(len(y), "1")
        return cls(response, encoding, terms, used, settings, y, blocks)

    def with_just(self, listed: list[Term]) -> "RegressionData":
        return replace(self, terms=self.terms.just(listed))

    @cached_property
    def set_ups(self) -> Blocks | None:
        """The blocks, if some factor is the same within each. Their shifts are then random."""
        blocks = np.unique(self.blocks, return_inverse=True)[1]
        slopes = [(k,) for k, own in enumerate(self.terms.variables) if own]
        is_split = any(is_set_by_block(self.columns(term), blocks) for term in slopes)
        return Blocks(blocks) if is_split else None

    @cached_property
    def block_columns(self) -> dict[str, Floats]:
        """Shifts that sum to zero. If every factor varies within blocks, they are just fitted."""
        if self.set_ups:
            return {}
        *labels, last = dict.fromkeys(self.blocks.tolist())
        return {f"Block[{b}]": 1.0 * (self.blocks == b) - (self.blocks == last) for b in labels}

    @cached_property
    def _known(self) -> dict[Term, Floats]:
        return {}

    def columns(self, term: Term) -> Floats:
        if term not in self._known:
            self._known[term] = self.terms.columns(term, self.settings)
        return self._known[term]

    def matrix(self, chosen: list[Term]) -> Floats:
        """The terms that every equation has, those chosen, and then the blocks."""
        columns = [self.columns(term) for term in (*self.terms.always, *chosen)]
        return np.column_stack([*columns, *self.block_columns.values()])

    def within_blocks(self, values: Floats) -> float:
        """The sum of squares of these values, one for each run, about their blocks' means."""
        means = pd.Series(values).groupby(self.blocks).transform("mean")
        return float(((values - means) ** 2).sum())

    @property
    def squares(self) -> float:
        """What there is to explain. Shifts that are just fitted are no merit of an equation."""
        return len(self.y) * float(self.y.var()) if self.set_ups else self.within_blocks(self.y)

    def set_ups_of(self, rows: Flags) -> Blocks | None:
        return self.set_ups and Blocks(np.unique(self.blocks[rows], return_inverse=True)[1])

    def candidates(self, rows: Flags) -> list[Term]:
        """The terms that a selection from these runs may choose."""
        slopes = self.terms.linear
        among = slopes
        if len(slopes) > SCREENED:
            y = self.y[rows] - self.y[rows].mean()
            sizes = [np.abs(y @ self.columns(term)[rows]).max() for term in slopes]
            among = [slopes[k] for k in sorted(np.argsort(sizes)[-SCREENED:])]
        return [*slopes, *self.terms.second_order(among), *self.terms.special_cubic]

    @cached_property
    def factorial_triples(self) -> list[Term]:
        """Products of three factors, if the runs are a full factorial at two levels."""
        places = [k for (k,) in self.terms.linear]
        settings = self.settings[[self.terms.factors[k].name for k in places]]
        is_full = len(settings.drop_duplicates()) >= NEARLY_FULL * 2 ** len(places)
        is_factorial = is_full and (settings.nunique() == 2).all() and len(places) <= MOST_FACTORIAL
        return list(combinations(places, 3)) if is_factorial and not self.terms.parts else []

    def selection(self, rows: Flags, given: Sequence[Term] = ()) -> Selection:
        """From these runs alone, of terms to add to those `given`."""
        candidates = self.candidates(rows) + (self.factorial_triples if given else [])
        others = [term for term in candidates if term not in given]
        columns = {term: self.columns(term)[rows] for term in others}
        always = self.matrix(list(given))[rows]
        return Selection.of(
            always, columns, self.y[rows], len(self.terms.parts), given, self.set_ups_of(rows)
        )

    def with_modest_terms(self, rows: Flags, large: list[Term]) -> list[Term]:
        """The `large` terms, and those that stand out from what they leave.

        A g-prior expects all coefficients to be alike, so beside large ones it takes modest ones
        for noise (Som, Hans and MacEachern, 2016). A second selection gives those their own g.
        """
        modest = self.selection(rows, large).chosen() if large else []
        in_order = self.candidates(rows) + self.factorial_triples
        return [term for term in in_order if term in large or term in modest]

    def estimable(self, wanted: list[Term]) -> list[Term]:
        """Without those that the runs cannot tell from earlier ones."""
        kept = []
        basis = basis_of(self.matrix([]))
        for term in wanted:
            if (wider := grown(basis, self.columns(term))) is not None:
                basis = wider
                kept.append(term)
        return kept
