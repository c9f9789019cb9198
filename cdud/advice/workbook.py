"""The workbook of an experiment, with its equations once it has results."""

import pandas as pd

from ..experiment.record import Experiment


def workbook(experiment: Experiment, runs: pd.DataFrame) -> bytes:
    """`runs` is the written sheet. One of a single batch is for the bench, and has no equations."""
    from ..files.xlsx_writer import workbook_bytes  # openpyxl is slow to import

    if len(runs) < len(experiment.rows) or not experiment.modelled_results():
        return workbook_bytes(experiment, runs)
    from .equation import usual_polynomials  # and so is SciPy

    return workbook_bytes(experiment, runs, usual_polynomials(experiment))
