"""All that the Model page, `cdud model` and the report show of an experiment's results."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.jit import Floats
from ..core.progress import Watcher
from ..experiment.goals import Goal
from ..experiment.record import Experiment
from ..modeling import digits, effects
from ..modeling.model import ResponseModel, Suspect
from ..modeling.suggestion import Outlook, best_setting
from ..space.axes import plain
from ..space.cube import table_of

LOG_ADVICE = "A model of the logarithm of “{}” predicts clearly better."
BEST_DIGITS = 3  # of a continuous range: a predicted best is never known more closely


class Analysis(NamedTuple):
    model: ResponseModel
    sensitivity: pd.DataFrame
    suspects: list[Suspect]
    log_is_better: bool

    @classmethod
    def of(cls, experiment: Experiment, name: str, watcher: Watcher, seed: int = 0) -> "Analysis":
        model = ResponseModel.fit(experiment, name, seed, watcher.part(0, 0.6))
        doubts = model.doubts(watcher.part(0.6, 0.7))
        return cls(model, effects.sensitivity(model, watcher.part(0.7, 1)), *doubts)

    @property
    def strongest(self) -> list[int]:
        """The factors, by their total share."""
        return list(np.argsort(-self.sensitivity["total"].to_numpy(), kind="stable").tolist())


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
