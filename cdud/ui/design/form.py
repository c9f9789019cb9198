"""The Design page's inputs."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import streamlit as st

from ...errors import InputError
from ...experiment.actions import with_inputs
from ...experiment.blocks import first_blocks
from ...experiment.inputs import TYPED_COUNT, TYPED_RUNS
from ...experiment.search_config import AUTO, PAPER_TA_OPTIONS, USED_BY, SearchConfig
from ...figures.labels import METHOD_NAMES
from ...files.tables.factor_rows import FIELDS
from ...space.factor import Factor
from ...space.rules.tokens import names_in
from ...teaching.examples import PAPER_PRESETS, PRESETS
from ..state.desk import Desk
from ..widgets import controls, grids, practice, search_options, uploads
from ..widgets.parts import icon, popover
from ..widgets.presses import acting_once
from ..widgets.uploads import import_factors, open_saved
from ..widgets.wording import METHOD_ADVICE
from .request import (
    Request,
    made_with,
    suitable_blocks,
    typed_count,
    typed_hard,
    typed_rows,
    typed_rules,
    with_hard,
    with_rows,
    with_table,
)
from .rules import rules_editor
from .support import ENDS_ONLY, what_runs_support

_WHOLE = ("thresholds", "iterations", "max_epochs", "rounds", "restarts")
_PARAMETERS = {
    "alpha": ("α: first threshold", "As a share of the range over J neighbours."),
    "thresholds": ("I: thresholds", "How many thresholds there are."),
    "iterations": ("J: proposals", "Swaps proposed at each threshold."),
    "step": ("δ: step size", "Times the gradient; for CDFSS, a share of each range."),
    "tolerance": ("ε: tolerance", "Stop when an epoch changes the value by less."),
    "max_epochs": ("M: most epochs", "For CDFSS, an epoch is one step."),
    "rounds": ("T: rounds", "Times that CZG solves for each coordinate."),
    "restarts": ("Restarts", "Independent searches; the best one wins."),
    "time_limit": (
        "Time limit (s)",
        "Return the best design found by then.",
    ),
}


def _sources(desk: Desk) -> None:
    def use_preset(name: str) -> None:
        n, factors, rules = PRESETS[name]
        st.session_state["preset"] = name  # its rules unfold
        strata = {"design.keep_strata": False if name in PAPER_PRESETS else AUTO}
        desk.change(
            f"Chose the example {name}",
            lambda record: with_inputs(with_table(record, factors, n, rules), strata),
        )

    def use_factors(factors: Sequence[Factor], rules: Sequence[str]) -> None:
        names = {factor.name for factor in factors}
        kept = [rule for rule in typed_rules(desk.record) if names_in(rule) <= names]
        desk.change(
            "Imported factors", lambda record: with_table(record, factors, rules=rules or kept)
        )

    with st.container(horizontal=True, gap="xsmall"):
        with popover("Examples", "science", f"examples.{desk.id}"):  # a practice closes it
            st.caption("Practise a whole experiment, with simulated results:")
            practice.choices("examples")
            st.caption("Or replace the factor table and its rules with an example:")
            for name in PRESETS:
                st.button(name, type="tertiary", **acting_once(f"preset.{name}", use_preset, name))
        with popover("Import factors", "table", f"factors.{uploads.round_of('factors')}"):
            import_factors("factors", use_factors)
        with popover("Open saved", "folder_open", "saved"):
            open_saved("saved.file", "A saved design, which opens as an experiment of its own")


def _what_changed(before: grids.Cells, after: grids.Cells) -> str:
    if len(before) != len(after):
        return f"{'Added' if len(after) > len(before) else 'Removed'} a factor"
    cells = [
        f"{field.capitalize()} of {new[0] or 'a factor'}"
        for old, new in zip(before, after, strict=True)
        for field, a, b in zip(FIELDS, old, new, strict=True)
        if a != b
    ]
    return cells[0] if len(cells) == 1 else f"{len(cells)} cells of the factor table"


def _reorder(desk: Desk) -> None:
    def move(name: str, by: int) -> None:
        rows = list(typed_rows(desk.record))
        place = [row[0] for row in rows].index(name)
        rows.insert(max(place + by, 0), rows.pop(place))
        desk.change(f"Moved {name}", lambda record: with_rows(record, rows))

    names = sorted({row[0] for row in typed_rows(desk.record) if row[0]})
    with popover("Reorder", "swap_vert", "reorder", type="tertiary", disabled=len(names) < 2):
        name = st.selectbox("Factor to move", names, key="reorder.factor")
        with st.container(horizontal=True, gap="xsmall"):
            st.button("Move up", on_click=move, args=(name, -1), icon=icon("arrow_upward"))
            st.button("Move down", on_click=move, args=(name, 1), icon=icon("arrow_downward"))


def _factor_table(desk: Desk) -> None:
    def write(before: grids.Cells, after: grids.Cells) -> None:
        desk.change(_what_changed(before, after), lambda record: with_rows(record, after))

    grids.factor_grid("factors", lambda: typed_rows(desk.record), write, lambda: _reorder(desk))
    st.caption(
        "Double-click a cell to edit it. Click the last row to add a factor; to remove one, tick "
        "its left edge and press Delete. To hold one constant, make Low and High the same."
    )


def _parameters(desk: Desk, names: Sequence[str], usual: SearchConfig) -> dict[str, Any]:
    values = {}
    with st.container(horizontal=True):
        for name in names:
            label, hint = _PARAMETERS[name]
            values[name] = controls.optional_number(
                desk,
                label,
                f"design.{name}",
                getattr(usual, name),
                help=hint,
                placeholder="automatic",
                width=165,
                whole=name in _WHOLE,
            )
    return values


def _usual_options(desk: Desk, usual: SearchConfig) -> dict[str, Any]:
    hint = "\n\n".join(f"**{METHOD_NAMES[name]}.** {text}" for name, text in METHOD_ADVICE.items())
    return {
        "method": controls.choice(
            desk,
            "Descent method",
            "design.method",
            METHOD_NAMES,
            usual.method,
            help=hint,
            width=155,
        ),
        "effort": search_options.effort(desk, "design", usual, width=130),
        "seed": controls.seed(desk, "design.seed", usual.seed, width=85),
    }


def _hard_factors(desk: Desk) -> None:
    def write(names: list[str]) -> None:
        desk.change("Hard to change", lambda record: with_hard(record, names))

    names = list(dict.fromkeys(row[0] for row in typed_rows(desk.record) if row[0]))
    st.multiselect(
        "Factors that are hard to change",
        names,
        typed_hard(desk.record),
        help="Such as an oven's temperature. Each is set once for a block of runs.",
        placeholder="None",
        **controls.wired(
            f"design.hard.{hash(tuple(names)):x}", lambda: typed_hard(desk.record), write
        ),
    )


def _plan(desk: Desk) -> dict[str, Any]:
    made = made_with(desk.record)
    usual = made.config
    set_ups = suitable_blocks(desk.record)
    if usual.blocks == first_blocks(made.n, made.region):  # then it follows the number of runs
        usual = replace(usual, blocks=1)
    options = search_options.plan(desk, "design", usual, set_ups)
    st.caption("All of them count towards the number of runs.")
    _hard_factors(desk)
    hint = "For a screen of many factors. The factors keep their ranges, for later batches."
    options["ends_only"] = controls.flag(
        desk, "Only the ends of each range", ENDS_ONLY, usual.ends_only, help=hint
    )
    return options


def _options(desk: Desk, beside_generate: AbstractContextManager[Any]) -> dict[str, Any]:
    usual = made_with(desk.record).config
    with beside_generate:
        options = _usual_options(desk, usual)
    with st.expander("Blocks, centre runs and repeats", key="design.plan"):
        options |= _plan(desk)
    with st.expander("Criterion, strata and the paper's parameters", key="design.limits"):
        options |= search_options.criterion_and_strata(desk, "design", usual)
        options |= _parameters(desk, ["restarts", "time_limit"], usual)
        schedules = {"adaptive": "Adaptive", "paper": "The paper's"}
        options["schedule"] = controls.choice(
            desk,
            "TA schedule",
            "design.schedule",
            schedules,
            usual.schedule,
            st.radio,
            horizontal=True,
        )
        names = [*PAPER_TA_OPTIONS] if options["schedule"] == "paper" else []
        names += [name for name, methods in USED_BY.items() if options["method"] in methods]
        options |= _parameters(desk, names, usual)
        if options["method"] == "auto":
            st.caption("Choose one of the paper's descent methods to set δ, ε, M or T.")
    return options


def design_form(desk: Desk, beside_generate: AbstractContextManager[Any]) -> Request | InputError:
    """Draws every input, whatever is wrong with any of them, so that nothing typed is lost."""
    _sources(desk)
    left, right = st.columns(2)
    with left:
        controls.number(desk, "Runs (n)", TYPED_RUNS, made_with(desk.record).n)
    with right:
        controls.number(desk, "Factors (s)", TYPED_COUNT, typed_count(desk.record))
    support = st.container(key="support", gap="xsmall")
    how_many = st.expander("How many runs?", key="design.power", on_change="rerun")
    _factor_table(desk)
    rules_editor(desk)
    options = _options(desk, beside_generate)
    try:
        request = Request.checked(desk.record, options)
    except InputError as error:
        how_many.caption("Mend the inputs first.")
        return error
    with support:
        what_runs_support(desk, request)
    if how_many.open:
        from .run_count import how_many_runs  # SciPy would slow the first page

        with how_many:
            how_many_runs(desk, request)
    return request
