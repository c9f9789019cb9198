"""The workbook's sheet on which typing settings gives each equation's prediction.

Formulas refer only to cells, so names and labels stay text, whatever they hold.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..experiment.record import Experiment
from ..experiment.sheet import Verbatim
from ..space.factor import Factor
from ..space.polynomial import Polynomial, Variable, product_name
from .formats.sheets import EQUATION_SHEET
from .xlsx_cells import Formula, append_row, set_widths

Row = list[Any]


def _setting_row(factor: Factor, start: Any) -> Row:
    if start is None:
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


class Calculator(NamedTuple):
    """From the top: a heading and the settings, a gap and a heading, the results, the workings."""

    settings: list[Row]
    results: list[Row]
    workings: list[Row]
    first_result: int  # its row on the sheet

    @classmethod
    def of(
        cls,
        experiment: Experiment,
        equations: Sequence[Polynomial],
        starts: Mapping[str, Any],
        top: int,
    ) -> "Calculator":
        """`top` is its first row. A factor with no start is at its middle."""
        needed = {factor.name for equation in equations for factor in equation.factors}
        factors = [f for f in experiment.factors if f.name in needed or not f.is_fixed]
        typed = {factor.name: f"B{top + 1 + k}" for k, factor in enumerate(factors)}
        first_result = top + len(factors) + 3
        workings: list[Row] = []
        results: list[Row] = []
        for equation in equations:
            rows, total = _workings(equation, typed, first_result + len(equations) + len(workings))
            workings += rows
            results.append([experiment.responses[equation.name].label, Formula(total)])
        settings = [_setting_row(factor, starts.get(factor.name)) for factor in factors]
        return cls(settings, results, workings, first_result)

    def append_to(self, sheet: Any, headings: Sequence[str]) -> None:
        """`headings` are those of the results."""
        append_row(sheet, ["Factor", "Type a setting", "Range"], bold=True)
        for row in [*self.settings, []]:
            append_row(sheet, row)
        append_row(sheet, headings, bold=True)
        for row in [*self.results, *self.workings]:
            append_row(sheet, row, bold=row[1:2] == ["Value"])


def add_equations(book: Any, experiment: Experiment, equations: Sequence[Polynomial]) -> None:
    sheet = book.create_sheet(EQUATION_SHEET)
    set_widths(sheet, [32, 18, 18, 18])
    Calculator.of(experiment, equations, {}, 1).append_to(sheet, ["Response", "By its equation"])
