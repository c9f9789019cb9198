"""The end of a practice experiment: the truth, and what other ways achieve with as many runs."""

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from ...advice.answer import Answer
from ...advice.findings import Analysis
from ...formatting import counted, listing, plain, short, two_digits, with_unit
from ...teaching.figures.practice import rival_dots, truth_and_model
from ...teaching.functions import FUNCTIONS
from ...teaching.practice import experiments, rivals
from ...teaching.practice.laboratories import Laboratory
from ...teaching.practice.surfaces import surfaces
from ..jobs import running
from ..state.desk import Desk
from ..widgets import practice
from ..widgets.parts import MAX_SEED, chart, icon, remembered
from ..widgets.presses import acting_once


def _key(desk: Desk) -> str:
    return f"revealed.{desk.id}"


def _laboratory(desk: Desk, answer: Answer) -> Laboratory | None:
    """If it can judge this answer."""
    laboratory = experiments.laboratory_of(desk.record)
    if laboratory is None or not desk.store or experiments.missing_factors(desk.record, laboratory):
        return None
    name = experiments.simulated_response(desk.record)
    if not answer.best or name is None or name not in answer.best.objective.goals:
        return None
    return replace(laboratory, goal=answer.best.objective.goals[name])


def reveal_button(desk: Desk, answer: Answer) -> None:
    """It is on offer at any time, and is the next step once the answer is final."""
    if _laboratory(desk, answer) is None:
        return
    is_revealed = st.session_state.get(_key(desk), False)
    st.button(
        "Hide the truth" if is_revealed else "Reveal the truth",
        "reveal",
        on_click=lambda: st.session_state.update({_key(desk): not is_revealed}),
        icon=icon("visibility_off" if is_revealed else "visibility"),
        type="primary" if answer.step == "done" and not is_revealed else "tertiary",
    )


def _amount(laboratory: Laboratory, value: float) -> str:
    unit = laboratory.kind.response.unit
    if not np.isfinite(value):
        return "Fails"
    return with_unit(two_digits(value), "points" if unit == "%" else unit)


def _figures(laboratory: Laboratory, chosen: pd.DataFrame, best: pd.DataFrame, runs: int) -> None:
    kind = laboratory.kind
    with st.container(horizontal=True, gap="medium"):
        for label, setting in (("At your setting", chosen), ("At the true best", best)):
            value = laboratory.truth(setting)[0]
            shown = "Fails" if np.isnan(value) else with_unit(short(value), kind.response.unit)
            st.metric(label, shown, width="content")
        st.metric(
            "You fall short by", _amount(laboratory, laboratory.shortfall(chosen)), width="content"
        )
        st.metric("Runs spent", runs, width="content")
    row = best.iloc[0]
    settings = [f"{one.name} {with_unit(plain(row[one.name]), one.unit)}" for one in kind.factors]
    st.markdown(f"These are true values, without noise. A true best is at {listing(settings)}.")


def _maps(laboratory: Laboratory, answer: Answer, analysis: Analysis, best: pd.DataFrame) -> None:
    model = analysis.model
    by_strength = [model.factors[k].name for k in analysis.strongest]
    free = laboratory.free_factors
    strongest = sorted(
        free, key=lambda one: by_strength.index(one.name) if one.name in by_strength else len(free)
    )
    across, up = (factor for factor in free if factor in strongest[:2])

    def drawn() -> tuple[Any, ...]:
        cut = surfaces(laboratory, model, answer.setting, (across, up))
        levels = FUNCTIONS[laboratory.name].levels if laboratory.name in FUNCTIONS else ()
        runs = answer.experiment.rows.settings
        return truth_and_model(cut, runs, answer.setting, best, levels)

    maps = remembered("truth.maps", (laboratory, answer), drawn)
    label = laboratory.kind.response.label
    titles = (f"**The truth**: {label}", "**Your model**, with your runs")
    for k, (cell, title, figure) in enumerate(zip(st.columns(2), titles, maps, strict=True)):
        with cell.container(gap=None):
            st.markdown(title)
            chart(figure, f"truth.{k}")
    notes = []
    if remainder := laboratory.kind.remainder:
        notes.append(f"{remainder} makes up the 100%, and blank areas break a rule.")
    if len(free) > 2:
        notes.append("The other factors are at your setting.")
    if len(maps[0].data) > len(maps[1].data):
        notes.append("Runs fail in the red area.")
    st.caption(" ".join([*notes, "The colours change in uneven steps."]))


def _rivals(laboratory: Laboratory, budget: rivals.Budget, yours: float) -> None:
    st.markdown(f"**What else could {counted(budget.total, 'run')} have achieved?**")
    if budget.total > rivals.MOST_RUNS or budget.first < rivals.FEWEST_FIRST_RUNS:
        st.caption(
            f"That is worked out for a first design of at least {rivals.FEWEST_FIRST_RUNS} runs, "
            f"and at most {rivals.MOST_RUNS} in all."
        )
        return
    found = running.computed(
        "rivals",
        (laboratory, budget),
        lambda job: rivals.shortfalls(laboratory, budget, job.watcher),
        f"Playing this experiment {rivals.REPEATS * len(rivals.WAYS)} more times, which takes "
        "about a minute",
        shared=True,
        can_wait=True,
    )
    st.markdown(rivals.verdict(found))
    left, right = st.columns(2)
    medians = {way: _amount(laboratory, float(np.median(found[way]))) for way in found.columns}
    rows = [("You", _amount(laboratory, yours)), *medians.items()]
    left.table(pd.DataFrame(rows, columns=["Way", "Falls short by"]).set_index("Way"))
    with right:
        unit = _amount(laboratory, 1).removeprefix("1").strip()
        chart(
            rival_dots(found, yours, f"Falls short by ({unit})" if unit else "Falls short by"),
            "rivals",
        )
    st.caption(
        f"Each way was played {rivals.REPEATS} times with other seeds; the table has the medians. "
        f"Both starts have {budget.first} runs. All the other runs are then suggested in one "
        "batch, where you could learn between batches. One factor at a time sweeps each factor in "
        "turn, more finely in each round, and keeps its best result."
    )


def revealed(desk: Desk, answer: Answer, place: AbstractContextManager[Any]) -> None:
    """Call it last: the page ends here until the rivals have been played."""
    laboratory = _laboratory(desk, answer)
    if laboratory is None or not st.session_state.get(_key(desk)):
        return
    record = desk.record
    name = experiments.simulated_response(record)
    made = ~record.rows.planned
    budget = rivals.Budget(int(made[record.rows.in_batch(1)].sum()), int(made.sum()))
    with place, st.container(border=True, key="truth"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader("The truth", anchor=False)
            again = Laboratory(laboratory.name, (laboratory.seed + 1) % MAX_SEED)
            st.button(
                "Try it with another seed",
                **acting_once("practice.again", practice.begin, again),
                icon=icon("replay"),
                type="tertiary",
            )
        best = remembered(
            "truth.best", (laboratory, answer), lambda: laboratory.nearest_best(answer.setting)
        )
        _figures(laboratory, answer.setting, best, budget.total)
        if name and name in answer.analysed:
            _maps(laboratory, answer, answer.analysed[name], best)
        _rivals(laboratory, budget, laboratory.shortfall(answer.setting))
