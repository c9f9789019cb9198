"""How much a result will vary in service, as factors do not keep to their settings."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ..core.array_types import Floats
from ..errors import InputError, is_number
from ..experiment.goals import Goal
from ..formatting import quoted
from ..modeling.gp.linalg import one_blas_thread
from ..modeling.gp.sample_paths import SamplePaths
from ..modeling.surrogate.response_model import ResponseModel
from ..space.sampling import sobol

POINTS = 4096
ANCHORS = 48
DRAWS = 8
PATHS = 200
TOLERANCE_SDS = 3  # a tolerance is so many standard deviations


class Spread(NamedTuple):
    """Each range is what the model's own doubt allows, at 95%."""

    mean: float
    sd: float
    sd_range: tuple[float, float]
    outside: float | None  # the share beyond the limits, if there are any
    outside_range: tuple[float, float] | None
    results: Floats  # a sample, for a histogram


def _in_service(model: ResponseModel, setting: Floats, tolerance: Mapping[str, Any]) -> Floats:
    """A sample of the settings as they will really be."""
    factors = model.observations.encoding.factors
    numeric = [factor.name for factor in factors if not factor.is_category]
    if not isinstance(tolerance, Mapping):
        raise InputError('tolerance must give factors their ±, as in {"Temp": 2}.')
    for name, size in tolerance.items():
        if name not in numeric or not is_number(size) or size < 0:
            raise InputError(
                f"A tolerance is a number of 0 or more, for one of {quoted(numeric, 10)}; "
                f"{size!r} for {name!r} is not."
            )
    quantiles = np.clip(next(sobol(len(factors), 0))[:POINTS], 1e-9, 1 - 1e-9)
    moved = {}
    for k, factor in enumerate(factors):
        if tolerance.get(factor.name):
            moved[k] = setting[k] + tolerance[factor.name] / TOLERANCE_SDS * stats.norm.ppf(
                quantiles[:, k]
            )
            if factor.scale == "log":
                moved[k] = np.maximum(moved[k], 1e-3 * setting[k])
        elif factor.distribution:
            moved[k] = factor.from_unit(quantiles[:, k]).astype(float)
    if not moved:
        raise InputError("Nothing varies yet: give a factor a tolerance, or a distribution.")
    values = np.tile(setting, (POINTS, 1))
    s = len(model.factors)
    for k, column in moved.items():
        values[:, k] = column
    # The other parts of a mixture make room; if all have tolerances, all share in that.
    kept = {k: column for k, column in moved.items() if k < s}
    region = model.survey.region
    values[:, :s] = region.varied(values[:, :s], {} if kept.keys() >= set(region.tied) else kept)[0]
    return values


def _with_doubt(value: float, possible: Floats) -> tuple[float, float]:
    low, high = np.quantile(possible, [0.025, 0.975])
    return min(float(low), value), max(float(high), value)


@one_blas_thread()
def spread_at(
    model: ResponseModel, setting: Floats, tolerance: Mapping[str, Any], limits: Goal | None
) -> Spread:
    """`setting` has a value for each of the model's inputs, or for the region's factors."""
    setting = np.append(setting, model.observations.encoding.held_at)[
        : len(model.observations.encoding.factors)
    ]
    z = model.at(_in_service(model, setting, tolerance))
    rng = np.random.default_rng(0)
    results = model.in_units(model.posterior.mean(z))
    paths = SamplePaths.of(model.posterior.thinned(DRAWS), z[:ANCHORS], PATHS, rng)
    possible = model.in_units(paths.at(z))
    average = float(results.mean())
    sd = float(results.std())
    sd_range = _with_doubt(sd, possible.std(axis=0))
    if limits is None:
        return Spread(average, sd, sd_range, None, None, results)
    outside = float((limits.shortfall(results) > 0).mean())
    outside_range = _with_doubt(outside, (limits.shortfall(possible) > 0).mean(axis=0))
    return Spread(average, sd, sd_range, outside, outside_range, results)
