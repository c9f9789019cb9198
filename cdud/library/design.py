"""An experiment as programs see it: its runs, how the latest were made, and its files."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, Self, Unpack

import pandas as pd

from ..advice import uniformity
from ..core.array_types import Floats
from ..core.recorder import START, Snapshot, TracePoint
from ..errors import InputError, InputWarning, flag
from ..experiment import actions, diagnostics
from ..experiment.changes import unit_changes
from ..experiment.record import VERSION, Experiment
from ..experiment.responses import Response
from ..experiment.search_config import SearchConfig, SearchOptions
from ..files.disk import Source, read_bytes, write_whole
from ..files.saving.saved import from_json, to_json
from ..search.restarts import Cancel, Progress
from ..search.unit_cube import trace_table
from ..space.cube import unit_points
from ..space.factor import Factor, checked_factors
from ..space.region import checked_rules
from . import entering, growing, summaries
from .advised import Advised
from .frames import reconciled
from .run_sheets import RunSheets
from .simulated import Simulated

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Design(Advised, Simulated, RunSheets):
    """Made by `generate`, `extend`, `polish` or `load`. Every value is of `settings.criterion`.

    `table` has the runs in real units, `points` the same in the unit cube, and `responses` any
    results. Read `warnings` before you run it. `run_sheet`, `to_csv` and `to_xlsx` take
    run_numbers, batch_numbers, batch, shuffle (a seed), order_by (a factor), responses (names of
    empty columns), levels and unit_cube. Methods that change the experiment give a new Design.

    >>> import cdud
    >>> design = cdud.generate(6, 2, effort="quick")
    >>> design.to_csv(run_numbers=True, shuffle=1, responses=["Yield"]).splitlines()[0]
    'Run,x1,x2,Yield'
    """

    factors: tuple[Factor, ...]
    settings: SearchConfig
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
    def of(cls, experiment: Experiment) -> Self:
        factors = experiment.factors
        table = experiment.rows.settings
        search = experiment.search
        value = uniformity.present_discrepancy(experiment)
        return cls(
            factors=factors,
            settings=experiment.config,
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
        before = self.experiment
        chosen = checked_factors(factors)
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
        experiment = self.experiment
        numbers = entering.listed_runs(runs)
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
        settings = SearchConfig.checked(**options)
        return Design.of(
            growing.extended(self.experiment, n_new, settings, progress, cancel, executor)
        )

    def plot_spread(self, factors: Iterable[str] | None = None) -> "Figure":
        """The runs in each pair of these factors, by default the first four."""
        from . import plots

        return plots.spread(self.experiment, factors)

    def plot_trace(self) -> "Figure":
        """The discrepancy as it fell, in the latest search."""
        from . import plots

        return plots.trace(self.experiment)

    def plot_progress(
        self, response: str | Response | None = None, *, goal: Any = None
    ) -> "Figure":
        """Each batch's results and the best so far, by default for the first goal."""
        from . import plots

        return plots.progress(self.experiment, response, goal)

    def __repr__(self) -> str:
        return summaries.for_prompt(
            summaries.design_lines(self.experiment, self.squared_discrepancy)
        )

    def _repr_html_(self) -> str:
        lines = summaries.design_lines(self.experiment, self.squared_discrepancy)
        return summaries.for_notebook(lines, self.run_sheet(run_numbers=True))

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
