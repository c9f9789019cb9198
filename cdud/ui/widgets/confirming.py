"""The button that plans confirmation runs at a setting."""

from collections.abc import Mapping
from typing import Literal

import streamlit as st

from ...core.array_types import Floats
from ...decisions.confirming import confirmation_batch, usual_count
from ...errors import InputError
from ...experiment import actions
from ...experiment.record import Experiment
from ...formatting import counted
from ...modeling.surrogate.response_model import ResponseModel
from ..state.desk import Desk
from . import example, sheet_focus
from .parts import errors_kept, go_to, icon, show_kept_error
from .presses import acting_once


def confirm_button(
    desk: Desk,
    models: Mapping[str, ResponseModel],
    values: Floats,
    where: str,
    kind: Literal["primary", "secondary", "tertiary"] = "tertiary",
) -> None:
    """The example has no run sheet to plan them on, so it becomes an experiment of its own."""
    if not desk.store and kind != "primary":
        return
    count = usual_count(models)
    key = f"confirm.{where}"
    runs = counted(count, "confirmation run")
    basis = next(iter(models.values())).experiment

    def planned(record: Experiment) -> Experiment:
        if record.factors != basis.factors:
            raise InputError("The factors have just changed. Check the setting, and press again.")
        asked = actions.with_usual_goal(record)
        return actions.add_batch(record, *confirmation_batch(asked, models, values, count))

    def plan() -> None:
        with errors_kept(key):
            own = desk if desk.store else example.adopted()
            own.change(f"Planned {runs}", planned)
            sheet_focus.point_to_planned(own)
            go_to("Results")
            st.rerun()  # inside a fragment, the page would otherwise stay

    st.button(f"Plan {runs} {where}", icon=icon("task_alt"), type=kind, **acting_once(key, plan))
    show_kept_error(key, once=True)
