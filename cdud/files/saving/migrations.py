"""Each older version of the saved format, checked by its own rules and rewritten as the next."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.criteria import CRITERIA, centred, squared_discrepancy
from ...errors import InputError, unit_cube, whole_number
from ...experiment.record import UNTITLED, Origin
from ...experiment.rows import Role, result_cells
from ...space.cube import unit_points
from ...space.factor import Factor, checked_factors
from ...space.fit import checked_table

Document = dict[str, Any]


def _check_version_1(old: Document, columns: list[list[Any]]) -> None:
    factors = checked_factors(Factor(**fields) for fields in old["factors"])
    table, points = checked_table(columns, factors), unit_cube(old["points"])
    if points.shape != table.shape or np.abs(points - unit_points(table, factors)).max() > 1e-9:
        raise InputError("Its runs and its points disagree.")
    actual = squared_discrepancy(centred(points), CRITERIA[old["settings"].get("criterion", "cd")])
    if not np.isclose(float(old["squared_discrepancy"]), actual, rtol=1e-6, atol=1e-11):
        raise InputError("Its discrepancy is not that of its points.")


def _from_version_1(old: Document) -> Document:
    """It told only of the last search, so any runs before that count as given."""
    columns, n = [list(column) for column in zip(*old["runs"], strict=True)], len(old["runs"])
    _check_version_1(old, columns)
    fixed, version = whole_number("fixed_runs", old["fixed_runs"], 0, n), old["package_version"]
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


MIGRATIONS: dict[int, Callable[[Document], Document]] = {1: _from_version_1}
