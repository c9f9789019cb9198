"""Charts of a model of the user's results."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..core.array_types import Flags, Floats
from ..experiment.goals import Aim, Goal
from ..experiment.outcomes import Meaning
from ..experiment.record import Experiment
from ..modeling.optimisation.pareto import ParetoFront, aims_of
from ..modeling.surrogate.success import LIKELY_FAILURE
from ..space.factor import Factor
from .labels import plotly_safe
from .style import BLUE, FAILING, GREEN, GREY, ORANGE, factor_axis, finished

BAND = "rgba(47,127,209,0.22)"
MOST_BARS = 12


def _shade_failures(
    figure: go.Figure, x: Floats, failing: Flags, limits: tuple[float, float], factor: Factor
) -> None:
    middles = (x[1:] + x[:-1]) / 2
    half = 0.5 if factor.is_category else 0
    edges = np.concatenate([[x[0] - half], middles, [x[-1] + half]])
    changes = np.flatnonzero(np.diff([0, *failing.astype(int), 0]))
    low = limits[0] - np.ptp(limits)
    high = limits[1] + np.ptp(limits)
    for left, right in edges[changes].reshape(-1, 2):
        outline = {"x": [left, right, right, left], "y": [low, low, high, high]}
        figure.add_scatter(
            **outline, fill="toself", fillcolor=FAILING, mode="none", hoverinfo="skip"
        )


def profile(
    factor: Factor, curve: pd.DataFrame, held: float, limits: tuple[float, float], response: str
) -> go.Figure:
    """`curve` has predicted, low and high for each of the factor's values."""
    x = curve.index.to_numpy()
    figure = go.Figure()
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
    if "success" in curve:
        _shade_failures(figure, x, (curve["success"] < LIKELY_FAILURE).to_numpy(), limits, factor)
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
    places = np.arange(len(shown))
    share = shown["share"]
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


def trade_off(front: ParetoFront, chosen: int | None = None) -> go.Figure:
    """Its first two aims, with a star on one of its points."""
    objective = front.objective
    first, second = (objective.models[name] for name in aims_of(objective.goals)[:2])
    x, y = (model.predict(front.values)["predicted"] for model in (first, second))
    both = first.experiment.rows.results[[first.name, second.name]][
        first.observations.used & second.observations.used
    ]
    figure = go.Figure()
    measured = {"color": GREY, "size": 8, "symbol": "circle-open", "line_width": 2}
    figure.add_scatter(x=both[first.name], y=both[second.name], name="Measured", marker=measured)
    figure.add_scatter(x=x, y=y, name="Predicted front", marker={"color": GREEN, "size": 7})
    if chosen is not None:
        star = {"color": ORANGE, "size": 16, "symbol": "star"}
        figure.add_scatter(x=[x[chosen]], y=[y[chosen]], name="Chosen", marker=star)
    figure.update_traces(mode="markers", hoverinfo="x+y")
    return finished(
        figure, 340, x=plotly_safe(first.response.label), y=plotly_safe(second.response.label)
    )


SYMBOLS = {Meaning.NUMBER: "circle", Meaning.BELOW: "triangle-down", Meaning.ABOVE: "triangle-up"}
# A bound of this kind is at least as good as its number.
_FAVOURABLE = {Aim.MIN: [Meaning.BELOW], Aim.MAX: [Meaning.ABOVE]}


def progress(record: Experiment, name: str, goal: Goal) -> go.Figure:
    """Each batch's results, and the best so far."""
    rows = record.rows
    meanings, values = zip(*rows.outcomes[name], strict=True)
    runs = pd.DataFrame({"batch": rows.batches, "y": values, "run": rows.numbers})
    runs["symbol"] = [SYMBOLS.get(meaning) for meaning in meanings]
    runs["counts"] = rows.meaning(name, Meaning.NUMBER, *_FAVOURABLE.get(goal.kind, ()))
    runs = runs[rows.meaning(name, *SYMBOLS)]
    runs["shortfall"] = goal.shortfall(runs["y"].to_numpy())
    counting = runs[runs["counts"]]
    batches = sorted(set(runs["batch"][runs["batch"] >= counting["batch"].min()]))
    so_far = (counting[counting["batch"] <= batch] for batch in batches)
    leaders = [own["y"][own["shortfall"].idxmin()] for own in so_far]
    figure = go.Figure()
    figure.add_scatter(
        x=runs["batch"],
        y=runs["y"],
        mode="markers",
        name="Results",
        hoverinfo="text+y",
        text=[f"Run {plotly_safe(run)}" for run in runs["run"]],
        marker={"color": GREY, "size": 7, "opacity": 0.7, "symbol": runs["symbol"].tolist()},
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


def residuals(misses: pd.Series, label: str) -> go.Figure:
    """`misses` are by run, in the order made."""
    figure = go.Figure()
    figure.add_scatter(
        x=np.arange(1, len(misses) + 1),
        y=misses.to_numpy(),
        mode="markers",
        marker={"color": BLUE, "size": 8 if len(misses) < 200 else 4},
        text=[f"Run {plotly_safe(run)}" for run in misses.index],
        hoverinfo="text+y",
    )
    figure.add_hline(0, line={"color": GREY, "dash": "dash"})
    return finished(
        figure, 340, x="Place in the run order", y=f"{plotly_safe(label, 24)} − predicted"
    )
