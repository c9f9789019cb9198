"""Searches for screens: at the ends of the ranges, and with small errors at two levels."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.array_types import Floats
from ..core.recorder import LATTICE, Snapshot, TracePoint
from ..core.signs import Signs, with_small_errors
from ..core.work import EFFORTS
from ..errors import InputError
from ..experiment.record import Origin
from ..experiment.search_config import AUTO, SearchConfig
from ..formatting import quoted
from ..space import ends
from ..space.cube import numeric_values, table_of, unit_points
from ..space.region import Region
from ..space.survey import survey_of
from .filling import NewBatch, SetUps, fill
from .measures import discrepancy
from .restarts import Controls


def _signs(fixed: Floats, x: Floats, region: Region, held: list[int]) -> Signs:
    """The new runs come first. Factors with more levels are as they were spread."""
    places = [k for k, factor in enumerate(region.factors) if factor.count == 2]
    coded = np.rint(4 * np.vstack([x, fixed])[:, places] - 2).clip(-1, 1)
    movable = np.zeros((len(coded), len(places) + 1), dtype=bool)
    movable[: len(x), 1:] = ~np.isin(places, held)
    return Signs(np.column_stack([np.ones(len(coded)), coded]), movable)


def _ending_on(
    new_batch: NewBatch, settings: pd.DataFrame, fixed: Floats, region: Region
) -> NewBatch:
    search = new_batch.batch.search
    assert search is not None
    x = np.vstack([fixed, unit_points(settings, region.stated)])
    value = discrepancy(x, region, search.config.criterion)
    last = search.trace[-1]._replace(value=value)
    search = replace(
        search,
        squared_discrepancy=value,
        start_discrepancy=value,
        trace=(*search.trace, last),
        snapshots=(*search.snapshots, Snapshot(*last, x.astype(np.float32))),
    )
    return NewBatch(settings, replace(new_batch.batch, search=search))


def _with_small_errors(
    new_batch: NewBatch, fixed: Floats, region: Region, held: list[int], controls: Controls
) -> NewBatch:
    assert new_batch.batch.search is not None
    config = new_batch.batch.search.config
    x = unit_points(new_batch.settings, region.stated)
    signs = _signs(fixed, x, region, held)
    rng = np.random.default_rng([config.seed, 4])
    found = with_small_errors(signs, EFFORTS[config.effort].work, rng, controls.stop_signal())
    if found is signs.x:
        return new_batch
    values = numeric_values(new_batch.settings, region.factors)
    places = [k for k, factor in enumerate(region.factors) if factor.count == 2]
    for k, is_flipped in zip(places, (found != signs.x)[: len(x), 1:].T, strict=True):
        values[is_flipped, k] = region.settings_at(k, 1 - x[is_flipped, k])
    return _ending_on(new_batch, table_of(values, region.stated), fixed, region)


def _in_the_ranges(new_batch: NewBatch, fixed: Floats, region: Region) -> NewBatch:
    """Its discrepancies were of two levels, and become those of the runs in the true ranges."""
    search = new_batch.batch.search
    assert search is not None
    snapshots = []
    for shot in search.snapshots:
        new = ends.widened(shot.points[-len(new_batch.settings) :], region)
        x = np.vstack([fixed, new])
        value = discrepancy(x, region, search.config.criterion)
        snapshots.append(shot._replace(value=value, points=x.astype(np.float32)))
    trace = [TracePoint(*shot[:4]) for shot in snapshots] or [TracePoint(LATTICE, 0, 0.0, 0.0)]
    search = replace(search, snapshots=tuple(snapshots), trace=tuple(trace[:-1] or trace))
    values = numeric_values(new_batch.settings, region.factors)
    new_batch = new_batch._replace(batch=replace(new_batch.batch, search=search))
    return _ending_on(new_batch, table_of(values, region.stated), fixed, region)


def _two_level_region(region: Region) -> Region:
    """Rules may leave a factor only one of its ends, or none."""
    narrow = ends.ends_region(region)
    mend = "Use the whole of each range (no ends_only), or narrow the ranges to what is allowed."
    if not narrow.rules:
        return narrow
    try:
        low, high = survey_of(narrow).limits
    except InputError:
        survey_of(region)  # which says so if the rules leave nothing at all
        raise InputError(f"The rules allow no run at the ends of the ranges. {mend}") from None
    if stuck := [region.factors[k].name for k in ends.with_middles(region) if low[k] == high[k]]:
        raise InputError(f"The rules allow only one end of the range of {quoted(stuck)}. {mend}")
    return narrow


def filled(
    fixed: Floats,
    n: int,
    region: Region,
    config: SearchConfig,
    controls: Controls,
    origin: Origin,
    set_ups: SetUps | None = None,
) -> NewBatch:
    """As `fill`; but where factors have two levels, it is their slopes that are wanted."""
    is_two_level = config.method == AUTO and all(f.count == 2 for f in region.factors)
    if not config.ends_only and not is_two_level:
        return fill(fixed, n, region, config, controls, origin, set_ups)
    controls = controls.shared()
    narrow = _two_level_region(region) if config.ends_only else region
    corners = ends.narrowed(fixed, region)
    new_batch = fill(corners, n, narrow, config, controls, origin, set_ups)
    held = [*narrow.ruled, *(narrow.hard if set_ups else ())]
    new_batch = _with_small_errors(new_batch, corners, narrow, held, controls)
    return _in_the_ranges(new_batch, fixed, region) if ends.with_middles(region) else new_batch
