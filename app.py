import streamlit as st

from cdud.ui.design.form import design_form
from cdud.ui.design.search import details, generate_panel
from cdud.ui.experiments.page import latest_experiments
from cdud.ui.shell import frame

desk = frame.page(
    "Design",
    "Design an experiment",
    "Enter the number of runs and each factor's range. cdud spreads the runs as evenly as it can.",
)
inputs, search = st.columns(2)
panel = search.container(border=True)
row = panel.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", key="generate")
with inputs.container(border=True):
    request = design_form(desk, row)
with panel:
    design = generate_panel(desk, request, row)
    latest_experiments()
if design is not None:
    details(desk, design)
