"""A setting in words: its values, and the name of its row if it comes from a list."""

from collections.abc import Collection, Sequence

from ..core.array_types import Floats
from ..formatting import all_of, plain, with_unit
from ..modeling.surrogate.response_model import ResponseModel
from ..space.cube import table_of
from ..space.factor import Factor


def setting_texts(model: ResponseModel, run: Floats) -> dict[str, str]:
    """By the factors' labels."""
    row = table_of(run[None], model.factors).astype(object).iloc[0]
    return {f.label: row[f.name] if f.is_category else plain(row[f.name]) for f in model.factors}


def row_name(model: ResponseModel, run: Floats) -> str:
    """What the list calls it; nothing, if there is no list or that has no names."""
    experiment = model.experiment
    if experiment.candidates is None:
        return ""
    return experiment.candidates.names_of(table_of(run[None], experiment.factors))[0]


def row_phrase(model: ResponseModel, run: Floats) -> str:
    """Its name in a sentence. A bare number gets its heading, as in "Part 1024"."""
    name = row_name(model, run)
    candidates = model.experiment.candidates
    if candidates and name and not any(character.isalpha() for character in name):
        return f"{candidates.heading} {name}"
    return name


def factors_beside(model: ResponseModel, row: str) -> list[Factor]:
    """Those that a sentence must still give. A row's name stands for the list's own factors."""
    in_the_row = model.survey.region.listed if row else ()
    return [factor for k, factor in enumerate(model.factors) if k not in in_the_row]


def setting_phrase(
    model: ResponseModel, run: Floats, unnamed: Collection[str] = (), more: Sequence[str] = ()
) -> str:
    """Such as "Temp 60 °C and Time 5 min"; or from a list, "NMP at Temp 60 °C"."""
    texts = setting_texts(model, run)
    row = row_phrase(model, run)
    named = [factor for factor in factors_beside(model, row) if factor.name not in unnamed]
    parts = [f"{factor.name} {with_unit(texts[factor.label], factor.unit)}" for factor in named]
    return " at ".join(filter(None, [row, all_of([*parts, *more])]))
