"""The run sheet: a design laid out for the lab, and any table as CSV."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
import pandas as pd

from ..errors import InputError, one_of, whole_number
from ..space.factor import UNPRINTABLE
from .numbers import reads_two_ways, stated_readings
from .text import guard

if TYPE_CHECKING:
    from ..library.design import Design

MAX_RESPONSES = 50


class SheetOptions(TypedDict, total=False):
    unit_cube: bool
    run_numbers: bool
    shuffle: int | None  # a seed for a random run order
    order_by: str | None  # a factor that is hard to change
    responses: Sequence[str]


def row_order(
    design: "Design", shuffle: int | None = None, order_by: str | None = None
) -> list[int]:
    names = [factor.name for factor in design.factors]
    order = np.arange(design.fixed_runs, len(design.table))  # runs already done keep their places
    if shuffle is not None:
        order = np.random.default_rng(whole_number("shuffle", shuffle, 0)).permutation(order)
    if order_by is not None:
        position = design.points[order, names.index(one_of("order_by", order_by, names))]
        order = order[np.argsort(position, kind="stable")]
    return [*range(design.fixed_runs), *order.tolist()]


def build(
    design: "Design",
    *,
    unit_cube: bool = False,
    run_numbers: bool = False,
    shuffle: int | None = None,
    order_by: str | None = None,
    responses: Sequence[str] = (),
) -> pd.DataFrame:
    names = [factor.name for factor in design.factors]
    if unit_cube:
        settings = pd.DataFrame(design.points, columns=names)
    else:
        settings = design.table.set_axis([factor.label for factor in design.factors], axis=1)

    results = design.responses.reindex(columns=_response_names(design, responses))
    sheet = pd.concat([settings, results], axis=1).iloc[row_order(design, shuffle, order_by)]
    if run_numbers:
        taken = {name.casefold() for name in [*names, *results.columns]}
        heading = next(h for h in ("Run", "Run number", "#", "") if h.casefold() not in taken)
        sheet = pd.concat(
            [pd.Series(range(1, len(sheet) + 1), sheet.index, name=heading), sheet], axis=1
        )
    return sheet.reset_index(drop=True)


def _response_names(design: "Design", wanted: Sequence[str]) -> list[str]:
    taken = {text for factor in design.factors for text in (factor.name, factor.label)}
    names = list(design.responses.columns)
    for name in [wanted] if isinstance(wanted, str) else wanted:
        if (
            not isinstance(name, str)
            or not name.strip()
            or UNPRINTABLE.search(name)
            or name in taken
        ):
            raise InputError(f"A response needs a name that no factor has; {name!r} will not do.")
        names.append(" ".join(name.split()))
    whole_number("The number of responses", len(set(names)), 0, MAX_RESPONSES)
    return list(dict.fromkeys(names))


def _cell_text(value: Any, decimal: str) -> str:
    if isinstance(value, str):
        # Quoted for any separator: a spreadsheet may split at another than the one meant.
        text = guard(value)
        return '"' + text.replace('"', '""') + '"' if re.search(r'[,;|"\t\r\n]', text) else text
    if value is None or value != value:
        return ""
    text = repr(value)
    if decimal == ".":
        return text
    return text.replace(".", ",") + ("0" if reads_two_ways(text) else "")  # 1,250 → 1,2500


def csv_text(table: pd.DataFrame, decimal: str = ".") -> str:
    stated_readings(decimal)
    columns = [
        [_cell_text(value, decimal) for value in [name, *column.tolist()]]
        for name, column in table.items()
    ]
    if len(columns) == 1 and decimal == ",":  # nothing else shows that the comma is no separator
        columns = [[cell if cell.startswith('"') else f'"{cell}"' for cell in columns[0]]]
    separator = "," if decimal == "." else ";"
    return "".join(separator.join(row) + "\n" for row in zip(*columns, strict=True))


def csv_bytes(text: str) -> bytes:
    """Excel takes a CSV file for UTF-8 only if it starts with a byte-order mark."""
    return text.encode("utf-8-sig")
