"""keep_strata="auto": free descent while the runs keep nearly all of their ranges, else strata."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ..core.array_types import Floats
from ..experiment.search_config import AUTO, SearchConfig
from .restarts import Controls

LEAST_SPAN = 0.95  # of a lattice's, in every factor
HOPELESS = 0.93  # a quick search whose mean span is below this spares the full free one

Result = TypeVar("Result")


def with_strata_if_needed(
    search: Callable[[SearchConfig, Controls], Result],
    spans: Callable[[Result], Floats],
    config: SearchConfig,
    controls: Controls,
    *,
    probe: bool = False,
) -> Result:
    """Just what `search` gives with True or with False. `spans` are shares of a lattice's."""
    if config.keep_strata != AUTO:
        return search(config, controls)
    controls = controls.shared()
    free = replace(config, keep_strata=False)
    if probe and config.effort != "quick":
        trial = search(replace(free, effort="quick", restarts=1), controls.unwatched())
        if spans(trial).mean() < HOPELESS:
            return search(replace(config, keep_strata=True), controls)
    first_try = search(free, controls)
    if spans(first_try).min() >= LEAST_SPAN or controls.stop_signal()():
        return first_try
    return search(replace(config, keep_strata=True), controls)
