"""Each older version of the saved format, checked by its own rules and rewritten as the next."""

import base64
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.criteria import CRITERIA, centred, squared_discrepancy
from ...errors import InputError, is_number, unit_cube, whole_number
from ...experiment.inputs import TYPED_FACTORS
from ...experiment.outcomes import result_value
from ...experiment.record import FEWEST_RESULTS, UNTITLED, Origin
from ...experiment.responses import NO_GOAL
from ...experiment.rows import Role, result_cells
from ...formatting import plain
from ...space.cube import unit_points
from ...space.factor import Factor, checked_factors
from ...space.fit import checked_table
from .snapshots import MOST_RUNS

Document = dict[str, Any]


def _check_version_1(old: Document, columns: list[list[Any]]) -> None:
    factors = checked_factors(Factor(**fields) for fields in old["factors"])
    table = checked_table(columns, factors)
    points = unit_cube(old["points"])
    if points.shape != table.shape or np.abs(points - unit_points(table, factors)).max() > 1e-9:
        raise InputError("Its runs and its points disagree.")
    actual = squared_discrepancy(centred(points), CRITERIA[old["settings"].get("criterion", "cd")])
    if not np.isclose(float(old["squared_discrepancy"]), actual, rtol=1e-6, atol=1e-11):
        raise InputError("Its discrepancy is not that of its points.")


def _from_version_1(old: Document) -> Document:
    """It told only of the last search, so any runs before that count as given."""
    columns = [list(column) for column in zip(*old["runs"], strict=True)]
    n = len(old["runs"])
    _check_version_1(old, columns)
    fixed = whole_number("fixed_runs", old["fixed_runs"], 0, n)
    version = old["package_version"]
    copied = ("settings", "squared_discrepancy", "start_discrepancy", "stopped", "trace")
    search = {key: old[key] for key in copied} | {"outdated": False, "snapshots": []}
    results = {
        name: result_cells(np.array(values, dtype=float))
        for name, values in old["responses"].items()
    }
    earlier = [{"origin": Origin.GIVEN, "version": version, "search": None}] if fixed else []
    return {
        "name": UNTITLED,
        "space": {"factors": old["factors"], "constraints": []},
        "runs": {
            "numbers": [str(i + 1) for i in range(n)],
            "batches": [2 if 0 < fixed <= i else 1 for i in range(n)],
            "left_out": [False] * n,
            "columns": [
                *(
                    {"name": factor["name"], "role": Role.FACTOR, "cells": cells}
                    for factor, cells in zip(old["factors"], columns, strict=True)
                ),
                *({"name": name, "role": Role.RESULT, "cells": c} for name, c in results.items()),
            ],
        },
        "batches": [
            *earlier,
            {
                "origin": Origin.EXTENDED if fixed else Origin.GENERATED,
                "version": version,
                "search": search,
            },
        ],
        "inputs": {},
    }


_GOAL_BOXES = {"target": ("target",), "limits": ("low", "high")}
_GOAL_KINDS = ("max", "min", NO_GOAL, *_GOAL_BOXES)


def _usual_goals(old: Document, results: dict[str, list[str]]) -> dict[str, Any]:
    """What version 2's pages showed until it was changed."""
    advice = [batch["advice"] for batch in old["batches"] if batch.get("advice")]
    if advice and advice[-1]["goals"].keys() & results.keys():
        return dict(advice[-1]["goals"])
    for name, cells in results.items():
        kept = zip(cells, old["runs"]["left_out"], strict=True)
        if sum(not out and np.isfinite(result_value(cell)) for cell, out in kept) >= FEWEST_RESULTS:
            return {name: "max"}
    return {}


def _take_goal(inputs: Document, name: str, usual: Any) -> Any:
    """A complete goal leaves the inputs. One that was half typed stays there as it is."""
    if isinstance(usual, list):
        kind = "limits"
        shown = {"low": usual[0], "high": usual[1], "target": usual[0]}
    elif is_number(usual):
        kind = "target"
        shown = dict.fromkeys(("low", "high", "target"), usual)
    else:
        kind = usual or NO_GOAL
        shown = {}
    if inputs.get(f"goal:{name}") in _GOAL_KINDS:
        kind = inputs[f"goal:{name}"]
    typed = {f"{box}:{name}": shown.get(box) for box in _GOAL_BOXES.get(kind, ())}
    typed = {key: inputs.get(key, value) for key, value in typed.items()}
    ends = [end if is_number(end) else None for end in typed.values()]
    given = [end for end in ends if end is not None]
    if ends and (not given or (len(given) == 2 and given[0] >= given[1])):
        inputs.update(typed | {f"goal:{name}": kind})
        return NO_GOAL
    for key in (f"goal:{name}", *typed):
        inputs.pop(key, None)
    if kind == "target":
        return ends[0]
    return ends if kind == "limits" else kind


