"""What a response is: its unit, its possible range, how much it counts, and how it is modelled."""

from functools import partial
from typing import Any

import streamlit as st

from ...experiment import actions
from ...experiment.responses import Response
from ..state.desk import Desk
from . import controls
from .changes import when_changed
from .parts import errors_kept, show_kept_error

_NUMBERS = {
    "low": ("Lowest possible", "Such as 0 for an impurity."),
    "high": ("Highest possible", "Such as 100 for a yield in %."),
    "worst": ("Worst acceptable", "Among several goals, a setting that does worse is of no use."),
    "negligible": (
        "Negligible difference",
        "The largest loss that does not matter to you. It sets the windows, and when the answer is "
        "final. By default, one measurement's noise or 2% of the results' span.",
    ),
    "weight": ("Weight", "How much its goal counts beside the others."),
}
_FLAGS = {
    "noisy": ("Has measurement noise", "Untick for a deterministic simulation."),
    "log": ("Model its logarithm", "For results that span decades."),
}
_FIELDS = ("unit", *_NUMBERS, *_FLAGS)


def response_details(desk: Desk, name: str) -> None:
    """A value that is refused waits in its box, and comes in once another box makes it fit."""

    def read() -> dict[str, Any]:
        response = desk.record.responses.get(name) or Response(name)
        return {field: getattr(response, field) for field in _FIELDS}

    stated = read()
    mounted = controls.mount(f"response:{name}", stated)

    def change(field: str, value: Any) -> None:
        typed = mounted.shown | {field: 1.0 if field == "weight" and value is None else value}
        mounted.shown = typed
        new = {key: entry for key, entry in typed.items() if entry != mounted.expected[key]}
        with errors_kept(mounted.key):
            desk.change(
                f"Details of {name}", lambda record: actions.changed_response(record, name, **new)
            )
            mounted.expected = mounted.expected | {key: read()[key] for key in new}

    def wired(field: str) -> dict[str, Any]:
        key = mounted.key if field == "unit" else f"{mounted.key}.{field}"
        return when_changed(key, stated[field], partial(change, field))

    with st.container(horizontal=True, gap="xsmall"):
        st.text_input("Unit", stated["unit"], width=90, **wired("unit"))
        for field, (label, hint) in _NUMBERS.items():
            controls.number_box(
                label,
                stated[field],
                f"{mounted.key}.{field}",
                partial(change, field),
                help=hint,
                placeholder={"weight": "1", "negligible": "the noise"}.get(field, "none"),
                width={"weight": 90, "negligible": 170}.get(field, 140),
            )
    with st.container(horizontal=True):
        for field, (label, hint) in _FLAGS.items():
            st.checkbox(label, stated[field], help=hint, **wired(field))
    with st.container(key=f"place-{mounted.key}"):
        show_kept_error(mounted.key)
