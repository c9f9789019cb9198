"""The Learn page's charts."""

import pandas as pd
import plotly.graph_objects as go

from ...core.array_types import Floats
from ...figures.designs import marker_size
from ...figures.style import BOXED, SERIES, finished


def square(x: Floats, colour: str) -> go.Figure:
    """The first two columns, with each one's own spacing along its edge."""
    figure = go.Figure()
    figure.add_scatter(
        x=x[:, 0],
        y=x[:, 1],
        mode="markers",
        marker={"color": colour, "size": marker_size(len(x)) + 1},
        hoverinfo="x+y",
    )
    edge = [-0.035] * len(x)
    for across, up, symbol in ((x[:, 0], edge, "line-ns"), (edge, x[:, 1], "line-ew")):
        tick = {"symbol": symbol, "size": 6, "line": {"width": 1, "color": colour}}
        figure.add_scatter(x=across, y=up, mode="markers", marker=tick, hoverinfo="skip")
    axis = BOXED | {
        "range": [-0.07, 1.03],
        "tickvals": [0, 0.5, 1],
        "showgrid": False,
        "constrain": "domain",
        "fixedrange": True,
    }
    figure.update_xaxes(**axis).update_yaxes(**axis, scaleanchor="x")
    return finished(figure, 280, x="x1", y="x2", showlegend=False, margin_t=5)


def curves(
    table: pd.DataFrame,
    x: str,
    y: str,
    by: str,
    titles: tuple[str, str],
    *,
    log_x: bool = False,
    log_y: bool = False,
) -> go.Figure:
    figure = go.Figure()
    for (name, rows), colour in zip(table.groupby(by, sort=False), SERIES, strict=False):
        figure.add_scatter(
            x=rows[x],
            y=rows[y],
            name=name,
            mode="lines+markers",
            line={"color": colour, "width": 2.5},
        )
    figure.update_xaxes(
        type="log" if log_x else "linear", tickvals=table[x].unique(), tickformat="~g"
    )
    figure.update_yaxes(**{"type": "log", "dtick": "D2", "tickformat": "~g"} if log_y else {})
    return finished(figure, 380, x=titles[0], y=titles[1])
