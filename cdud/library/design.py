"""A finished design: its runs in real units, how it was made, and the files it can become."""

from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from os import PathLike
from typing import Unpack

import pandas as pd

from ..core.jit import Floats
from ..core.recorder import Snapshot
from ..experiment import diagnostics
from ..experiment.settings import Settings
from ..files import run_sheet
from ..files.disk import write_whole
from ..files.run_sheet import SheetOptions
from ..files.saved import to_json
from ..space.factor import Factor

try:
    VERSION = version("cdud")
except PackageNotFoundError:  # imported from a checkout that was never installed
    VERSION = "unknown"


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """Made by `generate`, `extend`, `polish` or `load`. Every value is of `settings.criterion`."""

    factors: tuple[Factor, ...]
    settings: Settings
    table: pd.DataFrame = field(repr=False)  # real units, one column a factor
    points: Floats = field(repr=False)  # the same runs in the unit cube
    responses: pd.DataFrame = field(repr=False)  # results brought along with earlier runs
    squared_discrepancy: float
    random_discrepancy: float  # the mean over Latin hypercubes on the same settings
    start_discrepancy: float  # where the descent began: after TA, or the design given to `polish`
    trace: pd.DataFrame = field(repr=False)  # stage, step, seconds, value
    snapshots: tuple[Snapshot, ...] = field(default=(), repr=False)
    fixed_runs: int = 0  # the first rows, which `extend` left as they were
    stopped: bool = False
    version: str = VERSION

    @cached_property
    def coverage(self) -> pd.DataFrame:
        return diagnostics.coverage(self.table, self.factors)

    @cached_property
    def warnings(self) -> list[str]:
        shrunk = diagnostics.shrinkage_warning(self.coverage, self.settings.keep_strata)
        stopped = "The search was stopped early: this is the best design that it had found."
        pushed = self.settings.criterion == "md" and not self.settings.keep_strata
        crowded = diagnostics.crowding_warning(self.points, self.factors) if pushed else None
        found = [stopped if self.stopped else None, shrunk, crowded]
        return [*filter(None, found), *diagnostics.design_warnings(self.points, self.factors)]

    def run_sheet(self, **options: Unpack[SheetOptions]) -> pd.DataFrame:
        """The table that `to_csv` and `to_xlsx` write."""
        return run_sheet.build(self, **options)

    def to_csv(
        self,
        path: str | PathLike[str] | None = None,
        *,
        decimal: str = ".",
        **options: Unpack[SheetOptions],
    ) -> str:
        """Return the CSV text, and write it if a path is given. decimal="," uses semicolons."""
        text = run_sheet.csv_text(self.run_sheet(**options), decimal)
        if path is not None:
            write_whole(path, run_sheet.csv_bytes(text))
        return text

    def to_xlsx(
        self, path: str | PathLike[str] | None = None, **options: Unpack[SheetOptions]
    ) -> bytes:
        """Return the workbook, and write it if a path is given."""
        from ..files.workbook import workbook_bytes  # openpyxl is slow to import

        content = workbook_bytes(self, self.run_sheet(**options))
        if path is not None:
            write_whole(path, content)
        return content

    def save(self, path: str | PathLike[str]) -> None:
        """Write the whole design as one JSON file, for `cdud.load`."""
        write_whole(path, to_json(self))
