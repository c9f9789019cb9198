"""The workbook's sheet on which typing settings gives each equation's prediction.

Formulas refer only to cells, so names and labels stay text, whatever they hold.
"""

from collections.abc import Sequence
from typing import Any

from ..experiment.record import Experiment
from ..experiment.sheet import Verbatim
from ..space.factor import Factor
from ..space.polynomial import Polynomial, Variable, product_name
from .formats.sheets import EQUATION_SHEET
from .xlsx_cells import Formula, append_row, set_widths

Row = list[Any]


def _setting_row(factor: Factor) -> Row:
    start = factor.from_unit([0.0 if factor.is_category else 0.5]).tolist()[0]
    if factor.is_category:
        return [factor.label, Verbatim(start), "; ".join(map(str, factor.levels or ()))]
    return [factor.label, start, f"{factor.low:g} to {factor.high:g}"]


def _coded_row(variable: Variable, typed: str, row: int, labels: str) -> Row:
    """`typed` is the cell of its setting, and `labels` the cells of those that it may be."""
    if variable.label:
        text = f'{typed}&""'  # a label such as 1 may be typed as a number
        coded = f"EXACT({text},C{row})-EXACT({text},D{row})"
        formula = f"=IF(SUMPRODUCT(--EXACT({text},{labels}))>0,{coded},NA())"
        return [variable.name, Formula(formula), Verbatim(variable.label), Verbatim(variable.last)]
    value = f"LN({typed})" if variable.is_log else typed
    return [variable.name, Formula(f"=({value}-C{row})/D{row}"), variable.centre, variable.half]


def _workings(equation: Polynomial, typed: dict[str, str], first: int) -> tuple[list[Row], str]:
    """Its rows, from row `first` on, and the formula that sums them."""
    variables = list(dict.fromkeys(v for monomial in equation.coefficients for v in monomial))
    places = {variable: first + 2 + k for k, variable in enumerate(variables)}
    rows: list[Row] = [
        [],
        [f"{equation.name}: coded factors", "Value", "Centre, or +1", "Half-range, or −1"],
    ]
    for variable, row in places.items():
        own = [places[other] for other in variables if other.factor.name == variable.factor.name]
        rows.append(
            _coded_row(variable, typed[variable.factor.name], row, f"C{min(own)}:D{max(own)}")
        )
    rows.append([f"{equation.name}: terms", "Value", "Coefficient"])
    top = first + len(rows)
    for monomial, coefficient in equation.coefficients.items():
        value = "*".join(f"B{places[variable]}" for variable in monomial) or "1"
        name = product_name([variable.name for variable in monomial]) or "Constant"
        rows.append([name, Formula(f"={value}"), coefficient])
    last = first + len(rows) - 1
    total = f"SUMPRODUCT(B{top}:B{last},C{top}:C{last})"
    return rows, f"=EXP({total})" if equation.is_log else f"={total}"


def add_equations(book: Any, experiment: Experiment, equations: Sequence[Polynomial]) -> None:
    needed = {factor.name for equation in equations for factor in equation.factors}
    factors = [f for f in experiment.factors if f.name in needed or not f.is_fixed]
    typed = {factor.name: f"B{k + 2}" for k, factor in enumerate(factors)}
    workings: list[Row] = []
    answers: list[Row] = []
    for equation in equations:
        rows, total = _workings(equation, typed, len(factors) + len(equations) + 4 + len(workings))
        workings += rows
        answers.append([experiment.responses[equation.name].label, Formula(total)])
    sheet = book.create_sheet(EQUATION_SHEET)
    set_widths(sheet, [32, 18, 18, 18])
    append_row(sheet, ["Factor", "Type a setting", "Range"], bold=True)
    for factor in factors:
        append_row(sheet, _setting_row(factor))
    append_row(sheet, [])
    append_row(sheet, ["Response", "By its equation"], bold=True)
    for row in [*answers, *workings]:
        append_row(sheet, row, bold=row[1:2] == ["Value"])
