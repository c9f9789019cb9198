"""What the user wants of each response. A goal that is only half typed waits among the inputs."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from ...errors import InputError
from ...experiment import actions, inputs
from ...experiment.goals import Aim
from ...experiment.record import Experiment
from ...experiment.responses import NO_GOAL
from ..state.desk import Desk
from . import controls
from .parts import popover
from .response_editor import response_details
from .wording import markdown_safe

KINDS: dict[str, str] = {
    Aim.MAX.value: "Maximise",
    Aim.MIN.value: "Minimise",
    Aim.TARGET.value: "Hit a target",
    Aim.LIMITS.value: "Stay within limits",
    NO_GOAL: "No goal",
}
_BOXES = {"target": "Target", "low": "At least", "high": "At most"}
_BOXES_OF: dict[str, tuple[str, ...]] = {Aim.TARGET: ("target",), Aim.LIMITS: ("low", "high")}


def _typed(record: Experiment, name: str) -> dict[str, Any]:
    """What the controls show: the kind of goal under "goal", and the number in each box."""
    typed = {
        box: controls.stored_number(record, f"{box}:{name}", None, whole=False) for box in _BOXES
    }
    if draft := controls.stored(record, inputs.goal_draft(name), None, [*KINDS].__contains__):
        return typed | {"goal": draft}
    goal = actions.with_usual_goal(record).goals.get(name)
    if goal is None:
        return typed | {"goal": NO_GOAL}
    ends = {"target": goal.low, "low": goal.low, "high": goal.high}
    return (
        typed | {box: ends[box] for box in _BOXES_OF.get(goal.kind, ())} | {"goal": goal.kind.value}
    )


def _stated(name: str, typed: dict[str, Any]) -> Any:
    """The goal as a Response takes it."""
    kind = typed["goal"]
    ends = [typed[box] for box in _BOXES_OF.get(kind, ())]
    if not ends:
        return kind
    if all(end is None for end in ends):
        raise InputError(f"Enter the {kind} for “{name}”.")
    if kind == Aim.TARGET:
        return ends[0]
    if None not in ends and ends[0] >= ends[1]:
        raise InputError(f"For “{name}”, “At least” must be below “At most”.")
    return ends


def _with_typed(record: Experiment, name: str, field: str, value: Any) -> Experiment:
    typed = _typed(record, name) | {field: value}
    drafts = {f"{key}:{name}": entry for key, entry in typed.items()}
    record = actions.with_inputs(actions.with_usual_goal(record), drafts)
    try:
        goal = _stated(name, typed)
    except InputError:
        return record
    settled = [f"{key}:{name}" for key in ("goal", *_BOXES_OF.get(typed["goal"], ()))]
    settled += [key for key, entry in drafts.items() if entry is None]
    record = replace(record, inputs=inputs.without(record.inputs, *settled))
    return actions.changed_response(record, name, goal=goal)


def goal_controls(desk: Desk, name: str) -> InputError | None:
    """Returns what is still wrong with the goal, if anything."""

    def binding(field: str) -> tuple[str, Callable[[], Any], controls.Write]:
        def write(value: Any) -> None:
            desk.change(f"Goal for {name}", lambda record: _with_typed(record, name, field, value))

        return f"{field}:{name}", lambda: _typed(desk.record, name)[field], write

    typed = _typed(desk.record, name)
    kinds = list(KINDS)
    label = f"Goal for {markdown_safe(name)}"
    wiring = controls.wired(*binding("goal"))
    st.selectbox(label, kinds, kinds.index(typed["goal"]), KINDS.__getitem__, width=190, **wiring)
    for box in _BOXES_OF.get(typed["goal"], ()):
        controls.wired_number(_BOXES[box], *binding(box), placeholder="none", width=105)
    try:
        _stated(name, typed)
    except InputError as error:
        return error
    return None


def goal_row(desk: Desk, names: list[str]) -> InputError | None:
    """Draws every control, side by side, whatever is wrong with any of them."""
    shown = [name for name in desk.record.responses if name in names or name in desk.record.goals]
    faults = []
    for name in shown:  # a goal and its numbers go to the next line together
        with st.container(horizontal=True, gap="xsmall", width="content"):
            faults.append(goal_controls(desk, name))
    with popover("More", "tune", "model"):
        for name in shown:
            st.markdown(f"**{markdown_safe(name)}**")
            response_details(desk, name)
    return next(filter(None, faults), None)
