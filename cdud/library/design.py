"""An experiment as programs see it: its runs, how the latest were made, and its files."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import pandas as pd

from ..advice import uniformity
from ..core.jit import Floats
from ..core.progress import UNWATCHED
from ..core.recorder import START, Snapshot, TracePoint
from ..errors import InputError, InputWarning, flag, whole_number
from ..experiment import actions, diagnostics, sheet
from ..experiment.changes import unit_changes
from ..experiment.record import VERSION, Advice, Experiment
from ..experiment.responses import Response
from ..experiment.settings import SearchOptions, Settings
from ..files.csv_writer import csv_bytes, csv_text
from ..files.disk import Source, read_bytes, write_whole
from ..files.saving.saved import from_json, to_json
from ..search.restarts import Cancel, Progress
from ..search.unit_cube import trace_table
from ..space.cube import unit_points
from ..space.factor import Factor, checked_factors
from ..space.region import checked_rules
from . import entering, growing, summaries
from .frames import reconciled

if TYPE_CHECKING:
    from .model import Model


class SheetOptions(TypedDict, total=False):
    unit_cube: bool
    run_numbers: bool | None  # None: if the runs came with them
    batch_numbers: bool | None
    batch: int | None  # only this batch's runs
    shuffle: int | None  # a seed for a random run order
    order_by: str | None  # a factor that is hard to change
    responses: Sequence[str | Response]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Design:
    """Made by `generate`, `extend`, `polish` or `load`. Every value is of `settings.criterion`.

    `table` has the runs in real units, `points` the same in the unit cube, and `responses` any
    results. Read `warnings` before you run it. `run_sheet`, `to_csv` and `to_xlsx` take
    run_numbers, batch_numbers, batch, shuffle (a seed), order_by (a factor), responses (names of
    empty columns) and unit_cube. Methods that change the experiment give a new Design.

    >>> import cdud
    >>> design = cdud.generate(6, 2, effort="quick")
    >>> design.to_csv(run_numbers=True, shuffle=1, responses=["Yield"]).splitlines()[0]
    'Run,x1,x2,Yield'
    """

    factors: tuple[Factor, ...]
    settings: Settings
    table: pd.DataFrame  # real units, one column a factor
    points: Floats  # the same runs in the unit cube
    responses: pd.DataFrame  # results; NaN where a cell holds no number
    squared_discrepancy: float
    random_discrepancy: float  # the mean over Latin hypercubes on the same settings
    start_discrepancy: float  # where the descent began: after TA, or the design given to `polish`
    trace: pd.DataFrame  # stage, step, seconds, value
    snapshots: tuple[Snapshot, ...] = ()
    fixed_runs: int = 0  # the first rows, which `extend` left as they were
    stopped: bool = False
    version: str = VERSION
    _source: Experiment | None = None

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
        advice = self._advice
        columns = {
            (name, what): [row[k] for row in rows]
            for name, rows in (advice.predictions if advice else {}).items()
            for k, what in enumerate(("predicted", "low", "high"))
        }
        found = pd.DataFrame(columns)
        return found.set_axis(found.index + self.fixed_runs)

    @property
    def _advice(self) -> Advice | None:
        return self._source.batches[-1].advice if self._source else None

    @property
    def reasons(self) -> pd.DataFrame:
        """After `suggest`: each new run's `reason`; and once runs have failed, its `success`."""
        advice = self._advice
        found = pd.DataFrame(
            {"reason": [str(reason) for reason in advice.reasons] if advice else []}
        )
        if advice and advice.chances:
            found["success"] = pd.Series(advice.chances)
        return found.set_axis(found.index + self.fixed_runs)

    @property
    def expected_gain(self) -> dict[str, float]:
        """After `suggest`: how much the batch may improve each response, in its own unit."""
        return dict(self._advice.gains) if self._advice else {}

    @property
    def converged(self) -> bool:
        """After `suggest`: whether that gain is too small to be worth the runs."""
        return bool(self._advice and self._advice.converged)

    def front(self, *, goals: Any = None, seed: int = 0) -> pd.DataFrame:
        """The predicted trade-off of two to four goals: settings that no other beats in all."""
        from ..advice.trade_off import front_of, front_table  # SciPy would slow every start-up

        asked = actions.overridden(actions.with_named(self.experiment, goals), goals)
        return front_table(front_of(asked, whole_number("seed", seed, 0), UNWATCHED))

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

    @property
    def run_numbers(self) -> list[str]:
        """Of the rows of `table`. A run keeps its number, and none is given twice."""
        return list(self.experiment.rows.numbers)

    @property
    def planned(self) -> pd.DataFrame:
        """The rows of `table` whose results are all still to come."""
        return self.table[self.experiment.rows.planned]

    def response(self, name: str | Response) -> Response:
        """What is stated of this response."""
        experiment = self.experiment
        return experiment.responses[actions.response_name(experiment, name)]

    def with_responses(self, responses: Iterable[str | Response] | str | Response) -> "Design":
        """States each `Response`, and adds an empty column for any that is new. Others stay."""
        return Design.of(actions.with_responses(self.experiment, responses))

    def with_results(self, results: Any) -> "Design":
        """For each response: values for the runs that lack it, in order, or a dict by run number.

        A value is a number, text such as "<0.05" or "failed", or None while it is still to come.
        `results` may also be a filled-in run sheet, as `read_runs` gives it.
        """
        return Design.of(entering.with_results(self.experiment, results))

    def with_factors(
        self,
        factors: Iterable[Factor],
        *,
        renamed: Mapping[str, str] | None = None,
        earlier: Mapping[str, Any] | None = None,
        constraints: Iterable[str] | None = None,
    ) -> "Design":
        """The same runs and results, with these factors from now on. They are matched by name.

        `renamed` maps old names to new, and the rules follow. `earlier` says what each new factor
        was in the runs so far. A factor that is left out stays on the sheet, as a column of text.
        """
        for name, given in (("renamed", renamed), ("earlier", earlier)):
            if given is not None and not isinstance(given, Mapping):
                raise InputError(f"{name} must be a dict by the factors' names, not {given!r}.")
        before, chosen = self.experiment, checked_factors(factors)
        rules = None if constraints is None else checked_rules(constraints)
        after = actions.with_factors(
            before, chosen, renamed=renamed, earlier=earlier, constraints=rules
        )
        for caution in unit_changes(before, chosen, renamed or {}):
            warnings.warn(caution, InputWarning, stacklevel=2)
        return Design.of(after)

    def with_runs(self, runs: Any, *, ranges_changed: bool = False) -> "Design":
        """With runs of your own choice, in real units, and any results that they have."""
        changed = flag("ranges_changed", ranges_changed)
        return Design.of(entering.with_runs(self.experiment, runs, changed))

    def with_repeats(self, runs: Iterable[str | int] | str | int) -> "Design":
        """With one more run at the settings of each of these, given by their numbers."""
        return Design.of(actions.with_repeats(self.experiment, entering.listed_runs(runs)))

    def without_runs(
        self,
        runs: Iterable[str | int] | str | int = (),
        *,
        batch: int | None = None,
        discard_results: bool = False,
    ) -> "Design":
        """Without these planned runs, given by their numbers, or without a whole batch."""
        experiment, numbers = self.experiment, entering.listed_runs(runs)
        if batch is not None:
            numbers += actions.runs_in_batch(experiment, batch)
        discard = flag("discard_results", discard_results)
        return Design.of(actions.without_runs(experiment, numbers, discard_results=discard))

    def extend(
        self,
        n_new: int,
        *,
        progress: Callable[[Progress], object] | None = None,
        cancel: Cancel | None = None,
        executor: Executor | None = None,
        **options: Unpack[SearchOptions],
    ) -> "Design":
        """As `cdud.extend`, with this design's factors and rules."""
        settings = Settings.checked(**options)
        return Design.of(
            growing.extended(self.experiment, n_new, settings, progress, cancel, executor)
        )

    def fit(
        self,
        response: str | Response | None = None,
        *,
        noisy: bool | None = None,
        log: bool | None = None,
        seed: int = 0,
        progress: Callable[[float], object] | None = None,
        cancel: Cancel | None = None,
    ) -> "Model":
        """As `cdud.fit_model`, with this design's factors, rules and responses."""
        from .model import fitted_model  # SciPy would slow every start-up

        watcher = growing.watcher_of(progress, cancel)
        return fitted_model(self.experiment, response, noisy, log, seed, watcher)

    def suggest(
        self,
        n_new: int,
        *,
        goals: Any = None,
        noisy: bool | None = None,
        log: Iterable[str | Response] | None = None,
        hold: Mapping[str, Any] | None = None,
        trade_off: bool = False,
        seed: int = 0,
        progress: Callable[[float], object] | None = None,
        cancel: Cancel | None = None,
    ) -> "Design":
        """As `cdud.suggest`, with this design's factors, rules and responses."""
        watcher = growing.watcher_of(progress, cancel)
        return Design.of(
            growing.suggested(
                self.experiment,
                goals,
                noisy,
                log,
                watcher,
                count=n_new,
                seed=seed,
                hold=hold,
                trade_off=trade_off,
            )
        )

    def __repr__(self) -> str:
        return summaries.for_prompt(
            summaries.design_lines(self.experiment, self.squared_discrepancy)
        )

    def _repr_html_(self) -> str:
        lines = summaries.design_lines(self.experiment, self.squared_discrepancy)
        return summaries.for_notebook(lines, self.run_sheet(run_numbers=True))

    def _sheet(
        self,
        *,
        batch: int | None = None,
        shuffle: int | None = None,
        order_by: str | None = None,
        responses: Sequence[str | Response] = (),
        unit_cube: bool = False,
        run_numbers: bool | None = None,
        batch_numbers: bool | None = None,
    ) -> tuple[Experiment, pd.DataFrame]:
        experiment = actions.with_responses(self.experiment, responses)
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
