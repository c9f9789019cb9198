"""An experiment as programs see it: its runs, how the latest were made, and its files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TypedDict, Unpack

import pandas as pd

from ..advice import uniformity
from ..core.jit import Floats
from ..core.recorder import START, Snapshot, TracePoint
from ..errors import InputError
from ..experiment import diagnostics, sheet
from ..experiment.record import VERSION, Experiment
from ..experiment.settings import Settings
from ..files.csv_writer import csv_bytes, csv_text
from ..files.disk import Source, read_bytes, write_whole
from ..files.saving.saved import from_json, to_json
from ..search.unit_cube import trace_table
from ..space.cube import unit_points
from ..space.factor import Factor
from .frames import reconciled


class SheetOptions(TypedDict, total=False):
    unit_cube: bool
    run_numbers: bool | None  # None: if the runs came with them
    batch_numbers: bool | None
    batch: int | None  # only this batch's runs
    shuffle: int | None  # a seed for a random run order
    order_by: str | None  # a factor that is hard to change
    responses: Sequence[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """Made by `generate`, `extend`, `polish` or `load`. Every value is of `settings.criterion`.

    `table` has the runs in real units, `points` the same in the unit cube, and `responses` any
    results. Read `warnings` before you run it. `run_sheet`, `to_csv` and `to_xlsx` take
    run_numbers, batch_numbers, batch, shuffle (a seed), order_by (a factor), responses (names of
    empty columns) and unit_cube.

    >>> import cdud
    >>> design = cdud.generate(6, 2, effort="quick")
    >>> design.to_csv(run_numbers=True, shuffle=1, responses=["Yield"]).splitlines()[0]
    'Run,x1,x2,Yield'
    """

    factors: tuple[Factor, ...]
    settings: Settings
    table: pd.DataFrame = field(repr=False)  # real units, one column a factor
    points: Floats = field(repr=False)  # the same runs in the unit cube
    responses: pd.DataFrame = field(repr=False)  # results; NaN where a cell holds no number
    squared_discrepancy: float
    random_discrepancy: float  # the mean over Latin hypercubes on the same settings
    start_discrepancy: float  # where the descent began: after TA, or the design given to `polish`
    trace: pd.DataFrame = field(repr=False)  # stage, step, seconds, value
    snapshots: tuple[Snapshot, ...] = field(default=(), repr=False)
    fixed_runs: int = 0  # the first rows, which `extend` left as they were
    stopped: bool = False
    version: str = VERSION
    _source: Experiment | None = field(default=None, repr=False)

    @classmethod
    def of(cls, experiment: Experiment) -> "Design":
        factors, table, search = experiment.factors, experiment.rows.settings, experiment.search
        value = uniformity.present_discrepancy(experiment)
        return cls(
            factors=factors,
            settings=experiment.settings,
            table=table.copy(),
            points=unit_points(table, factors),
            responses=experiment.rows.results,
            squared_discrepancy=value,
            random_discrepancy=uniformity.discrepancy_by_chance(experiment),
            start_discrepancy=search.start_discrepancy if search else value,
            trace=trace_table(search.trace if search else [TracePoint(START, 0, 0.0, value)]),
            snapshots=search.snapshots if search else (),
            fixed_runs=experiment.fixed_runs,
            stopped=bool(search and search.stopped),
            version=experiment.batches[-1].version,
            _source=experiment,
        )

    @property
    def experiment(self) -> Experiment:
        """The record behind this design. It is for cdud's own use, and may change."""
        return reconciled(self._source, self.factors, self.table, self.responses)

    @property
    def constraints(self) -> tuple[str, ...]:
        return self._source.constraints if self._source else ()

    @property
    def predictions(self) -> pd.DataFrame:
        """After `suggest`: for each new run and response, what was predicted, and its 95% band."""
        advice = self._source.batches[-1].advice if self._source else None
        columns = {
            (name, what): [row[k] for row in rows]
            for name, rows in (advice.predictions if advice else {}).items()
            for k, what in enumerate(("predicted", "low", "high"))
        }
        found = pd.DataFrame(columns)
        return found.set_axis(found.index + self.fixed_runs)

    @property
    def kept_strata(self) -> bool:
        """Whether each value was held in its own stratum; "auto" may have gone either way."""
        search = self._source.search if self._source else None
        return search.strata if search else self.settings.keep_strata is True

    @property
    def notes(self) -> list[str]:
        """Sentences on what was chosen for the user: strata or free descent, and the centre."""
        return uniformity.design_notes(self.experiment)

    @cached_property
    def coverage(self) -> pd.DataFrame:
        return diagnostics.coverage(self.table, self.experiment.region)

    @cached_property
    def warnings(self) -> list[str]:
        return uniformity.design_warnings(self.experiment)

    def _sheet(
        self,
        *,
        batch: int | None = None,
        shuffle: int | None = None,
        order_by: str | None = None,
        responses: Sequence[str] = (),
        unit_cube: bool = False,
        run_numbers: bool | None = None,
        batch_numbers: bool | None = None,
    ) -> tuple[Experiment, pd.DataFrame]:
        experiment = sheet.with_responses(self.experiment, responses)
        experiment, order = sheet.numbered_in_order(experiment, shuffle, order_by)
        return experiment, sheet.written_sheet(
            experiment,
            sheet.only_batch(experiment, order, batch),
            unit_cube=unit_cube,
            run_numbers=run_numbers,
            batch_numbers=batch_numbers,
        )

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
        from ..files.xlsx_writer import workbook_bytes  # openpyxl is slow to import

        content = workbook_bytes(*self._sheet(**options))
        if path is not None:
            write_whole(path, content)
        return content

    def save(self, path: str | PathLike[str]) -> None:
        """Write the whole experiment as one JSON file, for `cdud.load` or the dashboard."""
        write_whole(path, to_json(self.experiment))


def load(path: Source) -> Design:
    """The experiment that `Design.save` or the dashboard wrote, in any release.

    >>> import cdud
    >>> cdud.generate(5, 2, effort="quick").save("design.json")
    >>> cdud.load("design.json").table.shape
    (5, 2)
    """
    experiment = from_json(read_bytes(path))
    if not experiment.rows:
        raise InputError(
            "This experiment has no runs yet. Import it in the dashboard, and generate a design."
        )
    return Design.of(experiment)
