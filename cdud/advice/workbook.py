"""The workbook of an experiment, with its answer and its equations once it has results."""

import pandas as pd

from ..decisions.memory import Memory
from ..experiment.record import Experiment


def workbook(experiment: Experiment, runs: pd.DataFrame, memory: Memory | None = None) -> bytes:
    """`runs` is the written sheet. One of a single batch is for the bench, and has neither."""
    from ..files.xlsx_writer import workbook_bytes  # openpyxl is slow to import

    if len(runs) < len(experiment.rows) or not experiment.modelled_results():
        return workbook_bytes(experiment, runs)
    from ..decisions.equations import usual_polynomials  # and so is SciPy
    from ..decisions.fits import Fits
    from .answer_sheet import answer_sheet

    fits = Fits(experiment, memory=memory or Memory())
    return workbook_bytes(experiment, runs, usual_polynomials(fits), answer_sheet(fits))
