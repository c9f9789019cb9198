"""Runs that test a prediction, and whether they bore it out."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..core.array_types import Floats
from ..experiment.outcomes import BOUNDS, Meaning, Outcome
from ..experiment.record import Advice, Batch, Experiment, Origin, Reason
from ..formatting import counted, listing, named, rounded, with_band
from ..modeling.surrogate.response_model import ResponseModel
from ..search.batches import NewBatch
from ..space.cube import table_of

USUAL_RUNS = 3
MOST_RUNS = 20


def usual_count(models: Mapping[str, ResponseModel]) -> int:
    return USUAL_RUNS if any(model.response.noisy for model in models.values()) else 1


def confirmation_batch(
    models: Mapping[str, ResponseModel], values: Floats, count: int, seed: int = 0
) -> NewBatch:
    """`count` runs at one setting, with what the models say before they are made."""
    predictions = {}
    bands = {}
    for name, model in models.items():
        predicted, _, low, high = model.predict(values[None]).iloc[0].tolist()
        predictions[name] = ((predicted, low, high),) * count
        means = (model.predict(values[None], measured=k + 1).iloc[0] for k in range(count))
        bands[name] = tuple((float(mean["low"]), float(mean["high"])) for mean in means)
    advice = Advice(
        responses=tuple(model.response for model in models.values()),
        seed=seed,
        predictions=predictions,
        notes=(),
        reasons=(Reason.CONFIRMING,) * count,
        bands=bands,
    )
    factors = next(iter(models.values())).experiment.factors
    return NewBatch(
        table_of(np.tile(values, (count, 1)), factors), Batch(Origin.CONFIRMING, advice=advice)
    )


class Confirmation(NamedTuple):
    confirmed: bool | None  # None while its results are to come
    sentence: str
    runs: tuple[str, ...]


def _judged(
    name: str, outcomes: list[Outcome], predicted: float, bands: tuple[tuple[float, float], ...]
) -> tuple[bool, str]:
    numbers = [one.value for one in outcomes if one.meaning == Meaning.NUMBER]
    low, high = bands[min(len(numbers), len(bands)) - 1] if numbers else bands[0]
    expected = with_band(predicted, low, high)
    # A bound agrees if one measurement's band reaches past it.
    agrees = all(
        bands[0][0] <= one.value if one.meaning == Meaning.BELOW else bands[0][1] >= one.value
        for one in outcomes
        if one.meaning in BOUNDS
    )
    if not numbers:
        return agrees, f"{name} was beyond its bound, where {expected} was predicted"
    mean = float(np.mean(numbers))
    slack = 1e-9 * abs(predicted)
    shown = rounded(mean, min((high - low) / 4, abs(mean) / 100) or abs(mean) / 1e4)
    verb = "averaged" if len(numbers) > 1 else "was"
    return (
        agrees and low - slack <= mean <= high + slack,
        f"{name} {verb} {shown}, where {expected} was predicted",
    )


def confirmation(experiment: Experiment) -> Confirmation | None:
    """Of the latest confirmation runs, against the prediction that was stored with them."""
    rows = experiment.rows
    numbers = range(len(experiment.batches), 0, -1)
    number = next(
        (k for k in numbers if experiment.batches[k - 1].origin == Origin.CONFIRMING), None
    )
    if number is None or not (advice := experiment.batches[number - 1].advice):
        return None
    pairs = zip(rows.in_batch(number), advice.reasons, strict=False)
    places = [i for i, reason in pairs if reason == Reason.CONFIRMING and not rows.left_out[i]]
    names = [
        name
        for name in advice.bands
        if name in rows.outcomes and advice.bands[name] and advice.predictions.get(name)
    ]
    if not places or not names:
        return None
    runs = tuple(rows.numbers[i] for i in places)
    failed = rows.failed(names)[places]
    if failed.any():
        return Confirmation(
            False,
            f"Not confirmed: {failed.sum()} of {counted(len(runs), 'confirmation run')} failed.",
            runs,
        )
    outcomes = {name: [rows.outcomes[name][i] for i in places] for name in names}
    if any(one.meaning == Meaning.PENDING for cells in outcomes.values() for one in cells):
        return Confirmation(
            None, f"The confirmation awaits the results of {named('run', runs)}.", runs
        )
    judged = [
        _judged(name, cells, advice.predictions[name][0][0], advice.bands[name])
        for name, cells in outcomes.items()
        if any(one.meaning != Meaning.UNREAD for one in cells)
    ]
    if not judged:
        return None
    holds = all(agrees for agrees, _ in judged)
    opening = "Confirmed" if holds else "Not confirmed"
    return Confirmation(
        holds,
        f"{opening} by {named('run', runs)}: {listing([text for _, text in judged])} beforehand.",
        runs,
    )
