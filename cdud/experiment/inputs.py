"""The dashboard's inputs that are drafts of a part of the record, and must keep in step with it."""

from collections.abc import Mapping
from typing import Any

TYPED_FACTORS = "design.factors"  # rows of text, the name first
TYPED_COUNT = "design.s"
TYPED_RULES = "design.rules"
TYPED_LIST = "design.list"  # as in a saved file; None if the list is to go
FACTOR_DRAFTS = (TYPED_FACTORS, TYPED_COUNT, TYPED_RULES)
TYPED_RUNS = "design.n"
ORDER_FACTOR = "sheet.factor"
HELD_FACTORS = "suggest.hold"  # their names; each one's value is under "hold:name"
SHOWN_RESPONSE = "model.response"


def goal_draft(response: str) -> str:
    """The key of the kind of a goal whose numbers are not complete yet."""
    return f"goal:{response}"


def declined_range(response: str) -> str:
    """The key that is true once the user has said that the response has no limits."""
    return f"unlimited:{response}"


def without(inputs: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in inputs.items() if key not in keys}


def with_column_renamed(inputs: Mapping[str, Any], old: str, new: str) -> dict[str, Any]:
    """Inputs that belong to a column are named "what:heading"."""
    renamed = {}
    for key, value in inputs.items():
        what, _, name = key.partition(":")
        renamed[f"{what}:{new}" if name == old else key] = value
    if renamed.get(SHOWN_RESPONSE) == old:
        renamed[SHOWN_RESPONSE] = new
    return renamed


def with_factors_renamed(
    inputs: Mapping[str, Any], now: Mapping[str, str | None]
) -> dict[str, Any]:
    """`now` gives each old factor's name, or None if it is dropped."""
    renamed = {}
    for key, value in inputs.items():
        what, _, name = key.partition(":")
        if name not in now:
            renamed[key] = value
        elif now[name]:
            renamed[f"{what}:{now[name]}"] = value
    if isinstance(ordering := renamed.get(ORDER_FACTOR), str):
        renamed[ORDER_FACTOR] = now.get(ordering)
    if isinstance(held := renamed.get(HELD_FACTORS), list):
        renamed[HELD_FACTORS] = [now[name] for name in now if name in held and now[name]]
    return renamed


def without_column(inputs: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {key: value for key, value in inputs.items() if key.partition(":")[2] != name}


def typed_factor_names(inputs: Mapping[str, Any]) -> list[str]:
    """An imported file may hold anything here."""
    rows = inputs.get(TYPED_FACTORS)
    if not isinstance(rows, list):
        return []
    names = (row[0] for row in rows if isinstance(row, list) and row)
    return [name for name in names if isinstance(name, str) and name.strip() and name.isprintable()]
