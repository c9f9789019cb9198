"""The answer at the top of the Model page. Only its status is coloured."""

import pandas as pd
import streamlit as st

from ...advice.answer import Answer
from ..state.desk import Desk
from ..widgets.wording import markdown_safe
from .cautions import cautions
from .step_button import step_buttons

TONES = {"final": st.success, "good": st.info, "rough": st.warning, "poor": st.error}
MOST_ROWS = 24  # that are shown without scrolling
SCROLLED_HEIGHT = 335  # which cuts a row, to show that there are more


def _table(table: pd.DataFrame) -> None:
    st.table(
        table.map(markdown_safe),
        border="horizontal",
        height="content" if len(table) <= MOST_ROWS else SCROLLED_HEIGHT,
        hide_index=True,
    )


def at_a_glance(desk: Desk, answer: Answer) -> None:
    glance = answer.glance
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center", key="standing"):
        TONES[glance.tone](markdown_safe(glance.status))
        step_buttons(desk, answer)
    if glance.tables:
        with st.container(key="glance"):
            for column, table in zip(st.columns([6, 7]), glance.tables, strict=True):
                with column:
                    _table(table)
    st.markdown(markdown_safe(glance.reasons))
    cautions(desk, answer)
    with st.expander("The answer in full", key="model.full"):
        st.markdown("\n\n".join(map(markdown_safe, answer.paragraphs)))
        st.caption(
            "A prediction has the 95% band of the true response, and one measurement scatters "
            "more. A share has the 95% range that the model's doubt allows."
        )
