"""An experiment as programs see it: its runs, how the latest were made, and its files."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, Self, Unpack

import pandas as pd

from ..advice import uniformity
from ..advice.workbook import workbook
from ..core.array_types import Floats
from ..core.progress import UNWATCHED
from ..core.recorder import START, Snapshot, TracePoint
from ..decisions.memory import Memory
from ..errors import InputError, InputWarning, flag
from ..experiment import actions, diagnostics, sheet
from ..experiment.changes import unit_changes
from ..experiment.goals import StatedGoal
from ..experiment.record import VERSION, Advice, Experiment
from ..experiment.responses import Response
from ..experiment.search_config import SearchConfig, SearchOptions
from ..files.csv_writer import csv_bytes, csv_text
from ..files.disk import Source, read_bytes, write_whole
from ..files.formats.cells import Caution
from ..files.saving.saved import from_json, to_json
from ..search.restarts import Cancel, Progress, watcher_of
from ..search.unit_cube import trace_table
from ..simulating.attempt import Simulate
from ..space.axes import Level
from ..space.cube import unit_points
from ..space.factor import Factor, checked_factors
from ..space.region import checked_rules
from . import entering, growing, lists, simulated, summaries
from .arguments import FilePath, Goals, ListLike, Results, SettingsLike, TermChoice
from .frames import reconciled
from .run_sheets import SheetOptions, written
from .simulated import GIVE_UP_AFTER, USUAL_BATCHES, USUAL_SIZE

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from ..advice.answer import Answer
    from ..advice.confirming import Confirmation
    from ..decisions.fits import Fits
    from .equation import Equation
    from .model import Model


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Design:
    """An experiment: its runs, their results, and all that can be done with them.

    It is made by `generate`, `extend`, `polish` or `load`. Read `warnings` before you run it.
    Methods that change the experiment give a new Design. It remembers the models that it has
    fitted.

    Attributes
    ----------
    factors : tuple of Factor
        In the order of the columns.
    settings : SearchConfig
        The options of the latest search. Every discrepancy is by its criterion.
    table : DataFrame
        The runs in real units, with a column for each factor.
    points : array of shape (n, s)
        The same runs in the unit cube.
    responses : DataFrame
        The results; NaN where a cell holds no number.
    squared_discrepancy : float
        Of exactly these runs. Lower is more uniform.
    random_discrepancy : float
        The mean for Latin hypercubes on the same settings.
    start_discrepancy : float
        Where the descent began: after threshold accepting, or the runs given to `polish`.
    trace : DataFrame
        The winning restart's stage, step, seconds and value.
    snapshots : tuple
        The runs at moments of that restart, for the animation.
    fixed_runs : int
        How many runs were there before the latest batch.
    stopped : bool
        Whether the search was cut short.
    version : str
        The release of cdud that made the latest batch.

    Examples
    --------
    >>> import cdud
    >>> design = cdud.generate(6, 2, effort="quick")
    >>> design.to_csv(run_numbers=True, shuffle=1, responses=["Yield"]).splitlines()[0]
    'Run,x1,x2,Yield'
    """

    factors: tuple[Factor, ...]
    settings: SearchConfig
    table: pd.DataFrame
    points: Floats
    responses: pd.DataFrame
    squared_discrepancy: float
    random_discrepancy: float
    start_discrepancy: float
    trace: pd.DataFrame
    snapshots: tuple[Snapshot, ...] = ()
    fixed_runs: int = 0
    stopped: bool = False
    version: str = VERSION
    _source: Experiment | None = None
    _reading: tuple[str, ...] = ()  # how `from_runs` understood the sheet

    @classmethod
    def of(cls, experiment: Experiment) -> Self:
        """The design of a record. It is for cdud's own use, and may change.

        Parameters
        ----------
        experiment : Experiment
            A record that has runs.

        Returns
        -------
        Design
            Of that record's runs.
        """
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
        """The rules that new runs obey."""
        return self._source.constraints if self._source else ()

    @property
    def candidates(self) -> pd.DataFrame | None:
        """The list that new runs are chosen from, if there is one."""
        return self._source.candidates.table if self._source and self._source.candidates else None

    @property
    def kept_strata(self) -> bool:
        """Whether each value was held in its own stratum; "auto" may have gone either way."""
        search = self._source.search if self._source else None
        return search.strata if search else self.settings.keep_strata is True

    @property
    def notes(self) -> list[str]:
        """Sentences on what was chosen for the user: strata, the centre, or a sheet's columns."""
        return [*self._reading, *uniformity.design_notes(self.experiment)]

    @cached_property
    def coverage(self) -> pd.DataFrame:
        """For each factor, the `span` of its range that the runs cover, and a `lattice`'s."""
        return diagnostics.coverage(self.table, self.experiment.region)

    @cached_property
    def warnings(self) -> list[str]:
        """Sentences on what to check before the latest batch is run."""
        doubts = [note for note in self._reading if isinstance(note, Caution)]
        return list(dict.fromkeys([*doubts, *uniformity.design_warnings(self.experiment)]))

    @property
    def run_numbers(self) -> list[str]:
        """Of the rows of `table`. A run keeps its number, and none is given twice."""
        return list(self.experiment.rows.numbers)

    @property
    def planned(self) -> pd.DataFrame:
        """The rows of `table` whose results are all still to come."""
        return self.table[self.experiment.rows.planned]

    def response(self, name: str | Response) -> Response:
        """What is stated of this response.

        Parameters
        ----------
        name : str or Response
            The response.

        Returns
        -------
        Response
            With its unit, range and goal.
        """
        experiment = self.experiment
        return experiment.responses[actions.response_name(experiment, name)]

    def with_responses(self, responses: Iterable[str | Response] | str | Response) -> "Design":
        """State what is measured. A response that is new gets an empty column.

        Parameters
        ----------
        responses : list of Response or str
            Each replaces what was stated of it. Other responses stay.

        Returns
        -------
        Design
            A new one; this one stays as it is.
        """
        return Design.of(actions.with_responses(self.experiment, responses))

    def with_results(self, results: Results) -> "Design":
        """Enter results.

        Parameters
        ----------
        results : dict, DataFrame or result of `read_runs`
            For each response: values for the runs that lack it, in order, or a dict by run number.
            A value is a number, text such as "<0.05" or "failed", or None while it is still to
            come. A whole filled-in run sheet is merged.

        Returns
        -------
        Design
            A new one; this one stays as it is.
        """
        return Design.of(entering.with_results(self.experiment, results))

    def with_checked(self, runs: Iterable[str | int] | str | int) -> "Design":
        """Say that these runs' results are as they were measured.

        Equal repeats among them then count in full. A wild one is no longer to be checked: the
        next batch repeats it, and the model goes by it once a repeat agrees.

        Parameters
        ----------
        runs : list of str or int
            The numbers of runs that a model has discounted, or has taken for copies.

        Returns
        -------
        Design
            A new one; this one stays as it is.
        """
        experiment = self.experiment
        numbers = entering.listed_runs(runs)
        return Design.of(actions.with_checked(experiment, numbers, experiment.responses))

    def with_factors(
        self,
        factors: Iterable[Factor],
        *,
        renamed: Mapping[str, str] | None = None,
        earlier: Mapping[str, Level | Iterable[Level]] | None = None,
        constraints: Iterable[str] | None = None,
    ) -> "Design":
        """Keep the runs and results, and use other factors from now on.

        Parameters
        ----------
        factors : list of Factor
            They are matched by name. One that is left out stays on the sheet, as a column of text.
        renamed : dict
            Maps old names to new ones. The rules follow.
        earlier : dict
            What each new factor was in the runs so far: one value, or one for each run.
        constraints : list of str
            The rules from now on. By default they stay.

        Returns
        -------
        Design
            A new one; this one stays as it is.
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

    def with_candidates(self, candidates: ListLike | None) -> "Design":
        """Keep the runs and results, and choose from this list from now on.

        Parameters
        ----------
        candidates : DataFrame, path, open file or None
            The whole list, as for `generate`; to add rows, join them to `candidates`. With None,
            new runs may lie anywhere in the ranges.

        Returns
        -------
        Design
            Runs whose rows have gone keep their names, and models still learn from them.
        """
        listed = lists.candidates_of(candidates, self.factors)
        return Design.of(actions.with_candidates(self.experiment, listed))

    def without_candidates(self, rows: Iterable[str | int] | str | int) -> "Design":
        """Withdraw rows from the list, such as those that are out of stock.

        Parameters
        ----------
        rows : list of str, or of int
            Their names; or if the list has none, their places in `candidates`.

        Returns
        -------
        Design
            Models still learn from the runs that were made with them.
        """
        return Design.of(lists.without_rows(self.experiment, entering.listed_runs(rows)))

    def with_runs(self, runs: SettingsLike, *, ranges_changed: bool = False) -> "Design":
        """Add runs of your own choice.

        Parameters
        ----------
        runs : DataFrame, dict, Design or array
            The runs in real units, with any results that they have.
        ranges_changed : bool
            Whether to keep runs that lie outside the present ranges, and not refuse them.

        Returns
        -------
        Design
            A new one; this one stays as it is.
        """
        changed = flag("ranges_changed", ranges_changed)
        return Design.of(entering.with_runs(self.experiment, runs, changed))

    def with_repeats(self, runs: Iterable[str | int] | str | int) -> "Design":
        """Add one more run at the settings of each of these.

        Parameters
        ----------
        runs : list of str or int
            Their numbers.

        Returns
        -------
        Design
            A new one; this one stays as it is.
        """
        return Design.of(actions.with_repeats(self.experiment, entering.listed_runs(runs)))

    def without_runs(
        self,
        runs: Iterable[str | int] | str | int = (),
        *,
        batch: int | None = None,
        discard_results: bool = False,
    ) -> "Design":
        """Remove runs. Their numbers are not used again.

        Parameters
        ----------
        runs : list of str or int
            Their numbers.
        batch : int
            A batch, all of whose runs go.
        discard_results : bool
            Whether runs that have results may go too.

        Returns
        -------
        Design
            A new one; this one stays as it is.
        """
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
        """Add the runs that make the whole design most uniform.

        Parameters
        ----------
        n_new : int
            The number of new runs.
        progress : callable
            Is given a record with fraction, restart, stage, step, seconds and value.
        cancel : threading.Event or callable
            Once it is set, or returns True, the best design so far is returned.
        executor : concurrent.futures.Executor
            Runs the restarts. By default, threads on all cores do.
        **options
            Any of the other parameters below.

        Returns
        -------
        Design
            The runs unchanged, then the new ones.

        Other Parameters
        ----------------
        effort : {"quick", "standard", "thorough"}
            How long the search is: up to 30 runs, about 0.1, 1 and 12 seconds.
        seed : int
            The same seed gives the same result.
        criterion : {"cd", "wd", "md"}
            The discrepancy: centered, wrap-around or mixture.
        keep_strata : bool or "auto"
            Whether each value stays inside its own 1/n stratum, so that many factors do not pull
            the runs to the centre. "auto" does so only where it is needed.
        blocks : int
            Days, lots or set-ups, each of which is spread over the whole region. By default 1; or
            with factors that are hard to change, which are set once for each, a number that suits.
        centre_runs : int
            Runs at the centre. They count towards the number of runs.
        repeats : int
            Runs that copy another, to measure noise. They count too.
        ends_only : bool
            Whether to use only the two ends of each range, as suits a screen of many factors.
        method : {"auto", "exact", "gd", "cgd", "czg", "cdfss"}
            "auto" is the most uniform. The others are threshold accepting and then one descent.
        restarts : int
            The number of independent searches. By default it follows from the effort.
        time_limit : float
            Seconds, after which the best design so far is returned.
        schedule : {"adaptive", "paper"}
            How threshold accepting lowers its threshold.
        alpha : float
            α, the first threshold of the paper's schedule; by default 0.15.
        thresholds : int
            I, its number of thresholds; by default 20.
        iterations : int
            J, its proposals at each threshold; by default it follows from the effort.
        step : float, or one for each factor
            δ, for "gd", "cgd" and "cdfss". By default it follows from the design.
        tolerance : float
            ε: the descent stops when an epoch changes the value by less.
        max_epochs : int
            M, the most epochs of the descent.
        rounds : int
            T, for "czg".
        """
        return Design.of(
            growing.extended(self.experiment, n_new, options, progress, cancel, executor)
        )

    def run_sheet(self, **options: Unpack[SheetOptions]) -> pd.DataFrame:
        """The table that `to_csv` and `to_xlsx` write.

        Parameters
        ----------
        **options
            Any of the other parameters below.

        Returns
        -------
        DataFrame
            A row for each run, under the sheet's headings.

        Other Parameters
        ----------------
        run_numbers : bool
            Whether to show the runs' numbers. By default they are shown if the runs came with them.
        batch_numbers : bool
            The same for the batches' numbers.
        batch : int
            Only this batch's runs.
        shuffle : int
            A seed, for a random run order.
        order_by : str
            A factor by which each block's runs are sorted. For one that is hard to change, rather
            use `Factor(hard=True)`.
        responses : list of str or Response
            Empty columns for results.
        levels : bool
            Whether to write levels 1…q, for the factors that have them.
        unit_cube : bool
            Whether to write places from 0 to 1, and not real units.
        """
        return sheet.with_numbers(*written(self.experiment, **options))

    def to_csv(
        self,
        path: FilePath | None = None,
        *,
        decimal: Literal[".", ","] = ".",
        **options: Unpack[SheetOptions],
    ) -> str:
        """The run sheet as CSV.

        Parameters
        ----------
        path : path
            If it is given, the file is written there.
        decimal : {".", ","}
            The decimal mark. With a comma, cells are parted by semicolons.
        **options
            Any of the other parameters below.

        Returns
        -------
        str
            The text.

        Other Parameters
        ----------------
        run_numbers : bool
            Whether to show the runs' numbers. By default they are shown if the runs came with them.
        batch_numbers : bool
            The same for the batches' numbers.
        batch : int
            Only this batch's runs.
        shuffle : int
            A seed, for a random run order.
        order_by : str
            A factor by which each block's runs are sorted. For one that is hard to change, rather
            use `Factor(hard=True)`.
        responses : list of str or Response
            Empty columns for results.
        levels : bool
            Whether to write levels 1…q, for the factors that have them.
        unit_cube : bool
            Whether to write places from 0 to 1, and not real units.
        """
        text = csv_text(written(self.experiment, **options)[1], decimal)
        if path is not None:
            write_whole(path, csv_bytes(text))
        return text

    def to_xlsx(self, path: FilePath | None = None, **options: Unpack[SheetOptions]) -> bytes:
        """The run sheet as a workbook, with the factors, responses and any equations.

        Parameters
        ----------
        path : path
            If it is given, the file is written there.
        **options
            Any of the other parameters below.

        Returns
        -------
        bytes
            The file's content.

        Other Parameters
        ----------------
        run_numbers : bool
            Whether to show the runs' numbers. By default they are shown if the runs came with them.
        batch_numbers : bool
            The same for the batches' numbers.
        batch : int
            Only this batch's runs.
        shuffle : int
            A seed, for a random run order.
        order_by : str
            A factor by which each block's runs are sorted. For one that is hard to change, rather
            use `Factor(hard=True)`.
        responses : list of str or Response
            Empty columns for results.
        levels : bool
            Whether to write levels 1…q, for the factors that have them.
        unit_cube : bool
            Whether to write places from 0 to 1, and not real units.
        """
        content = workbook(*written(self.experiment, **options), self._memory)
        if path is not None:
            write_whole(path, content)
        return content

    def power(
        self,
        *,
        effect: float,
        noise: float,
        set_up_noise: float | None = None,
        terms: TermChoice = "linear",
    ) -> pd.DataFrame:
        """The chance that `equation` will find an effect of some size, in a test at 5%.

        Parameters
        ----------
        effect : float
            The change of the response from a factor's low end to its high end; for a square, from
            the middle to the ends; for a category, between two labels.
        noise : float
            The standard deviation of repeats.
        set_up_noise : float
            That of the shifts between set-ups, if a factor is hard to change. By default the noise.
        terms : "linear", "quadratic" or list of str
            As for `equation`.

        Returns
        -------
        DataFrame
            By term: its `power`, and the smallest effect that is `detectable` with 80%. They are 0
            and infinite for a term that these runs cannot test.
        """
        from ..modeling.regression.power import Question, power_table  # SciPy is slow to import

        return power_table(self.experiment, Question.checked(effect, noise, set_up_noise, terms))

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
        """A model of one response, whose 95% bands allow for how little a few runs can tell.

        Parameters
        ----------
        response : str or Response
            It may be left out if only one response has results.
        noisy : bool
            False for a simulator, which repeats itself exactly. By default, as the `Response` says.
        log : bool
            Whether to model the response's logarithm. By default, as the `Response` says.
        seed : int
            The same seed gives the same result.
        progress : callable
            Is given the fraction that is done.
        cancel : threading.Event or callable
            Once it is set, or returns True, `cdud.Stopped` is raised.

        Returns
        -------
        Model
            Read its `verdict` and `warnings` first.
        """
        from .model import fitted_model  # SciPy would slow every start-up

        return fitted_model(self._fits(seed), response, noisy, log, watcher_of(progress, cancel))

    def equation(
        self,
        response: str | Response | None = None,
        *,
        terms: TermChoice = "auto",
        log: bool | None = None,
    ) -> "Equation":
        """A regression equation of one response, by least squares.

        Parameters
        ----------
        response : str or Response
            It may be left out if only one response has results.
        terms : {"auto", "linear", "quadratic"} or list of str
            "auto" selects among the terms of a quadratic. A list is such as ["A", "A^2", "A*B"].
        log : bool
            Whether to model the response's logarithm. By default, as the `Response` says.

        Returns
        -------
        Equation
            Print it for the equation in real units, and read its `notes`.
        """
        from .equation import fitted_equation  # SciPy would slow every start-up

        return fitted_equation(self._fits(), response, terms, log)

    def answer(self, *, goals: Goals | None = None, seed: int = 0) -> "Answer":
        """The best setting, what matters, how far to trust it and what to do next.

        Parameters
        ----------
        goals : dict or list of Response
            Each response's goal: "max", "min", a target such as 7.0, or limits such as (None, 5).
            Others then have none. By default, the responses' own goals.
        seed : int
            The same seed gives the same result.

        Returns
        -------
        Answer
            Print it, or take its `paragraphs`, `cautions`, `setting`, `windows` and `shortfall`.
            Its `step` says in one word what to do next.
        """
        from ..advice.answer import Answer

        return Answer.fit(self._fits(seed, goals), UNWATCHED)

    def suggest(
        self,
        n_new: int,
        *,
        goals: Goals | None = None,
        noisy: bool | None = None,
        log: Iterable[str | Response] | None = None,
        hold: Mapping[str, Level] | None = None,
        trade_off: bool = False,
        seed: int = 0,
        progress: Callable[[float], object] | None = None,
        cancel: Cancel | None = None,
    ) -> "Design":
        """Add the runs that are expected to improve most on the best so far.

        Runs without results count as planned, and those marked "failed" teach it where not to go.

        Parameters
        ----------
        n_new : int
            The number of new runs, at most 100.
        goals : dict or list of Response
            Each response's goal: "max", "min", a target such as 7.0, or limits such as (None, 5).
            Others then have none. By default, the responses' own goals.
        noisy : bool
            False for a simulator, which repeats itself exactly. By default, as the `Response` says.
        log : list of str
            The responses to model by their logarithms. By default, as each `Response` says.
        hold : dict
            Values for factors that are not to vary in this batch.
        trade_off : bool
            Whether to spread the batch along the front of two to four goals.
        seed : int
            The same seed gives the same result.
        progress : callable
            Is given the fraction that is done.
        cancel : threading.Event or callable
            Once it is set, or returns True, `cdud.Stopped` is raised.

        Returns
        -------
        Design
            The runs unchanged, then the new ones. Read its `warnings`, `reasons` and
            `expected_gain`.
        """
        watcher = watcher_of(progress, cancel)
        return Design.of(
            growing.suggested(self._fits(seed), n_new, goals, noisy, log, hold, trade_off, watcher)
        )

    @property
    def predictions(self) -> pd.DataFrame:
        """After `suggest`: for each new run and response, what was predicted, and its 95% band."""
        return growing.prediction_frame(self._advice, self.fixed_runs)

    @property
    def reasons(self) -> pd.DataFrame:
        """After `suggest`: each new run's `reason`; and once runs have failed, its `success`."""
        return growing.reason_frame(self._advice, self.fixed_runs)

    @property
    def expected_gain(self) -> dict[str, float]:
        """After `suggest`: how much the batch may improve each response, in its own unit."""
        return dict(self._advice.gains) if self._advice else {}

    @property
    def converged(self) -> bool:
        """After `suggest` or `optimise`: whether what may be left to gain is negligible."""
        is_exhausted = self._source and self._source.batches[-1].exhausted
        return bool(is_exhausted or (self._advice and self._advice.converged))

    def front(
        self, *, goals: Goals | None = None, hold: Mapping[str, Level] | None = None, seed: int = 0
    ) -> pd.DataFrame:
        """The predicted trade-off of two to four goals: settings that no other beats in all.

        Parameters
        ----------
        goals : dict or list of Response
            Each response's goal: "max", "min", a target such as 7.0, or limits such as (None, 5).
            Others then have none. By default, the responses' own goals.
        hold : dict
            Values for factors that are not to vary, as for `suggest`.
        seed : int
            The same seed gives the same result.

        Returns
        -------
        DataFrame
            A row for each such setting, with each response's prediction and band.
        """
        from ..decisions.trade_off import front_of, front_table

        return front_table(front_of(self._fits(seed, goals), UNWATCHED, hold))

    def confirm(
        self,
        n: int | None = None,
        *,
        at: SettingsLike | None = None,
        goals: Goals | None = None,
        seed: int = 0,
    ) -> "Design":
        """Plan runs that test the prediction at one setting.

        Parameters
        ----------
        n : int
            The number of runs, at most 20. By default 3, or 1 without noise.
        at : DataFrame, dict or array
            The setting. By default, the best.
        goals : dict or list of Response
            Each response's goal, as for `answer`. They are stored with the runs, which confirm a
            setting only for those goals.
        seed : int
            The same seed gives the same result.

        Returns
        -------
        Design
            With those runs, and what is now predicted of them. Later, read its `confirmation`.
        """
        return Design.of(growing.with_confirmation(self._fits(seed), n, at, goals))

    @property
    def confirmation(self) -> "Confirmation | None":
        """Whether the latest such runs bore the prediction out: `confirmed`, and a `sentence`."""
        from ..advice.confirming import confirmation_by
        from ..decisions.confirming import ConfirmationRuns

        return confirmation_by(ConfirmationRuns.of(self.experiment))

    def report(
        self, path: FilePath | None = None, *, goals: Goals | None = None, seed: int = 0
    ) -> str:
        """The whole experiment as one page, which opens offline and prints.

        Parameters
        ----------
        path : path
            If it is given, the file is written there.
        goals : dict or list of Response
            Each response's goal: "max", "min", a target such as 7.0, or limits such as (None, 5).
            Others then have none. By default, the responses' own goals.
        seed : int
            The same seed gives the same result.

        Returns
        -------
        str
            The HTML.
        """
        from ..figures.report import report_html  # Plotly is slow to import

        page = report_html(self._fits(seed, goals))
        if path is not None:
            write_whole(path, page.encode())
        return page

    def run(
        self,
        simulate: Simulate,
        *,
        executor: Executor | None = None,
        path: FilePath | None = None,
        retry_failed: bool = False,
        in_flight: int | None = None,
        give_up_after: int = GIVE_UP_AFTER,
        progress: bool | Callable[[float], object] | None = None,
        cancel: Cancel | None = None,
    ) -> "Design":
        """Make each run that lacks results, by a function or a program.

        Parameters
        ----------
        simulate : callable or Program
            Is given one run as a dict by factor name, and returns a number or a dict of results.
        executor : concurrent.futures.Executor
            Makes the runs. By default they are made here, one after the other.
        path : path
            A JSON file that keeps each result as it arrives. The same call goes on where it
            stopped.
        retry_failed : bool
            Whether to make failed runs again. A failure never replaces a number.
        in_flight : int
            How many runs the executor has at once. By default, as many as it has workers.
        give_up_after : int
            If so many first runs all fail, the call stops and marks none. With 0 it never stops.
        progress : bool or callable
            Whether to show a bar, or a function of the fraction done. By default, a bar in a
            terminal or a notebook.
        cancel : threading.Event or callable
            Once it is set, or returns True, the runs under way finish and no more start.

        Returns
        -------
        Design
            With the results. A run that raised or gave NaN is marked failed, with the reason.
        """
        runner = simulated.runner_for(
            simulate, self.factors, executor, in_flight, give_up_after, progress, cancel
        )
        made = simulated.made(self.experiment, runner, path, flag("retry_failed", retry_failed))
        return Design.of(made)

    def optimise(
        self,
        simulate: Simulate,
        *,
        batches: int = USUAL_BATCHES,
        size: int = USUAL_SIZE,
        goals: Goals | None = None,
        noisy: bool | None = None,
        log: Iterable[str | Response] | None = None,
        seed: int = 0,
        executor: Executor | None = None,
        path: FilePath | None = None,
        in_flight: int | None = None,
        give_up_after: int = GIVE_UP_AFTER,
        progress: bool | Callable[[float], object] | None = None,
        cancel: Cancel | None = None,
    ) -> "Design":
        """Make the planned runs, and then suggest and make batches in turn.

        Parameters
        ----------
        simulate : callable or Program
            Is given one run as a dict by factor name, and returns a number or a dict of results.
        batches : int
            The most batches.
        size : int
            The runs in each.
        goals : dict or list of Response
            Each response's goal: "max", "min", a target such as 7.0, or limits such as (None, 5).
            Others then have none. By default, the responses' own goals.
        noisy : bool
            False for a simulator, which repeats itself exactly. By default, as the `Response` says.
        log : list of str
            The responses to model by their logarithms. By default, as each `Response` says.
        seed : int
            The same seed gives the same result.
        executor : concurrent.futures.Executor
            Makes the runs. By default they are made here, one after the other.
        path : path
            A JSON file that keeps each result as it arrives. The same call goes on where it
            stopped.
        in_flight : int
            How many runs the executor has at once. By default, as many as it has workers.
        give_up_after : int
            If so many first runs all fail, the call stops and marks none. With 0 it never stops.
        progress : bool or callable
            Whether to show a bar, or a function of the fraction done. By default, a bar in a
            terminal or a notebook.
        cancel : threading.Event or callable
            Once it is set, or returns True, the runs under way finish and no more start.

        Returns
        -------
        Design
            With all the results. If it stopped early, as nothing was left to gain, `converged` is
            true.
        """
        runner = simulated.runner_for(
            simulate, self.factors, executor, in_flight, give_up_after, progress, cancel
        )
        aims = goals, noisy, log
        return Design.of(
            simulated.optimised(self.experiment, runner, path, batches, size, aims, seed)
        )

    def plot_spread(self, factors: Iterable[str] | None = None) -> "Figure":
        """The runs in each pair of factors.

        Parameters
        ----------
        factors : list of str
            Up to six names. By default, the first four factors.

        Returns
        -------
        plotly.graph_objects.Figure
            Its `show` draws it.
        """
        from . import plots

        return plots.spread(self.experiment, factors)

    def plot_trace(self) -> "Figure":
        """The discrepancy as it fell, in the latest search.

        Returns
        -------
        plotly.graph_objects.Figure
            Its `show` draws it.
        """
        from . import plots

        return plots.trace(self.experiment)

    def plot_progress(
        self, response: str | Response | None = None, *, goal: StatedGoal | None = None
    ) -> "Figure":
        """Each batch's results, and the best so far.

        Parameters
        ----------
        response : str or Response
            By default, the first that has a goal.
        goal : "max", "min", float or pair
            A direction, a target or limits. By default, the response's own goal.

        Returns
        -------
        plotly.graph_objects.Figure
            Its `show` draws it.
        """
        from . import plots

        return plots.progress(self.experiment, response, goal)

    @property
    def _advice(self) -> Advice | None:
        return self._source.batches[-1].advice if self._source else None

    @cached_property
    def _memory(self) -> Memory:
        return Memory()

    def _fits(self, seed: int = 0, goals: Goals | None = None) -> "Fits":
        """The record is read anew each time, so an edit to `responses` is noticed."""
        from ..decisions.fits import Fits  # SciPy would slow every start-up

        experiment = self.experiment
        if goals is not None:
            experiment = actions.overridden(actions.with_named(experiment, goals), goals)
        return Fits(experiment, seed, self._memory)

    def __repr__(self) -> str:
        return summaries.for_prompt(
            summaries.design_lines(self.experiment, self.squared_discrepancy)
        )

    def _repr_html_(self) -> str:
        lines = summaries.design_lines(self.experiment, self.squared_discrepancy)
        return summaries.for_notebook(lines, self.run_sheet(run_numbers=True))

    def save(self, path: FilePath) -> None:
        """Write the whole experiment as one JSON file, for `cdud.load` or the dashboard.

        Parameters
        ----------
        path : path
            The file, which is replaced if it exists.
        """
        write_whole(path, to_json(self.experiment))


def load(path: Source) -> Design:
    """The experiment that `Design.save` or the dashboard wrote, in any release.

    Parameters
    ----------
    path : path, open file, bytes or str
        The JSON file, or its content.

    Returns
    -------
    Design
        With its runs, results and responses.

    Examples
    --------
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
