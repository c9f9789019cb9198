"""A design's run sheet, from a program's options."""

from collections.abc import Sequence
from typing import TypedDict

import pandas as pd

from ..experiment import actions, sheet
from ..experiment.record import Experiment
from ..experiment.responses import Response


class SheetOptions(TypedDict, total=False):
    unit_cube: bool
    levels: bool  # 1…q, for the factors that have them
    run_numbers: bool | None  # None: if the runs came with them
    batch_numbers: bool | None
    batch: int | None  # only this batch's runs
    shuffle: int | None  # a seed for a random run order
    order_by: str | None  # a factor that is hard to change
    responses: Sequence[str | Response]


def written(
    experiment: Experiment,
    *,
    batch: int | None = None,
    shuffle: int | None = None,
    order_by: str | None = None,
    responses: Sequence[str | Response] = (),
    unit_cube: bool = False,
    levels: bool = False,
    run_numbers: bool | None = None,
    batch_numbers: bool | None = None,
) -> tuple[Experiment, pd.DataFrame]:
    """The sheet, and the experiment with the columns and run numbers that it shows."""
    experiment = actions.with_responses(experiment, responses)
    experiment, order = sheet.numbered_in_order(experiment, shuffle, order_by)
    return experiment, sheet.written_sheet(
        experiment,
        sheet.only_batch(experiment, order, batch),
        unit_cube=unit_cube,
        levels=levels,
        run_numbers=run_numbers,
        batch_numbers=batch_numbers,
    )
