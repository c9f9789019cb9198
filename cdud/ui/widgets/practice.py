"""Beginning a practice experiment, saying that it is one, and making its runs."""

from contextlib import suppress
from urllib.parse import urlencode

import streamlit as st

from ...experiment.actions import with_inputs
from ...experiment.inputs import TYPED_COUNT, TYPED_FACTORS, TYPED_RULES, TYPED_RUNS
from ...files.saving.store import StoreError
from ...files.tables.factor_rows import factor_texts
from ...formatting import counted
from ...teaching.practice import experiments
from ...teaching.practice.laboratories import KINDS, Laboratory
from ..state import privacy, session
from ..state.desk import Desk
from .parts import MAX_SEED, errors_kept, go_to, icon, link, popover, show_kept_error, show_warning
from .presses import acting_once, request_start

NAME_PARAMETER = "practice"
SEED_PARAMETER = "seed"


def begin(laboratory: Laboratory) -> None:
    """As a new experiment, whose first design the Design page then generates."""
    kind = laboratory.kind
    typed = {
        TYPED_FACTORS: factor_texts(kind.factors),
        TYPED_COUNT: len(kind.factors),
        TYPED_RUNS: kind.runs,
        TYPED_RULES: list(kind.rules),
        "design.seed": laboratory.seed,
    }
    record = with_inputs(experiments.begun(laboratory), typed)
    session.switch_to(Desk.holding(session.store(), record, "Began a practice experiment"))
    request_start("design")
    go_to("Design")


def choices(key: str) -> None:
    for name, kind in KINDS.items():
        st.button(
            kind.title,
            **acting_once(f"practice.{key}.{name}", begin, Laboratory(name, 0)),
            icon=icon("experiment"),
            type="tertiary",
        )


def offer(key: str) -> None:
    with popover("Practise", "experiment", f"practice.{key}"):
        st.caption("A whole experiment in five minutes. A formula stands in for the laboratory.")
        choices(key)


def _earlier_work(laboratory: Laboratory) -> Desk | None:
    """The latest practice in this laboratory that was begun in this browser."""
    store = session.store()
    with suppress(StoreError):  # beginning anew will tell of it
        for entry in store.own_entries():
            desk = Desk.opened(store, entry.id)
            if desk and experiments.laboratory_of(desk.record) == laboratory:
                return desk
    return None


def _enter(laboratory: Laboratory) -> None:
    desk = _earlier_work(laboratory)
    if desk is None or not desk.record.rows:
        begin(laboratory)
        return
    session.switch_to(desk)
    st.session_state["practice.resumed"] = desk.id, desk.entry


def follow_link() -> None:
    """An address such as /?practice=reaction&seed=7 begins that practice, or goes on with it."""
    name = st.query_params.pop(NAME_PARAMETER, None)
    if name is None:
        return
    seed = st.query_params.pop(SEED_PARAMETER, "0")
    is_a_seed = seed.isascii() and seed.isdigit() and len(seed) < 20 and int(seed) <= MAX_SEED
    if name in KINDS and is_a_seed:
        _enter(Laboratory(name, int(seed)))
    else:
        st.session_state["practice.refused"] = True


def _class_link(laboratory: Laboratory) -> None:
    query = urlencode({NAME_PARAMETER: laboratory.name, SEED_PARAMETER: laboratory.seed})
    urls = privacy.urls_for_others(st.context.url or "", st.get_option("server.address"))
    if urls:
        st.caption("Everyone who opens it gets this same laboratory, to work in alone.")
    else:
        st.caption(
            "No other computer can reach this dashboard. On a network that you trust, start it "
            "again with this command, and the link for your class will be here:"
        )
        st.code(privacy.SHARING_COMMAND, language=None, wrap_lines=True)
        st.caption("Students who run cdud themselves get the same laboratory by this link:")
    for url in urls or [privacy.USUAL_URL]:
        st.code(f"{url}?{query}", language=None, wrap_lines=True)


def _offer_to_start_again(laboratory: Laboratory) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info("You have been here before, so this is your work so far.")
        hint = "As a new experiment. This one stays under Experiments."
        st.button("Start again", help=hint, **acting_once("practice.anew", begin, laboratory))


def _leave() -> None:
    session.switch_to(Desk(session.store()))
    go_to("Design")


def notice(desk: Desk) -> None:
    if st.session_state.pop("practice.refused", False):
        show_warning(
            f"This link begins no practice. It needs one of {', '.join(KINDS)}, and a whole number "
            "as its seed: ?practice=reaction&seed=7."
        )
    if not desk.record.practice:
        return
    laboratory = experiments.laboratory_of(desk.record)
    task = laboratory.kind.task if laboratory else "This cdud does not know its laboratory."
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="practice"):
        st.markdown(f"**Practice: the results are simulated.** {task}", width="stretch")
        if st.session_state["page"] == "Design" and desk.record.rows.planned.any():
            link("Results", "**Next: make the runs**")  # nothing there needs downloading
        if laboratory:
            with popover("Link for a class", "link", "practice.link", type="tertiary"):
                _class_link(laboratory)
        st.button("Leave", icon=icon("logout"), type="tertiary", **acting_once("leave", _leave))
    if laboratory and st.session_state.get("practice.resumed") == (desk.id, desk.entry):
        _offer_to_start_again(laboratory)


def make_button(desk: Desk) -> None:
    """Only in a practice experiment."""
    if experiments.laboratory_of(desk.record) is None:
        return

    def make() -> None:
        with errors_kept("make"):
            count = int(desk.record.rows.planned.sum())
            if count:
                desk.change(f"Simulated {counted(count, 'run')}", experiments.with_runs_made)

    has_planned = bool(desk.record.rows.planned.any())
    with st.container(horizontal=True, vertical_alignment="center", key="make"):
        st.button(
            "Make the planned runs",
            **acting_once("make", make),
            icon=icon("experiment"),
            type="primary",
            disabled=not has_planned,
        )
        if not has_planned and desk.record.modelled_results():
            link("Model", "Next: see what the results say")
    show_kept_error("make", once=True)
