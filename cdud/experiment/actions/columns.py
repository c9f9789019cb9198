"""Adding, renaming and removing the run sheet's own columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...errors import (
    MAX_COLUMNS,
    InputError,
    checked_name,
)
from ...space.factor import Factor
from .. import inputs
from ..record import Batch, Experiment, Past, is_simulated
from ..rows import (
    WRITTEN,
    Column,
    Role,
    unused_name,
)

STAND_IN = "Response"  # heads the results until the user names them


def factor_headings(factors: Sequence[Factor]) -> set[str]:
    return {text for factor in factors for text in (factor.name, factor.label)}


def column_headings(experiment: Experiment, but: str | None = None) -> set[str]:
    """The names and labels of all columns but the factors', and but one."""
    columns = (column for column in experiment.rows.columns if column.role != Role.FACTOR)
    labels = {one.label for one in experiment.stated.values() if one.name != but}
    labels |= {experiment.candidates.heading} - {""} if experiment.candidates else set()
    return {column.name for column in columns if column.name != but} | labels


def free_heading(experiment: Experiment, name: Any, but: str | None = None) -> str:
    """`name`, tidied, if no factor has it and no column but one."""
    name = checked_name("A column", name)
    if name in factor_headings(experiment.factors):
        raise InputError(f"A column needs a name that no factor has; “{name}” will not do.")
    if name in column_headings(experiment, but):
        raise InputError(f"There is a column named “{name}” already: choose another name.")
    return name


def add_column(experiment: Experiment, name: str, role: Role = Role.RESULT) -> Experiment:
    rows = experiment.rows
    if len(experiment.factors) + len(rows.with_role(*WRITTEN)) >= MAX_COLUMNS - 3:
        raise InputError(f"A run sheet's limit is {MAX_COLUMNS} columns: remove one first.")
    column = Column(free_heading(experiment, name), role, ("",) * len(rows))
    return replace(experiment, rows=rows.with_column(column))


def _advice_renamed(batch: Batch, old: str, new: str | None) -> Batch:
    return replace(batch, advice=batch.advice.renamed(old, new)) if batch.advice else batch


def remembering(past: Past, now: Mapping[str, str | None], headings: Mapping[str, str]) -> Past:
    """`now` are columns' new names, or None if gone; `headings` lead to their old names."""
    leading = {**past.headings, **headings}
    leads_to = {heading: now.get(name, name) for heading, name in leading.items()}
    return replace(past, headings={old: new for old, new in leads_to.items() if new and new != old})


def rename_column(experiment: Experiment, old: str, new: str) -> Experiment:
    new = free_heading(experiment, new, but=old)
    if experiment.practice and is_simulated(old) and not is_simulated(new):
        raise InputError(
            "Keep “simulated” in this name, so that nobody takes it for a measurement."
        )
    stated = dict(experiment.stated)
    headings = {old: old}
    if response := stated.pop(old, None):
        stated[new] = replace(response, name=new)
        free_heading(experiment, stated[new].label, but=old)
        headings[response.label] = old
    columns = (c._replace(name=new) if c.name == old else c for c in experiment.rows.columns)
    return replace(
        experiment,
        rows=replace(experiment.rows, columns=tuple(columns)),
        batches=tuple(_advice_renamed(batch, old, new) for batch in experiment.batches),
        inputs=inputs.with_column_renamed(experiment.inputs, old, new),
        stated=stated,
        past=remembering(experiment.past, {old: new}, headings),
    )


def remove_column(experiment: Experiment, name: str) -> Experiment:
    columns = (column for column in experiment.rows.columns if column.name != name)
    return replace(
        experiment,
        rows=replace(experiment.rows, columns=tuple(columns)),
        batches=tuple(_advice_renamed(batch, name, None) for batch in experiment.batches),
        inputs=inputs.without_column(experiment.inputs, name),
        stated={key: one for key, one in experiment.stated.items() if key != name},
        past=remembering(experiment.past, {name: None}, {}),
    )


def with_result_column(experiment: Experiment) -> Experiment:
    """Somewhere to write results, if there is nowhere yet."""
    if experiment.rows.with_role(Role.RESULT):
        return experiment
    taken = factor_headings(experiment.factors) | {c.name for c in experiment.rows.columns}
    return add_column(experiment, unused_name(STAND_IN, taken))
