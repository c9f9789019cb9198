"""Which factors matter for a response. Each is put in just one class, so no two sentences clash."""

import math
from typing import NamedTuple

from ..modeling.analysis.coverage import Coverage
from ..modeling.analysis.sensitivity import Sensitivity
from ..modeling.surrogate.response_model import ResponseModel

STRONG_PAIR = 0.1  # of the variance
MATTERING = 0.05  # the least share that is named
OF_EQUAL_SHARE = 0.4  # among many factors, so much of an equal share is enough
STILL_OPEN = 0.1  # a factor that may have a larger share is not said to have no effect
NOTHING = 0.005  # less is shown as 0%


class Mattering(NamedTuple):
    name: str  # of the response
    shares: Sensitivity
    leading: list[str]  # by their shares
    slight: list[str]  # their effect is seen, and is small
    lesser: list[str]  # theirs seems small, but is not shown to be
    idle: list[str]  # theirs is lost in the doubt about it, or is too small to show
    unsettled: list[str]  # theirs is lost in a doubt that leaves room for a large one
    scattering: list[str]  # they set its scatter, whatever they do to its average

    @classmethod
    def of(cls, model: ResponseModel, shares: Sensitivity) -> "Mattering":
        """A poor model can tell nothing, and none can of a factor that never varied."""
        scattering = [model.factors[k].name for k in model.scattering]
        mattering = cls(model.name, shares, [], [], [], [], [], scattering)
        never_varied = Coverage(model).never_varied
        least = min(MATTERING, OF_EQUAL_SHARE / len(model.factors))
        for k in shares.strongest if model.grading.grade != "poor" else ():
            name = model.factors[k].name
            share, highest, total = shares.table.iloc[k][["share", "share_high", "total"]]
            if k in never_varied:
                continue
            if name in shares.undetected:
                (mattering.idle if highest <= STILL_OPEN else mattering.unsettled).append(name)
            elif max(highest, total) < NOTHING:
                mattering.idle.append(name)
            elif share >= least:
                mattering.leading.append(name)
            # A part of a mixture may owe a small share only to the others' standing in for it.
            elif highest < least and k not in model.survey.region.tied:
                mattering.slight.append(name)
            else:
                mattering.lesser.append(name)
        return mattering

    def most_of(self, names: list[str]) -> float:
        """The share that none of these factors is likely to exceed, in whole percent."""
        highest = self.shares.table.loc[names, "share_high"].max()
        return max(math.ceil(100 * highest), 1) / 100

    @property
    def strong_pairs(self) -> dict[tuple[str, str], float]:
        """Interactions of leading factors, with their shares, the largest first."""
        pairs = sorted(self.shares.pairs.items(), key=lambda item: -item[1])
        return {
            pair: min(size, 1)
            for pair, size in pairs
            if size >= STRONG_PAIR and set(pair) <= set(self.leading)
        }
