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

from ...errors import InputError, is_number, whole_number
from ...experiment.actions import with_inputs
from ...experiment.record import Experiment
from ...files.formats.numbers import read_number
from ...formatting import plain
from ..state.desk import Desk
from .changes import when_changed
from .parts import MAX_SEED, SEED_HINT, errors_kept, show_kept_error
from .wording import unescaped

TYPED_READINGS = {".": True}  # 1.250 is what it seems; 1,250 is asked about

Value = TypeVar("Value")
Write = Callable[[Any], None]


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


def _noting(mounted: Mounted, read: Callable[[], Any], write: Write) -> Write:
    def changed(value: Any) -> None:
        write(value)
        mounted.expected = read()

    return changed


def wired(name: str, read: Callable[[], Any], write: Write) -> dict[str, Any]:
    """The key and callback for a widget whose default is `read()`."""
    mounted = mount(name, read())
    return when_changed(mounted.key, mounted.initial, _noting(mounted, read, write))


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


def _storing(desk: Desk, name: str, label: str) -> Write:
    def write(value: Any) -> None:
        desk.change(unescaped(label), lambda record: with_inputs(record, {name: value}))

    return write


def _input(desk: Desk, name: str, label: str, read: Callable[[Experiment], Any]) -> dict[str, Any]:
    return wired(name, lambda: read(desk.record), _storing(desk, name, label))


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


def number_box(label: str, value: float | None, key: str, write: Write, **options: Any) -> None:
    """For a number that may be left out. `write` may refuse it with an InputError.

    It is a box of text. Streamlit's own can be emptied only if it is built empty, and a value put
    into that afterwards is lost unless the browser is showing the box just then.
    """

    def changed(text: str) -> None:
        with errors_kept(key):
            place = f"“{unescaped(label)}”"
            write(read_number(text.strip(), TYPED_READINGS, place) if text.strip() else None)

    text = "" if value is None else plain(value)
    with st.container(width=options.pop("width"), gap="xxsmall"):
        st.text_input(label, text, **when_changed(key, text, changed), **options)
        show_kept_error(key)


def wired_number(
    label: str, name: str, read: Callable[[], Any], write: Write, **options: Any
) -> None:
    mounted = mount(name, read())
    number_box(label, mounted.initial, mounted.key, _noting(mounted, read, write), **options)


def optional_number(
    desk: Desk, label: str, name: str, default: Any = None, *, whole: bool = False, **options: Any
) -> Any:
    """None, or else a number of 0 or more; if it is `whole`, of 1 or more."""
    least = 1 if whole else 0

    def read() -> Any:
        return stored_number(desk.record, name, default, whole=whole, least=least)

    def write(value: float | None) -> None:
        place = f"“{unescaped(label)}”"
        if value is not None and whole:
            value = whole_number(place, value, least, MAX_SEED)
        elif value is not None and not 0 <= value <= MAX_SEED:
            raise InputError(f"{place} must lie from 0 to {MAX_SEED}, not {plain(value)}.")
        _storing(desk, name, label)(value)

    wired_number(label, name, read, write, **options)
    return read()


def number(desk: Desk, label: str, name: str, default: int, **options: Any) -> int:
    """A whole number, which cannot be left out."""

    def read(record: Experiment) -> int:
        value = stored_number(record, name, default, whole=True, least=options.get("min_value"))
        return default if value is None else int(value)

    wiring = _input(desk, name, label, read)
    st.number_input(label, value=read(desk.record), step=1, **wiring, **options)
    return read(desk.record)


def seed(desk: Desk, name: str, default: int = 0, label: str = "Seed", **options: Any) -> int:
    return number(desk, label, name, default, min_value=0, help=SEED_HINT, **options)
