import streamlit as st

from cdud.ui import design_view, frame
from cdud.ui.design.form import design_form
from cdud.ui.design.search import generate_panel

frame.page(
    "Design",
    "Design an experiment",
    "Enter the number of runs and each factor's range. cdud spreads the runs as evenly as it can, "
    "and gives you a sheet to run as it stands.",
)
inputs, search = st.columns(2)
with inputs.container(border=True):
    request = design_form()
with (card := search.container(border=True)):
    design = generate_panel(request)
if design is not None:
    design_view.details(design, card)
    with st.container(horizontal=True):
        frame.link("Watch", "Watch these points move")
        frame.link("Model", "Results are in? Fit a model")
