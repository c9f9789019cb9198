"""How much a result will vary in service, with a sentence that says so."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..core.array_types import Floats
from ..decisions.variation import spread_at
from ..experiment.goals import Goal
from ..formatting import rounded, two_digits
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


def _percent(share: float) -> str:
    return (
        "under 0.1%"
        if share < 0.001
        else "over 99.9%"
        if share > 0.999
        else f"{two_digits(100 * share)}%"
    )


def variation_at(
    model: ResponseModel, setting: Floats, tolerance: Mapping[str, Any], limits: Goal | None
) -> Variation:
    spread = spread_at(model, setting, tolerance, limits)
    average = f"{rounded(spread.mean, spread.sd / 2)} {model.response.unit}".rstrip()
    sentence = (
        f"{model.name} will average {average}, with a standard deviation of "
        f"{two_digits(spread.sd)} ({' to '.join(map(two_digits, spread.sd_range))}, for the "
        "model's own doubt)."
    )
    if limits and spread.outside is not None and spread.outside_range:
        ends = " to ".join(dict.fromkeys(map(_percent, spread.outside_range)))
        sentence += (
            f" The share that misses “{limits.described(model.name)}” is "
            f"{_percent(spread.outside)} ({ends})."
        )
    return Variation(*spread, sentence)
