"""A factor as a row of cells, in files and in the dashboard's editor."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NoReturn

import pandas as pd

from ...errors import InputError
from ...formatting import plain
from ...space.axes import Level
from ...space.distributions import PARAMETERS, natural_ends
from ...space.factor import FIXED, Factor
from ..formats.cells import NOTHING, Cell, as_text, folded
from ..formats.numbers import (
    NOISE,
    ambiguous_readings,
    is_percent,
    looks_numeric,
    read_number,
    without_noise,
)
from .names import ANSWERS, EASE, KINDS, LAWS, meaning

FIELDS = ["name", "low", "high", "step", "unit", "scale", "levels", "distribution"]
FIELDS += ["hard", "tolerance", "uncontrolled"]
SELDOM = FIELDS[FIELDS.index("distribution") :]  # a table has these columns only if they are used
REQUESTS = ("scale", "type", "distribution", "log", "integer")  # each is obeyed or refused
_FLAGS = {"log": {"yes": "log", "no": "linear"}, "integer": {"yes": "whole", "no": "any"}}
_MARKS = {"hard": "hard to change", "uncontrolled": "beyond control"}
_QUOTED = r'"(?:[^"]|"")*"'
_RANGE = re.compile(
    r"[(\[]? ?(\S.*?) ?(?:;|, |~|～|\.\.+|…|–|—| to |至|(?<=[\d% ])-|,) ?(\S.*?) ?[)\]]?"
)

TEMPLATE = (
    Factor("Temperature", 20, 80, step=0.5, unit="°C"),
    Factor("Time", 1, 10, unit="min"),
    Factor("Concentration", 0.01, 10, unit="g/L", scale="log"),
    Factor.of_levels("Nozzle", [0.2, 0.4, 0.8], unit="mm"),
    Factor.of_levels("Alloy", ["A", "B", "C"]),
)


def _read_levels(text: str, readings: dict[str, bool], place: str) -> list[Level]:
    if re.fullmatch(r"\[[^\[\]]*\]", text):  # as Python prints a list
        text = re.sub(r"'([^'\"]*)'", r'"\1"', text[1:-1])
    bare = re.sub(_QUOTED, "", text)
    separator = next((mark for mark in (";", "|", "；", "、", "，", ", ") if mark in bare), ",")
    item = rf"\s*({_QUOTED}|.*?)\s*(?:{re.escape(separator)}|$)"
    items = [piece for piece in re.findall(item, text) if piece]
    if all(map(looks_numeric, items)):
        readings = {".": True} | ambiguous_readings(items, semicolons=False) | readings
        return [read_number(piece, readings, place) for piece in items]
    return [x[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, x) else x for x in items]


def levels_text(levels: Sequence[Level]) -> str:
    def written(level: Level) -> str:
        if not isinstance(level, str):
            return plain(level)
        clear = not looks_numeric(level) and not re.search(r'[;|,"；、，\[]', level)
        return level if clear else '"' + level.replace('"', '""') + '"'

    return "; ".join(map(written, levels))


def _requests(given: Mapping[str, Cell], where: Callable[[str], str]) -> dict[str, str]:
    """What the row asks for, and in which field."""
    asked = {}
    for field in [field for field in REQUESTS if field in given]:
        flags = _FLAGS.get(field, {})
        kind = flags.get(meaning(given[field], ANSWERS) or "") or meaning(given[field], KINDS)
        if kind is None:
            known = (
                "true or false"
                if flags
                else "linear, log, uniform, integer, categorical, normal, lognormal, triangular "
                "or fixed"
            )
            raise InputError(
                f"{where(field)}: cdud makes no factor that is “{as_text(given[field])[:60]}”. "
                f"Write {known}."
            )
        asked[kind] = field
    if {"log", "linear"} <= asked.keys():
        raise InputError(
            f"{where(asked['log'])} asks for a log scale, and “{asked['linear']}” for none."
        )
    return asked


def _law_in(given: Mapping[str, Cell]) -> tuple[str, str, str] | None:
    """The field that names a distribution, its name, and any parameters in brackets."""
    for field in [field for field in ("distribution", "type") if field in given]:
        name, _, rest = as_text(given[field]).replace("（", "(").partition("(")
        if law := meaning(name, LAWS):
            return field, law, re.sub(r"[)）]$", "", rest.strip()).strip()
    return None


def _parameters(
    law: str,
    inner: str,
    given: Mapping[str, Cell],
    readings: dict[str, bool],
    where: Callable[[str], str],
    field: str,
) -> list[Level]:
    """From the brackets, or else from columns of their own."""
    if inner:
        lone = law == FIXED and looks_numeric(inner)
        return _read_levels(f"{inner};" if lone else inner, readings, where(field))
    if law == FIXED:
        holders = [own for own in ("value", "levels", "low", "high") if own in given]
        if len(texts := {as_text(given[own]) for own in holders}) == 1:
            return _parameters(law, texts.pop(), given, readings, where, holders[0])
    columns = ("low", "mode", "high") if law == "triangular" else PARAMETERS.get(law, ())
    if not columns or not given.keys() >= set(columns):
        form = f"{law}({', '.join(PARAMETERS.get(law, ['value']))})"
        raise InputError(
            f"{where(field)}: “{as_text(given[field])[:60]}” needs its numbers. Write them "
            f"as in {form}."
        )
    return [read_number(given[own], readings, where(own)) for own in columns]


def _reaching_the_top(factor: Factor, step: float) -> Factor:
    """A third of the range, rounded up in its last digit, would lose the top setting."""
    width = factor.high - factor.low
    if factor.count > 1e6 or abs(factor.count * step - width) > NOISE * width:
        return factor
    return replace(factor, step=float(f"{width / factor.count * (1 - 1e-15):.16g}"))


def factor_from_row(
    row: Mapping[str, Cell],
    readings: dict[str, bool],
    place: Callable[[str], str],
    *,
    exact: bool = True,
) -> Factor:
    """`place` names the cell that holds a field. Unless `exact`, numbers may carry noise."""
    factor = _with_its_settings(row, readings, place, exact)
    given = {field: cell for field, cell in row.items() if folded(cell) not in NOTHING}
    fields: dict[str, Any] = {}
    for field, what in _MARKS.items():
        if field not in given:
            continue
        answer = meaning(given[field], ANSWERS) or (field == "hard" and meaning(given[field], EASE))
        if not answer:
            raise InputError(
                f"{place(field)} of factor “{factor.name}”: write yes if it is {what}, or else no; "
                f"“{as_text(given[field])[:60]}” is neither."
            )
        fields[field] = answer == "yes"
    if "tolerance" in given:
        where = f"{place('tolerance')} of factor “{factor.name}”"
        is_in_percent = "%" in factor.unit or is_percent(row.get("high", ""))
        if is_percent(given["tolerance"]) and not is_in_percent:
            raise InputError(f"{where}: give the ± in the factor's own unit, not in percent.")
        size = read_number(without_plus_minus(given["tolerance"]), readings, where)
        fields["tolerance"] = size if exact else without_noise(size)
    return replace(factor, **fields) if fields else factor


def without_plus_minus(cell: Cell) -> Cell:
    return re.sub(r"^\s*(±|\+/?-)\s*", "", cell) if isinstance(cell, str) else cell


def _with_its_settings(
    row: Mapping[str, Cell], readings: dict[str, bool], place: Callable[[str], str], exact: bool
) -> Factor:
    given = {field: cell for field, cell in row.items() if folded(cell) not in NOTHING}
    name = as_text(row.get("name", ""))
    unit = as_text(row.get("unit", ""))
    if not name.strip():
        raise InputError(f"{place('name')}: the factor has no name. Give it one.")

    def where(field: str) -> str:
        return f"{place(field)} of factor “{name[:60]}”"

    def refuse(kind: str, need: str) -> NoReturn:
        raise InputError(
            f"{where(asked[kind])} is “{as_text(given[asked[kind]])}”, which needs {need}."
        )

    def number(field: str) -> float:
        value = read_number(given.get(field, row.get(field, "")), readings, where(field))
        return value if exact else without_noise(value)

    law = _law_in(given)
    asked = _requests({k: cell for k, cell in given.items() if not law or k != law[0]}, where)
    scale: Literal["linear", "log"] = "log" if "log" in asked else "linear"
    if "range" in given and not given.keys() & {"low", "high"}:
        if not (ends := _RANGE.fullmatch(as_text(given["range"])[:100])):
            raise InputError(f"{where('range')}: write the range as in 20 to 80.")
        given |= {"low": ends[1], "high": ends[2]}
    if law:
        field, kind, inner = law
        values = _parameters(kind, inner, given, readings, where, field)
        if kind == FIXED:  # a range may stay in the row, for when it is to vary again
            if len(values) != 1:
                raise InputError(f"{where(field)}: give one value, as in fixed(25).")
            return Factor.fixed(name, values[0], unit=unit)
        if "levels" in given or "category" in asked or (scale == "log" and kind != "lognormal"):
            raise InputError(f"{where(field)}: a distribution takes no levels and no log scale.")
        bounds = [number(own) if own in given else None for own in ("low", "high", "step")]
        unit_step = bounds[2] or (1.0 if "whole" in asked else None)
        return Factor.distributed(name, (kind, *values), bounds[0], bounds[1], unit_step, unit)
    if "levels" in given:
        if given.keys() & {"low", "high", "step"}:
            raise InputError(f"{where('levels')}: give a range or a list of levels, not both.")
        levels = _read_levels(as_text(given["levels"]), readings, where("levels"))
        if "category" in asked:
            levels = [level if isinstance(level, str) else plain(level) for level in levels]
        if "whole" in asked and any(isinstance(level, str) or level % 1 for level in levels):
            refuse("whole", "levels that are whole numbers")
        return Factor(name, 0, 0, unit=unit, scale=scale, levels=tuple(levels))
    if "category" in asked:
        labels = [as_text(given.get(end, "")) for end in ("low", "high")]
        if not all(labels) or any(map(looks_numeric, labels)):
            refuse("category", "its levels listed, as in A; B; C")
        return Factor(name, 0, 0, unit=unit, scale=scale, levels=tuple(labels))

    low = number("low")
    high = number("high")
    step = number("step") if "step" in given else None
    step = 1.0 if step is None and "whole" in asked else step
    if "whole" in asked and any(value % 1 for value in (low, high, step or 0)):
        refuse("whole", "a whole low, high and step")
    if "discrete" in asked and step is None:
        refuse("discrete", "a step or a list of levels")
    if not unit and any(is_percent(given.get(end, "")) for end in ("low", "high")):
        unit = "%"
    factor = Factor(name, low, high, step=step, unit=unit, scale=scale)
    return factor if exact or step is None else _reaching_the_top(factor, step)


def _settings_cells(f: Factor) -> list[Cell | None]:
    if f.is_fixed:
        return [
            f.name,
            None,
            None,
            None,
            f.unit,
            None,
            None,
            f"fixed({levels_text(f.levels or ())})",
        ]
    if f.levels is not None:
        return [f.name, None, None, None, f.unit, None, levels_text(f.levels), None]
    if f.distribution is None:
        return [f.name, f.low, f.high, f.step, f.unit, f.scale, None, None]
    law, *parameters = f.distribution
    ends = zip((f.low, f.high), natural_ends(law, tuple(parameters), f.step), strict=True)
    bounds = [None if own == natural else own for own, natural in ends]
    return [f.name, *bounds, f.step, f.unit, None, None, f"{law}({levels_text(parameters)})"]


def _row_of(factor: Factor) -> list[Cell | None]:
    hard, uncontrolled = ("yes" if mark else None for mark in (factor.hard, factor.uncontrolled))
    return [*_settings_cells(factor), hard, factor.tolerance, uncontrolled]


def factor_rows(factors: Sequence[Factor]) -> pd.DataFrame:
    """One row a factor, with None where a field does not apply."""
    rows = pd.DataFrame([*map(_row_of, factors)], columns=FIELDS, dtype=object)
    return rows.drop(columns=[field for field in SELDOM if rows[field].isna().all()])


def factor_texts(factors: Sequence[Factor]) -> list[list[str]]:
    """With all the FIELDS."""
    return [["" if cell is None else as_text(cell) for cell in _row_of(f)] for f in factors]
