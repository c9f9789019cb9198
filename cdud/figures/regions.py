"""The feasible region, as a shade behind the runs, and a mixture's triangle."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..core.array_types import Floats
from ..space.region import Region
from ..space.survey import POINTS, survey_of
from .labels import plotly_safe
from .style import BLUE, FAINT, GREEN, GREY, veil

SHADE = "rgba(26,158,119,0.22)"
BINS = 56
TRIANGLE_POINTS = 3000


def _edges(region: Region, k: int, values: Floats) -> Floats:
    factor = region.factors[k]
    if 0 < len(settings := np.unique(values)) <= BINS and factor.axis.cell:
        every = (
            region.settings_at(k, (np.arange(factor.count) + 0.5) / factor.count)
            if factor.count <= 20 * BINS
            else settings
        )
        if len(every) > 1:
            middles = (every[1:] + every[:-1]) / 2
            return np.concatenate(
                [[2 * every[0] - middles[0]], middles, [2 * every[-1] - middles[-1]]]
            )
    low, high = (
        (values.min(), values.max()) if np.ptp(values) else (region.lows[k], region.highs[k])
    )
    return (np.geomspace if factor.scale == "log" else np.linspace)(low, high, BINS + 1)


def shade(region: Region, across: int, up: int) -> go.Heatmap:
    """Where some feasible run lies, whatever the other factors are."""
    from scipy.ndimage import binary_closing

    values = survey_of(region).spread(POINTS)
    edges = [_edges(region, k, values[:, k]) for k in (across, up)]
    seen = np.histogram2d(values[:, across], values[:, up], edges)[0].T > 0
    if min(seen.shape) >= BINS:  # thin corners leave holes in a sample
        seen |= binary_closing(np.pad(seen, 2, "edge"), iterations=2)[2:-2, 2:-2]
    return veil(edges, seen, SHADE)


def offered(region: Region, across: int, up: int) -> go.Scatter:
    """The rows of a list, in two of its factors."""
    survey = survey_of(region)
    values = survey.spread(min(survey.row_count, TRIANGLE_POINTS))
    marker = {"color": GREEN, "size": 11 if len(values) < 200 else 4, "opacity": 0.35}
    x, y = values[:, [across, up]].T
    return go.Scatter(x=x, y=y, mode="markers", marker=marker, hoverinfo="skip", showlegend=False)


def triangle(
    table: pd.DataFrame, region: Region, parts: Sequence[int], fixed: int, met: Floats | None = None
) -> go.Figure:
    """Three parts as shares of their sum, zoomed in on what their lows leave.

    `met` are settings that meet the goals, which are then what is shaded green.
    """
    names = [region.factors[k].name for k in parts]
    figure = go.Figure()
    cloud = survey_of(region).spread(TRIANGLE_POINTS)[:, parts]
    runs = table[names].to_numpy(float)
    cloud, runs, good = (
        100 * x / np.maximum(x.sum(axis=1, keepdims=True), 1e-300)
        for x in (cloud, runs, cloud[:0] if met is None else met[:, parts])
    )
    for name, points, colour, size, opacity in (
        ("Feasible", cloud, GREEN if met is None else GREY, 9, 0.22),
        ("Meets all goals", good, GREEN, 7, 0.6),
        ("Earlier runs", runs[:fixed], GREY, 9, 1),
        ("New runs" if fixed else "Runs", runs[fixed:], BLUE, 9, 1),
    ):
        figure.add_scatterternary(
            a=points[:, 0],
            b=points[:, 1],
            c=points[:, 2],
            mode="markers",
            name=name,
            opacity=opacity,
            marker={"color": colour, "size": size},
            hoverinfo="a+b+c" if opacity == 1 else "skip",
            showlegend=bool(len(points)),
            cliponaxis=False,
        )
    lows = np.maximum(np.floor(np.vstack([cloud, runs]).min(axis=0) / 5) * 5, 0)
    lows *= lows.sum() < 100
    axes = {
        f"{letter}axis": {
            "title": plotly_safe(name, 14),
            "min": low,
            "ticksuffix": "%",
            "nticks": 6,
            "gridcolor": FAINT,
            "linecolor": GREY,
        }
        for letter, name, low in zip("abc", names, lows, strict=True)
    }
    return figure.update_layout(
        ternary={"sum": 100, "bgcolor": "rgba(0,0,0,0)", **axes},
        height=420,
        margin={"l": 55, "r": 55, "t": 45, "b": 45},
        legend={"x": 0, "y": 1, "xanchor": "left"},
    )
