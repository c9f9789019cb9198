"""The next runs as a batch for the record, with sentences on what is expected of them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..core.progress import Watcher
from ..decisions.fits import Fits
from ..decisions.holds import held_levels
from ..decisions.next_runs import RESOLUTION, BatchRequest, Outlook, next_runs
from ..experiment.blocks import blocks_for
from ..experiment.goals import Aim
from ..experiment.record import Advice, Experiment, Origin
from ..formatting import counted, listing, named, quoted, two_digits, with_unit
from ..modeling.optimisation.objective import Objective
from ..modeling.surrogate.response_model import ResponseModel
from ..search import batches
from ..space.cube import table_of
from . import diagnostics
from .claims import conflict_sentence, subject
from .holds import hold_text

CONVERGED = (
    " What may be left to gain is negligible, so the search has converged: confirm the best "
    "setting, and stop."
)
TOO_FEW = "too few results, or results that do not differ"


def _model_notes(experiment: Experiment, models: Mapping[str, ResponseModel]) -> list[str]:
    notes = []
    lacking = [name for name in experiment.goals if name not in models]
    if lacking and models:
        notes.append(f"The goal for {quoted(lacking)} is not used: it has {TOO_FEW}.")
    elif lacking:
        notes.append(f"{quoted(lacking)} has {TOO_FEW}, so these runs fill the gaps instead.")
    if poor := [name for name, model in models.items() if model.grading.grade == "poor"]:
        notes.append(
            f"The model of {quoted(poor)} is too poor to trust, so its predictions are wide "
            "guesses. These runs are where it has most to learn and to gain."
        )
    for model in models.values():
        if wild := model.given.runs[model.wild].tolist():
            notes.append(
                f"The other runs contradict {named('run', wild)} in “{model.name}”, so the model "
                "does not go by that."
            )
        notes += diagnostics.notes(model)
    return notes


def _change(objective: Objective, name: str, gain: float) -> str:
    model = objective.models[name]
    least = RESOLUTION * float(model.observed.std())
    size = (
        f"about {two_digits(abs(gain))}" if abs(gain) >= least else f"less than {two_digits(least)}"
    )
    amount = with_unit(size, model.response.unit)
    is_better = gain > -least
    kind = objective.goals[name].kind
    if kind == Aim.MAX:
        return f"{'gain' if is_better else 'give up'} {amount} in {subject(model)}"
    if kind == Aim.MIN:
        return f"{'lower' if is_better else 'raise'} {subject(model)} by {amount}"
    aim = "its target" if kind == Aim.TARGET else "its limits"
    return f"move {subject(model)} {'towards' if is_better else 'away from'} {aim} by {amount}"


def _changes(objective: Objective, gains: Mapping[str, float]) -> str:
    aims = [name for name in gains if objective.goals[name].kind != Aim.LIMITS] or list(gains)
    return listing([_change(objective, name, gains[name]) for name in aims])


def _expectation(outlook: Outlook, held: str) -> str:
    """With factors `held`, earlier runs are judged as if they had been held too."""
    opening = f"This batch is expected to {_changes(outlook.objective, outlook.gains)}"
    if not held:
        return f"{opening}, against the best run so far.{CONVERGED if outlook.converged else ''}"
    sentence = f"{opening} with {held}, against the best that the earlier runs would give there."
    if not outlook.forgone:
        return sentence
    forgone = _changes(outlook.objective, outlook.forgone)
    return f"{sentence} Without the hold, the best setting would {forgone}."


def _with_outlook(advice: Advice, outlook: Outlook, held: str) -> Advice:
    if outlook.conflict:
        where = f" That is with {held}." if held else ""
        note = f"{conflict_sentence(outlook.conflict)}{where} Loosen a limit, or widen the ranges."
        advice = replace(advice, notes=(note, *advice.notes))
    if not outlook.gains:
        return advice
    sentence = _expectation(outlook, held)
    return replace(advice, gains=outlook.gains, outlook=sentence, converged=outlook.converged)


def suggested_batch(fits: Fits, request: BatchRequest, watcher: Watcher) -> batches.NewBatch:
    """The next runs for the experiment's goals, with what is predicted of them."""
    experiment = fits.experiment
    picks, batch, models, success, outlook = next_runs(fits, request, watcher)
    values = np.array([pick.values for pick in picks])
    bands = {name: m.predict(values)[["predicted", "low", "high"]] for name, m in models.items()}
    advice = Advice(
        responses=tuple(
            replace(experiment.responses[name], goal=goal.stated)
            for name, goal in experiment.goals.items()
        ),
        seed=fits.seed,
        predictions={
            name: tuple(map(tuple, band.to_numpy().tolist())) for name, band in bands.items()
        },
        notes=tuple(dict.fromkeys(_model_notes(experiment, models))),
        trade_off=request.trade_off,
        held=held_levels(experiment, request.hold),
        reasons=tuple(pick.reason for pick in picks),
        chances=tuple(success.chance(values).tolist()) if success else (),
    )
    if outlook:
        held = hold_text(experiment, request.hold) if request.hold else ""
        advice = _with_outlook(advice, outlook, held)
    if len(picks) < request.count:
        left = f"Only {counted(len(picks), 'new run')} can be had: all others are made or planned."
        advice = replace(advice, notes=(left, *advice.notes))
    batch = replace(batch, origin=Origin.SUGGESTED, advice=advice)
    blocks = blocks_for(experiment, int(request.count), request.hold)[: len(picks)]
    return batches.NewBatch(table_of(values, experiment.factors), batch, blocks)
