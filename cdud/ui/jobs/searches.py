"""Searches that change an experiment. They belong to it, not to a tab, so a reload finds them."""

from collections.abc import Callable
from typing import NamedTuple

import streamlit as st

from ...errors import InputError
from ...experiment.record import Experiment
from ...experiment.search_config import SearchConfig
from ...figures import traces
from ...figures.labels import squared
from ...space.region import Region
from ..state.desk import Action, Desk
from ..state.internals import session_id
from ..state.servers import is_another_running
from ..widgets.parts import show_error
from ..widgets.presses import forget_presses
from . import running
from .job import Job


class Running(NamedTuple):
    job: Job
    criterion: str
    region: Region
    viewers: set[str]


_running: dict[str, Running] = {}  # by the experiment's id


def start(
    desk: Desk,
    label: str,
    config: SearchConfig,
    search: Callable[[Job], Action],
    region: Region,
) -> None:
    """`search` gives the action that puts its result into the experiment as that then stands."""
    forget_presses()
    if old := _running.pop(desk.id, None):
        old.job.stop()

    def work(job: Job) -> bool:
        action = search(job)
        superseded = (now := _running.get(desk.id)) is not None and now.job is not job
        if not superseded and not job.closing():
            desk.refresh()
            desk.change(label, action)
            desk.mark_search(False)
        return True

    def tidy() -> None:
        if _running.get(desk.id) is started:
            if not started.job.closing() and not started.job.result:
                desk.mark_search(False)
            del _running[desk.id]

    desk.mark_search(True)
    balanced = all(factor.count for factor in region.factors)  # it may search among symmetries
    plain = (
        not balanced
        and config.method in ("auto", "exact")
        and config.schedule == "adaptive"
        and not region.is_confined
        and not config.ends_only
    )
    viewers = {session_id()}
    started = Running(
        running.launch(label, work, viewers, all_compiled=not plain),
        config.criterion,
        region,
        viewers,
    )
    _running[desk.id] = started
    started.job.when_over(tidy)
    st.session_state["search"] = desk.id, started.job
    st.rerun()  # the experiment may have just got its address


def was_cut_off(desk: Desk) -> bool:
    if search := _running.get(desk.id):
        search.viewers.add(session_id())  # whichever page it has open
        return False
    if desk.entry and desk.entry.searching:
        desk.refresh()  # it may have ended just now
    mark = desk.entry.searching if desk.entry else 0
    return bool(mark) and not is_another_running(mark)


def follow(desk: Desk, *, traced: bool = True) -> bool:
    """Whether a search is under way. If so it is shown; and if the last one failed, why."""
    forget_presses()  # the page has started its search by now, or said why it cannot
    search = _running.get(desk.id)
    if search is None or search.job.finished.is_set():
        id_, last = st.session_state.get("search", (None, None))
        if id_ == desk.id and last.error is not None:
            show_error(last.error)
        return False

    def live(job: Job) -> None:
        news = [point for point in list(job.news) if point.stage]
        lowest = f"{min(point.value for point in news):.6g}" if news else "…"
        st.metric(f"Lowest {squared(search.criterion)} so far", lowest)
        trace, scatter = st.columns([3, 2])
        trace.vega_lite_chart(
            traces.live_points(news), traces.live_spec(search.criterion), key="live"
        )
        if len(factors := search.region.factors[:2]) == 2:
            scatter.vega_lite_chart(
                traces.live_runs(job.points), traces.live_runs_spec(factors), key="runs"
            )

    running.follow(search.job, "Searching", live if traced else None)
    return True


def on_the_same_runs(before: Experiment, action: Action) -> Action:
    """A search's result holds only for the runs and ranges that it began with."""

    def checked(record: Experiment) -> Experiment:
        then, now = (
            (r.factors, r.constraints, r.candidates, r.rows.numbers) for r in (before, record)
        )
        if now != then:
            raise InputError("The runs or their ranges changed during the search. Start it again.")
        return action(record)

    return checked
