"""How much a result will vary in service, as factors do not keep to their settings."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..core.array_types import Floats
from ..errors import InputError, is_number
from ..experiment.goals import Goal
from ..formatting import quoted
from ..modeling.gp.linalg import one_blas_thread
from ..modeling.gp.sample_paths import SamplePaths
from ..modeling.optimisation.out_of_spec import ANCHORS, DRAWS, Share, importance_sample
from ..modeling.optimisation.service import Service, even_normals
from ..modeling.surrogate.response_model import ResponseModel

POINTS = 4096
PATHS = 200


class Spread(NamedTuple):
    """Each range is what the model's own doubt allows, at 95%."""

    mean: float
    sd: float
    sd_range: tuple[float, float]
    outside: float | None  # the share beyond the limits, if there are any
    outside_range: tuple[float, float] | None
    results: Floats  # a sample, for a histogram


def _service(model: ResponseModel, tolerance: Mapping[str, Any]) -> Service:
    """These tolerances overrule the factors' own."""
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
    sizes = {k: tolerance.get(f.name, f.tolerance) or 0 for k, f in enumerate(factors)}
    uncontrolled = [
        k for k, f in enumerate(factors) if (f.distribution or f.uncontrolled) and not sizes[k]
    ]
    service = Service(model, sizes, uncontrolled)
    if not service.places:
        raise InputError("Nothing varies yet: give a factor a tolerance, or a distribution.")
    return service


@one_blas_thread()
def spread_at(
    model: ResponseModel, setting: Floats, tolerance: Mapping[str, Any], limits: Goal | None
) -> Spread:
    """`setting` has a value for each of the model's inputs, or for the region's factors."""
    encoding = model.observations.encoding
    setting = np.append(setting, encoding.held_at)[: len(encoding.factors)]
    service = _service(model, tolerance)
    usual = model.at(service.around(setting[None], even_normals(POINTS, len(service.places)))[0])
    results = model.in_units(model.posterior.mean(usual))
    values, weights = importance_sample(service, [model], setting, POINTS)
    z = model.at(values)
    rng = np.random.default_rng(0)
    paths = SamplePaths.of(model.posterior.thinned(DRAWS), z[:ANCHORS], PATHS, rng)
    possible = model.in_units(paths.at(z))
    average = float(results.mean())
    sd = float(results.std())
    sds = np.sqrt(weights @ (possible - weights @ possible) ** 2)
    low, high = np.quantile(sds, [0.025, 0.975]).tolist()
    sd_range = min(low, sd), max(high, sd)
    if limits is None:
        return Spread(average, sd, sd_range, None, None, results)
    is_outside = limits.shortfall(model.in_units(model.posterior.mean(z))) > 0
    share = Share.of(
        min(float(weights @ is_outside), 1), weights @ (limits.shortfall(possible) > 0)
    )
    return Spread(average, sd, sd_range, share.value, (share.low, share.high), results)
