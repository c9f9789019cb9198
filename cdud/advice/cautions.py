"""All that a model's user must be told beside it: one list, for pages, commands and programs."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from ..core.progress import UNWATCHED, Watcher
from ..decisions.diagnostics import log_is_better, range_offer
from ..decisions.fits import Fits
from ..experiment.inputs import declined_range
from ..experiment.record import Experiment
from ..formatting import plain, quoted, two_digits
from ..modeling.analysis.coverage import Coverage
from ..modeling.surrogate.response_model import ResponseModel
from ..space.cloud import sum_rule
from . import diagnostics

SLIGHT_SHIFT = 0.5  # of the noise: blocks that differ by less need no word


class Topic(Enum):
    """Each has its own remedy, which a page offers as a button and a command as a flag."""

    SUSPECT = auto()
    IMPOSSIBLE = auto()
    COPIES = auto()
    LOGARITHM = auto()
    DRIFT = auto()  # or a shift between batches
    RANGE = auto()
    RULE = auto()
    NOTE = auto()  # on how the runs were used


class ModelCaution(NamedTuple):
    topic: Topic
    sentence: str
    is_pressing: bool = True  # whether it bears on the answer
    names: tuple[str, ...] = ()  # of the responses that it is about
    runs: tuple[str, ...] = ()  # and the numbers of the runs
    high: float | None = None  # of a range that is offered; its low is 0
    rule: str = ""  # that is offered


def _block_note(model: ResponseModel) -> ModelCaution:
    ordered = list(model.block_shifts.sort_values().items())
    ends = [
        f"{'+' if size > 0 else ''}{two_digits(size)} in block {block}"
        for block, size in (ordered[0], ordered[-1])
    ]
    scale = " on the log scale" if model.is_logarithmic else ""
    sentence = (
        f"{model.name} is predicted for an average block. Shifts from it{scale} run from "
        f"{' to '.join(ends)}."
    )
    return ModelCaution(Topic.NOTE, sentence, is_pressing=False)


def _listed(model: ResponseModel, watcher: Watcher) -> list[ModelCaution]:
    cautions = []
    for suspect in diagnostics.suspects(model, watcher.part(0, 0.5)):
        topic = Topic.SUSPECT if suspect.is_possible else Topic.IMPOSSIBLE
        if suspect.is_checked:
            topic = Topic.NOTE
        cautions.append(ModelCaution(topic, suspect.sentence, runs=(suspect.run,)))
    if mixture := Coverage(model).hidden_mixture:
        rule = sum_rule([model.factors[k].name for k in mixture[0]], mixture[1])
        sentence = f"Every run has {rule}. If that must hold, as in a mixture, add it as a rule."
        cautions.append(ModelCaution(Topic.RULE, sentence, rule=rule))
    if log_is_better(model, watcher.part(0.5, 1)):
        sentence = f"A model of the logarithm of “{model.name}” predicts clearly better."
        cautions.append(ModelCaution(Topic.LOGARITHM, sentence))
    if offer := range_offer(model):
        cautions.append(ModelCaution(Topic.RANGE, "", offer.pressing, high=offer.high))
    if drift := diagnostics.drift_sentence(model):
        cautions.append(ModelCaution(Topic.DRIFT, drift))
    if shift := diagnostics.shift_sentence(model):
        cautions.append(ModelCaution(Topic.DRIFT, shift))
    if copies := tuple(model.given.runs[model.copies].tolist()):
        cautions.append(ModelCaution(Topic.COPIES, diagnostics.copies_sentence(model), runs=copies))
    if (model.block_shifts.abs() > SLIGHT_SHIFT * model.noise_sd).any():
        cautions.append(_block_note(model))
    cautions += [ModelCaution(Topic.NOTE, note) for note in diagnostics.notes(model)]
    return [caution._replace(names=(model.name,)) for caution in cautions]


def cautions_of(
    fits: Fits, model: ResponseModel, watcher: Watcher = UNWATCHED
) -> list[ModelCaution]:
    return fits.memory.recall(("cautions", model), lambda: _listed(model, watcher))


def _range_offer(offers: list[ModelCaution]) -> ModelCaution:
    """One question for all the responses that seem to have the same range."""
    names = tuple(name for offer in offers for name in offer.names)
    high = offers[0].high
    claim = "cannot be below 0"
    if high:
        claim = f"{'lies' if len(names) == 1 else 'lie'} between 0 and {plain(high)}"
    sentence = f"If {quoted(names)} {claim}, say so, and predictions will keep to that."
    is_pressing = any(offer.is_pressing for offer in offers)
    return ModelCaution(Topic.RANGE, sentence, is_pressing, names, high=high)


def still_open(cautions: Iterable[ModelCaution], experiment: Experiment) -> list[ModelCaution]:
    """Each once, and without those that the user has answered."""
    others: dict[str, ModelCaution] = {}
    offers: dict[float | None, list[ModelCaution]] = {}
    for caution in cautions:
        if caution.topic != Topic.RANGE:
            others.setdefault(caution.sentence, caution)
        elif experiment.inputs.get(declined_range(caution.names[0])) is not True:
            offers.setdefault(caution.high, []).append(caution)
    return [*others.values(), *map(_range_offer, offers.values())]
