"""What if: a control and a curve with its band for each factor, and two factors together."""

from typing import Any

import numpy as np
import streamlit as st

from ...advice.answer import Answer
from ...advice.findings import Analysis, bands
from ...core.array_types import Floats
from ...figures import findings, models
from ...figures.findings import IN_A_ROW, MOST_PROFILES
from ...formatting import chance_text, plain, short, two_digits
from ...modeling.analysis.profiles import Profiles, settings_along, surface_of
from ...space.cube import table_of
from ...space.listed import ListedRegion
from ..state.desk import Desk
from ..widgets.changes import when_changed
from ..widgets.confirming import confirm_button
from ..widgets.example import is_untouched
from ..widgets.parts import chart, remembered, show_warning
from ..widgets.wording import markdown_safe

SLIDER_STOPS = 201


def _held(analysis: Analysis, best: Floats) -> Floats:
    """Where the controls stand. They start at the best setting, and again whenever that moves."""
    state = st.session_state
    if state.get("profiler.start") != (start := (analysis.model.survey.region, best.tolist())):
        state.update({"profiler.start": start, "profiler.held": best})
    return np.asarray(state["profiler.held"])


def _control(analysis: Analysis, k: int, held: Floats) -> None:
    model = analysis.model
    factor = analysis.model.factors[k]
    state = st.session_state
    options = np.union1d(settings_along(model, k, SLIDER_STOPS), held[[k]]).tolist()
    key = f"profiler.{k}"

    def move(value: float) -> None:
        region = model.survey.region
        moved, inside = region.varied(state["profiler.held"][None], {k: np.array([value])})
        state["profiler.held"] = moved[0] if inside[0] else state["profiler.held"]
        state["profiler.refused"] = not inside[0]

    def title(value: float) -> str:
        if factor.is_category:
            return markdown_safe(str((factor.levels or ())[int(value)]))
        return plain(value) if len(plain(value)) < 8 else short(value, 5)

    state[key] = held[k]
    wired = when_changed(key, held[k], move)
    st.select_slider(markdown_safe(factor.label), options, format_func=title, **wired)


def _row_control(analysis: Analysis, held: Floats) -> None:
    """The factors that a list gives move together."""
    model = analysis.model
    region = model.survey.region
    state = st.session_state
    if not isinstance(region, ListedRegion):
        return
    runs = np.tile(held, (len(region.rows), 1))
    runs[:, region.listed] = region.rows
    table = table_of(runs, region.stated)
    names = region.candidates.names_of(table)
    values = table[list(region.candidates.factors)].astype(str).agg(", ".join, axis=1)

    def move(row: int) -> None:
        settings = dict(zip(region.listed, region.rows[row, :, None], strict=True))
        moved, inside = region.varied(state["profiler.held"][None], settings)
        state["profiler.held"] = moved[0] if inside[0] else state["profiler.held"]
        state["profiler.refused"] = not inside[0]

    state["profiler.row"] = row = int(region.rows_at(region.positions(held[None]))[0])
    st.selectbox(
        markdown_safe(region.candidates.heading or "Row of the list"),
        range(len(runs)),
        format_func=lambda place: (
            f"{names[place]} ({values[place]})" if names[place] else values[place]
        ),
        width=320,
        **when_changed("profiler.row", row, move),
    )


def _here(analysis: Analysis, held: Floats, measured: bool) -> str:
    model = analysis.model
    band = bands(model, held[None], measured=measured and model.response.noisy)[0]
    text = f"{markdown_safe(model.response.label)} here: **{band}**"
    if model.data.scatter_size:
        sd = two_digits(model.noise_at(held[None])[0])
        text += f". One result has a standard deviation of {sd}"
    return text


def _curves(analysis: Analysis, shown: list[int], held: Floats, measured: bool) -> dict[int, Any]:
    model = analysis.model
    measured = measured and model.response.noisy
    profiles = Profiles.of(model, shown, held, analysis.success, measured=measured)
    return {k: findings.profile(model, profiles, k) for k in shown}


