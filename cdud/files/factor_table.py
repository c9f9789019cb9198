"""Factors as rows of a table: in files, and in the dashboard's editor."""

import math
import re
from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from ..errors import InputError, factor_count
from ..space.axes import Level, plain
from ..space.factor import Factor, checked_factors
from .disk import Source
from .numbers import Cell, ambiguous_readings, looks_numeric, read_number
from .table import NOTHING, Table, as_text, folded, is_index_heading, read_table

SYNONYMS = {
    "name": "name|names|factor|factors|factor name|variable|variable name|parameter|input",
    "low": "low|lo|min|minimum|lower|from|(low|lower|min|minimum) (bound|limit|value|level)|lb",
    "high": "high|hi|max|maximum|upper|to|(high|upper|max|maximum) (bound|limit|value|level)|ub",
    "step": "step|steps|step ?size|min(imum)? ?(unit|step)|increment|resolution",
    "unit": "unit|units|unit label|uom",
    "scale": "scale|scaling",
    "levels": "levels|level|settings|values|categories|options|choices",
}
FIELDS = list(SYNONYMS)
_SCALES = {"linear": ("", "linear", "lin"), "log": ("log", "log10", "ln", "logarithmic")}
_TOTALS = ("total", "totals", "sum", "grand total")
_QUOTED = r'"(?:[^"]|"")*"'

TEMPLATE = (
    Factor("Temperature", 20, 80, step=0.5, unit="°C"),
    Factor("Time", 1, 10, unit="min"),
    Factor("Concentration", 0.01, 10, unit="g/L", scale="log"),
    Factor.of_levels("Nozzle", [0.2, 0.4, 0.8], unit="mm"),
    Factor.of_levels("Alloy", ["A", "B", "C"]),
)


def _field(heading: str) -> str | None:
    words = " ".join(re.sub(r"\(.*\)|[_.:*-]", " ", folded(heading)[:80]).split())
    return next((field for field, names in SYNONYMS.items() if re.fullmatch(names, words)), None)


def _read_levels(text: str, readings: dict[str, bool], place: str) -> list[Level]:
    bare = re.sub(_QUOTED, "", text)
    separator = next((mark for mark in (";", "|", ", ") if mark in bare), ",")
    item = rf"\s*({_QUOTED}|.*?)\s*(?:{re.escape(separator)}|$)"
    items = [found for found in re.findall(item, text) if found]
    if all(map(looks_numeric, items)):
        readings = {".": True} | ambiguous_readings(items, semicolons=False) | readings
        return [read_number(found, readings, place) for found in items]
    return [x[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, x) else x for x in items]


def levels_text(levels: Sequence[Level]) -> str:
    def written(level: Level) -> str:
        if not isinstance(level, str):
            return plain(level)
        clear = not looks_numeric(level) and not re.search('[;|,"]', level)
        return level if clear else '"' + level.replace('"', '""') + '"'

    return "; ".join(map(written, levels))


def factor_from_row(
    row: Mapping[str, Cell], readings: dict[str, bool], place: Callable[[str], str]
) -> Factor:
    """`place` names the cell that holds a field."""
    given = {field: cell for field, cell in row.items() if folded(cell) not in NOTHING}
    name, unit = as_text(row.get("name", "")), as_text(row.get("unit", ""))
    if not name.strip():
        raise InputError(f"{place('name')}: the factor has no name. Give it one.")

    def where(field: str) -> str:
        return f"{place(field)} of factor “{name[:60]}”"

    written = folded(given.get("scale", ""))
    scale = next((scale for scale, names in _SCALES.items() if written in names), written)
    if "levels" in given:
        if given.keys() & {"low", "high", "step"}:
            raise InputError(f"{where('levels')}: give a range or a list of levels, not both.")
        levels = _read_levels(as_text(given["levels"]), readings, where("levels"))
        return Factor(name, 0, 0, unit=unit, scale=scale, levels=tuple(levels))
    low, high = (read_number(row.get(end, ""), readings, where(end)) for end in ("low", "high"))
    step = read_number(given["step"], readings, where("step")) if "step" in given else None
    return Factor(name, low, high, step=step, unit=unit, scale=scale)


def factor_rows(factors: Sequence[Factor]) -> pd.DataFrame:
    """One row a factor, with None where a field does not apply."""
    rows = [
        [f.name, None, None, None, f.unit, None, levels_text(f.levels)]
        if f.levels is not None
        else [f.name, f.low, f.high, f.step, f.unit, f.scale, None]
        for f in factors
    ]
    return pd.DataFrame(rows, columns=FIELDS, dtype=object)


def _columns(table: Table) -> tuple[dict[str, int], list[str]]:
    """Which column holds each field, and notes on it."""
    if table.header is None:
        first = int(table.counts_rows(0))
        if first == len(table.positions):
            raise InputError("A factor table needs the columns name, low and high.")
        places = {
            position - table.positions[first]: k for k, position in enumerate(table.positions)
        }
        columns = {field: places[at] for at, field in enumerate(FIELDS) if at in places}
        return columns, [f"Took the columns in order as {', '.join(columns)}."]
    columns, ignored = {}, []
    for k, heading in enumerate(table.header):
        field = _field(heading)
        if field in columns:
            raise InputError(f"Two columns both mean “{field}”: remove or rename “{heading}”.")
        if field is not None:
            columns[field] = k
        elif heading and not is_index_heading(heading):
            ignored.append(f"“{heading[:60]}”")
    if "name" not in columns and not table.header[0] and not table.counts_rows(0):
        columns["name"] = 0
    needed = ["name"] if "levels" in columns else ["name", "low", "high"]
    if missing := [field for field in needed if field not in columns]:
        raise InputError(
            f"The header has no column {' or '.join(missing)}. A factor table needs name, low and "
            "high, and may have step, unit, scale and levels."
        )
    return columns, [f"Ignored these columns: {', '.join(ignored)}."] if ignored else []


def understand_factors(
    source: Source, *, decimal: str | None = None, encoding: str | None = None
) -> tuple[tuple[Factor, ...], list[str]]:
    """The factors, and sentences on how the file was read."""
    table = read_table(source, lambda cell: bool(_field(cell)), decimal=decimal, encoding=encoding)
    factor_count(len(table.lines))
    columns, notes = _columns(table)

    def factor_in(i: int) -> Factor:
        def place(field: str) -> str:
            row = f"Row {table.lines[i].number}, {field}"
            return table.place(i, columns[field]) if field in columns else row

        cells = {field: table.lines[i].cells[k] for field, k in columns.items()}
        return factor_from_row(cells, table.readings, place)

    *others, last = factors = checked_factors(map(factor_in, range(len(table.lines))))
    highs = sum(factor.high for factor in others if factor.levels is None)
    if folded(last.name) in _TOTALS and math.isclose(last.high, highs, rel_tol=1e-3):
        return tuple(others), [*table.notes, *notes, "Skipped the row of totals."]
    return factors, table.notes + notes


def read_factors(
    source: Source, *, decimal: str | None = None, encoding: str | None = None
) -> list[Factor]:
    """Factors from a table with name, low, high, and optionally step, unit, scale and levels."""
    return list(understand_factors(source, decimal=decimal, encoding=encoding)[0])
