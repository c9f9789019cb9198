"""Results that come in run by run, from a simulator."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..outcomes import Meaning, is_failure, is_measured, is_pass, is_pending, outcome_of
from ..penalties import looks_like_penalty
from ..record import Experiment
from ..responses import Response
from ..rows import WRITTEN, Role
from .cells import Edit, edit
from .columns import STAND_IN, add_column, remove_column, with_result_column


class Arrival(NamedTuple):
    run: str  # its number
    cells: Mapping[str, str]  # by their columns' names
    failure: str = ""  # a failed cell, if the run gave nothing: it goes in every result


def _with_columns_for(experiment: Experiment, arrivals: Sequence[Arrival]) -> Experiment:
    """A new column that holds nothing but words is not a result."""
    present = {column.name for column in experiment.rows.with_role(*WRITTEN)}
    roles: dict[str, Role] = {}
    for arrival in arrivals:
        for name, cell in arrival.cells.items():
            if name not in present and roles.get(name) != Role.RESULT:
                is_text = outcome_of(cell).meaning == Meaning.UNREAD and not is_pass(cell)
                roles[name] = Role.OTHER if is_text else Role.RESULT
    for name, role in roles.items():
        experiment = add_column(experiment, name, role)
    return with_result_column(experiment)


def without_stand_in(experiment: Experiment) -> Experiment:
    """Runs may fail before any has named its results. Their marks move there once one has."""
    rows = experiment.rows
    results = {column.name: column.cells for column in rows.with_role(Role.RESULT)}
    marks = results.pop(STAND_IN, None)
    if marks is None or not results or experiment.responses[STAND_IN] != Response(STAND_IN):
        return experiment
    if any(mark and not is_failure(mark) for mark in marks):
        return experiment
    edits = [
        Edit(run, name, Role.RESULT, mark)
        for name, cells in results.items()
        for run, mark, cell in zip(rows.numbers, marks, cells, strict=True)
        if mark and is_pending(cell)
    ]
    return edit(remove_column(experiment, STAND_IN), edits)


def _is_result(cell: str) -> bool:
    return is_measured(cell) and not looks_like_penalty(outcome_of(cell).value)


def with_arrivals(experiment: Experiment, arrivals: Sequence[Arrival]) -> Experiment:
    """Each takes the place of its run's results, but only a measurement replaces a measurement."""
    if not arrivals:
        return experiment
    experiment = _with_columns_for(experiment, arrivals)
    edits = []
    for name, role, cells in experiment.rows.with_role(*WRITTEN):
        present = dict(zip(experiment.rows.numbers, cells, strict=True))
        for arrival in arrivals:
            if role != Role.RESULT and name not in arrival.cells:
                continue
            cell = arrival.cells.get(name, arrival.failure)
            if (
                role != Role.RESULT
                or _is_result(cell)
                or not _is_result(present.get(arrival.run, ""))
            ):
                present[arrival.run] = cell
                edits.append(Edit(arrival.run, name, role, cell))
    return without_stand_in(edit(experiment, edits))
