"""The button that does the answer's next step."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import streamlit as st

from ...advice.answer import Answer
from ...advice.production import tolerances_text
from ...decisions.fits import Fits
from ...decisions.steps import NextStep
from ...decisions.windows import Window
from ...experiment import actions
from ...experiment.inputs import HELD_FACTORS
from ...experiment.record import Experiment
from ...figures.report import report_html
from ...formatting import named, plain, share_text, with_unit
from ...space.factor import with_tolerances
from ..state.desk import Desk
from ..widgets import example, sheet_focus
from ..widgets.confirming import confirm_button
from ..widgets.downloads import experiment_button
from ..widgets.parts import errors_kept, go_to, icon, show_kept_error
from ..widgets.presses import acting_once, request_start
from ..widgets.wording import markdown_safe
from .truth import reveal_button

Kind = Literal["primary", "secondary"]


def report_button(desk: Desk, label: str, key: str, kind: Kind = "secondary") -> None:
    def write(record: Experiment) -> str:
        return report_html(Fits(record))

    hint = "One HTML file that opens offline and prints."
    experiment_button(desk, label, write, ".html", key, help=hint, type=kind)


def _open_sheet(desk: Desk) -> None:
    own = desk if desk.store else example.adopted()  # the example has no sheet of its own
    sheet_focus.point_to_planned(own)
    go_to("Results")


def _open_to_check(desk: Desk, answer: Answer, step: NextStep) -> None:
    own = desk if desk.store else example.adopted()
    reasons = [one.sentence for one in answer.model_cautions if set(one.runs) & set(step.runs)]
    sheet_focus.point_to(own, step.runs, " ".join(reasons))
    go_to("Results")


def _suggest(desk: Desk) -> None:
    if not desk.store:  # the example becomes a practice experiment, whose runs can be made
        desk = example.adopted()
    if desk.record.inputs.get("extend.purpose", "best") != "best":
        choose = partial(actions.with_inputs, typed={"extend.purpose": "best"})
        desk.change("Purpose of the next batch", choose)
    if desk.record.inputs.get(HELD_FACTORS):  # nothing on this page shows it
        desk.change("Released the held factors", actions.without_hold)
    st.session_state["improve.view"] = "Extend"
    request_start("suggest")
    go_to("Improve")


def _widen(desk: Desk, window: Window) -> None:
    def widened(record: Experiment) -> Experiment:
        wider = window.wider or window.factor
        return actions.with_factors(
            record, [wider if f == window.factor else f for f in record.factors]
        )

    desk.change(f"Widened {window.factor.name}", widened)
    _suggest(desk)


def _with_tolerances(record: Experiment, sizes: dict[str, float | None]) -> Experiment:
    return actions.with_factors(record, with_tolerances(record.factors, sizes))


def _action(desk: Desk, answer: Answer, step: NextStep) -> tuple[str, str, Callable[[], object]]:
    """The button's label and symbol, and what it does."""
    if step.kind == "run" and desk.record.practice and desk.record.rows.planned.any():
        return "Go to the planned runs", "edit_note", partial(_open_sheet, desk)
    if step.kind == "run":
        return "Enter the results", "edit_note", partial(_open_sheet, desk)
    if step.kind == "check":
        return (
            f"Check {named('run', step.runs)} on the sheet",
            "fact_check",
            partial(_open_to_check, desk, answer, step),
        )
    if step.kind == "goal":
        name = next(iter(answer.models))
        maximise = partial(actions.changed_response, name=name, goal="max")
        return f"Maximise {name}", "flag", partial(desk.change, f"Goal for {name}", maximise)
    if response := step.loosened:
        loosen = partial(actions.with_response, response=response)
        label = f"Loosen the limit of {response.name}"
        if response.acceptable_share != desk.record.responses[response.name].acceptable_share:
            label = f"Accept {share_text(response.acceptable_share)} outside"
        return label, "tune", partial(desk.change, f"Goal for {response.name}", loosen)
    if step.tightened:
        label = f"Hold {tolerances_text(step.tightened)}"
        label = label if len(step.tightened) == 1 else "Take these tolerances"
        tighten = partial(_with_tolerances, sizes={f.name: f.tolerance for f in step.tightened})
        return label, "tune", partial(desk.change, "Tighter tolerances", tighten)
    if (window := step.window) and window.wider:
        end = window.wider.high if window.rising > 0 else window.wider.low
        label = f"Widen {window.factor.name} to {with_unit(plain(end), window.factor.unit)}"
        return label, "open_in_full", partial(_widen, desk, window)
    return "Suggest the next runs", "add", partial(_suggest, desk)


def _button(desk: Desk, answer: Answer, step: NextStep, kind: Kind) -> None:
    if step.kind == "done":
        report_button(desk, "Download the report", "answer", kind)
        return
    if step.kind == "confirm" and answer.best:
        confirm_button(desk, answer.models, answer.best.values, "here", kind)
        return
    label, symbol, act = _action(desk, answer, step)

    def press() -> None:
        with errors_kept("step"):
            act()

    st.button(
        markdown_safe(label),
        icon=icon(symbol),
        type=kind,
        **acting_once(f"step.{step.kind}", press),
    )


def step_buttons(desk: Desk, answer: Answer) -> None:
    """One primary button; and beside it, what a user may do instead."""
    step = answer.to_do
    offered = {step.kind}
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center", width="content"):
        is_practice_over = step.kind == "done" and desk.record.practice
        _button(desk, answer, step, "secondary" if is_practice_over else "primary")
        if step.otherwise:
            _button(desk, answer, step.otherwise, "secondary")
            offered.add(step.otherwise.kind)
        is_confirming = answer.confirmation and answer.confirmation.confirmed is None
        if answer.best and not is_confirming and not offered & {"confirm", "done"}:
            confirm_button(desk, answer.models, answer.best.values, "here")
        reveal_button(desk, answer)
    show_kept_error("step", once=True)
