"""The Results page, with runs or without."""

import streamlit as st

from ..state.desk import Desk
from ..widgets import practice, uploads
from ..widgets.parts import link, popover
from . import incoming, sheet


def results_page(desk: Desk) -> None:
    if upload := uploads.given(incoming.KEY):
        with st.container(border=True):
            incoming.incoming(desk, upload)
    elif desk.record.rows:
        practice.make_button(desk)
        with st.container(horizontal=True, gap="xsmall", key="sheet-tools"):
            with popover("Upload a sheet", "upload", f"upload.{uploads.round_of(incoming.KEY)}"):
                incoming.upload_box()
            sheet.tools(desk)
        sheet.run_sheet(desk)
    else:
        ours, theirs = st.columns(2, border=True)
        with ours:
            st.subheader("No runs yet", anchor=False)
            st.write("Generate a design, and its run sheet appears here for you to fill in.")
            link("Design", "Design an experiment")
            st.write("Or practise a whole experiment, with simulated results:")
            practice.choices("results")
        with theirs:
            st.subheader("Bring runs made elsewhere", anchor=False)
            incoming.upload_box()
