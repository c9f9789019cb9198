"""Experiments and files that several tests share."""

import io
from functools import cache
from pathlib import Path

from openpyxl import Workbook

import cdud
from cdud import Factor
from cdud.experiment import actions
from cdud.experiment.actions import Edit
from cdud.files.tables.factor_rows import TEMPLATE

DATA = Path(__file__).parent / "data"
OVEN = [Factor("Temp", 100, 200, unit="C"), Factor("Time", 5, 30, unit="min")]
YIELD = cdud.Response("Yield", unit="%", low=0, high=100, goal="max", weight=2, worst=60)


@cache
def planned(n=8):
    design = cdud.generate(n, TEMPLATE, effort="quick")
    return actions.add_column(design.experiment, "Yield")


def with_results(experiment, values, column="Yield"):
    edits = [Edit(str(run), column, "result", str(value)) for run, value in values.items()]
    return actions.edit(experiment, edits)


@cache
def worked():
    """Has something of all that an experiment can hold."""
    edits = [
        Edit("2", "Comment", "other", "=leak,\n  “small”"),
        Edit("1", "Lot", "other", "0072"),
        Edit("3", "", "left out", True),
        Edit("4", "Temperature", "factor", 33.3),
    ]
    first = actions.edit(with_results(planned(), {1: "61.20", 2: "<0.05", 4: "70%"}), edits)
    second = cdud.extend(cdud.Design.of(first), TEMPLATE, 3, effort="quick").experiment
    return actions.renamed(actions.with_inputs(second, {"design.n": 12}), "Coating, line 2")


def workbook(*sheets, prepare=lambda sheet: None):
    book, buffer = Workbook(), io.BytesIO()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        prepare(sheet)
    book.save(buffer)
    return buffer.getvalue()


def cells(runs):
    """Each column that is kept as text."""
    return {c.name: list(c.cells) for c in runs.experiment.rows.columns if c.cells}
