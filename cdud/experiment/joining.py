"""Two records of one experiment, of which either may have got further than the other."""

from dataclasses import replace

from ..formatting import listing
from . import actions
from .outcomes import Meaning, is_pending, outcome_of
from .record import UNTITLED, Experiment
from .rows import ENTERED, Role


def _renamed_as(experiment: Experiment, other: Experiment) -> Experiment:
    """With the new names that `other` has given its results."""
    for old, new in other.past.headings.items():
        is_renamed = new in other.responses and old not in other.responses
        taken = actions.column_headings(experiment)
        if is_renamed and old in experiment.responses and new not in taken:
            experiment = actions.rename_column(experiment, old, new)
    return experiment


def _agree(one: str, other: str) -> bool:
    first = outcome_of(one)
    second = outcome_of(other)
    if Meaning.PENDING in (first.meaning, second.meaning):
        return True
    if first.meaning in (Meaning.FAILED, Meaning.UNREAD):
        return first.meaning == second.meaning
    return first == second


def difference(ours: Experiment, theirs: Experiment) -> str | None:
    """What shows `theirs` to be another experiment, or None if one of them leads to the other."""
    labels = [factor.label for factor in theirs.factors]
    if set(labels) != {factor.label for factor in ours.factors}:
        return f"its factors are {listing(labels)}" if labels else "it has no runs yet"
    shorter, longer = sorted((ours.rows, theirs.rows), key=len)
    count = len(shorter)
    names = list(ours.rows.settings.columns)
    first, second = (rows.settings[names][:count].to_numpy(object) for rows in (shorter, longer))
    for i, number in enumerate(theirs.rows.numbers[:count]):
        if shorter.numbers[i] != longer.numbers[i] or (first[i] != second[i]).any():
            return f"its run {number} is not the same"
    goes_on = all(batch > max(shorter.batches) for batch in longer.batches[count:])
    if shorter.batches != longer.batches[:count] or not goes_on:
        return f"its {len(theirs.rows)} runs are in other batches"
    ours, theirs = _renamed_as(ours, theirs), _renamed_as(theirs, ours)
    results = {column.name: column.cells for column in ours.rows.with_role(Role.RESULT)}
    for name, _, cells in theirs.rows.with_role(Role.RESULT):
        for number, one, other in zip(shorter.numbers, results.get(name, ()), cells, strict=False):
            if not _agree(one, other):
                return f"its run {number} has “{other[:40]}” for {name}, and not “{one[:40]}”"
    return None


def filled(target: Experiment, source: Experiment) -> Experiment:
    """`target`, with what `source` has in the cells that it lacks."""
    target, source = _renamed_as(target, source), _renamed_as(source, target)
    rows = target.rows
    edits = []
    present = {column.name: column.cells for column in rows.with_role(*ENTERED)}
    for name, role, cells in source.rows.with_role(*ENTERED):
        own = present.get(name, ("",) * len(rows))
        for run, old, new in zip(rows.numbers, own, cells, strict=False):
            if new and (not old or (role == Role.RESULT and is_pending(old))):
                edits.append(actions.Edit(run, name, role, new))
    for run, is_left_out in zip(rows.numbers, source.rows.left_out, strict=False):
        if is_left_out:
            edits.append(actions.Edit(run, "", Role.LEFT_OUT, True))
    return actions.without_stand_in(actions.edit(target, edits))


def joined(ours: Experiment, theirs: Experiment) -> Experiment:
    """All that either holds. Where both say something, the longer decides, or else ours."""
    base, other = (theirs, ours) if len(theirs.rows) > len(ours.rows) else (ours, theirs)
    base, other = filled(base, other), _renamed_as(other, base)
    base = actions.without_stand_in(actions.with_responses(base, list(other.responses)))
    stated = {name: one for name, one in other.stated.items() if name in base.responses}
    removed = dict.fromkeys([*other.past.removed_runs, *base.past.removed_runs])
    return replace(
        base,
        past=replace(base.past, removed_runs=tuple(removed)),
        name=other.name if base.name == UNTITLED else base.name,
        inputs={**other.inputs, **base.inputs},
        stated={**stated, **base.stated},
    )
