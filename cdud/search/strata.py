"""keep_strata="auto": free descent while the runs keep nearly all of their ranges, else strata."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ..core.array_types import Floats
from ..experiment.search_config import AUTO, Settings
from .restarts import Controls

LEAST_SPAN = 0.95  # of a lattice's, in every factor
HOPELESS = 0.93  # a quick search whose mean span is below this spares the full free one

Result = TypeVar("Result")


def with_strata_if_needed(
    search: Callable[[Settings, Controls], Result],
    spans: Callable[[Result], Floats],
    settings: Settings,
    controls: Controls,
    *,
    probe: bool = False,
) -> Result:
    """Just what `search` gives with True or with False. `spans` are shares of a lattice's."""
    if settings.keep_strata != AUTO:
        return search(settings, controls)
    controls, free = controls.shared(), replace(settings, keep_strata=False)
    if probe and settings.effort != "quick":
        trial = search(replace(free, effort="quick", restarts=1), controls.unwatched())
        if spans(trial).mean() < HOPELESS:
            return search(replace(settings, keep_strata=True), controls)
    found = search(free, controls)
    if spans(found).min() >= LEAST_SPAN or controls.stop_signal()():
        return found
    return search(replace(settings, keep_strata=True), controls)
