"""What speaks against a model, each with the button that mends it."""

from functools import partial

import streamlit as st

from ...advice.cautions import ModelCaution, Topic
from ...advice.findings import Analysis
from ...experiment import actions
from ...experiment.inputs import declined_range
from ...experiment.rows import Role
from ...formatting import named
from ..state.desk import Action, Desk
from ..widgets.parts import icon, show_warning
from ..widgets.wording import markdown_safe


def _remedies(caution: ModelCaution, name: str) -> dict[str, tuple[str, Action]]:
    """By their buttons' labels: the name of the step in Undo, and its action."""
    changed = partial(actions.changed_response, name=name)
    if caution.runs:
        runs = named("run", caution.runs)
        edits = [actions.Edit(run, "", Role.LEFT_OUT, True) for run in caution.runs]
        remedies: dict[str, tuple[str, Action]] = {
            f"Leave {runs} out": (f"Left out {runs}", partial(actions.edit, edits=edits))
        }
        if caution.topic != Topic.IMPOSSIBLE:
            label = "They are true repeats" if caution.topic == Topic.COPIES else "It is right"
            vouch = partial(actions.with_checked, runs=caution.runs, names=[name])
            remedies[label] = f"Checked {runs}", vouch
        return remedies
    if caution.topic == Topic.LOGARITHM:
        return {"Use the logarithm": (f"Logarithm of {name}", partial(changed, log=True))}
    if caution.topic == Topic.RANGE:
        step = f"Possible range of {name}"
        accept = "Keep it to 0 to 100" if caution.high else "Keep it at 0 or above"
        return {
            accept: (step, partial(changed, low=0.0, high=caution.high)),
            "No limits": (step, partial(actions.with_inputs, typed={declined_range(name): True})),
        }
    return {}


def _show(caution: ModelCaution) -> None:
    if caution.topic in (Topic.RANGE, Topic.NOTE):
        st.caption(markdown_safe(caution.sentence), width="content")
    elif caution.topic == Topic.LOGARITHM:
        st.info(markdown_safe(caution.sentence), icon=icon("lightbulb"))
    else:
        show_warning(caution.sentence)


def cautions(desk: Desk, analysis: Analysis) -> None:
    name = analysis.model.name
    for caution in analysis.open_cautions(desk.record):
        with st.container(horizontal=True, vertical_alignment="center"):
            _show(caution)
            for label, change in _remedies(caution, name).items():
                st.button(
                    markdown_safe(label),
                    f"{label}.{name}.{caution.runs}",
                    on_click=desk.change,
                    args=change,
                    type="tertiary" if caution.topic == Topic.RANGE else "secondary",
                )
