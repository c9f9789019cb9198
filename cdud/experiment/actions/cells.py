"""Changing the run sheet's cells."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import (
    InputError,
)
from ...space.fit import typed
from ..record import Batch, Experiment, Origin, Reason
from ..rows import (
    WRITTEN,
    Role,
    number_key,
    tidy_cell,
)
from .columns import add_column


class Edit(NamedTuple):
    run: str  # its number
    column: str  # a factor's name or a heading; a heading that is new adds its column
    role: Role
    value: Any  # a setting, a cell's text, or whether the run is left out


def outdated(batches: tuple[Batch, ...]) -> tuple[Batch, ...]:
    """The latest search no longer describes the runs."""
    *earlier, last = batches
    return (*earlier, last.outdated())


def places_of(experiment: Experiment, runs: Iterable[Any]) -> list[int]:
    """The rows of the runs with these numbers, which may be text or whole numbers."""
    known = {number_key(number): i for i, number in enumerate(experiment.rows.numbers)}
    exact = {number: i for i, number in enumerate(experiment.rows.numbers)}
    places = []
    for run in map(str, runs):
        place = exact.get(run, known.get(number_key(run.strip())))
        if place is None:
            numbers = experiment.rows.numbers
            raise InputError(
                f"The experiment has no run {run[:30]}. Its runs are numbered from {numbers[0]} "
                f"to {numbers[-1]}."
            )
        places.append(place)
    return places


def edit(experiment: Experiment, edits: Iterable[Edit]) -> Experiment:
    places = {number: i for i, number in enumerate(experiment.rows.numbers)}
    by_column: dict[tuple[str, Role], dict[int, Any]] = {}
    for run, name, role, value in edits:
        if run not in places:
            raise InputError(f"The experiment has no run {run}.")
        by_column.setdefault((name, role), {})[places[run]] = value
    for (name, role), values in by_column.items():
        experiment = _edit_column(experiment, name, role, values)
    return experiment


def _no_longer_confirming(experiment: Experiment, moved: list[int]) -> tuple[Batch, ...]:
    """A run that was made at another setting cannot test the prediction for this one."""
    batches = list(experiment.batches)
    for number in {experiment.rows.batches[i] for i in moved}:
        if (batch := batches[number - 1]).origin == Origin.CONFIRMING and batch.advice:
            runs = zip(experiment.rows.in_batch(number), batch.advice.reasons, strict=False)
            reasons = tuple(Reason.EXPLORING if i in moved else reason for i, reason in runs)
            batches[number - 1] = replace(batch, advice=replace(batch.advice, reasons=reasons))
    return tuple(batches)


def _edit_column(experiment: Experiment, name: str, role: Role, new: dict[int, Any]) -> Experiment:
    def merged(old: Iterable[Any]) -> list[Any]:
        return [new.get(i, value) for i, value in enumerate(old)]

    rows = experiment.rows
    if role == Role.LEFT_OUT:
        flags = tuple(map(bool, merged(rows.left_out)))
        return replace(experiment, rows=replace(rows, left_out=flags))
    if role == Role.FACTOR:
        factor = next(factor for factor in experiment.factors if factor.name == name)
        settings = rows.settings.copy()
        settings[name] = typed(factor, merged(settings[name].tolist()))
        moved = np.flatnonzero(settings[name].to_numpy() != rows.settings[name].to_numpy()).tolist()
        batches = outdated(_no_longer_confirming(experiment, moved))
        return replace(experiment, rows=replace(rows, settings=settings), batches=batches)
    if all(column.name != name for column in rows.with_role(*WRITTEN)):
        rows = add_column(experiment, name, role).rows
    column = next(column for column in rows.columns if column.name == name)
    cells = tuple(map(tidy_cell, merged(column.cells)))
    stated = dict(experiment.stated)
    if name in stated:  # a result that is changed is no longer the one that was checked
        changed = {rows.numbers[i] for i in new if cells[i] != column.cells[i]}
        checked = [run for run in stated[name].checked if run not in changed]
        stated[name] = replace(stated[name], checked=checked)
    return replace(experiment, rows=rows.with_column(column._replace(cells=cells)), stated=stated)
