"""How far each factor may move from the best setting, and whether its range cuts the best off."""

from collections.abc import Collection
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..core.array_types import Flags, Floats
from ..errors import InputError
from ..experiment.goals import Aim, Goal
from ..modeling.analysis.profiles import settings_along
from ..modeling.gp.linalg import one_blas_thread
from ..space.axes import as_written
from ..space.factor import Factor
from .best import Best
from .regret import Regret

STOPS = 121
FEWEST_STOPS = 21  # among many factors
LIKELY = 0.9  # that a window is good throughout
LIKELY_FREE = 0.8  # the same for any value: few samples that fail that do so by much
SURE = 0.95  # that a result still improves, since widening costs a batch
COMBINATIONS = 24  # of the free factors' values, to see whether they are free all at once
INSIDE = 0.15  # of the stops: how far in from an end the rise towards it is measured
LEAST_RISE = 0.3  # over that stretch, in what is negligible
WIDER = 0.5  # of the range: what is offered beyond its end


class Extent(Enum):
    BOUNDED = auto()
    ANY = auto()
    UNKNOWN = auto()
    NEVER_VARIED = auto()
    UNCONTROLLED = auto()
    LISTED = auto()


class Window(NamedTuple):
    factor: Factor
    extent: Extent
    values: tuple[float, ...] = ()  # its ends, or its one value; of a category, its levels' places
    rising: int = 0  # 1 or −1 if the result still improves at the high or the low end
    wider: Factor | None = None  # the factor with that end moved out, if that can be

    @property
    def is_free(self) -> bool:
        return self.extent == Extent.ANY


