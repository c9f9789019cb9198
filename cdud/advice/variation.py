"""How much a result will vary in service, with a sentence that says so."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..core.array_types import Floats
from ..decisions.variation import spread_at
from ..experiment.goals import Goal
from ..formatting import rounded, two_digits, with_share_range, with_unit
from ..modeling.surrogate.response_model import ResponseModel


class Variation(NamedTuple):
    """Each range is what the model's own doubt allows, at 95%."""

    mean: float
    sd: float
    sd_range: tuple[float, float]
    outside: float | None  # the share beyond the limits, if there are any
    outside_range: tuple[float, float] | None
    results: Floats  # a sample, for a histogram
    sentence: str


def variation_at(
    model: ResponseModel, setting: Floats, tolerance: Mapping[str, Any], limits: Goal | None
) -> Variation:
    spread = spread_at(model, setting, tolerance, limits)
    average = with_unit(rounded(spread.mean, spread.sd / 2), model.response.unit)
    low, high = map(two_digits, spread.sd_range)
    doubt = "" if low == high else f" ({low} to {high}, for the model's own doubt)"
    sentence = (
        f"{model.name} will average {average}, with a standard deviation of "
        f"{two_digits(spread.sd)}{doubt}."
    )
    if limits and spread.outside is not None and spread.outside_range:
        share = with_share_range(spread.outside, *spread.outside_range)
        sentence += f" The share that misses “{limits.described(model.name)}” is {share}."
    return Variation(*spread, sentence)
