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
from ..experiment.search_config import Settings
from ..space.cube import real_table, table_of, unit_points
from ..space.region import Region
from ..space.survey import survey_of
from .filling import Found, check_regional, fill, moved
from .measures import discrepancy, is_regional
from .restarts import Controls
from .strata import with_strata_if_needed

SHRINKS_BELOW = 20  # runs for each factor; with more, a quick trial for shrinkage is seldom repaid


def first_batch(n: int, region: Region, settings: Settings, controls: Controls) -> Found:
    return _batch(
        np.empty((0, len(region.factors))), n, region, settings, controls, Origin.GENERATED
    )


def next_batch(experiment: Experiment, n: int, settings: Settings, controls: Controls) -> Found:
    """Runs far outside the present region cover none of it, so they take no part."""
    check_room(experiment, n)
    return _batch(
        experiment.counted_points(), n, experiment.region, settings, controls, Origin.EXTENDED
    )


def polished(experiment: Experiment, settings: Settings, controls: Controls) -> Found:
    region = experiment.region
    none = np.empty((0, len(region.factors)))
    found = with_strata_if_needed(
        lambda chosen, held: moved(experiment, chosen, held),
        lambda found: _spans(none, found, region),
        settings,
        controls,
    )
    return _as_asked(found, settings)


def centre(region: Region) -> pd.DataFrame:
    """Each factor's middle setting or median, or first category; under rules, the centroid."""
    middle = np.array([[0.0 if f.is_category else 0.5 - 1e-14 for f in region.factors]])
    if not is_regional(region):
        return real_table(middle, region.stated)
    survey, values = survey_of(region), region.values(middle)
    values[:, survey.columns] = survey.nearest(survey.cloud.mean(axis=0)[None])
    return table_of(values, region.stated)


def _spans(fixed: Floats, found: Found, region: Region) -> Floats:
    """Under rules there are no strata to keep."""
    if region.rules:
        return np.ones(1)
    table = pd.concat([real_table(fixed, region.stated), found.settings])
    spans = diagnostics.coverage(table, region)
    return np.asarray((spans["span"] / spans["lattice"]).fillna(1).to_numpy())


def _as_asked(found: Found, settings: Settings, **changes: float) -> Found:
    assert found.batch.search is not None
    search = replace(found.batch.search, settings=settings, **changes)  # type: ignore[arg-type]
    return found._replace(batch=replace(found.batch, search=search))


def _batch(
    fixed: Floats, n: int, region: Region, settings: Settings, controls: Controls, origin: Origin
) -> Found:
    settings.check_plan(n)
    check_regional(n + len(fixed), region, settings)
    found = with_strata_if_needed(
        lambda chosen, held: _around_copies(fixed, n, region, chosen, held, origin),
        lambda found: _spans(fixed, found, region),
        settings,
        controls,
        probe=not region.rules and n < SHRINKS_BELOW * len(region.factors),
    )
    if not settings.planned and settings.blocks == 1:
        return _as_asked(found, settings)
    rng, pinned = np.random.default_rng([settings.seed, 1]), settings.centre_runs
    points = unit_points(found.settings, region.stated)
    blocks = deal(centred(points), settings.blocks, pinned, rng)
    order = in_order(blocks, pinned, rng)
    batch = replace(found.batch, centres=tuple(np.flatnonzero(order < pinned).tolist()))
    found = Found(found.settings.iloc[order].reset_index(drop=True), batch, blocks[order].tolist())
    value = discrepancy(np.vstack([fixed, points]), region, settings.criterion)
    return _as_asked(found, settings, squared_discrepancy=value)


def _around_copies(
    fixed: Floats, n: int, region: Region, settings: Settings, controls: Controls, origin: Origin
) -> Found:
    """The centre runs; a small design that is run more than once; and the rest, around them."""
    if not settings.planned:
        return fill(fixed, n, region, settings, controls, origin)
    controls, tables = controls.shared(), [centre(region)] * settings.centre_runs

    def search(count: int, chosen: Settings, held: Controls) -> Found:
        placed = np.vstack([fixed, *(unit_points(table, region.stated) for table in tables)])
        return fill(placed, count, region, chosen, held, origin)

    different = n - settings.centre_runs - settings.repeats
    if repeated := min(settings.repeats, different):
        # So few runs would shrink towards the centre, and stay there when the rest are added.
        small = replace(settings, effort="quick", keep_strata=not region.rules)
        last = repeated == different
        found = search(repeated, *((settings, controls) if last else (small, controls.unwatched())))
        tables.append(found.settings.iloc[np.arange(repeated + settings.repeats) % repeated])
    if different > repeated:
        found = search(different - repeated, settings, controls)
        tables.append(found.settings)
    return found._replace(settings=pd.concat(tables, ignore_index=True))
