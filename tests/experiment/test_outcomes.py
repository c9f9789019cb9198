import pytest

import cdud
from cdud.experiment.outcomes import outcome_of

from ..samples import OVEN


@pytest.mark.parametrize(
    ("meaning", "value", "cells"),
    [
        ("number", 61.2, ["61.2", "61.20%", "+6.12e1"]),
        ("below", 0.05, ["<0.05", "< 0,05", "≤.05", "<= 5E-2", "＜0.05", "<0.05%", "<0.05 µg/L"]),
        ("above", -3, [">-3", "≥ −3 °C"]),
        ("failed", None, ["failed", "FAIL", "Failed: it charred", "diverged", "失败"]),
        ("pending", None, ["", "pending", "TBD", "?", "-", "NA", "#N/A", "nan"]),
        ("unread", None, ["<LOD", "<1,250", "~5", "failsafe", "#DIV/0!", "1e999", "<5 or 6"]),
    ],
)
def test_what_a_cell_means(meaning, value, cells):
    for cell in cells:
        found = outcome_of(cell)
        assert found.meaning == meaning and (value is None or found.value == value), cell


def test_a_column_that_is_mostly_pending_is_a_result_and_those_runs_are_planned():
    cells = ["61", "failed", "<0.05", *["pending"] * 9]
    lines = [f"{100 + k},10,{cell}" for k, cell in enumerate(cells)]
    runs = cdud.read_runs("\n".join(["Temp,Time,Yield", *lines]), OVEN)
    design = cdud.Design.of(runs.experiment)
    assert list(design.planned.index) == list(range(3, 12))
    assert design.experiment.standing == "3 of 12 results"
