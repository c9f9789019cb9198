"""Changing the factors of runs that exist. A factor is known by its name, never by its place."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...formatting import named, plain, quoted
from ...space.factor import Factor, as_designed
from ...space.fit import checked_table, is_setting
from ...space.listed import region_with
from ...space.rules.tokens import names_in, with_names
from .. import inputs
from ..outcomes import result_value
from ..record import Experiment, Past
from ..rows import (
    Column,
    Role,
    unused_name,
)
from .cells import outdated, places_of
from .columns import column_headings, factor_headings, remembering


def sources_of(
    experiment: Experiment, factors: Sequence[Factor], renamed: Mapping[str, str]
) -> dict[str, Factor]:
    """For each of `factors` that the runs have already, by its name: what it has been so far."""
    old = {f.name: f for f in experiment.factors}
    names = [f.name for f in factors]
    for before, after in renamed.items():
        if before not in old:
            raise InputError(
                f"There is no factor {before!r} to rename; there are {quoted(list(old), 10)}. "
                'The old name comes first, as in renamed={"Speed": "Rate"}.'
            )
        if after not in names:
            raise InputError(f"“{before}” is renamed {after!r}, but no factor given has that name.")
    if len(set(renamed.values())) < len(renamed):
        raise InputError("Two factors cannot be given one name: rename only one of them.")
    sources = {name: old[name] for name in names if name in old and name not in renamed}
    return sources | {after: old[before] for before, after in renamed.items()}


def own_column(experiment: Experiment, factor: Factor) -> Column | None:
    """A column of text that a new factor takes over, as when a dropped one comes back."""
    columns = experiment.rows.with_role(Role.OTHER, Role.BOOKKEEPING)
    return next((c for c in columns if c.name in (factor.name, factor.label)), None)


def recorded(experiment: Experiment, factor: Factor) -> list[Any]:
    """What a new factor was in each run, as far as the sheet says; None where it does not."""
    column = own_column(experiment, factor)
    values: list[Any] = []
    for cell in column.cells if column else ("",) * len(experiment.rows):
        value = cell if factor.is_category else result_value(cell)
        if cell and not is_setting(factor, value):
            raise InputError(
                f"The column “{factor.name}” holds “{cell[:30]}”, which is no value for a factor "
                "of that name. Correct the cell, or give the factor another name."
            )
        values.append(value if cell else None)
    return values


def _earlier_values(experiment: Experiment, factor: Factor, given: Any) -> list[Any]:
    """`given` is one value for all runs, one for each, or values by run number."""
    values = recorded(experiment, factor)
    count = len(experiment.rows)
    if given is None and factor.is_fixed:
        given = (factor.levels or ())[0]
    if isinstance(given, Mapping):
        stated = dict(zip(places_of(experiment, given), given.values(), strict=True))
    elif np.ndim(given) == 0:
        stated = dict.fromkeys(range(count), given)
    elif len(given) == count:
        stated = dict(enumerate(given))
    else:
        raise InputError(
            f"earlier has {len(given)} values of “{factor.name}”: give one, or one for each of "
            f"the {count} runs."
        )
    values = [stated.get(i) if value is None else value for i, value in enumerate(values)]
    if unknown := experiment.rows.numbers_of(np.array([value is None for value in values])):
        raise InputError(
            f"“{factor.name}” is a new factor. Say what it was in {named('run', unknown)}, as in "
            f'earlier={{"{factor.name}": …}}; or if it only has a new name, pass '
            f'renamed={{"its old name": "{factor.name}"}}.'
        )
    return values


def _settings(
    experiment: Experiment,
    factors: Sequence[Factor],
    sources: Mapping[str, Factor],
    earlier: Mapping[str, Any],
) -> pd.DataFrame:
    added = [factor.name for factor in factors if factor.name not in sources]
    if needless := [str(name) for name in earlier if name not in added]:
        raise InputError(
            f"earlier is for factors that are new, and {quoted(needless)} is not one: the runs "
            "keep the values that they have."
        )
    values = []
    for factor in factors:
        source = sources.get(factor.name)
        if source is None:
            values.append(_earlier_values(experiment, factor, earlier.get(factor.name)))
        elif source.is_category == factor.is_category:
            values.append(experiment.rows.settings[source.name].tolist())
        else:
            raise InputError(
                f"“{factor.name}” cannot change between numbers and categories, as its runs have "
                "the one or the other. Add it as a new factor, under another name."
            )
    return checked_table(values, factors, ranges_changed=True)


def _as_text(experiment: Experiment, factor: Factor, heading: str) -> Column:
    values = experiment.rows.settings[factor.name].tolist()
    return Column(heading, Role.OTHER, tuple(map(str if factor.is_category else plain, values)))


def _columns(
    experiment: Experiment, factors: Sequence[Factor], sources: Mapping[str, Factor]
) -> tuple[Column, ...]:
    """Each stays in its place. New factors follow the others, and dropped ones become text."""
    now = {source.name: name for name, source in sources.items()}
    added = [factor for factor in factors if factor.name not in sources]
    taken_over = {column.name for f in added if (column := own_column(experiment, f))}
    others = column_headings(experiment) - taken_over
    if clashes := sorted(others & factor_headings(factors)):
        raise InputError(f"A column is named {quoted(clashes)} already: rename it, or the factor.")
    old = {f.name: f for f in experiment.factors}
    taken = others | factor_headings(factors)
    columns = []
    end_of_factors = 0
    for column in experiment.rows.columns:
        if column.role != Role.FACTOR:
            if column.name not in taken_over:
                columns.append(column)
            continue
        if column.name in now:
            columns.append(column._replace(name=now[column.name]))
        else:
            taken.add(heading := unused_name(old[column.name].label, taken))
            columns.append(_as_text(experiment, old[column.name], heading))
        end_of_factors = len(columns)
    columns[end_of_factors:end_of_factors] = [Column(f.name, Role.FACTOR) for f in added]
    return tuple(columns)


def _rules(
    experiment: Experiment, sources: Mapping[str, Factor], constraints: tuple[str, ...] | None
) -> tuple[str, ...]:
    if constraints is not None:
        return constraints
    now = {source.name: name for name, source in sources.items()}
    for rule in experiment.constraints:
        if dropped := sorted(names_in(rule) - now.keys()):
            raise InputError(
                f"The rule “{rule}” needs {quoted(dropped)}, which is dropped. Hold it at a value "
                "instead, or give the constraints anew without it."
            )
    changed = {old: new for old, new in now.items() if old != new}
    return tuple(with_names(rule, changed) for rule in experiment.constraints)


def _past(experiment: Experiment, factors: Sequence[Factor], sources: Mapping[str, Factor]) -> Past:
    now: dict[str, str | None] = {factor.name: None for factor in experiment.factors}
    ranges: dict[str, Factor] = {}
    headings: dict[str, str] = {}
    for factor in factors:
        if (source := sources.get(factor.name)) is None:
            continue
        now[source.name] = factor.name
        if source.name != factor.name:
            headings |= {source.name: source.name, source.label: source.name}
        before = experiment.past.ranges.get(source.name, source)
        if factor.is_fixed and before.levels != factor.levels:
            ranges[factor.name] = replace(before, name=factor.name)
    return replace(remembering(experiment.past, now, headings), ranges=ranges)


def _with_settings_moved(
    experiment: Experiment,
    factors: Sequence[Factor],
    sources: Mapping[str, Factor],
    earlier: Mapping[str, Any],
    constraints: tuple[str, ...] | None,
) -> Experiment:
    rules = _rules(experiment, sources, constraints)
    now = {source.name: name for name, source in sources.items()}
    candidates = experiment.candidates and experiment.candidates.following(now)
    region = region_with(tuple(factors), rules, candidates)  # refuses what does not fit
    settings = _settings(experiment, factors, sources, earlier)
    rows = replace(
        experiment.rows, settings=settings, columns=_columns(experiment, factors, sources)
    )
    batches = outdated(experiment.batches)
    if tuple(sources.get(factor.name) for factor in region.factors) != experiment.region.factors:
        batches = tuple(batch.without_snapshots() for batch in batches)  # of other columns
    if (as_designed(factors), rules) == (as_designed(experiment.factors), experiment.constraints):
        batches = experiment.batches
    typed_in = inputs.without(experiment.inputs, *inputs.FACTOR_DRAFTS)
    typed_in = inputs.with_factors_renamed(
        typed_in, {f.name: now.get(f.name) for f in experiment.factors}
    )
    return replace(
        experiment,
        factors=tuple(factors),
        constraints=rules,
        candidates=candidates,
        rows=rows,
        batches=batches,
        inputs=typed_in,
        past=_past(experiment, factors, sources),
    )


def _is_as_before(
    experiment: Experiment, factors: Sequence[Factor], constraints: tuple[str, ...] | None
) -> bool:
    return tuple(factors) == experiment.factors and constraints in (None, experiment.constraints)


def with_factors(
    experiment: Experiment,
    factors: Sequence[Factor],
    *,
    renamed: Mapping[str, str] | None = None,
    earlier: Mapping[str, Any] | None = None,
    constraints: tuple[str, ...] | None = None,
) -> Experiment:
    """The same runs and results under other factors. The sheet takes the factors' order.

    `renamed` leads from old names to new; `earlier` says what new factors were in the runs.
    """
    if not renamed and not earlier and _is_as_before(experiment, factors, constraints):
        return experiment
    sources = sources_of(experiment, factors, renamed or {})
    changed = _with_settings_moved(experiment, factors, sources, earlier or {}, constraints)
    names = iter(factor.name for factor in factors)
    columns = tuple(
        column._replace(name=next(names)) if column.role == Role.FACTOR else column
        for column in changed.rows.columns
    )
    return replace(changed, rows=replace(changed.rows, columns=columns))


def restated(
    experiment: Experiment,
    factors: Sequence[Factor],
    *,
    ranges_changed: bool = False,
    constraints: tuple[str, ...] | None = None,
) -> Experiment:
    """For calls that take runs and their factors: those must fit, and the sheet keeps its order."""
    if _is_as_before(experiment, factors, constraints):
        return experiment
    sources = sources_of(experiment, factors, {})
    if missing := [f.name for f in factors if f.name not in sources and not f.is_fixed]:
        raise InputError(
            f"The runs need exactly one column named {quoted(missing)}. To add or rename a "
            "factor, use the design's with_factors."
        )
    changed = _with_settings_moved(experiment, factors, sources, {}, constraints)
    if not ranges_changed and tuple(factors) != experiment.factors:
        checked_table([changed.rows.settings[f.name].tolist() for f in factors], factors)
    # Programs know a factor that they left out by its bare name.
    bare = {f.label: f.name for f in experiment.factors if f.name not in sources}
    columns = tuple(c._replace(name=bare.get(c.name, c.name)) for c in changed.rows.columns)
    return replace(changed, rows=replace(changed.rows, columns=columns))
