"""Files and pasted text from the user, kept across pages, and the factor-table importer."""

from collections.abc import Callable
from typing import NamedTuple

import streamlit as st

from ..files.factor_table import TEMPLATE, factor_rows, understand_factors
from ..files.run_sheet import csv_bytes, csv_text
from ..space.factor import Factor
from .editors import factor_texts
from .frame import KEPT, errors_shown
from .wording import markdown_safe

TABLE_TYPES = ["csv", "tsv", "txt", "xlsx"]
DECIMALS = {None: "Work it out", ".": "Point: 1.5", ",": "Comma: 1,5"}
ENCODINGS = {
    None: "Work it out",
    "cp1252": "Western (1252)",
    "cp1250": "Central European (1250)",
    "cp1251": "Cyrillic (1251)",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
    "mac_roman": "Mac Roman",
}


class Upload(NamedTuple):
    name: str
    content: bytes
    decimal: str | None
    encoding: str | None

    @property
    def options(self) -> dict[str, str | None]:
        return {"decimal": self.decimal, "encoding": self.encoding}


def upload_or_paste(key: str, label: str, types: list[str]) -> Upload | None:
    """Whichever was given last."""
    state = st.session_state

    def keep_file() -> None:
        file = state[f"file.{key}"]
        state[f"{key}.given"] = file and (file.name, file.getvalue())

    def keep_text() -> None:
        text = state[f"{key}.text"]
        state[f"{key}.given"] = ("the pasted text", text.encode()) if text.strip() else None

    st.file_uploader(label, types, key=f"file.{key}", on_change=keep_file)
    st.text_area(
        "Or paste cells from a spreadsheet",
        key=f"{key}.text",
        on_change=keep_text,
        height=80,
        **KEPT,
    )
    if not (given := state.get(f"{key}.given")):
        return None
    with st.expander("Decimal mark and encoding"), st.container(horizontal=True):
        decimal = st.selectbox(
            "Decimal mark",
            list(DECIMALS),
            format_func=DECIMALS.__getitem__,
            key=f"{key}.mark",
            placeholder=DECIMALS[None],
            **KEPT,
        )
        encoding = st.selectbox(
            "Encoding",
            list(ENCODINGS),
            format_func=ENCODINGS.__getitem__,
            key=f"{key}.code",
            placeholder=ENCODINGS[None],
            **KEPT,
        )
    return Upload(given[0], given[1], decimal, encoding)


def show_notes(source: str, notes: list[str]) -> None:
    st.caption(markdown_safe(" ".join([f"From {source}.", *notes])))


def import_factors(key: str, use: Callable[[tuple[Factor, ...]], None]) -> None:
    """Shows what was understood; only then does a button hand the factors to `use`."""
    label = "A table with name, low, high; optionally step, unit, scale, levels"
    if upload := upload_or_paste(key, label, TABLE_TYPES):
        with errors_shown():
            factors, notes = understand_factors(upload.content, **upload.options)
            show_notes(upload.name, notes)
            st.dataframe(factor_texts(factors), hide_index=True)
            st.button("Use these factors", type="primary", on_click=use, args=(factors,))
    st.download_button(
        "Download a template",
        csv_bytes(csv_text(factor_rows(TEMPLATE))),
        "factors.csv",
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
        type="tertiary",
    )
