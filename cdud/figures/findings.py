"""The pictures of an answer that both the Model page and the report show."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ..core.array_types import Floats
from ..decisions import diagnostics
from ..decisions.best import Best
from ..decisions.limits import meets_all
from ..decisions.ranges import Range
from ..modeling.analysis.profiles import Profiles, Surface
from ..modeling.surrogate.response_model import ResponseModel
from ..modeling.surrogate.success import LIKELY_FAILURE, SuccessModel
from ..space.factor import Factor
from . import models, regions, responses
from .labels import plotly_safe
from .style import finished

FAILING = "rgba(214,39,40,0.7)"
MEETING = "rgba(255,255,255,0.6)"
RANGES = "#e6007e"
TRIANGLE_POINTS = 3000
MOST_PROFILES = 12
IN_A_ROW = 4


def parity(model: ResponseModel) -> go.Figure:
    titles = f"Observed {model.response.label}", "Predicted from the other runs"
    return models.parity(model.observed, model.loo_predicted, titles)


def profile(model: ResponseModel, profiles: Profiles, k: int) -> go.Figure:
    curve = profiles.curves[k]
    held = profiles.held[k]
    return responses.profile(model.factors[k], curve, held, profiles.limits, model.response.label)


def all_profiles(model: ResponseModel, profiles: Profiles) -> go.Figure:
    """As panels of one figure."""
    columns = min(len(profiles.curves), IN_A_ROW)
    rows = math.ceil(len(profiles.curves) / columns)
    figure = make_subplots(
        rows, columns, shared_yaxes=True, horizontal_spacing=0.04, vertical_spacing=0.3 / rows
    )
    for place, k in enumerate(profiles.curves):
        panel = profile(model, profiles, k)
        cell = {"row": place // columns + 1, "col": place % columns + 1}
        for trace in panel.data:
            figure.add_trace(trace, **cell)
        figure.update_xaxes(panel.layout.xaxis, **cell)
        figure.update_yaxes(range=panel.layout.yaxis.range, **cell)
    figure.update_yaxes(title=plotly_safe(model.response.label, 24), col=1)
    return finished(figure, 240 * rows + 40, showlegend=False)


def residuals(model: ResponseModel) -> go.Figure:
    return responses.residuals(diagnostics.residuals(model), model.response.label)


def has_region(best: Best | None) -> bool:
    """Whether there are several goals, or a limit, to be met."""
    goals = best.objective.goals if best else {}
    return len(goals) > 1 or any(goal.demand for goal in goals.values())


def _stretches(one: Range) -> list[tuple[float, ...]]:
    if one.factor.is_category:
        return [(place - 0.5, place + 0.5) for place in one.values]
    return [one.values]


def _outline(
    figure: go.Figure, model: ResponseModel, pair: Sequence[Factor], ranges: Sequence[Range]
) -> bool:
    """Whether the ranges could be drawn. Beside a mixture's part, the others are not as in them."""
    tied = [model.factors[k] for k in model.survey.region.tied]
    own = [one for factor in pair for one in ranges if one.factor == factor and factor not in tied]
    if len(own) < 2:
        return False
    for (left, right), (low, high) in product(*map(_stretches, own)):
        x, y = [left, right, right, left, left], [low, low, high, high, low]
        line = {"color": RANGES, "width": 2.5, "dash": "dash"}
        figure.add_scatter(
            x=x, y=y, mode="lines", line=line, hoverinfo="skip", cliponaxis=False, zorder=3
        )
    return True


def two_factors(
    model: ResponseModel,
    success: SuccessModel | None,
    surface: Surface,
    pair: Sequence[Factor],
    best: Best | None = None,
    ranges: Sequence[Range] = (),
) -> tuple[go.Figure, str]:
    """The prediction, and a caption that says what is shaded on it."""
    inside = np.isfinite(surface.sd)
    runs = model.experiment.rows.settings[model.observations.used]
    figure = models.contour(surface.axes, surface.predicted, runs, pair)
    caption = ["White dots are the runs."]
    if success:
        failing = success.chance(surface.values).reshape(inside.shape) < LIKELY_FAILURE
        models.shaded(figure, surface.axes, failing & inside, FAILING)
        caption.append("Red marks where runs are likely to fail.")
    if best and has_region(best):
        met = meets_all(best.objective, surface.values, best.values).reshape(inside.shape) & inside
        models.shaded(figure, surface.axes, met, MEETING)
        caption.append(
            "The pale area meets all the goals."
            if met.any()
            else "Nothing in this slice meets all the goals."
        )
    if _outline(figure, model, pair, ranges):
        caption.append("In the dashed box, all limits hold together nine times in ten.")
    return figure, " ".join(caption)


def triangle(best: Best, held: Floats) -> go.Figure | None:
    """Of a mixture's first three parts, with all else as in `held`: where the goals are met."""
    model = best.objective.first
    region = model.survey.region
    parts = next((parts[:3] for parts, _ in region.mixtures if len(parts) > 2), None)
    if parts is None or not has_region(best):
        return None
    values = np.tile(held, (TRIANGLE_POINTS, 1))
    shares = model.survey.spread(TRIANGLE_POINTS)[:, parts]
    values[:, parts] = (
        shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300) * held[parts].sum()
    )
    within = (values >= region.lows - 1e-9) & (values <= region.highs + 1e-9)
    values = values[within.all(axis=1) & (region.breaches(values) == 0).all(axis=0)]
    met = values[meets_all(best.objective, values, best.values)]
    return regions.triangle(model.experiment.rows.settings, region, parts, 0, met)
