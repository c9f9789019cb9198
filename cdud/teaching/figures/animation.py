"""The points of a search in motion, as a Plotly animation that plays in the browser."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from ...core.array_types import Floats
from ...core.recorder import DESCENT
from ...figures.designs import marker_size
from ...figures.labels import plotly_safe, squared
from ...figures.style import BOXED, FAINT, GREY, STAGE_COLOURS
from ...space.factor import Factor
from ..film import FilmFrame, magnified

MOST_MARKERS = 1000  # over all panels: each is an SVG element that the browser must move
MOST_TRAILS = 120
MOST_LATTICE_LINES = 100
SPEEDS = {"Slow": 1200, "▶ Play": 500, "Fast": 160}  # milliseconds a frame
STRIP = -0.045  # where the ticks stand
# The domains of the panels and of the trace, each across and up: side by side, or stacked.
WIDE = ((0.0, 0.56), (0.0, 1.0)), ((0.7, 1.0), (0.0, 1.0))
NARROW = ((0.0, 1.0), (0.36, 1.0)), ((0.0, 1.0), (0.0, 0.21))
BUTTONS_WIDTH = 265  # pixels


class View(NamedTuple):
    factors: tuple[int, ...]  # every pair of these gets a panel
    magnify: bool = False
    trails: bool = True
    lattice: bool = False
    narrow: bool = False

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations(self.factors, 2))


def shown_runs(n: int, view: View) -> int:
    return min(n, MOST_MARKERS // len(view.pairs))


def _axes(panel: int) -> dict[str, str]:
    return {"xaxis": f"x{panel + 2}", "yaxis": f"y{panel + 2}"}


def _trail(frames: Sequence[FilmFrame], at: int, k: int, count: int) -> np.ndarray:
    """A line for each run, parted by NaN: from the start of a descent, or from before a swap."""
    frame = frames[at]
    tail = frames[frame.origin if frame.stage == DESCENT else max(at - 1, 0)]
    ends = [tail.points[:count, k], frame.points[:count, k], np.full(count, np.nan)]
    return np.column_stack(ends).astype(np.float32).ravel()


def _moving(
    frames: Sequence[FilmFrame], at: int, height: float, view: View
) -> list[dict[str, Any]]:
    """Whatever changes from frame to frame. The cursor comes first, then four traces a panel."""
    frame = frames[at]
    count = shown_runs(len(frame.points), view)
    x, origin = (f.points[:count].astype(np.float32) for f in (frame, frames[frame.origin]))
    trails = min(count, MOST_TRAILS // len(view.pairs)) if view.trails else 0
    colour = STAGE_COLOURS[frame.stage]
    edge = np.full(count, STRIP, np.float32)
    traces: list[dict[str, Any]] = [{"x": [at], "y": [height], "marker": {"color": colour}}]
    for j, k in view.pairs:
        traces += [
            {"x": _trail(frames, at, j, trails), "y": _trail(frames, at, k, trails)},
            {"x": origin[:trails, j], "y": origin[:trails, k]},
            {"x": np.append(x[:, j], edge), "y": np.append(edge, x[:, k])},
            {"x": x[:, j], "y": x[:, k], "marker": {"color": colour}},
        ]
    return [trace | {"type": "scatter"} for trace in traces]


def _styles(view: View, n: int) -> list[dict[str, Any]]:
    size = marker_size(n) + 3 / len(view.pairs)
    styles: list[dict[str, Any]] = [{"mode": "markers", "marker": {"size": 12}, "name": "cursor"}]
    for panel in range(len(view.pairs)):
        tick = {
            "symbol": ["line-ns"] * n + ["line-ew"] * n,
            "size": 7,
            "line": {"width": 1, "color": GREY},
        }
        panel_styles: list[dict[str, Any]] = [
            {
                "mode": "lines",
                "line": {"color": "rgba(135,145,160,0.6)", "width": 1, "simplify": False},
            },
            {"mode": "markers", "marker": {"symbol": "circle-open", "size": size, "color": GREY}},
            {"mode": "markers", "marker": tick},
            {"mode": "markers", "marker": {"size": size}, "name": "runs"},
        ]
        styles += [style | _axes(panel) for style in panel_styles]
    return styles


def _panel_axis(factor: Factor, n: int, lattice: bool) -> dict[str, Any]:
    """The unit cube, labelled in real units."""
    ticks = np.array([0.05, 0.5, 0.95] if factor.distribution else [0, 0.5, 1.0])
    if factor.count:
        ticks = np.unique(factor.to_unit(factor.from_unit(ticks)))
    labels = [
        plotly_safe(v, 10) if factor.is_category else f"{v:.6g}" for v in factor.from_unit(ticks)
    ]
    axis = {
        "title": {"text": plotly_safe(factor.label, 26), "standoff": 4},
        "tickvals": ticks,
        "ticktext": labels,
    }
    axis |= {
        "range": [2 * STRIP, 1.03],
        "fixedrange": True,
        "showgrid": False,
        "constrain": "domain",
    }
    if lattice:
        levels = min(factor.count or n, n)
        lines = (np.arange(levels) + 0.5) / levels
        axis["minor"] = {"tickvals": lines, "showgrid": True, "gridcolor": FAINT}
    return axis | BOXED


def _panels(view: View, factors: Sequence[Factor], n: int) -> dict[str, Any]:
    """A triangle of panels, labelled along its outer edges."""
    side = len(view.factors) - 1
    layout = {}
    lattice = view.lattice and n <= MOST_LATTICE_LINES
    gap = 0.02 if side > 1 else 0.0
    (_, right), (foot, _) = (NARROW if view.narrow else WIDE)[0]
    width = right / side
    height = (1 - foot) / side
    inner: dict[str, Any] = {"title": None, "showticklabels": False}
    for panel, (j, k) in enumerate(view.pairs):
        column = view.factors.index(j)
        row = view.factors.index(k) - 1
        x_name, y_name = _axes(panel).values()
        across: dict[str, Any] = {
            "domain": [column * width, (column + 1) * width - gap * right],
            "anchor": y_name,
        }
        up: dict[str, Any] = {
            "domain": [1 - (row + 1) * height + gap, 1 - row * height],
            "anchor": x_name,
        }
        across |= inner if row < side - 1 else {}
        up |= inner if column else {"scaleanchor": x_name} if side == 1 else {}
        layout[f"xaxis{panel + 2}"] = _panel_axis(factors[j], n, lattice) | across
        layout[f"yaxis{panel + 2}"] = _panel_axis(factors[k], n, lattice) | up
    return layout


def _timing(duration: int, **options: Any) -> dict[str, Any]:
    glide = {"duration": 0.85 * duration, "easing": "linear"}
    return {
        "frame": {"duration": duration, "redraw": False},
        "transition": glide,
        "mode": "immediate",
    } | options


def _controls(labels: Sequence[str], narrow: bool) -> dict[str, Any]:
    buttons: list[dict[str, Any]] = [
        {"label": label, "method": "animate", "args": [None, _timing(duration, fromcurrent=True)]}
        for label, duration in sorted(SPEEDS.items(), key=lambda item: item[0] != "▶ Play")
    ]
    buttons.insert(1, {"label": "Pause", "method": "animate", "args": [[None], _timing(0)]})
    steps = [
        {"label": label, "method": "animate", "args": [[str(at)], _timing(0)]}
        for at, label in enumerate(labels)
    ]
    menu = {
        "type": "buttons",
        "direction": "left",
        "buttons": buttons,
        "showactive": False,
        "x": 0,
        "xanchor": "left",
        "y": 1,
        "yanchor": "bottom",
        "pad": {"b": 82 if narrow else 20},
        "bgcolor": "rgba(135,145,160,0.15)",
        "bordercolor": FAINT,
        "font": {"size": 14},
    }
    slider = {
        "steps": steps,
        "x": 0,
        "y": 1,
        "yanchor": "bottom",
        "pad": {"b": 12, "l": 0 if narrow else BUTTONS_WIDTH},
        "font": {"color": "rgba(0,0,0,0)", "size": 1},
        "ticklen": 0,
        "minorticklen": 0,
        "bgcolor": GREY,
        "currentvalue": {"font": {"size": 15, "color": "#444"}},  # style.css follows the theme
    }
    return {"updatemenus": [menu], "sliders": [slider]}


def _trace_heights(frames: Sequence[FilmFrame]) -> Floats:
    """Stretched near the lowest value, so that the descent's gain shows beside TA's."""
    values = np.array([frame.value for frame in frames])
    return np.asarray(np.log(values - values.min() + 0.004 * np.ptp(values) + 1e-300))


def _draw_trace(
    figure: go.Figure, frames: Sequence[FilmFrame], heights: Floats, name: str, narrow: bool
) -> dict[str, Any]:
    """Adds the line that the cursor follows, and returns its axes."""
    middles = {}
    for stage in dict.fromkeys(frame.stage for frame in frames[1:]):
        own = [at for at, frame in enumerate(frames) if frame.stage == stage]
        middles[stage] = np.mean(own)
        span = np.arange(max(own[0] - 1, 0), own[-1] + 1)
        line = {"color": STAGE_COLOURS[stage], "width": 2.5}
        figure.add_scatter(x=span, y=heights[span], mode="lines", line=line, hoverinfo="skip")
    ends = [int(heights.argmin()), int(heights.argmax())]
    margin = 0.12 * np.ptp(heights) + 1e-6
    across = {"tickvals": list(middles.values()), "ticktext": list(middles), "showgrid": False}
    up = {"tickvals": heights[ends], "ticktext": [f"{frames[at].value:.3g}" for at in ends]}
    domains = (NARROW if narrow else WIDE)[1]
    across |= {"domain": domains[0]}
    up |= {"range": heights[ends] + [-margin, margin], "domain": domains[1]}
    fixed = {"fixedrange": True, "zeroline": False}
    return {
        "xaxis": across | fixed | {"range": [-1, len(frames)]},
        "yaxis": up | fixed | {"title": {"text": f"{name}, stretched", "standoff": 0}},
    }


def _label(frame: FilmFrame, name: str, magnification: int, digits: int) -> str:
    if frame.is_design:
        return f"The design: {name} = {frame.value:.{digits}g}"
    is_magnified = magnification > 1 and frame.stage == DESCENT
    moves = f", moves ×{magnification}" if is_magnified else ""
    return f"{frame.stage}{moves}: {name} {'=' if frame.exact else '≈'} {frame.value:.{digits}g}"


def animation(
    frames: Sequence[FilmFrame],
    factors: Sequence[Factor],
    criterion: str,
    view: View,
    digits: int = 5,
) -> go.Figure:
    frames, magnification = magnified(frames) if view.magnify else (frames, 1)
    n = len(frames[0].points)
    name = squared(criterion)
    labels = [_label(frame, name, magnification, digits) for frame in frames]
    heights = _trace_heights(frames)
    moving = [_moving(frames, at, height, view) for at, height in enumerate(heights)]
    figure = go.Figure(
        moving[0],
        frames=[
            {"name": str(at), "data": data, "traces": list(range(len(data)))}
            for at, data in enumerate(moving)
        ],
    )
    for trace, style in zip(figure.data, _styles(view, shown_runs(n, view)), strict=True):
        trace.update(style, hoverinfo="skip")

    return figure.update_layout(
        height=620 if view.narrow else 500,
        margin={"l": 70, "r": 15, "t": 120 if view.narrow else 68, "b": 42, "pad": 0},
        showlegend=False,
        **_draw_trace(figure, frames, heights, name, view.narrow),
        **_panels(view, factors, n),
        **_controls(labels, view.narrow),
    )


def offline_html(figure: go.Figure) -> bytes:
    """One file, with Plotly's script inside it."""
    page = (
        go.Figure(figure)
        .update_layout(template="simple_white")
        .to_html(auto_play=False, config={"displaylogo": False})
    )
    return str(page).encode("utf-8")