@st.fragment
def profiler(desk: Desk, answer: Answer, analysis: Analysis, best: Floats) -> None:
    model = analysis.model
    held = _held(analysis, best)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.subheader("What if?", anchor=False, width="content")
        figure = st.container(width="stretch")
        measured = model.response.noisy and st.toggle(
            "Band for a new measurement",
            bool(model.data.scatter_size),
            key=f"profiler.measured{'.uneven' if model.data.scatter_size else ''}",
            help="Adds the noise of one measurement to the doubt about the true response.",
        )
        if not np.array_equal(held, best):
            confirm_button(desk, answer.models | {model.name: model}, held, "at these settings")
        st.button(
            "Back to the start",
            on_click=st.session_state.pop,
            args=("profiler.start",),
            type="tertiary",
        )
    every = [answer.analysed[name] for name in answer.models] if answer.best else []
    every += [] if model.name in [one.model.name for one in every] else [analysis]
    lines = [_here(one, held, measured) for one in every]
    if analysis.success:
        lines.append(
            f"Chance that a run works: {chance_text(analysis.success.chance(held[None])[0])}"
        )
    figure.markdown("  \n".join(lines))
    with st.container(key="place-refused"):
        if st.session_state.pop("profiler.refused", False):
            show_warning("The rules allow no run there, with the other factors as they are.")
    _row_control(analysis, held)
    shares = np.max([one.shares.table["share"] for one in every], axis=0)
    shown = sorted(np.argsort(-shares, kind="stable")[:MOST_PROFILES].tolist())

    def drawn() -> list[dict[int, Any]]:
        return [_curves(one, shown, held, measured) for one in every]

    shared = is_untouched(desk) and np.array_equal(held, best)
    request = [one.model for one in every], held.tolist(), measured
    curves = remembered("profiler.curves", request, drawn, shared=shared)
    for start in range(0, len(shown), IN_A_ROW):
        cells = st.columns(min(IN_A_ROW, max(len(shown), 2)))
        for cell, k in zip(cells, shown[start:], strict=False):
            with cell:
                for row, own in enumerate(curves):
                    chart(own[k], f"profile.{k}" + (f".{row}" if row else ""))
                if k not in model.survey.region.listed:
                    _control(analysis, k, held)
    notes = [
        "Each curve is the prediction along one factor, with its 95% band; the others stay "
        "at their sliders."
    ]
    if model.survey.region.dependent:
        notes.append("When one part of a mixture moves, the others make room in proportion.")
    if model.survey.region.listed:
        notes.append("Along a property of the list, most values belong to no row of it.")
    if len(model.factors) > MOST_PROFILES:
        notes.append(f"These are the {MOST_PROFILES} strongest factors.")
    if analysis.success:
        notes.append("Red marks where runs are likely to fail.")
    st.caption(" ".join(notes))
    if len(model.factors) > 1:
        _two_factors(analysis, held, answer)


def _two_factors(analysis: Analysis, held: Floats, answer: Answer) -> None:
    model = analysis.model
    best = answer.best
    folded = st.expander("Two factors together", key="model.surface", on_change="rerun")
    if not folded.open:
        return
    with folded:
        with st.container(horizontal=True):
            across = st.selectbox(
                "Across", analysis.strongest, 0, lambda k: model.factors[k].name, width=220
            )
            others = [k for k in analysis.strongest if k != across]
            up = st.selectbox("Up", others, 0, lambda k: model.factors[k].name, width=220)
        surface = surface_of(model, across, up, held)
        pair = [model.factors[k] for k in (across, up)]
        runs = model.experiment.rows.settings[model.observations.used]
        left, right = st.columns(2)
        left.markdown(f"**Predicted {markdown_safe(model.response.label)}**")
        right.markdown("**Its uncertainty** (one standard deviation)")
        with left:
            picture, caption = findings.two_factors(
                model, analysis.success, surface, pair, best, answer.factor_ranges
            )
            chart(picture, "predicted")
        with right:
            chart(
                models.contour(surface.axes, surface.sd, runs, pair, colours="Oranges"), "deviation"
            )
        st.caption(f"Any other factors stay at their sliders. {caption}")
        if best and (triangle := findings.triangle(best, held)):
            chart(triangle, "triangle")
