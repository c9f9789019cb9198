"""The one thing to do next."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ..experiment.goals import Aim
from ..experiment.record import FEWEST_RESULTS, Experiment, Origin
from ..experiment.responses import Response
from ..formatting import counted, listing, named, plain, plural
from ..space.cube import numeric_values
from .best import Best
from .confirming import usual_count
from .limits import Conflict
from .windows import Window

Step = Literal["run", "goal", "loosen", "check", "suggest", "widen", "confirm", "done"]


class NextStep(NamedTuple):
    kind: Step
    sentence: str
    runs: Sequence[str] = ()  # to make, or to check
    window: Window | None = None  # to widen
    loosened: Response | None = None
    otherwise: "NextStep | None" = None  # for a user who cannot widen, or measure


def to_run(runs: Sequence[str]) -> NextStep:
    return NextStep("run", f"Next, make {named('run', runs)}, and enter the results.", runs)


def to_complete(awaited: Mapping[str, Sequence[str]], otherwise: NextStep) -> NextStep:
    """`awaited` are, by response, the confirmation runs that lack its result."""
    runs = list(dict.fromkeys(run for own in awaited.values() for run in own))
    instead = "confirm again" if otherwise.kind == "confirm" else "add a batch"
    sentence = (
        f"Next, measure {listing(list(awaited))} for {named('run', runs)}, and enter the results; "
        f"if you cannot, {instead}."
    )
    return NextStep("run", sentence, runs, otherwise=otherwise)


def to_measure(names: Sequence[str]) -> NextStep:
    sentence = (
        f"Next, enter at least {FEWEST_RESULTS} results of {listing(names)}, or drop the goal: "
        "this setting takes no account of it."
    )
    return NextStep("run", sentence)


TO_STATE_A_GOAL = NextStep("goal", "Next, give a response a goal, to get its best setting.")
DONE = NextStep(
    "done", "Nothing more is needed: this setting is confirmed, and about as good as any."
)


def to_check(runs: Sequence[str]) -> NextStep:
    it = "it" if len(runs) == 1 else "each"
    sentence = (
        f"Next, check the {plural('result', len(runs))} of {named('run', runs)} against your "
        f"notes: correct {it}, leave {it} out, or say that it is right."
    )
    return NextStep("check", sentence, runs)


def to_loosen(experiment: Experiment, conflict: Conflict) -> NextStep:
    response = experiment.responses[conflict.response]
    goal = experiment.goals[conflict.response]
    limit = conflict.reachable
    if goal.kind == Aim.LIMITS:
        low = None if goal.low is None else min(goal.low, limit)
        high = None if goal.high is None else max(goal.high, limit)
        loosened = replace(response, goal=(low, high))
    else:
        loosened = replace(response, goal=goal.stated, worst=limit)
    sentence = f"Next, loosen the limit of {response.name} to {plain(limit)}, or widen the ranges."
    return NextStep("loosen", sentence, loosened=loosened)


def _to_go_on(best: Best) -> NextStep:
    if best.is_settled:
        runs = counted(usual_count(best.objective.models), "run")
        return NextStep("confirm", f"Next, confirm it with {runs} at this setting.")
    purpose = "narrow that down"
    if best.has_blind_spots:
        purpose = "go where none has been"
    elif not best.is_trusted:
        purpose = "go where the model has most to learn"
    return NextStep("suggest", f"Next, add a batch of suggested runs, which will {purpose}.")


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


def to_improve(experiment: Experiment, best: Best, windows: Sequence[Window]) -> NextStep:
    """To widen, to suggest or to confirm."""
    step = _to_go_on(best)
    for window in windows:
        if (
            window.wider
            and not best.has_blind_spots
            and not _has_declined(experiment, best, window)
        ):
            otherwise = "confirm this setting" if step.kind == "confirm" else "add a batch as it is"
            sentence = (
                f"Next, widen the range of {window.factor.name} and add a batch; if you cannot, "
                f"{otherwise}."
            )
            return NextStep("widen", sentence, window=window, otherwise=step)
    return step
