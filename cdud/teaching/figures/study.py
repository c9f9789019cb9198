"""Charts of the Kriging study on test functions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...figures.models import contour, levels_of
from ...figures.style import (
    DIVERGING,
    GREY,
    SERIES,
    finished,
)
from ...space.factor import Factor
from ..study import KINDS, Slice

ERROR = "Error (prediction − truth)"
ERROR_STEPS = 3

_COLOURS = dict(zip(KINDS, SERIES, strict=True))
_BASELINE = {
    "name": "Just predicting the mean",
    "mode": "lines",
    "line": {"color": GREY, "dash": "dash"},
}


def error_boxes(errors: pd.DataFrame, measure: str, of_the_mean: float) -> go.Figure:
    figure = go.Figure()
    for kind, rows in errors.groupby("design", sort=False):
        figure.add_box(
            x=rows["error"],
            name=kind,
            marker={"color": _COLOURS[str(kind)], "size": 5},
            boxpoints="all",
            pointpos=0,
            jitter=0.6,
        )
    ends = errors["design"].iloc[[0, -1]]
    figure.add_scatter(x=[of_the_mean] * 2, y=ends, **_BASELINE)
    figure.update_traces(showlegend=False, selector={"type": "box"})
    # Ticks at 1, 2 and 5 would overlap on a phone, if they had to cover many decades.
    span = of_the_mean / errors["error"].min()
    digits = (1, 2, 5) if span < 30 else (1, 3) if span < 1000 else (1,)
    ticks = [digit * 10.0**power for power in range(-9, 10) for digit in digits]
    figure.update_yaxes(autorange="reversed")
    figure.update_xaxes(type="log", tickvals=ticks, tickformat="~g")
    return finished(figure, 340, x=f"{measure} at untried points (log scale)", showlegend=True)


def error_curves(errors: pd.DataFrame, measure: str, of_the_mean: float) -> go.Figure:
    """Medians, with bars between the quartiles."""
    figure = go.Figure()
    for kind, rows in errors.groupby("design", sort=False):
        low, middle, high = (rows.groupby("n")["error"].quantile(q) for q in (0.25, 0.5, 0.75))
        bars = {"array": high - middle, "arrayminus": middle - low, "thickness": 1, "width": 3}
        figure.add_scatter(
            x=middle.index,
            y=middle,
            error_y=bars,
            name=kind,
            mode="lines+markers",
            line_color=_COLOURS[str(kind)],
        )
    figure.add_scatter(x=errors["n"].agg(["min", "max"]), y=[of_the_mean] * 2, **_BASELINE)
    figure.update_xaxes(type="log", tickvals=errors["n"].unique())
    figure.update_yaxes(type="log", dtick=1, tickformat="~g")
    return finished(figure, 410, x="Runs (log scale)", y=f"Median {measure} (log scale)")


def landscape(cut: Slice, titles: Sequence[str]) -> go.Figure:
    surface = go.Surface(
        x=cut.axes[0], y=cut.axes[1], z=cut.truth, colorscale="Viridis", showscale=False
    )
    scene = {
        "xaxis_title": titles[0],
        "yaxis_title": titles[1],
        "zaxis_title": "y",
        "aspectratio": {"x": 1.1, "y": 1, "z": 0.7},
        "camera": {"eye": {"x": 1.4, "y": -1.6, "z": 0.8}, "center": {"z": -0.15}},
    }
    return finished(go.Figure(surface), 400, scene=scene, margin_t=0)


def _error_levels(worst: float) -> list[float]:
    """Steps of 1, 3, 10… either side of zero, up to the worst. Smaller errors stay white."""
    steps = [digit * 10.0**power for power in range(-12, 13) for digit in (1, 3)]
    sizes = [float(f"{step:.1g}") for step in steps if step <= worst][-ERROR_STEPS:] or [1.0]
    return [*(-size for size in reversed(sizes)), *sizes]


def slice_maps(
    cut: Slice,
    runs: pd.DataFrame,
    factors: Sequence[Factor],
    levels: Sequence[float] = (),
    worst: float | None = None,
) -> dict[str, go.Figure]:
    """`worst` ends the scale of errors, where several pictures share one."""
    error = cut.predicted - cut.truth
    levels = levels or levels_of(cut.truth)
    error_levels = _error_levels(worst or np.abs(error).max())
    return {
        "Truth": contour(cut.axes, cut.truth, runs, factors, levels=levels),
        "Prediction": contour(cut.axes, cut.predicted, runs, factors, levels=levels),
        ERROR: contour(cut.axes, error, runs, factors, colours=DIVERGING, levels=error_levels),
    }
