"""The Methods page's charts."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from ...core.descents.descent import DescentName
from ...figures.labels import METHOD_NAMES
from ...figures.style import BLUE, GREY, ORANGE, SERIES, finished
from ...search.unit_cube import Result
from ..race import RACERS, Schedules


def race(
    results: Mapping[DescentName, Result], against_seconds: bool, remaining: bool
) -> go.Figure:
    """With `remaining`, each one's distance from its final value, which parts the lines."""
    figure = go.Figure()
    # From a lattice, GD and CGD take the same path, as do CZG and exact descent.
    for method, colour, width in zip(RACERS, SERIES, (7, 2.5, 7, 2.5, 2.5), strict=False):
        trace = results[method].trace
        x = trace["seconds"] if against_seconds else trace["step"] + 1
        gap = (trace["value"] - results[method].squared_discrepancy).abs()
        y = gap.where(gap > 1e-12 * trace["value"]) if remaining else trace["value"]
        line = {"color": colour, "width": width}
        figure.add_scatter(x=x, y=y, name=METHOD_NAMES[method], mode="lines", line=line)
    values = [value for result in results.values() for value in result.trace["value"]]
    steep = max(values) > 5 * min(values)
    figure.update_xaxes(type="log", dtick=1, tickformat="~r").update_yaxes(
        type="log" if steep else "linear", dtick="D2" if steep else None
    )
    x_title = "Seconds" if against_seconds else "Epochs + 1"
    y_title = "CD² (log scale)" if steep else "CD²"
    if remaining:
        figure.update_yaxes(type="log", dtick=2)
        y_title = "Distance to its final CD² (log scale)"
    return finished(figure, 325, x=f"{x_title} (log scale)", y=y_title)


def thresholds(schedules: Schedules) -> go.Figure:
    figure = go.Figure()
    lines = [
        ("Adaptive", schedules.adaptive, BLUE, "linear"),
        ("The paper's", schedules.paper, ORANGE, "hv"),
    ]
    for name, rows, colour, shape in lines:
        line = {"color": colour, "width": 2.5, "shape": shape}
        figure.add_scatter(x=rows["done"], y=rows["threshold"], name=name, mode="lines", line=line)
    top = np.log10(max(rows["threshold"].max() for rows in schedules) + 1e-300)
    figure.update_xaxes(tickformat=".0%")
    figure.update_yaxes(type="log", range=[top - 5, top + 0.2], dtick=1)
    return finished(figure, 380, x="Share of the run", y="Rise in CD² allowed (log scale)")


def neighbourhoods(value: float, distributions: dict[str, list[float]]) -> go.Figure:
    figure = go.Figure()
    for (name, values), colour in zip(distributions.items(), SERIES, strict=False):
        figure.add_box(
            y=values,
            name=name.replace(" in a", "<br>in a").replace("one ", "one<br>"),
            marker_color=colour,
            showlegend=False,
        )
    figure.add_hline(
        value,
        line={"color": GREY, "dash": "dash"},
        annotation_text="The design itself",
        annotation_position="bottom right",
    )
    return finished(figure, 380, y="CD² of the neighbour")
