"""Colours that read on light and dark backgrounds alike, and what all figures share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..core.recorder import DESCENT, LATTICE, REANNEAL, START
from ..space.axes import Logarithmic
from ..space.distributions import Distributed
from ..space.factor import Factor
from .labels import plotly_safe

BLUE = "#2f7fd1"
ORANGE = "#e8710a"
GREEN = "#1a9e77"
PINK = "#d1569b"
GOLD = "#c9a400"
VIOLET = "#8a6fdf"
GREY = "#8791a0"
FAINT = "rgba(135,145,160,0.3)"
FAILING = "rgba(214,39,40,0.22)"  # over where runs are likely to fail
SERIES = [BLUE, ORANGE, GREEN, PINK, GOLD, VIOLET, GREY]
STAGE_COLOURS = {START: VIOLET, LATTICE: BLUE, DESCENT: ORANGE, REANNEAL: GREEN}
DIVERGING = [[0, BLUE], [0.5, "#f4f4f4"], [1, ORANGE]]
BOXED: dict[str, Any] = {"showline": True, "mirror": True, "linecolor": FAINT, "zeroline": False}
RUN_MARKER = {"color": "white", "size": 7, "line": {"color": "black", "width": 1.5}}


def finished(
    figure: go.Figure, height: int, *, x: str = "", y: str = "", **layout: Any
) -> go.Figure:
    legend = {"orientation": "h", "y": 1.02, "yanchor": "bottom", "x": 0, "title": None}
    figure.update_layout(
        height=height, margin={"l": 10, "r": 10, "t": 30, "b": 10, "pad": 0}, legend=legend
    )
    figure.update_xaxes(automargin=True, exponentformat="e", **({"title": x} if x else {}))
    figure.update_yaxes(automargin=True, exponentformat="e", **({"title": y} if y else {}))
    return figure.update_layout(**layout)


def veil(axes: Sequence[Any], where: np.ndarray, colour: str) -> go.Heatmap:
    """One colour over these cells of a grid."""
    return go.Heatmap(
        x=axes[0],
        y=axes[1],
        z=np.where(where, 1, np.nan),
        colorscale=[[0, colour], [1, colour]],
        showscale=False,
        hoverinfo="skip",
    )


def factor_values(factor: Factor, values: Sequence[Any] | Any) -> Any:
    """Categories are drawn at 0, 1, 2…: Plotly would take "1" or "2-3" for a number or date."""
    if factor.levels is not None and factor.is_category:
        return [factor.levels.index(value) if value in factor.levels else None for value in values]
    return values


def factor_axis(factor: Factor, margin: float = 0.04) -> dict[str, Any]:
    """An axis over the factor's whole range, so that untested ends show."""
    name = plotly_safe(factor.name, 22)
    unit = plotly_safe(factor.unit, 12)
    axis: dict[str, Any] = {"title": {"text": f"{name} ({unit})" if unit else name}}
    if factor.levels is not None and factor.is_category:
        ticks = [plotly_safe(level, 12) for level in factor.levels]
        return axis | {
            "tickvals": list(range(factor.count)),
            "ticktext": ticks,
            "range": [-0.5, factor.count - 0.5],
        }
    low = factor.low
    high = factor.high
    scale = factor.axis.usual if isinstance(factor.axis, Distributed) else None
    if scale is not None:  # its ends may be far out in the tails
        low = scale.low
        high = scale.high
        margin = 0.25
    if factor.scale == "log" or isinstance(scale, Logarithmic):
        low = math.log10(low)
        high = math.log10(high)
        axis |= {"type": "log", "dtick": math.ceil((high - low) / 4) if high - low >= 2 else None}
    return axis | {"range": [low - margin * (high - low), high + margin * (high - low)]}
