"""What the user wants of each result, and how it is modelled. Model and Improve share these."""

from typing import NamedTuple

from ...errors import InputError
from ...experiment.goals import Aim, Goal
from ...experiment.record import Experiment
from ..state.desk import Desk
from . import controls
from .parts import popover
from .wording import markdown_safe

NONE = "none"
KINDS = {
    Aim.MAX: "Maximise",
    Aim.MIN: "Minimise",
    Aim.TARGET: "Hit a target",
    Aim.LIMITS: "Stay within limits",
    NONE: "No goal",
}
_BOXES: dict[str, dict[str, str]] = {
    Aim.TARGET: {"target": "Target"},
    Aim.LIMITS: {"low": "At least", "high": "At most"},
}


class Wishes(NamedTuple):
    goals: dict[str, Goal]
    noisy: bool
    logs: tuple[str, ...]


def _usual(record: Experiment, name: str) -> Goal | None:
    """As in the latest suggested batch; or else the first response is to be high."""
    latest = next((batch.advice for batch in reversed(record.batches) if batch.advice), None)
    if latest and latest.goals.keys() & set(record.rows.results):
        return latest.goals.get(name)
    return Goal(Aim.MAX) if [name] == record.modelled_results()[:1] else None


def _goal(desk: Desk, name: str, label: str) -> Goal | None:
    usual = _usual(desk.record, name)
    kind = controls.choice(
        desk, label, f"goal:{name}", KINDS, usual.kind if usual else NONE, width=190
    )
    ends = [
        controls.number(
            desk,
            title,
            f"{box}:{name}",
            usual and (usual.high if box == "high" else usual.low),
            step=0.1,
            format="%g",
            placeholder="none",
            width=150,
        )
        for box, title in _BOXES.get(kind, {}).items()
    ]
    if kind == NONE:
        return None
    if kind in _BOXES and all(end is None for end in ends):
        raise InputError(f"Enter the {kind} for “{name}”.")
    if kind == Aim.LIMITS and None not in ends and ends[0] >= ends[1]:
        raise InputError(f"For “{name}”, “At least” must be below “At most”.")
    return Goal.of(name, {"target": ends[0] if ends else None, "limits": ends}.get(kind, kind))


def wishes(desk: Desk, names: list[str]) -> Wishes | InputError:
    """Draws every control, side by side, whatever is wrong with any of them."""
    goals, fault = {}, None
    for name in names:
        try:
            if goal := _goal(desk, name, f"Goal for {markdown_safe(name)}"):
                goals[name] = goal
        except InputError as error:
            fault = fault or error
    with popover("More", "tune", "model"):
        hint = "Untick for a deterministic simulation."
        noisy = controls.flag(
            desk, "Results have measurement noise", "model.noisy", True, help=hint
        )
        logs = [
            name
            for name in names
            if controls.flag(desk, f"Model the logarithm of {markdown_safe(name)}", f"log:{name}")
        ]
    return fault or Wishes(goals, noisy, tuple(logs))
