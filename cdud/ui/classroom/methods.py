"""The Methods page's three views."""

import math

import streamlit as st

from ...figures.labels import METHOD_NAMES
from ...teaching import race
from ...teaching.figures import methods as figures
from ..jobs import running
from ..widgets.parts import KEPT, chart
from ..widgets.wording import METHOD_EXPLANATIONS

_CD = st.column_config.NumberColumn(format="%.6g")


def descents(n: int, s: int, seed: int) -> None:
    results = running.computed(
        "race",
        (n, s, seed),
        lambda job: race.race(n, s, seed, job.watcher),
        "Racing",
        all_compiled=True,
        shared=True,
    )
    table = race.race_table(results)
    table["method"] = table["method"].map(METHOD_NAMES)
    picture, figures_column = st.columns([3, 2])
    with picture.container(border=True):
        first, second, third = st.columns(3)
        start = first.selectbox(
            "Start from",
            race.starts_for(n, s),
            format_func=race.STARTS.__getitem__,
            key="methods.start",
            **KEPT,
        )
        shown_as = second.selectbox(
            "Plot", ["Distance to the end", "CD² itself"], key="methods.plot", **KEPT
        )
        axis = third.selectbox("Against", ["Epochs", "Seconds"], key="methods.axis", **KEPT)
        lines = {m: results[start, m] for m in race.RACERS}
        chart(figures.race(lines, axis == "Seconds", shown_as != "CD² itself"), "race")
    with figures_column:
        st.caption(
            "  \n".join(f"**{METHOD_NAMES[m]}.** {METHOD_EXPLANATIONS[m]}" for m in race.RACERS)
        )
        heat = table[table["start"] == start]
        columns = {
            "method": "Method",
            "final": "Final CD²",
            "epochs": "Epochs",
            "seconds": "Seconds",
            "printed": "Paper's CD²",
        }
        shown = heat[list(columns)].dropna(axis=1, how="all").rename(columns=columns)
        formats = {
            "Final CD²": _CD,
            "Paper's CD²": _CD,
            "Seconds": st.column_config.NumberColumn(format="%.4f"),
        }
        st.dataframe(shown, hide_index=True, column_config=formats, placeholder="")
        st.caption(
            f"All start at CD² {heat['initial'].iloc[0]:.6g}. An epoch moves every coordinate "
            "once, except in CDFSS, where it is one step of one coordinate. Any value that the "
            "paper prints stands beside ours. Where a thin line runs inside a thick one, the two "
            "methods take the same path; try a random start."
        )

    st.subheader("Final CD² from every start", anchor=False)
    cells = [
        f"{final:.6g}" + ("" if math.isnan(printed) else f"  (paper {printed:.6f})")
        for final, printed in zip(table["final"], table["printed"], strict=True)
    ]
    grid = table.assign(cell=cells, start=table["start"].map(race.STARTS)).pivot_table(
        "cell", "start", "method", aggfunc="first", sort=False
    )
    st.dataframe(grid.rename_axis("Start"))
    st.caption(
        "A descent finds only the nearest minimum, so the start matters more than the method. The "
        "paper's figures for random and all-equal starts rest on settings that it does not give."
    )


def pipeline(n: int, s: int, seed: int) -> None:
    st.write(
        "The paper's Table 3, at its own two sizes and yours: CD² after TA, and after TA and CGD."
    )
    table = running.computed(
        "pipeline",
        (n, s, seed),
        lambda job: race.pipeline_table((n, s), seed, job.watcher),
        "Searching",
        all_compiled=True,
        shared=True,
    )
    names = {"size": "Size", "method": "Method", "ours": "Our CD²", "printed": "Paper's CD²"}
    formats = {"Our CD²": _CD, "Paper's CD²": _CD}
    st.dataframe(
        table.rename(columns=names),
        hide_index=True,
        column_config=formats,
        placeholder="",
        width=640,
    )
    st.caption("Auto anneals again on the descended values, which the paper does not do.")


def thresholds(n: int, s: int, seed: int) -> None:
    schedules, (value, distributions) = running.computed(
        "thresholds",
        (n, s, seed),
        lambda job: (race.schedules(n, s, seed), race.neighbourhoods(seed)),
        "Annealing",
        all_compiled=True,
        shared=True,
    )
    left, right = st.columns(2)
    with left.container(border=True):
        st.subheader(f"Two threshold sequences at {n}×{s}", anchor=False)
        chart(figures.thresholds(schedules), "thresholds")
        st.caption(
            "TA takes any swap that raises CD² by less than the threshold. The paper's sequence "
            "is all but zero by half-way. The adaptive one steers itself so that a slowly falling "
            "share of swaps goes uphill."
        )
    with right.container(border=True):
        st.subheader("Neighbours of a U18(3⁷)", anchor=False)
        chart(figures.neighbourhoods(value, distributions), "neighbours")
        st.caption(
            "Every design one move away from a 3-level design found here by TA. A swap is a small "
            "edit but often a large change of CD², which is why the paper turns to descent."
        )


VIEWS = {"Race the descents": descents, "TA, then descent": pipeline, "Inside TA": thresholds}
