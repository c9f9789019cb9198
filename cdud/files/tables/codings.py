"""A table's settings in real units, from whichever coding it has them in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...core.array_types import Floats
from ...errors import InputError
from ...experiment.spelling import spelling_key
from ...formatting import quoted
from ...space.axes import RANGE_DIGITS
from ...space.cube import real_table
from ...space.factor import Factor
from ...space.fit import NEAR, RANGES_CHANGED, checked_table, typed
from ..formats.cells import Caution, Cell, as_text, folded
from ..formats.numbers import NOISE, is_percent, looks_numeric
from .table import Table

CODINGS = {
    "real": "Real units",
    "unit": "Unit cube, 0 to 1",
    "levels": "Levels 1…q",
    "coded": "Coded, −1…+1",
}


def category(factor: Factor, cell: Cell) -> str:
    """The level that a cell means, though a spreadsheet may have made 1 of "01" or "1.0"."""
    levels = [str(level) for level in factor.levels or ()]
    written = as_text(cell)
    if written in levels:
        return written
    hits = [level for level in levels if folded(level) == folded(written)]
    hits = hits or [level for level in levels if spelling_key(level) == spelling_key(written)]
    if not hits and looks_numeric(written):
        hits = [x for x in levels if looks_numeric(x) and _bare(x) == _bare(written)]
    return hits[0] if len(hits) == 1 else written


def _categories(factor: Factor, cells: Sequence[Cell], notes: list[str]) -> list[str]:
    levels = {as_text(cell): category(factor, cell) for cell in cells}
    for level in dict.fromkeys(levels.values()):
        others = [text for text, own in levels.items() if own == level and text != level]
        if others and not looks_numeric(level):
            notes.append(f"In “{factor.name}”, “{level}” is also written {quoted(others)}.")
    return [levels[as_text(cell)] for cell in cells]


def _bare(numeral: str) -> str:
    return (numeral.rstrip("0").rstrip(".") if "." in numeral else numeral).lstrip("+0")


def on_grid(factor: Factor, values: Sequence[float]) -> list[float]:
    """Values within a spreadsheet's rounding of a setting or an end are that setting or end."""
    given = np.array(values, dtype=float)
    if factor.is_fixed:
        return list(np.where(np.isclose(given, factor.low, NOISE, 0), factor.low, given).tolist())
    tolerance = min(
        NOISE * max(abs(factor.low), abs(factor.high)),
        1e-3 * (factor.step or 1e-3 * (factor.high - factor.low)),
    )
    targets: list[Any] = [factor.low, factor.high]
    if factor.count:
        targets.append(factor.from_unit(factor.to_unit(given)))
    for target in targets:
        near = np.abs(given - target) <= (NOISE * target if factor.scale == "log" else tolerance)
        given = np.where(near, target, given)
    return list(given.tolist())


def _hint(columns: dict[Factor, list[Any]]) -> str:
    """Coded values can lie inside the real ranges, and then nothing else would give them away."""
    if not columns:
        return ""
    numbers = np.array(list(columns.values()))
    in_cube = numbers.min() >= 0 and numbers.max() <= 1
    if in_cube and any(factor.high > 1 or factor.low < 0 for factor in columns):
        return "Every value lies between 0 and 1: if so by design, choose the unit-cube coding."
    about_zero = (numbers.min(axis=1) < 0).all() and np.abs(numbers).max() <= 3
    if about_zero and any(factor.low > -1 or factor.high > 3 for factor in columns):
        return "The values look coded from −1 to +1: if so, choose the −1…+1 coding, “coded”."
    counted = (numbers.min(axis=1) == 1).all() and not (numbers % 1).any()
    if counted and any(factor.low != 1 for factor in columns):
        return "Every column counts from 1: if these are levels, choose the levels coding."
    return ""


