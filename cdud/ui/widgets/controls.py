"""Controls that show a part of the experiment, and change it as soon as they are used.

The record is the truth. A control is built anew, under a new key, only when the record no longer
holds what it last showed: after Undo, say. Keys are random, so that a browser that reconnects to a
new session cannot send it stale values.
"""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import streamlit as st

from ...errors import is_number
from ...experiment.actions import with_inputs
from ...experiment.record import Experiment
from ..state.desk import Desk
from .parts import MAX_SEED, SEED_HINT
from .wording import unescaped

Value = TypeVar("Value")


@dataclass
class Mounted:
    key: str
    initial: Any  # what the widget was built with
    expected: Any  # what the record held after the widget's last change
    shown: Any  # differs from that while something typed is refused


def mount(name: str, value: Any) -> Mounted:
    known = st.session_state["mounted"].get(name)
    if known is None or known.expected != value or known.key not in st.session_state:
        known = Mounted(f"{name}.{secrets.token_hex(4)}", value, value, value)
        st.session_state["mounted"][name] = known
    return known


def wired(name: str, read: Callable[[], Any], write: Callable[[Any], None]) -> dict[str, Any]:
    """The key and callback for a widget whose default is `read()`."""
    mounted = mount(name, read())

    def changed() -> None:
        write(st.session_state[mounted.key])
        mounted.expected = read()

    return {"key": mounted.key, "on_change": changed}


def stored(record: Experiment, name: str, default: Value, fits: Callable[[Any], bool]) -> Value:
    """An imported file, or an input that outlived its column, may hold what does not fit."""
    value = record.inputs.get(name, default)
    return value if fits(value) else default


def stored_flag(record: Experiment, name: str, default: bool = False) -> bool:
    return stored(record, name, default, lambda value: isinstance(value, bool))


def stored_text(record: Experiment, name: str) -> str:
    return stored(record, name, "", lambda value: isinstance(value, str))


def stored_choices(record: Experiment, name: str, options: Sequence[str]) -> list[str]:
    chosen: list[Any] = stored(record, name, [], lambda value: isinstance(value, list))
    return [option for option in options if option in chosen]


def stored_choice(
    record: Experiment, name: str, options: Sequence[Value], default: Any = None
) -> Value:
    return stored(record, name, default if default in options else options[0], options.__contains__)


def stored_number(
    record: Experiment, name: str, default: Any, *, whole: bool, least: Any = None
) -> Any:
    def fits(value: Any) -> bool:
        if value is None:
            return True
        kind = isinstance(value, int) if whole else True
        return (
            is_number(value)
            and kind
            and (-MAX_SEED if least is None else least) <= value <= MAX_SEED
        )

    value = stored(record, name, default if fits(default) else None, fits)
    return value if whole or value is None else float(value)


def _input(desk: Desk, name: str, label: str, read: Callable[[Experiment], Any]) -> dict[str, Any]:
    def write(value: Any) -> None:
        desk.change(unescaped(label), lambda record: with_inputs(record, {name: value}))

    return wired(name, lambda: read(desk.record), write)


def flag(desk: Desk, label: str, name: str, default: bool = False, **options: Any) -> bool:
    def read(record: Experiment) -> bool:
        return stored_flag(record, name, default)

    st.checkbox(label, read(desk.record), **_input(desk, name, label, read), **options)
    return read(desk.record)


def text(desk: Desk, label: str, name: str, **options: Any) -> str:
    def read(record: Experiment) -> str:
        return stored_text(record, name)

    st.text_input(label, read(desk.record), **_input(desk, name, label, read), **options)
    return read(desk.record)


def choices(desk: Desk, label: str, name: str, listed: list[str], **options: Any) -> list[str]:
    def read(record: Experiment) -> list[str]:
        return stored_choices(record, name, listed)

    st.multiselect(label, listed, read(desk.record), **_input(desk, name, label, read), **options)
    return read(desk.record)


def choice(
    desk: Desk,
    label: str,
    name: str,
    titles: Mapping[Value, str] | Sequence[Value],
    default: Any = None,
    widget: Any = None,
    **options: Any,
) -> Value:
    """`widget` is st.selectbox unless it is st.radio."""
    listed = list(titles)

    def read(record: Experiment) -> Value:
        return stored_choice(record, name, listed, default)

    title = titles.__getitem__ if isinstance(titles, Mapping) else str
    index = listed.index(read(desk.record))
    (widget or st.selectbox)(
        label, listed, index, title, **_input(desk, name, label, read), **options
    )
    return read(desk.record)


def optional_number(label: str, value: float | None, key: str, **options: Any) -> None:
    """Only a box that is built empty can be emptied again."""
    if key not in st.session_state:
        st.session_state[key] = value
    st.number_input(label, value=None, key=key, **options)


def number(desk: Desk, label: str, name: str, default: Any, **options: Any) -> Any:
    """Whole unless its `step` is a float. It may be None if its default is."""
    step, least = options.setdefault("step", 1), options.get("min_value")

    def read(record: Experiment) -> Any:
        value = stored_number(record, name, default, whole=isinstance(step, int), least=least)
        return default if value is None and "placeholder" not in options else value

    wiring = _input(desk, name, label, read)
    if "placeholder" in options:
        optional_number(label, read(desk.record), **wiring, **options)
    else:
        st.number_input(label, value=read(desk.record), **wiring, **options)
    return read(desk.record)


def seed(desk: Desk, name: str, default: int = 0, label: str = "Seed", **options: Any) -> int:
    return int(number(desk, label, name, default, min_value=0, help=SEED_HINT, **options))
