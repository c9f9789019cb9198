"""The Kriging page's views."""

from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from ...figures import models
from ...files.csv_writer import csv_bytes, csv_text
from ...formatting import listing, short
from ...modeling.dace.gls import term_count
from ...space.cube import real_table
from ...space.factor import Factor
from ...teaching import study
from ...teaching.figures.study import ERROR, error_boxes, error_curves, landscape, slice_maps
from ...teaching.functions import FUNCTIONS, Subject
from ...teaching.samplers import CONTINUOUS, LHS
from ...teaching.study import Fitted
from ..jobs import running
from ..widgets.changes import when_changed
from ..widgets.parts import (
    KEPT,
    chart,
    choose_view,
    download_button,
    popover,
    remembered,
    seed_input,
)
from ..widgets.wording import TREND_NAMES
from .yours import current_design

MOST_RUNS = 200
CURVE_SIZES = (9, 16, 27, 40, 60)
YOURS = "Your design"
MODELS = {
    study.OURS: "cdud's, at its most probable length scales",
    "dace": "The paper's, with DACE's search",
    "likelihood": "The paper's, by full likelihood (slower)",
}


class Choice(NamedTuple):
    trial: study.Trial
    n: int
    trend: str
    replicates: int


def _choose(*, with_size: bool = True) -> Choice:
    """Draws into a horizontal container."""
    name = st.segmented_control(
        "Function; the first two are the paper's",
        list(FUNCTIONS),
        default=next(iter(FUNCTIONS)),
        required=True,
        format_func=str.capitalize,
        wrap=True,
        key="kriging.function",
        **KEPT,
    )
    truth = FUNCTIONS[name]
    n = MOST_RUNS
    if with_size:
        hint = f"The paper uses {', '.join(map(str, truth.sizes))}." if truth.sizes else None
        n = st.number_input(
            "Runs", 5, MOST_RUNS, truth.runs, key=f"kriging.n.{name}", help=hint, width=125, **KEPT
        )
    with popover("More", "tune", "kriging"):
        seed = seed_input("kriging.seed")
        replicates = st.slider(
            "Replicates of each design",
            5,
            101,
            study.USUAL_REPLICATES,
            2,
            key="kriging.replicates",
            **KEPT,
        )
        search = st.radio(
            "Model", list(MODELS), format_func=MODELS.__getitem__, key="kriging.search", **KEPT
        )
        trial = study.Trial(name, seed, search)
        trend = st.selectbox(
            "Trend",
            trial.trends(n),
            format_func=TREND_NAMES.__getitem__,
            disabled=search == study.OURS,
        )
    return Choice(trial, n, trend, replicates)


def _kind(label: str, choice: Choice, usual: str) -> str:
    design = current_design()
    truth = choice.trial.truth
    usable = design and design.points.shape[1] >= truth.s and 5 <= len(design.table) <= MOST_RUNS
    kinds = list(study.kinds_for(choice.n, truth.s))
    if usable:
        kinds.append(YOURS)
    hint = f"Yours gives its own runs, in its first {truth.s} factors." if usable else None
    # The kinds on offer change with the function, and a box with other options forgets its value.
    key = f"kriging.{label}"
    chosen = st.session_state.get(key, usual)
    index = kinds.index(chosen if chosen in kinds else usual)
    box = when_changed(
        f"{key}.{hash(tuple(kinds)):x}.{index}",
        kinds[index],
        partial(st.session_state.__setitem__, key),
    )
    return st.selectbox(label, kinds, index, width=160, help=hint, **box)


def _comparison(choice: Choice) -> study.Comparison:
    return running.computed(
        "fair",
        choice,
        lambda job: study.Comparison.of(*choice, job.watcher),
        "Fitting models",
        shared=True,
    )


