"""Adding a batch to the experiment, or moving its runs before they are made."""

import pandas as pd
import streamlit as st

from ...advice.next_runs import check_count, suggested_batch
from ...core.progress import Watcher
from ...errors import InputError, counted, whole_number
from ...experiment import actions, sheet
from ...experiment.record import FEWEST_RESULTS, Advice, Experiment, Origin
from ...experiment.rows import ENTERED
from ...experiment.settings import Settings
from ...figures import responses
from ...library.design import Design
from ...modeling.digits import with_band
from ...search import batches
from ...search.restarts import Controls, Progress
from ..state.desk import Action, Desk
from ..widgets import controls, design_view, downloads, goals, search_options, searches
from ..widgets.parts import chart, errors_shown, link, popover, show_warning, start_button


def _on_the_same_runs(before: Experiment, action: Action) -> Action:
    """A search's result holds only for the runs and ranges that it began with."""

    def checked(record: Experiment) -> Experiment:
        if (record.factors, record.constraints) != (
            before.factors,
            before.constraints,
        ) or record.rows.numbers != before.rows.numbers:
            raise InputError("The runs or their ranges changed during the search. Start it again.")
        return action(record)

    return checked


def _outcome(desk: Desk, batch: int | None) -> None:
    record = desk.record
    design = Design.of(record)
    left, right = st.columns(2)
    with left.container(border=True):
        st.subheader(f"Batch {batch}" if batch else "The polished design", anchor=False)
        design_view.summary(record, design, lambda: downloads.sheet_buttons(desk, batch))
        with errors_shown():
            downloads.show_sheet(record, downloads.chosen_sheet(record, batch))
        if desk.store:
            link("Results", "Next: make these runs, and enter their results")
    with right.container(border=True):
        design_view.pictures(design, record.region)


def _suggested(record: Experiment, advice: Advice) -> pd.DataFrame:
    """The latest batch's sheet, with what is predicted in place of its empty columns."""
    batch = len(record.batches)
    order = sheet.only_batch(record, downloads.chosen_order(record), batch)
    table = downloads.chosen_sheet(record, batch).drop(
        columns=[sheet.heading_of(record, c) for c in record.rows.with_role(*ENTERED)]
    )
    for name, rows in advice.predictions.items():
        label = record.responses[name].label if name in record.responses else name
        texts = dict(zip(record.rows.in_batch(batch), rows, strict=False))
        table[f"Predicted {label}"] = [with_band(*texts[i]) if i in texts else "" for i in order]
    return table


def close_in(desk: Desk) -> None:
    record = desk.record
    if not (names := record.modelled_results()):
        st.info(
            f"This needs a model, and so at least {FEWEST_RESULTS} results. Until then, fill "
            "the gaps."
        )
        link("Results", "Enter the results")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        count = controls.number(desk, "New runs", "suggest.n", 4, width=140)
        fault = goals.goal_row(desk, names)
        clicked = start_button("Suggest runs", "suggest", "add")
    asked = actions.with_usual_goal(record)

    def search(held: Controls) -> Action:
        assert held.progress is not None
        report = held.progress
        watcher = Watcher(
            lambda done: report(Progress(done, 0, "", 0, 0.0, 0.0)), held.stop_signal()
        )
        found = suggested_batch(asked, count, len(record.batches), watcher)
        return _on_the_same_runs(record, lambda now: actions.add_batch(now, *found))

    with st.container(key="place-suggest"), errors_shown():
        if fault or not asked.goals:
            raise fault or InputError("Choose a goal for a response.")
        check_count(record, count)
        if clicked:
            searches.start(
                desk,
                f"Suggested {counted(count, 'run')}",
                Settings(),
                search,
                record.region,
            )
    if searches.follow(desk, traced=False):
        return
    left, right = st.columns([3, 2])
    with left.container(border=True):
        if advice := record.batches[-1].advice:
            st.subheader(f"Batch {len(record.batches)}", anchor=False)
            for note in advice.notes:
                show_warning(note)
            downloads.show_sheet(record, _suggested(record, advice))
            with st.container(horizontal=True, gap="xsmall"):
                downloads.sheet_buttons(desk, len(record.batches))
            st.caption(
                "Predictions come with their 95% bands. Some runs are there because they are "
                "predicted to be good, and others because they might be."
            )
            if desk.store:
                link("Results", "Next: make these runs, and enter their results")
        else:
            st.write(
                "**Suggest runs** adds a batch where the results so far promise the most gain, "
                "with a prediction for each run. The earlier runs stay exactly as they are."
            )
    if fault is None:
        with right.container(border=True):
            st.subheader("Progress", anchor=False)
            for k, (name, goal) in enumerate(asked.goals.items()):
                chart(responses.progress(record, name, goal), f"progress.{k}")


def extend(desk: Desk) -> None:
    purposes = {"gaps": "Fill the gaps", "best": "Close in on the best"}
    purpose = controls.choice(
        desk,
        "Purpose of the next batch",
        "extend.purpose",
        purposes,
        "best" if desk.record.modelled_results() else "gaps",
        st.radio,
        horizontal=True,
        label_visibility="collapsed",
    )
    (close_in if purpose == "best" else fill_gaps)(desk)


def fill_gaps(desk: Desk) -> None:
    record = desk.record
    st.write("Add a batch where the design is thinnest. The earlier runs stay exactly as they are.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        count = controls.number(desk, "New runs", "extend.n", 10, width=160)
        with popover("More", "tune", "extend"):
            options = search_options.criterion_and_strata(desk, "extend", search_options.USUAL)
            options |= search_options.plan(desk, "extend", Settings())
            options["effort"] = search_options.effort(desk, "extend", Settings())
            options["seed"] = controls.seed(desk, "extend.seed")
        clicked = start_button("Add runs", "extend", "add")

    def search(held: Controls) -> Action:
        found = batches.next_batch(record, count, settings, held)
        return _on_the_same_runs(record, lambda now: actions.add_batch(now, *found))

    with errors_shown():
        actions.check_room(record, whole_number("The number of new runs", count, 1))
        settings = Settings.checked(**options)
        settings.check_plan(count)
        if clicked:
            searches.start(
                desk,
                f"Added a batch of {counted(count, 'run')}",
                settings,
                search,
                record.region,
            )
    if not searches.follow(desk) and record.batches[-1].origin == Origin.EXTENDED:
        _outcome(desk, len(record.batches))


def polish(desk: Desk) -> None:
    record = desk.record
    st.write(
        "Move every run to a better place by exact descent: for a design that has **not been run "
        "yet**. Listed factors, and those with no more settings than runs, stay as they are."
    )
    done = record.finished_runs
    agreed = not done or st.checkbox(
        f"Discard the results of {counted(done, 'run')}, which belong to the present settings"
    )
    with st.container(horizontal=True):
        with popover("More", "tune", "polish"):
            options = search_options.criterion_and_strata(desk, "polish", search_options.USUAL)
        clicked = start_button("Polish design", "polish", "auto_fix_high", disabled=not agreed)
    settings = Settings.checked(method="exact", **options)

    def search(held: Controls) -> Action:
        found = batches.polished(record, settings, held)

        def move(now: Experiment) -> Experiment:
            actions.check_nothing_new(now, record.rows)
            return actions.move_runs(now, found.settings, found.batch)

        return _on_the_same_runs(record, move)

    if clicked and agreed:
        searches.start(desk, "Polished the design", settings, search, record.region)
    if not searches.follow(desk) and record.batches[-1].origin == Origin.POLISHED:
        _outcome(desk, None)
