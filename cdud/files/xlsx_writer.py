"""An experiment as an XLSX workbook: the runs on one sheet, the settings and factors on another."""

import dataclasses
import io
from collections.abc import Sequence
from typing import Any

import pandas as pd
from openpyxl import Workbook

from ..experiment.record import PRACTICE_NOTE, Experiment
from ..experiment.responses import Response
from ..space.polynomial import Polynomial
from .formats.sheets import LIST_SHEET, OUR_MARK, RESPONSE_FIELDS, RESPONSES_SHEET, RULES_SHEET
from .tables.factor_rows import factor_rows
from .tables.response_rows import response_row
from .xlsx_answer import AnswerSheet, add_answer
from .xlsx_cells import append_row, set_widths
from .xlsx_equations import add_equations


def _facts(experiment: Experiment, runs: int) -> dict[str, Any]:
    facts: dict[str, Any] = {OUR_MARK: experiment.batches[-1].version, "runs": runs}
    if experiment.practice:
        facts["note"] = PRACTICE_NOTE
    if (search := experiment.search) is None:
        return facts
    if not search.outdated and runs == len(experiment.rows):
        facts[f"{search.config.criterion.upper()}²"] = search.squared_discrepancy
    return facts | dataclasses.asdict(search.config)


def workbook_bytes(
    experiment: Experiment,
    runs: pd.DataFrame,
    equations: Sequence[Polynomial] = (),
    answer: AnswerSheet | None = None,
) -> bytes:
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Runs")
    sheet.freeze_panes = "A2"
    set_widths(sheet, map(len, runs.columns))
    append_row(sheet, runs.columns, bold=True)
    for row in zip(*(column.tolist() for _, column in runs.items()), strict=True):
        append_row(sheet, row)

    sheet = book.create_sheet("Settings")
    set_widths(sheet, [max(16, *(len(f.name) for f in experiment.factors)), 18, 0, 0, 0, 0, 30, 25])
    for name, value in _facts(experiment, len(runs)).items():
        if value is not None:
            append_row(sheet, [name, str(value) if isinstance(value, bool | tuple) else value])
    sheet.append([])
    factors = factor_rows(experiment.factors)
    append_row(sheet, factors.columns, bold=True)
    for factor in factors.to_numpy():
        append_row(sheet, factor)

    if experiment.constraints:
        sheet = book.create_sheet(RULES_SHEET)
        set_widths(sheet, [max(map(len, experiment.constraints))])
        for rule in experiment.constraints:
            append_row(sheet, [rule])

    if experiment.candidates:
        table = experiment.candidates.table
        sheet = book.create_sheet(LIST_SHEET)
        set_widths(sheet, map(len, table.columns))
        append_row(sheet, table.columns, bold=True)
        for row in table.astype(object).itertuples(index=False):
            append_row(sheet, row)

    if stated := [one for one in experiment.responses.values() if one != Response(one.name)]:
        sheet = book.create_sheet(RESPONSES_SHEET)
        set_widths(sheet, [max(len(response.name) for response in stated)])
        append_row(sheet, RESPONSE_FIELDS, bold=True)
        for response in stated:
            append_row(sheet, response_row(response))

    if answer:
        add_answer(book, experiment, answer, equations)
    if equations:
        add_equations(book, experiment, equations)

    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
