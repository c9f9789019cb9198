"""Slices through a model: along one factor, or over two."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.array_types import Floats
from ..surrogate.response_model import ResponseModel
from ..surrogate.success import SuccessModel


def settings_along(model: ResponseModel, k: int, most: int) -> Floats:
    """Every setting of factor k, or about `most` of them, across all that the rules allow."""
    region = model.survey.region
    factor = model.factors[k]
    if factor.axis.cell and factor.count <= most:
        return region.settings_at(k, (np.arange(factor.count) + 0.5) / factor.count)
    ends = (
        region.positions(model.survey.limits)[:, k]
        if k in region.ruled
        else (0.03, 0.97)
        if factor.distribution
        else (0, 1)
    )
    low, high = np.clip([ends[0] - 0.03 * np.ptp(ends), ends[1] + 0.03 * np.ptp(ends)], 0, 1)
    settings = np.unique(region.settings_at(k, np.linspace(low, high, most)))
    return np.union1d(settings, [0.0]) if k in region.optional else settings


def profile_of(
    model: ResponseModel,
    k: int,
    held: Floats,
    success: SuccessModel | None = None,
    *,
    measured: bool = False,
) -> pd.DataFrame:
    """Predictions along factor k from the run `held`, by its values; NaN outside the region."""
    settings = np.union1d(settings_along(model, k, 61), held[[k]])
    values, inside = model.survey.region.unlisted.varied(
        np.tile(held, (len(settings), 1)), {k: settings}
    )
    predictions = model.predict(values[inside], measured=measured)
    if success:
        predictions["success"] = success.chance(values[inside])
    return predictions.set_axis(settings[inside]).reindex(settings)


class Profiles(NamedTuple):
    """Along several factors from one run, for drawing on one scale."""

    curves: dict[int, pd.DataFrame]  # by the places of their factors
    held: Floats

    @classmethod
    def of(
        cls,
        model: ResponseModel,
        places: Iterable[int],
        held: Floats,
        success: SuccessModel | None,
        *,
        measured: bool = False,
    ) -> "Profiles":
        return cls(
            {k: profile_of(model, k, held, success, measured=measured) for k in places}, held
        )

    @property
    def limits(self) -> tuple[float, float]:
        curves = self.curves.values()
        return min(c["low"].min() for c in curves), max(c["high"].max() for c in curves)


class Surface(NamedTuple):
    axes: tuple[Floats, Floats]
    predicted: Floats  # a row for each value of the second axis; NaN outside the region
    sd: Floats
    values: Floats  # (cells, s): the runs themselves, row by row


def surface_of(model: ResponseModel, across: int, up: int, held: Floats) -> Surface:
    fine = 61 if model.survey.region.rules and len(model.observed) < 300 else 41
    axes = settings_along(model, across, fine), settings_along(model, up, fine)
    x, y = (grid.ravel() for grid in np.meshgrid(*axes))
    values, inside = model.survey.region.unlisted.varied(
        np.tile(held, (len(x), 1)), {across: x, up: y}
    )
    predictions = (
        model.predict(values[inside]).set_axis(np.flatnonzero(inside)).reindex(range(len(x)))
    )
    shape = len(axes[1]), len(axes[0])
    predicted, sd = (predictions[name].to_numpy().reshape(shape) for name in ("predicted", "sd"))
    return Surface(axes, predicted, sd, values)
