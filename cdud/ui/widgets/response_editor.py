"""What a response is: its unit, its possible range, how much it counts, and how it is modelled."""

import streamlit as st

from ...experiment import actions
from ...experiment.responses import Response
from ..state.desk import Desk
from . import controls
from .parts import errors_kept, show_kept_error

_NUMBERS = {
    "low": ("Lowest possible", "Such as 0 for an impurity."),
    "high": ("Highest possible", "Such as 100 for a yield in %."),
    "worst": ("Worst acceptable", "Among several goals, a setting that does worse is of no use."),
    "weight": ("Weight", "How much its goal counts beside the others."),
}
_FLAGS = {
    "noisy": ("Has measurement noise", "Untick for a deterministic simulation."),
    "log": ("Model its logarithm", "For results that span decades."),
}
_FIELDS = ("unit", *_NUMBERS, *_FLAGS)


def response_details(desk: Desk, name: str) -> None:
    """All its boxes are taken together, so that mending one also brings in another that waited."""

    def read() -> dict[str, object]:
        response = desk.record.responses.get(name) or Response(name)
        return {field: getattr(response, field) for field in _FIELDS}

    mounted, response = controls.mount(f"response:{name}", read()), desk.record.responses[name]
    keys = {field: f"{mounted.key}.{field}" for field in _FIELDS} | {"unit": mounted.key}

    def changed() -> None:
        typed = {field: st.session_state[key] for field, key in keys.items()}
        if typed["weight"] is None:
            typed["weight"] = 1.0
        with errors_kept(mounted.key):
            desk.change(
                f"Details of {name}", lambda record: actions.changed_response(record, name, **typed)
            )
        mounted.expected = read()

    with st.container(horizontal=True, gap="xsmall"):
        st.text_input("Unit", response.unit, key=keys["unit"], on_change=changed, width=90)
        for field, (label, hint) in _NUMBERS.items():
            controls.optional_number(
                label,
                getattr(response, field),
                keys[field],
                on_change=changed,
                help=hint,
                step=0.1,
                format="%g",
                placeholder="1" if field == "weight" else "none",
                width=90 if field == "weight" else 140,
            )
    with st.container(horizontal=True):
        for field, (label, hint) in _FLAGS.items():
            st.checkbox(label, getattr(response, field), keys[field], hint, changed)
    with st.container(key=f"place-{mounted.key}"):
        show_kept_error(mounted.key)
