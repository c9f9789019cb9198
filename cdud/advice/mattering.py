"""Which factors matter for a response, in words."""

from collections.abc import Collection

from ..decisions.mattering import Mattering
from ..formatting import listing, quoted


def effect_sentences(mattering: Mattering) -> list[str]:
    """On strong interactions, and on factors whose effect cannot be seen."""
    sentences = [
        f"{quoted(pair)} interact strongly: the effect of each depends on the other "
        f"({size:.0%} of the variation)."
        for pair, size in mattering.strong_pairs.items()
    ]
    if idle := mattering.idle:
        verb, each = ("has", "") if len(idle) == 1 else ("have", " each")
        average = " on the average" if set(idle) & set(mattering.scattering) else ""
        sentences.append(
            f"{quoted(idle, 10)} {verb} no detectable effect{average}: at most "
            f"{mattering.most_idle:.0%} of the variation{each}."
        )
    if unsettled := mattering.unsettled:
        sentences.append(f"The runs cannot tell yet how much is owed to {quoted(unsettled, 10)}.")
    return sentences


def mattering_paragraph(mattering: Mattering, rising: Collection[str]) -> str:
    """A factor at whose end the result is still `rising` is not called slight."""
    shares = mattering.shares.table["share"]
    leading = [f"{name} ({shares[name]:.0%})" for name in mattering.leading]
    slight = [name for name in mattering.slight if name not in rising]
    effects = effect_sentences(mattering)
    sentences = []
    if leading:
        sentences.append(f"{mattering.name} depends on {listing(leading, len(leading))}.")
        if slight:
            sentences.append(f"It depends little on {listing(slight, 10)}.")
    elif slight:
        sentences.append(f"{mattering.name} depends on many factors, on each a little.")
    elif effects:
        sentences.append(f"For {mattering.name}:")
    return " ".join([*sentences, *effects])
