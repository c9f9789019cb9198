"""An experiment from a sheet of runs and results, of which only the responses are named."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...core.array_types import Floats
from ...errors import InputError
from ...experiment import actions
from ...experiment.blocks import MOST_BLOCKS
from ...experiment.outcomes import is_pass_or_fail
from ...experiment.record import Experiment
from ...experiment.responses import Response
from ...experiment.rows import ROLES, Role
from ...experiment.spelling import spellings, split_unit
from ...formatting import listing, plain, quoted, with_unit
from ...space.cloud import constant_sum, sum_rule
from ...space.factor import Factor, checked_factors, restated_factors
from ..formats.cells import Caution, as_text
from ..formats.lines import Reading, is_workbook
from ..formats.numbers import looks_numeric
from .by_values import why_passed_over
from .candidate_table import candidates_in, factors_of_list, name_column, with_listed_columns
from .draft import (
    blank_rows,
    filled_from_data,
    has_gaps,
    judgements,
    numbers_in,
    step_in,
)
from .factor_rows import FIELDS, factor_from_row
from .factor_table import understand_factors
from .other_results import signs_of_a_result
from .roles import assign, find_by_name, same_unit, stands_for_a_result
from .run_table import ReadRuns, read_assigned, run_table
from .table import Table

ENOUGH_SIGNS = 2  # that a column is a result, for it not to be taken as a factor
CUBE_SPAN = 0.5  # of 0 to 1: columns that each cover more are taken to lie in the unit cube


def _as_heading(response: str | Response) -> Factor:
    """Headings are matched to responses' names by the rules for factors'."""
    return Factor(response.name if isinstance(response, Response) else response, 0, 1)


def _response_columns(table: Table, responses: Sequence[str | Response]) -> list[int]:
    wanted = [_as_heading(response) for response in responses]
    found = find_by_name(table, wanted)
    if missing := [one.name for one in wanted if one not in found]:
        raise InputError(
            f"The table has no column {quoted(missing)} for a response. It has "
            f"{quoted(table.labels, 12)}."
        )
    return [found[one] for one in wanted]


def _is_in_the_cube(factors: Sequence[Factor]) -> bool:
    if any(f.is_category or f.low < 0 or f.high > 1 for f in factors):
        return False
    is_unnamed = all(re.fullmatch(r"[xX]\d+", factor.name) for factor in factors)
    return is_unnamed or all(factor.high - factor.low > CUBE_SPAN for factor in factors)


@dataclass
class _Guess:
    """Of the factors. Columns are given by their places."""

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


def _passed_over(table: Table, roles: Sequence[Role], stated: Mapping[int, str]) -> list[str]:
    first_result = roles.index(Role.RESULT)
    reasons = {
        table.labels[k]: why_passed_over(table.heading(k), table.column(k), k < first_result)
        for k, role in enumerate(roles)
        if role == Role.OTHER and k not in stated
    }
    return [
        Caution(
            f"{quoted([label])} was not taken as a factor, as {reason}. If it is one, give it that "
            "role (roles, or --role HEADING=factor)."
        )
        for label, reason in reasons.items()
        if reason
    ]


def _described(factor: Factor) -> str:
    if factor.levels is not None:
        return f"{factor.name} ({listing(factor.levels, 4)})"
    step = f", in steps of {plain(factor.step)}" if factor.step else ""
    span = f"{plain(factor.low)} to {with_unit(plain(factor.high), factor.unit)}"
    return f"{factor.name} ({span}{step})"


def _own_factors(content: bytes, reading: Reading) -> tuple[Factor, ...] | None:
    """Of a workbook that has a table of them."""
    if is_workbook(content):
        with suppress(InputError):
            factors = understand_factors(content, reading._replace(sheet=None)).factors
            if len(find_by_name(run_table(content, factors, reading), factors)) == len(factors):
                return factors
    return None


def _with_response(experiment: Experiment, heading: str, asked: str | Response) -> Experiment:
    """Under the name that was asked for, and with the heading's unit."""
    column = actions.response_name(experiment, heading)
    stated = asked if isinstance(asked, Response) else experiment.responses[column]
    name = asked.name if isinstance(asked, Response) else asked
    if name in (column, experiment.responses[column].label):
        return actions.with_response(experiment, stated)
    unit = split_unit(heading)[1]
    if unit and stated.unit and not same_unit(unit, stated.unit):
        raise InputError(
            f"The column “{heading}” is not in {stated.unit}, the unit of response “{name}”. "
            "Convert it, or correct the heading."
        )
    experiment = actions.rename_column(experiment, column, name)
    return actions.with_response(experiment, replace(stated, name=name, unit=stated.unit or unit))


def _with_hard_factors(experiment: Experiment, notes: list[str]) -> Experiment:
    """Those that were set once for each block."""
    blocks = experiment.rows.blocks
    if not 1 < len(set(blocks)) <= MOST_BLOCKS * len(blocks):
        return experiment
    counts = experiment.rows.settings.groupby(np.array(blocks)).nunique().max()
    if not (
        hard := [factor.name for factor in experiment.region.factors if counts[factor.name] == 1]
    ):
        return experiment
    notes.append(f"The same within each block, and so taken as hard to change: {quoted(hard)}.")
    return actions.restated(experiment, restated_factors(experiment.factors, hard, hard=True))


