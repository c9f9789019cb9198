"""The runs that an equation is fitted to, and its terms' columns in them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.array_types import Flags, Floats
from ...errors import InputError
from ...experiment.outcomes import Meaning
from ...experiment.record import Experiment
from ...experiment.responses import Response
from ...formatting import named
from ..surrogate.input_encoding import InputEncoding
from ..surrogate.observations import impossible
from .selection import Selection
from .spans import basis_of, grown
from .terms import Term, Terms

FEWEST_RUNS = 3
SCREENED = 12  # factors among which second-order terms are looked for, if there are more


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
    def of(cls, experiment: Experiment, name: str) -> "RegressionData":
        rows = experiment.rows
        encoding = InputEncoding.of(experiment)
        response = experiment.responses[name]
        if rows.is_pass_fail(name):
            response = replace(response, log=False)
        used = rows.meaning(name, Meaning.NUMBER) & ~impossible(experiment, name)
        used &= encoding.can_place(rows.settings)
        y = rows.results[name].to_numpy()[used]
        settings = rows.settings[used]
        if len(y) < FEWEST_RUNS or np.ptp(y) == 0:
            raise InputError(
                f"An equation needs {FEWEST_RUNS} or more numbers for “{name}” that differ."
            )
        if response.log and (y <= 0).any():
            runs = named("run", np.array(rows.numbers)[used][y <= 0].tolist())
            raise InputError(f"“{name}” is not above 0 in {runs}, so it has no logarithm.")
        terms = Terms.of(encoding.factors, experiment.region, settings)
        blocks = np.array(rows.blocks)[used]
        if len(set(blocks)) > len(y) / 2:  # blocks of one run each could not be told from noise
            blocks = np.full(len(y), "1")
        return cls(
            response, encoding, terms, used, settings, np.log(y) if response.log else y, blocks
        )

    @cached_property
    def block_columns(self) -> dict[str, Floats]:
        """Shifts that sum to zero."""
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

    def candidates(self, rows: Flags) -> list[Term]:
        """The terms that a selection from these runs may choose."""
        slopes = self.terms.linear
        among = slopes
        if len(slopes) > SCREENED:
            y = self.y[rows] - self.y[rows].mean()
            sizes = [np.abs(y @ self.columns(term)[rows]).max() for term in slopes]
            among = [slopes[k] for k in sorted(np.argsort(sizes)[-SCREENED:])]
        return [*slopes, *self.terms.second_order(among), *self.terms.special_cubic]

    def selection(self, rows: Flags) -> Selection:
        """From these runs alone."""
        columns = {term: self.columns(term)[rows] for term in self.candidates(rows)}
        return Selection.of(self.matrix([])[rows], columns, self.y[rows], len(self.terms.parts))

    def estimable(self, wanted: list[Term]) -> list[Term]:
        """Without those that the runs cannot tell from earlier ones."""
        kept = []
        basis = basis_of(self.matrix([]))
        for term in wanted:
            if (wider := grown(basis, self.columns(term))) is not None:
                basis = wider
                kept.append(term)
        return kept
