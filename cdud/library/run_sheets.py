"""The methods of a Design that write its run sheet."""

from collections.abc import Sequence
from os import PathLike
from typing import TypedDict, Unpack

import pandas as pd

from ..advice.workbook import workbook
from ..experiment import actions, sheet
from ..experiment.record import Experiment
from ..experiment.responses import Response
from ..files.csv_writer import csv_bytes, csv_text
from ..files.disk import write_whole
from .recorded import Recorded


class SheetOptions(TypedDict, total=False):
    unit_cube: bool
    levels: bool  # 1…q, for the factors that have them
    run_numbers: bool | None  # None: if the runs came with them
    batch_numbers: bool | None
    batch: int | None  # only this batch's runs
    shuffle: int | None  # a seed for a random run order
    order_by: str | None  # a factor that is hard to change
    responses: Sequence[str | Response]


class RunSheets(Recorded):
    def run_sheet(self, **options: Unpack[SheetOptions]) -> pd.DataFrame:
        """The table that `to_csv` and `to_xlsx` write."""
        return sheet.with_numbers(*self._sheet(**options))

    def to_csv(
        self,
        path: str | PathLike[str] | None = None,
        *,
        decimal: str = ".",
        **options: Unpack[SheetOptions],
    ) -> str:
        """Return the CSV text, and write it if a path is given. decimal="," uses semicolons."""
        text = csv_text(self._sheet(**options)[1], decimal)
        if path is not None:
            write_whole(path, csv_bytes(text))
        return text

    def to_xlsx(
        self, path: str | PathLike[str] | None = None, **options: Unpack[SheetOptions]
    ) -> bytes:
        """Return the workbook, and write it if a path is given."""
        content = workbook(*self._sheet(**options))
        if path is not None:
            write_whole(path, content)
        return content

    def _sheet(
        self,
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
        experiment = actions.with_responses(self.experiment, responses)
        experiment, order = sheet.numbered_in_order(experiment, shuffle, order_by)
        return experiment, sheet.written_sheet(
            experiment,
            sheet.only_batch(experiment, order, batch),
            unit_cube=unit_cube,
            levels=levels,
            run_numbers=run_numbers,
            batch_numbers=batch_numbers,
        )
