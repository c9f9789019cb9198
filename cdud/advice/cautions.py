"""All that a model's user must be told beside it: one list, for pages, commands and programs."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from ..core.progress import UNWATCHED, Watcher
from ..experiment.inputs import declined_range
from ..experiment.record import Experiment
from ..formatting import listing
from ..modeling.surrogate.response_model import ResponseModel
from . import doubts
from .fits import Fits


class Topic(Enum):
    """Each has its own remedy, which a page offers as a button and a command as a flag."""

    SUSPECT = auto()
    IMPOSSIBLE = auto()
    COPIES = auto()
    LOGARITHM = auto()
    DRIFT = auto()  # or a shift between batches
    RANGE = auto()
    NOTE = auto()  # on how the runs were used


class ModelCaution(NamedTuple):
    topic: Topic
    sentence: str
    is_pressing: bool = True  # whether it bears on the answer
    runs: tuple[str, ...] = ()  # the numbers of those that it is about
    high: float | None = None  # of a range that is offered; its low is 0


def _block_note(model: ResponseModel) -> ModelCaution:
    each = listing(
        [f"{size:+.2g} in block {block}" for block, size in model.block_shifts.items()], 8
    )
    scale = " on the log scale" if model.is_logarithmic else ""
    sentence = f"Predictions are for the mean of the blocks. Shifts from it{scale}: {each}."
    return ModelCaution(Topic.NOTE, sentence, is_pressing=False)


def _listed(model: ResponseModel, watcher: Watcher) -> list[ModelCaution]:
    cautions = []
    for suspect in doubts.suspects(model, watcher.part(0, 0.5)):
        topic = Topic.SUSPECT if suspect.is_possible else Topic.IMPOSSIBLE
        cautions.append(ModelCaution(topic, suspect.sentence, runs=(suspect.run,)))
    if doubts.log_is_better(model, watcher.part(0.5, 1)):
        sentence = f"A model of the logarithm of “{model.name}” predicts clearly better."
        cautions.append(ModelCaution(Topic.LOGARITHM, sentence))
    if offer := doubts.range_offer(model):
        cautions.append(ModelCaution(Topic.RANGE, offer.sentence, offer.pressing, high=offer.high))
    if drift := doubts.drift(model):
        cautions.append(ModelCaution(Topic.DRIFT, drift))
    if shift := doubts.shifted_batches(model):
        cautions.append(ModelCaution(Topic.DRIFT, shift))
    if copies := tuple(model.given.runs[model.copies].tolist()):
        cautions.append(ModelCaution(Topic.COPIES, doubts.copies_sentence(model), runs=copies))
    if len(model.block_shifts):
        cautions.append(_block_note(model))
    return cautions + [ModelCaution(Topic.NOTE, note) for note in doubts.notes(model)]


def cautions_of(
    fits: Fits, model: ResponseModel, watcher: Watcher = UNWATCHED
) -> list[ModelCaution]:
    return fits.memory.recall(("cautions", model), lambda: _listed(model, watcher))


def still_open(
    cautions: Iterable[ModelCaution], experiment: Experiment, name: str
) -> list[ModelCaution]:
    """Without those that the user has answered."""
    has_declined = experiment.inputs.get(declined_range(name)) is True
    return [one for one in cautions if not (one.topic == Topic.RANGE and has_declined)]
