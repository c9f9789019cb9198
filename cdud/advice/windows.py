"""How far each factor may move from the best setting, and whether its range cuts the best off."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.array_types import Flags, Floats
from ..errors import InputError
from ..experiment.goals import Aim
from ..formatting import listing, plain
from ..modeling.analysis.profiles import settings_along
from ..modeling.optimisation.objective import Objective
from ..space.axes import as_written
from ..space.factor import Factor

STOPS = 201
LEAST_TOLERANCE = 0.02  # of the results' span: what counts as about as good if there is less noise
INSIDE = 0.15  # of the window's stops: how far in from an end the rise towards it is measured
WIDER = 0.5  # of the range: what is offered beyond its end


class Window(NamedTuple):
    factor: Factor
    text: str  # such as "55 to 64 °C", or "any"
    rising: int  # 1 or −1 if the result still improves at the high or the low end; else 0
    wider: Factor | None  # the factor with that end moved out, if that can be


def tolerance(objective: Objective, name: str) -> float:
    """A loss that one measurement would hardly show."""
    model = objective.models[name]
    return max(model.typical_noise, LEAST_TOLERANCE * float(np.ptp(model.observed)))


def _losses(objective: Objective, values: Floats, best: Floats) -> dict[str, Floats]:
    """Of each response against the best setting, in tolerances."""
    results = objective.predicted(np.vstack([best, values]), exactly=True)
    losses = {}
    for name, goal in objective.goals.items():
        short = goal.shortfall(results[name]).mean(axis=-1)
        # Leaving limits is a loss however slight.
        unit = tolerance(objective, name) * (1e-3 if goal.kind == Aim.LIMITS else 1)
        losses[name] = (short[1:] - short[0]) / unit
        if demand := goal.demand:
            beyond = demand.shortfall(results[name].mean(axis=-1))
            losses[name] = np.where(beyond[1:] > beyond[0] + 1e-3 * unit, np.inf, losses[name])
    return losses


def is_about_as_good(objective: Objective, values: Floats, best: Floats) -> Flags:
    return np.asarray(np.max(list(_losses(objective, values, best).values()), axis=0) <= 1)


def _around(good: Flags, place: int) -> tuple[int, int]:
    """The first and the last of the good stops that join this one."""
    bad = np.flatnonzero(~good)
    first = bad[bad < place].max(initial=-1) + 1
    last = bad[bad > place].min(initial=len(good)) - 1
    return int(first), int(last)


def _shown(factor: Factor, value: float, span: float) -> str:
    if factor.count or value == 0:
        return plain(value)
    size = abs(value) if factor.scale == "log" else min(span * 10, factor.high - factor.low)
    return plain(round(value, 1 - int(np.floor(np.log10(size or abs(value))))))


def _widened(factor: Factor, side: int) -> Factor | None:
    """Never past 0, or past 100 for a percentage."""
    if factor.levels is not None:
        return None
    end = factor.high if side > 0 else factor.low
    width = factor.high - factor.low
    far = (
        end * (factor.high / factor.low) ** (side * WIDER)
        if factor.scale == "log"
        else end + side * WIDER * width
    )
    far = float(f"{far:.2g}") if factor.scale == "log" else float(f"{far:.12g}")
    far = max(far, 0) if factor.low >= 0 else far
    far = min(far, 100) if "%" in factor.unit and factor.high <= 100 else far
    if factor.step:  # the settings that were run must stay settings
        steps = int(abs(far - end) / factor.step + 1e-9)
        far = float(as_written(end) + side * steps * as_written(factor.step))
    try:
        wider = replace(factor, high=far) if side > 0 else replace(factor, low=far)
    except InputError:
        return None
    return wider if side * (far - end) > 0 else None


def _rising(
    objective: Objective, stops: Floats, losses: dict[str, Floats], place: int, factor: Factor
) -> int:
    side = 1 if place == len(stops) - 1 else -1 if place == 0 else 0
    end = factor.from_unit([float(side > 0)])[0]
    if (
        not side
        or factor.is_category
        or stops[place] != end
        or len(stops) < 2
        or (side < 0 and end == 0)
    ):
        return 0
    aims = [name for name, goal in objective.goals.items() if goal.kind != Aim.LIMITS]
    if not aims:
        return 0
    weights = [objective.goals[name].weight for name in aims]
    loss = np.average([np.minimum(losses[name], 100) for name in aims], axis=0, weights=weights)
    steps = max(round(INSIDE * len(stops)), 1)
    far = loss[place - side * steps]
    near = loss[place - side]
    # At a top that happens to lie at the end, the last step gains far less than the others.
    return side if far > 0.3 and near > 0.4 * far / steps else 0


def window(objective: Objective, best: Floats, k: int, idle: Collection[str]) -> Window:
    """With the other factors at their best settings. `idle` ones have no detectable effect."""
    model = objective.first
    factor = objective.first.factors[k]
    if k in objective.uncontrolled:
        return Window(factor, "not controlled", 0, None)
    stops = np.union1d(settings_along(model, k, STOPS), best[[k]])
    values, inside = model.survey.region.varied(np.tile(best, (len(stops), 1)), {k: stops})
    place = int(np.searchsorted(stops, best[k]))
    losses = _losses(objective, values, best)
    good = inside & (objective.safety(values) >= 0.9 * objective.safety(best[None])[0])
    if factor.name not in idle:
        good &= np.max(list(losses.values()), axis=0) <= 1
    good[place] = True
    if good.all():
        return Window(factor, "any", 0, None)
    if factor.is_category:
        labels = [str((factor.levels or ())[int(stop)]) for stop in stops[good]]
        return Window(factor, listing(labels).replace(" and ", " or "), 0, None)
    low, high = stops[list(_around(good, place))]
    ends = dict.fromkeys(_shown(factor, end, high - low) for end in (low, high))
    side = 0 if factor.name in idle else _rising(objective, stops, losses, place, factor)
    text = f"{' to '.join(ends)} {factor.unit}".strip()
    return Window(factor, text, side, _widened(factor, side) if side else None)
