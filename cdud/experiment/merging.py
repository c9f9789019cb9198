"""A filled-in run sheet, compared with its experiment and then merged into it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..formatting import counted, named, quoted
from ..space.cube import with_constants
from ..space.factor import Factor, varied
from . import actions
from .actions import Edit
from .outcomes import is_pending, result_value
from .record import Batch, Experiment
from .rows import WRITTEN, Column, Role, Rows, following_numbers, number_key
from .sheet import heading_for, heading_of
from .spelling import spelling_key, split_unit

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


def _shared(experiment: Experiment, sheet: Rows) -> list[Factor]:
    """A sheet from before a factor was added does not have that one."""
    return [factor for factor in experiment.factors if factor.name in sheet.settings]


def _by_settings(
    experiment: Experiment, sheet: Rows, taken: Sequence[int] = ()
) -> list[int | None]:
    """Each row's run, going by its settings alone. Repeats are paired in order."""
    factors = _shared(experiment, sheet)
    ours = [experiment.rows.settings[factor.name].to_numpy() for factor in factors]
    free = np.ones(len(experiment.rows), dtype=bool)
    free[list(taken)] = False
    places: list[int | None] = []
    for row in sheet.settings[[factor.name for factor in factors]].itertuples(index=False):
        hits = np.flatnonzero(free)
        for factor, column, value in zip(factors, ours, row, strict=True):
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
        for f in _shared(experiment, sheet)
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
    changes = []
    spared = 0
    for name, role, cells in sheet.with_role(*WRITTEN):
        old = ours[name].cells if name in ours else ("",) * len(rows)
        if role == Role.RESULT:  # nor does one that says "pending"
            cells = tuple("" if is_pending(cell) else cell for cell in cells)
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


def _spelled_alike(experiment: Experiment, heading: str) -> str | None:
    """The one column whose heading this is, but for its spelling or a unit that only one has."""
    name, unit = map(spelling_key, split_unit(heading))
    alike = []
    for column in experiment.rows.with_role(*WRITTEN):
        own_name, own_unit = map(spelling_key, split_unit(heading_of(experiment, column)))
        if own_name == name and (own_unit == unit or not own_unit or not unit):
            alike.append(column.name)
    return alike[0] if len(alike) == 1 else None


def _under_present_names(experiment: Experiment, sheet: Rows, notes: list[str]) -> Rows:
    """A response's heading has its unit, and may have been retyped, or renamed here since."""
    ours = {column.name for column in experiment.rows.with_role(*WRITTEN)}
    written = [column.name for column in sheet.with_role(*WRITTEN) if column.name not in ours]
    taken = {column.name for column in sheet.columns}
    names = {}
    for heading in written:
        name = actions.column_of(experiment, heading) or experiment.past.headings.get(heading)
        if name in ours - taken:
            names[heading] = name
            taken.add(name)
    guesses = {one: _spelled_alike(experiment, one) for one in written if one not in names}
    for heading, name in guesses.items():
        if name in ours - taken and list(guesses.values()).count(name) == 1:
            names[heading] = name
            notes.append(f"“{heading}” was taken as “{name}”.")
    columns = (
        column._replace(name=names.get(column.name, column.name)) for column in sheet.columns
    )
    return replace(sheet, columns=tuple(columns))


def _with_copies_numbered(experiment: Experiment, sheet: Rows, notes: list[str]) -> Rows:
    """Where a row was copied along with its run's number, the copy is a repeat of that run."""
    heading = spelling_key(heading_for(experiment, Role.RUN))
    found = [c for c in sheet.with_role(Role.BOOKKEEPING) if spelling_key(c.name) == heading]
    if sheet.with_role(Role.RUN) or not found:
        return sheet
    column = found[0]
    numbers = list(column.cells)
    keys = list(map(number_key, numbers))
    unnumbered = [i for i, key in enumerate(keys) if not key or key in keys[:i]]
    _give_numbers(experiment, sheet, numbers, unnumbered)
    for i in unnumbered:
        if run := column.cells[i]:
            notes.append(f"Run {run} comes twice, so its later row counts as run {numbers[i]}.")
    columns = (Column(column.name, Role.RUN) if c is column else c for c in sheet.columns)
    return replace(sheet, numbers=tuple(numbers), columns=tuple(columns))


