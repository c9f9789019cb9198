"""Results and runs as a program gives them, put into the record."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, is_number
from ..experiment import actions, merging, sheet
from ..experiment.actions import Edit
from ..experiment.outcomes import Meaning
from ..experiment.record import Experiment
from ..experiment.rows import WRITTEN, Role, Rows, tidy_cell
from ..formatting import counted, named
from .frames import frame_for, rows_of
from .reading import Runs

PREDICTED = ["predicted", "sd", "low", "high"]
BY_NUMBER = 'Give them by run number instead, as in {"21": 7.5}.'


def listed_runs(runs: Any) -> list[Any]:
    """Run numbers, of which there may be just one."""
    return list(runs) if isinstance(runs, Iterable) and not isinstance(runs, str) else [runs]


def _cell(name: str, value: Any) -> str:
    if isinstance(value, str):
        return tidy_cell(value)
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if not is_number(value):
        raise InputError(
            f'A result of “{name}” is {value!r}. Give a finite number, text such as "<0.05" or '
            '"failed", or None for one that is still to come.'
        )
    return str(value) if isinstance(value, int | np.integer) else repr(float(value))


def _has_run_numbers(experiment: Experiment, values: pd.Series) -> bool:
    headings = {*sheet.HEADINGS[Role.RUN], sheet.heading_for(experiment, Role.RUN)}
    return values.index.name in headings or not pd.api.types.is_numeric_dtype(values.index)


def _placed(experiment: Experiment, name: str, values: Any) -> dict[int, Any]:
    """Each value by its run's row. It never guesses: a slip would give a result to another run."""
    is_series = isinstance(values, pd.Series)
    if isinstance(values, Mapping) or (is_series and _has_run_numbers(experiment, values)):
        places = actions.places_of(experiment, values.keys())
        if len(set(places)) < len(places):
            raise InputError(f"A run has two results of “{name}”: give each run once.")
        return dict(zip(places, (value for _, value in values.items()), strict=True))
    lacking = np.flatnonzero(experiment.rows.meaning(name, Meaning.PENDING)).tolist()
    listed = listed_runs(values)
    if len(listed) != len(lacking):
        numbers = [experiment.rows.numbers[i] for i in lacking]
        where = f"{counted(len(numbers), 'run')}: {named('run', numbers)}" if numbers else "no run"
        raise InputError(
            f"There are {counted(len(listed), 'value')} of “{name}”, and it is still to come in "
            f"{where}. {BY_NUMBER}"
        )
    if is_series and sorted(values.index) == lacking:  # the rows of `table` or `planned`
        return dict(zip(values.index, listed, strict=True))
    if is_series and list(values.index) != list(range(len(listed))):
        raise InputError(
            f"The values of “{name}” have the index of other rows than those that lack it. "
            f"{BY_NUMBER}"
        )
    return dict(zip(lacking, listed, strict=True))


def _rows_read(experiment: Experiment, runs: Runs) -> Rows:
    """Without any constant that the sheet had no column for."""
    rows = runs.experiment.rows
    ours = {factor.name for factor in experiment.factors}
    if unknown := [name for name in rows.settings.columns if name not in ours]:
        raise InputError(
            f"The design has no factor “{unknown[0]}”: read the sheet with its factors."
        )
    read = [name for name in rows.settings.columns if name in runs.roles.values()]
    return replace(rows, settings=rows.settings[read])


def _merged(experiment: Experiment, rows: Rows) -> Experiment:
    merge = merging.merge(experiment, rows)
    if merge.foreign:
        raise InputError(
            "Most of the sheet's runs have other settings than the design's. If they were made "
            "elsewhere, add them by with_runs."
        )
    return merge.merged


def with_results(experiment: Experiment, results: Any) -> Experiment:
    if isinstance(results, Runs):
        return _merged(experiment, _rows_read(experiment, results))
    if isinstance(results, pd.DataFrame):
        headings = set(results.columns)
        if factors := [f for f in experiment.factors if {f.name, f.label} & headings]:
            return _merged(experiment, rows_of(results, factors, ranges_changed=True))
        if (run := sheet.heading_for(experiment, Role.RUN)) in headings:
            results = results.set_index(run)
    if not isinstance(results, Mapping | pd.DataFrame):
        raise InputError('results must give values for each response, as in {"Yield": [61, 85]}.')
    experiment = actions.with_responses(experiment, list(results))
    for response, values in results.items():
        name = actions.response_name(experiment, response)
        numbers = experiment.rows.numbers
        placed = _placed(experiment, name, values).items()
        edits = [Edit(numbers[i], name, Role.RESULT, _cell(name, value)) for i, value in placed]
        experiment = actions.edit(experiment, edits)
    return experiment


def _predictions_in(experiment: Experiment, table: pd.DataFrame) -> list[str]:
    """The columns that `Model.best` and `Design.front` put beside their settings."""
    ours = {*experiment.responses, *actions.factor_headings(experiment.factors)}
    headings = []
    for prefix in ("", *(f"{name} " for name in experiment.responses)):
        if {prefix + what for what in PREDICTED} <= set(table.columns):
            headings += [prefix + what for what in PREDICTED]
    if headings:
        headings += [name for name in ("success", "tried") if name in table]
    return [name for name in headings if name not in ours]


def with_runs(experiment: Experiment, runs: Any, ranges_changed: bool) -> Experiment:
    if not isinstance(runs, pd.DataFrame) and hasattr(runs, "experiment"):
        other = actions.restated(runs.experiment, experiment.factors, ranges_changed=ranges_changed)
        own = other.rows.with_role(*WRITTEN)  # its numbers are another experiment's
        return actions.with_runs(experiment, replace(other.rows, columns=tuple(own)))
    table = frame_for(experiment, runs)
    if isinstance(table, pd.DataFrame):
        table = table.drop(columns=_predictions_in(experiment, table))
    elif np.ndim(np.array(table, dtype=object)) == 1:
        table = [table]
    return actions.with_runs(experiment, rows_of(table, experiment.factors, ranges_changed))
