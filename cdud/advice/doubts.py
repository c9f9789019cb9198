"""What speaks against a model's data, and what its user should know of how they were used."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..core.progress import UNWATCHED, Watcher
from ..experiment import diagnostics
from ..experiment.outcomes import Meaning
from ..experiment.rows import Role
from ..experiment.sheet import chosen_order
from ..experiment.spelling import split_unit
from ..formatting import listing, named, two_digits, with_band
from ..modeling.gp.linalg import one_blas_thread
from ..modeling.gp.model_average import BAND
from ..modeling.surrogate.observations import impossible
from ..modeling.surrogate.outliers import pursued
from ..modeling.surrogate.response_model import ResponseModel
from ..modeling.surrogate.transform_selection import TransformedFit, other_scale_is_better
from ..modeling.surrogate.verdict import Cause

CLEAR_SHIFT = 3.0  # standard deviations of its estimate
DRIFT_RUNS = 10  # the fewest that can show one
DRIFT_CHANCE = 0.005  # how often chance alone may seem to drift
NEARING = 0.15  # of the results' span: a lowest result this close to 0 nears it
LOOKED_AT = 512  # settings at which to see whether a band leaves a range


class Suspect(NamedTuple):
    run: str
    sentence: str
    is_possible: bool = True
    is_checked: bool = False


def _wild(model: ResponseModel, others: TransformedFit, place: int) -> Suspect:
    """`others` is the fit without it."""
    given = model.given
    observed = float(given.results[place])
    values = given.values[[place]]
    if given.response.noisy:
        band = model.predict(values, measured=1).iloc[0][["predicted", "low", "high"]].tolist()
        ending = "so the model does not go by it"
    else:
        mean, variance = others.likeliest.predict(model.at(values))
        band = others.transform.in_units(mean + BAND * variance**0.5 * [0, -1, 1]).tolist()
        ending = "and without noise the model must pass through it"
    fitting = [meant for meant in (observed * 10, observed / 10) if band[1] <= meant <= band[2]]
    slip = f": {fitting[0]:g} would fit" if fitting and observed else ""
    mend = f" Check it for a typing slip{slip}."
    is_checked = bool(given.is_checked[place])
    if is_checked:
        is_settled = not given.response.noisy or model.is_repeated(values)[0]
        mend = "" if is_settled else " It was checked, so the next batch repeats it."
    sentence = (
        f"Run {given.runs[place]} has {model.name} = {observed:g}, where the other runs predict "
        f"{with_band(*band)}, {ending}.{mend}"
    )
    return Suspect(str(given.runs[place]), sentence, is_checked=is_checked)


@one_blas_thread()
def suspects(model: ResponseModel, watcher: Watcher = UNWATCHED) -> list[Suspect]:
    suspected = []
    rows = model.experiment.rows
    for i in np.flatnonzero(impossible(model.experiment, model.name)):
        sentence = (
            f"Run {rows.numbers[i]} has {model.name} = {rows.results[model.name][i]:g}, which is "
            "not possible, and is not used. Check it for a typing slip."
        )
        suspected.append(Suspect(rows.numbers[i], sentence, is_possible=False))
    others = model.fitted
    places = model.discounted
    if not model.response.noisy:  # nothing is discounted then, but a slip is still worth naming
        others, places, _ = pursued(model.fitted, watcher)
    return suspected + [_wild(model, others, place) for place in places]


@one_blas_thread()
def log_is_better(model: ResponseModel, watcher: Watcher = UNWATCHED) -> bool:
    asked_already = model.verdict.cause in (Cause.FEW_RUNS, Cause.NOISE)
    if model.response.log or model.is_pass_fail or asked_already:
        return False
    return other_scale_is_better(model.observations, model.fitted.evidence, watcher)


def residuals(model: ResponseModel) -> pd.Series:
    """Each number less its prediction from the other runs, by run, in the order of the sheet."""
    exact = model.observations.sides == 0
    misses = pd.Series(
        (model.observed - model.loo_predicted)[exact], model.observations.runs[exact]
    )
    numbers = (model.experiment.rows.numbers[i] for i in chosen_order(model.experiment))
    return misses[[number for number in numbers if number in misses.index]]


def drift(model: ResponseModel) -> str | None:
    """A steady rise or fall from the first run to the last, which no factor explains."""
    misses = residuals(model).to_numpy()
    if len(misses) < DRIFT_RUNS or not model.response.noisy or np.ptp(misses) == 0:
        return None
    places = np.linspace(0, 1, len(misses))
    size = (
        stats.theilslopes(misses, places).slope
        if len(misses) <= 300
        else np.polyfit(places, misses, 1)[0]
    )
    if (
        stats.kendalltau(places, misses).pvalue > DRIFT_CHANCE
        or abs(size) < 0.05 * model.observed.std()
    ):
        return None
    amount = f"{two_digits(abs(size))} {model.response.unit}".strip()
    return (
        f"“{model.name}” drifts: from the first run on the sheet to the last it "
        f"{'rises' if size > 0 else 'falls'} "
        f"by about {amount} more than the factors explain. Look for what changed with time."
    )


class RangeOffer(NamedTuple):
    high: float | None  # its low is 0
    pressing: bool  # whether a band now leaves that range


def _in_percent(model: ResponseModel) -> bool:
    unit = model.response.unit or split_unit(model.name)[1]
    columns = model.experiment.rows.with_role(Role.RESULT)
    cells = next(column.cells for column in columns if column.name == model.name)
    return "%" in unit or model.name.endswith("%") or any(cell.endswith("%") for cell in cells)


def range_offer(model: ResponseModel) -> RangeOffer | None:
    """A possible range that the response seems to have, if none is stated."""
    response = model.response
    y = model.observed
    if model.is_pass_fail or response.low is not None or response.high is not None or y.min() < 0:
        return None
    if response.worst is not None and not 0 <= response.worst <= 100:
        return None
    high = 100.0 if _in_percent(model) and y.max() <= 100 else None
    if high is None and (response.log or y.min() > NEARING * np.ptp(y)):
        return None
    bands = model.predict(model.survey.spread(LOOKED_AT))
    pressing = bands["low"].min() < 0 or bands["high"].max() > (high or np.inf)
    return RangeOffer(high, bool(pressing))


def copies_sentence(model: ResponseModel) -> str:
    given = model.given
    originals = given.runs[np.unique(given.ties, return_index=True)[1]][given.ties]
    pairs = [f"run {given.runs[i]} is run {originals[i]}" for i in model.copies]
    return (
        f"In its settings and in “{model.name}”, {listing(pairs, 12)} again. Noise would hardly "
        "give that, so each counts once. If rows were pasted twice, leave the copies out; if they "
        "come from a simulator, say that it has no noise."
    )


def shifted_batches(model: ResponseModel) -> str | None:
    shifts = model.batch_shifts
    clear = shifts["shift"][shifts["shift"].abs() > CLEAR_SHIFT * shifts["sd"]]
    if len(shifts) == 2:  # each is the other's opposite
        clear = clear.iloc[1:]
    if clear.empty:
        return None
    unit = "on the log scale" if model.is_logarithmic else model.response.unit
    each = [
        f"batch {batch} lies about {f'{two_digits(abs(size))} {unit}'.strip()} "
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
    sentences = diagnostics.result_warnings(model.experiment, model.name)
    sentences += diagnostics.held_notes(model.experiment)
    others = (note(model) for note in (_unused_note, _differing_repeats_note))
    return sentences + [note for note in others if note]
