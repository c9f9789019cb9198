"""Adding, repeating and removing runs by hand."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, whole_number
from ...formatting import named
from .. import inputs
from ..record import Batch, Experiment, Origin
from ..rows import (
    WRITTEN,
    Role,
    Rows,
    number_key,
)
from .batches import add_batch, next_numbers
from .cells import Edit, edit, places_of
from .lists import with_names_taken_in
from .responses import column_of


def _into_batch_before(experiment: Experiment) -> Experiment:
    """The latest batch joins the one before it, and that one's block."""
    rows = experiment.rows
    last = len(experiment.batches)
    joined = replace(rows, batches=tuple(min(batch, last - 1) for batch in rows.batches))
    for column in rows.with_role(Role.BLOCK):
        block = column.cells[rows.in_batch(last - 1)[-1]]
        pairs = zip(column.cells, rows.batches, strict=True)
        cells = tuple(block if batch == last else cell for cell, batch in pairs)
        joined = joined.with_column(column._replace(cells=cells))
    return replace(experiment, rows=joined, batches=experiment.batches[:-1])


def _check_numbers(experiment: Experiment, numbers: Sequence[str]) -> None:
    used = set(map(number_key, (*experiment.rows.numbers, *experiment.past.removed_runs)))
    if taken := [number for number in numbers if number_key(number) in used]:
        raise InputError(
            f"The experiment has, or once had, {named('run', taken)}, and a number is never given "
            "twice. Leave the run numbers out, and the new runs get the next ones."
        )


def with_runs(experiment: Experiment, new: Rows) -> Experiment:
    """`new` with their cells, as a batch made by hand. They join the last such while it waits."""
    rows = experiment.rows
    new = with_names_taken_in(new, experiment.candidates, [])
    numbers = new.numbers if new.with_role(Role.RUN) else next_numbers(experiment, len(new))
    _check_numbers(experiment, numbers)
    waiting = rows.planned[rows.in_batch(len(experiment.batches))].all()
    joins = waiting and experiment.batches[-1].origin == Origin.BY_HAND
    experiment = add_batch(experiment, new.settings, Batch(Origin.BY_HAND), numbers=numbers)
    if joins:
        experiment = _into_batch_before(experiment)
    roles = {column.name: column.role for column in rows.with_role(*WRITTEN)}
    edits = [Edit(run, "", Role.LEFT_OUT, True) for run in np.array(numbers)[list(new.left_out)]]
    for heading, role, cells in new.with_role(*WRITTEN):
        name = column_of(experiment, heading) or heading
        pairs = zip(numbers, cells, strict=True)
        edits += [Edit(run, name, roles.get(name, role), cell) for run, cell in pairs if cell]
    return edit(experiment, edits)


def with_repeats(experiment: Experiment, runs: Iterable[Any]) -> Experiment:
    """One more run at the settings of each of these."""
    if not (places := places_of(experiment, runs)):
        raise InputError("Give the number of at least one run to repeat.")
    settings = experiment.rows.settings.iloc[places].reset_index(drop=True)
    return with_runs(experiment, Rows.of(settings))


def _thinned(batch: Batch, kept: Sequence[int]) -> Batch:
    """With only the runs at these places in it."""
    if not kept:
        return Batch()  # it holds the number's place, as later batches may be on the bench
    centres = tuple(kept.index(place) for place in batch.centres if place in kept)
    advice = batch.advice and batch.advice.only(kept)
    return replace(batch.outdated().without_snapshots(), centres=centres, advice=advice)


def without_runs(
    experiment: Experiment, runs: Iterable[Any], *, discard_results: bool = False
) -> Experiment:
    rows = experiment.rows
    gone = set(places_of(experiment, runs))
    if not gone:
        return experiment
    planned = rows.planned
    if not discard_results and (made := [rows.numbers[i] for i in sorted(gone) if not planned[i]]):
        raise InputError(
            f"Only planned runs are removed, and there are results for {named('run', made)}. To "
            "remove those with them, pass discard_results=True."
        )
    if len(gone) == len(rows):
        raise InputError("That would remove every run. Keep one, or generate a new design.")
    batches = []
    for number, batch in enumerate(experiment.batches, start=1):
        members = rows.in_batch(number)
        kept = [k for k, i in enumerate(members) if i not in gone]
        batches.append(batch if len(kept) == len(members) else _thinned(batch, kept))
    left = rows.only([i for i in range(len(rows)) if i not in gone])
    remaining = tuple(batches[: max(left.batches)])
    if any(rows.batches[i] <= len(remaining) for i in gone):
        remaining = (*remaining[:-1], remaining[-1].outdated().without_snapshots())
    removed = (*experiment.past.removed_runs, *(rows.numbers[i] for i in sorted(gone)))
    past = replace(experiment.past, removed_runs=removed)
    typed = experiment.inputs
    if any(rows.batches[i] == 1 for i in gone):  # the number typed is no longer that of its runs
        typed = inputs.without(typed, inputs.TYPED_RUNS)
    return replace(experiment, rows=left, batches=remaining, past=past, inputs=typed)


def runs_in_batch(experiment: Experiment, batch: Any) -> list[str]:
    number = whole_number("batch", batch, 1, len(experiment.batches))
    return [experiment.rows.numbers[i] for i in experiment.rows.in_batch(number)]