def _fitted(choice: Choice, kinds: list[str]) -> list[Fitted]:
    fits = _comparison(choice).medians
    trial = choice.trial
    if YOURS in kinds and (design := current_design()):
        x = design.points[:, : trial.truth.s]
        yours = running.computed(
            "yours",
            (trial, choice.trend, design),
            lambda job: trial.fitted(x, choice.trend, job.watcher),
            "Fitting",
        )
        fits = fits | {YOURS: yours}
    return [fits[kind] for kind in kinds]


def _inputs(truth: Subject) -> list[Factor]:
    return [Factor(f"x{k + 1}", *ends) for k, ends in enumerate(truth.function.ranges)]


def _show_maps(
    maps: dict[str, Any], trial: study.Trial, pair: tuple[int, int] = (0, 1), held: float = 0.5
) -> None:
    truth = trial.truth
    for k, (cell, (title, figure)) in enumerate(zip(st.columns(3), maps.items(), strict=True)):
        with cell.container(gap=None):
            st.markdown(title)
            chart(figure, f"map.{k}")
    runs = "the runs, projected onto this slice" if truth.s > 2 else "the runs"
    notes = [
        f"Each kind of design is shown by its draw of median error. White dots are {runs}.",
        "The colours change in uneven steps, so that hollows show beside steep walls.",
    ]
    others = [factor for k, factor in enumerate(_inputs(truth)) if k not in pair]
    if places := [f"{f.name} = {short(f.low + held * (f.high - f.low))}" for f in others]:
        notes.insert(0, f"The slice is at {listing(places, 8)}.")
    notes.append(f"The model: {MODELS[trial.search]}.")
    if any("Error" in title for title in maps):
        notes.append("The model is too high in orange areas, and too low in blue ones.")
    st.caption(" ".join(notes))


def _download(table: pd.DataFrame, name: str) -> None:
    download_button("Download results (CSV)", lambda: csv_bytes(csv_text(table)), name, "study")


def _side_by_side(
    choice: Choice, kinds: list[str], fits: list[Fitted], picture: str
) -> dict[str, Any]:
    truth = choice.trial.truth
    cuts = [study.slice_through(truth, fit.model, (0, 1)) for fit in fits]
    inputs = _inputs(truth)
    worst = max(float(abs(cut.predicted - cut.truth).max()) for cut in cuts)
    maps = {}
    for letter, kind, fit, cut in zip("AB", kinds, fits, cuts, strict=True):
        runs = real_table(fit.runs, inputs)
        own = slice_maps(cut, runs, inputs[:2], truth.levels, worst)
        title = f"**{letter}: {picture} from {kind}**, {truth.measure} {short(fit.error)}"
        maps[title] = own[ERROR if picture == "Error" else "Prediction"]
    title = f"**Truth**; just its mean has {truth.measure} {short(choice.trial.error_of_the_mean)}"
    return {title: slice_maps(cuts[0], runs[:0], inputs[:2], truth.levels)["Truth"]} | maps


def fair() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        trial, _, _, replicates = choice = _choose()
        kinds = [_kind("Design A", choice, CONTINUOUS), _kind("Design B", choice, LHS)]
        picture = choose_view("Picture", ["Error", "Prediction"], "kriging.picture")
    comparison = _comparison(choice)
    fits = _fitted(choice, kinds)
    maps = remembered(
        "kriging.maps",
        ([fit.model for fit in fits], picture),
        lambda: _side_by_side(choice, kinds, fits, picture),
        shared=YOURS not in kinds,
    )
    _show_maps(maps, trial)
    st.subheader(f"One draw proves little: {replicates} of each design", anchor=False)
    st.info(comparison.verdict, icon=":material/balance:")
    errors = comparison.errors
    boxes = partial(error_boxes, errors, trial.truth.measure, trial.error_of_the_mean)
    chart(remembered("kriging.boxes", choice, boxes, shared=True), "boxes")
    st.caption(
        f"Each dot is one model, scored at the same {study.TEST_POINTS} untried points; lower is "
        "better. Every design is scaled alike and takes a random column order and reflection, "
        "which do not change its CD². Each continuous UD is one of the lattices after its descent. "
        "UD is uniform design; LHS is Latin hypercube sample."
    )
    _download(errors.rename(columns={"error": trial.truth.measure}), "fair-comparison.csv")


