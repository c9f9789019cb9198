"""The front of several goals, on which the user picks a point; and planning runs at a setting."""

import streamlit as st

from ...advice.trade_off import point_texts
from ...core.jit import Floats
from ...experiment import actions
from ...experiment.rows import Rows
from ...figures import responses
from ...modeling.front import Front, aims_of
from ...space.cube import table_of
from ..state.desk import Desk
from .parts import chart, errors_kept, go_to, icon, remembered, show_kept_error
from .wording import markdown_safe


def plan_button(desk: Desk, label: str, values: Floats, key: str) -> None:
    def plan() -> None:
        run = Rows.of(table_of(values[None], desk.record.factors))
        with errors_kept(key):
            desk.change("Planned a run", lambda old: actions.with_runs(old, run))
            go_to("Results")

    if desk.store:
        st.button(label, key, on_click=plan, icon=icon("add"), type="tertiary")
        show_kept_error(key, once=True)


def trade_off_view(desk: Desk, front: Front) -> None:
    table, aims = (
        remembered("front.texts", front, lambda: point_texts(front)),
        aims_of(front.outlook.goals),
    )
    picture, point = st.columns([3, 2], gap="medium")
    with point:
        chosen = 0
        if len(table) > 1:
            predicted = table[f"Predicted {front.outlook.models[aims[0]].response.label}"]
            chosen = st.select_slider(
                f"Pick a point, by its {markdown_safe(aims[0])}",
                range(len(table)),
                len(table) // 2,
                lambda k: predicted[k].split()[0] + "\u2060" * k,  # no two labels may be alike
                key=f"front.{id(front)}",
            )
        else:
            st.caption("These goals do not conflict: one setting is the best for all.")
        rows = [
            {"At this point": label, "Value": text} for label, text in table.iloc[chosen].items()
        ]
        st.dataframe(rows, height=min(35 * len(rows) + 38, 283))
        plan_button(desk, "Plan a run at this point", front.values[chosen], "plan.front")
    with picture:
        chart(responses.trade_off(front, chosen), "trade")
