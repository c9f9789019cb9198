"""Adding a batch to the experiment, or moving its runs before they are made."""

import streamlit as st

from ...errors import whole_number
from ...experiment import actions
from ...experiment.blocks import further_blocks
from ...experiment.record import Experiment, Origin
from ...experiment.search_config import SearchConfig
from ...formatting import counted
from ...library.design import Design
from ...search import batches
from ..jobs import searches
from ..jobs.job import Job
from ..state.desk import Action, Desk
from ..widgets import controls, design_view, downloads, search_options
from ..widgets.parts import errors_shown, popover
from ..widgets.presses import start_button
from ..widgets.sheet_focus import link_to_planned
from .suggesting import close_in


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
            link_to_planned(desk)
    with right.container(border=True):
        design_view.pictures(design, record.region)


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
            set_ups = further_blocks(record, count) if record.region.hard else None
            options |= search_options.plan(desk, "extend", SearchConfig(), set_ups)
            options["effort"] = search_options.effort(desk, "extend", SearchConfig())
            options["seed"] = controls.seed(desk, "extend.seed")
        clicked = start_button("Add runs", "extend", "add")

    def search(job: Job) -> Action:
        new_batch = batches.next_batch(record, count, config, job.controls(config.time_limit))
        return searches.on_the_same_runs(record, lambda now: actions.add_batch(now, *new_batch))

    with errors_shown():
        actions.check_room(record, whole_number("The number of new runs", count, 1))
        config = SearchConfig.checked(**options)
        config.check_plan(count)
        if clicked:
            searches.start(
                desk,
                f"Added a batch of {counted(count, 'run')}",
                config,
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
    config = SearchConfig.checked(method="exact", **options)

    def search(job: Job) -> Action:
        new_batch = batches.polished(record, config, job.controls(config.time_limit))

        def move(now: Experiment) -> Experiment:
            actions.check_nothing_new(now, record.rows)
            return actions.move_runs(now, new_batch.settings, new_batch.batch)

        return searches.on_the_same_runs(record, move)

    if clicked and agreed:
        searches.start(desk, "Polished the design", config, search, record.region)
    if not searches.follow(desk) and record.batches[-1].origin == Origin.POLISHED:
        _outcome(desk, None)