def _give_numbers(experiment: Experiment, sheet: Rows, numbers: list[str], rows: list[int]) -> None:
    """To these rows, in `numbers`: that of an unlisted run at their settings, or else a new one."""
    listed = set(map(number_key, numbers))
    claimed = [i for i, own in enumerate(experiment.rows.numbers) if number_key(own) in listed]
    used = (*experiment.rows.numbers, *experiment.past.removed_runs, *numbers)
    spare = iter(following_numbers(used, len(rows)))
    for i, place in zip(rows, _by_settings(experiment, sheet.only(rows), claimed), strict=True):
        numbers[i] = next(spare) if place is None else experiment.rows.numbers[place]


def _without_removed_numbers(experiment: Experiment, sheet: Rows, notes: list[str]) -> Rows:
    """A row under a removed run's number is passed over; with a result, it gets another number."""
    removed = set(map(number_key, experiment.past.removed_runs))
    stale = [i for i, number in enumerate(sheet.numbers) if number_key(number) in removed]
    if not sheet.with_role(Role.RUN) or not stale:
        return sheet
    planned = sheet.planned
    numbers = list(sheet.numbers)
    made = [i for i in stale if not planned[i]]
    idle = [i for i in stale if planned[i]]
    _give_numbers(experiment, sheet, numbers, made)
    for i in made:
        notes.append(f"Run {sheet.numbers[i]} was removed, so its row counts as run {numbers[i]}.")
    if idle:
        notes.append(f"Removed, and so passed over: {named('run', [numbers[i] for i in idle])}.")
    kept = [i for i in range(len(sheet)) if i not in idle]
    return replace(sheet, numbers=tuple(numbers)).only(kept)


def _with_new_runs(experiment: Experiment, sheet: Rows, new: list[int]) -> Experiment:
    numbers = [sheet.numbers[i] for i in new] if sheet.with_role(Role.RUN) else None
    if unknown := [f.name for f in varied(experiment.factors) if f.name not in sheet.settings]:
        raise InputError(
            f"The sheet has runs that the experiment does not, and no column for "
            f"{quoted(unknown)}. Add that column, or say which one holds it."
        )
    settings = with_constants(sheet.settings.iloc[new], experiment.factors)
    return actions.add_batch(experiment, settings, Batch(), numbers=numbers)


def merge(experiment: Experiment, sheet: Rows) -> Merge:
    """`sheet` has some or all of the experiment's factors, and any of its runs in any order."""
    notes: list[str] = []
    sheet = actions.with_names_taken_in(sheet, experiment.candidates, notes)
    for tidy in (_with_copies_numbered, _under_present_names, _without_removed_numbers):
        sheet = tidy(experiment, sheet, notes)
    places = _places(experiment, sheet, notes)
    before = len(experiment.rows)
    differing = _differing(experiment, sheet, places)
    if new := [i for i, place in enumerate(places) if place is None]:
        experiment = _with_new_runs(experiment, sheet, new)
    appended = iter(range(before, len(experiment.rows)))
    runs = [next(appended) if place is None else place for place in places]
    rows = experiment.rows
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


def usual_roles(experiment: Experiment) -> dict[str, Role]:
    """The roles of the headings that this experiment's sheets have, or have had."""
    roles: dict[str, Role] = {
        c.name: c.role for c in experiment.rows.columns if c.role != Role.FACTOR
    }
    roles |= {response.label: Role.RESULT for response in experiment.stated.values()}
    if experiment.candidates and experiment.candidates.heading:
        roles[experiment.candidates.heading] = Role.OTHER
    former = {old: roles[now] for old, now in experiment.past.headings.items() if now in roles}
    return former | roles
