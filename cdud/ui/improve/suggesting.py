"""Asking the models for the next batch, and what they expect of it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from ...advice.holds import hold_text
from ...advice.next_runs import suggested_batch
from ...decisions.fits import Fits
from ...decisions.holds import held_levels
from ...decisions.next_runs import BatchRequest
from ...decisions.trade_off import front_of
from ...errors import InputError
from ...experiment import actions, sheet
from ...experiment.inputs import HELD_FACTORS
from ...experiment.order import chosen_order
from ...experiment.record import FEWEST_RESULTS, Advice, Experiment, Origin
from ...experiment.rows import ENTERED, Role
from ...experiment.search_config import SearchConfig
from ...figures import responses
from ...figures.labels import shortened
from ...formatting import chance_text, counted, listing, with_band, with_chance_range
from ...modeling.optimisation.pareto import FEWEST_AIMS, MOST_AIMS, aims_of
from ..jobs import running, searches
from ..jobs.job import Job
from ..state.desk import Action, Desk
from ..widgets import controls, downloads, example, goals
from ..widgets.grids import typed_value
from ..widgets.parts import chart, errors_shown, icon, link, popover, show_warning
from ..widgets.presses import start_button
from ..widgets.sheet_focus import link_to_planned
from ..widgets.trade_off import trade_off_view
from ..widgets.wording import markdown_safe


def _holdable(record: Experiment) -> dict[str, str]:
    """Labels by name. What a list gives is held by the name of a row."""
    labels = {factor.name: factor.label for factor in record.region.factors}
    if not (candidates := record.candidates) or not candidates.heading:
        return labels
    free = {name: label for name, label in labels.items() if name not in candidates.factors}
    return {candidates.heading: candidates.heading} | free


def _held_texts(record: Experiment) -> dict[str, str]:
    held = controls.stored_choices(record, HELD_FACTORS, list(_holdable(record)))
    return {name: controls.stored_text(record, f"hold:{name}") for name in held}


def _hold(record: Experiment) -> dict[str, Any]:
    factors = {factor.name: factor for factor in record.factors}
    return {
        name: typed_value(factors[name], text, f"“{name}”, which is held for this batch")
        if name in factors
        else text
        for name, text in _held_texts(record).items()
    }


def _batch_options(desk: Desk, can_trade: bool) -> bool:
    """Returns whether the batch is to map the trade-off."""
    labels = _holdable(desk.record)
    held = list(_held_texts(desk.record))
    label = f"Holding {markdown_safe(shortened(listing(held), 24))}" if held else "Hold"
    with popover(label, "push_pin", "hold"):
        hint = "As for one oven load. The factors vary again in the batch after it."
        for name in controls.choices(
            desk, "Hold these factors for this batch", HELD_FACTORS, list(labels), help=hint
        ):
            controls.text(desk, f"{markdown_safe(labels[name])} at", f"hold:{name}", width=200)
    hint = "Spreads the runs along the trade-off, and not around one compromise."
    return can_trade and controls.flag(desk, "Map the trade-off", "suggest.trade_off", help=hint)


def _suggested(record: Experiment, advice: Advice) -> pd.DataFrame:
    """The latest batch's sheet, with what is expected in place of its empty columns."""
    batch = len(record.batches)
    order = sheet.only_batch(record, chosen_order(record), batch)
    hidden = [sheet.heading_of(record, column) for column in record.rows.with_role(*ENTERED)]
    hidden.append(sheet.heading_for(record, Role.BATCH))
    table = downloads.chosen_sheet(record, batch).drop(columns=hidden, errors="ignore")
    texts = {}
    for name, rows in advice.predictions.items():
        label = record.responses[name].label if name in record.responses else name
        is_chance = name in record.responses and record.rows.is_pass_fail(name)
        written = with_chance_range if is_chance else with_band
        texts[f"Predicted {label}"] = [written(*row) for row in rows]
    texts["Why"] = [reason.capitalize() for reason in advice.reasons]
    texts["Chance of success"] = [*map(chance_text, advice.chances)]
    for heading, cells in texts.items():
        if by_row := dict(zip(record.rows.in_batch(batch), cells, strict=False)):
            table[heading] = [by_row.get(i, "") for i in order]
    return table


