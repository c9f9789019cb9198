"""The Model page: a Kriging model of the user's results."""

from typing import NamedTuple

import numpy as np
import streamlit as st

from ...core.jit import Floats
from ...experiment.record import FEWEST_RESULTS
from ...modeling.response import Best, ResponseModel, fit_response
from .. import controls, running
from ..desk import Desk
from ..downloads import run_columns
from ..figures import models
from ..jobs import Job
from ..parts import chart, link, popover
from ..wording import TREND_NAMES, markdown_safe

MOST_EFFECTS = 12


class Analysis(NamedTuple):
    model: ResponseModel
    effects: list[tuple[np.ndarray, Floats]]
    best: dict[str, Best]


def _check(model: ResponseModel) -> None:
    st.subheader("How well it predicts", anchor=False)
    with st.container(horizontal=True):
        st.metric(
            "Leave-one-out error",
            f"{model.loo_rmse:.3g}",
            help="Root mean square, in the response's unit.",
            width="content",
        )
        st.metric(
            "Leave-one-out Q²",
            f"{model.loo_q2:.2f}",
            help="1 is perfect; 0 is no better than the mean.",
            width="content",
        )
        st.metric(
            "Refitted Q²",
            f"{model.refitted_q2:.2f}",
            help="Cross-validation that refits the whole model each time: the sterner test.",
            width="content",
        )
    chart(
        models.parity(
            model.observed,
            model.loo_predicted,
            (f"Observed {model.name}", "Predicted from the other runs"),
        ),
        "loo",
    )


def _best(model: ResponseModel, best: Best, goal: str) -> None:
    st.subheader("Predicted best setting", anchor=False)
    st.metric(
        f"Predicted {markdown_safe(model.name)}",
        f"{best.predicted:.4g} ± {2 * best.deviation:.2g}",
        help="± two standard deviations of the model, measurement noise not included.",
    )
    setting = best.setting.set_axis([factor.label for factor in model.factors], axis=1)
    st.dataframe(setting, hide_index=True, column_config=run_columns(model.factors, setting))
    seen = model.observed.max() if goal == "Maximise" else model.observed.min()
    st.caption(
        f"It respects every minimum unit. The best value measured is {seen:.4g}. "
        "Confirm a prediction with a run before you rely on it."
    )
    link("Improve", "Not sure enough? Add runs")


def _effects(model: ResponseModel, effects: list[tuple[np.ndarray, Floats]]) -> None:
    st.subheader("Main effects", anchor=False)
    st.caption(
        "The predicted response along each factor, averaged over the others; strongest first."
    )
    order = sorted(range(len(effects)), key=lambda k: -np.ptp(effects[k][1]))[:MOST_EFFECTS]
    every = np.concatenate([means for _, means in effects])
    for start in range(0, len(order), 4):
        for cell, k in zip(st.columns(4), order[start : start + 4], strict=False):
            with cell:
                chart(
                    models.main_effect(
                        model.factors[k], *effects[k], (every.min(), every.max()), model.name
                    ),
                    f"effect.{k}",
                )


def _surface(model: ResponseModel, best: Best) -> None:
    st.subheader("Two factors together", anchor=False)
    names = [factor.name for factor in model.factors]
    with st.container(horizontal=True):
        across = names.index(st.selectbox("Across", names, width=220))
        up = names.index(st.selectbox("Up", names[:across] + names[across + 1 :], width=220))
    surface, pair = (
        model.surface(across, up, best.position),
        [model.factors[k] for k in (across, up)],
    )
    left, right = st.columns(2)
    with left:
        st.markdown(f"**Predicted {markdown_safe(model.name)}**")
        chart(models.contour(surface.axes, surface.predicted, model.table, pair), "predicted")
    with right:
        st.markdown("**Its uncertainty** (one standard deviation)")
        chart(
            models.contour(surface.axes, surface.deviation, model.table, pair, colours="Oranges"),
            "deviation",
        )
    st.caption("Any other factors are held at the best setting. White dots are the runs.")


def model_view(desk: Desk) -> None:
    runs = desk.record
    if not (names := runs.modelled_results()):
        st.info(
            f"A model needs at least {FEWEST_RESULTS} results; this experiment has {runs.standing}."
        )
        link("Results", "Enter the results")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = controls.choice(desk, "Response", "model.response", names, width=220)
        goal = controls.choice(desk, "Goal", "model.goal", ["Maximise", "Minimise"], width=160)
        with popover("More", "tune", "model"):
            trend = controls.choice(desk, "Trend", "model.trend", TREND_NAMES)
            hint = "Untick for a deterministic simulation."
            noisy = controls.flag(
                desk, "Results have measurement noise", "model.noisy", True, help=hint
            )
    response = runs.rows.results[name].mask(np.array(runs.rows.left_out))

    def work(job: Job) -> Analysis:
        watcher = job.watcher
        model = fit_response(
            runs.rows.settings,
            runs.factors,
            response,
            trend=trend,
            noisy=noisy,
            watcher=watcher.part(0, 0.8),
        )
        best = {
            "Maximise": model.best(True, watcher.part(0.8, 0.87)),
            "Minimise": model.best(False, watcher.part(0.87, 0.94)),
        }
        return Analysis(model, model.main_effects(watcher.part(0.94, 1)), best)

    request = (
        runs.factors,
        runs.rows.settings.to_numpy().tolist(),
        name,
        response.to_numpy().tobytes(),
        trend,
        noisy,
    )
    model, effects, best = running.computed(
        "model", request, work, "Fitting and checking the model"
    )
    grade, sentence = model.trust
    {"good": st.success, "rough": st.warning, "poor": st.error}[grade](sentence)
    st.caption(f"Fitted to {len(model.observed)} runs; {model.left_out} with no response left out.")
    left, right = st.columns(2, border=True)
    with left:
        _check(model)
    with right:
        _best(model, best[goal], goal)
    with st.container(border=True):
        _effects(model, effects)
    if len(model.factors) > 1:
        with st.container(border=True):
            _surface(model, best[goal])
