"""How closely each factor can be held in production, and what may then miss the limits."""

from typing import Any

import streamlit as st

from ...errors import InputError
from ...experiment import actions
from ...experiment.goals import ACCEPTABLE_SHARE
from ...experiment.record import Experiment
from ...modeling.optimisation.service import TOLERANCE_SDS
from ...space.factor import Factor, place_of, restated_factors
from ..state.desk import Desk
from ..widgets import controls
from ..widgets.parts import popover
from ..widgets.wording import markdown_safe

MOST_BOXES = 30


def _restated(record: Experiment, names: list[str], **fields: Any) -> Experiment:
    return actions.with_factors(record, restated_factors(record.factors, names, **fields))


def _tolerance_box(desk: Desk, factor: Factor) -> None:
    name = factor.name

    def read() -> float | None:
        return desk.record.factors[place_of(name, desk.record.factors)].tolerance

    def write(size: float | None) -> None:
        desk.change(
            f"Tolerance of {name}", lambda record: _restated(record, [name], tolerance=size)
        )

    label = f"± {markdown_safe(factor.label)}"
    controls.wired_number(label, f"tolerance:{name}", read, write, placeholder="none", width=150)


def _share_box(desk: Desk, name: str) -> None:
    def read() -> float:
        return float(f"{100 * desk.record.responses[name].acceptable_share:.12g}")

    def write(percent: float | None) -> None:
        if percent is not None and not 0.001 <= percent < 100:
            raise InputError("Enter a percentage from 0.001 to below 100.")
        share = ACCEPTABLE_SHARE if percent is None else float(f"{percent / 100:.12g}")
        desk.change(
            f"Acceptable share of {name}",
            lambda record: actions.changed_response(record, name, acceptable_share=share),
        )

    label = f"% of {markdown_safe(name)} that may be outside"
    controls.wired_number(label, f"share:{name}", read, write, width=230)


def _beyond_control(desk: Desk, names: list[str]) -> None:
    def read() -> list[str]:
        return [f.name for f in desk.record.factors if f.uncontrolled and f.name in names]

    def write(chosen: list[str]) -> None:
        def marked(record: Experiment) -> Experiment:
            record = _restated(record, names, uncontrolled=False)
            return _restated(record, chosen, uncontrolled=True, tolerance=None)

        desk.change("Factors beyond control", marked)

    st.multiselect(
        "Factors beyond control",
        names,
        read(),
        help="Such as the humidity. The answer averages over them as they occurred in the runs.",
        placeholder="None",
        **controls.wired(f"uncontrolled.{hash(tuple(names)):x}", read, write),
    )


def tolerances(desk: Desk) -> None:
    record = desk.record
    plain = [factor for factor in record.region.factors if not factor.distribution]
    held = [factor for factor in plain if not factor.is_category and not factor.uncontrolled]
    with popover("Tolerances", "precision_manufacturing", "tolerances"):
        st.caption(
            f"How closely can each factor be held in production? A ± counts as {TOLERANCE_SDS} "
            "standard deviations. The best setting then keeps a margin from the limits."
        )
        with st.container(horizontal=True, gap="xsmall"):
            for factor in held[:MOST_BOXES]:
                _tolerance_box(desk, factor)
        if held[MOST_BOXES:]:
            st.caption("For the other factors, import a factor table with a column “tolerance”.")
        with st.container(horizontal=True, gap="xsmall"):
            for name in (name for name, goal in record.goals.items() if goal.demand):
                _share_box(desk, name)
        _beyond_control(desk, [factor.name for factor in plain])
