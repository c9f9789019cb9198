"""Keeping the runs while the factors change: what must be asked, and what will happen."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import streamlit as st

from ...errors import InputError
from ...experiment import actions, changes
from ...experiment.record import Experiment
from ...formatting import counted
from ...search.measures import is_regional
from ...space.factor import Factor
from ...space.region import checked_rules
from ...space.rules.tokens import with_names
from ..state.desk import Desk
from ..widgets import grids
from ..widgets.parts import KEPT, errors_kept, errors_shown, icon, show_kept_error, show_warning
from ..widgets.presses import acting_once
from ..widgets.wording import markdown_safe
from .request import typed_list, typed_rows, typed_rules

NEW = ""  # the answer that a factor is none of the old ones


class Answers(NamedTuple):
    """By the factors that have new names."""

    candidates: dict[Factor, list[str]]  # the old factors that each could be
    keys: dict[Factor, str]  # of its controls

    @classmethod
    def of(cls, desk: Desk, factors: Sequence[Factor]) -> "Answers":
        old = desk.record.factors
        names = {factor.name for factor in factors}
        added = [factor for factor in factors if factor.name not in {f.name for f in old}]
        candidates = {
            factor: [
                f.name for f in old if f.name not in names and f.is_category == factor.is_category
            ]
            for factor in added
        }
        keys = {f: f"course.{hash((desk.id, old, f.name, *candidates[f])):x}" for f in added}
        return cls(candidates, keys)

    def source(self, factor: Factor) -> str | None:
        """The old factor that it is, or NEW; None until the user has said."""
        if not self.candidates[factor]:
            return NEW
        return st.session_state.get(f"{self.keys[factor]}.source")

    def renamed(self) -> dict[str, str]:
        new_names: dict[str, str] = {}
        for factor in self.candidates:
            if (source := self.source(factor)) is None:
                raise InputError(f"Say first whether “{factor.name}” is new, or only renamed.")
            if source in new_names:
                raise InputError(f"Only one factor can be “{source}” under a new name.")
            if source != NEW:
                new_names[source] = factor.name
        return new_names

    def earlier(self) -> dict[str, Any]:
        """The values that have been typed so far."""
        values: dict[str, Any] = {}
        for factor, key in self.keys.items():
            text = st.session_state.get(f"{key}.earlier", "").strip()
            if text and self.source(factor) == NEW:
                place = f"“{factor.name}” in the runs so far"
                values[factor.name] = grids.typed_value(factor, text, place)
        return values

    def lacking(self, record: Experiment) -> list[Factor]:
        """The new factors whose earlier value is still needed."""
        return [
            factor
            for factor in self.candidates
            if self.source(factor) == NEW
            and factor.name not in self.earlier()
            and not factor.is_fixed
            and None in actions.recorded(record, factor)
        ]


def _ask(record: Experiment, answers: Answers) -> None:
    for factor, candidates in answers.candidates.items():
        key = answers.keys[factor]
        name = markdown_safe(factor.name)
        with st.container(gap="xsmall"):
            if candidates:
                titles = {NEW: "A new factor"}
                titles |= {old: f"{markdown_safe(old)} under a new name" for old in candidates}
                st.radio(
                    f"What is **{name}**?",
                    list(titles),
                    None,
                    titles.__getitem__,
                    key=f"{key}.source",
                    horizontal=True,
                    **KEPT,
                )
            if answers.source(factor) == NEW and None in actions.recorded(record, factor):
                st.text_input(
                    f"What was {markdown_safe(factor.label)} in the runs so far?",
                    key=f"{key}.earlier",
                    help="It may lie outside the range. Correct single runs on Results afterwards.",
                    placeholder=str((factor.levels or ())[0]) if factor.is_fixed else None,
                    live="400ms",
                    width=360,
                    **KEPT,
                )


def _changed(
    record: Experiment, factors: Sequence[Factor], renamed: dict[str, str], earlier: dict[str, Any]
) -> Experiment:
    rules = checked_rules([with_names(rule, renamed) for rule in typed_rules(record)])
    after = actions.with_factors(
        record, factors, renamed=renamed, earlier=earlier, constraints=rules
    )
    after = actions.with_candidates(after, typed_list(record))
    is_regional(after.region)  # refuses rules that leave nothing
    return after


def _preview(record: Experiment, factors: Sequence[Factor], answers: Answers) -> None:
    renamed = answers.renamed()
    lacking = answers.lacking(record)
    stand_ins = {factor.name: factor.from_unit([0.5]).tolist()[0] for factor in lacking}
    after = _changed(record, factors, renamed, answers.earlier() | stand_ins)
    sentences = changes.column_changes(record, after, renamed)
    sentences |= dict.fromkeys(stand_ins, "New. Enter above what it was in the runs so far.")
    lines = [
        f"- **{markdown_safe(name)}**: {markdown_safe(text)}" for name, text in sentences.items()
    ]
    if after.constraints != record.constraints:
        rules = "; ".join(after.constraints) or "none"
        lines.append(f"- **Rules** from now on: {markdown_safe(rules)}")
    if after.candidates != record.candidates:
        rows = counted(len(after.candidates), "row") if after.candidates else "none"
        lines.append(f"- **The list** from now on: {rows}")
    if [f.name for f in after.factors if f in record.factors] != [
        f.name for f in record.factors if f in after.factors
    ]:
        lines.append("- The sheet's columns take the new order.")
    st.markdown("\n".join(lines))
    for caution in changes.unit_changes(record, factors, renamed):
        show_warning(caution)
    if stranded := changes.stranded_runs(after):
        st.caption(markdown_safe(stranded))


def offer_to_keep_runs(desk: Desk) -> bool:
    """Whether the table or the rules differ from the runs'. If so, the change is shown."""
    record = desk.record
    try:
        factors = grids.typed_factors(typed_rows(record))
        typed = factors, checked_rules(typed_rules(record)), typed_list(record)
        if typed == (record.factors, record.constraints, record.candidates):
            return False
    except InputError:
        return False
    answers = Answers.of(desk, factors)

    def keep(now: Experiment) -> Experiment:
        # The click may also have ended an edit of the table, which has not been shown yet.
        if grids.typed_factors(typed_rows(now)) != factors:
            raise InputError("The table has just changed. Check the list above, and press again.")
        renamed = answers.renamed()
        if lacking := answers.lacking(now):
            raise InputError(f"Enter what “{lacking[0].name}” was in the runs so far.")
        return _changed(now, factors, renamed, answers.earlier())

    def click() -> None:
        with errors_kept("course"):
            desk.change("Changed the factors", keep)

    st.warning(
        "The inputs have changed since this design was made. Generate again for a new design, or "
        "keep its runs.",
        icon=icon("history"),
    )
    under_way = record.finished_runs > 0
    with st.expander("What happens if the runs are kept", under_way, key=f"course.{under_way}"):
        with st.container(gap="xsmall"), errors_shown():
            _ask(record, answers)
            if all(answers.source(factor) is not None for factor in answers.candidates):
                _preview(record, factors, answers)
        st.button(
            "Keep the runs, and use these factors from now on",
            **acting_once("course.keep", click),
            icon=icon("tune"),
        )
        with st.container(key="place-course"):
            show_kept_error("course", once=True)
    return True
