"""The Model page: the answer first, and then what it rests on."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from ...advice.answer import Answer
from ...advice.findings import Analysis, analyses
from ...advice.verdict import verdict_of
from ...decisions.fits import Fits
from ...errors import InputError
from ...experiment import actions
from ...experiment.inputs import SHOWN_RESPONSE
from ...experiment.record import FEWEST_RESULTS, Experiment
from ...figures import responses
from ...modeling.optimisation.pareto import FEWEST_AIMS, MOST_AIMS, aims_of
from ..jobs import running
from ..state.desk import Desk
from ..widgets import controls, example, goals, practice, sheet_focus
from ..widgets.parts import (
    chart,
    link,
    remembered,
    show_error,
)
from ..widgets.wording import markdown_safe
from . import folds, truth
from .glance import at_a_glance
from .profiler import profiler
from .step_button import report_button
from .tolerances import tolerances


def _shares(desk: Desk, answer: Answer, analysis: Analysis) -> None:
    model = analysis.model
    st.markdown(f"**What matters for {markdown_safe(model.name)}**")
    draw = partial(responses.shares, analysis.shares.table)
    chart(remembered("model.shares", model, draw, shared=example.is_untouched(desk)), "shares")
    if matters := answer.matters_for(model.name):
        st.markdown(markdown_safe(matters))
    unused = int((~model.observations.used).sum())
    others = f", without the {unused} that failed, wait or were set aside" if unused else ""
    st.caption(f"Whiskers show the 95% range. Fitted to {len(model.observed)} runs{others}.")


def _fold(title: str, key: str, draw: Callable[[], None]) -> None:
    """What is folded away is not computed."""
    folded = st.expander(title, key=f"model.{key}", on_change="rerun")
    if folded.open:
        with folded:
            draw()


def _controls(desk: Desk, names: list[str]) -> tuple[str, InputError | None]:
    """The response to show, and what is wrong with the goals."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = (
            controls.choice(desk, "Show", SHOWN_RESPONSE, names, width=190)
            if names[1:]
            else names[0]
        )
        fault = goals.goal_row(desk, names)
        tolerances(desk)
        if fault is None:
            st.space("stretch")
            report_button(desk, "Report", "report")
    return name, fault


def _answer(asked: Experiment, analysed: dict[str, Analysis], shared: bool) -> Answer:
    """The best setting and its windows are slow to find, and hold while the models and goals do."""

    def worked_out() -> Answer:
        answer = Answer.of(Fits(asked), analysed)
        _ = str(answer), answer.glance  # worked out now, and not by each visitor
        return answer

    return remembered("model.answer", Answer.basis(asked, analysed), worked_out, shared=shared)


def model_view(desk: Desk) -> None:
    record = desk.record
    sheet_focus.forget()
    if not (names := record.modelled_results()):
        st.info(
            f"A model needs at least {FEWEST_RESULTS} results; this experiment has "
            f"{record.standing}."
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            link("Results", "Make the runs" if record.practice else "Enter the results")
            if not record.practice:
                st.caption("No results yet? Try the rest with simulated ones:", width="content")
                practice.offer("model")
        return
    name, fault = _controls(desk, names)
    if fault:
        show_error(fault)
        return
    asked = actions.with_usual_goal(record)
    needed = [other for other in names if other == name or other in asked.goals]
    analysed = running.computed(
        "model",
        record.basis(needed),
        lambda job: analyses(Fits(record), needed, job.watcher),
        "Fitting and checking the model",
        shared=example.is_untouched(desk),
    )
    try:
        answer = _answer(asked, analysed, example.is_untouched(desk))
    except InputError as error:
        show_error(error)
        return
    shown = analysed[name]
    best = answer.best
    with st.container(gap="xsmall", key="answer"):
        at_a_glance(desk, answer)
        if name not in answer.models:
            st.caption(markdown_safe(f"{name}: {verdict_of(shown.model).sentence}"))
    place_of_truth = st.container(key="place-truth")
    setting = best.values if best else shown.model.survey.spread(1)[0]
    with st.container(border=True):
        profiler(desk, answer, shown, setting)
    with st.container(border=True):
        _shares(desk, answer, shown)
    _fold("How well it predicts", "checks", partial(folds.checks, shown))
    _fold("The equation", "equation", partial(folds.equation, desk, shown))
    if best and FEWEST_AIMS <= len(aims_of(best.objective.goals)) <= MOST_AIMS:
        _fold("The trade-off between the goals", "trade_off", partial(folds.trade_off, desk, best))
    truth.revealed(desk, answer, place_of_truth)
