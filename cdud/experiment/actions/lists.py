"""Giving an experiment a list to choose from, and taking the names of its rows off a sheet."""

from dataclasses import replace

import pandas as pd

from ...errors import InputError
from ...formatting import named
from ...space.candidates import Candidates
from ...space.listed import region_with
from .. import inputs
from ..record import Experiment
from ..rows import ENTERED, Column, Rows
from ..spelling import spelling_key
from .cells import outdated
from .columns import column_headings


def _name_column(rows: Rows, candidates: Candidates | None) -> Column | None:
    if candidates is None or not candidates.heading:
        return None
    heading = spelling_key(candidates.heading)
    return next((c for c in rows.with_role(*ENTERED) if spelling_key(c.name) == heading), None)


def with_names_taken_in(rows: Rows, candidates: Candidates | None, notes: list[str]) -> Rows:
    """Without its column of names, since a run's name follows from its settings.

    Whoever runs another row than was planned changes the name, and seldom the properties too. So
    where a run has the name of one row and the values of another, the name decides.
    """
    if candidates is None or (column := _name_column(rows, candidates)) is None:
        return rows
    has_values = set(candidates.factors) <= set(rows.settings.columns)
    present = candidates.places_of(rows.settings) if has_values else [-1] * len(rows)
    settings = rows.settings.astype(object).to_dict("records")
    corrected = []
    for number, name, place, run in zip(rows.numbers, column.cells, present, settings, strict=True):
        if place is None or (has_values and not name):  # measured values, or a thing of its own
            continue
        if has_values and name == candidates.names[place]:
            continue
        values = candidates.values_of(name, f"Run {number}, “{column.name}”: ")
        if has_values and tuple(values.values()) != candidates.rows[place]:
            corrected.append(number)
        run.update(values.items())
    if corrected:
        notes.append(
            f"“{column.name}” names another row of the list than the values do in "
            f"{named('run', corrected)}, and the name was followed."
        )
    columns = tuple(other for other in rows.columns if other is not column)
    if corrected or not has_values:
        rows = replace(rows, settings=pd.DataFrame(settings))
    return replace(rows, columns=columns)


def with_candidates(
    experiment: Experiment, candidates: Candidates | None, notes: list[str] | None = None
) -> Experiment:
    """New runs come from this list, or from the ranges if there is none. Old ones keep names."""
    before = experiment.candidates
    if candidates == before:
        return experiment
    rows = experiment.rows
    if candidates is not None:
        region_with(experiment.factors, experiment.constraints, candidates)  # which checks them
        column = _name_column(rows, candidates)
        taken = column_headings(replace(experiment, candidates=None))
        if column is None and candidates.heading in taken:
            raise InputError(f"A column is named “{candidates.heading}” already: rename one.")
        if before is not None:
            candidates = candidates.remembering(before.names_of(rows.settings), rows.settings)
        if column is not None:
            candidates = candidates.remembering(column.cells, rows.settings)
        rows = with_names_taken_in(rows, candidates, [] if notes is None else notes)
    return replace(
        experiment,
        candidates=candidates,
        rows=rows,
        batches=outdated(experiment.batches),
        inputs=inputs.without(experiment.inputs, inputs.TYPED_LIST),
    )
