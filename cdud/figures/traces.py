"""The discrepancy as it falls: live in Vega-Lite, which updates in place, and after in Plotly."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ..core.array_types import Singles
from ..core.recorder import DESCENT, LATTICE, START
from ..search.restarts import Progress
from ..space.factor import Factor
from .labels import shortened, squared
from .style import BLUE, STAGE_COLOURS, finished

LIVE_HEIGHT = 280
MOST_LIVE_RUNS = 1000


def ceiling(trace: pd.DataFrame) -> float:
    """The top of the axis. TA's opening plunge is cut off, or it would flatten all that follows."""
    lattice = trace["value"][trace["stage"].isin([START, LATTICE])]
    lowest = trace["value"].min()
    highest = trace["value"].max()
    settled = lattice.min() if len(lattice) else highest
    top = max(lowest + 2.2 * (settled - lowest), lowest * 1.06)
    later = trace["value"].drop(lattice.index)  # a fluctuating descent is to be seen
    return float(max(min(top, highest), min(later.max(), 3 * top) if len(later) else 0))


def live_points(news: Sequence[Progress]) -> pd.DataFrame:
    points = pd.DataFrame(list(news), columns=list(Progress._fields))
    points = points.astype({"seconds": float, "value": float, "stage": str, "restart": int})
    if points.empty:
        return points
    # Each stage's line starts where the one before it ended.
    following = points.groupby("restart")["stage"].shift(-1)
    joints = points.assign(stage=following)[following.notna() & (following != points["stage"])]
    joined = pd.concat([joints, points[points["stage"] != START]]).sort_index(kind="stable")
    return joined[joined["value"] <= ceiling(points)].reset_index(drop=True)


def live_spec(criterion: str) -> dict[str, Any]:
    stages = [stage for stage in STAGE_COLOURS if stage != START]
    colours = {"domain": stages, "range": [STAGE_COLOURS[stage] for stage in stages]}
    return {
        "height": LIVE_HEIGHT,
        "mark": {"type": "line", "strokeWidth": 2, "point": {"size": 12}},
        "encoding": {
            "x": {"field": "seconds", "type": "quantitative", "title": "Seconds into each restart"},
            "y": {
                "field": "value",
                "type": "quantitative",
                "title": squared(criterion),
                "scale": {"zero": False},
                "axis": {"format": ".4~g"},
            },
            "color": {
                "field": "stage",
                "scale": colours,
                "legend": {"orient": "top", "title": None, "labelFontSize": 11, "columnPadding": 6},
            },
            "detail": {"field": "restart"},
        },
    }


def live_runs(points: Singles | None) -> pd.DataFrame:
    shown = np.empty((0, 2)) if points is None else points[:MOST_LIVE_RUNS, :2]
    return pd.DataFrame(shown, columns=["x", "y"], dtype=float)


def live_runs_spec(factors: Sequence[Factor]) -> dict[str, Any]:
    def channel(field: str, factor: Factor) -> dict[str, Any]:
        title = f"{shortened(factor.name, 18)}, share of range"
        axis = {"format": "%", "values": [0, 0.5, 1]}
        return {
            "field": field,
            "type": "quantitative",
            "title": title,
            "axis": axis,
            "scale": {"domain": [0, 1]},
        }

    return {
        "height": LIVE_HEIGHT,
        "mark": {"type": "circle", "size": 45, "color": BLUE, "opacity": 0.9},
        "encoding": {"x": channel("x", factors[0]), "y": channel("y", factors[1])},
    }


def stages(trace: pd.DataFrame, criterion: str) -> go.Figure:
    """A panel for each stage, since a descent takes a thousandth of the time that TA does."""
    names = [stage for stage in trace["stage"].unique() if stage != START]
    figure = make_subplots(
        1, len(names), shared_yaxes=True, horizontal_spacing=0.04, subplot_titles=names
    )
    for column, stage in enumerate(names, start=1):
        rows = trace[trace["stage"] == stage]
        before = trace["value"].iloc[max(rows.index[0] - 1, 0)]
        figure.add_scatter(
            x=[0, *rows["step"]],
            y=[before, *rows["value"]],
            name=stage,
            row=1,
            col=column,
            mode="lines+markers" if len(rows) < 25 else "lines",
            line={"color": STAGE_COLOURS.get(stage), "width": 2.5},
        )
        figure.update_xaxes(
            title="Epochs" if stage == DESCENT else "Swaps tried",
            nticks=3,
            tickformat="~s",
            row=1,
            col=column,
        )
    lowest = trace["value"].min()
    top = ceiling(trace)
    margin = 0.06 * (top - lowest) or 0.01 * top
    figure.update_yaxes(range=[lowest - margin, top + margin])
    return finished(figure, 218, showlegend=False, yaxis_title=squared(criterion))
