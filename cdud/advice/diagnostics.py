"""What speaks against a model's data, and what its user should know of how they were used."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.progress import UNWATCHED, Watcher
from ..decisions.diagnostics import WildRun, drift, shifted_batches, wild_runs
from ..experiment.diagnostics import held_notes, result_warnings
from ..experiment.outcomes import Meaning
from ..formatting import listing, named, plain, short, two_digits, with_band, with_unit
from ..modeling.surrogate.observations import impossible
from ..modeling.surrogate.response_model import ResponseModel


class Suspect(NamedTuple):
    run: str
    sentence: str
    is_possible: bool = True
    is_checked: bool = False


def _wild(model: ResponseModel, wild: WildRun) -> Suspect:
    given = model.given
    place = wild.place
    observed = float(given.results[place])
    values = given.values[[place]]
    ending = "and without noise the model must pass through it"
    if given.response.noisy:
        ending = "so the model does not go by it"
    slip = "" if wild.meant is None else f": {short(wild.meant, 12)} would fit"
    mend = f" Check it for a typing slip{slip}."
    predicted, low, high = wild.band
    is_checked = bool(given.is_checked[place])
    if is_checked:
        is_settled = not given.response.noisy or model.is_repeated(values)[0]
        mend = "" if is_settled else " It was checked, so the next batch repeats it."
    sentence = (
        f"Run {given.runs[place]} has {model.name} = {plain(observed)}, where the other runs "
        f"predict {with_band(predicted, low, high)}, {ending}.{mend}"
    )
    return Suspect(str(given.runs[place]), sentence, is_checked=is_checked)


def suspects(model: ResponseModel, watcher: Watcher = UNWATCHED) -> list[Suspect]:
    suspected = []
    rows = model.experiment.rows
    for i in np.flatnonzero(impossible(model.experiment, model.name)):
        result = plain(rows.results[model.name][i])
        sentence = (
            f"Run {rows.numbers[i]} has {model.name} = {result}, which is not possible, and is not "
            "used. Check it for a typing slip."
        )
        suspected.append(Suspect(rows.numbers[i], sentence, is_possible=False))
    return suspected + [_wild(model, wild) for wild in wild_runs(model, watcher)]


def drift_sentence(model: ResponseModel) -> str | None:
    if (size := drift(model)) is None:
        return None
    amount = with_unit(two_digits(abs(size)), model.response.unit)
    return (
        f"“{model.name}” drifts: from the first run on the sheet to the last it "
        f"{'rises' if size > 0 else 'falls'} "
        f"by about {amount} more than the factors explain. Look for what changed with time."
    )


def copies_sentence(model: ResponseModel) -> str:
    given = model.given
    originals = given.runs[np.unique(given.ties, return_index=True)[1]][given.ties]
    pairs = [f"run {given.runs[i]} is run {originals[i]}" for i in model.copies]
    return (
        f"In its settings and in “{model.name}”, {listing(pairs, 12)} again. Noise would hardly "
        "give that, so each counts once. If rows were pasted twice, leave the copies out; if they "
        "come from a simulator, say that it has no noise."
    )


def shift_sentence(model: ResponseModel) -> str | None:
    if (clear := shifted_batches(model)).empty:
        return None
    unit = "on the log scale" if model.is_logarithmic else model.response.unit
    each = [
        f"batch {batch} lies about {with_unit(two_digits(abs(size)), unit)} "
        f"{'higher' if size > 0 else 'lower'}"
        for batch, size in clear.items()
    ]
    return (
        f"In “{model.name}”, {listing(each)} than the rest, beyond what the factors explain. The "
        "model allows for that, and predicts for an average batch. Look for what differed then."
    )


def _differing_repeats_note(model: ResponseModel) -> str | None:
    spread = (
        pd.Series(model.observed).groupby(model.observations.row_of).transform("std").to_numpy()
    )
    if not (runs := model.observations.runs[spread > 1e-6 * model.observed.std()].tolist()):
        return None
    return (
        f"Repeats differ in {named('run', runs)}, so “{model.name}” has noise. They were "
        "averaged; a model that allows for noise would be truer."
    )


def _unused_note(model: ResponseModel) -> str | None:
    rows = model.experiment.rows
    unused = rows.meaning(model.name, Meaning.NUMBER) & ~model.given.used
    if not (lost := rows.numbers_of(unused & ~impossible(model.experiment, model.name))):
        return None
    return f"Not used, as they lie off the factors' scales: {named('run', lost)}."


def notes(model: ResponseModel) -> list[str]:
    """On runs that it does not use, or uses otherwise than as given."""
    sentences = result_warnings(model.experiment, model.name)
    sentences += held_notes(model.experiment)
    others = (note(model) for note in (_unused_note, _differing_repeats_note))
    return sentences + [note for note in others if note]
