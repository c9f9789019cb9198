import streamlit as st

from cdud.ui.classroom.learn import STEPS
from cdud.ui.shell import frame
from cdud.ui.widgets import parts

frame.page("Learn", "What is uniformity?", "A lesson in four steps, mostly pictures.")
names = list(STEPS)
step = parts.choose_view("Step", names, "learn.step")
STEPS[step]()
if step == names[-1]:
    parts.link("Kriging", "Next: what uniformity does for a model")
else:
    following = names[names.index(step) + 1]
    st.button(
        f"Next: {following[3:]}",
        on_click=st.session_state.update,
        args=({"learn.step": following},),
        icon=":material/arrow_forward:",
    )
