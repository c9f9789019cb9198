"""The dashboard's inputs that are drafts of a part of the record, and must keep in step with it."""

from collections.abc import Mapping
from typing import Any

TYPED_FACTORS = "design.factors"  # rows of text, the name first
TYPED_COUNT = "design.s"
TYPED_RULES = "design.rules"
FACTOR_DRAFTS = (TYPED_FACTORS, TYPED_COUNT, TYPED_RULES)
TYPED_RUNS = "design.n"
ORDER_FACTOR = "sheet.factor"
SHOWN_RESPONSE = "model.response"


def goal_draft(response: str) -> str:
    """The key of the kind of a goal whose numbers are not complete yet."""
    return f"goal:{response}"


def without(inputs: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in inputs.items() if key not in keys}


def with_column_renamed(inputs: Mapping[str, Any], old: str, new: str) -> dict[str, Any]:
    """Inputs that belong to a column are named "what:heading"."""
    found = {}
    for key, value in inputs.items():
        what, _, name = key.partition(":")
        found[f"{what}:{new}" if name == old else key] = value
    if found.get(SHOWN_RESPONSE) == old:
        found[SHOWN_RESPONSE] = new
    return found


def without_column(inputs: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {key: value for key, value in inputs.items() if key.partition(":")[2] != name}


def typed_factor_names(inputs: Mapping[str, Any]) -> list[str]:
    """An imported file may hold anything here."""
    rows = inputs.get(TYPED_FACTORS)
    if not isinstance(rows, list):
        return []
    names = (row[0] for row in rows if isinstance(row, list) and row)
    return [name for name in names if isinstance(name, str) and name.strip() and name.isprintable()]
