"""The front of several goals, on which the user picks a point."""

import streamlit as st

from ...advice.trade_off import point_texts
from ...figures import responses
from ...modeling.optimisation.pareto import ParetoFront, aims_of
from ..state.desk import Desk
from .confirming import confirm_button
from .parts import chart, remembered
from .wording import markdown_safe


def trade_off_view(desk: Desk, front: ParetoFront) -> None:
    table = remembered("front.texts", front, lambda: point_texts(front))
    aims = aims_of(front.objective.goals)
    picture, point = st.columns([3, 2], gap="medium")
    with point:
        chosen = 0
        if len(table) > 1:
            predicted = table[f"Predicted {front.objective.models[aims[0]].response.label}"]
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
        confirm_button(desk, front.objective.models, front.values[chosen], "at this point")
    with picture:
        chart(responses.trade_off(front, chosen), "trade")
