"""A whole design as one JSON file. docs/files.md describes the format."""

import dataclasses
import json
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ..library.design import Design

FORMAT = "cdud design"
FORMAT_VERSION = 1
_VALUES = ("squared_discrepancy", "random_discrepancy", "start_discrepancy")


def to_json(design: "Design") -> bytes:
    columns = [column.tolist() for _, column in design.table.items()]
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "package_version": design.version,
        "settings": dataclasses.asdict(design.settings),
        "factors": [dataclasses.asdict(factor) for factor in design.factors],
        **{name: getattr(design, name) for name in (*_VALUES, "fixed_runs", "stopped")},
        "runs": list(zip(*columns, strict=True)),
        "points": design.points.tolist(),
        "responses": {
            name: [None if np.isnan(value) else value for value in column.tolist()]
            for name, column in design.responses.items()
        },
        "trace": design.trace.to_numpy().tolist(),
    }
    compact: dict[str, Any] = {"ensure_ascii": False, "allow_nan": False, "separators": (",", ":")}
    lines = (f'"{key}": {json.dumps(value, **compact)}' for key, value in document.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode("utf-8")
