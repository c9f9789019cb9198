"""All that the Model page, `cdud model` and the report show of an experiment's results."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..core.jit import Floats
from ..core.progress import Watcher
from ..errors import quoted
from ..experiment.goals import Goal
from ..experiment.record import Experiment
from ..modeling import digits
from ..modeling.model import ResponseModel
from ..modeling.shares import Shares, shares_of
from ..modeling.suggestion import Outlook, best_setting
from ..space.axes import plain
from ..space.cube import table_of
from . import doubts

STRONG_PAIR = 0.1  # of the variance
STILL_OPEN = 0.2  # a factor that may have a larger share is not said to have no effect
NEGLIGIBLE = 0.005  # of the variance: less is shown as 0%
BEST_DIGITS = 3  # of a continuous range: a predicted best is never known more closely


def effect_sentences(model: ResponseModel, shares: Shares) -> list[str]:
    """On strong interactions, and on factors that do nothing. A poor model can tell neither."""
    if model.verdict.grade == "poor":
        return []
    table, sentences = shares.table, []
    for pair, size in sorted(shares.pairs.items(), key=lambda item: -item[1]):
        if size >= STRONG_PAIR and not set(pair) & set(shares.undetected):
            sentences.append(
                f"{quoted(pair)} interact strongly: the effect of each depends on the other "
                f"({min(size, 1):.0%} of the variation)."
            )
    if idle := idle_factors(shares):
        most = max(table.loc[idle, "share_high"].max(), 0.01)
        verb, each = ("has", "") if len(idle) == 1 else ("have", " each")
        sentences.append(
            f"{quoted(idle, 10)} {verb} no detectable effect: at most {most:.0%} of the "
            f"variation{each}."
        )
    if unsettled := [name for name in shares.undetected if name not in idle]:
        sentences.append(f"The runs cannot tell yet how much is owed to {quoted(unsettled, 10)}.")
    return sentences


def idle_factors(shares: Shares) -> list[str]:
    """Those whose effect is lost in the doubt about it, or too small to show."""
    table = shares.table
    small = (table["share_high"] < NEGLIGIBLE) & (table["total"] < NEGLIGIBLE)
    lost = [name for name in shares.undetected if table["share_high"][name] <= STILL_OPEN]
    return [str(name) for name in table.index if small[name] or name in lost]


class Analysis(NamedTuple):
    model: ResponseModel
    shares: Shares
    suspects: list[doubts.Suspect]
    log_is_better: bool
    range_offer: doubts.RangeOffer | None

    @classmethod
    def of(cls, experiment: Experiment, name: str, watcher: Watcher, seed: int = 0) -> "Analysis":
        model = ResponseModel.fit(experiment, name, seed, watcher.part(0, 0.5))
        suspects = doubts.suspects(model, watcher.part(0.5, 0.6))
        log_is_better = doubts.log_is_better(model, watcher.part(0.6, 0.7))
        shares = shares_of(model, watcher.part(0.7, 1))
        return cls(model, shares, suspects, log_is_better, doubts.range_offer(model))

    @property
    def strongest(self) -> list[int]:
        """The factors, by their share."""
        return list(np.argsort(-self.shares.table["share"].to_numpy(), kind="stable").tolist())

    @property
    def effects(self) -> list[str]:
        return effect_sentences(self.model, self.shares)


def analyses(
    experiment: Experiment,
    names: Sequence[str],
    watcher: Watcher,
    seed: int = 0,
) -> dict[str, Analysis]:
    parts = (watcher.part(k / len(names), (k + 1) / len(names)) for k in range(len(names)))
    return {
        name: Analysis.of(experiment, name, part, seed)
        for name, part in zip(names, parts, strict=True)
    }


def best_of(found: Mapping[str, Analysis], goals: Mapping[str, Goal]) -> Floats:
    """The best setting for these goals, in no more digits than it deserves if that is feasible."""
    outlook = Outlook({name: found[name].model for name in goals}, goals)
    best, region = best_setting(outlook), outlook.first.survey.region
    short = best.copy()
    for k, factor in enumerate(region.factors):
        if not factor.count:
            size = best[k] if factor.scale == "log" else factor.high - factor.low
            size = float(np.ptp(factor.from_unit([0.25, 0.75]))) if factor.distribution else size
            place = BEST_DIGITS - 1 - int(np.floor(np.log10(size)))
            short[k] = np.clip(round(best[k], place), factor.low, factor.high)
    values, feasible = region.settled(region.completed(short[None]))
    return values[0] if feasible[0] else best


def bands(model: ResponseModel, values: Floats, *, measured: bool = False) -> list[str]:
    found = model.predict(values, measured=measured)[["predicted", "low", "high"]]
    return [digits.with_band(*row) for row in found.to_numpy().tolist()]


def setting_texts(model: ResponseModel, run: Floats) -> dict[str, str]:
    """By the factors' labels."""
    row = table_of(run[None], model.factors).astype(object).iloc[0]
    return {f.label: row[f.name] if f.is_category else plain(row[f.name]) for f in model.factors}
