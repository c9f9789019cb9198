"""The Kriging page's views."""

from itertools import combinations
from typing import NamedTuple

import pandas as pd
import streamlit as st

from ...core.jit import Floats
from ...files.csv_writer import csv_bytes, csv_text
from ...modeling.kriging import Kriging
from ...modeling.likelihood import term_count
from ...space.cube import real_table
from ...space.factor import Factor
from ...teaching import study
from ...teaching.functions import FUNCTIONS
from .. import running
from ..figures import models
from ..jobs import Job
from ..parts import KEPT, chart, popover, seed_input
from ..wording import TREND_NAMES
from .yours import current_design

MOST_RUNS = 200
CURVE_SIZES = (9, 16, 27, 40, 60)
YOURS = "Your design"


class Choice(NamedTuple):
    trial: study.Trial
    n: int
    trend: str
    replicates: int


def _choose(*, with_size: bool = True) -> Choice:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox(
            "Function",
            list(FUNCTIONS),
            format_func=lambda key: FUNCTIONS[key].title,
            key="kriging.function",
            width=210,
            **KEPT,
        )
        truth, n = FUNCTIONS[name], MOST_RUNS
        if with_size:
            hint = f"The paper uses {', '.join(map(str, truth.sizes))}."
            n = st.number_input(
                "Runs", 5, MOST_RUNS, 16, key="kriging.n", help=hint, width=140, **KEPT
            )
        trend = st.selectbox(
            "Trend",
            truth.trends(n),
            1,
            format_func=TREND_NAMES.__getitem__,
            key="kriging.trend",
            width=190,
            **KEPT,
        )
        with popover("More", "tune", "kriging"):
            seed = seed_input("kriging.seed")
            replicates = st.slider(
                "Replicates of each design", 5, 100, 20, key="kriging.replicates", **KEPT
            )
            searches = {"dace": "DACE's, as in the paper", "likelihood": "Full likelihood (slower)"}
            search = st.radio(
                "Search for θ",
                list(searches),
                format_func=searches.__getitem__,
                key="kriging.search",
                **KEPT,
            )
    return Choice(study.Trial(name, seed, search), n, trend, replicates)


def _download(table: pd.DataFrame, name: str) -> None:
    st.download_button(
        "Download results (CSV)",
        lambda: csv_bytes(csv_text(table)),
        name,
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
    )


def fair() -> None:
    trial, n, trend, replicates = _choose()
    errors = running.computed(
        "fair", (trial, n, replicates),
        lambda job: study.fair_study(trial, [n], replicates, watcher=job.watcher), "Fitting models",
    )  # fmt: skip
    shown = errors[errors["trend"] == trend]
    st.info(study.verdict(shown, trial.truth.measure), icon=":material/balance:")
    chart(models.error_boxes(shown, trial.truth.measure), "boxes")
    st.caption(
        f"Each dot is one model, scored at the same {study.TEST_POINTS} untried points. Every "
        "design is scaled alike and takes a random column order and reflection, which do not "
        "change its CD². UD is uniform design; LHS is Latin hypercube sample."
    )
    _download(errors.rename(columns={"error": trial.truth.measure}), "fair-comparison.csv")


def against_n() -> None:
    trial, _, trend, replicates = _choose(with_size=False)
    sizes = [n for n in CURVE_SIZES if n > term_count(trend, trial.truth.s)]
    errors = running.computed(
        "curve",
        (trial, trend, replicates),
        lambda job: study.fair_study(trial, sizes, replicates, [trend], job.watcher),
        "Fitting models",
    )
    drawn = errors[~errors["design"].isin([study.PRINTED, study.PRINTED_LATTICE])]
    chart(models.error_curves(drawn, trial.truth.measure), "curves")
    st.caption("The fair comparison at each size. Bars run between the quartiles.")
    _download(errors.rename(columns={"error": trial.truth.measure}), "error-against-n.csv")


def pictures() -> None:
    trial, n, trend, _ = _choose()
    truth, design = trial.truth, current_design()
    usable = design and design.points.shape[1] >= truth.s and len(design.table) <= MOST_RUNS
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kinds = [YOURS] * bool(usable) + study.kinds_for(n, truth.s)
        kind = st.selectbox(
            "Design",
            kinds,
            width=210,
            help=f"Yours gives its own runs, in its first {truth.s} factors.",
        )
        pair, held = (0, 1), 0.0
        if truth.s > 2:
            pair = st.selectbox(
                "Slice",
                list(combinations(range(truth.s), 2)),
                format_func=lambda p: f"x{p[0] + 1} and x{p[1] + 1}",
                width=140,
            )
            held = st.slider("Other inputs held at", -2.0, 2.0, 1.0, 0.25, width=260)
    own = design.points[:, : truth.s] if design and kind == YOURS else None

    def work(job: Job) -> tuple[Floats, Kriging]:
        x = trial.design(kind, n, 0, job.watcher) if own is None else own
        return x, trial.model(x, trend, job.watcher)

    x, model = running.computed("pictures", (trial, n, trend, kind, design), work, "Fitting")
    inputs = [Factor(f"x{k + 1}", -reach, reach) for k, reach in enumerate(truth.reach)]
    cut, shown = study.slice_through(truth, model, pair, held), [inputs[k] for k in pair]
    maps = models.slice_maps(cut, real_table(x, inputs), shown)
    for cell, (title, figure) in zip(st.columns(3), maps.items(), strict=True):
        with cell:
            st.markdown(f"**{title}**")
            chart(figure, f"map.{title}")
    st.caption("White dots are the runs" + (", projected onto this slice." if truth.s > 2 else "."))
    left, right = st.columns(2, border=True)
    with left:
        st.markdown("**The true surface**")
        chart(models.landscape(cut, [factor.name for factor in shown]), "landscape")
    with right:
        test = trial.untried_points()
        actual, predicted = truth.at(test), model.predict(test)
        st.markdown(f"**At untried points:** {truth.measure} {truth.error(predicted - actual):.4g}")
        chart(models.parity(actual, predicted, ("True y", "Predicted y")), "parity")


def as_in_the_paper() -> None:
    st.warning(
        "The paper stretches its lattices to the ends of each range but leaves its new designs "
        "inside, and tries one orientation of each. So these tables cannot show what the descent "
        "itself is worth; the fair comparison can."
    )
    seed = seed_input("kriging.seed")
    table = running.computed(
        "paper", seed, lambda job: study.paper_tables(seed, job.watcher), "Recomputing"
    )
    for name, rows in table.groupby("function", sort=False):
        truth = FUNCTIONS[str(name)]
        st.subheader(f"{truth.title}: {truth.measure}", anchor=False)
        cells = [
            f"{row.recomputed:.0f}{'*' * (row.points == study.STAND_IN)}  (paper {row.printed:.0f})"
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
