"""What speaks against a model, each with the button that mends it."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from ...advice.answer import Answer
from ...advice.cautions import ModelCaution, Topic
from ...experiment import actions
from ...experiment.inputs import declined_range
from ...experiment.record import Experiment
from ...experiment.rows import Role
from ...formatting import listing, named
from ..state.desk import Action, Desk
from ..widgets.parts import errors_kept, icon, show_kept_error, show_warning
from ..widgets.presses import acting_once
from ..widgets.wording import markdown_safe


def _for_each(names: Sequence[str], **fields: Any) -> Action:
    def changed(record: Experiment) -> Experiment:
        for name in names:
            record = actions.changed_response(record, name, **fields)
        return record

    return changed


def _with_rule(record: Experiment, rule: str) -> Experiment:
    return actions.with_factors(record, record.factors, constraints=(*record.constraints, rule))


def _remedies(caution: ModelCaution) -> dict[str, tuple[str, Action]]:
    """By their buttons' labels: the name of the step in Undo, and its action."""
    names = listing(caution.names)
    if caution.topic in (Topic.SUSPECT, Topic.IMPOSSIBLE, Topic.COPIES):
        runs = named("run", caution.runs)
        edits = [actions.Edit(run, "", Role.LEFT_OUT, True) for run in caution.runs]
        remedies: dict[str, tuple[str, Action]] = {
            f"Leave {runs} out": (f"Left out {runs}", partial(actions.edit, edits=edits))
        }
        if caution.topic != Topic.IMPOSSIBLE:
            label = "They are true repeats" if caution.topic == Topic.COPIES else "It is right"
            vouch = partial(actions.with_checked, runs=caution.runs, names=caution.names)
            remedies[label] = f"Checked {runs}", vouch
        return remedies
    if caution.topic == Topic.LOGARITHM:
        return {"Use the logarithm": (f"Logarithm of {names}", _for_each(caution.names, log=True))}
    if caution.topic == Topic.RULE:
        return {"Add this rule": ("Added a rule", partial(_with_rule, rule=caution.rule))}
    if caution.topic == Topic.RANGE:
        step = f"Possible range of {names}"
        it = "it" if len(caution.names) == 1 else "them"
        accept = f"Keep {it} to 0 to 100" if caution.high else f"Keep {it} at 0 or above"
        declined = {declined_range(name): True for name in caution.names}
        return {
            accept: (step, _for_each(caution.names, low=0.0, high=caution.high)),
            "No limits": (step, partial(actions.with_inputs, typed=declined)),
        }
    return {}


def _show(caution: ModelCaution) -> None:
    if caution.topic in (Topic.RANGE, Topic.NOTE):
        st.caption(markdown_safe(caution.sentence), width="content")
    elif caution.topic == Topic.LOGARITHM:
        st.info(markdown_safe(caution.sentence), icon=icon("lightbulb"))
    else:
        show_warning(caution.sentence)


def cautions(desk: Desk, answer: Answer) -> None:
    def remedy(step: str, action: Action) -> None:
        with errors_kept("cautions"):
            desk.change(step, action)

    for caution in answer.model_cautions:
        with st.container(horizontal=True, vertical_alignment="center"):
            _show(caution)
            for label, change in _remedies(caution).items():
                st.button(
                    markdown_safe(label),
                    **acting_once(f"{label}.{caution.names}.{caution.runs}", remedy, *change),
                    type="tertiary" if caution.topic == Topic.RANGE else "secondary",
                )
    show_kept_error("cautions", once=True)