def _batch_from_version_2(old: Document, factors: list[Document], n: int) -> Document:
    batch = dict(old)
    if advice := old.get("advice"):
        responses = [
            {"name": name, "goal": goal, "noisy": advice["noisy"], "log": name in advice["logs"]}
            for name, goal in advice["goals"].items()
        ]
        batch["advice"] = advice | {"responses": responses}
    # Holding a factor left snapshots of the columns before, and then the file would not open.
    if (search := old["search"]) and search["outdated"] and search["snapshots"]:
        varied = sum(factor.get("distribution") != ["fixed"] for factor in factors)
        values = len(base64.b64decode(search["snapshots"][0][-1])) // 4
        if values != min(n, MOST_RUNS) * varied:
            batch["search"] = search | {"snapshots": []}
    return batch


def _from_version_2(old: Document) -> Document:
    """What was wanted of a response stood among the dashboard's inputs."""
    inputs = dict(old["inputs"])
    columns = old["runs"]["columns"]
    results = {c["name"]: c["cells"] for c in columns if c["role"] == Role.RESULT}
    boxes = ("goal", "target", "low", "high")
    any_typed = any(f"{box}:{name}" in inputs for name in results for box in boxes)
    usual = _usual_goals(old, results)
    noisy = inputs.pop("model.noisy", True) is not False
    responses = [
        {
            "name": name,
            "goal": _take_goal(inputs, name, usual.get(name)) if any_typed else None,
            "log": inputs.pop(f"log:{name}", False) is True,
            "noisy": noisy,
        }
        for name in results
    ]
    factors = old["space"]["factors"]
    n = len(old["runs"]["numbers"])
    return old | {
        "responses": responses,
        "past": {"removed_runs": [], "ranges": [], "headings": {}},
        "inputs": inputs,
        "batches": [_batch_from_version_2(batch, factors, n) for batch in old["batches"]],
    }


def _from_version_3(old: Document) -> Document:
    """Responses have gained fields."""
    unstated: Document = {"negligible": None, "checked": []}
    return old | {"responses": [unstated | response for response in old["responses"]]}


def _from_version_4(old: Document) -> Document:
    """A batch did not say which factors were held for it."""
    batches = [
        batch | {"advice": batch["advice"] | {"held": {}}} if batch.get("advice") else batch
        for batch in old["batches"]
    ]
    return old | {"batches": batches}


def _with_tolerance(factor: Document, inputs: Document) -> Document:
    """One that was typed on the Model page leaves the inputs, if the factor can have it."""
    key = f"tolerance:{factor['name']}"
    if not inputs.get(key):
        return factor
    try:
        stated = Factor(**factor, tolerance=inputs[key])
    except InputError:
        return factor
    del inputs[key]
    return factor | {"tolerance": stated.tolerance}


def _from_version_5(old: Document) -> Document:
    """Factors have gained three fields, and so have the rows that are typed on the Design page."""
    inputs = dict(old["inputs"])
    factors = [_with_tolerance(factor, inputs) for factor in old["space"]["factors"]]
    sizes = {one["name"]: plain(one["tolerance"]) for one in factors if "tolerance" in one}
    if isinstance(typed := inputs.get(TYPED_FACTORS), list):
        inputs[TYPED_FACTORS] = [
            [*row, "", sizes.get(str(row[0]), ""), ""] if isinstance(row, list) and row else row
            for row in typed
        ]
    return old | {"inputs": inputs, "space": old["space"] | {"factors": factors}}


def _from_version_6(old: Document) -> Document:
    """There was no list to choose from."""
    return old | {"space": old["space"] | {"candidates": None}}


MIGRATIONS: dict[int, Callable[[Document], Document]] = {
    1: _from_version_1,
    2: _from_version_2,
    3: _from_version_3,
    4: _from_version_4,
    5: _from_version_5,
    6: _from_version_6,
}
