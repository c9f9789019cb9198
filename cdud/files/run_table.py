"""Runs, and any responses beside them, read from a table."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..core.jit import Floats
from ..errors import InputError, one_of, run_count
from ..experiment.given_runs import checked_table
from ..space.cube import real_table, unit_points
from ..space.factor import Factor, checked_factors
from .disk import Source
from .numbers import Cell, looks_numeric
from .table import NOTHING, Table, as_text, folded, is_index_heading, read_table

if TYPE_CHECKING:
    from ..library.design import Design

CODINGS = ("real", "unit", "levels")
_MISSING = (*NOTHING, "?", "missing", "failed")


@dataclass(frozen=True, eq=False)
class Runs:
    factors: tuple[Factor, ...]
    table: pd.DataFrame = field(repr=False)  # real units, one column a factor
    responses: pd.DataFrame = field(repr=False)  # the other numeric columns; NaN where empty
    notes: list[str]  # how the file was understood

    @classmethod
    def of(cls, design: "Design", order: Sequence[int] | None = None) -> "Runs":
        rows = list(order or design.table.index)
        table, responses = design.table.iloc[rows], design.responses.iloc[rows]
        return cls(
            design.factors, table.reset_index(drop=True), responses.reset_index(drop=True), []
        )

    @property
    def points(self) -> Floats:
        return unit_points(self.table, self.factors)


def read_runs(
    source: Source,
    factors: Iterable[Factor] | None = None,
    *,
    coding: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Runs:
    """Runs in "real" units, the "unit" cube or "levels" 1…q.

    The default coding is "real" with factors and "unit" without: ranges never come from the data.
    """
    chosen = None if factors is None else checked_factors(factors)
    coding = one_of("coding", coding or ("unit" if chosen is None else "real"), CODINGS)
    if chosen is None and coding == "real":
        raise InputError("Runs in real units need their factors, for the true ranges.")
    table = run_table(source, chosen or (), decimal=decimal, encoding=encoding)
    notes = list(table.notes)
    if chosen is None:
        columns = filled_columns(table, coding)
        chosen = checked_factors(Factor(name, 0, 1) for name in column_names(table, columns))
    else:
        columns = _match_columns(table, chosen, notes)
    if coding == "real":
        settings = _real_settings(table, chosen, columns, notes)
    else:
        settings = real_table(_coded_points(table, columns, coding, notes), chosen)
        if any(factor.count for factor in chosen):
            notes.append("Coded values were taken to the nearest setting of their factor.")
    return Runs(chosen, settings, _responses(table, columns, notes), notes)


def run_table(source: Source, factors: Sequence[Factor], **options: str | None) -> Table:
    names = {folded(text) for factor in factors for text in (factor.name, factor.label)}

    def is_heading(cell: str) -> bool:
        return folded(cell) in names or _without_unit(folded(cell)) in names

    table = read_table(source, is_heading, **options)
    run_count(len(table.lines))
    return table


def _without_unit(heading: str) -> str:
    return re.sub(r" ?[(\[][^()\[\]]*[)\]]$", "", heading)


def _is_index(table: Table, k: int) -> bool:
    if table.header is None or table.header[k] == "":
        return k == 0 and table.counts_rows(k)
    return is_index_heading(table.header[k])


def filled_columns(table: Table, coding: str) -> list[int]:
    """Every column that holds anything but run numbers."""
    columns = [k for k in range(len(table.positions)) if any(c != "" for c in table.column(k))]
    # Published level tables start with a factor that is 1…n, just as run numbers are.
    if table.header is not None or (coding != "levels" and len(table.lines) > 2):
        columns = [k for k in columns if not _is_index(table, k)]
    return columns


def column_names(table: Table, columns: Sequence[int]) -> list[str]:
    header = table.header
    return [(header and header[k]) or f"x{place}" for place, k in enumerate(columns, start=1)]


def _find_by_name(table: Table, factors: Sequence[Factor]) -> dict[Factor, int]:
    found: dict[Factor, int] = {}
    # Exact names first, so that factors such as "T" and "t" each get their own column.
    forms: list[tuple[Callable[[str], str], Callable[[str], str]]] = [
        (str, str),
        (folded, folded),
        (folded, lambda heading: _without_unit(folded(heading))),
    ]
    for name_form, heading_form in forms:
        headings = [heading_form(heading) for heading in table.header or ()]
        for factor in [factor for factor in factors if factor not in found]:
            names = {name_form(factor.name), name_form(factor.label)}
            hits = [k for k, h in enumerate(headings) if h in names and k not in found.values()]
            if len(hits) > 1:
                raise InputError(f"Two columns are named “{factor.name}”: remove or rename one.")
            if hits:
                found[factor] = hits[0]
    return found


def named_columns(table: Table, factors: Sequence[Factor]) -> list[int] | None:
    """Each factor's column, if the header names them all."""
    found = _find_by_name(table, factors)
    return [found[factor] for factor in factors] if len(found) == len(factors) else None


