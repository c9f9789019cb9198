"""The Design page's inputs."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from ...core.work import EFFORTS
from ...errors import MAX_FACTORS, InputError, factor_count, run_count
from ...experiment.settings import METHODS, PAPER_TA_OPTIONS, USED_BY, Settings
from ...library.saved import load
from ...space.factor import Factor, numbered_factors
from ...teaching.examples import PRESETS
from .. import editors
from ..current import set_current
from ..frame import KEPT, MAX_SEED, seed_input, show_error
from ..uploads import import_factors
from ..wording import CRITERION_NAMES, METHOD_ADVICE, METHOD_NAMES

TABLE = "factors"
_REAL: dict[str, Any] = {"min_value": 0.0, "format": "%g", "step": 0.001}
_WHOLE: dict[str, Any] = {"min_value": 1, "step": 1}
_PARAMETERS = {
    "alpha": ("α: first threshold", "As a share of the range over J neighbours.", _REAL),
    "thresholds": ("I: thresholds", "How many thresholds there are.", _WHOLE),
    "iterations": ("J: proposals", "Swaps proposed at each threshold.", _WHOLE),
    "step": ("δ: step size", "Times the gradient; for CDFSS, a share of each range.", _REAL),
    "tolerance": ("ε: tolerance", "Stop when an epoch changes the value by less.", _REAL),
    "max_epochs": ("M: most epochs", "For CDFSS, an epoch is one step.", _WHOLE),
    "rounds": ("T: rounds", "Times that CZG solves for each coordinate.", _WHOLE),
    "restarts": ("Restarts", "Independent searches; the best one wins.", _WHOLE),
    "time_limit": (
        "Time limit (s)",
        "Return the best design found by then.",
        _REAL | {"step": 1.0},
    ),
}


class Request(NamedTuple):
    n: int
    factors: tuple[Factor, ...]
    settings: Settings


def _use_factors(factors: Sequence[Factor]) -> None:
    spare = editors.factor_texts(numbered_factors(MAX_FACTORS)).iloc[len(factors) :]
    editors.set_table(TABLE, pd.concat([editors.factor_texts(factors), spare]))
    st.session_state["s"] = len(factors)


def _use_settings(settings: Settings) -> None:
    for name, value in dataclasses.asdict(settings).items():
        # The form cannot hold a step for each factor, or a seed past its limit.
        fits = not isinstance(value, tuple) and (name != "seed" or value <= MAX_SEED)
        st.session_state[f"option.{name}"] = value if fits else getattr(Settings, name)


def _use_preset(name: str) -> None:
    st.session_state["n"], factors = PRESETS[name]
    _use_factors(factors)


def _open_saved() -> None:
    st.session_state.pop("saved.error", None)
    if (file := st.session_state["saved.file"]) is None:
        return
    try:
        design = load(file.getvalue())
    except InputError as error:
        st.session_state["saved.error"] = error
        return
    set_current(design)
    st.session_state["n"] = len(design.table)
    _use_factors(design.factors)
    _use_settings(design.settings)


def _sources() -> None:
    with st.container(horizontal=True, gap="xsmall"):
        with st.popover("Examples", icon=":material/science:"):
            st.caption("An example replaces the factor table.")
            for name in PRESETS:
                st.button(name, on_click=_use_preset, args=(name,), type="tertiary")
        with st.popover("Import factors", icon=":material/table:"):
            import_factors("import", _use_factors)
        with st.popover("Open saved", icon=":material/folder_open:"):
            st.file_uploader("A saved design", ["json"], key="saved.file", on_change=_open_saved)
            if error := st.session_state.get("saved.error"):
                show_error(error)


def _parameters(names: Sequence[str]) -> dict[str, Any]:
    values = {}
    with st.container(horizontal=True):
        for name in names:
            label, hint, kind = _PARAMETERS[name]
            values[name] = st.number_input(
                label, value=None, key=f"option.{name}", help=hint, placeholder="automatic",
                width=165, **kind, **KEPT,
            )  # fmt: skip
    return values


def _options() -> dict[str, Any]:
    options: dict[str, Any] = {}
    method, effort, seed = st.columns([3, 3, 2])
    options["method"] = method.selectbox(
        "Descent method", METHODS, format_func=METHOD_NAMES.__getitem__, key="option.method", **KEPT
    )
    options["effort"] = effort.selectbox(
        "Effort", list(EFFORTS), format_func=str.capitalize, key="option.effort",
        help="Up to 30 runs: about 0.1, 1 and 12 seconds. Larger designs take longer.", **KEPT,
    )  # fmt: skip
    with seed:
        options["seed"] = seed_input("option.seed")
    st.caption(METHOD_ADVICE[options["method"]])

    with st.expander("Criterion, strata and limits"):
        options["criterion"] = st.selectbox(
            "Discrepancy to lower", list(CRITERION_NAMES), format_func=CRITERION_NAMES.__getitem__,
            key="option.criterion", **KEPT,
        )  # fmt: skip
        options["keep_strata"] = st.checkbox(
            "Keep each value inside its own 1/n stratum", key="option.keep_strata",
            help="Stops descent pulling the runs away from the ends of the ranges.", **KEPT,
        )  # fmt: skip
        options |= _parameters(["restarts", "time_limit"])
    with st.expander("The paper's parameters"):
        options["schedule"] = st.radio(
            "TA schedule", ["adaptive", "paper"], horizontal=True, key="option.schedule",
            format_func={"adaptive": "Adaptive", "paper": "The paper's"}.__getitem__, **KEPT,
        )  # fmt: skip
        names = [*PAPER_TA_OPTIONS] if options["schedule"] == "paper" else []
        names += [name for name, methods in USED_BY.items() if options["method"] in methods]
        options |= _parameters(names)
        if options["method"] == "auto":
            st.caption("Choose one of the paper's descent methods to set δ, ε, M or T.")
    return options


def entered_factors() -> tuple[Factor, ...] | None:
    """For other pages: what the table holds, if it has been opened and is right."""
    if not editors.has_table(TABLE):
        return None
    try:
        return editors.typed_factors(editors.table_in(TABLE).head(st.session_state["s"]).fillna(""))
    except InputError:
        return None


def design_form() -> Request | InputError:
    """Draws every input, whatever is wrong with any of them, so that nothing typed is lost."""
    if not editors.has_table(TABLE):
        _use_preset(next(iter(PRESETS)))
        _use_settings(Settings())
    _sources()
    left, right = st.columns(2)
    n = left.number_input("Runs (n)", step=1, key="n", **KEPT)
    s = right.number_input("Factors (s)", step=1, key="s", **KEPT)
    rows = editors.edit_factors(TABLE, s) if 1 <= s <= MAX_FACTORS else pd.DataFrame()
    st.caption("Double-click a cell to edit it, or paste cells from a spreadsheet.")
    options = _options()
    try:
        factor_count(s)
        return Request(run_count(n), editors.typed_factors(rows), Settings.checked(**options))
    except InputError as error:
        return error
