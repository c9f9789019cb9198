"""The pictures of an answer that both the Model page and the report show."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from ..advice import doubts
from ..advice.findings import Analysis, Best
from ..advice.limits import meets_all
from ..core.jit import Floats
from ..modeling.effects import Surface
from ..modeling.failures import LIKELY_FAILURE
from ..modeling.model import ResponseModel
from ..space.factor import Factor
from . import models, regions, responses

FAILING, MEETING = "rgba(214,39,40,0.7)", "rgba(255,255,255,0.6)"
TRIANGLE_POINTS = 3000


def parity(model: ResponseModel) -> go.Figure:
    titles = f"Observed {model.response.label}", "Predicted from the other runs"
    return models.parity(model.observed, model.loo_predicted, titles)


def residuals(model: ResponseModel) -> go.Figure:
    return responses.residuals(doubts.residuals(model), model.response.label)


def has_region(best: Best | None) -> bool:
    """Whether there are several goals, or a limit, to be met."""
    goals = best.outlook.goals if best else {}
    return len(goals) > 1 or any(goal.demand for goal in goals.values())


def two_factors(
    found: Analysis, surface: Surface, pair: Sequence[Factor], best: Best | None
) -> tuple[go.Figure, str]:
    """The prediction, and a caption that says what is shaded on it."""
    model, inside = found.model, np.isfinite(surface.sd)
    runs = model.experiment.rows.settings[model.seen.used]
    figure = models.contour(surface.axes, surface.predicted, runs, pair)
    caption = ["White dots are the runs."]
    if found.success:
        failing = found.success.chance(surface.values).reshape(inside.shape) < LIKELY_FAILURE
        models.shaded(figure, surface.axes, failing & inside, FAILING)
        caption.append("Red marks where runs are likely to fail.")
    if best and has_region(best):
        met = meets_all(best.outlook, surface.values, best.values).reshape(inside.shape) & inside
        models.shaded(figure, surface.axes, met, MEETING)
        caption.append(
            "The pale area meets all the goals."
            if met.any()
            else "Nothing in this slice meets all the goals."
        )
    return figure, " ".join(caption)


def triangle(best: Best, held: Floats) -> go.Figure | None:
    """Of a mixture's first three parts, with all else as in `held`: where the goals are met."""
    model = best.outlook.first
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
    met = values[meets_all(best.outlook, values, best.values)]
    return regions.triangle(model.experiment.rows.settings, region, parts, 0, met)
