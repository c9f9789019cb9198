"""Putting the runs that a search has found into an experiment."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ...errors import (
    MAX_RUNS,
    InputError,
)
from ...space.factor import Factor, varied
from ...space.region import Region
from .. import inputs
from ..blocks import blocks_of
from ..record import Batch, Experiment, Origin, Past
from ..rows import (
    ENTERED,
    Column,
    Role,
    Rows,
    following_numbers,
    unused_name,
)
from .columns import factor_headings


def check_room(experiment: Experiment, more: int) -> None:
    if (n := len(experiment.rows)) + more > MAX_RUNS:
        raise InputError(f"{n} runs and {more} more pass the limit of {MAX_RUNS} in all.")


def _in_blocks(
    rows: Rows, earlier: Sequence[str], blocks: Sequence[int], factors: Sequence[Factor]
) -> Rows:
    """The last runs get `blocks`, which count from 0, as blocks that no earlier run is in.

    `earlier` are the blocks of the others, for a sheet that has no column of them yet.
    """
    present = rows.with_role(Role.BLOCK)
    if not present and not any(blocks) and not any(factor.hard for factor in varied(factors)):
        return rows
    old = present[0].cells[: len(earlier)] if present else earlier
    labels = following_numbers(list(dict.fromkeys(filter(None, old))), max(blocks) + 1)
    cells = (*old, *(labels[block] for block in blocks))
    if present:
        return rows.with_column(present[0]._replace(cells=cells))
    name = unused_name("Block", factor_headings(factors) | {column.name for column in rows.columns})
    at = next(k for k, column in enumerate(rows.columns) if column.role == Role.FACTOR)
    return replace(
        rows, columns=(*rows.columns[:at], Column(name, Role.BLOCK, cells), *rows.columns[at:])
    )


def next_numbers(experiment: Experiment, count: int) -> tuple[str, ...]:
    """Numbers that no run has, or has had."""
    return following_numbers((*experiment.rows.numbers, *experiment.past.removed_runs), count)


def add_batch(
    experiment: Experiment,
    settings: pd.DataFrame,
    batch: Batch,
    blocks: Sequence[int] | None = None,
    *,
    numbers: Sequence[str] | None = None,
) -> Experiment:
    """Only the latest search can be watched, so earlier ones give up their snapshots."""
    check_room(experiment, len(settings))
    earlier = [old.without_snapshots() if batch.search else old for old in experiment.batches]
    numbers = numbers or next_numbers(experiment, len(settings))
    rows = experiment.rows.extended(settings, len(experiment.batches) + 1, numbers)
    if batch.origin != Origin.GIVEN:
        own = blocks or [0] * len(settings)
        rows = _in_blocks(rows, blocks_of(experiment), own, experiment.factors)
    return replace(experiment, rows=rows, batches=(*earlier, batch))


def check_nothing_new(experiment: Experiment, agreed: Rows) -> None:
    """Before runs are replaced by a search that began when they stood as `agreed`."""
    now, then = (
        [(c.name, c.cells) for c in rows.with_role(*ENTERED) if any(c.cells)]
        for rows in (experiment.rows, agreed)
    )
    if any(experiment.rows.filled(*ENTERED)) and (
        now != then or experiment.rows.left_out != agreed.left_out
    ):
        raise InputError(
            "Results were entered while the search ran, so the runs have been left as they are. "
            "Start it again to replace them."
        )


def start_over(
    experiment: Experiment,
    region: Region,
    settings: pd.DataFrame,
    batch: Batch,
    blocks: Sequence[int] | None = None,
) -> Experiment:
    """New runs in place of all the old ones, whose columns stay but are emptied."""
    taken = factor_headings(region.stated)
    taken |= {region.candidates.heading} if region.candidates else set()
    empty = ("",) * len(settings)
    kept = [c._replace(cells=empty) for c in experiment.rows.with_role(*ENTERED)]
    rows = Rows.of(settings, [column for column in kept if column.name not in taken])
    stated = experiment.stated.items()
    return replace(
        experiment,
        factors=region.stated,
        constraints=region.rules,
        candidates=region.candidates,
        inputs=inputs.without(experiment.inputs, inputs.TYPED_LIST),
        rows=_in_blocks(rows, (), blocks or [0] * len(rows), region.stated),
        batches=(batch,),
        stated={
            name: replace(one, checked=()) for name, one in stated if not {name, one.label} & taken
        },
        past=Past(),
    )


def emptied(experiment: Experiment) -> Experiment:
    """Its factors, responses and first runs, with nothing entered."""
    rows = experiment.rows
    first = rows.only(rows.in_batch(min(rows.batches)))
    return start_over(experiment, experiment.region, first.settings, Batch())


def move_runs(experiment: Experiment, settings: pd.DataFrame, batch: Batch) -> Experiment:
    """The same runs at new settings, to which no result belongs yet."""
    rows = experiment.rows
    n = len(settings)
    columns = [c._replace(cells=("",) * n) if c.role == Role.RESULT else c for c in rows.columns]
    moved = Rows(settings, rows.numbers, (1,) * n, (False,) * n, tuple(columns))
    return replace(experiment, rows=moved, batches=(batch,))
