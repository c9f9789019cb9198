"""The next step as a sentence."""

from ..decisions.best import Best
from ..decisions.confirming import usual_count
from ..decisions.steps import NextStep
from ..experiment.record import FEWEST_RESULTS
from ..experiment.responses import Response
from ..formatting import counted, listing, named, plain, plural, share_text
from .production import tolerances_text


def _to_run(step: NextStep) -> str:
    if not step.responses:
        return f"Next, make {named('run', step.runs)}, and enter the results."
    names = listing(step.responses)
    if step.otherwise is None:
        return (
            f"Next, enter at least {FEWEST_RESULTS} results of {names}, or drop the goal: "
            "this setting takes no account of it."
        )
    instead = "confirm again" if step.otherwise.kind == "confirm" else "add a batch"
    return (
        f"Next, measure {names} for {named('run', step.runs)}, and enter the results; "
        f"if you cannot, {instead}."
    )


def _to_check(step: NextStep) -> str:
    it = "it" if len(step.runs) == 1 else "each"
    return (
        f"Next, check the {plural('result', len(step.runs))} of {named('run', step.runs)} against "
        f"your notes: correct {it}, leave {it} out, or say that it is right."
    )


def _to_accept(response: Response) -> str:
    share = share_text(response.acceptable_share)
    return f"loosen the limits of {response.name}, or accept that {share} miss a limit"


def _to_suggest(best: Best) -> str:
    purpose = "seek a better setting, and narrow the doubt"
    if best.has_blind_spots:
        purpose = "go where none has been"
    elif not best.is_trusted:
        purpose = "go where the model has most to learn"
    return f"Next, add a batch of suggested runs, which will {purpose}."


def step_sentence(step: NextStep, best: Best | None) -> str:
    if step.kind == "run":
        return _to_run(step)
    if step.kind == "check":
        return _to_check(step)
    if best is None:
        return "Next, give a response a goal, to get its best setting."
    if step.kind == "done":
        rivals = "any" if best.objective.first.survey.is_whole else "any that was found"
        return f"Nothing more is needed: this setting is confirmed, and about as good as {rivals}."
    if step.kind == "loosen" and (conflict := best.conflict):
        limit = plain(conflict.reachable)
        return f"Next, loosen the limit of {conflict.response} to {limit}, or widen the ranges."
    if step.loosened:
        return f"Next, {_to_accept(step.loosened)}."
    if step.otherwise and step.otherwise.loosened:
        otherwise = _to_accept(step.otherwise.loosened)
        return f"Next, hold {tolerances_text(step.tightened)}; if you cannot, {otherwise}."
    if step.window:
        otherwise = "confirm this setting" if best.is_settled else "add a batch as it is"
        return (
            f"Next, widen the range of {step.window.factor.name} and add a batch; if you cannot, "
            f"{otherwise}."
        )
    if step.kind == "confirm":
        runs = counted(usual_count(best.objective.models), "run")
        return f"Next, confirm it with {runs} at this setting."
    return _to_suggest(best)
