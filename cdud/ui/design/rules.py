"""The Design page's constraints: a list of rules, checked as they are typed, and mixtures."""

from collections.abc import Sequence

import streamlit as st

from ...errors import InputError
from ...formatting import counted, listing, plain
from ...space.factor import Factor, varied
from ...space.region import MAX_RULES, Region, checked_rules, region_of
from ...space.rules.tokens import written_name
from ...space.survey import survey_of
from ..state.desk import Desk
from ..widgets import controls
from ..widgets.grids import typed_factors
from ..widgets.parts import errors_shown, icon, popover, remembered, show_error
from ..widgets.presses import acting_once
from ..widgets.wording import markdown_safe
from .candidates import arriving_list, list_button, present_list
from .request import typed_list, typed_rows, typed_rules, with_rules

GUIDE = """
| To say | Write |
|---|---|
| A sum or ratio | `Resin + Filler <= 90`, `0.5 <= Filler / Resin <= 0.8` |
| A product | `` `Cure time` * Temperature <= 4000 `` |
| A condition | `if Alloy = 'A' then Temperature <= 60` |
| One or the other | `pH < 5 or pH > 8` |
| Parts that may be absent | `count(A, B, C, D) <= 3`, `Dose = 0 or Dose >= 2` |

Numbers are in each factor's own unit. Names with spaces or signs go in backticks. There are also
`^`, `sqrt`, `exp`, `log`, `abs`, `min`, `max`, `and` and `not`. **Examples** has two to try.
"""


def _rule(desk: Desk, k: int, factors: Sequence[Factor] | None) -> bool:
    """Whether it can be read. The box after the last rule is for a new one."""

    def read() -> str:
        return "".join(typed_rules(desk.record)[k : k + 1])

    def write(text: str) -> None:
        rules = [*typed_rules(desk.record), ""]
        rules[min(k, len(rules) - 1)] = text
        while rules and not rules[-1]:
            rules.pop()
        before = read()  # if it is shortened or replaced, Undo is to bring it back
        is_typing = len(text) >= len(before) and text.startswith(before[: len(before) // 2])
        desk.change(f"Rule {k + 1}", lambda old: with_rules(old, rules), is_typing=is_typing)

    def remove() -> None:
        rules = typed_rules(desk.record)
        desk.change("Removed a rule", lambda record: with_rules(record, rules[:k] + rules[k + 1 :]))

    names = [written_name(f.name) for f in varied(factors or ()) if not f.is_category]
    with st.container(gap="xsmall"):
        with st.container(horizontal=True, gap="xsmall", wrap=False):
            st.text_input(
                f"Rule {k + 1}",
                read(),
                live="600ms",
                label_visibility="collapsed",
                placeholder=f"Add a rule, such as {' + '.join(names[:2]) or 'A + B'} <= 100",
                **controls.wired(f"rule.{k}", read, write),
            )
            gone = k >= len(typed_rules(desk.record))
            st.button(
                "Remove",
                **acting_once(f"remove.rule.{k}", remove, group="remove.rule"),
                disabled=gone,
                type="tertiary",
                icon=icon("close"),
            )
        try:
            if factors:
                Region(factors, checked_rules([read()]))
        except InputError as error:
            show_error(error)
            return False
    return True


def _mixture(desk: Desk, factors: Sequence[Factor]) -> None:
    def add() -> None:
        total = plain(st.session_state["mixture.total"])
        written = [written_name(name) for name in st.session_state["mixture.parts"]]
        rules = [f"{' + '.join(written)} = {total}"]
        most = st.session_state["mixture.most"]
        if most and most < len(written):
            rules.append(f"count({', '.join(written)}) <= {most}")
        desk.change(
            "Added a mixture", lambda record: with_rules(record, [*typed_rules(record), *rules])
        )
        st.session_state["mixture.parts"] = []

    names = [factor.name for factor in factors if not factor.is_category]
    parts = st.multiselect(
        "The parts", names, key="mixture.parts", placeholder="Choose two or more"
    )
    st.number_input("They add up to", value=100.0, step=1.0, format="%g", key="mixture.total")
    st.number_input(
        "In any one run, at most … of them",
        min_value=1,
        value=None,
        placeholder="all",
        help="The others are then absent, so each part's range must start at 0.",
        key="mixture.most",
    )
    st.button(
        "Add this rule", disabled=len(parts) < 2, type="primary", **acting_once("mixture", add)
    )


def _share(region: Region) -> str:
    if region.optional:
        survey_of(region)  # refuses rules that leave nothing
        return (
            f"**{counted(len(region.optional), 'factor')} may be absent.** The runs are shared "
            "among the combinations that the rules allow."
        )
    share = survey_of(region).share
    figure = "all" if share == 1 else "over 99%" if share > 0.99 else f"{100 * share:.2g}%"
    figure = (
        figure
        if share > 1e-4
        else f"about 1 part in {1 / share:.0e}".replace("e+0", "e").replace("e+", "e")
    )
    if not region.dependent:
        return f"The rules leave **{figure}** of the box."
    free = len(region.factors) - len(region.dependent)
    rest = f", and the other rules leave **{figure}** of that slice" if share < 1 else ""
    return (
        f"Of {len(region.factors)} factors, **{free} can vary freely** under the equalities{rest}."
    )


def _findings(region: Region) -> tuple[str, list[str]] | InputError:
    try:
        with st.spinner("Exploring the region…"):
            return _share(region), survey_of(region).notes
    except InputError as error:
        return error


def rules_editor(desk: Desk) -> None:
    rules = typed_rules(desk.record)
    try:
        factors = typed_factors(typed_rows(desk.record))
    except InputError:
        factors = None
    candidates = typed_list(desk.record)
    stated = [
        *([counted(len(rules), "rule")] if rules else []),
        *([counted(len(candidates), "row")] if candidates else []),
    ]
    title = ": ".join(filter(None, ["Constraints, mixtures and lists", listing(stated)]))
    with st.expander(title, bool(stated), key=f"design.rules.{st.session_state.get('preset')}"):
        with st.container(horizontal=True, gap="xsmall"):
            with popover("Mixture", "blender", "mixture", disabled=not factors):
                _mixture(desk, factors or ())
            list_button(bool(factors))
            with popover("How to write a rule", "help", "guide", type="tertiary"):
                st.markdown(GUIDE)
        with st.container(gap="xsmall", key="place-list"):
            arriving_list(desk, factors or ())
            present_list(desk)
        with st.container(gap="xsmall"):
            readable = [_rule(desk, k, factors) for k in range(min(len(rules) + 1, MAX_RULES))]
        if not (factors and all(readable) and any(map(str.strip, rules))):
            return
        with errors_shown():
            region = region_of(factors, checked_rules(rules))
            if isinstance(
                findings := remembered("findings", region, lambda: _findings(region)), InputError
            ):
                raise findings
            st.markdown(findings[0])
            for note in findings[1]:
                st.caption(markdown_safe(note))
