"""An experiment from a sheet of runs and results, of which only the responses are named."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...experiment import actions
from ...experiment.blocks import MOST_BLOCKS
from ...experiment.record import Experiment
from ...experiment.responses import Response
from ...experiment.rows import ROLES, Role
from ...experiment.spelling import split_unit
from ...formatting import listing, plain, quoted, with_unit
from ...space.factor import Factor, checked_factors, restated_factors
from ..formats.cells import Caution
from ..formats.lines import Reading, is_workbook
from .by_values import why_passed_over
from .candidate_table import candidates_in, factors_of_list, name_column, with_listed_columns
from .factor_guess import FactorGuess
from .factor_table import understand_factors
from .roles import assign, find_by_name, same_unit
from .run_table import ReadRuns, read_assigned, run_table
from .table import Table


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
        guess = FactorGuess(table, stated, reading.decimal, notes)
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