class _Line(NamedTuple):
    """The settings along one factor, with the others at their best."""

    k: int
    stops: Floats
    values: Floats  # (stops, s)
    place: int  # of the best setting
    is_good: Flags  # (stops, samples)

    @classmethod
    def of(cls, regret: Regret, k: int) -> "_Line":
        best = regret.setting
        model = regret.objective.first
        count = max(min(STOPS, 12 * STOPS // len(best)), FEWEST_STOPS)
        stops = np.union1d(settings_along(model, k, count), best[[k]])
        values, inside = model.survey.region.varied(np.tile(best, (len(stops), 1)), {k: stops})
        place = int(np.searchsorted(stops, best[k]))
        is_good = regret.is_about_as_good(values) & inside[:, None]
        is_good[place] = True
        return cls(k, stops, values, place, is_good)

    @property
    def chance_of_any(self) -> float:
        return float(self.is_good.all(axis=0).mean())

    def interval(self) -> Floats:
        """The ends of the widest stretch around the best that is likely to be good throughout."""
        below = np.logical_and.accumulate(self.is_good[self.place :: -1])
        above = np.logical_and.accumulate(self.is_good[self.place :])
        chances = 1.0 * below @ above.T / self.is_good.shape[1]
        widths = np.add.outer(np.arange(len(below)), np.arange(len(above)))
        scores = np.where(chances >= LIKELY, widths + chances / 2, -1)
        down, up = np.unravel_index(scores.argmax(), scores.shape)
        return self.stops[[self.place - down, self.place + up]]

    def levels(self) -> list[int]:
        """Those of a category that are likely all to be good."""
        order = np.argsort(-self.is_good.mean(axis=1), kind="stable")
        together = np.logical_and.accumulate(self.is_good[order]).mean(axis=1)
        return sorted(self.stops[order[together >= LIKELY]].astype(int).tolist())


def _ends(factor: Factor, low: float, high: float, best: float) -> tuple[float, ...]:
    """In few digits. They are rounded inwards, so that the window claims no more than was found."""
    if factor.count or low == high:
        return tuple(dict.fromkeys((float(low), float(high))))
    size = min(high - low, low) if factor.scale == "log" else high - low
    unit = 10.0 ** np.floor(np.log10(size / 4))
    inner = (
        min(np.ceil(low / unit - 1e-9) * unit, best),
        max(np.floor(high / unit + 1e-9) * unit, best),
    )
    return tuple(float(f"{end:.12g}") + 0.0 for end in inner)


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


def _rules_leave_room(regret: Regret, k: int, wider: Factor, side: int) -> bool:
    """Beyond the end. A part that is already the whole of a mixture has none."""
    region = regret.objective.space.region
    if k not in region.ruled:
        return True
    stated = regret.objective.first.experiment.factors
    factors = tuple(wider if factor.name == wider.name else factor for factor in stated)
    step = wider.step or 0.02 * (wider.high - wider.low)
    beyond = {k: regret.setting[[k]] + side * step}
    return bool(region.with_factors(factors).varied(regret.setting[None], beyond)[1][0])


def _open_aims(regret: Regret) -> list[str]:
    """The responses that could be better: limits never are, nor is a target that is met."""
    objective = regret.objective
    predicted = objective.predicted(regret.setting[None])

    def is_open(name: str, goal: Goal) -> bool:
        if goal.kind == Aim.TARGET:
            return bool(goal.shortfall(predicted[name]).mean() > objective.negligible(name))
        return goal.kind != Aim.LIMITS

    return [name for name, goal in objective.goals.items() if is_open(name, goal)]


def _rising(regret: Regret, line: _Line, factor: Factor) -> int:
    objective = regret.objective
    side = 1 if line.place == len(line.stops) - 1 else -1 if line.place == 0 else 0
    aims = _open_aims(regret)
    if not side or not aims or factor.is_category or len(line.stops) < 2:
        return 0
    end = factor.from_unit([float(side > 0)])[0]
    if line.stops[line.place] != end or (side < 0 and end == 0):
        return 0
    steps = max(round(INSIDE * len(line.stops)), 1)
    losses = regret.losses(line.values[line.place - side * np.array([max(steps // 3, 1), steps])])
    near, far = np.average(
        [losses[name] / objective.negligible(name) for name in aims],
        axis=0,
        weights=[objective.goals[name].weight for name in aims],
    )
    # At a top that happens to lie at the end, the last stretch gains less than its share.
    still_rises = near > 0.4 * far * max(steps // 3, 1) / steps
    return side if np.mean(still_rises & (near > 0)) >= SURE and far.mean() > LEAST_RISE else 0


def _bounded(regret: Regret, line: _Line, may_rise: bool) -> Window:
    factor = regret.objective.first.factors[line.k]
    if factor.is_category:
        return Window(factor, Extent.BOUNDED, tuple(line.levels()))
    low, high = line.interval()
    ends = _ends(factor, low, high, regret.setting[line.k])
    window = Window(factor, Extent.BOUNDED, ends)
    side = _rising(regret, line, factor) if may_rise else 0
    wider = _widened(factor, side) if side else None
    is_blocked = line.k in regret.objective.space.region.ruled and not (
        wider and _rules_leave_room(regret, line.k, wider, side)
    )
    return window if is_blocked else window._replace(rising=side, wider=wider)


def _free_together(regret: Regret, lines: list[_Line]) -> list[int]:
    """Of the factors that are each free, the freest that are likely to be so all at once."""
    rng = np.random.default_rng(0)
    region = regret.objective.space.region
    lines = sorted(lines, key=lambda line: (-line.chance_of_any, region.factors[line.k].name))
    while len(lines) > 1:
        columns = {line.k: rng.choice(line.stops, COMBINATIONS) for line in lines}
        values, inside = region.varied(np.tile(regret.setting, (COMBINATIONS, 1)), columns)
        if inside.all() and regret.is_about_as_good(values).all(axis=0).mean() >= LIKELY_FREE:
            break
        lines = lines[: len(lines) * 3 // 4]
    return [line.k for line in lines]


@one_blas_thread()
def windows_of(best: Best, mattering: Collection[str], idle: Collection[str]) -> list[Window]:
    """So that the answer never contradicts itself, a factor that is or may be `mattering` is never
    free, and an `idle` one never still improves.
    """
    factors = best.objective.first.factors
    extents = dict.fromkeys(best.missed_ranges, Extent.UNKNOWN)
    if not best.is_trusted:
        extents = dict.fromkeys(range(len(factors)), Extent.UNKNOWN)
    extents |= dict.fromkeys(best.never_varied, Extent.NEVER_VARIED)
    extents |= dict.fromkeys(best.objective.space.region.listed, Extent.LISTED)
    extents |= dict.fromkeys(best.objective.uncontrolled, Extent.UNCONTROLLED)
    lines = {k: _Line.of(best.regret, k) for k in range(len(factors)) if k not in extents}
    for k, level in best.untried_levels:
        if k in lines and level != best.values[k]:
            lines[k].is_good[lines[k].stops == level] = False
    free = [line for line in lines.values() if line.chance_of_any >= LIKELY_FREE]
    free = [line for line in free if factors[line.k].name not in mattering]
    extents |= dict.fromkeys(_free_together(best.regret, free), Extent.ANY)
    return [
        Window(factor, extents[k])
        if k in extents
        else _bounded(best.regret, lines[k], factor.name not in idle and not best.is_far_out)
        for k, factor in enumerate(factors)
    ]