def against_n() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        trial, _, trend, replicates = choice = _choose(with_size=False)
    sizes = [n for n in CURVE_SIZES if n > term_count(trend, trial.truth.s)]
    errors = running.computed(
        "curve",
        choice,
        lambda job: study.fair_study(trial, sizes, replicates, [trend], job.watcher),
        "Fitting models",
        shared=True,
    )
    drawn = errors[~errors["design"].isin([study.PRINTED, study.PRINTED_LATTICE])]
    chart(error_curves(drawn, trial.truth.measure, trial.error_of_the_mean), "curves")
    st.caption("The fair comparison at each size. Bars run between the quartiles.")
    _download(errors.rename(columns={"error": trial.truth.measure}), "error-against-n.csv")


def pictures() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choice = _choose()
        kind = _kind("Design", choice, CONTINUOUS)
        truth = choice.trial.truth
        pair = (0, 1)
        held = 0.5
        if truth.s > 2:
            pairs = list(combinations(range(truth.s), 2))
            pair = st.selectbox(
                "Slice", pairs, format_func=lambda p: f"x{p[0] + 1} and x{p[1] + 1}", width=140
            )
            held = st.slider("Others held at", 0, 100, 50, 5, "%d%% of range", width=220) / 100
    [fit] = _fitted(choice, [kind])
    inputs = _inputs(truth)
    cut = study.slice_through(truth, fit.model, pair, held)
    shown = [inputs[k] for k in pair]
    maps = slice_maps(cut, real_table(fit.runs, inputs), shown, truth.levels)
    _show_maps({f"**{title}**": figure for title, figure in maps.items()}, choice.trial, pair, held)
    left, right = st.columns(2, border=True)
    with left:
        st.markdown("**The true surface**")
        chart(landscape(cut, [factor.name for factor in shown]), "landscape")
    with right:
        test = choice.trial.untried_points()
        st.markdown(
            f"**At untried points:** {truth.measure} {short(fit.error)}; just predicting the mean "
            f"gives {short(choice.trial.error_of_the_mean)}"
        )
        chart(models.parity(truth.at(test), fit.model(test), ("True y", "Predicted y")), "parity")


def as_in_the_paper() -> None:
    st.warning(
        "The paper stretches its lattices to the ends of each range but leaves its new designs "
        "inside, and tries one orientation of each. So these tables cannot show what the descent "
        "itself is worth; the fair comparison can. That has more runs and, unless you choose "
        "the paper's, a better model, so its errors are far smaller than these."
    )
    seed = seed_input("kriging.seed")
    table = running.computed(
        "paper", seed, lambda job: study.paper_tables(seed, job.watcher), "Recomputing", shared=True
    )
    for name, rows in table.groupby("function", sort=False):
        truth = FUNCTIONS[str(name)]
        st.subheader(f"{truth.title}: {truth.measure}", anchor=False)
        cells = [
            f"{row.recomputed:.0f}{'*' if row.points == study.STAND_IN else ''}  "
            f"(paper {row.printed:.0f})"
            for row in rows.itertuples()
        ]
        grid = rows.assign(cell=cells).pivot_table(
            "cell", ["n", "trend"], "design", aggfunc="first", sort=False
        )
        st.dataframe(
            grid.reset_index().rename(columns={"n": "Runs", "trend": "Trend"}), hide_index=True
        )
    st.caption(
        "Recomputed here with DACE's search; the paper's printed figure is in brackets. \\* The "
        "paper does not print this design, so ours stands in. Its test points and random draws "
        "are unknown."
    )
    _download(table, "paper-tables.csv")


VIEWS = {
    "Fair comparison": fair,
    "Error against n": against_n,
    "Pictures": pictures,
    "As in the paper": as_in_the_paper,
}
