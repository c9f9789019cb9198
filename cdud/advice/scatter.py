"""What sets a response's scatter, in words."""

from ..decisions.scatter import ScatterCause, scatter_causes
from ..formatting import listing, short, two_digits, with_unit
from ..modeling.surrogate.response_model import ResponseModel


def _cause_sentence(model: ResponseModel, cause: ScatterCause) -> str:
    quiet, noisy = (
        with_unit(two_digits(sd), model.response.unit) for sd in (cause.quiet_sd, cause.noisy_sd)
    )
    if cause.place is None:
        opening = f"The scatter of {model.name} depends on its level"
        places = [f"at {short(value)}" for value in (cause.quiet, cause.noisy)]
    else:
        factor = model.factors[cause.place]
        levels = model.observations.encoding.factors[cause.place].levels or ()
        opening = f"{factor.name} sets the scatter of {model.name}"
        places = [
            f"with {levels[int(value)]}"
            if factor.is_category
            else f"at {with_unit(short(value, 6), factor.unit)}"
            for value in (cause.quiet, cause.noisy)
        ]
    return (
        f"{opening}: one result has a standard deviation of {quiet} {places[0]}, and of {noisy} "
        f"{places[1]}, which is {two_digits(cause.noisy_sd / cause.quiet_sd)} times as much."
    )


def scatter_sentences(model: ResponseModel) -> list[str]:
    sentences = [_cause_sentence(model, cause) for cause in scatter_causes(model)]
    if hinted := [model.factors[k].name for k in model.perhaps_scattering]:
        sentences.append(
            f"The runs hint that the scatter of {model.name} depends on {listing(hinted)}, but "
            "cannot tell. A suggested batch has repeats that help to."
        )
    return sentences
