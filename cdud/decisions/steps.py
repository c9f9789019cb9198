"""The one thing to do next."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ..experiment.goals import Aim
from ..experiment.outcomes import MEASURED
from ..experiment.record import FEWEST_RESULTS, Experiment, Origin
from ..experiment.responses import Response
from ..space.cube import numeric_values
from ..space.factor import Factor
from .best import Best
from .confirming import ConfirmationRuns
from .limits import Conflict
from .production import Production
from .windows import Window

Step = Literal["run", "goal", "loosen", "tighten", "check", "suggest", "widen", "confirm", "done"]


class NextStep(NamedTuple):
    kind: Step
    runs: Sequence[str] = ()  # to make, or to check
    responses: Sequence[str] = ()  # to measure
    window: Window | None = None  # to widen
    loosened: Response | None = None
    tightened: Sequence[Factor] = ()  # with the tolerances that they should have
    otherwise: "NextStep | None" = None  # for a user who cannot widen, tighten or measure


def _loosened(experiment: Experiment, conflict: Conflict) -> Response:
    response = experiment.responses[conflict.response]
    goal = experiment.goals[conflict.response]
    limit = conflict.reachable
    if goal.kind != Aim.LIMITS:
        return replace(response, goal=goal.stated, worst=limit)
    low = None if goal.low is None else min(goal.low, limit)
    high = None if goal.high is None else max(goal.high, limit)
    return replace(response, goal=(low, high))


def _unmodelled_goals(experiment: Experiment) -> list[str]:
    """The responses that have a goal, and too few results to go by."""
    counts = {name: experiment.rows.meaning(name, *MEASURED).sum() for name in experiment.goals}
    return [name for name, count in counts.items() if count < FEWEST_RESULTS]


def _has_declined(experiment: Experiment, best: Best, window: Window) -> bool:
    """Whether the user has gone on at this end of the range, and so cannot widen it.

    Widening is then advised only once more, when there is nothing else left to gain.
    """
    k = best.objective.first.factors.index(window.factor)
    at_the_end = (
        numeric_values(experiment.rows.settings, experiment.factors)[:, k] == best.values[k]
    )
    batches = [
        experiment.batches[b - 1] for b in set(np.array(experiment.rows.batches)[at_the_end])
    ]
    advised = [batch for batch in batches if batch.advice]
    if not best.is_settled:
        return bool(advised)
    return any(b.origin == Origin.CONFIRMING or (b.advice and b.advice.converged) for b in advised)


def _to_improve(experiment: Experiment, best: Best, windows: Sequence[Window]) -> NextStep:
    """To widen, to suggest or to confirm."""
    step = NextStep("confirm" if best.is_settled else "suggest")
    for window in () if best.has_blind_spots else windows:
        if window.wider and not _has_declined(experiment, best, window):
            return NextStep("widen", window=window, otherwise=step)
    return step


def _for_a_margin(experiment: Experiment, production: Production) -> NextStep:
    """To tighten tolerances; or else to accept more results outside the limits."""
    accept = NextStep("loosen", loosened=production.loosened(experiment))
    tightened = production.tightened
    return NextStep("tighten", tightened=tightened, otherwise=accept) if tightened else accept


def next_step(
    experiment: Experiment,
    best: Best | None,
    production: Production | None,
    windows: Sequence[Window],
    suspects: Sequence[str],
) -> NextStep:
    """`suspects` are the runs whose results are in doubt, and that nobody has checked."""
    rows = experiment.rows
    if planned := rows.numbers_of(rows.planned):
        return NextStep("run", planned)
    if suspects:
        return NextStep("check", list(dict.fromkeys(suspects)))
    if best is None:
        return NextStep("goal")
    if best.is_settled and (unmodelled := _unmodelled_goals(experiment)):
        return NextStep("run", responses=unmodelled)
    if best.chosen is not None:
        return NextStep("done")
    if best.conflict and best.is_hopeless and not best.has_blind_spots:
        return NextStep("loosen", loosened=_loosened(experiment, best.conflict))
    is_informed = best.is_trusted and not best.has_blind_spots and not best.conflict
    if production and is_informed and production.is_hopeless:
        return _for_a_margin(experiment, production)
    step = _to_improve(experiment, best, windows)
    made = ConfirmationRuns.of(experiment)
    if made and made.are_open and made.are_the_latest_runs:
        if made.changed_goals(experiment.goals):
            return step
        runs = list(dict.fromkeys(run for own in made.awaited.values() for run in own))
        return NextStep("run", runs, list(made.awaited), otherwise=step.otherwise or step)
    return step
