"""The controls that every search has. Each page stores its own, under its `prefix`."""

from typing import Any

import streamlit as st

from ...core.work import EFFORTS
from ...experiment.search_config import AUTO, SearchConfig
from ..state.desk import Desk
from . import controls
from .wording import CRITERION_NAMES

USUAL = SearchConfig(keep_strata=AUTO)
STRATA = {AUTO: "Where free descent would lose the ends", True: "Always", False: "Never"}
_PLAN = {
    "blocks": (
        "Blocks",
        "Days or lots. Each is spread over the whole region, and the model allows for a "
        "shift between them.",
    ),
    "centre_runs": (
        "Centre runs",
        "At each factor's middle setting or first category; under constraints, at the "
        "middle of the region.",
    ),
    "repeats": ("Repeats", "Runs that copy another run, to measure noise."),
}


def effort(desk: Desk, prefix: str, usual: SearchConfig, **options: Any) -> str:
    return controls.choice(
        desk,
        "Effort",
        f"{prefix}.effort",
        {name: name.capitalize() for name in EFFORTS},
        usual.effort,
        help="Up to 30 runs: about 0.1, 1 and 12 seconds. More take longer.",
        **options,
    )


def criterion_and_strata(desk: Desk, prefix: str, usual: SearchConfig) -> dict[str, Any]:
    criterion = controls.choice(
        desk, "Discrepancy to lower", f"{prefix}.criterion", CRITERION_NAMES, usual.criterion
    )
    keep_strata = controls.choice(
        desk,
        "Keep each value inside its own 1/n stratum",
        f"{prefix}.keep_strata",
        STRATA,
        usual.keep_strata,
        help="Stops descent pulling the runs away from the ends of the ranges.",
    )
    return {"criterion": criterion, "keep_strata": keep_strata}


def _set_ups(desk: Desk, prefix: str, usual: int, suitable: int) -> int:
    """The number of blocks, where some factor is hard to change."""
    hint = "Set-ups: the factors that are hard to change are set once for each."
    typed = controls.optional_number(
        desk,
        "Blocks",
        f"{prefix}.set_ups",
        None if usual == 1 else usual,
        whole=True,
        help=hint,
        placeholder=f"automatic: {suitable}",
        width=150,
    )
    return int(typed or suitable)


def plan(
    desk: Desk, prefix: str, usual: SearchConfig, set_ups: int | None = None
) -> dict[str, Any]:
    """`set_ups` is the number of blocks that suits, if some factor is hard to change."""
    options = {}
    with st.container(horizontal=True):
        for name, (label, hint) in _PLAN.items():
            if name == "blocks" and set_ups:
                options[name] = _set_ups(desk, prefix, usual.blocks, set_ups)
            else:
                key = f"{prefix}.{name}"
                options[name] = controls.number(
                    desk, label, key, getattr(usual, name), help=hint, width=150
                )
    return options
