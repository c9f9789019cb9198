"""A batch as a laboratory runs it: with its centre runs and repeats, in blocks, and in order."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.array_types import Floats
from ..core.blocks import deal, in_order
from ..core.criteria import centred
from ..experiment import diagnostics
from ..experiment.actions import check_room
from ..experiment.record import Experiment, Origin
from ..experiment.search_config import SearchConfig
from ..space.cube import real_table, unit_points
from ..space.region import Region
from .filling import NewBatch, centre, check_regional, moved
from .measures import discrepancy
from .restarts import Controls
from .screens import filled
from .split_plots import in_set_ups
from .strata import with_strata_if_needed

SHRINKS_BELOW = 20  # runs for each factor; with more, a quick trial for shrinkage is seldom repaid


def first_batch(n: int, region: Region, config: SearchConfig, controls: Controls) -> NewBatch:
    return _batch(np.empty((0, len(region.factors))), n, region, config, controls, Origin.GENERATED)


def next_batch(
    experiment: Experiment, n: int, config: SearchConfig, controls: Controls
) -> NewBatch:
    """Runs far outside the present region cover none of it, so they take no part."""
    check_room(experiment, n)
    return _batch(
        experiment.counted_points(), n, experiment.region, config, controls, Origin.EXTENDED
    )


def polished(experiment: Experiment, config: SearchConfig, controls: Controls) -> NewBatch:
    region = experiment.region
    none = np.empty((0, len(region.factors)))
    new_batch = with_strata_if_needed(
        lambda chosen, held: moved(experiment, chosen, held),
        lambda new_batch: _spans(none, new_batch, region),
        config,
        controls,
    )
    return _as_asked(new_batch, config)


def _spans(fixed: Floats, new_batch: NewBatch, region: Region) -> Floats:
    """Under rules there are no strata to keep."""
    if region.is_confined:
        return np.ones(1)
    table = pd.concat([real_table(fixed, region.stated), new_batch.settings])
    spans = diagnostics.coverage(table, region)
    return np.asarray((spans["span"] / spans["lattice"]).fillna(1).to_numpy())


def _as_asked(new_batch: NewBatch, config: SearchConfig, **changes: float) -> NewBatch:
    assert new_batch.batch.search is not None
    search = replace(new_batch.batch.search, config=config, **changes)  # type: ignore[arg-type]
    return new_batch._replace(batch=replace(new_batch.batch, search=search))


def _batch(
    fixed: Floats, n: int, region: Region, config: SearchConfig, controls: Controls, origin: Origin
) -> NewBatch:
    config.check_plan(n)
    check_regional(n + len(fixed), region, config)
    search = in_set_ups if region.hard else _around_copies
    new_batch = with_strata_if_needed(
        lambda chosen, held: search(fixed, n, region, chosen, held, origin),
        lambda new_batch: _spans(fixed, new_batch, region),
        config,
        controls,
        probe=not region.is_confined
        and not config.ends_only
        and n < SHRINKS_BELOW * len(region.factors),
    )
    if not config.planned and config.blocks == 1:
        return _as_asked(new_batch, config)
    rng = np.random.default_rng([config.seed, 1])
    pinned = config.centre_runs
    points = unit_points(new_batch.settings, region.stated)
    blocks = np.array(new_batch.blocks or deal(centred(points), config.blocks, pinned, rng))
    order = in_order(blocks, pinned, rng)
    batch = replace(new_batch.batch, centres=tuple(np.flatnonzero(order < pinned).tolist()))
    new_batch = NewBatch(
        new_batch.settings.iloc[order].reset_index(drop=True), batch, blocks[order].tolist()
    )
    value = discrepancy(np.vstack([fixed, points]), region, config.criterion)
    return _as_asked(new_batch, config, squared_discrepancy=value)


def _around_copies(
    fixed: Floats, n: int, region: Region, config: SearchConfig, controls: Controls, origin: Origin
) -> NewBatch:
    """The centre runs; a small design that is run more than once; and the rest, around them."""
    if not config.planned:
        return filled(fixed, n, region, config, controls, origin)
    controls = controls.shared()
    tables = [centre(region)] * config.centre_runs

    def search(count: int, chosen: SearchConfig, held: Controls) -> NewBatch:
        placed = np.vstack([fixed, *(unit_points(table, region.stated) for table in tables)])
        return filled(placed, count, region, chosen, held, origin)

    different = n - config.centre_runs - config.repeats
    if repeated := min(config.repeats, different):
        # So few runs would shrink towards the centre, and stay there when the rest are added.
        small = replace(config, effort="quick", keep_strata=not region.is_confined)
        last = repeated == different
        new_batch = search(
            repeated, *((config, controls) if last else (small, controls.unwatched()))
        )
        tables.append(new_batch.settings.iloc[np.arange(repeated + config.repeats) % repeated])
    if different > repeated:
        new_batch = search(different - repeated, config, controls)
        tables.append(new_batch.settings)
    return new_batch._replace(settings=pd.concat(tables, ignore_index=True))
