"""What the flags say of the responses."""

import argparse
from typing import Any

from ..errors import InputError
from ..experiment import actions
from ..experiment.goals import Goal
from ..experiment.record import Experiment
from ..files.formats.numbers import is_percent, read_number


def _ends(name: str, text: str) -> dict[str, float | None]:
    try:
        low, high = (float(end) if end else None for end in text.split(".."))
    except ValueError:
        raise InputError(
            f"The range of “{name}” must be written as 0..100, 0.. or ..100; {text!r} is not."
        ) from None
    return {"low": low, "high": high}


def with_stated_responses(experiment: Experiment, options: argparse.Namespace) -> Experiment:
    for name, text in options.range:
        experiment = actions.changed_response(experiment, name, **_ends(name, text))
    for name, text in options.negligible:
        size = read_number(text, {".": True}, f"--negligible {name}")
        experiment = actions.changed_response(experiment, name, negligible=size)
    for name, text in options.acceptable_share:
        share = read_number(text, {".": True}, f"--acceptable-share {name}")
        share /= 100 if is_percent(text) else 1
        experiment = actions.changed_response(experiment, name, acceptable_share=share)
    if options.checked:
        experiment = actions.with_checked(experiment, options.checked, experiment.responses)
    return experiment


def stated_goals(options: argparse.Namespace) -> tuple[Any, bool | None, list[str] | None]:
    """The arguments goals, noisy and log; each is None where the file is to decide."""
    goals = {name: Goal.parsed(name, text).stated for name, text in options.goal}
    return goals or None, False if options.no_noise else None, options.log or None
