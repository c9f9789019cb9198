"""All that the Model page, `cdud model` and the report show of an experiment's results."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from ..core.array_types import Floats
from ..core.progress import Watcher
from ..decisions.fits import Fits
from ..decisions.mattering import Mattering
from ..errors import InputError
from ..experiment.record import FEWEST_RESULTS
from ..formatting import with_band, with_chance_range
from ..modeling.analysis.sensitivity import Sensitivity
from ..modeling.surrogate.response_model import ResponseModel
from ..modeling.surrogate.success import SuccessModel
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
