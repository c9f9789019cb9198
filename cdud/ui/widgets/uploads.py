"""Files and pasted text from the user, and the choices on how to read them."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from ...errors import InputError
from ...experiment.actions import renamed
from ...experiment.record import UNTITLED, Experiment
from ...files.csv_writer import csv_bytes, csv_text
from ...files.formats.cells import as_text
from ...files.formats.encodings import CODE_PAGES
from ...files.formats.lines import Reading, Source, is_workbook, read_lines
from ...files.saving.saved import from_json
from ...files.tables.factor_rows import FIELDS, TEMPLATE, factor_rows, factor_texts
from ...files.tables.factor_table import COLUMN_ROLES, column_roles, factor_table, factors_in
from ...files.tables.table import Table
from ...space.factor import Factor
from ..state import session
from ..state.desk import Desk
from . import grids
from .changes import when_changed
from .parts import (
    KEPT,
    download_button,
    errors_kept,
    errors_shown,
    remembered,
    show_kept_error,
    show_notes,
)
from .presses import acting_once

TABLE_TYPES = ["csv", "tsv", "txt", "dat", "xlsx", "xlsm", "xls", "ods"]
AUTOMATIC = "Work it out"
DECIMALS = {None: AUTOMATIC, ".": "Point: 1.5", ",": "Comma: 1,5"}
ENCODINGS = {None: AUTOMATIC, "utf-8": "UTF-8"} | {
    **{page: f"{name} ({page})" for page, (name, _) in CODE_PAGES.items()},
    "mac_roman": "Mac Roman",
}


class Upload(NamedTuple):
    name: str
    content: bytes
    key: str  # for its controls; each upload has its own


def round_of(key: str) -> int:
    """For the key of a popover that is to close once its upload has been used."""
    return int(st.session_state.get(f"{key}.round", 0))


def forget(key: str) -> None:
    """Empties the boxes, which only new keys can do."""
    st.session_state.pop(f"{key}.given", None)
    st.session_state[f"{key}.round"] = round_of(key) + 1


def given(key: str) -> Upload | None:
    return st.session_state.get(f"{key}.given")


def upload_or_paste(key: str, label: str, types: list[str]) -> Upload | None:
    """Whichever was given last."""
    state = st.session_state
    box = f"{key}.{round_of(key)}"

    def keep(name: str, content: bytes) -> None:
        state[f"{key}.given"] = (
            Upload(name, content, f"{key}.{hash(content):x}") if content else None
        )

    def keep_file(file: Any) -> None:
        keep(file.name if file else "", (file.getvalue() or b"\n") if file else b"")

    def keep_text(text: str) -> None:
        keep("the pasted text", text.encode("utf-8", "replace") if text.strip() else b"")

    st.file_uploader(label, types, **when_changed(f"{box}.file", None, keep_file))
    paste = "Or paste cells from a spreadsheet"
    st.text_area(paste, height=80, **when_changed(f"{box}.text", "", keep_text), **KEPT)
    return given(key)


def _survey(upload: Upload) -> Source:
    """Its sheets and likely encodings, whatever else is wrong with it."""
    try:
        return read_lines(upload.content, lambda cell: False, Reading(language=st.context.locale))
    except InputError:
        return Source([], [])


def reading_choices(upload: Upload) -> Reading:
    source = remembered(f"{upload.key.partition('.')[0]}.survey", upload, lambda: _survey(upload))

    def choose(label: str, titles: Mapping[str | None, str]) -> str | None:
        return st.selectbox(
            label,
            list(titles),
            0,
            titles.__getitem__,
            key=f"{upload.key}.{label}",
            placeholder=AUTOMATIC,
            width=230,
            **KEPT,
        )

    likely = {page: f"{sample} ({page})" for page, sample in source.encodings}
    encodings = {None: AUTOMATIC} | likely | {k: v for k, v in ENCODINGS.items() if k not in likely}
    sheets = {None: AUTOMATIC} | {name: name for name in source.sheets}
    with st.container(horizontal=True):
        sheet = choose("Sheet", sheets) if len(source.sheets) > 1 else None
        encoding = None if is_workbook(upload.content) else choose("Encoding", encodings)
        return Reading(choose("Decimal mark", DECIMALS), encoding, sheet, st.context.locale)


def role_choices(
    upload: Upload,
    table: Table,
    titles: Mapping[str, str],
    roles: Callable[[dict[str, str]], Sequence[str]],
) -> dict[str, str]:
    """Shows each column's role, and returns those that the user has changed.

    `roles` gives every column's, from those that are stated.
    """
    labels = table.labels
    stated: dict[str, str] = st.session_state.setdefault(
        f"{upload.key}.roles.{hash(tuple(labels))}", {}
    )
    by_title = {title: role for role, title in titles.items()}
    samples = [
        ", ".join(as_text(cell)[:24] for cell in table.column(k)[:3]) for k in range(len(labels))
    ]

    def read() -> grids.Cells:
        shown = [titles.get(role, "") for role in roles(dict(stated))]
        return [list(row) for row in zip(labels, shown, samples, strict=True)]

    def write(before: grids.Cells, after: grids.Cells) -> None:
        for (label, old, _), (_, new, _) in zip(before, after, strict=True):
            if new != old and new:
                stated[label] = by_title[new]

    columns = {
        "column": st.column_config.TextColumn("Column", disabled=True),
        "role": st.column_config.SelectboxColumn(
            "Read as", options=list(by_title), required=True, width=190
        ),
        "sample": st.column_config.TextColumn("First cells", disabled=True),
    }
    grids.grid(f"roles-{upload.key.partition('.')[0]}", columns, read, write)
    st.caption("Double-click a cell under **Read as** to change it.")
    return dict(stated)


def import_factors(key: str, use: Callable[[tuple[Factor, ...], tuple[str, ...]], None]) -> None:
    """Shows what was understood; only then does a button hand the factors to `use`."""

    def use_once(factors: tuple[Factor, ...], rules: tuple[str, ...]) -> None:
        use(factors, rules)
        forget(key)

    label = "A table with name, low, high; optionally step, unit, scale, levels"
    if upload := upload_or_paste(key, label, TABLE_TYPES):
        understood = st.container()
        choices = st.expander("How the file is read", key=f"{key}.how")
        with choices:
            reading = reading_choices(upload)
        with understood, errors_shown():
            table = remembered(
                f"{key}.table", (upload, reading), lambda: factor_table(upload.content, reading)
            )
            titles = {role: role.replace("other", "ignored") for role in COLUMN_ROLES}
            with choices:
                stated = role_choices(
                    upload, table, titles, lambda stated: column_roles(table, stated, [])
                )
            guesses: list[str] = []
            factors, notes, rules = factors_in(
                table, column_roles(table, stated, guesses), reading.decimal, guesses
            )
            if rules:
                notes.append(f"Constraints: {'; '.join(rules)}")
            show_notes(upload.name, notes)
            st.button(
                "Use these factors",
                type="primary",
                **acting_once(f"{key}.use", use_once, factors, rules),
            )
            texts = pd.DataFrame(factor_texts(factors), columns=FIELDS)
            st.dataframe(texts[factor_rows(factors).columns], hide_index=True)
    download_button(
        "Download a template",
        lambda: csv_bytes(csv_text(factor_rows(TEMPLATE))),
        "factors.csv",
        f"{key}.template",
        type="tertiary",
    )


def open_saved(key: str, label: str) -> None:
    """A saved experiment becomes a new one here, and leaves the open one as it is."""

    def open_file(file: Any) -> None:
        with errors_kept(key):
            if file:
                start_from(from_json(file.getvalue()), file.name)

    st.file_uploader(label, ["json"], **when_changed(key, None, open_file))
    show_kept_error(key)


def start_from(record: Experiment, file_name: str) -> None:
    if record.name == UNTITLED and "." in file_name:
        with suppress(InputError):
            record = renamed(record, file_name.rpartition(".")[0])
    session.switch_to(Desk.holding(session.store(), record, f"Imported {file_name}"))
