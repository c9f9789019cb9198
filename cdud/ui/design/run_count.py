"""The fold that says how many runs it takes to see an effect."""

from functools import partial
from typing import Any

import streamlit as st

from ...advice.run_count import assumptions, run_count_sentences
from ...decisions.run_count import PowerCurve
from ...experiment.blocks import first_blocks
from ...experiment.inputs import TYPED_RUNS
from ...figures.power import power_curves
from ...formatting import counted
from ...modeling.regression.power import Question
from ..jobs import running
from ..jobs.job import Job
from ..state.desk import Desk
from ..widgets import controls
from ..widgets.parts import chart, errors_shown
from ..widgets.wording import markdown_safe
from .request import Request
from .support import input_button


def _question(desk: Desk, request: Request) -> Question | None:
    def size(label: str, name: str, hint: str, **options: Any) -> float | None:
        typed = controls.optional_number(
            desk, label, f"power.{name}", help=hint, width=215, **options
        )
        return None if typed is None else float(typed)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        noise = size(
            "Repeats differ by",
            "noise",
            "One standard deviation, in the response's unit: about half of the range of three "
            "or four repeats.",
        )
        effect = size(
            "Smallest change that matters",
            "effect",
            "In the response's unit, as one factor goes from its low end to its high end.",
        )
        shifts = None
        if request.region.hard:
            hint = "One standard deviation of the shifts between set-ups at the same setting."
            shifts = size("Set-ups differ by", "shifts", hint, placeholder="as repeats do")
    if not noise or not effect:
        st.caption("Enter both, in the unit of what you will measure. A rough guess will do.")
        return None
    return Question.checked(effect, noise, shifts)


def _curves(request: Request, question: Question, job: Job) -> PowerCurve:
    follows_runs = request.config.blocks == first_blocks(request.n, request.region)
    curve = PowerCurve(
        request.region, request.config, question, request.n, follows_runs, job.watcher
    )
    curve.fill_in()
    job.watcher.report(0.5)
    if curve.other_kind:
        curve.other_kind.fill_in()
    return curve


def how_many_runs(desk: Desk, request: Request) -> None:
    with errors_shown():
        if (question := _question(desk, request)) is None:
            return
        work = partial(_curves, request, question)
        curve = running.computed("power", (request, question), work, "Trying several sizes")
        st.markdown(markdown_safe(" ".join(run_count_sentences(curve))))
        if curve.enough and curve.enough != request.n:
            input_button(desk, f"Use {counted(curve.enough, 'run')}", TYPED_RUNS, curve.enough)
        chart(power_curves(curve), "power")
        st.caption(assumptions(curve))