def read_settings(
    table: Table,
    factors: Sequence[Factor],
    columns: Sequence[int],
    coding: str,
    ranges_changed: bool,
    notes: list[str],
) -> pd.DataFrame:
    rows = range(len(table.lines))
    if percents := [table.labels[k] for k in columns if any(map(is_percent, table.column(k)))]:
        notes.append(Caution(f"Percentages in {quoted(percents)} were read as shown: 25% is 25."))
    if coding != "real" and (decoded := [table.labels[k] for k in columns if k in table.decoded]):
        raise InputError(
            f"{quoted(decoded)} has real values beside its levels: read the file in real units."
        )
    if coding in ("unit", "levels"):
        points = _cube_points(table, columns, coding, ranges_changed, notes)
        if any(factor.count for factor in factors):
            notes.append("Coded values were taken to the nearest setting of their factor.")
        return _from_the_cube(points, factors)

    def values_of(factor: Factor, k: int) -> list[Any]:
        if factor.is_category and not (
            coding == "coded" and all(map(looks_numeric, table.column(k)))
        ):
            return _categories(factor, table.column(k), notes)
        numbers = [table.number(i, k) for i in rows]
        return (
            _decoded(factor, np.array(numbers)) if coding == "coded" else on_grid(factor, numbers)
        )

    values = [values_of(factor, k) for factor, k in zip(factors, columns, strict=True)]
    if coding == "coded":
        notes.append(
            "−1 is each factor's low and +1 its high; a value between is its nearest setting."
        )
    numeric = {
        f: v for f, v in zip(factors, values, strict=True) if not f.is_category and not f.is_fixed
    }
    hint = _hint(numeric) if coding == "real" else ""
    if hint:
        notes.append(Caution(hint))
    return checked_table(
        values,
        factors,
        lambda i, k: table.place(i, columns[k]),
        ranges_changed=ranges_changed,
        near=0 if hint else NEAR,
        mend=hint or RANGES_CHANGED,
    )


def _decoded(factor: Factor, coded: Floats) -> list[Any]:
    """Axial runs beyond ±1 lie beyond the range."""
    share = (np.clip(coded, -1e3, 1e3) + 1) / 2
    if factor.is_category:
        index = share * (factor.count - 1)
        labels = factor.from_unit((np.rint(index) + 0.5) / factor.count)
        fits = (np.abs(index - np.rint(index)) < 0.01) & (np.abs(coded) <= 1)
        return [x if fit else as_text(c) for x, fit, c in zip(labels, fits, coded, strict=True)]
    if factor.distribution:
        raise InputError(
            f"“{factor.name}” has a distribution, and so no ends for −1 and +1: give real units."
        )
    if factor.scale == "log":
        with np.errstate(over="ignore"):
            real = factor.low * (factor.high / factor.low) ** share
    else:
        real = factor.low + (factor.high - factor.low) * share
    real = np.array([float(f"{value:.{RANGE_DIGITS + 2}g}") for value in real])
    nearest = factor.from_unit(factor.to_unit(real))
    return on_grid(factor, np.where(np.abs(coded) <= 1, nearest, real).tolist())


def _from_the_cube(points: Floats, factors: Sequence[Factor]) -> pd.DataFrame:
    """A position below 0 or above 1 is a value beyond the range."""
    settings = real_table(np.clip(points, 0, 1), factors)
    for factor, x in zip(factors, points.T, strict=True):
        is_beyond = (x < -NOISE) | (x > 1 + NOISE)
        if is_beyond.any():
            if factor.is_category or factor.distribution:
                raise InputError(f"“{factor.name}” has no value beyond 0 to 1: give real units.")
            first, last = factor.to_unit([factor.low, factor.high])
            beyond = _decoded(factor, 2 * (x - first) / (last - first) - 1)
            values = np.where(is_beyond, beyond, settings[factor.name])
            settings[factor.name] = typed(factor, values.tolist())
    return settings


def _cube_points(
    table: Table, columns: Sequence[int], coding: str, ranges_changed: bool, notes: list[str]
) -> Floats:
    x = np.array([[table.number(i, k) for k in columns] for i in range(len(table.lines))])
    if coding == "unit":
        bad = ((x < -NOISE) | (x > 1 + NOISE)) & (not ranges_changed)
        expected = "between 0 and 1"
    else:
        bad = (x < 1) | (x % 1 != 0)
        expected = "a level 1, 2, 3 …"
    if bad.any():
        i, k = np.argwhere(bad)[0]
        raise InputError(
            f"{table.place(i, columns[k])}: {as_text(float(x[i, k]))} is not {expected}. Correct "
            "it, or say how the file is coded: levels, the unit cube, “coded” from −1 to +1, or "
            "real units with the factors' true ranges."
        )
    if coding == "unit":
        return x
    counts = x.max(axis=0)
    listed = ", ".join(f"{q:.0f}" for q in (counts[:1] if np.ptp(counts) == 0 else counts))
    notes.append(f"Level l of q sits at (l − ½)/q, with q = {listed}.")
    return np.asarray((x - 0.5) / counts)