def _match_columns(table: Table, factors: Sequence[Factor], notes: list[str]) -> list[int]:
    if table.header and (found := _find_by_name(table, factors)):
        if missing := ", ".join(f"“{factor.name}”" for factor in factors if factor not in found):
            raise InputError(
                f"The header has no column for {missing}. Name the columns as the factors."
            )
        for factor, k in found.items():
            _check_unit(factor, table.header[k])
        return [found[factor] for factor in factors]

    columns = list(range(len(table.positions)))
    if len(columns) > len(factors) and _is_index(table, 0):
        columns.pop(0)
        notes.append("The first column holds run numbers.")
    if len(columns) < len(factors):
        raise InputError(
            f"The table has {len(columns)} columns for {len(factors)} factors. Give each factor a "
            "column, with its name as the heading."
        )
    notes.append(
        f"No heading names a factor, so the first {len(factors)} columns were taken in order."
    )
    return columns[: len(factors)]


def _check_unit(factor: Factor, heading: str) -> None:
    text = folded(heading)
    unit = text[len(_without_unit(text)) :].strip()[1:-1].strip()
    if (
        factor.unit
        and text not in (folded(factor.name), folded(factor.label))
        and (unit != folded(factor.unit))
    ):
        raise InputError(
            f"The column “{heading}” is not in {factor.unit}, the unit of factor “{factor.name}”. "
            "Convert it, or correct the heading."
        )


def _category(factor: Factor, cell: Cell) -> Any:
    """The level that a cell means, though a spreadsheet may have made 1 of "01"."""
    levels, written = [str(level) for level in factor.levels or ()], as_text(cell)
    if written in levels:
        return written
    hits = [level for level in levels if folded(level) == folded(written)]
    hits = hits or [x for x in levels if x.isdigit() and x.lstrip("0") == written.lstrip("0") != ""]
    return hits[0] if len(hits) == 1 else written


def _coding_hint(columns: dict[Factor, list[Any]]) -> str:
    """Coded values can lie inside the real ranges, and then nothing else would give them away."""
    if not columns:
        return ""
    numbers = np.array(list(columns.values()))
    in_cube = numbers.min() >= 0 and numbers.max() <= 1
    if in_cube and any(factor.high > 1 or factor.low < 0 for factor in columns):
        return "Every value lies between 0 and 1: if so by design, choose the unit-cube coding."
    counted = (numbers.min(axis=1) == 1).all() and not (numbers % 1).any()
    if counted and any(factor.low != 1 for factor in columns):
        return "Every column counts from 1: if these are levels, choose the levels coding."
    return ""


def _real_settings(
    table: Table, factors: Sequence[Factor], columns: Sequence[int], notes: list[str]
) -> pd.DataFrame:
    rows = range(len(table.lines))
    values = [
        [_category(factor, cell) for cell in table.column(k)]
        if factor.is_category
        else [table.number(i, k) for i in rows]
        for factor, k in zip(factors, columns, strict=True)
    ]
    hint = _coding_hint({f: v for f, v in zip(factors, values, strict=True) if not f.is_category})
    notes.extend([hint] if hint else [])
    try:
        return checked_table(values, factors, lambda i, k: table.place(i, columns[k]))
    except InputError as error:
        raise InputError(f"{error} {hint}".strip()) from None


def _coded_points(table: Table, columns: Sequence[int], coding: str, notes: list[str]) -> Floats:
    x = np.array([[table.number(i, k) for k in columns] for i in range(len(table.lines))])
    if coding == "unit":
        bad, expected = (x < 0) | (x > 1), "between 0 and 1"
    else:
        bad, expected = (x < 1) | (x % 1 != 0), "a level 1, 2, 3 …"
    if bad.any():
        i, k = np.argwhere(bad)[0]
        raise InputError(
            f"{table.place(i, columns[k])}: {as_text(float(x[i, k]))} is not {expected}. Correct "
            "it, or say how the file is coded: levels, the unit cube, or real units with the "
            "factors' true ranges."
        )
    if coding == "unit":
        return x
    counts = x.max(axis=0)
    listed = ", ".join(f"{q:.0f}" for q in (counts[:1] if np.ptp(counts) == 0 else counts))
    notes.append(f"Level l of q sits at (l − ½)/q, with q = {listed}.")
    return np.asarray((x - 0.5) / counts)


def _responses(table: Table, used: Sequence[int], notes: list[str]) -> pd.DataFrame:
    responses: dict[str, list[float]] = {}
    for k in range(len(table.positions)):
        if k in used or _is_index(table, k):
            continue
        name = (table.header and table.header[k]) or f"Response {len(responses) + 1}"
        filled = {i: c for i, c in enumerate(table.column(k)) if folded(c) not in _MISSING}
        if 2 * sum(map(looks_numeric, filled.values())) < len(filled):
            notes.append(f"Ignored the column “{name[:60]}”, which holds text.")
            continue
        if name in responses:
            raise InputError(f"Two columns are named “{name[:60]}”: remove or rename one.")
        rows = range(len(table.lines))
        responses[name] = [table.number(i, k) if i in filled else np.nan for i in rows]
    return pd.DataFrame(responses, index=pd.RangeIndex(len(table.lines)))
