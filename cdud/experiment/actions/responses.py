"""Stating what responses are, and what is wanted of them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, checked_name, flag
from ...formatting import quoted
from .. import inputs
from ..goals import Goal
from ..record import Experiment
from ..responses import NO_GOAL, Response
from ..rows import (
    WRITTEN,
)
from .cells import places_of
from .columns import add_column, free_heading, rename_column


def _listed(given: Any) -> list[Any]:
    if isinstance(given, str | Response):
        return [given]
    if not isinstance(given, Iterable):
        raise InputError(f"Give responses as a list of names or of cdud.Response, not {given!r}.")
    return list(given)


def column_of(experiment: Experiment, response: Any) -> str | None:
    """The name of the result that this Response, name or label stands for, if there is one."""
    words = [response.name, response.label] if isinstance(response, Response) else [response]
    present = experiment.responses
    known = {one.label: name for name, one in present.items()} | {name: name for name in present}
    for word in words:
        if isinstance(word, str) and (name := known.get(word) or known.get(" ".join(word.split()))):
            return name
    return None


def response_name(experiment: Experiment, response: Any) -> str:
    """As `column_of`, for a result that must be there."""
    if (name := column_of(experiment, response)) is None:
        wanted = response.name if isinstance(response, Response) else str(response)
        known = quoted(list(experiment.responses), 10) or "none"
        raise InputError(f"The runs have no response “{wanted[:60]}”. They have {known}.")
    return name


def with_response(experiment: Experiment, response: Response) -> Experiment:
    """In place of what was stated of it. If it has no column yet, it gets an empty one."""
    name = column_of(experiment, response)
    if name is None:
        experiment = add_column(experiment, response.name)
        name = experiment.rows.columns[-1].name
    elif name == response.label != response.name:  # a heading such as "Yield (%)"
        experiment = rename_column(experiment, name, response.name)
        name = checked_name("A response", response.name)
    before = experiment.responses[name]
    response = replace(response, name=name)
    if response == before:
        return experiment
    if response.label != before.label:
        free_heading(experiment, response.label, but=name)
    typed_in = experiment.inputs
    if response.goal != before.goal:
        typed_in = inputs.without(typed_in, inputs.goal_draft(name))
    return replace(experiment, stated={**experiment.stated, name: response}, inputs=typed_in)


def with_responses(experiment: Experiment, responses: Any) -> Experiment:
    """Each Response is stated; and a bare name gets an empty column, unless it has one."""
    for response in _listed(responses):
        if isinstance(response, Response):
            experiment = with_response(experiment, response)
        elif column_of(experiment, response) is None:
            present = [column.name for column in experiment.rows.with_role(*WRITTEN)]
            if checked_name("A column", response) not in present:
                experiment = add_column(experiment, response)
    return experiment


def changed_response(experiment: Experiment, name: str, **fields: Any) -> Experiment:
    response = experiment.responses[response_name(experiment, name)]
    return with_response(experiment, replace(response, **fields))


def with_checked(experiment: Experiment, runs: Iterable[Any], names: Iterable[str]) -> Experiment:
    """The user has checked these runs' results of these responses, and found them right."""
    numbers = [experiment.rows.numbers[i] for i in places_of(experiment, runs)]
    for name in names:
        checked = [*experiment.responses[name].checked, *numbers]
        experiment = changed_response(experiment, name, checked=checked)
    return experiment


def with_usual_goal(experiment: Experiment) -> Experiment:
    """With goals that a page can show: until any is given, the first result is to be high."""
    if any(response.goal is not None for response in experiment.responses.values()):
        return experiment
    goals = {name: goal.stated for name, goal in experiment.goals.items()}
    first = sorted(experiment.modelled_results(), key=experiment.rows.is_pass_fail)[:1]
    for name, goal in (goals or dict.fromkeys(first, "max")).items():
        response = replace(experiment.responses[name], goal=goal)
        experiment = replace(experiment, stated={**experiment.stated, name: response})
    return experiment


def with_named(experiment: Experiment, *arguments: Any) -> Experiment:
    """Any Response among a call's arguments is stated. It must have results in the runs."""
    for given in arguments:
        for response in _listed(given) if isinstance(given, Iterable | Response) else ():
            if isinstance(response, Response):
                response_name(experiment, response)
                experiment = with_response(experiment, response)
    return experiment


def _asked_goals(experiment: Experiment, goals: Any) -> dict[str, Any]:
    """From a mapping; or from responses, which bring their own."""
    if not isinstance(goals, Iterable | Response) or not _listed(goals):
        raise InputError('goals must name at least one response, as in {"Yield": "max"}.')
    asked = {}
    for response in _listed(goals):
        name = response_name(experiment, response)
        goal = goals[response] if isinstance(goals, Mapping) else experiment.responses[name].goal
        asked[name] = Goal.of(name, goal).stated
    return asked


def overridden(
    experiment: Experiment, goals: Any = None, noisy: Any = None, log: Any = None
) -> Experiment:
    """The record as one call is to see it. An argument that is not None decides for all responses.

    `log` is the responses to model by their logarithms; or a flag, for those that have goals.
    """
    fields: dict[str, dict[str, Any]] = {name: {} for name in experiment.responses}
    if goals is not None:
        goals = _asked_goals(experiment, goals)
    if isinstance(log, bool | np.bool_):
        log = list(goals or experiment.goals) if log else []
    logs = None if log is None else [response_name(experiment, one) for one in _listed(log)]
    for name, own in fields.items():
        if goals is not None:
            own["goal"] = goals.get(name, NO_GOAL)
        if noisy is not None:
            own["noisy"] = flag("noisy", noisy)
        if logs is not None:
            own["log"] = name in logs
    stated = {name: replace(one, **fields[name]) for name, one in experiment.responses.items()}
    return replace(experiment, stated=stated)
