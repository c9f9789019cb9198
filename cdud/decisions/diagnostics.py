"""What speaks against a model's data: wild runs, the scale, drift, shifts and the range."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..core.progress import UNWATCHED, Watcher
from ..experiment.order import chosen_order
from ..experiment.rows import Role
from ..experiment.spelling import split_unit
from ..modeling.gp.linalg import one_blas_thread
from ..modeling.gp.model_average import BAND
from ..modeling.surrogate.grading import Cause
from ..modeling.surrogate.outliers import pursued
from ..modeling.surrogate.response_model import ResponseModel
from ..modeling.surrogate.transform_selection import TransformedFit, other_scale_is_better

CLEAR_SHIFT = 3.0  # standard deviations of its estimate
DRIFT_RUNS = 10  # the fewest that can show one
DRIFT_CHANCE = 0.005  # how often chance alone may seem to drift
NEARING = 0.15  # of the results' span: a lowest result this close to 0 nears it
LOOKED_AT = 512  # settings at which to see whether a band leaves a range


class WildRun(NamedTuple):
    place: int  # among the model's given runs
    band: list[float]  # what the other runs predict, and its low and high ends
    meant: float | None  # a result that would fit, with the decimal point moved


def _wild_run(model: ResponseModel, others: TransformedFit, place: int) -> WildRun:
    """`others` is the fit without it."""
    observed = float(model.given.results[place])
    values = model.given.values[[place]]
    if model.response.noisy:
        band = model.predict(values, measured=1).iloc[0][["predicted", "low", "high"]].tolist()
    else:
        mean, variance = others.likeliest.predict(model.at(values))
        band = others.transform.in_units(mean + BAND * variance**0.5 * [0, -1, 1]).tolist()
    fitting = [meant for meant in (observed * 10, observed / 10) if band[1] <= meant <= band[2]]
    return WildRun(place, band, fitting[0] if fitting and observed else None)


@one_blas_thread()
def wild_runs(model: ResponseModel, watcher: Watcher = UNWATCHED) -> list[WildRun]:
    others = model.fitted
    places = model.wild
    if not model.response.noisy:  # nothing is discounted then, but a slip is still worth naming
        others, places, _ = pursued(model.fitted, watcher)
    return [_wild_run(model, others, place) for place in places]


@one_blas_thread()
def log_is_better(model: ResponseModel, watcher: Watcher = UNWATCHED) -> bool:
    asked_already = model.grading.cause in (Cause.FEW_RUNS, Cause.NOISE)
    if model.response.log or model.is_pass_fail or asked_already:
        return False
    return other_scale_is_better(model.observations, model.fitted.evidence, watcher)


def residuals(model: ResponseModel) -> pd.Series:
    """Each number less its prediction from the other runs, by run, in the order of the sheet."""
    exact = model.observations.sides == 0
    misses = pd.Series(
        (model.observed - model.loo_predicted)[exact], model.observations.runs[exact]
    )
    numbers = (model.experiment.rows.numbers[i] for i in chosen_order(model.experiment))
    return misses[[number for number in numbers if number in misses.index]]


def drift(model: ResponseModel) -> float | None:
    """A steady rise or fall from the first run to the last, which no factor explains."""
    by_run = residuals(model)
    if model.data.is_split_plot:  # a block's runs share its shift, and so count as one
        blocks = pd.Series(model.observations.blocks, model.observations.runs)
        by_run = by_run.groupby(blocks[by_run.index].to_numpy(), sort=False).mean()
    misses = by_run.to_numpy()
    if len(misses) < DRIFT_RUNS or not model.response.noisy or np.ptp(misses) == 0:
        return None
    places = np.linspace(0, 1, len(misses))
    size = (
        stats.theilslopes(misses, places).slope
        if len(misses) <= 300
        else np.polyfit(places, misses, 1)[0]
    )
    if (
        stats.kendalltau(places, misses).pvalue > DRIFT_CHANCE
        or abs(size) < 0.05 * model.observed.std()
    ):
        return None
    return float(size)


class RangeOffer(NamedTuple):
    high: float | None  # its low is 0
    pressing: bool  # whether a band now leaves that range


def _in_percent(model: ResponseModel) -> bool:
    unit = model.response.unit or split_unit(model.name)[1]
    columns = model.experiment.rows.with_role(Role.RESULT)
    cells = next(column.cells for column in columns if column.name == model.name)
    return "%" in unit or model.name.endswith("%") or any(cell.endswith("%") for cell in cells)


def range_offer(model: ResponseModel) -> RangeOffer | None:
    """A possible range that the response seems to have, if none is stated."""
    response = model.response
    y = model.observed
    if model.is_pass_fail or response.low is not None or response.high is not None or y.min() < 0:
        return None
    if response.worst is not None and not 0 <= response.worst <= 100:
        return None
    high = 100.0 if _in_percent(model) and y.max() <= 100 else None
    if high is None and (response.log or y.min() > NEARING * np.ptp(y)):
        return None
    bands = model.predict(model.survey.spread(LOOKED_AT))
    pressing = bands["low"].min() < 0 or bands["high"].max() > (high or np.inf)
    return RangeOffer(high, bool(pressing))


def shifted_batches(model: ResponseModel) -> pd.Series:
    """By batch, the shifts from the others that are clear.

    One shifted batch makes all the others seem shifted too, so it is taken out before they are
    judged. Of the last two, each is the other's opposite, and the later is named.
    """
    shifts = model.batch_shifts
    levels = shifts["shift"] * (len(shifts) - 1) / max(len(shifts), 1)
    clear = {}
    while (count := len(levels)) > 1:
        own = ((levels - levels.mean()) * count / (count - 1)).iloc[int(count == 2) :]
        own = own[own.abs() > CLEAR_SHIFT * shifts["sd"][own.index]]
        if own.empty:
            break
        batch = own.abs().idxmax()
        clear[batch] = own[batch]
        levels = levels.drop(batch)
    return pd.Series(clear, dtype=float).sort_index()
