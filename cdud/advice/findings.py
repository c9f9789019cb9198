"""All that the Model page, `cdud model` and the report show of an experiment's results."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import pandas as pd

from ..core.array_types import Floats
from ..core.progress import Watcher
from ..decisions.fits import Fits
from ..decisions.mattering import Mattering
from ..errors import InputError
from ..experiment.record import FEWEST_RESULTS
from ..formatting import all_of, plain, with_band, with_chance_range, with_unit
from ..modeling.analysis.sensitivity import Sensitivity
from ..modeling.surrogate.response_model import ResponseModel
from ..modeling.surrogate.success import SuccessModel
from ..space.cube import table_of
from .cautions import ModelCaution, cautions_of


class Analysis(NamedTuple):
    model: ResponseModel
    shares: Sensitivity
    cautions: list[ModelCaution]
    success: SuccessModel | None

    @classmethod
    def of(cls, fits: Fits, name: str, watcher: Watcher) -> "Analysis":
        model = fits.model(name, watcher.part(0, 0.5))
        cautions = cautions_of(fits, model, watcher.part(0.5, 0.7))
        shares = fits.sensitivity(model, watcher.part(0.7, 1))
        return cls(model, shares, cautions, fits.success([name], watcher))

    @property
    def strongest(self) -> list[int]:
        return self.shares.strongest

    @property
    def mattering(self) -> Mattering:
        return Mattering.of(self.model, self.shares)


def analyses(fits: Fits, names: Sequence[str], watcher: Watcher) -> dict[str, Analysis]:
    if not names:
        raise InputError(
            f"No response has the {FEWEST_RESULTS} results that a model needs. Fill in more."
        )
    return {name: Analysis.of(fits, name, part) for name, part in watcher.parts(names)}


def prediction_table(
    model: ResponseModel, success: SuccessModel | None, values: Floats, measured: bool = False
) -> pd.DataFrame:
    """The model's columns; and once a run has failed, the chance of success."""
    table = model.predict(values, measured=measured)
    return table.assign(success=success.chance(values)) if success else table


def band_text(model: ResponseModel, band: Sequence[float], unit: str = "") -> str:
    predicted, low, high = band
    if model.is_pass_fail:
        return with_chance_range(predicted, low, high)
    return with_band(predicted, low, high, unit)


def bands(
    model: ResponseModel, values: Floats, *, measured: bool = False, unit: str = ""
) -> list[str]:
    predictions = model.predict(values, measured=measured)[["predicted", "low", "high"]]
    return [band_text(model, row, unit) for row in predictions.to_numpy().tolist()]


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


def setting_phrase(
    model: ResponseModel, run: Floats, unnamed: Collection[str] = (), more: Sequence[str] = ()
) -> str:
    """Such as "Temp 60 °C and Time 5 min"; or from a list, "NMP at Temp 60 °C"."""
    texts = setting_texts(model, run)
    row = row_phrase(model, run)
    in_the_row = model.survey.region.listed if row else ()
    named = [f for k, f in enumerate(model.factors) if k not in in_the_row]
    parts = [
        f"{f.name} {with_unit(texts[f.label], f.unit)}" for f in named if f.name not in unnamed
    ]
    return " at ".join(filter(None, [row, all_of([*parts, *more])]))
