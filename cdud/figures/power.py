"""The chance of seeing an effect, against the number of runs."""

import plotly.graph_objects as go

from ..decisions.run_count import PowerCurve
from ..modeling.regression.power import WANTED
from .style import BLUE, GREY, ORANGE, finished


def power_curves(own: PowerCurve) -> go.Figure:
    figure = go.Figure()
    for curve in filter(None, [own, own.other_kind]):
        is_screen = curve.config.ends_only
        figure.add_scatter(
            x=curve.table.index,
            y=curve.table["power"],
            mode="lines+markers",
            name="Ends only" if is_screen else "Whole ranges",
            line={"color": ORANGE if is_screen else BLUE},
            marker={"size": 5},
            hovertemplate="%{x} runs: %{y:.0%}",
        )
    figure.add_scatter(
        x=[own.n],
        y=[own.at(own.n).power],
        mode="markers",
        name="Yours",
        marker={"size": 15, "symbol": "circle-open", "color": GREY, "line": {"width": 3}},
        hovertemplate="%{x} runs: %{y:.0%}",
    )
    figure.add_hline(WANTED, line={"color": GREY, "dash": "dot", "width": 1})
    figure.update_xaxes(rangemode="tozero")
    figure.update_yaxes(range=[0, 1.06], tickformat=".0%", dtick=0.2)
    return finished(figure, 260, x="Runs", y="Chance of seeing it")