def _summary(experiment: Experiment, are_guessed: bool) -> list[str]:
    notes = []
    if are_guessed:
        factors = listing([_described(factor) for factor in experiment.factors], 30)
        notes.append(f"Taken as factors, with ranges from the data: {factors}.")
    notes.append(f"Taken as results: {quoted(list(experiment.responses), 12)}.")
    for role, what in ((Role.RUN, "run numbers"), (Role.BLOCK, "blocks"), (Role.BATCH, "batches")):
        notes += [f"Taken as {what}: “{one.name}”." for one in experiment.rows.with_role(role)]
    return notes


def _listed_factors(
    runs: Table, responses: Sequence[str | Response], offered: Table, decimal: str | None
) -> list[Factor]:
    """Those of the list's columns that the runs have; or all, if the runs have only names."""
    factors = factors_of_list(offered, decimal, [*map(_as_heading, responses)])
    return list(find_by_name(runs, factors)) or factors


def _roles_by_list(
    runs: Table, offered: Table, factors: Sequence[Factor], are_guessed: bool
) -> dict[int, str]:
    """Its names are no category, and its properties are no results."""
    roles: dict[int, str] = {}
    if are_guessed:
        roles |= dict.fromkeys(find_by_name(runs, factors).values(), Role.FACTOR)
    named = name_column(offered, list(find_by_name(offered, factors).values()))
    if named is not None and offered.heading(named):
        found = find_by_name(runs, [_as_heading(offered.heading(named))])
        roles |= dict.fromkeys(found.values(), Role.OTHER)
    return roles


def understand_finished(
    content: bytes,
    responses: Sequence[str | Response],
    factors: Sequence[Factor] | None,
    rules: tuple[str, ...] | None,
    reading: Reading,
    roles: Mapping[str, str] | None,
    ranges_changed: bool = False,
    offered: tuple[Table, str | None] | None = None,
) -> ReadRuns:
    """Without `rules`, it has a workbook's own; or else that of a mixture, if the runs are one.

    `offered` is a list to choose from, and its decimal mark.
    """
    reading = reading._replace(repeated=tuple(_as_heading(one).name for one in responses))
    factors = factors or _own_factors(content, reading)
    table = run_table(content, [*(factors or ()), *map(_as_heading, responses)], reading)
    listed: list[Factor] = []
    if offered:
        listed = [] if factors else _listed_factors(table, responses, *offered)
        table = with_listed_columns(
            table, candidates_in(offered[0], factors or listed, offered[1])[0]
        )
    columns = _response_columns(table, responses)
    stated = table.stated(roles) | dict.fromkeys(columns, Role.RESULT)
    if offered:
        stated = _roles_by_list(table, offered[0], factors or listed, not factors) | stated
    notes: list[str] = []
    are_guessed = factors is None
    if factors is None:
        if unknown := [role for role in stated.values() if role not in ROLES]:
            raise InputError(f"{unknown[0]!r} is not a role. Give one of {', '.join(ROLES)}.")
        if Role.RESULT not in stated.values():
            raise InputError(
                "Name the column that holds the results, as in cdud.from_runs(file, ['Yield']) or "
                f"--goal Yield=max. The table has {quoted(table.labels, 12)}."
            )
        guess = _Guess(table, stated, reading.decimal, notes)
        by_column, mixture = guess.factors()
        for factor, k in find_by_name(table, listed).items():
            if k in by_column:
                low, high = min(factor.low, by_column[k].low), max(factor.high, by_column[k].high)
                by_column[k] = replace(factor, low=low, high=high)
        factors = checked_factors(by_column.values())
        stated = {**stated, **guess.roles, **{k: f.name for k, f in by_column.items()}}
        if mixture and rules is None:
            rules = mixture
            notes.append(f"Every run has {mixture[0]}, so these were taken as a mixture.")
    labelled = {table.labels[k]: role for k, role in stated.items()}
    assigned = assign(table, factors, labelled, "real", notes)
    if are_guessed:
        notes += _passed_over(table, assigned.roles, stated)
    read = read_assigned(table, factors, assigned, reading, "real", ranges_changed, notes)
    experiment = actions.restated(read.experiment, factors, constraints=rules)
    if are_guessed:
        experiment = _with_hard_factors(experiment, read.notes)
    for k, response in zip(columns, responses, strict=True):
        experiment = _with_response(experiment, table.heading(k), response)
    if offered:
        candidates, told = candidates_in(offered[0], experiment.factors, offered[1])
        read.notes.extend(note for note in told if note not in offered[0].notes)
        experiment = actions.with_candidates(experiment, candidates, read.notes)
    return ReadRuns(experiment, read.roles, [*_summary(experiment, are_guessed), *read.notes])