def _way_on(desk: Desk, advice: Advice) -> None:
    if not desk.store:
        example.go_on_button()
    elif not desk.record.rows.planned.any():
        link("Model", "Next: see what the results say")
    elif advice.converged:
        link("Model", "Next: confirm the best setting; Undo removes this batch")
    else:
        link_to_planned(desk)


def _latest_batch(desk: Desk) -> None:
    record = desk.record
    if not (advice := record.batches[-1].advice) or record.batches[-1].origin != Origin.SUGGESTED:
        st.write(
            "**Suggest runs** adds a batch where the results so far promise the most gain, with a "
            "prediction for each run. The earlier runs stay exactly as they are."
        )
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(f"Batch {len(record.batches)}", anchor=False, width="content")
        _way_on(desk, advice)
    if advice.converged:
        st.success(markdown_safe(advice.outlook), icon=icon("flag"))
    elif advice.outlook:
        st.markdown(markdown_safe(advice.outlook))
    for note in advice.notes:
        show_warning(note)
    downloads.show_sheet(record, _suggested(record, advice))
    with st.container(horizontal=True, gap="xsmall"):
        downloads.sheet_buttons(desk, len(record.batches))
    held = " The hold was for this batch alone." if advice.held else ""
    st.caption(
        "Predictions come with their 95% bands, and are as they stood when it was suggested." + held
    )


def _start(desk: Desk, asked: Experiment, request: BatchRequest) -> None:
    def search(job: Job) -> Action:
        new_batch = suggested_batch(Fits(asked), request, job.watcher)
        return searches.on_the_same_runs(
            asked, lambda now: actions.without_hold(actions.add_batch(now, *new_batch))
        )

    searches.start(
        desk, f"Suggested {counted(request.count, 'run')}", SearchConfig(), search, asked.region
    )


def _shown_hold(record: Experiment) -> Mapping[str, Any]:
    """The one typed for the next batch; or else that of the batch on the page."""
    advice = record.batches[-1].advice
    hold: Mapping[str, Any] = advice.held if advice else {}
    try:
        return held_levels(record, _hold(record) or hold)
    except InputError:  # it is half typed, or the factors have changed since
        return {}


def _front(desk: Desk, asked: Experiment) -> None:
    hold = _shown_hold(asked)
    with st.container(border=True):
        title = f"The trade-off, with {hold_text(asked, hold)}" if hold else "The trade-off"
        st.subheader(markdown_safe(title) if hold else title, anchor=False)
        request = asked.basis(list(asked.goals)), asked.goals, hold
        front = running.computed(
            "front", request, lambda job: front_of(Fits(asked), job.watcher, hold), "Mapping it"
        )
        trade_off_view(desk, front)


def close_in(desk: Desk) -> None:
    record = desk.record
    if not (names := record.modelled_results()):
        st.info(f"This needs a model, and so {FEWEST_RESULTS} results. Until then, fill the gaps.")
        link("Results", "Enter the results")
        return
    asked = actions.with_usual_goal(record)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        count = controls.number(desk, "New runs", "suggest.n", 4, width=140)
        fault = goals.goal_row(desk, names)
        with st.container(horizontal=True, vertical_alignment="center", width="content"):
            trade_off = _batch_options(desk, FEWEST_AIMS <= len(aims_of(asked.goals)) <= MOST_AIMS)
        # While a suggested batch waits, making its runs is the next step, and not another batch.
        is_waiting = record.batches[-1].origin == Origin.SUGGESTED and record.rows.planned.any()
        kind = "secondary" if is_waiting else "primary"
        clicked = start_button("Suggest runs", "suggest", "add", type=kind)
    with st.container(key="place-suggest"), errors_shown():
        if fault or not asked.goals:
            raise fault or InputError("Choose a goal for a response.")
        request = BatchRequest(count, hold=_hold(record), trade_off=trade_off)
        request.check(asked)
        if clicked:
            _start(desk, asked, request)
    if searches.follow(desk, traced=False):
        return
    with st.container(border=True):
        _latest_batch(desk)
    if fault is None:
        with st.container(border=True):
            st.subheader("Progress", anchor=False)
            columns = st.columns(2)
            for k, (name, goal) in enumerate(asked.goals.items()):
                with columns[k % 2]:
                    chart(responses.progress(record, name, goal), f"progress.{k}")
        if trade_off:
            _front(desk, asked)
