"""Which factors matter for a response, in words."""

from collections.abc import Collection

from ..decisions.mattering import Mattering
from ..formatting import all_of, listing, quoted

MOST_NAMED = 30  # in one sentence; any more are counted


def _at_most(mattering: Mattering, names: list[str]) -> str:
    each = " each" if len(names) > 1 else ""
    return f"at most {mattering.most_of(names):.0%} of the variation{each}"


def effect_sentences(mattering: Mattering) -> list[str]:
    """On strong interactions, and on factors whose effect cannot be seen."""
    sentences = [
        f"{quoted(pair)} interact strongly: the effect of each depends on the other "
        f"({size:.0%} of the variation)."
        for pair, size in mattering.strong_pairs.items()
    ]
    if idle := mattering.idle:
        verb = "has" if len(idle) == 1 else "have"
        average = " on the average" if set(idle) & set(mattering.scattering) else ""
        sentences.append(
            f"{quoted(idle, MOST_NAMED)} {verb} no detectable effect{average}: "
            f"{_at_most(mattering, idle)}."
        )
    if unsettled := mattering.unsettled:
        names = quoted(unsettled, MOST_NAMED)
        sentences.append(f"The runs cannot tell yet how much is owed to {names}.")
    return sentences


def mattering_paragraph(mattering: Mattering, rising: Collection[str]) -> str:
    """It names each factor once. One at whose end the result is still `rising` is not slight."""
    shares = mattering.shares.table["share"]
    leading = [f"{name} ({shares[name]:.0%})" for name in mattering.leading]
    slight = [name for name in mattering.slight if name not in rising]
    lesser = [*mattering.lesser, *(name for name in mattering.slight if name in rising)]
    sentences = []
    if leading:
        sentences.append(f"{mattering.name} depends on {all_of(leading)}.")
    if lesser:
        subject = "It may also" if sentences else f"{mattering.name} may"
        names = listing(lesser, MOST_NAMED)
        sentences.append(f"{subject} depend on {names}: {_at_most(mattering, lesser)}.")
    if slight:
        subject = "It" if sentences else mattering.name
        sentences.append(f"{subject} depends little on {listing(slight, MOST_NAMED)}.")
    effects = effect_sentences(mattering)
    if effects and not sentences:
        sentences.append(f"For {mattering.name}:")
    return " ".join([*sentences, *effects])
