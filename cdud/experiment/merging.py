"""A filled-in run sheet, compared with its experiment and then merged into it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError, counted, named
from ..space.factor import Factor
from . import actions
from .actions import Edit
from .record import Batch, Experiment
from .rows import WRITTEN, Column, Role, Rows, number_key, result_value
from .sheet import heading_for

SHOWN_DIGITS = 6  # a setting that agrees to this many was rounded by a spreadsheet, not corrected


class Change(NamedTuple):
    edit: Edit
    before: Any


class Merge(NamedTuple):
    merged: Experiment
    changes: list[Change]  # to cells of runs that the experiment had
    added: list[str]  # the numbers of runs that it did not have
    notes: list[str]
    foreign: bool  # most runs have other settings, as another design's would


def _same_settings(factor: Factor, ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    if factor.is_category:
        return np.asarray(ours == theirs)
    width = 0 if factor.scale == "log" else factor.high - factor.low
    rounding = np.maximum(np.abs(ours), width)
    fine = min(factor.step or np.inf, factor.high - factor.low) / 100
    return np.asarray(np.abs(ours - theirs) <= np.minimum(rounding * 5 / 10**SHOWN_DIGITS, fine))


def _by_settings(experiment: Experiment, sheet: Rows) -> list[int | None]:
    """Each row's run, going by its settings alone. Repeats are paired in order."""
    ours = [experiment.rows.settings[f.name].to_numpy() for f in experiment.factors]
    free = np.ones(len(experiment.rows), dtype=bool)
    places: list[int | None] = []
    for row in sheet.settings.itertuples(index=False):
        hits = np.flatnonzero(free)
        for factor, column, value in zip(experiment.factors, ours, row, strict=True):
            hits = hits[_same_settings(factor, column[hits], np.asarray(value))]
            if not len(hits):
                break
        places.append(int(hits[0]) if len(hits) else None)
        free[hits[:1]] = False
    return places


def _differing(experiment: Experiment, sheet: Rows, places: list[int | None]) -> pd.DataFrame:
    """For the rows that have a run, which settings are not that run's."""
    theirs = [i for i, place in enumerate(places) if place is not None]
    ours = [place for place in places if place is not None]
    same = {
        f.name: _same_settings(
            f,
            experiment.rows.settings[f.name].to_numpy()[ours],
            sheet.settings[f.name].to_numpy()[theirs],
        )
        for f in experiment.factors
    }
    return ~pd.DataFrame(same, index=theirs, dtype=bool)


def _places(experiment: Experiment, sheet: Rows, notes: list[str]) -> list[int | None]:
    """Each row's run in the experiment, or None for a run that is new to it."""
    if not sheet.with_role(Role.RUN):
        notes.append("The sheet has no run numbers, so its rows were matched by their settings.")
        return _by_settings(experiment, sheet)
    known = {number_key(number): i for i, number in enumerate(experiment.rows.numbers)}
    places = [known.get(number_key(number)) for number in sheet.numbers]
    moved = _differing(experiment, sheet, places).any(axis=1)
    if moved.sum() < 2:
        return places
    # A sheet that was numbered in another order has our runs under each other's numbers.
    matched = _by_settings(experiment, sheet)
    if 2 * sum(matched[i] is not None for i in moved.index[moved]) <= moved.sum():
        return places
    if lost := [sheet.numbers[i] for i in moved.index if matched[i] is None]:
        raise InputError(
            "The sheet numbers its runs differently from the experiment, and no run has the "
            f"settings of its {named('run', lost)}. Put those back as they were planned, merge, "
            "and then correct them here."
        )
    notes.append(
        "The sheet numbers its runs differently from the experiment, so its rows were matched by "
        "their settings. The experiment's numbers stay."
    )
    return matched


def _same_cell(role: str, ours: str, theirs: str) -> bool:
    if role == Role.RESULT:
        return ours == theirs or bool(
            np.isclose(result_value(ours), result_value(theirs), 1e-14, 0)
        )
    return number_key(ours) == number_key(theirs)


def _cell_changes(rows: Rows, sheet: Rows, runs: list[int], notes: list[str]) -> list[Change]:
    """An empty cell erases nothing: the sheet may be older than what was typed here."""
    ours = {column.name: column for column in rows.with_role(*WRITTEN)}
    changes, spared = [], 0
    for name, role, cells in sheet.with_role(*WRITTEN):
        old = ours[name].cells if name in ours else ("",) * len(rows)
        spared += sum(bool(old[i]) and not cell for i, cell in zip(runs, cells, strict=True))
        changes += [
            Change(Edit(rows.numbers[i], name, role, cell), old[i])
            for i, cell in zip(runs, cells, strict=True)
            if cell and not _same_cell(role, old[i], cell)
        ]
    for i, flag in zip(runs, sheet.left_out, strict=True):
        if flag and not rows.left_out[i]:
            changes.append(Change(Edit(rows.numbers[i], "Left out", Role.LEFT_OUT, True), False))
    if spared:
        notes.append(
            f"Empty in the sheet but filled in here, and so kept: {counted(spared, 'cell')}."
        )
    return changes


def merge(experiment: Experiment, sheet: Rows) -> Merge:
    """`sheet` has the experiment's factors, and any of its runs in any order."""
    notes: list[str] = []
    places, before = _places(experiment, sheet, notes), len(experiment.rows)
    differing = _differing(experiment, sheet, places)
    if new := [i for i, place in enumerate(places) if place is None]:
        numbers = [sheet.numbers[i] for i in new] if sheet.with_role(Role.RUN) else None
        experiment = actions.add_batch(
            experiment, sheet.settings.iloc[new], Batch(), numbers=numbers
        )
    appended = iter(range(before, len(experiment.rows)))
    runs, rows = [next(appended) if place is None else place for place in places], experiment.rows
    changes = [
        Change(
            Edit(rows.numbers[runs[i]], name, Role.FACTOR, sheet.settings[name][i]),
            rows.settings[name][runs[i]],
        )
        for name in differing.columns
        for i in differing.index[differing[name]]
    ]
    # In the sheet of a later batch alone, the batch numbers look like the user's own.
    batch = heading_for(experiment, Role.BATCH), tuple(str(rows.batches[i]) for i in runs)
    brought = replace(sheet, columns=tuple(c for c in sheet.columns if (c.name, c.cells) != batch))
    changes += _cell_changes(rows, brought, runs, notes)
    merged = actions.edit(experiment, (change.edit for change in changes))
    # The stand-in heading goes if the user has renamed it in the sheet.
    unused = Column(actions.STAND_IN, Role.RESULT, ("",) * len(rows))
    renamed = all(column.name != unused.name for column in sheet.columns)
    if renamed and rows.with_role(Role.RESULT) == [unused] != merged.rows.with_role(Role.RESULT):
        merged = actions.remove_column(merged, unused.name)
    agreeing = int((~differing.any(axis=1)).sum())
    foreign = 2 * agreeing < len(differing) or not (agreeing or sheet.with_role(Role.RUN))
    return Merge(merged, changes, list(rows.numbers[before:]), notes, foreign)
