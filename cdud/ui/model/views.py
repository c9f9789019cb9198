"""The Model page: what a model of the user's results says, and how far to trust it."""

from functools import partial

import streamlit as st

from ...advice import doubts
from ...advice.findings import Analysis, Best, analyses, bands, setting_texts
from ...core.progress import UNWATCHED
from ...errors import listing
from ...experiment import actions
from ...experiment.goals import Goal
from ...experiment.inputs import SHOWN_RESPONSE
from ...experiment.record import FEWEST_RESULTS
from ...experiment.rows import Role
from ...figures import models, responses
from ...figures.report import report_html
from ...modeling.front import FEWEST_AIMS, MOST_AIMS, Front, aims_of
from ..state.desk import Desk
from ..widgets import controls, goals, running
from ..widgets.downloads import file_stem
from ..widgets.parts import (
    chart,
    download_button,
    errors_shown,
    icon,
    link,
    remembered,
    show_error,
    show_warning,
)
from ..widgets.trade_off import plan_button, trade_off_view
from ..widgets.wording import markdown_safe
from .profiler import profiler


def _offer_range(desk: Desk, found: Analysis) -> None:
    name, offer = found.model.name, found.range_offer
    declined = f"unlimited:{name}"
    if offer is None or controls.stored_flag(desk.record, declined):
        return
    accept = partial(actions.changed_response, name=name, low=offer.low, high=offer.high)
    decline = partial(actions.with_inputs, typed={declined: True})
    label = "Keep it to 0 to 100" if offer.high else "Keep it at 0 or above"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(markdown_safe(offer.sentence), width="content")
        for text, action in ((label, accept), ("No limits", decline)):
            change = f"Possible range of {name}", action
            st.button(text, f"{text}.{name}", on_click=desk.change, args=change, type="tertiary")


def _doubts(desk: Desk, found: Analysis) -> None:
    name = found.model.name
    for run, _, sentence in found.suspects:
        leave_out = partial(actions.edit, edits=[actions.Edit(run, "", Role.LEFT_OUT, True)])
        with st.container(horizontal=True, vertical_alignment="center"):
            show_warning(sentence)
            st.button(
                markdown_safe(f"Leave run {run} out"),
                on_click=desk.change,
                args=(f"Left out run {run}", leave_out),
            )
    if found.log_is_better:
        use_log = partial(actions.changed_response, name=name, log=True)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(markdown_safe(doubts.LOG_ADVICE.format(name)), icon=icon("lightbulb"))
            st.button(
                "Use the logarithm", on_click=desk.change, args=(f"Logarithm of {name}", use_log)
            )
    _offer_range(desk, found)
    if len(shifts := found.model.block_shifts):
        each = listing([f"{shift:+.2g} in block {block}" for block, shift in shifts.items()], 8)
        scale = " on the log scale" if found.model.response.log else ""
        st.caption(
            markdown_safe(
                f"Predictions are for the mean of the blocks. Shifts from it{scale}: {each}."
            )
        )
    for note in doubts.notes(found.model):
        st.caption(markdown_safe(note))


def _best(desk: Desk, found: dict[str, Analysis], wanted: dict[str, Goal], chosen: Best) -> None:
    best = chosen.values
    st.subheader("Best compromise" if len(wanted) > 1 else "Predicted best setting", anchor=False)
    with st.container(horizontal=True, gap="medium"):
        for name in wanted:
            hint = "With its 95% band for the true response. One measurement scatters more."
            st.metric(
                f"Predicted {markdown_safe(found[name].model.response.label)}",
                bands(found[name].model, best[None])[0],
                help=hint,
                width="content",
            )
    name, goal = next(iter(wanted.items()))
    model = found[name].model
    setting = [
        {"Factor": label, "Setting": text} for label, text in setting_texts(model, best).items()
    ]
    st.dataframe(setting, height=min(35 * len(setting) + 38, 213))
    seen = model.observed[goal.shortfall(model.observed).argmin()]
    st.caption(
        f"The best {markdown_safe(name)} measured is {seen:.6g}. Confirm a prediction with a "
        "run before you rely on it."
    )
    for remark in chosen.remarks:
        st.caption(markdown_safe(remark))
    plan_button(desk, "Plan a run at this setting", best, "plan")
    link("Improve", "Next: add runs that close in on it")


def _check(found: Analysis) -> None:
    model = found.model
    st.subheader("How well it predicts", anchor=False)
    titles = f"Observed {model.response.label}", "Predicted from the other runs"
    chart(models.parity(model.observed, model.loo_predicted, titles), "loo")
    noise = f"{model.noise_sd:.0%}" if model.response.log else f"{model.noise_sd:.2g}"
    unused = (~model.seen.used).sum()
    caption = (
        f"Fitted to {len(model.observed)} runs; {unused} with no response left out. "
        f"A run that it has not seen is typically missed by {model.loo_rmse:.2g}."
    )
    if model.response.noisy:
        caption += f" One measurement's noise is about {noise}."
    st.caption(caption)


def _trade_off(desk: Desk, best: Best) -> None:
    folded = st.expander("The trade-off between the goals", key="model.front", on_change="rerun")
    if folded.open:
        with folded:
            trade_off_view(
                desk, remembered("model.front.found", best.outlook, lambda: Front.of(best.outlook))
            )


def model_view(desk: Desk) -> None:
    record = desk.record
    if not (names := record.modelled_results()):
        st.info(
            f"A model needs at least {FEWEST_RESULTS} results; this experiment has "
            f"{record.standing}."
        )
        link("Results", "Enter the results")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = (
            controls.choice(desk, "Show", SHOWN_RESPONSE, names, width=190)
            if names[1:]
            else names[0]
        )
        fault = goals.goal_row(desk, names)
        if fault is None:
            st.space("stretch")
            download_button(
                "Report",
                lambda: report_html(desk.record, UNWATCHED),
                f"{file_stem(record.title)}.html",
                "report",
                help="One HTML file that opens offline and prints.",
            )
    if fault:
        show_error(fault)
        return
    stated = actions.with_usual_goal(record).goals
    wanted = {other: goal for other, goal in stated.items() if other in names}
    needed = [other for other in names if other == name or other in wanted]
    found = running.computed(
        "model",
        record.basis(needed),
        lambda job: analyses(record, needed, job.watcher),
        "Fitting and checking the model",
    )
    shown = found[name]
    with st.container(gap="xsmall"):
        for other, one in sorted(found.items(), key=lambda item: item[0] != name):
            grade, sentence = one.model.verdict[:2]
            if other == name or grade != "good":
                tell = {"good": st.success, "rough": st.warning, "poor": st.error}[grade]
                tell(
                    f"**{markdown_safe(other)}.** {sentence}" if found.keys() - {name} else sentence
                )
            _doubts(desk, one)
    request = shown.model, wanted
    best = None
    with errors_shown():
        best = remembered("model.best", request, lambda: Best.of(found, wanted) if wanted else None)
    if best and best.conflict:
        show_warning(best.conflict)
    columns = st.columns(3 if best else 2, border=True)
    if best:
        with columns[0]:
            _best(desk, found, wanted, best)
    with columns[-2]:
        st.subheader("What matters", anchor=False)
        chart(responses.shares(shown.shares.table), "shares")
        st.caption(markdown_safe(" ".join([*shown.effects, "Whiskers show the 95% range."])))
    with columns[-1]:
        _check(shown)
    with st.container(border=True):
        profiler(shown, best.values if best else shown.model.survey.spread(1)[0])
    if best and FEWEST_AIMS <= len(aims_of(wanted)) <= MOST_AIMS:
        _trade_off(desk, best)
