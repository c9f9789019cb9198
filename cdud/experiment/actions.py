"""What can be done to an experiment. Each action takes a record and gives a new one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ..errors import MAX_COLUMNS, MAX_RUNS, InputError, quoted
from ..space.cube import with_constants
from ..space.factor import MAX_TEXT, UNPRINTABLE, Factor
from ..space.fit import checked_table, typed
from ..space.region import Region, region_of
from .record import Batch, Experiment, Origin
from .rows import ENTERED, WRITTEN, Column, Role, Rows, following_numbers, tidy_cell, unused_name

STAND_IN = "Response"  # heads the results until the user names them


class Edit(NamedTuple):
    run: str  # its number
    column: str  # a factor's name or a heading; a heading that is new adds its column
    role: Role
    value: Any  # a setting, a cell's text, or whether the run is left out


def given(factors: Sequence[Factor], rows: Rows, constraints: tuple[str, ...] = ()) -> Experiment:
    """An experiment of runs that were made elsewhere."""
    region_of(tuple(factors), constraints)  # refuses rules that cannot be read
    return Experiment(
        factors=tuple(factors),
        constraints=constraints,
        rows=rows,
        batches=(Batch(),) * max(rows.batches),
    )


def _checked_name(what: str, name: Any) -> str:
    tidy = " ".join(name.split()) if isinstance(name, str) else ""
    if not tidy or UNPRINTABLE.search(tidy) or len(tidy) > MAX_TEXT:
        raise InputError(f"{what} needs a name of 1 to {MAX_TEXT} printable characters.")
    return tidy


def renamed(experiment: Experiment, name: str) -> Experiment:
    return replace(experiment, name=_checked_name("An experiment", name))


def with_inputs(experiment: Experiment, inputs: Mapping[str, Any]) -> Experiment:
    return replace(experiment, inputs={**experiment.inputs, **inputs})


def factor_headings(factors: Sequence[Factor]) -> set[str]:
    return {text for factor in factors for text in (factor.name, factor.label)}


def _new_heading(experiment: Experiment, name: Any) -> str:
    name = _checked_name("A column", name)
    if name in factor_headings(experiment.factors):
        raise InputError(f"A column needs a name that no factor has; “{name}” will not do.")
    if any(column.name == name for column in experiment.rows.columns):
        raise InputError(f"There is a column named “{name}” already: choose another name.")
    return name


def add_column(experiment: Experiment, name: str, role: Role = Role.RESULT) -> Experiment:
    rows = experiment.rows
    if len(experiment.factors) + len(rows.with_role(*WRITTEN)) >= MAX_COLUMNS - 3:
        raise InputError(f"A run sheet's limit is {MAX_COLUMNS} columns: remove one first.")
    column = Column(_new_heading(experiment, name), role, ("",) * len(rows))
    return replace(experiment, rows=rows.with_column(column))


def _with_columns(experiment: Experiment, columns: Iterable[Column]) -> Experiment:
    return replace(experiment, rows=replace(experiment.rows, columns=tuple(columns)))


def rename_column(experiment: Experiment, old: str, new: str) -> Experiment:
    """Inputs that belong to a column are named "what:heading", and follow it."""
    new, columns = _new_heading(experiment, new), experiment.rows.columns
    parted = ((*key.partition(":"), value) for key, value in experiment.inputs.items())
    inputs = {
        what + colon + (new if colon and name == old else name): value
        for what, colon, name, value in parted
    }
    experiment = replace(experiment, inputs=inputs)
    return _with_columns(
        experiment, (c._replace(name=new) if c.name == old else c for c in columns)
    )


def remove_column(experiment: Experiment, name: str) -> Experiment:
    return _with_columns(experiment, (c for c in experiment.rows.columns if c.name != name))


def _outdated(batches: tuple[Batch, ...]) -> tuple[Batch, ...]:
    *earlier, last = batches
    return (*earlier, last.outdated())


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
        batches = _outdated(experiment.batches)
        return replace(experiment, rows=replace(rows, settings=settings), batches=batches)
    if all(column.name != name for column in rows.with_role(*WRITTEN)):
        rows = add_column(experiment, name, role).rows
    column = next(column for column in rows.columns if column.name == name)
    cells = tuple(map(tidy_cell, merged(column.cells)))
    return replace(experiment, rows=rows.with_column(column._replace(cells=cells)))


def check_room(experiment: Experiment, more: int) -> None:
    if (n := len(experiment.rows)) + more > MAX_RUNS:
        raise InputError(f"{n} runs and {more} more pass the limit of {MAX_RUNS} in all.")


def _in_blocks(rows: Rows, blocks: Sequence[int], taken: set[str]) -> Rows:
    """The last runs get `blocks`, which count from 0, as blocks that no earlier run is in."""
    earlier, present = len(rows) - len(blocks), rows.with_role(Role.BLOCK)
    if not present and not any(blocks):
        return rows
    old = present[0].cells[:earlier] if present else ("1",) * earlier
    labels = following_numbers(list(dict.fromkeys(filter(None, old))), max(blocks) + 1)
    cells = (*old, *(labels[block] for block in blocks))
    if present:
        return rows.with_column(present[0]._replace(cells=cells))
    name = unused_name("Block", taken | {column.name for column in rows.columns})
    at = next(k for k, column in enumerate(rows.columns) if column.role == Role.FACTOR)
    return replace(
        rows, columns=(*rows.columns[:at], Column(name, Role.BLOCK, cells), *rows.columns[at:])
    )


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
    earlier = [old.without_snapshots() for old in experiment.batches]
    rows = experiment.rows.extended(settings, len(experiment.batches) + 1, numbers)
    if batch.origin != Origin.GIVEN:
        rows = _in_blocks(rows, blocks or [0] * len(settings), factor_headings(experiment.factors))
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
    taken, empty = factor_headings(region.stated), ("",) * len(settings)
    kept = [c._replace(cells=empty) for c in experiment.rows.with_role(*ENTERED)]
    rows = Rows.of(settings, [column for column in kept if column.name not in taken])
    rows = _in_blocks(rows, blocks or [0] * len(rows), taken)
    return replace(
        experiment, factors=region.stated, constraints=region.rules, rows=rows, batches=(batch,)
    )


def move_runs(experiment: Experiment, settings: pd.DataFrame, batch: Batch) -> Experiment:
    """The same runs at new settings, to which no result belongs yet."""
    rows, n = experiment.rows, len(settings)
    columns = [c._replace(cells=("",) * n) if c.role == Role.RESULT else c for c in rows.columns]
    moved = Rows(settings, rows.numbers, (1,) * n, (False,) * n, tuple(columns))
    return replace(experiment, rows=moved, batches=(batch,))


def with_result_column(experiment: Experiment) -> Experiment:
    """Somewhere to write results, if there is nowhere yet."""
    if experiment.rows.with_role(Role.RESULT):
        return experiment
    taken = factor_headings(experiment.factors) | {c.name for c in experiment.rows.columns}
    return add_column(experiment, unused_name(STAND_IN, taken))


def with_factors(
    experiment: Experiment,
    factors: Sequence[Factor],
    *,
    ranges_changed: bool = False,
    old_names: Sequence[str] | None = None,
    constraints: tuple[str, ...] | None = None,
) -> Experiment:
    """The same runs under other ranges or rules. `old_names` are what the factors were called."""
    rows, rules = experiment.rows, experiment.constraints if constraints is None else constraints
    region_of(tuple(factors), rules)  # refuses rules that cannot be read
    if tuple(factors) == experiment.factors:
        same = rules == experiment.constraints
        return (
            experiment
            if same
            else replace(experiment, constraints=rules, batches=_outdated(experiment.batches))
        )
    names = dict(zip(old_names or [f.name for f in factors], factors, strict=True))
    if absent := [f for name, f in names.items() if f.is_fixed and name not in rows.settings]:
        filled = pd.concat([rows.settings, with_constants(rows.settings[[]], absent)], axis=1)
        added = (Column(factor.name, Role.FACTOR) for factor in absent)
        rows = replace(rows, settings=filled, columns=(*rows.columns, *added))
    if missing := [name for name in names if name not in rows.settings]:
        raise InputError(f"The runs need exactly one column named {quoted(missing)}.")
    values = [rows.settings[name].tolist() for name in names]
    settings = checked_table(values, factors, ranges_changed=ranges_changed)

    def follow(column: Column) -> Column:
        if column.role != Role.FACTOR:
            return column
        if column.name in names:
            return column._replace(name=names[column.name].name)
        return Column(column.name, Role.OTHER, tuple(map(str, rows.settings[column.name].tolist())))

    columns = tuple(map(follow, rows.columns))
    others = {column.name for column in columns if column.role != Role.FACTOR}
    if clashes := sorted(others & factor_headings(factors)):
        raise InputError(f"A column is named {quoted(clashes)} already: rename it, or the factor.")
    rows = replace(rows, settings=settings, columns=columns)
    batches = _outdated(experiment.batches)
    return replace(
        experiment, factors=tuple(factors), constraints=rules, rows=rows, batches=batches
    )
