"""All that the Model page, `cdud model` and the report show of an experiment's results."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from ..core.array_types import Floats
from ..core.progress import Watcher
from ..errors import InputError
from ..experiment.record import FEWEST_RESULTS, Experiment
from ..formatting import chance_text, plain, quoted, with_band
from ..modeling.analysis.sensitivity import Sensitivity
from ..modeling.optimisation.objective import Objective
from ..modeling.surrogate.response_model import ResponseModel
from ..modeling.surrogate.success_classifier import SuccessClassifier
from ..space.cube import table_of
from .cautions import ModelCaution, cautions_of, still_open
from .fits import Fits
from .limits import conflict

STRONG_PAIR = 0.1  # of the variance
STILL_OPEN = 0.2  # a factor that may have a larger share is not said to have no effect
NEGLIGIBLE = 0.005  # of the variance: less is shown as 0%


def effect_sentences(model: ResponseModel, shares: Sensitivity) -> list[str]:
    """On strong interactions, and on factors that do nothing. A poor model can tell neither."""
    if model.verdict.grade == "poor":
        return []
    table = shares.table
    sentences = []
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


def idle_factors(shares: Sensitivity) -> list[str]:
    """Those whose effect is lost in the doubt about it, or too small to show."""
    table = shares.table
    small = (table["share_high"] < NEGLIGIBLE) & (table["total"] < NEGLIGIBLE)
    lost = [name for name in shares.undetected if table["share_high"][name] <= STILL_OPEN]
    return [str(name) for name in table.index if small[name] or name in lost]


class Analysis(NamedTuple):
    model: ResponseModel
    shares: Sensitivity
    cautions: list[ModelCaution]
    success: SuccessClassifier | None

    @classmethod
    def of(cls, fits: Fits, name: str, watcher: Watcher) -> "Analysis":
        model = fits.model(name, watcher.part(0, 0.5))
        cautions = cautions_of(fits, model, watcher.part(0.5, 0.7))
        shares = fits.sensitivity(model, watcher.part(0.7, 1))
        return cls(model, shares, cautions, fits.success([name], watcher))

    def open_cautions(self, experiment: Experiment) -> list[ModelCaution]:
        return still_open(self.cautions, experiment, self.model.name)

    @property
    def strongest(self) -> list[int]:
        return self.shares.strongest

    @property
    def effects(self) -> list[str]:
        return effect_sentences(self.model, self.shares)


def analyses(fits: Fits, names: Sequence[str], watcher: Watcher) -> dict[str, Analysis]:
    if not names:
        raise InputError(
            f"No response has the {FEWEST_RESULTS} results that a model needs. Fill in more."
        )
    return {name: Analysis.of(fits, name, part) for name, part in watcher.parts(names)}


class Best(NamedTuple):
    """The best setting for all the goals, and what must be said with it."""

    objective: Objective
    values: Floats  # (s,) in real units
    conflict: str | None

    @classmethod
    def of(cls, objective: Objective) -> "Best":
        return cls(objective, objective.best_setting, conflict(objective))

    @property
    def remarks(self) -> list[str]:
        objective = self.objective
        remarks = []
        if objective.success:
            chance = chance_text(objective.chance(self.values[None])[0])
            remarks.append(f"Going by the runs that failed, it has a {chance} chance of working.")
        if names := [objective.first.factors[k].name for k in objective.uncontrolled]:
            remarks.append(
                f"It is the best on average over the distribution of {quoted(names)}, and is shown "
                "at the median."
            )
        return remarks


def prediction_table(
    model: ResponseModel, success: SuccessClassifier | None, values: Floats, measured: bool = False
) -> pd.DataFrame:
    """The model's columns; and once a run has failed, the chance of success."""
    table = model.predict(values, measured=measured)
    return table.assign(success=success.chance(values)) if success else table


def bands(model: ResponseModel, values: Floats, *, measured: bool = False) -> list[str]:
    predictions = model.predict(values, measured=measured)[["predicted", "low", "high"]]
    return [with_band(*row) for row in predictions.to_numpy().tolist()]


def setting_texts(model: ResponseModel, run: Floats) -> dict[str, str]:
    """By the factors' labels."""
    row = table_of(run[None], model.factors).astype(object).iloc[0]
    return {f.label: row[f.name] if f.is_category else plain(row[f.name]) for f in model.factors}
