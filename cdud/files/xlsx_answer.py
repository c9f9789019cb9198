"""The workbook's sheet with the answer, and a calculator that starts at the best setting."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..experiment.record import Experiment
from ..space.polynomial import Polynomial
from .formats.sheets import ANSWER_SHEET
from .xlsx_cells import Formula, append_row, set_widths
from .xlsx_equations import Calculator

WIDTHS = [30, 22, 24, 28, 30]
LINE = 140  # characters of a sentence that fit across those
CALCULATOR_NOTE = (
    "Try other settings below. Each prediction is the answer's at the best setting, and changes "
    "from there as the response's equation does. A limit that is met is met on average."
)


class AnswerSheet(NamedTuple):
    status: str
    tables: Sequence[pd.DataFrame]
    sentences: Sequence[str]
    setting: pd.DataFrame  # one row, with every factor
    predictions: Mapping[str, float]  # there, by response


def _through(equation: Polynomial, setting: pd.DataFrame, predicted: float) -> Polynomial:
    """With its constant moved to give this prediction, so that the sheet has no two of them."""
    shift = (np.log(predicted) if equation.is_log else predicted) - equation.at(setting)[0]
    constant = equation.coefficients.get((), 0.0) + float(shift)
    return replace(equation, coefficients={**equation.coefficients, (): constant})


def _verdict(row: int) -> Formula:
    """Of the prediction in B, against any limits in C and D."""
    kept = f'AND(OR(C{row}="",B{row}>=C{row}),OR(D{row}="",B{row}<=D{row}))'
    return Formula(f'=IF({kept},"met","NOT MET")')


def _calculator(
    experiment: Experiment, answer: AnswerSheet, equations: Sequence[Polynomial], top: int
) -> Calculator:
    moved = [_through(one, answer.setting, answer.predictions[one.name]) for one in equations]
    starts = {str(name): column.tolist()[0] for name, column in answer.setting.items()}
    calculator = Calculator.of(experiment, moved, starts, top)
    for k, equation in enumerate(equations):
        if limits := experiment.goals[equation.name].demand:
            verdict = _verdict(calculator.first_result + k)
            calculator.results[k] += [limits.low, limits.high, verdict]
    return calculator


def add_answer(
    book: Any, experiment: Experiment, answer: AnswerSheet, equations: Sequence[Polynomial]
) -> None:
    sheet = book.create_sheet(ANSWER_SHEET)
    set_widths(sheet, WIDTHS)
    rows: list[tuple[list[Any], bool]] = [([x], True) for x in textwrap.wrap(answer.status, LINE)]
    for table in answer.tables:
        rows += [([], False), (list(table.columns), True)]
        rows += [(row, False) for row in table.to_numpy().tolist()]
    equations = [one for one in equations if one.name in answer.predictions]
    for text in [*answer.sentences, *([CALCULATOR_NOTE] if equations else [])]:
        rows += [([], False), *(([line], False) for line in textwrap.wrap(text, LINE))]
    for cells, bold in [*rows, ([], False)]:
        append_row(sheet, cells, bold=bold)
    if equations:
        calculator = _calculator(experiment, answer, equations, len(rows) + 2)
        calculator.append_to(sheet, ["Response", "Prediction", "At least", "At most", "Limit"])
