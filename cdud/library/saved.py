"""A whole design as one JSON file. docs/files.md describes the format."""

import json
from typing import Any

import numpy as np
import pandas as pd

from ..core.criteria import CRITERIA, centred, squared_discrepancy
from ..core.recorder import TracePoint
from ..errors import InputError, is_number, unit_cube, whole_number
from ..experiment.given_runs import split_runs
from ..experiment.settings import Settings
from ..files.disk import Source, read_bytes
from ..files.saved import _VALUES, FORMAT, FORMAT_VERSION
from ..search.unit_cube import trace_table
from ..space.cube import unit_points
from ..space.factor import Factor, checked_factors
from .design import Design


def load(path: Source) -> Design:
    """The design that `Design.save` wrote."""
    content = read_bytes(path)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(
            "The file is damaged, or is not a saved design: it is not complete JSON. Open a file "
            "written by Save, or another copy of it."
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("This JSON file is not a saved cdud design. Open one written by Save.")
    version = document.get("format_version")
    if is_number(version) and version > FORMAT_VERSION:  # type: ignore[operator]
        raise InputError(
            f"The design was saved by a newer cdud, in format version {version}; this one reads "
            f"up to version {FORMAT_VERSION}. Upgrade cdud to open it."
        )
    try:
        return _from_document(document)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        fault = f"{error} is missing." if isinstance(error, KeyError) else str(error)
        raise InputError(f"The saved design is damaged; open another copy. {fault}") from None


def _from_document(document: dict[str, Any]) -> Design:
    whole_number("format_version", document["format_version"], 1)
    factors = checked_factors(Factor(**fields) for fields in document["factors"])
    settings = Settings.checked(**document["settings"])
    table, _ = split_runs(document["runs"], factors)
    points = unit_cube(document["points"])
    if points.shape != table.shape or np.abs(points - unit_points(table, factors)).max() > 1e-9:
        raise InputError("Its runs and its points disagree.")
    values = {name: float(document[name]) for name in _VALUES}
    actual = squared_discrepancy(centred(points), CRITERIA[settings.criterion])
    if not np.isclose(values["squared_discrepancy"], actual, rtol=1e-6, atol=1e-11):
        raise InputError("Its discrepancy is not that of its points.")
    if any(len(column) != len(table) for column in document["responses"].values()):
        raise InputError("A response does not have one entry for each run.")
    responses = pd.DataFrame(document["responses"], index=table.index, dtype=float)
    trace = [TracePoint(str(a), int(b), float(c), float(d)) for a, b, c, d in document["trace"]]
    numbers = [*values.values(), *responses.fillna(0).to_numpy().flat, *(p.value for p in trace)]
    if not trace or not np.isfinite(numbers).all():
        raise InputError("Its trace is empty, or one of its numbers is not finite.")
    return Design(
        factors=factors,
        settings=settings,
        table=table,
        points=points,
        responses=responses,
        trace=trace_table(trace),
        fixed_runs=whole_number("fixed_runs", document["fixed_runs"], 0, len(table)),
        stopped=bool(document["stopped"]),
        version=str(document["package_version"]),
        **values,  # type: ignore[arg-type]
    )
