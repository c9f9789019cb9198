"""Pictures of one design."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ..experiment.diagnostics import LEAST_SPAN
from ..search.scores import Evaluation, Projections
from ..space.factor import Factor
from ..space.region import Region
from .labels import plotly_safe
from .regions import offered, shade
from .style import BLUE, BOXED, GREEN, GREY, ORANGE, factor_axis, factor_values, finished

USUAL_FACTORS = 4  # in a scatter matrix
MOST_FACTORS = 6


def marker_size(n: int) -> float:
    return float(np.clip(40 / np.sqrt(n), 2.5, 9))


def scatter_matrix(
    table: pd.DataFrame, factors: Sequence[Factor], fixed: int, region: Region | None = None
) -> go.Figure:
    """Each pair of factors once; a lone factor is drawn against the run's number."""
    side = max(len(factors) - 1, 1)
    figure = make_subplots(side, side, horizontal_spacing=0.03, vertical_spacing=0.03)
    groups = [("Earlier runs", table[:fixed], GREY), ("New runs", table[fixed:], BLUE)]
    draw = go.Scatter if len(table) <= 500 else go.Scattergl
    for row, column in np.transpose(np.tril_indices(side)).tolist():
        across = factors[column]
        up = factors[row + 1] if len(factors) > 1 else None
        cell = {"row": row + 1, "col": column + 1}
        if region is not None and region.is_confined and up is not None:
            places = region.factors.index(across), region.factors.index(up)
            is_listed = set(places) <= set(region.listed)
            figure.add_trace((offered if is_listed else shade)(region, *places), **cell)
        for name, runs, colour in groups[not fixed :]:
            points = draw(
                x=factor_values(across, runs[across.name]),
                y=factor_values(up, runs[up.name]) if up else runs.index + 1,
                mode="markers",
                name=name,
                legendgroup=name,
                showlegend=bool(fixed and not row),
                marker={"color": colour, "size": marker_size(len(table))},
                hoverinfo="x+y",
            )
            figure.add_trace(points, **cell)
        inner = {"title": None, "showticklabels": False}
        x_axis = factor_axis(across) | ({} if row == side - 1 else inner)
        y_axis = (factor_axis(up) if up else {"title": "Run"}) | (inner if column else {})
        figure.update_xaxes(**x_axis, **BOXED, showgrid=False, nticks=5, title_font_size=12, **cell)
        figure.update_yaxes(**y_axis, **BOXED, showgrid=False, nticks=5, title_font_size=12, **cell)
    return finished(figure, max(380, 120 * side + 90))


def coverage(spans: pd.DataFrame, ruled: bool = False) -> go.Figure:
    places = np.arange(len(spans))
    names = [plotly_safe(name, 16) for name in spans.index]
    narrow = spans["span"] < LEAST_SPAN * spans["lattice"]
    few = len(spans) <= 12
    figure = go.Figure()
    figure.add_bar(
        x=places,
        y=spans["span"],
        marker_color=np.where(narrow, ORANGE, BLUE),
        name="This design",
        hovertext=names,
        hoverinfo="text+y",
        texttemplate="%{y:.0%}" if few else None,
        textposition="inside",
        insidetextanchor="middle",
        textfont_color="white",
    )
    tick = {"symbol": "line-ew", "size": 18 if few else 6, "line": {"width": 2, "color": GREY}}
    figure.add_scatter(
        x=places,
        y=spans["lattice"],
        mode="markers",
        marker=tick,
        name="Even runs" if ruled else "A lattice",
    )
    every = len(spans) // 20 + 1
    figure.update_xaxes(tickvals=places[::every], ticktext=names[::every])
    figure.update_yaxes(range=[0, 1.05], tickformat=".0%")
    return finished(figure, 240, y="Extent spanned" if ruled else "Range spanned")


def projections(pairs: Projections, factors: Sequence[Factor]) -> go.Figure:
    names = [plotly_safe(factor.name, 16) for factor in factors]
    heat = go.Heatmap(
        z=pairs.standing,
        zmin=0,
        zmax=1,
        customdata=pairs.values,
        text=[[f"{a} and {b}" for a in names] for b in names],
        hovertemplate="%{text}: CD² %{customdata:.3g}<extra></extra>",
        hoverongaps=False,
        colorscale="Oranges",
        xgap=1,
        ygap=1,
        colorbar={"thickness": 12, "tickvals": [0, 1], "ticktext": ["cdud's own", "Random runs"]},
    )
    every = len(names) // 20 + 1
    ticks = {
        "tickvals": list(range(len(names)))[::every],
        "ticktext": names[::every],
        "showgrid": False,
        "zeroline": False,
    }
    return finished(go.Figure(heat), 320, xaxis=ticks, yaxis=ticks | {"autorange": "reversed"})


def standing(scores: Evaluation, rivals: str) -> go.Figure:
    limits = 0.999 * scores.random_cd2.min(), 1.001 * scores.random_cd2.max()
    counts, edges = np.histogram(scores.random_cd2, 30, limits)
    figure = go.Figure()
    figure.add_bar(
        x=(edges[1:] + edges[:-1]) / 2,
        y=counts,
        width=np.diff(edges),
        marker_color=GREY,
        name=f"Random {rivals}",
    )
    for name, value, colour, dash in (
        ("Yours", scores.cd2, ORANGE, "solid"),
        ("cdud's own", scores.generated_cd2, GREEN, "dash"),
    ):
        line = {"color": colour, "width": 3, "dash": dash}
        figure.add_scatter(x=[value] * 2, y=[0, counts.max()], mode="lines", line=line, name=name)
    figure.update_xaxes(range=[0, 1.05 * max(limits[1], scores.cd2, scores.generated_cd2)])
    return finished(figure, 320, x="CD² (lower is more uniform)", y="Designs")
