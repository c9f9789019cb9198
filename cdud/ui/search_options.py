"""The controls that every search has. Each page stores its own, under its `prefix`."""

from typing import Any

from ..core.work import EFFORTS
from ..experiment.settings import Settings
from . import controls
from .desk import Desk
from .wording import CRITERION_NAMES


def effort(desk: Desk, prefix: str, usual: Settings) -> str:
    return controls.choice(
        desk, "Effort", f"{prefix}.effort", {name: name.capitalize() for name in EFFORTS},
        usual.effort, help="Up to 30 runs: about 0.1, 1 and 12 seconds. More take longer.",
    )  # fmt: skip


def criterion_and_strata(desk: Desk, prefix: str, usual: Settings) -> dict[str, Any]:
    criterion = controls.choice(
        desk, "Discrepancy to lower", f"{prefix}.criterion", CRITERION_NAMES, usual.criterion
    )
    keep_strata = controls.flag(
        desk, "Keep each value inside its own 1/n stratum", f"{prefix}.keep_strata",
        usual.keep_strata, help="Stops descent pulling the runs away from the ends of the ranges.",
    )  # fmt: skip
    return {"criterion": criterion, "keep_strata": keep_strata}
