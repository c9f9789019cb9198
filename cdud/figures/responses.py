"""Charts of a model of the user's results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..core.jit import Floats
from ..experiment.goals import Aim, Goal
from ..experiment.record import Experiment
from ..modeling.model import ResponseModel
from ..space.factor import Factor
from .labels import plotly_safe
from .style import BLUE, GREEN, GREY, ORANGE, factor_axis, finished

BAND = "rgba(47,127,209,0.22)"
MOST_BARS, TRADE_OFF_POINTS = 12, 1500


def profile(
    factor: Factor, curve: pd.DataFrame, held: float, limits: tuple[float, float], response: str
) -> go.Figure:
    """`curve` has predicted, low and high for each of the factor's values."""
    x, figure = curve.index.to_numpy(), go.Figure()
    if factor.is_category:
        bars = {
            "array": curve["high"] - curve["predicted"],
            "arrayminus": curve["predicted"] - curve["low"],
        }
        figure.add_scatter(
            x=x,
            y=curve["predicted"],
            error_y=bars,
            mode="markers",
            marker={"color": BLUE, "size": 9},
        )
    else:
        inside = curve["predicted"].notna()
        for _, piece in curve[inside].groupby(
            (~inside).cumsum()[inside]
        ):  # the region may have gaps
            outline = {
                "x": [*piece.index, *piece.index[::-1]],
                "y": [*piece["low"], *piece["high"][::-1]],
            }
            figure.add_scatter(
                **outline, fill="toself", fillcolor=BAND, mode="none", hoverinfo="skip"
            )
        figure.add_scatter(
            x=x,
            y=curve["predicted"],
            mode="lines",
            line={"color": BLUE, "width": 3},
            hoverinfo="x+y",
        )
    figure.add_scatter(
        x=[held],
        y=[curve["predicted"][held]],
        mode="markers",
        marker={"color": ORANGE, "size": 11},
        hoverinfo="x+y",
    )
    margin = 0.05 * (limits[1] - limits[0])
    finished(
        figure,
        210,
        y=plotly_safe(response, 20),
        margin_t=8,
        showlegend=False,
        xaxis=factor_axis(factor),
    )
    return figure.update_yaxes(range=[limits[0] - margin, limits[1] + margin])


def shares(table: pd.DataFrame) -> go.Figure:
    """Each factor's share, with a whisker for the doubt about it."""
    shown = table.sort_values("share", kind="stable").tail(MOST_BARS)
    places, share = np.arange(len(shown)), shown["share"]
    whiskers = {"array": shown["share_high"] - share, "arrayminus": share - shown["share_low"]}
    figure = go.Figure()
    figure.add_bar(
        x=share,
        y=places,
        orientation="h",
        marker_color=BLUE,
        error_x=whiskers | {"color": GREY, "thickness": 1.5},
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=shown["share_high"],
        y=places,
        mode="text",
        text=[f"  {value:.0%}" for value in share],
        textposition="middle right",
        cliponaxis=False,
        hoverinfo="skip",
    )
    figure.update_yaxes(tickvals=places, ticktext=[plotly_safe(name, 18) for name in shown.index])
    figure.update_xaxes(tickformat=".0%", range=[0, 1.25 * max(shown["share_high"].max(), 0.1)])
    height = max(200, 32 * len(shown) + 90)
    return finished(figure, height, x="Share of the variation", showlegend=False, margin_t=8)


def _front(shortfalls: Floats) -> Any:
    """The rows, of (m, 2), that no other beats in both."""
    order = np.lexsort(shortfalls.T[::-1])
    second = shortfalls[order, 1]
    return order[second < np.append(np.inf, np.minimum.accumulate(second)[:-1])]


def trade_off(
    models: Mapping[str, ResponseModel], goals: Mapping[str, Goal], best: Floats
) -> go.Figure:
    """Of two responses."""
    (a, first), (b, second) = models.items()
    values = np.vstack([first.survey.spread(TRADE_OFF_POINTS), best])
    x, y = (m.in_units(m.posterior.thinned(4).mean(m.at(values))) for m in (first, second))
    front = _front(np.column_stack([goals[a].shortfall(x), goals[b].shortfall(y)]))
    both = first.experiment.rows.results[[a, b]][first.seen.used & second.seen.used]
    figure = go.Figure()
    for name, across, up, marker in (
        ("Predicted, over the region", x, y, {"color": GREY, "size": 4, "opacity": 0.4}),
        ("No better in both", x[front], y[front], {"color": GREEN, "size": 7}),
        (
            "Measured",
            both[a],
            both[b],
            {"color": BLUE, "size": 8, "symbol": "circle-open", "line_width": 2},
        ),
        ("Best compromise", x[-1:], y[-1:], {"color": ORANGE, "size": 16, "symbol": "star"}),
    ):
        figure.add_scatter(
            x=across, y=up, mode="markers", marker=marker, name=name, hoverinfo="x+y"
        )
    return finished(
        figure, 380, x=plotly_safe(first.response.label), y=plotly_safe(second.response.label)
    )


def progress(record: Experiment, name: str, goal: Goal) -> go.Figure:
    """Each batch's results, and the best so far."""
    rows = record.rows
    runs = pd.DataFrame({"batch": rows.batches, "y": rows.results[name], "run": rows.numbers})
    runs = runs[runs["y"].notna() & ~np.array(rows.left_out)]
    runs["shortfall"] = goal.shortfall(runs["y"].to_numpy())
    batches = sorted(set(runs["batch"]))
    leaders = [runs["y"][runs["shortfall"][runs["batch"] <= batch].idxmin()] for batch in batches]
    figure = go.Figure()
    figure.add_scatter(
        x=runs["batch"],
        y=runs["y"],
        mode="markers",
        name="Results",
        hoverinfo="text+y",
        text=[f"Run {plotly_safe(run)}" for run in runs["run"]],
        marker={"color": GREY, "size": 7, "opacity": 0.7},
    )
    title = (
        "Best so far"
        if goal.kind in (Aim.MAX, Aim.MIN)
        else f"Nearest the {'limits' if goal.kind == Aim.LIMITS else 'target'} so far"
    )
    figure.add_scatter(
        x=batches, y=leaders, name=title, line={"color": ORANGE, "width": 3}, marker_size=11
    )
    every = list(range(1, len(record.batches) + 1))
    figure.update_xaxes(tickvals=every[:: len(every) // 15 + 1], range=[0.5, len(every) + 0.5])
    return finished(figure, 320, x="Batch", y=plotly_safe(record.responses[name].label))
