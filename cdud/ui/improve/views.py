"""The Improve page's three views."""

from collections.abc import Callable

import streamlit as st

from ...core.jit import Floats
from ...core.work import EFFORTS
from ...library import designing
from ...library.design import Design
from ...library.evaluation import Evaluation, assess, projection_discrepancies
from .. import design_view, running
from ..bring import Brought
from ..current import set_current
from ..figures import designs
from ..frame import KEPT, chart, seed_input, show_error, start_button
from ..jobs import Job
from ..wording import CRITERION_NAMES, markdown_safe

MOST_PROJECTED = 40  # factors in the heat map


def score(brought: Brought) -> None:
    runs = brought.runs

    def work(job: Job) -> tuple[Evaluation, Floats]:
        scores = assess(runs.table, runs.factors, "standard", job.watcher)
        return scores, projection_discrepancies(runs.points[:, :MOST_PROJECTED], job.watcher)

    scores, pairs = running.computed("score", brought.identity, work, "Scoring")
    figures = {
        "CD²": (scores.cd2, "Centered L2 discrepancy, squared. Lower is more uniform."),
        "WD²": (scores.wd2, "Wrap-around discrepancy, squared."),
        "MD²": (scores.md2, "Mixture discrepancy, squared."),
        "Smallest distance": (scores.smallest_distance, "Between two runs, in the unit cube."),
        "Largest correlation": (
            scores.largest_correlation,
            "Between two factors. Nearer 0 is better.",
        ),
    }
    with st.container(horizontal=True, border=True, horizontal_alignment="distribute"):
        for label, (value, hint) in figures.items():
            st.metric(label, f"{value:.4g}" if value == value else None, help=hint, width="content")
    change = scores.generated_cd2 / scores.cd2 - 1
    st.info(
        f"This design is more uniform than {scores.beats_random:.0%} of {len(scores.random_cd2)} "
        f"random Latin hypercubes. cdud's own design of this size has CD² "
        f"{scores.generated_cd2:.4g}, "
        + (
            "the same."
            if abs(change) < 5e-4
            else f"{abs(change):.1%} {'lower' if change < 0 else 'higher'}."
        )
    )
    for warning in scores.warnings:
        st.warning(markdown_safe(warning))
    left, right = st.columns(2, border=True)
    with left:
        st.markdown("**Where it stands**")
        chart(designs.standing(scores), "standing")
    with right:
        if len(runs.factors) > 1:
            scope = f" among the first {MOST_PROJECTED}" * (len(runs.factors) > MOST_PROJECTED)
            st.markdown(f"**Each pair of factors{scope}:** darker is less uniform")
            chart(designs.projections(pairs, runs.factors[:MOST_PROJECTED]), "projections")
        else:
            chart(designs.scatter_matrix(runs.table, runs.factors, 0), "lone")
    with st.container(border=True):
        st.markdown("**Coverage** of each factor's range")
        chart(designs.coverage(scores.coverage), "coverage")


def _criterion_options(key: str) -> designing.SearchOptions:
    criterion = st.selectbox(
        "Discrepancy to lower",
        list(CRITERION_NAMES),
        format_func=CRITERION_NAMES.__getitem__,
        key=f"{key}.criterion",
        **KEPT,
    )
    strata = st.checkbox("Keep each value inside its own 1/n stratum", key=f"{key}.strata", **KEPT)
    return {"criterion": criterion, "keep_strata": strata}


def _search(
    slot: str, clicked: bool, request: object, criterion: str, start_label: str,
    work: Callable[[Job], Design],
) -> None:  # fmt: skip
    job = running.start(slot, request, work, all_kernels=False) if clicked else running.job_in(slot)
    if job is None:
        return
    if not job.finished.is_set():
        design_view.follow_search(job, criterion)
    elif job.error is not None:
        show_error(job.error)
    elif job.result is not None:
        if job.request != request:
            st.warning(
                "The runs or options have changed since this result was made.",
                icon=":material/history:",
            )
        with (card := st.container(border=True)):
            design_view.summary(job.result, start_label)
        design_view.details(job.result, card)
        st.button("Make this the current design", on_click=set_current, args=(job.result,))


def extend(brought: Brought) -> None:
    runs = brought.runs
    st.write("Add runs where the design is thinnest. The earlier runs stay exactly as they are.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        count = st.number_input("New runs", value=10, step=1, key="extend.n", width=160, **KEPT)
        with st.popover("More", icon=":material/tune:"):
            options = _criterion_options("extend")
            options["effort"] = st.selectbox(
                "Effort", list(EFFORTS), 1, str.capitalize, key="extend.effort", **KEPT
            )
            options["seed"] = seed_input("extend.seed")
        clicked = start_button("Add runs", "extend", "add")

    def work(job: Job) -> Design:
        return designing.extend(
            runs, runs.factors, count, progress=job.note, cancel=job.stopped, **options
        )

    request = brought.identity, runs.responses.to_numpy().tobytes(), count, options
    _search("extend", clicked, request, options["criterion"], "After TA", work)


def polish(brought: Brought) -> None:
    runs = brought.runs
    st.write(
        "Move every run to a better place by exact descent: for a design that has **not been run "
        "yet**. Listed factors, and those with no more settings than runs, stay as they are."
    )
    with st.container(horizontal=True):
        with st.popover("More", icon=":material/tune:"):
            options = _criterion_options("polish")
        clicked = start_button("Polish design", "polish", "auto_fix_high")

    def work(job: Job) -> Design:
        return designing.polish(
            runs, runs.factors, criterion=options["criterion"], keep_strata=options["keep_strata"],
            progress=job.note, cancel=job.stopped,
        )  # fmt: skip

    _search("polish", clicked, (brought.identity, options), options["criterion"], "Before", work)


VIEWS = {"Score": score, "Extend": extend, "Polish": polish}
