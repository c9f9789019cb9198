"""Which columns of a finished sheet are its factors, and their ranges, guessed from the data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...core.array_types import Floats
from ...errors import InputError
from ...experiment.outcomes import is_pass_or_fail
from ...experiment.rows import Role
from ...experiment.spelling import spellings, split_unit
from ...formatting import listing, quoted
from ...space.cloud import constant_sum, sum_rule
from ...space.factor import Factor
from ..formats.cells import Caution, as_text
from ..formats.numbers import looks_numeric
from .draft import (
    blank_rows,
    filled_from_data,
    has_gaps,
    judgements,
    numbers_in,
    step_in,
)
from .factor_rows import FIELDS, factor_from_row
from .other_results import signs_of_a_result
from .roles import stands_for_a_result
from .table import Table

ENOUGH_SIGNS = 2  # that a column is a result, for it not to be taken as a factor
CUBE_SPAN = 0.5  # of 0 to 1: columns that each cover more are taken to lie in the unit cube


def _is_in_the_cube(factors: Sequence[Factor]) -> bool:
    if any(f.is_category or f.low < 0 or f.high > 1 for f in factors):
        return False
    is_unnamed = all(re.fullmatch(r"[xX]\d+", factor.name) for factor in factors)
    return is_unnamed or all(factor.high - factor.low > CUBE_SPAN for factor in factors)


@dataclass
class FactorGuess:
    """Columns are given by their places."""

    table: Table
    stated: dict[int, str]  # roles
    decimal: str | None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def _rows(self) -> dict[int, list[str]]:
        """A blank row of the factor table, for each column that could be a factor."""
        labels = self.table.labels
        rows = {labels.index(label): row for label, row in blank_rows(self.table, "real").items()}
        for k in (k for k, role in self.stated.items() if role == Role.FACTOR and k not in rows):
            name, unit = split_unit(labels[k])
            rows[k] = [{"name": name, "unit": unit}.get(one, "") for one in FIELDS]
        free = sorted(k for k in rows if self.stated.get(k, Role.FACTOR) == Role.FACTOR)
        return {k: rows[k] for k in free}

    @cached_property
    def _numbers(self) -> dict[int, Floats]:
        columns = [k for k in self._rows if all(map(looks_numeric, self.table.column(k)))]
        return {k: np.array(numbers_in(self.table, k, self.decimal)) for k in columns}

    def mixture(self, columns: Sequence[int]) -> tuple[list[int], float] | None:
        numeric = [k for k in columns if k in self._numbers]
        if len(numeric) < 2:
            return None
        values = np.column_stack([self._numbers[k] for k in numeric])
        found = constant_sum(values, list(range(len(numeric))))
        return found and ([numeric[j] for j in found[0]], found[1])

    @cached_property
    def _parts(self) -> list[int]:
        mixture = self.mixture(list(self._rows))
        return mixture[0] if mixture else []

    @cached_property
    def _counter(self) -> int | None:
        """A column of 1…n. A table of levels may start so too, but then others hold the same."""
        counting = np.arange(1, len(self.table.lines) + 1)
        alike = [k for k, values in self._numbers.items() if (np.sort(values) == counting).all()]
        is_alone = len(alike) == 1 and len(self._rows) > 1
        return alike[0] if is_alone and (self._numbers[alike[0]] == counting).all() else None

    @cached_property
    def _settings(self) -> dict[int, Floats]:
        return {k: values for k, values in self._numbers.items() if k != self._counter}

    def _has_gaps_like_a_result(self, k: int) -> bool:
        """Marks such as NA or <0.1; or blanks, among values that vary more than any setting."""
        cells = self.table.column(k)
        gaps = [as_text(cell) for cell in cells if not looks_numeric(cell)]
        count = len(set(filter(looks_numeric, cells)))
        if (
            not gaps
            or not all(map(stands_for_a_result, gaps))
            or 2 * count <= len(cells) - len(gaps)
        ):
            return False
        others = [len(set(values)) for values in self._settings.values()]
        is_all_different = count == len(cells) - len(gaps)
        return all(gaps) or (is_all_different and count > float(np.median(others or [0])))

    def _role(self, k: int) -> Role:
        table = self.table
        label = quoted([table.labels[k]])
        if k in self.stated or k in self._parts:
            return Role.FACTOR
        if len(spellings(map(as_text, table.column(k)))) == 1:
            self.notes.append(f"{label} is the same in every run, so it is no factor.")
            return Role.OTHER
        if k == self._counter and not split_unit(table.heading(k))[1]:
            self.notes.append(
                Caution(
                    f"{label} counts the runs, so it is no factor. If it is one, give it that role "
                    "(roles, or --role HEADING=factor)."
                )
            )
            return Role.BOOKKEEPING
        first = min(j for j, role in self.stated.items() if role == Role.RESULT)
        signs = signs_of_a_result(k, table.heading(k), first, list(self._rows), self._settings)
        if self._has_gaps_like_a_result(k):
            signs.append("its values vary as a result's do")
        if signs and has_gaps(table, table.labels[k]):
            signs.append("not all of its cells are numbers")
        if signs and all(is_pass_or_fail(as_text(cell)) for cell in table.column(k)):
            signs.append("it holds passes and fails")
        if not signs:
            return Role.FACTOR
        is_result = len(signs) >= ENOUGH_SIGNS
        taken, other = ("another result", "factor") if is_result else ("a factor", "result")
        doubt = "" if is_result else ", but it looks like another result"
        self.notes.append(
            Caution(
                f"{label} was taken as {taken}{doubt}: {listing(signs)}. If it is a {other}, give "
                f"it that role (roles, or --role HEADING={other})."
            )
        )
        return Role.RESULT if is_result else Role.FACTOR

    @cached_property
    def roles(self) -> dict[int, Role]:
        judged = {
            k: one for k, one in judgements(self.table, "real").items() if k not in self.stated
        }
        self.notes += [one.caution for one in judged.values()]
        serial = {k: Role.BOOKKEEPING for k, one in judged.items() if one.is_serial}
        return serial | {k: self._role(k) for k in self._rows}

    def _factor(self, k: int) -> Factor:
        label = self.table.labels[k]
        try:
            row = filled_from_data(self.table, label, self._rows[k], self.decimal)
        except InputError as error:
            raise InputError(
                f"{error} If {quoted([label])} is no factor, give it the role “result” or “other”."
            ) from None
        cells = dict(zip(FIELDS, row, strict=True))
        return factor_from_row(cells, {".": True}, lambda _: f"The column {quoted([label])}")

    def factors(self) -> tuple[dict[int, Factor], tuple[str, ...]]:
        """And the rule of a mixture, if the runs keep to one."""
        factors = {k: self._factor(k) for k, role in self.roles.items() if role == Role.FACTOR}
        if not factors:
            raise InputError(
                "No column is left to be a factor. Give each factor a column, or give its column "
                "the role “factor”."
            )
        if _is_in_the_cube(list(factors.values())):
            factors = {k: Factor(f.name, 0, 1, unit=f.unit) for k, f in factors.items()}
        if not (mixture := self.mixture(list(factors))):
            return factors, ()
        parts, total = mixture
        if all(factors[k].step for k in parts):  # only a step in common keeps the sum
            step = step_in([total, *np.concatenate([self._numbers[k] for k in parts])])
            finest = step and min(step, *(factors[k].step or step for k in parts))
            factors |= {k: replace(factors[k], step=finest) for k in parts}
        return factors, (sum_rule([factors[k].name for k in parts], total),)
